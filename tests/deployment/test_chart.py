"""What the chart renders."""

import json

import kubernetes_validate
import pytest
import yaml

from tests.deployment.tools import (
    ALERTS,
    CHART,
    DASHBOARD,
    attempt,
    feature,
    only,
    render,
    run,
    templating,
)
from tidegraph.daemon.config.loading import load_settings

FEATURES = sorted(path.name.removesuffix("-values.yaml") for path in (CHART / "ci").iterdir())
ANYWHERE = ("0.0.0.0", "[::]")
OPERATOR_KINDS = {"ServiceMonitor", "PrometheusRule"}  # Kubernetes has no schema for these


def configuration(resources):
    return resources["ConfigMap", "graph-tidegraph"]["data"]["tidegraph.yaml"]


def pod_of(resources):
    return only(resources, "StatefulSet")["spec"]["template"]


@pytest.mark.parametrize("name", [None, *FEATURES])
def test_each_feature_lints_and_is_valid_for_kubernetes(name):
    values = feature(name) if name else {}
    run("helm", "lint", "--strict", CHART, "--values", "-", input=yaml.dump(values))
    resources = render(values)
    for resource in resources.values():
        if resource["kind"] not in OPERATOR_KINDS:
            for version in ("1.27", kubernetes_validate.utils.latest_version()):
                kubernetes_validate.validate(resource, version, strict=True)

    workload, pod = only(resources, "StatefulSet")["spec"], pod_of(resources)
    (container,), service = pod["spec"]["containers"], only(resources, "Service")["spec"]
    for selector in (service["selector"], workload["selector"]["matchLabels"]):
        assert selector.items() <= pod["metadata"]["labels"].items()
    assert service["ports"][0]["targetPort"] == container["ports"][0]["name"]
    listen = yaml.safe_load(configuration(resources))["http"]["listen"]
    assert listen in {f"{host}:{container['ports'][0]['containerPort']}" for host in ANYWHERE}
    claims = [claim["metadata"] for claim in workload.get("volumeClaimTemplates", [])]
    assert sorted(each["name"] for each in claims + pod["spec"]["volumes"]) == sorted(
        each["name"] for each in container["volumeMounts"]
    )


def test_the_features_cover_every_template():
    rendered = "".join(
        run("helm", "template", CHART, "--values", path) for path in (CHART / "ci").iterdir()
    )
    for template in (CHART / "templates").glob("*.yaml"):
        assert f"templates/{template.name}\n" in rendered


def test_the_notes_tell_how_to_get_the_token():
    notes = run("helm", "install", "graph", CHART, "--dry-run=client").partition("NOTES:")[2]
    assert "get secret graph-tidegraph --output jsonpath='{.data.token}'" in notes


def test_the_configuration_arrives_as_written(tmp_path):
    config = {
        "limits": {"search_edges": 500_000_000, "memory": "3GiB"},
        "state": {"checkpoint_interval": "5m"},
        "sources": [{"kind": "kafka"}, {"kind": "kafka", "brokers": ["other:9092"]}],
        "analytics": {"reach": {"kind": "bfs", "source": "007"}},
    }
    values = {"config": config, "kafka": {"brokers": ["ours:9093"], "tls": {"enabled": True}}}
    path = tmp_path / "tidegraph.yaml"
    path.write_text(configuration(render(values | feature("no-token"))))
    settings = load_settings(path)
    assert (settings.limits.search_edges, settings.limits.memory) == (500_000_000, 3 << 30)
    assert settings.state.checkpoint_interval == 300
    assert settings.analytics["reach"].source == "007"
    assert [(each.brokers, bool(each.tls)) for each in settings.sources] == [
        (("ours:9093",), True),
        (("other:9092",), False),
    ]


def test_rules_and_a_registry_arrive_with_the_password_from_a_secret(tmp_path, monkeypatch):
    values = feature("avro") | feature("no-token")
    resources = render(values)
    rendered = yaml.safe_load(configuration(resources))["sources"]
    assert rendered == [each | {"brokers": ["kafka:9092"]} for each in values["config"]["sources"]]
    variables = {each["name"]: each for each in pod_of(resources)["spec"]["containers"][0]["env"]}
    assert variables["REGISTRY_PASSWORD"]["valueFrom"]["secretKeyRef"]["name"] == "registry-user"

    monkeypatch.setenv("REGISTRY_PASSWORD", "{it's: #1}")
    (tmp_path / "tidegraph.yaml").write_text(configuration(resources))
    payments, transfers = load_settings(tmp_path / "tidegraph.yaml").sources
    assert payments.registry.password.reveal() == "{it's: #1}"
    assert (payments.is_table, payments.keys, len(payments.map)) == (True, "avro", 2)
    assert (transfers.is_table, transfers.keys, transfers.tombstones_remove) == (
        False,
        "json",
        True,
    )


def test_only_a_new_configuration_replaces_the_pod():
    default = pod_of(render({}))
    assert pod_of(render({"service": {"port": 80}})) == default
    changed = pod_of(render({"config": {"graph": {"partitions": 2}}}))
    assert changed["metadata"]["annotations"] != default["metadata"]["annotations"]


def test_a_long_release_name_leaves_room_for_the_revision_label():
    assert len(only(render({}, "g" * 53), "StatefulSet")["metadata"]["name"]) <= 52


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"replicas": 2}, "replicas"),
        ({"persistence": {"sise": "1Gi"}}, "sise"),
        ({"config": {"http": {"listen": "127.0.0.1:1"}}}, "config/http"),
        ({"config": {"state": {"dir": "/tmp"}}}, "config/state/dir"),
        ({"config": {"sources": [{"kind": "kafka"}]}}, "kafka.brokers"),
    ],
)
def test_mistakes_in_the_values_are_refused(values, named):
    arguments, text = templating(values)
    result = attempt("helm", *arguments, input=text)
    assert result.returncode
    assert named in result.stderr


def test_a_policy_that_names_nobody_admits_nobody():
    policy = only(render({"networkPolicy": {"enabled": True, "from": []}}), "NetworkPolicy")["spec"]
    assert policy["policyTypes"] == ["Ingress"]
    assert "ingress" not in policy


def test_monitoring_matches_the_release(tmp_path):
    resources = render(feature("monitoring"))
    service, monitor = only(resources, "Service"), only(resources, "ServiceMonitor")["spec"]
    assert monitor["selector"]["matchLabels"].items() <= service["metadata"]["labels"].items()
    assert monitor["endpoints"][0]["port"] == service["spec"]["ports"][0]["name"]

    rules = only(resources, "PrometheusRule")["spec"]
    ours = f'job="{service["metadata"]["name"]}", namespace="maps"'
    assert rules == yaml.safe_load(ALERTS.read_text().replace('job="tidegraph"', ours))
    (tmp_path / "rules.yml").write_text(yaml.dump(rules))
    run("promtool", "check", "rules", tmp_path / "rules.yml")

    dashboard = resources["ConfigMap", "graph-tidegraph-dashboard"]["data"]["tidegraph.json"]
    assert json.loads(dashboard) == json.loads(DASHBOARD.read_text())


def test_the_kuberay_example_matches_the_chart():
    resources = render(feature("ray"))
    graph = yaml.safe_load(configuration(resources))["graph"]
    claim, cluster = yaml.safe_load_all((CHART.parent / "examples" / "kuberay.yaml").read_text())
    assert graph["backend"] == "ray"
    assert graph["ray"]["address"] == f"ray://{cluster['metadata']['name']}-head-svc:10001"
    worker = cluster["spec"]["workerGroupSpecs"][0]["template"]
    for pod in (pod_of(resources)["spec"], worker["spec"]):
        (volume,) = (each for each in pod["volumes"] if "persistentVolumeClaim" in each)
        mounts = {each["name"]: each["mountPath"] for each in pod["containers"][0]["volumeMounts"]}
        assert volume["persistentVolumeClaim"]["claimName"] == claim["metadata"]["name"]
        assert mounts[volume["name"]] == "/var/lib/tidegraph"
    for resource in (claim, {"apiVersion": "v1", "kind": "Pod", **worker}):
        kubernetes_validate.validate(resource, "1.27", strict=True)

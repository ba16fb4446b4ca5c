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
    configuration,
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
REPLICAS = feature("replicas")


def pod_of(resources):
    return only(resources, "StatefulSet")["spec"]["template"]


def services(resources):
    return {name: each for (kind, name), each in resources.items() if kind == "Service"}


def selected(resources, selector):
    """The ordinals of the pods that have these labels."""
    labels = pod_of(resources)["metadata"]["labels"]
    return [
        ordinal
        for ordinal in range(only(resources, "StatefulSet")["spec"]["replicas"])
        if selector.items()
        <= (labels | {"statefulset.kubernetes.io/pod-name": f"graph-tidegraph-{ordinal}"}).items()
    ]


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
    (container,) = pod["spec"]["containers"]
    assert workload["selector"]["matchLabels"].items() <= pod["metadata"]["labels"].items()
    for service in services(resources).values():
        assert selected(resources, service["spec"]["selector"])
        assert service["spec"]["ports"][0]["targetPort"] == container["ports"][0]["name"]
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


def test_a_change_that_can_be_reloaded_keeps_the_pods():
    changed = REPLICAS | {
        "seed": {"primary": True},
        "http": {"readyLag": 5},
        "service": {"port": 80},
        "config": REPLICAS["config"] | {"log": {"level": "error"}, "limits": {"followers": 1}},
    }
    assert pod_of(render(changed)) == pod_of(render({}))


@pytest.mark.parametrize(
    "values",
    [
        {"config": {"graph": {"partitions": 2}}},
        {"http": {"host": "192.0.2.1"}},
        {"http": {"tlsSecret": "served"}},
    ],
)
def test_a_change_that_needs_a_restart_replaces_the_pods(values):
    before, after = (pod_of(render(each))["metadata"]["annotations"] for each in ({}, values))
    assert before != after


@pytest.mark.parametrize("values", [{}, REPLICAS, {"replicas": None, "seed": None}])
def test_what_kubernetes_lets_no_upgrade_change_stays(values):
    """The last case lacks the newer values, as after `helm upgrade --reuse-values`."""
    workload = render(values)["StatefulSet", "graph-tidegraph"]["spec"]
    del workload["template"], workload["replicas"]
    claim = {"accessModes": ["ReadWriteOnce"], "resources": {"requests": {"storage": "10Gi"}}}
    labels = {"app.kubernetes.io/name": "tidegraph", "app.kubernetes.io/instance": "graph"}
    assert workload == {
        "podManagementPolicy": "Parallel",
        "serviceName": "graph-tidegraph",
        "selector": {"matchLabels": labels},
        "volumeClaimTemplates": [{"metadata": {"name": "state"}, "spec": claim}],
    }


def settings_of(resources, ordinal, folder):
    (folder / "tidegraph.yaml").write_text(configuration(resources, ordinal))
    return load_settings(folder / "tidegraph.yaml")


def test_pod_0_is_the_primary_and_the_others_seed_from_it(tmp_path):
    resources = render(REPLICAS)
    pods = [settings_of(resources, ordinal, tmp_path) for ordinal in range(3)]
    assert [each.role for each in pods] == ["primary", "replica", "replica"]
    assert {(each.http.read_only, each.http.ready_lag) for each in pods} == {(True, 1000)}
    url = "http://graph-tidegraph-primary.maps.svc:8470"
    assert [each.state.seed and each.state.seed.url for each in pods] == [None, url, url]
    assert {
        name: (selected(resources, spec["selector"]), spec.get("publishNotReadyAddresses", False))
        for name, service in services(resources).items()
        for spec in [service["spec"]]
    } == {"graph-tidegraph": ([0, 1, 2], False), "graph-tidegraph-primary": ([0], True)}

    (spread,) = pod_of(resources)["spec"]["topologySpreadConstraints"]
    budget = only(resources, "PodDisruptionBudget")["spec"]
    for selector in (spread["labelSelector"], budget["selector"]):
        assert selected(resources, selector["matchLabels"]) == [0, 1, 2]


def test_a_lost_primary_seeds_from_the_service_for_reads():
    primary = yaml.safe_load(configuration(render(feature("lost-primary")), 0))
    assert (primary.get("role", "primary"), primary["http"]["ready_lag"]) == ("primary", 50_000)
    assert primary["state"]["seed"]["url"] == "https://graph-tidegraph.maps.svc:8470"


def test_a_single_pod_takes_events_and_holds_up_no_drain():
    resources = render({"http": {"readyLag": 0}})
    http = yaml.safe_load(configuration(resources))["http"]
    assert (http.get("read_only"), http["ready_lag"]) == (None, 0)
    assert "ready_lag" not in configuration(render({}))
    assert {kind for kind, _ in resources} == {"ConfigMap", "Secret", "Service", "StatefulSet"}


def test_a_long_release_name_leaves_room_for_the_revision_label():
    assert len(only(render({}, "g" * 53), "StatefulSet")["metadata"]["name"]) <= 52


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"replicas": 0}, "replicas"),
        ({"replicas": 2}, "add a source of kind kafka"),
        (REPLICAS | feature("watched-folder"), "`config.sources[0]` is of kind files"),
        (REPLICAS | feature("existing-claim"), "remove `persistence.existingClaim`"),
        (REPLICAS | feature("ray"), "remove `ray.address`"),
        ({"seed": {"primary": True}}, "needs `replicas` above 1"),
        ({"config": {"role": "replica"}}, "config/role"),
        ({"config": {"state": {"seed": {}}}}, "config/state/seed"),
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


def test_a_policy_lets_the_pods_seed_from_each_other():
    policy = feature("network-policy")["networkPolicy"] | {"from": []}
    resources = render(REPLICAS | {"networkPolicy": policy})
    rules = only(resources, "NetworkPolicy")["spec"]
    for rule, way in ((rules["ingress"][0], "from"), (rules["egress"][1], "to")):
        (peer,) = rule[way]
        assert rule["ports"] == [{"port": "api"}]
        assert selected(resources, peer["podSelector"]["matchLabels"]) == [0, 1, 2]


def test_monitoring_matches_the_release_and_scrapes_each_pod_once(tmp_path):
    resources = render(feature("monitoring") | REPLICAS)
    monitor = only(resources, "ServiceMonitor")["spec"]
    (service,) = (
        each
        for each in services(resources).values()
        if monitor["selector"]["matchLabels"].items() <= each["metadata"]["labels"].items()
    )
    assert selected(resources, service["spec"]["selector"]) == [0, 1, 2]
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

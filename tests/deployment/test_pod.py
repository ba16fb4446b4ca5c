"""The daemon, started as the Dockerfile and the chart say."""

import json
import os
import ssl
from pathlib import Path

import pytest
from llvmlite.binding import get_host_cpu_name

from tests.deployment.pod import Image, Pod, instructions
from tests.deployment.tools import attempt, feature, render
from tests.support.broker import make_certificate
from tests.support.daemon import encoded
from tests.support.waiting import free_port

pytestmark = pytest.mark.xdist_group("with-kafka")  # one process has the image and a broker

EDGE = {"op": "add_edge", "src": "a", "dst": "b"}
ANALYTICS = {
    "reach": {"kind": "bfs", "source": "a"},
    "route": {"kind": "sssp", "source": "a"},
    "tree": {"kind": "rdcmst", "root": "a", "max_distance": 9},
}
SERVICE_LINKS = {
    "TIDEGRAPH_PORT": "tcp://127.0.0.2:8470",
    "TIDEGRAPH_PORT_8470_TCP": "tcp://127.0.0.2:8470",
    "TIDEGRAPH_SERVICE_HOST": "127.0.0.2",
    "TIDEGRAPH_SERVICE_PORT": "8470",
}
ANOTHER_CPU = """
import llvmlite.binding as llvm
llvm.get_host_cpu_name = lambda: "another-model"
llvm.get_host_cpu_features = llvm.FeatureMap
open("/tmp/on-another-cpu", "w").close()
"""


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    if os.geteuid() or attempt("bwrap", "--ro-bind", "/", "/", "--unshare-pid", "true").returncode:
        pytest.skip("acting as another user in new namespaces needs root")
    return Image(tmp_path_factory.mktemp("image"))


@pytest.fixture
def pod(image, tmp_path):
    pod = Pod(image, tmp_path)
    yield pod
    pod.kill()


@pytest.fixture
def replica(image, pod, tmp_path_factory):
    replica = Pod(image, tmp_path_factory.mktemp("replica"), 1, {"graph-tidegraph-primary": pod})
    yield replica
    replica.kill()


def on_loopback(**values):
    values["http"] = {"host": "127.0.0.1", "port": free_port()} | values.get("http", {})
    return render({"config": {"analytics": ANALYTICS}} | values)


def test_it_serves_unprivileged_and_keeps_its_state_across_pods(pod):
    resources = on_loopback()
    pod.launch(resources, environment=SERVICE_LINKS).ready()
    assert pod.probe("startup") == pod.probe("liveness") == 200
    process = Path(f"/proc/{pod.pid}")
    status = dict(line.split(":\t") for line in (process / "status").read_text().splitlines())
    assert [f"{status['Uid'].split()[1]}:{status['Gid'].split()[1]}"] == instructions("USER")
    assert int(status["Uid"].split()[1]) > 0 == int(status["CapEff"], 16)
    mounts = [line.split() for line in (process / "mounts").read_text().splitlines()]
    writable = {at for _, at, _, how, *_ in mounts if how.startswith("rw")}
    assert {at for at in writable if not at.startswith(("/dev", "/proc"))} == {
        "/tmp",
        "/var/lib/tidegraph",
    }

    assert pod.request("POST", "/v1/events", json=EDGE).status_code == 401
    token = {"Authorization": f"Bearer {pod.secrets['graph-tidegraph']['token']}"}
    epoch = pod.request("POST", "/v1/events", json=EDGE, headers=token).json()["epoch"]
    pod.stop()
    assert all(json.loads(line)["level"] == "info" for line in pod.log().splitlines())

    pod.launch(resources).ready()
    assert f"tidegraph_checkpoint_epoch {epoch}.0" in pod.request("GET", "/metrics").text
    assert json.loads(pod.exec("tidegraph", "status", "--json"))["edges"] == 1


def test_the_compiled_kernels_serve_another_cpu(pod):
    pod.launch(
        on_loopback(
            extraEnv=[{"name": "PYTHONPATH", "value": "/site"}],
            extraVolumes=[{"name": "site", "secret": {"secretName": "site"}}],
            extraVolumeMounts=[{"name": "site", "mountPath": "/site"}],
        ),
        secrets={"site": {"sitecustomize.py": ANOTHER_CPU}},
    ).ready()
    assert "on-another-cpu" in pod.exec("ls", "/tmp")
    pod.exec("tidegraph", "push", "-", input=json.dumps(EDGE))
    pod.stop()
    assert "compiling" not in pod.log()


def test_a_slow_start_is_alive_but_not_ready(pod):
    """Kernels for this very CPU are not in the image, and compiling them takes a while."""
    pod.launch(on_loopback(extraEnv=[{"name": "NUMBA_CPU_NAME", "value": get_host_cpu_name()}]))
    pod.wait_for(lambda: "compiling" in pod.log())
    assert [pod.probe(name) for name in ("startup", "liveness", "readiness")] == [200, 200, 503]
    pod.stop()


def tls_secret(folder):
    folder.mkdir()
    certificate, key = (path.read_text() for path in make_certificate(folder))
    return {"tls.crt": certificate, "tls.key": key, "ca.crt": certificate}


def test_a_primary_takes_rotated_secrets_and_a_replica_joins_it(pod, replica, broker, tmp_path):
    values = feature("kafka") | {"auth": {"existingSecret": "api", "key": "bearer"}, "replicas": 2}
    updates, changes, letters = (broker.create_topic() for _ in range(3))
    config = values["config"]
    config["reload_interval"] = "200ms"
    config["sources"][0]["topics"] = [updates]
    config["sinks"][0]["topic"], config["dead_letters"]["topic"] = changes, letters
    values["kafka"]["brokers"] = [broker.addresses["SASL_SSL"]]
    old, new = tls_secret(tmp_path / "old"), tls_secret(tmp_path / "new")
    outdated = {
        "kafka-user": {"username": "tide", "password": "outdated"},
        "kafka-ca": old,
        "kafka-client": old,
        "served": old,
        "api": {"bearer": "outdated"},
    }
    rotated = {
        "kafka-user": {"username": "tide", "password": broker.PASSWORD},
        "kafka-ca": {"ca.crt": broker.certificate.read_text()},
        "kafka-client": new,
        "served": new,
        "api": {"bearer": "sesame"},
    }

    def ask(pod, path, method="GET", token="sesame", **options):
        headers = {"Authorization": f"Bearer {token}"}
        return pod.request(method, path, scheme="HTTPS", headers=headers, **options)

    def metrics(pod):
        return ask(pod, "/metrics").text.splitlines()

    resources = on_loopback(**values, http={"tlsSecret": "served"})
    pod.launch(resources, outdated).wait_for(lambda: pod.probe("liveness") == 200)
    pod.wait_for(lambda: 'tidegraph_source_up{source="kafka"} 0.0' in metrics(pod))
    assert pod.probe("readiness") == 503

    pod.update(resources, rotated)
    pod.ready().wait_for(lambda: ask(pod, "/v1/status").is_success)
    assert ask(pod, "/v1/status", token="outdated").status_code == 401
    assert ssl.get_server_certificate(("127.0.0.1", pod.port())) == new["tls.crt"]
    broker.send(updates, [*encoded([EDGE]), b"nonsense"])
    pod.wait_for(lambda: broker.read(changes) and broker.read(letters))

    config["analytics"]["onward"] = {"kind": "bfs", "source": "b"}
    pod.update(on_loopback(**values, http={"tlsSecret": "served", "port": pod.port()}), {})
    pod.wait_for(lambda: ask(pod, "/v1/analytics/onward").is_success)

    replica.launch(on_loopback(**values, http={"tlsSecret": "served"}), rotated).ready()
    broker.send(updates, encoded([EDGE | {"src": "b", "dst": "c"}]))
    for ordinal, each in enumerate((pod, replica)):
        assert f"tidegraph_replica {ordinal}.0" in metrics(each)
        assert ask(each, "/v1/events", "POST", json=EDGE).status_code == 403
        each.wait_for(lambda each=each: ask(each, "/v1/analytics/reach/vertices/c").is_success)
        assert ask(each, "/v1/analytics/reach/vertices/c").json()["value"] == 2

"""Which addresses answer. The daemon runs in a network namespace that has only loopback."""

import subprocess

import pytest

from tests.support.daemon import TIDEGRAPH
from tests.support.ray_cluster import cannot_isolate

ISOLATED = [
    "unshare",
    "--net",
    "--map-root-user",
    "sh",
    "-c",
    'ip link set lo up && exec "$@"',
    "-",
]


@pytest.mark.parametrize(
    ("host", "answering"), [("[::]", ["127.0.0.1", "[::1]"]), ("[::1]", ["[::1]"])]
)
def test_every_address_of_ipv6_means_those_of_ipv4_too(daemon, host, answering):
    if cannot_isolate():
        pytest.skip("this needs `unshare`, `ip` and the right to a network namespace")
    daemon.settings["http"] = {"listen": f"{host}:8470", "allow_unauthenticated": True}
    daemon.launch(command=[*ISOLATED, TIDEGRAPH])
    daemon.wait_for(lambda: "listening on" in daemon.log())

    def answers(address):
        inside = ["nsenter", f"--target={daemon.process.pid}", "--user", "--net"]
        ask = ["curl", "--silent", "--fail", "--noproxy", "*", f"http://{address}:8470/healthz"]
        return subprocess.run([*inside, "--preserve-credentials", *ask]).returncode == 0

    assert [address for address in ("127.0.0.1", "[::1]") if answers(address)] == answering

"""That the KubeRay example has what the operator and `ray start` need. Ray is not started."""

import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.version import Version

from tests.deployment.pod import instructions
from tests.deployment.tools import CHART, ROOT

_, CLUSTER = yaml.safe_load_all((ROOT / "examples/kuberay.yaml").read_text())
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
(RAY,) = map(Requirement, PROJECT["optional-dependencies"]["ray"])


def test_the_image_has_the_agent_that_answers_the_probes():
    assert RAY.extras == {"client", "default"}  # a minimal Ray's agent serves no HTTP


def test_the_operator_is_told_of_a_ray_that_it_can_probe_without_wget():
    declared = Version(CLUSTER["spec"]["rayVersion"])
    assert declared >= Version("2.53") and declared in RAY.specifier


def test_a_login_shell_finds_ray():
    """Debian's /etc/profile sets PATH anew, and some operators start Ray with `bash -lc`."""
    assert any("/opt/tidegraph/bin/ray /usr/local/bin/" in each for each in instructions("RUN"))


def test_every_pod_has_the_same_token():
    groups = [CLUSTER["spec"]["headGroupSpec"], *CLUSTER["spec"]["workerGroupSpecs"]]
    (token,) = yaml.safe_load((CHART / "ci/ray-values.yaml").read_text())["extraEnv"]
    assert token["name"] == "RAY_AUTH_TOKEN" and "secretKeyRef" in token["valueFrom"]
    assert all(token in group["template"]["spec"]["containers"][0]["env"] for group in groups)

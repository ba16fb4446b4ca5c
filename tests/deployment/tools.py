"""Running the tools that check the deployment files."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
CHART = ROOT / "helm"
ALERTS = ROOT / "config/prometheus/alerts.yml"
DASHBOARD = ROOT / "config/grafana/dashboard.json"


def tool(name):
    found = shutil.which(name) or shutil.which(name, path=CACHE / "tidegraph-tools/bin")
    return found or pytest.skip(f"{name} is not installed; .ci/run installs it")


def attempt(name, *arguments, **options):
    command = [tool(name), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=580, **options)


def run(name, *arguments, **options):
    """The output of a command that must succeed."""
    result = attempt(name, *arguments, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def feature(name):
    return yaml.safe_load((CHART / "ci" / f"{name}-values.yaml").read_text())


def templating(values, release="graph"):
    return ["template", release, CHART, "--namespace", "maps", "--values", "-"], yaml.dump(values)


def render(values, release="graph"):
    """The chart's resources, by kind and name."""
    arguments, text = templating(values, release)
    resources = filter(None, yaml.safe_load_all(run("helm", *arguments, input=text)))
    return {(each["kind"], each["metadata"]["name"]): each for each in resources}


def configuration(resources, ordinal=0):
    """The text of one pod's configuration file."""
    return resources["ConfigMap", "graph-tidegraph"]["data"][f"graph-tidegraph-{ordinal}.yaml"]


def only(resources, kind):
    (resource,) = (each for each in resources.values() if each["kind"] == kind)
    return resource

"""That the Compose example, the Dockerfile and the chart agree. No container is run."""

import json
import tomllib
from importlib.metadata import version

import yaml

from tests.deployment.pod import instructions
from tests.deployment.tools import CHART, ROOT
from tidegraph.daemon.config.loading import load_settings

FOLDER = ROOT / "examples/compose"
COMPOSE = yaml.safe_load((FOLDER / "compose.yaml").read_text())
SERVICES = COMPOSE["services"]


def mounted(service):
    volumes = (volume.split(":") for volume in SERVICES[service].get("volumes", []))
    return {target: source for source, target, *_ in volumes}


def test_every_mount_exists_and_every_port_is_on_loopback():
    for name, service in SERVICES.items():
        for source in mounted(name).values():
            assert source in COMPOSE["volumes"] or (FOLDER / source).is_file()
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))


def test_the_daemon_finds_its_volume_broker_and_topics_and_is_scraped():
    mounts = mounted("tidegraph")
    settings = load_settings(FOLDER / mounts[json.loads(*instructions("CMD"))[-1]])
    assert mounts[settings.state.dir.removesuffix("/state")] in COMPOSE["volumes"]
    (source,), (sink,) = settings.sources, settings.sinks
    advertised = SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert source.brokers == sink.brokers == (advertised.removeprefix("PLAINTEXT://"),)
    assert {*source.topics, sink.topic} <= {*SERVICES["topics"]["command"][0].split()}
    (job,) = yaml.safe_load((FOLDER / "prometheus.yml").read_text())["scrape_configs"]
    assert job["static_configs"] == [{"targets": [f"tidegraph:{settings.http.address()[1]}"]}]


def test_the_build_context_holds_what_the_package_is_made_of():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = {
        project["project"]["readme"],
        *project["project"]["license-files"],
        *project["tool"]["setuptools"]["package-dir"].values(),
    }
    assert {f"!{name}" for name in needed} <= {*(ROOT / ".dockerignore").read_text().split()}


def test_the_chart_asks_for_the_image_of_this_version():
    assert yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"] == version("tidegraph")

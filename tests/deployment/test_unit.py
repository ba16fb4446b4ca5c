"""The systemd unit."""

import yaml

from tests.deployment.tools import ROOT, attempt, run
from tests.support.daemon import TIDEGRAPH
from tidegraph.daemon.config.loading import load_settings

UNIT = ROOT / "config/systemd/tidegraph.service"


def test_systemd_finds_no_fault(tmp_path):
    installed = tmp_path / UNIT.name
    installed.write_text(UNIT.read_text().replace("/opt/tidegraph/bin/tidegraph", TIDEGRAPH))
    result = attempt("systemd-analyze", "verify", installed)
    assert result.returncode == 0, result.stderr
    assert UNIT.name not in result.stderr  # an unknown key is only a warning


def test_systemd_rates_its_exposure_at_most_2_of_10():
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", UNIT)


def test_a_reload_checks_the_file_and_then_signals(daemon):
    """The commands are run as systemd would: in turn, until one fails."""
    lines = UNIT.read_text().splitlines()
    commands = [line.partition("=")[2] for line in lines if line.startswith("ExecReload=")]
    daemon.start()
    script = " && ".join(commands).replace("/opt/tidegraph/bin/tidegraph", TIDEGRAPH)
    script = script.replace("/etc/tidegraph/tidegraph.yaml", str(daemon.config))

    def reload(settings):
        daemon.config.write_text(yaml.dump(daemon.settings | settings))
        return attempt("sh", "-c", f"MAINPID={daemon.process.pid}; {script}", cwd=daemon.folder)

    refused = reload({"analytic": {}})
    assert refused.returncode and 'unknown key "analytic"' in refused.stderr
    assert reload({"analytics": {"back": {"kind": "bfs", "source": "b"}}}).returncode == 0
    daemon.wait_for(lambda: daemon.http.get("/v1/analytics/back").is_success)


def test_its_configuration_writes_only_where_the_unit_allows():
    keys = dict(line.split("=", 1) for line in UNIT.read_text().splitlines() if "=" in line)
    settings = load_settings(ROOT / "config/service.yaml")
    for path in (settings.state.dir, *(source.path for source in settings.sources)):
        assert path.startswith(f"/var/lib/{keys['StateDirectory']}/")
    assert keys["Environment"] == f"NUMBA_CACHE_DIR=/var/cache/{keys['CacheDirectory']}"

"""The systemd unit."""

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


def test_its_configuration_writes_only_where_the_unit_allows():
    keys = dict(line.split("=", 1) for line in UNIT.read_text().splitlines() if "=" in line)
    settings = load_settings(ROOT / "config/service.yaml")
    for path in (settings.state.dir, *(source.path for source in settings.sources)):
        assert path.startswith(f"/var/lib/{keys['StateDirectory']}/")
    assert keys["Environment"] == f"NUMBA_CACHE_DIR=/var/cache/{keys['CacheDirectory']}"

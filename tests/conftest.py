import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from tests.support.broker import SecureBroker, missing_tools
from tests.support.daemon import Daemon

os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")  # before Numba loads; daemons inherit it
if "NUMBA_CACHE_DIR" not in os.environ:  # .ci/check-install has its own, for this machine's CPU
    os.environ.setdefault("NUMBA_CPU_NAME", "generic")  # as in `make kernels` and the image
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads spin as each process starts
# A suite that is started in the background ignores Ctrl-C, and so would the commands that it tests.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "tidegraph", deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
settings.register_profile(
    "thorough", settings.get_profile("tidegraph"), derandomize=False, max_examples=2000
)
settings.register_profile("unshrunk", settings.get_profile("tidegraph"), phases=[Phase.generate])
settings.register_profile("few", settings.get_profile("unshrunk"), max_examples=6)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "tidegraph"))

pytest.register_assert_rewrite(
    "tests.support.oracle", "tests.support.paths_oracle", "tests.support.trees"
)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI, a skipped test is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr[-1]}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep the tests that share a broker in two processes, and start the longest first."""
    items.sort(key=lambda item: item.path.parent.name not in ("ray", "deployment"))
    for item in items:
        if "broker" in item.fixturenames and not item.get_closest_marker("xdist_group"):
            is_of_kafka = item.path.name.startswith("test_kafka")
            item.add_marker(pytest.mark.xdist_group("kafka" if is_of_kafka else "with-kafka"))
        if "shared_data" in item.fixturenames:
            item.add_marker(pytest.mark.public_data)


@pytest.fixture
def shared_data():
    """The data is no part of the project, so a test that asks for it runs in `make test-data`.

    CI runs those that are marked `reference` as well, if it finds the folder.
    """
    folder = Path(__file__).parents[2] / "shared" / "data"
    assert folder.is_dir(), "the public data sets are not in ../shared/data"
    return folder


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    if reason := missing_tools():
        pytest.skip(reason)
    with SecureBroker(tmp_path_factory.mktemp("kafka")) as running:
        yield running


@pytest.fixture
def daemon(tmp_path):
    """A daemon that is not started yet: change its `settings` first."""
    process = Daemon(tmp_path)
    yield process
    process.kill()

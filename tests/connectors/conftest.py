import pytest

from tests.support.watcher import Watcher


@pytest.fixture
def watcher(tmp_path):
    """A watcher that is not started yet."""
    (tmp_path / "inbox").mkdir()
    instance = Watcher(tmp_path / "inbox")
    yield instance
    instance.stop()

"""An analytic that raises or is stopped fails alone, and leaves nothing behind."""

import pytest

from tests.support import oracle
from tests.support.oracle import add, add_vertex, remove
from tests.support.ray_cluster import backend
from tidegraph.engine import Bfs, Components, Engine, Pagerank, Pcst, Rdcmst
from tidegraph.engine.analytics.failure import Failure, FailureError, Supervisor
from tidegraph.engine.core import Core

SQUARE = [add(0, 1, 1), add(1, 2, 1), add(2, 3, 1), add(3, 0, 2.5), add_vertex(2, prize=9)]
KINDS = [Bfs(0), Components(), Pagerank(), Pcst(0), Rdcmst(0, 2.6)]


class Stopper(Supervisor):
    def __init__(self, task):
        self.task, self.runtime = task, None

    def begin(self, name, analytic, runtime, task):
        self.runtime = runtime if (name, task) == ("victim", self.task) else None
        if self.runtime:
            runtime.set_stop_flag(True)

    def end(self):
        if self.runtime:
            self.runtime.set_stop_flag(False)
            raise FailureError(Failure("stopped"))


def changes(epoch):
    return {name: {id: new for id, _, new in each.rows()} for name, each in epoch.changes.items()}


@pytest.mark.parametrize("task", ["start", "repair"])
@pytest.mark.parametrize("analytic", KINDS, ids=lambda each: each.kind)
def test_a_stopped_analytic_leaves_the_others_and_no_workers(analytic, task):
    core = Core(True, 2, backend=backend(), supervisor=Stopper(task))
    core.apply(oracle.columns(SQUARE), analytics={"reach": Bfs(0)})
    jobs = set(core.graph.runtime.jobs)
    core.set_analytic("victim", analytic)
    core.apply(oracle.columns([remove(2, 3), add(0, 4)]))
    assert core.reader.summary("victim")["error"] == "stopped"
    assert set(core.reader.values("victim").by_id().values()) == {None}
    assert core.reader.path("victim", 1) is None
    assert core.reader.values("reach").by_id() == {"0": 0, "1": 1, "2": 2, "3": None, "4": 1}
    assert core.graph.runtime.jobs == jobs
    assert core.copy(1).reader.summary("victim")["error"] == "stopped"


def test_a_failure_in_refinement_is_seen_with_the_next_epoch():
    core = Core(False, 1, supervisor=Stopper("refine"))
    core.track_changes({})
    tree = changes(core.apply(oracle.columns(SQUARE), analytics={"victim": Pcst(0)}))["victim"]
    core.refine()
    assert core.reader.value("victim", 2) == tree["2"] is not None
    assert core.has_unpublished and not core.refining
    assert changes(core.apply(oracle.columns([]))) == {"victim": dict.fromkeys(tree)}
    assert not core.has_unpublished
    with pytest.raises(ValueError, match="has failed: stopped"):
        core.reader.tree("victim")


def test_an_exception_in_a_built_in_analytic_is_in_its_summary(monkeypatch):
    def out_of_memory(*_):
        raise MemoryError("no room for the ranks")

    engine = Engine()
    monkeypatch.setattr("tidegraph.engine.analytics.components.program._ranks", out_of_memory)
    engine.add_analytic("parts", Components())
    summary = engine.summary("parts")
    assert (summary["state"], summary["error"]) == ("failed", "MemoryError: no room for the ranks")
    assert "out_of_memory" in summary["traceback"]
    monkeypatch.undo()
    engine.add_analytic("parts", Components())
    assert engine.summary("parts") == {"count": 0, "largest": 0}

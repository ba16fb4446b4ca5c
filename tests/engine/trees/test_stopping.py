"""The stop flag goes up just as a long kernel starts: it does nothing, and the analytic fails."""

import numpy as np
import pytest

from tidegraph.engine import Batch, Pcst, Rdcmst
from tidegraph.engine.analytics.failure import Supervisor
from tidegraph.engine.analytics.trees.pcst import growth
from tidegraph.engine.analytics.trees.pcst import local_search as pcst_search
from tidegraph.engine.analytics.trees.rdcmst import local_search, planner, sites
from tidegraph.engine.core import Core


class Stopper(Supervisor):
    def begin(self, name, analytic, runtime, task):
        self.runtime = runtime

    def end(self):
        self.runtime.set_stop_flag(False)


def keeps_the_tree(kernel, instance, tree, flag):
    return (kernel(instance, tree, flag).parent == tree.parent).all()


def changes_nothing(kernel, state, *rest):
    before = state.nodes["parent"].copy()
    kernel(state, *rest)
    return (state.nodes["parent"] == before).all()


def finds_nothing(kernel, *arguments):
    return (kernel(*arguments) < 0).all()


def over_points(start):
    return Rdcmst(0, 0.8, "points", start=start)


KERNELS = [
    (Pcst(), growth, "_grow", finds_nothing),
    (Pcst(), pcst_search, "_exchange_key_paths", keeps_the_tree),
    (Pcst(), pcst_search, "_insert_or_remove", keeps_the_tree),
    (over_points("auto"), sites, "nearest_in_cones", finds_nothing),
    (over_points("bkrus"), planner, "bounded_kruskal", finds_nothing),
    (over_points("bkrus"), planner, "attach", changes_nothing),
    (over_points("mst"), planner, "enforce_limit", changes_nothing),
    (over_points("star"), planner, "detach", changes_nothing),
    (over_points("star"), local_search, "_explore", changes_nothing),
]


@pytest.mark.parametrize(
    ("analytic", "module", "name", "is_idle"), KERNELS, ids=[k[2] for k in KERNELS]
)
def test_a_long_kernel_notices_the_stop_flag(monkeypatch, analytic, module, name, is_idle):
    stopper, kernel, verdicts = Stopper(), getattr(module, name), []

    def stopped(*arguments):
        stopper.runtime.set_stop_flag(True)
        verdicts.append(is_idle(kernel, *arguments))
        return kernel(*arguments)

    monkeypatch.setattr(module, name, stopped)
    rng, core = np.random.default_rng(0), Core(False, 1, supervisor=stopper)
    x, y, prize = rng.random((3, 300))
    x[0] = y[0] = 0.5
    batch = Batch.from_vertices(np.arange(300), x=x, y=y, prize=prize)
    batch += Batch.from_edges(*rng.integers(0, 300, (2, 900)), weight=rng.random(900))
    core.apply(batch._columns)
    core.set_analytic("tree", analytic)
    core.apply(Batch.from_vertices([1, 2, 3], remove=True)._columns)
    while core.refining:
        core.refine()
    core.apply(Batch()._columns)
    assert verdicts and all(verdicts)
    assert "StoppedError" in core.reader.summary("tree")["error"]

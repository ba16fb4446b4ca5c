"""What `components` reports as touched: the vertices whose label changed, and no others."""

import numpy as np
import pytest

from tests.support.files import values
from tidegraph.engine import Batch, Components
from tidegraph.engine.core import Core


@pytest.mark.parametrize("partitions", [1, 3])
@pytest.mark.parametrize("directed", [True, False])
def test_a_ring_is_relabelled_only_when_it_splits(partitions, directed):
    core, ring = Core(directed, partitions), np.arange(200)
    core.apply(Batch.from_edges(ring, (ring + 1) % 200)._columns)
    core.set_analytic("parts", Components())
    before = values(core, "parts")
    root = int(before["0"])

    def cut(after):
        batch = Batch.from_edges([(root + after) % 200], [(root + after + 1) % 200], remove=True)
        touched = core.apply(batch._columns).repairs["parts"].touched
        core.verify("parts")
        return len(touched)

    assert cut(0) == 0
    assert values(core, "parts") == before
    assert cut(30) == 30
    assert core.reader.summary("parts") == {"count": 2, "largest": 170}

"""Hops from a source on the array-level API: a whole frontier at a time."""

from typing import Any

import numpy as np

from tidegraph.engine.programs import (
    MESSAGE,
    NO_VERTEX,
    Aggregator,
    ArrayProgram,
    Channel,
    GraphView,
    Job,
    Partition,
    Step,
    edges_of,
    keep_least,
)

VISITS = Channel("visits", keep_least)
REACHED = Aggregator[int]("reached", sum, 0)


class Worker:
    def __init__(self, partition: Partition) -> None:
        self.partition = partition

    def clear(self) -> None:
        self.hops = np.full(self.partition.capacity, np.nan)

    def visit(self, step: Step) -> None:
        visits = step.received(VISITS)
        visits = visits[np.isnan(self.hops[visits["to"]])]
        self.hops[visits["to"]] = visits["value"]
        step.aggregate(REACHED, len(visits))
        onward = edges_of(self.partition.shard.out, visits["to"].copy())
        onward["value"] = self.hops[onward["sender"]] + 1
        step.send(VISITS, onward)

    def values(self, vertices: Any) -> Any:
        return self.hops[vertices]


class ArrayHops(ArrayProgram):
    worker = Worker

    def __init__(self, source: str) -> None:
        self.source = source

    def run(self, job: Job, graph: GraphView) -> None:
        job.ask_all(Worker.clear)
        if (source := graph.find(self.source)) != NO_VERTEX:
            job.send(VISITS, np.array([(source, source, 0)], MESSAGE))
        self.reached = job.run(Worker.visit)[REACHED]

    def summary(self) -> dict[str, Any]:
        return {"reached": self.reached}

"""Pathway's side of `dataflow.py`: reads a stream as JSON, and writes its times and distances.

It runs in an environment of its own, so it imports nothing from Tidegraph.
"""

import json
import math
import sys
import threading
import time
from pathlib import Path
from typing import Any

import pathway as pw
from pathway.stdlib.graphs.bellman_ford import bellman_ford


class Feeder(pw.io.python.ConnectorSubject):  # type: ignore[misc]
    """Commits one batch at a time, and times each from its commit to its last answer."""

    def __init__(self, job: dict[str, Any]) -> None:
        super().__init__()
        self.job, self.answered, self.seconds = job, threading.Event(), list[float]()

    def run(self) -> None:
        source, marker = self.job["source"], self.job["vertices"]
        for number, batch in enumerate(self.job["batches"]):
            for src, dst, weight, remove in batch:
                if dst == source:  # its Bellman-Ford would overwrite the source's own distance
                    continue
                if remove:
                    self.delete(src=src, dst=dst, dist=weight)
                else:
                    self.next(src=src, dst=dst, dist=weight)
            # A batch that changes no answer is not reported, so each one reaches a new vertex.
            self.next(src=source, dst=marker + number, dist=1.0)
            self.answered.clear()
            started = time.perf_counter()
            self.commit()
            self.answered.wait()
            self.seconds.append(time.perf_counter() - started)


def main(job_file: Path, result_file: Path) -> None:
    job, distances = json.loads(job_file.read_text()), dict[int, float]()
    feeder, key = Feeder(job), pw.column_definition(dtype=int, primary_key=True)
    vertices = pw.debug.table_from_rows(
        pw.schema_builder({"number": key, "is_source": pw.column_definition(dtype=bool)}),
        [(v, v == job["source"]) for v in range(job["vertices"] + len(job["batches"]))],
    )
    schema = pw.schema_builder({"src": key, "dst": key, "dist": pw.column_definition(dtype=float)})
    rows = pw.io.python.read(feeder, schema=schema, autocommit_duration_ms=None)
    edges = rows.select(
        pw.this.dist, u=vertices.pointer_from(pw.this.src), v=vertices.pointer_from(pw.this.dst)
    )
    found = bellman_ford(vertices, edges)
    answers = found.select(pw.this.dist_from_source, vertices.ix(found.id).number)

    def on_change(key: object, row: dict[str, Any], time: int, is_addition: bool) -> None:
        if is_addition:
            distances[row["number"]] = row["dist_from_source"]

    def on_time_end(time: int) -> None:
        if distances.get(job["vertices"] + len(feeder.seconds)) == 1:
            feeder.answered.set()

    pw.io.subscribe(answers, on_change, on_time_end=on_time_end)
    pw.run(monitoring_level=pw.MonitoringLevel.NONE, default_logging=False)
    reached = {v: d for v, d in distances.items() if v < job["vertices"] and d < math.inf}
    result_file.write_text(json.dumps({"seconds": feeder.seconds, "distances": reached}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))

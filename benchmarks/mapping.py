"""Users' own records against events from the same broker, and the memory of a table's rows."""

import multiprocessing
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import msgspec
import numpy as np

from tests.support.broker import Broker, missing_tools
from tidegraph.daemon.warm_up import warm_up_tables
from tidegraph.engine import columns
from tidegraph.engine.ids import IdColumn
from tidegraph.engine.tables.changes import RowChanges
from tidegraph.engine.tables.tables import Tables

from .ingest import rate_of, time_daemon
from .report import private_bytes, row
from .workloads import Stream, large_rmat

RECORDS = 300_000
KEYS = RECORDS * 3 // 4  # so a quarter of a table's records replace a row
ROWS = (1_000_000, 1_600_000)
BATCH = 5000


class Case(NamedTuple):
    value: Callable[[int, int, float], Any]  # of an edge's ends and weight
    settings: dict[str, Any]
    peer: str = ""
    target: str = ""
    has_keys: bool = False


def _event(src: object, dst: object, weight: float) -> dict[str, Any]:
    return {"op": "add_edge", "src": src, "dst": dst, "weight": weight}


def _payment(src: int, dst: int, weight: float) -> dict[str, Any]:
    return {"by": {"account": src}, "to": dst, "sum": weight, "state": "done", "currency": "EUR"}


def _change(src: int, dst: int, weight: float) -> dict[str, Any]:
    source = {"connector": "postgresql", "table": "payments", "lsn": 24_000_000 + src}
    return {"op": "u", "before": None, "after": _payment(src, dst, weight), "source": source}


def _rules(prefix: str = "") -> dict[str, Any]:
    edge = {"src": prefix + "{by.account}", "dst": prefix + "{to}", "weight": "{sum}"}
    return {"map": [{"when": {"state": "done"}, "edge": edge}]}


CASES = {
    "events": Case(_event, {}),
    "named events": Case(lambda src, dst, sum: _event(f"a:{src}", f"a:{dst}", sum), {}),
    "Mapped records": Case(_payment, _rules(), "events", ">= 0.7"),
    "Mapped records, ids of text": Case(_payment, _rules("a:"), "named events", ">= 0.7"),
    "Table": Case(_payment, _rules() | {"mode": "table"}, "events", ">= 0.5", True),
    "Table, ids of text": Case(
        _payment, _rules("a:") | {"mode": "table"}, "named events", ">= 0.5", True
    ),
    "Debezium, no schemas": Case(_change, _rules() | {"envelope": "debezium"}, "events", "", True),
}


def _fill(broker: Broker, case: Case, stream: Stream) -> str:
    topic, encode = broker.create_topic(), msgspec.json.encode
    ends = zip(stream.src[:RECORDS].tolist(), stream.dst[:RECORDS].tolist(), strict=True)
    with broker.producer(batch_size=1 << 18, linger_ms=20) as producer:
        for number, (src, dst) in enumerate(ends):
            key = {"id": number % KEYS} if "envelope" in case.settings else number % KEYS
            value = case.value(src, dst, number % 9973 / 100)
            producer.send(topic, encode(value), encode(key) if case.has_keys else None)
    return str(topic)


def _rates() -> None:
    stream = Stream(large_rmat())
    with tempfile.TemporaryDirectory() as folder, Broker(folder) as broker:
        topics = {name: _fill(broker, case, stream) for name, case in CASES.items()}

        def seconds(name: str) -> float:
            source = {"kind": "kafka", "brokers": [broker.address], "topics": [topics[name]]}
            root = f"a:{stream.source}" if "named" in name + CASES[name].peer else stream.source
            taken, edges = time_daemon(
                folder,
                root,
                source | CASES[name].settings,
                lambda status: sum(status["offsets"].values()) == RECORDS,
            )
            if edges < KEYS // 2:
                raise SystemExit(f"{name}: only {edges} edges arrived")
            return taken

        turns = [{name: seconds(name) for name in CASES} for _ in range(3)]
    least = {name: min(turn[name] for turn in turns) for name in CASES}
    for name, case in CASES.items():
        if case.peer:
            ours, theirs = least[name], least[case.peer]
            detail = f"{rate_of(RECORDS, ours)} a second; events {rate_of(RECORDS, theirs)}"
            row(f"{name}: speed over events", detail, theirs / ours, case.target)


def _bytes_a_row(count: int, has_positions: bool) -> list[float]:
    """Once the rows are in, and after each of five times as many updates."""
    warm_up_tables()
    rng, tables, before, sizes = np.random.default_rng(0), Tables(True), private_bytes(), []
    for turn in range(6):
        for start in range(0, count, BATCH):
            keys = rng.integers(count, size=BATCH) if turn else start + np.arange(BATCH)
            ends = IdColumn(rng.integers(count // 8, size=2 * BATCH))
            ops = np.full(BATCH, columns.ADD_EDGE, np.uint8)
            gives = columns.Columns(ops, ends, rng.random(BATCH))
            changes = RowChanges("table", IdColumn(keys), gives, np.arange(BATCH))
            tables.apply([("", changes._replace(positions=keys + 1) if has_positions else changes)])
        sizes.append((private_bytes() - before) / count)
    return sizes


def _memory() -> None:
    for what, has_positions in {"Table": False, "Debezium": True}.items():
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as fresh:
            sizes = list(fresh.map(_bytes_a_row, ROWS, [has_positions] * len(ROWS)))
        detail = ", ".join(
            f"{max(each):.0f} at {count:,}" for count, each in zip(ROWS, sizes, strict=True)
        )
        row(f"{what}: resident bytes a row", detail, max(map(max, sizes)), "<= 64", digits=0)
        growth = max(each[-1] / each[0] for each in sizes)
        row(f"{what}: memory after five updates a row, over before", "", growth, "<= 1.05")


def main() -> None:
    _memory()
    if reason := missing_tools():
        print(f"Kafka is left out: {reason}")
    else:
        _rates()

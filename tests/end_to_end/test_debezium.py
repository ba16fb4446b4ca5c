"""PostgreSQL, Debezium, Kafka and the daemon: the graph is what a query of the table gives."""

import contextlib
import json
from pathlib import Path
from urllib.parse import quote

import pytest
import yaml

from tests.support.connect import Connect, missing_connect
from tests.support.daemon import Daemon
from tests.support.postgres import Postgres, missing_postgres
from tests.support.waiting import wait_until

EXAMPLE = Path(__file__).parents[2] / "config" / "payments.yaml"
PAYMENT_EDGES = """
    SELECT 'account:' || payer, 'account:' || payee, coalesce(amount, 1) FROM payments
        WHERE state IN ('settled', 'held')
    UNION ALL SELECT 'account:' || payer, 'device:' || device, 1 FROM payments"""
TRUE_NULLS = {
    "value.converter": "org.apache.kafka.connect.json.JsonConverter",
    "value.converter.replace.null.with.default": "false",
}
NO_SCHEMAS = {
    "key.converter": "org.apache.kafka.connect.json.JsonConverter",
    "key.converter.schemas.enable": "false",
    "value.converter": "org.apache.kafka.connect.json.JsonConverter",
    "value.converter.schemas.enable": "false",
    "decimal.handling.mode": "string",
}


@pytest.fixture(scope="module")
def servers(broker, tmp_path_factory):
    if reason := missing_postgres() or missing_connect():
        pytest.skip(reason)
    with Connect(tmp_path_factory.mktemp("connect"), broker) as connect, Postgres() as postgres:
        yield connect, postgres


@pytest.fixture
def database(servers, broker):
    """Makes a `Captured`, given the names of a new database and of a table that it will have."""
    with contextlib.ExitStack() as stack:

        def create(name, table):
            connect, postgres = servers
            session = stack.enter_context(postgres.create_database(name))
            stack.callback(connect.request, "DELETE", name)
            return Captured(broker, connect, session, table)

        yield create


class Captured:
    """A table, and its topic of three partitions."""

    def __init__(self, broker, connect, session, table):
        self.broker, self.connect, self.session = broker, connect, session
        self.name, self.run = session.database, session.run
        self.topic = broker.create_topic(f"{self.name}.public.{table}", partitions=3)

    def capture(self, settings):
        self.connect.capture(self.session, {"skipped.operations": "none"} | settings)

    def records(self, count):
        """Once there are that many."""

        def enough():
            return len(found := self.broker.read(self.topic)) >= count and found

        return wait_until(enough, explain=self.connect.log)

    def graph(self, edges):
        """Undirected, from a query for ends and weights. Of equal edges, the least counts."""
        graph = {}
        for src, dst, weight in self.session.rows(
            f"SELECT * FROM ({edges}) AS edge(src, dst, weight) "
            "WHERE src IS NOT NULL AND dst IS NOT NULL ORDER BY weight DESC"
        ):
            graph.setdefault(src, {})[dst] = graph.setdefault(dst, {})[src] = weight
        return graph

    def assert_mirrored_by(self, daemon, edges=PAYMENT_EDGES):
        expected = self.graph(edges)
        with contextlib.suppress(AssertionError):  # the one below shows the difference
            daemon.wait_for(lambda: graph_of(daemon) == expected)
        assert graph_of(daemon) == expected, (daemon.dead_letters(), self.connect.log())


def graph_of(daemon):
    """Each vertex's neighbours, with the weights. One that goes meanwhile has none."""
    answers = {
        id_: daemon.http.get(f"/v1/vertices/{quote(id_, safe='')}").json()
        for id_ in daemon.values("rings")
    }
    return {id_: dict(answer.get("edges", ())) for id_, answer in answers.items()}


def wait_until_read(daemon, count):
    daemon.wait_for(lambda: sum(daemon.source("payments")["offsets"].values()) == count)


def with_example(daemon, broker, topic, **changes):
    daemon.settings = yaml.safe_load(EXAMPLE.read_text())
    daemon.settings["sources"][0] |= {"brokers": [broker.address], "topics": [topic], **changes}
    return daemon


def create_payments(table):
    """By the statement in the example's own header."""
    header = EXAMPLE.read_text().replace("#", "")
    table.run(header[header.index("CREATE TABLE") : header.index(";")])


def payments(first, last):
    """Rows that share no edge between accounts, so that a stale one shows."""
    return f"""INSERT INTO payments SELECT id, id, id + 1000, id * 1.25, 'd' || id % 2, 'settled'
        FROM generate_series({first}, {last}) AS id"""


def op_of(record):
    """None for a tombstone."""
    event = json.loads(record.value or "{}")
    return event.get("payload", event).get("op")


@pytest.mark.parametrize(("name", "settings"), [("bank", {}), ("bare", NO_SCHEMAS)])
def test_the_example_follows_its_table_through_crashes(daemon, broker, database, name, settings):
    table = database(name, "payments")
    create_payments(table)
    table.run("""INSERT INTO payments VALUES
        (1, 1, 2, 250.00, 'd7', 'settled'), (2, 2, 1, 19.90, 'd7', 'held'),
        (3, 3, 4, 5.00, 'd7', 'declined'), (4, 5, 6, NULL, NULL, 'settled'),
        (5, 7, NULL, 1.00, 'téléphone/1', 'settled'), (6, 8, 9, 9999999999.99, NULL, 'held')""")
    table.capture(settings)
    with_example(daemon, broker, table.topic).start()
    table.assert_mirrored_by(daemon)
    assert graph_of(daemon)["account:1"] == {"account:2": 19.9, "device:d7": 1}

    for statement in (
        "INSERT INTO payments VALUES (7, 4, 5, 0.01, 'd8', 'settled')",
        "UPDATE payments SET state = 'settled' WHERE id = 3",
        "UPDATE payments SET payee = 10, amount = 1.28 WHERE id = 4",
        "DELETE FROM payments WHERE id = 2",  # the other row for this edge has a greater weight
        "UPDATE payments SET id = -id, payer = 11 WHERE id = 6",
    ):
        table.run(statement)
        table.assert_mirrored_by(daemon)

    daemon.checkpoint()
    table.run("UPDATE payments SET amount = amount + 1 WHERE id IN (1, 3)")
    daemon.kill()
    table.run("""UPDATE payments SET id = 2 WHERE id = 7;
        UPDATE payments SET state = 'refunded', device = NULL WHERE id = 1;
        DELETE FROM payments WHERE id = -6""")
    records = table.records(22)
    wait_until_read(daemon.start(), 22)
    table.assert_mirrored_by(daemon)
    assert sorted(op_of(each) or "-" for each in records) == list("----cccddddrrrrrruuuuu")
    assert (b'"payload"' in records[0].value) == (name == "bank")
    assert daemon.values("rings")["account:3"] == daemon.values("rings")["device:d8"]

    table.run("DELETE FROM payments")
    table.assert_mirrored_by(daemon)
    assert (daemon.status()["vertices"], daemon.dead_letters()) == (0, [])


def test_truncates_are_placed_by_the_databases_log(daemon, broker, database, tmp_path):
    table = database("truncated", "payments")
    create_payments(table)
    table.run(f"{payments(1, 9)}; CREATE TABLE signals (id text PRIMARY KEY, type text, data text)")
    # The slot keeps the whole log, so that the connector can be made to repeat itself.
    table.capture({"lsn.flush.mode": "manual", "signal.data.collection": "public.signals"})
    with_example(daemon, broker, table.topic).start()
    table.assert_mirrored_by(daemon)

    table.run(f"TRUNCATE payments; {payments(8, 13)}")  # the first change after the snapshot
    table.assert_mirrored_by(daemon)
    early_offsets = table.connect.stop(table.name)
    table.connect.resume(table.name)
    before = 9 + 1 + 6

    table.run(f"BEGIN; {payments(20, 25)}; TRUNCATE payments; {payments(24, 29)}; COMMIT")
    table.run(f"BEGIN; TRUNCATE payments; ROLLBACK; {payments(30, 30)}")
    table.assert_mirrored_by(daemon)

    daemon.kill()
    with table.session.another() as elder, table.session.another() as truncating:
        elder.run("BEGIN; SELECT txid_current()")  # it begins first, and writes last
        table.run(f"BEGIN; {payments(40, 42)}")
        truncating.send("TRUNCATE payments")
        wait_until(lambda: table.session.rows("SELECT pid FROM pg_locks WHERE NOT granted"))
        table.run(f"{payments(43, 45)}; COMMIT")  # after the truncate was asked for, and before it
        truncating.receive()
        elder.run(f"{payments(45, 50)}; {payments(24, 24)}; COMMIT")
    repeated = (6 + 1 + 6 + 1) + (6 + 1 + 7)
    table.records(before + repeated)
    wait_until_read(daemon.start(), before + repeated)
    table.assert_mirrored_by(daemon)
    assert "account:50" in graph_of(daemon) and "account:44" not in graph_of(daemon)

    table.connect.stop(table.name)
    table.connect.resume(table.name, early_offsets)
    wait_until_read(daemon, before + 2 * repeated)
    table.assert_mirrored_by(daemon)

    snapshot = json.dumps({"data-collections": ["public.payments"]})
    table.run(f"INSERT INTO signals VALUES ('again', 'execute-snapshot', '{snapshot}')")
    records = table.records(before + 2 * repeated + 7)
    assert sum(b'"snapshot":"incremental"' in each.value for each in records) == 7
    assert {each.partition for each in records} == {0, 1, 2}
    daemon.stop()

    # Partitions have no order, so all the truncates may come before every row, or after.
    truncates = [each for each in records if op_of(each) == "t"]
    rows = [each for each in records if op_of(each) != "t"]
    for name, stages in {"first": (truncates, rows), "last": (rows, truncates)}.items():
        (tmp_path / name).mkdir()
        other = with_example(Daemon(tmp_path / name), broker, topic := broker.create_topic())
        with contextlib.ExitStack() as stack, broker.producer() as producer:
            stack.callback(other.kill)
            other.start()
            for stage in stages:
                sent = [producer.send(topic, each.value, each.key) for each in stage]
                wait_until_read(other, sent[-1].get(30).offset + 1)
            table.assert_mirrored_by(other)
            assert other.dead_letters() == []


def test_decimals_times_and_a_composite_key_are_read(daemon, broker, database):
    table = database("typed", "readings")
    table.run("""CREATE TABLE readings (
        site text, day date, fixed numeric(20, 4), free numeric, whole numeric(30), price money,
        local timestamp, coarse timestamp(3), zoned timestamptz, clock time, span interval,
        doc jsonb, tags numeric(4, 1)[], guest text DEFAULT 'nobody', PRIMARY KEY (site, day))""")

    def insert(site, day, number):
        table.run(f"""INSERT INTO readings VALUES ('{site}', '{day}', {number}, {number} / 8.0,
            1e25 + 1, {number}, '{day} 01:02:03.456789', '{day} 01:02:03.456',
            '{day} 23:30:00.25-05', '12:00:01.5', '1 day 2.5 s', '{{"a": [{{"b": {number}}}]}}',
            '{{1.5, -2.5}}', NULL)""")

    numbers = {name: name for name in ("fixed", "free")} | {
        "price": "price::numeric",
        "doc.a.0.b": "(doc #>> '{a,0,b}')::numeric",
        **{
            name: f"extract(epoch FROM {name})"
            for name in ("day", "local", "coarse", "zoned", "clock", "span")
        },
    }
    row, row_sql = "{$key.site} {$key.day}", "site || ' ' || day"
    rules = [
        {"edge": {"src": row, "dst": "{whole}"}},
        {"each": "tags", "edge": {"src": row, "dst": "{item}"}},
        {"edge": {"src": row, "dst": "{zoned}"}},
        {"edge": {"src": row, "dst": "{guest}"}},  # null, though the column has a default
    ]
    ends = [
        "whole::text",
        "unnest(tags)::text",
        """to_char(zoned, 'YYYY-MM-DD"T"HH24:MI:SS.USTZH:TZM')""",
    ]
    for path in numbers:
        rules.append({"vertex": {"id": f"{row} {path}", "x": f"{{{path}}}", "y": 0}})
        rules.append({"edge": {"src": row, "dst": f"{row} {path}"}})
        ends.append(f"{row_sql} || ' {path}'")
    edges = " UNION ALL ".join(f"SELECT {row_sql}, {end}, 1 FROM readings" for end in ends)

    def assert_numbers_match():
        for path, column in numbers.items():
            expected = dict(table.session.rows(f"SELECT {row_sql}, {column} FROM readings"))
            found = {id_: daemon.vertex(f"{id_} {path}")["attributes"]["x"] for id_ in expected}
            assert found == expected, path

    insert("Zürich", "2024-02-29", "-1234.56")
    insert("Zürich", "1969-07-20", "1.28")
    table.capture(TRUE_NULLS)
    with_example(daemon, broker, table.topic, map=rules).start()
    table.assert_mirrored_by(daemon, edges)
    assert_numbers_match()  # from a snapshot, which Debezium reads by other means than the log

    insert('"a"', "1901-12-13", "-0.01")
    table.run("ALTER TABLE readings ADD remark text, ALTER fixed TYPE numeric(20, 6)")
    table.run("""UPDATE readings SET fixed = -0.000128, free = 1e20 WHERE day = '2024-02-29';
        UPDATE readings SET site = 'Bern' WHERE day = '1969-07-20'""")
    wait_until_read(daemon, 2 + 1 + 1 + 3)
    table.assert_mirrored_by(daemon, edges)
    assert_numbers_match()
    assert daemon.dead_letters() == []


def test_a_large_value_that_an_update_leaves_out_is_never_taken_for_data(daemon, broker, database):
    table = database("toasted", "notes")
    filler = "repeat('x', 3000)"
    large = {  # each column's type, its value, and how a rule uses it
        "body": ("text", filler, {"when": {"body": "x" * 3000}}),
        "doc": ("jsonb", f"jsonb_build_object('a', 1, 'b', {filler})", {"when": {"doc.a": 1}}),
        "pairs": ("hstore", f"hstore(ARRAY['a', '1', 'b', {filler}])", {"when": {"pairs.a": 1}}),
        "words": ("text[]", "array_fill('w'::text, '{900}')", {"each": "words"}),
        "friends": ("bigint[]", "array_fill(7, '{900}')", {"each": "friends"}),
        "days": ("date[]", "array_fill(current_date, '{900}')", {"each": "days"}),
        "tokens": ("uuid[]", "array_fill(gen_random_uuid(), '{900}')", {"each": "tokens"}),
    }
    table.run("CREATE EXTENSION hstore; CREATE TABLE notes (name text PRIMARY KEY, owner text)")
    for name, (kind, value, _) in large.items():
        table.run(f"""ALTER TABLE notes ADD {name} {kind}, ALTER {name} SET STORAGE EXTERNAL;
            INSERT INTO notes (name, owner, {name}) VALUES ('{name}', 'ann', {value})""")
    table.run(f"""ALTER TABLE notes ADD unused text, ALTER unused SET STORAGE EXTERNAL;
        INSERT INTO notes (name, owner, unused) VALUES ('unused', 'ann', {filler})""")
    edge = {"edge": {"src": "{name}", "dst": "{owner}"}}
    rules = [use | edge for _, _, use in large.values()] + [{"when": {"name": "unused"}} | edge]
    edges = "SELECT name, owner, 1 FROM notes"
    table.capture({})
    with_example(daemon, broker, table.topic, map=rules).start()
    table.assert_mirrored_by(daemon, edges)

    table.run("UPDATE notes SET owner = 'bob'")
    table.assert_mirrored_by(daemon, f"{edges} WHERE name = 'unused'")
    daemon.wait_for(lambda: len(daemon.dead_letters()) == len(large))
    assert all("set REPLICA IDENTITY FULL" in each["reason"] for each in daemon.dead_letters())

    table.run("ALTER TABLE notes REPLICA IDENTITY FULL; UPDATE notes SET owner = 'eve'")
    table.assert_mirrored_by(daemon, edges)
    assert len(daemon.dead_letters()) == len(large)

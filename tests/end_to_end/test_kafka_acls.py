"""The ACLs of docs/kafka.md: they are enough, each is needed, and each is named."""

from tests.support.daemon import encoded
from tests.support.oracle import add
from tests.support.soak import await_feed


def sink_acls(topic):
    """For a sink whose transactional id is its topic's name."""
    return [
        ("Write", "Topic", topic),
        ("Read", "Topic", topic),
        ("Write", "TransactionalId", topic),
        ("Read", "Group", topic),
    ]


def writing_to(broker, topic):
    return broker.as_limited() | {"topic": topic, "transactional_id": topic}


def await_named(daemon, role, name, grant):
    problem = 'missing ACL: {} on {} "{}"'.format(*grant)
    daemon.wait_for(lambda: daemon.status()[f"{role}s"][name]["problem"] == problem)
    assert daemon.status()[f"{role}s"][name]["state"] == "waiting"
    assert f"{role} {name}: {problem}" in daemon.log()


def test_sinks(daemon, broker):
    exact, bare, letters, *others = (broker.create_topic() for _ in range(8))
    lacking = {topic: sink_acls(topic)[number] for number, topic in enumerate(others[:4])}
    lacking[others[4]] = ("Read", "Group", others[4])  # though it may see the group
    grants = [grant for topic in (exact, letters, *others) for grant in sink_acls(topic)]
    broker.allow(("Describe", "Group", others[4]), *set(grants) - set(lacking.values()))
    daemon.settings["sinks"] = [
        writing_to(broker, topic) | {"name": topic} for topic in (exact, bare, *others)
    ]
    daemon.settings["dead_letters"] = writing_to(broker, letters)
    broker.send(updates := broker.create_topic(), [*encoded([add("a", "b")]), b"bad"])
    daemon.read_from(broker, updates).start()
    await_feed(broker, exact, "reach", {"a": 0, "b": 1})
    daemon.wait_for(lambda: [record.value for record in broker.read(letters)] == [b"bad"])
    await_named(daemon, "sink", bare, ("Read and Write", "Topic", bare))
    for topic, grant in lacking.items():
        await_named(daemon, "sink", topic, grant)

    broker.allow(*lacking.values())
    for topic in lacking:
        await_feed(broker, topic, "reach", {"a": 0, "b": 1})
        assert len(broker.read(topic, "read_uncommitted")) == 2

    broker.revoke(revoked := ("Read", "Topic", letters))
    broker.send(updates, [b"worse"])
    await_named(daemon, "sink", "dead-letters", revoked)
    broker.allow(revoked)
    daemon.wait_for(lambda: len(broker.read(letters)) == 2)
    assert len(broker.read(letters, "read_uncommitted")) == 2


def test_sources(daemon, broker):
    alone, grouped, unreadable = topics = [
        broker.create_topic(**{"cleanup.policy": "compact"}) for _ in range(3)
    ]
    with broker.producer() as producer:
        for topic in topics:
            producer.send(topic, *encoded([add("a", topic)]), key=b"edge").get(30)
    broker.allow(
        ("Read", "Topic", alone),
        ("Read", "Topic", grouped),
        ("Read", "Group", grouped),
        ("Describe", "Topic", unreadable),
    )
    sources = {topic: broker.as_limited() | {"name": topic, "topics": [topic]} for topic in topics}
    sources[alone]["group"], sources[grouped]["group"] = "", grouped
    daemon.settings["sources"] = list(sources.values())
    daemon.start().wait_for(lambda: daemon.values() == {"a": 0, alone: 1, grouped: 1})
    daemon.wait_for(lambda: broker.admin.list_group_offsets(grouped)[grouped])
    for name in (alone, grouped):  # neither may describe its topic's configuration
        daemon.wait_for(lambda name=name: daemon.source(name)["state"] == "running")
        assert f"source {name}:" not in daemon.log()
    await_named(daemon, "source", unreadable, ("Read", "Topic", unreadable))
    broker.allow(("Read", "Topic", unreadable))
    daemon.wait_for(lambda: daemon.values().get(unreadable) == 1)


def test_a_source_reads_on_without_its_group_or_one_of_its_topics(daemon, broker):
    readable, hidden = broker.create_topic(), broker.create_topic()
    broker.send(readable, encoded([add("a", "b")]))
    broker.allow(("Read", "Topic", readable))
    source = broker.as_limited() | {"topics": [readable, hidden], "group": hidden}
    daemon.settings["sources"] = [source]
    daemon.start().wait_for(lambda: daemon.values() == {"a": 0, "b": 1})
    await_named(daemon, "source", "kafka", ("Read", "Topic", hidden))
    missing = f'missing ACL: Read on Group "{hidden}"'
    daemon.wait_for(lambda: missing in daemon.log())
    assert missing in daemon.source("kafka")["warning"]

"""A real Apache Kafka broker on loopback, for the tests, the benchmarks and `make kafka`."""

import base64
import contextlib
import itertools
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition
from kafka.admin import (
    ACL,
    ACLFilter,
    ACLOperation,
    ACLPermissionType,
    ResourcePattern,
    ResourceType,
)

from .oauth import with_access_listeners
from .waiting import free_port, wait_until

POM = Path(__file__).with_name("kafka-pom.xml")
JARS = Path(__file__).parents[2] / ".cache" / "kafka"


def missing_tools(jars=JARS):
    """Why no broker can run here, or None."""
    needed = ["java"] if jars.exists() else ["java", "mvn"]
    if missing := [tool for tool in needed if not shutil.which(tool)]:
        return f"a Kafka broker needs Java 17 and Maven, and this is missing: {', '.join(missing)}"
    return None


def fetch_jars(pom=POM, jars=JARS):
    if not jars.exists():
        jars.parent.mkdir(exist_ok=True)
        draft = Path(tempfile.mkdtemp(dir=jars.parent))
        goal = ["dependency:copy-dependencies", f"-DoutputDirectory={draft}"]
        subprocess.run(["mvn", "--quiet", "--batch-mode", "-f", pom, *goal], check=True)
        with contextlib.suppress(OSError):  # another process was quicker
            draft.rename(jars)


def make_certificate(folder):
    """A certificate for 127.0.0.1 that signs itself, and its key."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=tidegraph-tests"
    files = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key]
    subprocess.run(["openssl", *request.split(), *files], check=True, capture_output=True)
    return certificate, key


class Broker:
    extra_formatting = ()

    def __init__(self, folder, port=None, overrides=None):
        fetch_jars()
        self.folder, self.port = Path(folder), port or free_port()
        self.address = f"127.0.0.1:{self.port}"
        self._process = None
        self._config = self.folder / "server.properties"
        properties = self.properties() | (overrides or {})
        self._config.write_text("".join(f"{k}={v}\n" for k, v in properties.items()))
        cluster = base64.urlsafe_b64encode(b"\0" + uuid.uuid4().bytes[1:]).decode().rstrip("=")
        command = [
            "format",
            "--standalone",
            "-t",
            cluster,
            "-c",
            self._config,
            *self.extra_formatting,
        ]
        assert self._java("kafka.tools.StorageTool", *command).wait() == 0, self.log()

    def properties(self):
        controller = f"127.0.0.1:{free_port()}"
        listeners = f"PLAINTEXT://{self.address},CONTROLLER://{controller}"
        return {
            "node.id": 1,
            "process.roles": "broker,controller",
            "listeners": listeners,
            "advertised.listeners": listeners,
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.bootstrap.servers": controller,
            "log.dirs": self.folder / "data",
            "offsets.topic.num.partitions": 1,
            "offsets.topic.replication.factor": 1,
            "transaction.state.log.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "group.initial.rebalance.delay.ms": 0,
            "log.cleaner.backoff.ms": 200,
        }

    def _java(self, *arguments):
        options = ["-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", f"{JARS}/*"]
        with (self.folder / "broker.log").open("ab") as log:
            return subprocess.Popen(["java", *options, *arguments], stdout=log, stderr=log)

    def log(self):
        return (self.folder / "broker.log").read_text()

    def start(self):
        self._process = self._java("kafka.Kafka", self._config)
        wait_until(self._is_listening, explain=self.log)
        self.admin = KafkaAdminClient(bootstrap_servers=self.address)

    def _is_listening(self):
        assert self._process.poll() is None, self.log()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        if self._process.poll() is None:
            self.admin.close()
            self._process.terminate()
            self._process.wait()

    @contextlib.contextmanager
    def frozen(self):
        """It keeps its connections, and answers nothing."""
        self._process.send_signal(signal.SIGSTOP)
        try:
            os.waitid(os.P_PID, self._process.pid, os.WSTOPPED)
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def create_topic(self, name=None, partitions=1, **configs):
        name = name or f"topic-{uuid.uuid4().hex[:8]}"
        layout = {"num_partitions": partitions, "replication_factor": 1, "configs": configs}
        self.admin.create_topics({name: layout}, wait_for_metadata=True)
        return name

    @contextlib.contextmanager
    def producer(self, **options):
        producer = KafkaProducer(bootstrap_servers=self.address, **options)
        try:
            yield producer
        finally:
            producer.close(timeout=30)

    def send(self, topic, values, partition=None, **options):
        with self.producer(batch_size=1 << 18, linger_ms=20, **options) as producer:
            futures = [producer.send(topic, value, partition=partition) for value in values]
            producer.flush()
            assert all(future.succeeded() for future in futures)

    def read(self, topic, isolation="read_committed"):
        """All that is committed in a topic now."""
        consumer = KafkaConsumer(
            bootstrap_servers=self.address, isolation_level=isolation, fetch_max_wait_ms=50
        )
        try:
            parts = [
                TopicPartition(topic, number) for number in consumer.partitions_for_topic(topic)
            ]
            consumer.assign(parts)
            consumer.seek_to_beginning()
            ends, records = consumer.end_offsets(parts), []
            while any(consumer.position(part) < ends[part] for part in parts):
                records += [record for some in consumer.poll(100, 5000).values() for record in some]
            return records
        finally:
            consumer.close()


class SecureBroker(Broker):
    """Also listens with TLS, with SASL, and with both. ACLs bind only the user `limited`."""

    PASSWORD = "correct-horse-battery"
    extra_formatting = tuple(
        f"--add-scram=SCRAM-SHA-{bits}=[name=tide,password=correct-horse-battery]"
        for bits in (256, 512)
    )

    def properties(self):
        self.certificate, key = make_certificate(self.folder)
        (self.folder / "store.pem").write_text(key.read_text() + self.certificate.read_text())
        self.addresses = {
            name: f"127.0.0.1:{free_port()}" for name in ("SSL", "SASL_PLAINTEXT", "SASL_SSL")
        }
        properties = super().properties()
        listeners = properties["listeners"] + "".join(
            f",{name}://{at}" for name, at in self.addresses.items()
        )
        modules = {
            "plain": f'plain.PlainLoginModule required user_tide="{self.PASSWORD}" '
            f'user_limited="{self.PASSWORD}"',
            "scram-sha-256": "scram.ScramLoginModule required",
            "scram-sha-512": "scram.ScramLoginModule required",
        }
        for listener, (mechanism, module) in itertools.product(
            ("sasl_plaintext", "sasl_ssl"), modules.items()
        ):
            key = f"listener.name.{listener}.{mechanism}.sasl.jaas.config"
            properties[key] = f"org.apache.kafka.common.security.{module};"
        properties |= {
            "listeners": listeners,
            "advertised.listeners": listeners,
            "listener.security.protocol.map": ",".join(
                [
                    "CONTROLLER:PLAINTEXT",
                    *(f"{name}:{name}" for name in ("PLAINTEXT", *self.addresses)),
                ]
            ),
            "sasl.enabled.mechanisms": ",".join(modules).upper(),
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": self.folder / "store.pem",
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS;User:tide",
        }
        return with_access_listeners(self, properties)

    def as_limited(self):
        """The settings with which a connector is that user."""
        sasl = {"username": "limited", "password": self.PASSWORD}
        return {"kind": "kafka", "brokers": [self.addresses["SASL_PLAINTEXT"]], "sasl": sasl}

    def allow(self, *grants):
        """Each is like ("Read", "Topic", name)."""
        acls = [_acl(ACL, *grant) for grant in grants]
        assert not self.admin.create_acls(acls)["failed"]
        wait_until(lambda: all(map(self._is_allowed, grants)))

    def revoke(self, grant):
        self.admin.delete_acls([_acl(ACLFilter, *grant)])
        wait_until(lambda: not self._is_allowed(grant))

    def _is_allowed(self, grant):
        return bool(self.admin.describe_acls(_acl(ACLFilter, *grant))[0])


def _acl(kind, operation, resource_type, name):
    resource = ResourceType[resource_type.replace("Id", "_Id").upper()]
    operation = ACLOperation[operation.replace("Configs", "_Configs").upper()]
    pattern = ResourcePattern(resource, name)
    return kind("User:limited", "*", operation, ACLPermissionType.ALLOW, pattern)


def main(port):
    if reason := missing_tools():
        sys.exit(reason)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        contextlib.suppress(KeyboardInterrupt),
        tempfile.TemporaryDirectory() as folder,
        Broker(folder, port) as broker,
    ):
        broker.create_topic("graph-updates", partitions=2)
        broker.create_topic("graph-changes", **{"cleanup.policy": "compact"})
        print(
            f"Kafka is on {broker.address} with graph-updates and graph-changes, until Ctrl-C.",
            flush=True,
        )
        signal.pause()


if __name__ == "__main__":
    main(int(sys.argv[1]))

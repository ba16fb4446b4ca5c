"""Three real Kafka brokers on loopback, any of which can be killed."""

import contextlib
import uuid
from concurrent.futures import ThreadPoolExecutor

from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from .broker import Broker, fetch_jars
from .waiting import free_port, wait_until


class Node(Broker):
    """A broker, and one of the controllers."""

    def __init__(self, folder, number, port, cluster_id, controllers):
        self.number, self._controllers = number, controllers
        self.folder, self.port, self.address = folder, port, f"127.0.0.1:{port}"
        self._process, self._config = None, folder / "server.properties"
        folder.mkdir()
        self._config.write_text("".join(f"{k}={v}\n" for k, v in self.properties().items()))
        command = ["format", "-t", cluster_id, "-c", self._config]
        assert self._java("kafka.tools.StorageTool", *command).wait() == 0, self.log()

    def properties(self):
        properties = super().properties()
        del properties["controller.quorum.bootstrap.servers"]
        listeners = f"PLAINTEXT://{self.address},CONTROLLER://{self._controllers[self.number]}"
        return properties | {
            "node.id": self.number,
            "listeners": listeners,
            "advertised.listeners": listeners,
            "controller.quorum.voters": ",".join(f"{n}@{a}" for n, a in self._controllers.items()),
            "auto.create.topics.enable": "false",
            "auto.leader.rebalance.enable": "false",
            "broker.heartbeat.interval.ms": 300,
            "broker.session.timeout.ms": 3000,
            "log.cleaner.enable": "false",
            "min.insync.replicas": 2,
            "offsets.topic.replication.factor": 3,
            "transaction.state.log.replication.factor": 3,
            "transaction.state.log.min.isr": 2,
        }

    def _java(self, *arguments):
        return super()._java("-Xmx256m", *arguments)

    def launch(self):
        self._process = self._java("kafka.Kafka", self._config)

    def await_listening(self):
        wait_until(self._is_listening, 120, self.log)

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()


class Cluster:
    """Has a `Broker`'s methods for writing and reading."""

    producer, send, read = Broker.producer, Broker.send, Broker.read

    def __init__(self, folder):
        fetch_jars()
        cluster_id = "A" + uuid.uuid4().hex[:20] + "A"
        controllers = {number: f"127.0.0.1:{free_port()}" for number in (1, 2, 3)}
        with ThreadPoolExecutor() as pool:
            formatted = {
                n: pool.submit(Node, folder / str(n), n, free_port(), cluster_id, controllers)
                for n in controllers
            }
        self.nodes = {number: node.result() for number, node in formatted.items()}
        self.addresses = [node.address for node in self.nodes.values()]
        self._alive = {}

    @property
    def address(self):
        """Of the brokers that are alive."""
        return [node.address for node in self._alive.values()]

    def start(self, *numbers):
        """Those that are dead, by default. Returns once the cluster lists them."""
        starting = {n: self.nodes[n] for n in numbers or self.nodes.keys() - self._alive.keys()}
        for node in starting.values():
            node.launch()
        for node in starting.values():
            node.await_listening()
        self._alive |= starting
        wait_until(lambda: len(self._ask("describe_cluster")["brokers"]) == len(self._alive))

    def kill(self, number):
        self._alive.pop(number).kill()

    def close(self):
        for node in self.nodes.values():
            node.kill()

    def _ask(self, method, *arguments, **options):
        """With a new client each time, since an old one may be waiting for a dead broker."""
        with contextlib.closing(KafkaAdminClient(bootstrap_servers=self.address)) as admin:
            return getattr(admin, method)(*arguments, **options)

    def create_topic(self, *replicas, **configs):
        """With a partition for each list of brokers, of which the first is its leader."""
        name = f"topic-{uuid.uuid4().hex[:8]}"
        layout = {"assignments": dict(enumerate(replicas)), "configs": configs}
        self._ask("create_topics", {name: layout}, wait_for_metadata=True)
        return name

    def leaders(self, topic):
        """By partition, with -1 for none. Empty if the cluster cannot say just now."""
        with contextlib.suppress(KafkaError):
            (described,) = self._ask("describe_topics", [topic])
            return {each["partition_index"]: each["leader_id"] for each in described["partitions"]}
        return {}

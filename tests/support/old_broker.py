"""Kafka 2.7 with its ZooKeeper, on loopback: the last release whose topics have no ids."""

import socket
import subprocess
import tempfile
from pathlib import Path

from .broker import JARS, Broker
from .waiting import free_port, wait_until

POM = Path(__file__).with_name("old-kafka-pom.xml")
OLD_JARS = JARS.with_name("old-kafka")


def fetch_jars():
    if not OLD_JARS.exists():
        OLD_JARS.parent.mkdir(exist_ok=True)
        draft = Path(tempfile.mkdtemp(dir=OLD_JARS.parent))
        goal = ["dependency:copy-dependencies", f"-DoutputDirectory={draft}"]
        subprocess.run(["mvn", "--quiet", "--batch-mode", "-f", POM, *goal], check=True)
        draft.rename(OLD_JARS)


class OldBroker(Broker):
    def __init__(self, folder):
        fetch_jars()
        self.folder, self.port, self._zookeeper_port = Path(folder), free_port(), free_port()
        self.address = f"127.0.0.1:{self.port}"
        self._config = self._configure("server", self.properties())

    def _configure(self, name, properties):
        path = self.folder / f"{name}.properties"
        path.write_text("".join(f"{key}={value}\n" for key, value in properties.items()))
        return path

    def properties(self):
        shared = super().properties().items()
        return {k: v for k, v in shared if not k.startswith(("node", "process", "controller"))} | {
            "broker.id": 1,
            "listeners": f"PLAINTEXT://{self.address}",
            "advertised.listeners": f"PLAINTEXT://{self.address}",
            "zookeeper.connect": f"127.0.0.1:{self._zookeeper_port}",
        }

    def _java(self, *arguments):
        return super()._java("-cp", f"{OLD_JARS}/*", *arguments)  # the last class path counts

    def _has_zookeeper(self):
        assert self._zookeeper.poll() is None, self.log()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._zookeeper_port)) == 0

    def __enter__(self):
        properties = {
            "admin.enableServer": "false",
            "clientPort": self._zookeeper_port,
            "clientPortAddress": "127.0.0.1",
            "dataDir": self.folder / "zookeeper",
        }
        self._zookeeper = self._process = self._java(
            "org.apache.zookeeper.server.ZooKeeperServerMain",
            self._configure("zookeeper", properties),
        )
        try:
            wait_until(self._has_zookeeper, explain=self.log)
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        if hasattr(self, "admin"):
            self.admin.close()
        for process in (self._process, self._zookeeper):
            process.kill()
            process.wait()

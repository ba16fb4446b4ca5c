"""A real Kafka Connect worker on loopback, with Debezium's connector for PostgreSQL."""

import contextlib
import subprocess
from pathlib import Path

import httpx

from .broker import JARS as BROKER_JARS
from .broker import fetch_jars, missing_tools
from .postgres import USER
from .waiting import free_port, wait_until

POM = Path(__file__).with_name("connect-pom.xml")
JARS = BROKER_JARS.with_name("connect")


def missing_connect():
    """Why no worker can run here, or None."""
    return missing_tools(JARS)


class Connect:
    """Standalone. It starts in the background, and the first request waits for it."""

    def __init__(self, folder, broker):
        fetch_jars(POM, JARS)
        self._folder, self._url = Path(folder), f"http://127.0.0.1:{free_port()}"
        properties = {
            "bootstrap.servers": broker.address,
            "listeners": self._url,
            "rest.advertised.host.name": "127.0.0.1",
            "key.converter": "org.apache.kafka.connect.json.JsonConverter",
            "value.converter": "org.apache.kafka.connect.json.JsonConverter",
            "offset.storage.file.filename": self._folder / "offsets",
            "task.shutdown.graceful.timeout.ms": 50_000,  # so that a stop stores its offsets
            "plugin.discovery": "service_load",  # scanning every class takes many seconds
        }
        self._config = self._folder / "worker.properties"
        self._config.write_text("".join(f"{k}={v}\n" for k, v in properties.items()))

    def __enter__(self):
        options = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", f"{JARS}/*"]
        command = ["java", *options, "org.apache.kafka.connect.cli.ConnectStandalone", self._config]
        with (self._folder / "connect.log").open("wb") as log:
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        self._http = httpx.Client(base_url=self._url, timeout=60, trust_env=False)
        self._has_started = False
        return self

    def __exit__(self, *_):
        self._http.close()
        self._process.kill()
        self._process.wait()

    def log(self):
        return (self._folder / "connect.log").read_text()

    def _is_healthy(self):
        assert self._process.poll() is None, self.log()
        with contextlib.suppress(httpx.TransportError):
            return self._http.get("/health").is_success

    def request(self, method, path, body=None):
        self._has_started = self._has_started or wait_until(self._is_healthy, 120, self.log)
        response = self._http.request(method, f"/connectors/{path}", json=body)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def capture(self, session, settings):
        """Start a connector for a session's database. Its name, and its topics' prefix, is that."""
        name = session.database
        defaults = {
            "connector.class": "io.debezium.connector.postgresql.PostgresConnector",
            "database.hostname": "127.0.0.1",
            "database.port": str(session.server.port),
            "database.user": USER,
            "database.password": session.server.password,
            "database.dbname": name,
            "topic.prefix": name,
            "slot.name": name,
            "plugin.name": "pgoutput",
            "poll.interval.ms": "20",
        }
        self.request("PUT", f"{name}/config", defaults | settings)

    def stop(self, name):
        """Returns the offsets that the connector has stored."""
        self.request("PUT", f"{name}/stop")
        wait_until(lambda: not self.request("GET", f"{name}/status")["tasks"], explain=self.log)
        return self.request("GET", f"{name}/offsets")

    def resume(self, name, offsets=None):
        if offsets:
            self.request("PATCH", f"{name}/offsets", offsets)
        self.request("PUT", f"{name}/resume")

"""The daemon as a process."""

import json
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

import httpx
import yaml
from prometheus_client.parser import text_string_to_metric_families

from .waiting import wait_until

TIDEGRAPH = str(Path(sys.executable).with_name("tidegraph"))


def tidegraph(*arguments, **options):
    command = [TIDEGRAPH, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)


def encoded(events):
    return [json.dumps(event).encode() for event in events]


def lines(events):
    return b"".join(each + b"\n" for each in encoded(events))


class Daemon:
    def __init__(self, folder, **settings):
        self.folder = Path(folder)
        self.state, self.config = self.folder / "state", self.folder / "tidegraph.yaml"
        self.settings = {"analytics": {"reach": {"kind": "bfs", "source": "a"}}} | settings
        self.process = self.http = None

    def launch(self, *flags, command=(TIDEGRAPH,), **options):
        self.settings["http"] = {"listen": "127.0.0.1:0"} | self.settings.get("http", {})
        self.config.write_text(yaml.safe_dump(self.settings))
        with (self.folder / "daemon.log").open("wb") as log:
            run = [*command, "run", "--config", self.config, *flags]
            self.process = subprocess.Popen(run, stderr=log, cwd=self.folder, **options)
        return self

    def start(self, *flags, **options):
        self.launch(*flags, **options)
        self.wait_for(lambda: "ready in" in self.log(), timeout=240)
        self.url = re.search(r"listening on (\S+\d)", self.log())[1]
        if self.http:
            self.http.close()
        self.http = httpx.Client(
            base_url=self.url,
            timeout=60,
            limits=httpx.Limits(keepalive_expiry=1),  # well before the server hangs up
            trust_env=False,
            verify=False,
        )
        return self

    def refusal(self, *flags):
        """The last line from a daemon that must not start."""
        self.launch(*flags)
        wait_until(lambda: self.process.poll() is not None or "ready in" in self.log(), 240)
        assert self.process.poll() == 1, self.log()
        assert "Traceback" not in self.log()
        return self.log().splitlines()[-1]

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log()

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def log(self):
        return (self.folder / "daemon.log").read_text()

    def wait_for(self, condition, timeout=60):
        def while_alive():
            assert self.process.poll() is None, self.log()
            return condition()

        return wait_until(while_alive, timeout, explain=self.log)

    def request(self, method, path, **options):
        response = self.http.request(method, path, **options)
        assert response.status_code == 200, response.text
        return response

    def get(self, path, **params):
        return self.request("GET", path, params=params).json()

    def post(self, events):
        return self.request("POST", "/v1/events", content=lines(events)).json()

    def checkpoint(self):
        return self.request("POST", "/v1/checkpoint").json()["epoch"]

    def status(self):
        return self.get("/v1/status")

    def source(self, name):
        return self.status()["sources"][name]

    def vertex(self, id):
        return self.get(f"/v1/vertices/{quote(str(id), safe='')}")

    def values(self, name="reach"):
        rows = map(
            json.loads, self.request("GET", f"/v1/analytics/{name}/values").content.splitlines()
        )
        return {row["id"]: row["value"] for row in rows}

    def read_from(self, broker, *topics, **settings):
        source = {"kind": "kafka", "brokers": [broker.address], "topics": list(topics)}
        self.settings["sources"] = [source | settings]
        return self

    def publish_to(self, broker, topic, **settings):
        sink = {"kind": "kafka", "brokers": [broker.address], "topic": topic}
        self.settings.setdefault("sinks", []).append(sink | settings)
        return self

    def sink(self, name):
        return self.status()["sinks"][name]

    def dead_letters(self):
        path = self.state / "dead-letters.jsonl"
        return (
            [json.loads(line) for line in path.read_bytes().split(b"\n")[:-1]]
            if path.exists()
            else []
        )

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        families = text_string_to_metric_families(self.request("GET", "/metrics").text)
        samples = [s for family in families for s in family.samples if s.name == name]
        chosen = [sample.value for sample in samples if labels.items() <= sample.labels.items()]
        assert chosen, f"no sample of {name} {labels}"
        return sum(chosen)

    def events(self, outcome="applied", **labels):
        return self.metric("tidegraph_events_total", outcome=outcome, **labels)

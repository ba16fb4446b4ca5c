"""A real Prometheus, configured as in the Compose example, scraping the daemon."""

import contextlib
import json
import re
import subprocess
from functools import partial

import httpx
import yaml

from tests.deployment.tools import ALERTS, DASHBOARD, ROOT, attempt, tool
from tests.support.waiting import free_port, wait_until

SELECTOR = re.compile(r"\b(?:tidegraph_\w+|process_\w+|up(?=\{))(?:\{[^}]*\})?")


@contextlib.contextmanager
def prometheus(folder, target):
    """Gives a function that asks its API."""
    config = yaml.safe_load((ROOT / "examples/compose/prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "500ms", "evaluation_interval": "500ms"}
    config["scrape_configs"][0]["static_configs"] = [{"targets": [target]}]
    (folder / "prometheus.yml").write_text(yaml.dump(config))
    (folder / "alerts.yml").symlink_to(ALERTS)
    address = f"127.0.0.1:{free_port()}"
    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=samples", "--log.level=warn"]
    process = subprocess.Popen(
        [tool("prometheus"), *flags, f"--web.listen-address={address}"], cwd=folder
    )
    client = httpx.Client(base_url=f"http://{address}", trust_env=False, timeout=60)

    def is_ready():
        assert process.poll() is None
        with contextlib.suppress(httpx.ConnectError):
            return client.get("/-/ready").is_success

    def ask(path, **params):
        return client.get(f"/api/v1/{path}", params=params).raise_for_status().json()["data"]

    try:
        wait_until(is_ready)
        yield ask
    finally:
        client.close()
        process.kill()
        process.wait()


def test_the_rules_and_the_dashboard_work_on_scraped_metrics(daemon, tmp_path):
    tool("prometheus")
    (tmp_path / "inbox").mkdir()
    (tmp_path / "token").write_text("sesame")
    daemon.settings["http"] = {"token_file": "token"}  # which scraping does not need
    daemon.settings["sources"] = [{"kind": "files", "path": "inbox"}]
    daemon.settings["analytics"]["grid"] = {"kind": "rdcmst", "root": "a", "max_distance": 1}
    hostile = 'x"\\\n} 1'
    daemon.settings["analytics"]["reach"]["watch"] = ["c", hostile, 7, "7"]
    daemon.settings["analytics"]["grid"]["watch"] = ["b", "c"]
    daemon.start().http.headers["Authorization"] = "Bearer sesame"
    daemon.post([{"op": "add_edge", "src": src, "dst": dst} for src, dst in ("ab", "bc")])
    daemon.checkpoint()
    lint = attempt("promtool", "check", "metrics", input=daemon.request("GET", "/metrics").text)
    assert (lint.returncode, lint.stderr) == (0, "")

    target = daemon.url.removeprefix("http://")
    dashboard = DASHBOARD.read_text()
    for name, value in {"$job": "tidegraph", "$instance": target, "$__rate_interval": "1m"}.items():
        dashboard = dashboard.replace(name, value)
    queries = [each["expr"] for p in json.loads(dashboard)["panels"] for each in p["targets"]]
    selectors = set(SELECTOR.findall(ALERTS.read_text() + dashboard.replace('\\"', '"')))
    assert len(selectors) > len(queries) > 0

    with prometheus(tmp_path, target) as ask:

        def result(query):
            return ask("query", query=query)["result"]

        daemon.wait_for(lambda: result("count_over_time(tidegraph_edges[1m]) > 1"))
        # A late scrape makes every series stale for a moment.
        assert daemon.wait_for(lambda: result("tidegraph_edges"))[0]["value"][1] == "2"
        for query in (*selectors, *queries):
            wait_until(partial(result, query), explain=partial(str, query))

        watched = daemon.wait_for(lambda: result("tidegraph_value"))
        assert {
            (it["metric"]["analytic"], it["metric"]["id"], it["value"][1]) for it in watched
        } == {
            ("reach", "c", "2"),
            ("reach", hostile, "+Inf"),
            ("reach", "7", "+Inf"),
            ("grid", "b", "1"),
            ("grid", "c", "+Inf"),
        }

        daemon.post([{"op": "nonsense"}])

        def alerts():
            found = ask("alerts")["alerts"]
            return {(alert["state"], alert["annotations"]["summary"]) for alert in found}

        expected = {
            ("firing", "Events from the source http were rejected."),
            ("pending", "The tree grid leaves 1 vertices unserved."),
        }
        wait_until(lambda: alerts() == expected, explain=alerts)

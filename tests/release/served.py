"""The routes and metrics of a running daemon, found by asking it."""

import json
import re

from prometheus_client.parser import text_string_to_metric_families

from tests.support.daemon import encoded, lines

ANALYTICS = {
    "bfs": {"kind": "bfs", "source": "a"},
    "sssp": {"kind": "sssp", "source": "a"},
    "components": {"kind": "components"},
    "pagerank": {"kind": "pagerank"},
    "rdcmst": {"kind": "rdcmst", "root": "a", "max_distance": 10},
    "pcst": {"kind": "pcst", "root": "a"},
    "program": {"kind": "program", "class": "one:One"},
}
_PROGRAM = """
from tidegraph.engine.programs import VertexProgram

class One(VertexProgram):
    def compute(self, vertex, messages):
        vertex.value = 1
        vertex.vote_to_halt()
"""
_GRAPH = [
    {"op": "add_vertex", "id": id, "x": x, "y": 1, "prize": 9, "value": 1, "edges": edges}
    for x, (id, edges) in enumerate({"a": [["b", 1]], "b": [["c", 2]], "c": [["a", 1]]}.items())
]
_READS = [
    *("/", "/healthz", "/readyz", "/v1/status", "/v1/vertices/b", "/v1/vertices/absent"),
    *(f"/v1/analytics/{name}{rest}" for name in ANALYTICS for rest in ("", "/vertices/b")),
    *(f"/v1/analytics/bfs/{rest}" for rest in ("values", "histogram")),
    *(f"/v1/analytics/rdcmst/tree?format={format}" for format in ("csv", "geojson", "svg")),
    "/v1/analytics/pcst/tree",
    "/v1/analytics/absent",
    "/v1/search?source=a&target=c&weighted=true&max_depth=9",
    "/v1/search?source=a&target=absent",
    "/v1/search",
    "/metrics",
]
_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "array"}


def served(daemon, broker):
    """Start the daemon with one of everything, and put every route to use."""
    updates, changes = broker.create_topic(), broker.create_topic()
    broker.send(updates, encoded(_GRAPH))
    (daemon.folder / "one.py").write_text(_PROGRAM)
    (daemon.folder / "inbox").mkdir()
    (daemon.folder / "inbox" / "log.jsonl").write_bytes(lines(_GRAPH))
    daemon.settings["analytics"] = ANALYTICS
    daemon.read_from(broker, updates).publish_to(broker, changes)
    daemon.settings["sources"].append({"kind": "files"})
    daemon.start().wait_for(lambda: daemon.events(source="kafka") and daemon.events(source="files"))
    for role in ("source", "sink"):  # until then, which fields are null is a matter of timing
        daemon.wait_for(lambda role=role: daemon.metric(f"tidegraph_{role}_up") == 2)
    answers = {}

    def ask(method, path, case="", **options):
        response = daemon.http.request(method, path, **options)
        name = f"{method} {path} {case}".strip()
        answers[name] = _heading(response)
        for document in _documents(response, updates):
            answers.update(_fields(f"{name} ", document))

    ask("POST", "/v1/events", content=lines([*_GRAPH, {"op": "unknown"}]))
    ask("POST", "/v1/events", "(not JSON)", content=b"bad")
    ask("POST", "/v1/features", json={"pairs": [["a", "b"]]})
    ask("POST", "/v1/checkpoint")
    ask("PUT", "/v1/analytics/more", json=ANALYTICS["bfs"])
    ask("DELETE", "/v1/analytics/more")
    for path in _READS:
        ask("GET", path)
    metrics = _metrics(daemon.request("GET", "/metrics").text)

    name = "GET /v1/changes?analytic=bfs"
    with daemon.http.stream(*name.split(), headers={"Last-Event-ID": "0"}) as response:
        answers[name] = _heading(response)
        epoch = daemon.post([{"op": "add_edge", "src": "a", "dst": "c"}])["epoch"]
        event = "message"
        for line in response.iter_lines():
            field, _, value = line.partition(": ")
            if field == "id" and int(value) >= epoch:
                break
            if field == "data":
                answers.update(_fields(f"{name} {event} ", json.loads(value)))
            event = value if field == "event" else "message"

    ask("POST", "/v1/sources/kafka/reset?to=latest", "(running)")
    broker.admin.delete_topics([updates])
    daemon.wait_for(lambda: updates not in broker.admin.list_topics())
    broker.create_topic(updates)
    daemon.wait_for(lambda: daemon.source("kafka")["state"] == "stopped")
    ask("POST", "/v1/sources/kafka/reset?to=earliest")
    return {"routes": _routes(daemon.get("/openapi.json")), "answers": answers, "metrics": metrics}


def _heading(response):
    facts = {"status": response.status_code, "media": _media(response)}
    if "tidegraph-epoch" in response.headers:
        facts["header"] = "Tidegraph-Epoch"
    return facts


def _media(response):
    return response.headers["content-type"].partition(";")[0]


def _documents(response, topic):
    if _media(response) == "text/csv":
        return [dict(enumerate(response.text.splitlines()[0].split(",")))]
    if _media(response).endswith("json"):
        return map(json.loads, response.text.replace(topic, "TOPIC").splitlines())
    return []


def _fields(name, value):
    """The path and type of each field. One that is null may have any type later."""
    if isinstance(value, list):
        children = [(f"{name}[]", each) for each in value]
    elif isinstance(value, dict):
        if 0 in value:  # the headings of a table
            yield from ((f"{name}column {at + 1}", {"heading": text}) for at, text in value.items())
            return
        children = [(f"{name}.{key}", each) for key, each in value.items()]
    else:
        return
    for path, child in children:
        yield path, {} if child is None else {"type": _JSON_TYPES.get(type(child), "object")}
        yield from _fields(path, child)


def _routes(openapi):
    def resolved(node):
        if "$ref" not in node:
            return node
        *_, group, name = node["$ref"].split("/")
        return openapi["components"][group][name]

    found = {}
    for path, item in openapi["paths"].items():
        for method in item.keys() & {"get", "put", "post", "delete", "patch"}:
            route = f"{method.upper()} {re.sub('{.*?}', '{}', path)}"
            found[route] = {}
            parameters = item.get("parameters", []) + item[method].get("parameters", [])
            for each in map(resolved, parameters):
                if each["in"] != "path":
                    schema = resolved(each["schema"])
                    facts = {"required": True} if each.get("required") else {}
                    facts |= {"default": schema["default"]} if "default" in schema else {}
                    facts |= {"choices": schema["enum"]} if "enum" in schema else {}
                    found[f"{route} {each['name']}"] = facts
    return found


def _metrics(text):
    """Each series. The values of these labels are words that queries and alerts match on."""
    found = {}
    for family in text_string_to_metric_families(text):
        for name, labels, *_ in family.samples:
            found[name] = {"type": family.type, "labels": sorted(labels)}
            for label in labels.keys() & {"outcome", "field"}:
                found[f"{name} {label}={labels[label]}"] = {}
    return found

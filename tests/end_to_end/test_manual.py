"""The README's commands and the manual's examples work, and its tables are complete."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml
from msgspec import inspect as shapes
from openapi_spec_validator import validate

from tests.support.daemon import tidegraph
from tests.support.oracle import add
from tidegraph.connectors.events import decode
from tidegraph.connectors.formats.options import Format, ReadOptions
from tidegraph.connectors.formats.reading import parse_graph
from tidegraph.connectors.schema import schema_for
from tidegraph.daemon.config.settings import Settings

CHECKOUT = Path(__file__).parents[2]
PAGES = sorted((CHECKOUT / "docs").glob("*.md"))


def page(name):
    return (CHECKOUT / "docs" / f"{name}.md").read_text()


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def test_the_readme_from_a_kafka_update_to_its_answer(daemon, broker):
    broker.create_topic("graph-updates")
    quickstart = (CHECKOUT / "config" / "quickstart.yaml").read_text()
    daemon.settings = yaml.safe_load(quickstart.replace("127.0.0.1:9092", broker.address))
    daemon.start()
    script = blocks((CHECKOUT / "README.md").read_text(), "sh")[2]
    for written, here in {
        "127.0.0.1:9092": broker.address,
        "127.0.0.1:8470": daemon.url,
        ".venv/bin": str(Path(sys.executable).parent),
    }.items():
        script = script.replace(written, here)
    push, query, answer = script.splitlines()
    subprocess.run(push, shell=True, check=True)
    daemon.wait_for(lambda: answer.split(",", 1)[1] in subprocess.getoutput(query))


@pytest.mark.parametrize("name", ["python", "expiry", "rdcmst"])
def test_python_examples(name):
    failed, attempted = doctest.testfile(
        str(CHECKOUT / "docs" / f"{name}.md"), module_relative=False
    )
    assert attempted and not failed


def test_commands_programs_and_configurations(tmp_path):
    (tmp_path / "edges.csv").write_text("a,b,1\nb,c,2\n")
    (tmp_path / "sites.csv").write_text("id,x,y\nhub,0,0\na,3,0\nb,3,4\nc,0,4.5\n")
    (tmp_path / "nearest.py").write_text("\n".join(blocks(page("programs"), "python")))
    (tmp_path / "examples").symlink_to(CHECKOUT / "examples")
    text = "".join(map(page, ["analytics", "rdcmst", "programs", "configuration", "ray"]))
    commands = [
        line
        for block in blocks(text, "sh")
        for line in block.splitlines()
        if line.startswith("tidegraph")
    ]
    for number, block in enumerate(blocks(text, "yaml")):
        (tmp_path / f"{number}.yaml").write_text(block)
        commands.append(f"tidegraph check-config {number}.yaml")
    assert len(commands) >= 8
    for command in commands:
        result = tidegraph(*shlex.split(command, comments=True)[1:], cwd=tmp_path)
        assert result.returncode == 0, f"{command}: {result.stderr}"
    for command in ("compute nearest:Least", "simulate nearest:Flood"):
        output = tidegraph(*command.split(), "edges.csv", "--json", cwd=tmp_path).stdout
        assert '"values":{"a":"a","b":"a","c":"a"}' in output


@pytest.mark.parametrize(
    "format", sorted(set(Format.__args__) - {"auto", "events", "parquet", "xlsx"})
)
def test_each_format_has_an_example_that_is_recognised(format):
    examples = blocks(page("formats"), format)
    assert examples
    for example in examples:
        guessed, declared = (
            parse_graph(example.encode(), Path("g"), ReadOptions(format=each), True)[0]
            for each in ("auto", format)
        )
        assert guessed.ids.strings() == declared.ids.strings() != []


def test_the_example_events_are_good():
    examples = blocks(page("events") + page("expiry"), "jsonl")
    decoded = decode([block.encode() for block in examples], schema=schema_for("s"))
    assert (decoded.columns.event_count(), decoded.rejected) == (9, [])


def test_links_lead_somewhere():
    for path in [*PAGES, *CHECKOUT.glob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text()):
            linked = path.parent / target if target else path
            assert linked.exists(), f"{path.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
                plain = (re.sub(r"[^\w -]", "", each.lower()) for each in headings)
                assert anchor in [each.replace(" ", "-") for each in plain], anchor


def keys(shape):
    for each in getattr(shape, "types", [getattr(shape, "item_type", shape)]):
        if each is not shape:
            yield from keys(each)
    for field in getattr(shape, "fields", ()):
        yield field.encode_name
        yield from keys(field.type)


def test_every_key_metric_and_alert_is_in_the_manual(daemon):
    for key in keys(shapes.type_info(Settings)):
        assert re.search(rf"\b{key}\b", page("configuration")), key
    metrics = set(re.findall(r"# TYPE (tidegraph_\w+)", daemon.start().http.get("/metrics").text))
    assert metrics == set(re.findall(r"tidegraph_\w+", page("metrics")))
    for alert in re.findall(
        r"alert: Tidegraph(\w+)", (CHECKOUT / "helm/files/alerts.yml").read_text()
    ):
        assert f"`{alert}`" in page("alarms")


def test_the_openapi_document_is_valid_and_true(daemon):
    document = daemon.start().get("/openapi.json")
    validate(document)
    routes = re.findall(r'Route\("([^"]+)"', (CHECKOUT / "daemon/http/app.py").read_text())
    assert {route.replace(":path", "") for route in routes} == set(document["paths"])
    queries = {"/v1/search": {"source": "a", "target": "b"}, "/v1/neighbours": {"id": "a"}}
    bodies = {
        "/v1/events": add("a", "b"),
        "/v1/features": {"pairs": [["a", "b"]]},
        "/v1/analytics/{name}": {"kind": "bfs", "source": "a"},
    }
    for path, item in document["paths"].items():
        for method in [
            each for each in ("post", "put", "get") if each in item and path != "/v1/changes"
        ]:
            query = queries.get(path)
            response = daemon.http.request(
                method, path.format(name="reach", id="b"), params=query, json=bodies.get(path)
            )
            described = (
                item[method]["responses"].get(str(response.status_code))
                or item[method]["responses"]["default"]
            )
            schema = described["content"][response.headers["content-type"].split(";")[0]]["schema"]
            content = response.text if schema == {"type": "string"} else response.json()
            jsonschema.validate(content, schema | {"components": document["components"]})
            assert response.is_success or path.endswith(("/tree", "/reset"))

"""Fuzzing the readers, beneath the catch-all that their callers add.

For a longer run than the suite's: `python -m tests.connectors.fuzzing FIRST_SEED SEEDS ROUNDS`.
"""

import copy
import gzip
import io
import json
import random
import re
import sys
import traceback
import warnings
from pathlib import Path
from typing import get_args
from xml.etree import ElementTree

import numpy as np

from tidegraph.connectors.event_writer import encode, to_events
from tidegraph.connectors.files.difference import difference
from tidegraph.connectors.formats.data import GraphData
from tidegraph.connectors.formats.event_log import open_log, read_events
from tidegraph.connectors.formats.options import (
    AppliedOptions,
    Format,
    InputError,
    ReadOptions,
    Role,
)
from tidegraph.connectors.formats.reading import parse_graph, starts_event_log
from tidegraph.connectors.formats.text import HEAD_BYTES, read_all, to_text
from tidegraph.connectors.tree_export import from_csv
from tidegraph.engine.core import Core

NODE_LINK = {
    "directed": True,
    "multigraph": True,
    "graph": {"edge_default": {"weight": 2}, "node_default": {"prize": 1}},
    "nodes": [{"id": "a", "x": 1, "y": 2}, {"id": 7, "lat": 3, "lon": 4}],
    "links": [{"source": "a", "target": 7, "key": 0, "cost": 3}, {"source": 7, "target": "c"}],
}
EVENTS = [
    {"op": "add_edge", "src": "a", "dst": 2, "weight": 1.5},
    {"op": "add_vertex", "id": "c", "lat": 1, "lon": 2, "prize": 3, "edges": [["a", 2], [5]]},
    {"op": "remove_edge", "src": "a", "dst": 2},
    {"op": "remove_vertex", "id": "a"},
]
RECORDS = [{"from": {"id": "a"}, "to": {"id": 2}, "cost": 1.5}, {"from.id": 2, "to.id": "c"}]
GEOJSON = {
    "type": "FeatureCollection",
    "crs": {"properties": {"name": "EPSG:4326"}},
    "features": [
        {
            "type": "Feature",
            "id": 7,
            "geometry": {"type": "Point", "coordinates": [10, 60]},
            "properties": {"name": "a", "prize": 2},
        },
        {
            "type": "Feature",
            "geometry": {"type": "MultiLineString", "coordinates": [[[10, 60], [10.5, 60]]]},
            "properties": {"cost": 3, "u": "a", "v": 2},
        },
    ],
}
GIRAPH = [["a", 0, [["b", 2.5], [3, 1]]], ["b", None, []]]
GRAPHML = b"""<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>2</default></key>
<key id="p" for="node" attr.name="prize" attr.type="int"/>
<key id="n" for="graph" attr.name="name" attr.type="string"/>
<graph edgedefault="directed"><data key="n">grove</data>
<node id="a"><data key="p">4</data></node>
<node id="b" yfiles.foldertype="group"><graph><node id="c"/></graph></node>
<edge id="e" source="a" target="b"><data key="w">1.5</data></edge><edge source="b" target="c"/>
</graph></graphml>
"""


def json_lines(values):
    return "".join(json.dumps(value) + "\n" for value in values).encode()


SAMPLES = {
    "edges.csv": b'source,target,weight,type\na,"b, c",1.5,Undirected\n7,a,2,Undirected\n',
    "titled.csv": 'sep=;\nRoads\nFrom;To;Cost (km)\nZoë;b;"72,5"\nb;c;1000,5\n'.encode(),
    "sites.tsv": b"id\tlat\tlon\tprize\na\t50.7\t6.1\t12\nb\t\t\t3\n",
    "snap.txt": b"# Undirected graph\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
    "konect.txt": b"% sym\n1 2 1 1200000000\n2 3 4 1300000000\n",
    "unknown.csv": b"p,q,r\n1,2,3\n4,5,6\n",
    "networkx.txt": b"a b {'weight': 2, 'k': 'v'}\nb c {}\n",
    "lists.txt": b"1 2 3 4 5\n2 3\n3\n4 1\n5 1 2\n",
    "lists.adj": b"a,b,c\nb\n",
    "giraph.json": b"# comment\n" + json_lines(GIRAPH),
    "road.gr": b"c roads\np sp 3 2\na 1 2 40\nc more\na 2 3 15\n",
    "matrix.mtx": b"%%MatrixMarket matrix coordinate real symmetric\n% c\n3 3 2\n2 1 .5\n3 2 1e2\n",
    "points.tsp": b"DIMENSION : 2\nEDGE_WEIGHT_TYPE : GEO\nNODE_COORD_SECTION\n1 0 0\n2 3 4\nEOF\n",
    "steiner.stp": b"33D32945\nSECTION Graph\nNodes 2\nEdges 1\nE 1 2 5\nEND\n"
    b"SECTION Terminals\nRoot 1\nTP 2 9\nEND\nSECTION Coordinates\nDD 1 3 4\nEND\nEOF\n",
    "graph.graphml": GRAPHML,
    "graph.gexf": b'<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed">\n<nodes>'
    b'<node id="a"/></nodes>\n<edges><edge source="a" target="b" weight="2"/></edges>'
    b"</graph></gexf>",
    "graph.gml": b'graph [\n node [ id 0 label "a" x 1 ]\n edge [ source 0 target 0 cost 1e-3 ]\n]',
    "graph.net": b'*Vertices 3\n1 "a b" 0.1 0.2\n*Arcs\n1 2 2.5\n*Edgeslist\n2 1 3\n',
    "graph.sif": b"a\tpp\tb\tc\nd\n",
    "metis.graph": b"% c\n3 2 011\n7 2 5\n7 1 5 3 1\n7 2 1\n",
    "matrix.csv": b",a,b,c\na,0,2,\nb,NA,0,3\nc,1,0,0\n",
    "indexed.csv": b",caller,callee,length_m,delay\n0,a,2.0,3,1\n1,a,2.0,4,\n2,2,a,1,2\n",
    "pgrouting.csv": b"id,source,target,cost,reverse_cost\n1,1,2,4,4\n2,3,2,-1,5\n",
    "records.json": json.dumps(RECORDS, indent=1).encode(),
    "sites.geojson": json.dumps(GEOJSON).encode(),
    "graph.json": json.dumps(NODE_LINK).encode(),
    "events.jsonl": json_lines(EVENTS),
    "events.json": json.dumps(EVENTS, indent=1).encode(),
    "tree.csv": b"id,parent\na,\nb,a\n",
}

_TOKENS = [
    *(bytes([byte]) for byte in b"\0\t\n\r\x0b\x0c\x1a\x1c \"'#%,;|.-+[]{}<>&:\\0\x81\xff"),
    *b'"" -1 1e999 nan inf 1_0 1,000 4000000000 99999999999999999999 \\ud800 &#xD800; null'.split(),
    *b"END EOF sep= id source weight x +2AA- \xed\xa0\x80 \xef\xbb\xbf \xff\xfe \x1f\x8b".split(),
    *(each.encode() for each in "\xa0\x85\u2028\u0663\xb2\u0130"),
    b"9" * 5000,
    b"n" * 9000,
    b"[" * 2000,
]
_VALUES = [
    *(None, True, 0, -1, 1.5, 2**64, 10**400, float("nan"), float("inf")),
    *("", "x", "\ud800", "n" * 9000, [], [[]], [["name", "x"]], [1, 2], {}, {"\udc80": 1}),
    json.loads("[" * 200 + "]" * 200),
]
_XML_WORDS = [
    *("", "x", "-1", "nan", "1e999", "true", "9" * 5000, "n" * 9000, "group", "undirected"),
    *("node", "edge", "graph", "all", "boolean", "int", "string", "w", "n", "weight", "key"),
    *("edge_default", "node_default", "self", "node_for_adding"),
]
_XML_TAGS = ["graph", "node", "edge", "key", "data", "default", "hyperedge", "port"]
_OPTIONS = {
    "format": get_args(Format),
    "header": (True, False),
    "delimiter": ("comma", "semicolon", "tab", "pipe", "space"),
    "decimal": ("point", "comma"),
    "encoding": ("utf-8", "utf-16", "utf-32", "utf-7", "cp1252", "cp037", "raw_unicode_escape"),
    "repeats": ("last", "least", "sum"),
    "weighted": (False,),
    "delays": (True,),
    "max_line_size": (30,),
    "max_file_size": (30,),
}


def read(name, content, options=None):
    """All that is done with a file. Returns the InputError, if it is refused."""
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            said = _read(Path(name), content, options or ReadOptions())
    except InputError as error:
        assert error.place.startswith(name)
        assert 0 < len(error.cause.encode()) < 8000
        return error
    "".join(said).encode()
    return None


def _read(path, content, options):
    if path.name == "tree.csv":
        return from_csv(to_text(content, path, options))
    core, plain = Core(True, 1), read_all(io.BytesIO(content), path, options)
    if starts_event_log(plain[:HEAD_BYTES], path, options) is False:
        data, said = parse_graph(plain, path, options, True)
        assert ((data.weights >= 0) & np.isfinite(data.weights)).all()
        assert not np.isinf(data.attributes).any()
        assert all(data.ids.strings())
        core.apply(difference(GraphData.empty(), data, [], True))
        core.apply(difference(data, GraphData.empty(), [], True))
        assert core.graph.vertex_count == 0
        return said
    said = []
    for finished in (False, True):
        log = open_log(io.BytesIO(content), path, options)
        for _, parcel in read_events(log, path, 1, options, finished):
            core.apply(parcel.columns)
            encode(list(to_events(parcel.columns)))
            said += [each.origin + each.reason for each in parcel.rejected]
    return said


def _with_each_value(document):
    """The document with each of its parts left out, and replaced by each odd value."""
    yield from _VALUES
    if isinstance(document, dict | list):
        for key in document if isinstance(document, dict) else range(len(document)):
            without = copy.copy(document)
            del without[key]
            yield without
            for value in _with_each_value(document[key]):
                changed = copy.copy(document)
                changed[key] = value
                yield changed


def wrong_types():
    """Each name, content and format."""
    for format, whole in (("node_link", NODE_LINK), ("geojson", GEOJSON), ("records", RECORDS)):
        for document in _with_each_value(whole):
            yield "graph.json", json.dumps(document).encode(), format
    for format, lines in (("events", EVENTS), ("giraph", GIRAPH)):
        for line in lines:
            for value in _with_each_value(line):
                yield "lines.json", json_lines([value]), format


def _odd_graphml(chance):
    root = ElementTree.fromstring(GRAPHML)
    for _ in range(chance.randint(1, 3)):
        element, other = chance.choices(list(root.iter()), k=2)
        match chance.randrange(6):
            case 0 | 1:
                name = chance.choice([*element.attrib] or ["id"])
                element.set(name, chance.choice(_XML_WORDS))
            case 2:
                element.attrib.pop(chance.choice([*element.attrib, ""]), None)
            case 3:
                element.text = chance.choice(_XML_WORDS)
            case 4:
                element.tag = re.sub(r"\w+$", chance.choice(_XML_TAGS), element.tag)
            case 5:
                element[chance.randint(0, len(element)) :] = [copy.deepcopy(other)]
    declared = chance.choice(["UTF-8", "UTF-16", "Shift_JIS", "ISO-8859-1", "idna", "none", ""])
    return f'<?xml version="1.0" encoding="{declared}"?>'.encode() + ElementTree.tostring(root)


def _mutated(chance, content):
    for _ in range(chance.randint(1, 3)):
        unit = chance.choice([rb"(?s).", rb"\w+|\W", rb".*\n|.+"])  # bytes, words or lines
        parts = re.findall(unit, content) or [b""]
        at = chance.randrange(len(parts))
        match chance.randrange(8):
            case 0:
                del parts[at : at + chance.randint(1, 4)]
            case 1:
                parts = chance.choice([parts[:at], parts[at:]])
            case 2:
                parts.insert(at, chance.choice(parts))
            case 3:
                parts[at] = chance.choice(chance.choice(list(SAMPLES.values())).splitlines(True))
            case 4:
                parts[at] = chance.randbytes(1)
            case 5:
                parts.insert(at, chance.choice(_TOKENS))
            case _:
                parts[at] = chance.choice(_TOKENS) + b"\n" * parts[at].endswith(b"\n")
        content = b"".join(parts)
    return content


def cases(seed, rounds):
    """Each name, content and options."""
    chance = random.Random(seed)
    for _ in range(rounds):
        name = chance.choice(list(SAMPLES))
        if chance.random() < 0.15:
            name, content = "graph.graphml", _odd_graphml(chance)
        else:
            content = _mutated(chance, SAMPLES[name])
        if chance.random() < 0.1:
            encoding = chance.choice(["utf-16", "utf-16-be", "utf-32", "utf-8-sig"])
            packed = gzip.compress(content, mtime=0), content.decode("latin-1").encode(encoding)
            content = chance.choice(packed)
            content = _mutated(chance, content) if chance.random() < 0.5 else content
        options = {key: chance.choice(of) for key, of in _OPTIONS.items() if chance.random() < 0.06}
        if chance.random() < 0.06:
            options["columns"] = tuple(chance.choices(get_args(Role), k=chance.randint(0, 4)))
        yield name, content, AppliedOptions(**options)


def faults(all_cases):
    """The shortest case for each place at which something other than an InputError is raised."""
    found = {}
    for name, content, options in all_cases:
        try:
            read(name, content, options)
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{type(error).__name__} at {frame.filename}:{frame.lineno}"
            if place not in found or len(content) < len(found[place][1]):
                found[place] = name, content, options, str(error)
    return found


if __name__ == "__main__":
    first, seeds, rounds = map(int, sys.argv[1:])
    everything = (case for seed in range(first, first + seeds) for case in cases(seed, rounds))
    for place, case in (found := faults(everything)).items():
        print(place, *(repr(each)[:400] for each in case), sep="\n    ")
    sys.exit(bool(found))

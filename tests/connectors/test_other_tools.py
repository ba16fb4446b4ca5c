"""The files that other tools write: their headings, their formats, and what they mean."""

import gzip
import io
import json
import sys
import zipfile

import networkx as nx
import pandas as pd
import pytest

from tests.support.reading import edges, is_graph_file, read, workbook, written
from tests.support.streets import collection, feature
from tidegraph.connectors.formats.options import InputError

ROWS = [("oak", "elm", 2.5), ("elm", "yew", 3), ("yew", "ash", 40)]
WEIGHTED, PLAIN = set(ROWS), {(source, target, 1) for source, target, _ in ROWS}
FRAME = pd.DataFrame(ROWS, columns=["source", "target", "weight"])
GRAPH = nx.from_pandas_edgelist(FRAME, edge_attr=True, create_using=nx.DiGraph)
MATRIX = nx.to_pandas_adjacency(GRAPH)
SHEET = [list(FRAME), *ROWS]


def table(header, row="{0},{1},{2}"):
    """In a row, {3} is its number from 1."""
    return "\n".join([header, *(row.format(*each, at) for at, each in enumerate(ROWS, 1))])


def records(**options):
    return FRAME.to_json(orient="records", **options)


def both_ways(*listed):
    return {*listed, *((target, source, weight) for source, target, weight in listed)}


WITH_WEIGHTS = {
    **{
        header: table(header)
        for header in (
            "from,to,length_m",
            "from,to,km",
            "From,To,TrenchCost",
            "from_stop,to_stop,Distance [mi]",
            "caller,callee,weight",
            "ParentId,ChildId,edge_weight",
            "protein1,protein2,cost",
            ":START_ID,:END_ID,cost:float",
        )
    },
    "ends in the other order": table("to_stop,from_stop,cost", "{1},{0},{2}"),
    "a plain weight wins": table("from,to,length_m,cost", "{0},{1},7,{2}"),
    "plain ends win": table("parent,child,src,dst,cost", "p,c,{0},{1},{2}"),
    "a code is no weight": table("from,to,cost_center,length_m", "{0},{1},7,{2}"),
    "pandas": FRAME.to_csv(),
    "pandas without headings": pd.DataFrame(ROWS).to_csv(),
    "R's write.csv": table('"","from","to","weight"', '"{3}","{0}","{1}",{2}'),
    "R's write.table": table('"from" "to" "weight"', '"{3}" "{0}" "{1}" {2}'),
    "matrix": MATRIX.to_csv(),
    "matrix with gaps": MATRIX.where(MATRIX > 0).to_csv(sep=";", decimal=","),
    "matrix in another order": MATRIX.sort_index(axis=1).to_csv(index_label="tree"),
    "matrix of R": MATRIX.to_csv(sep=" ", index_label=False),
    "matrix without ids for rows": MATRIX.to_csv(index=False),
    "records": records(indent=2),
    "records on lines": records(lines=True),
    "nested records": json.dumps(
        [{"from": {"id": u}, "to": {"id": v}, "cost": w} for u, v, w in ROWS]
    ),
    "Cytoscape": json.dumps(nx.cytoscape_data(GRAPH)),
    "JGF": json.dumps(
        {"graph": {"nodes": {id: {} for id in GRAPH}, "edges": json.loads(records())}}
    ),
    "D3": json.dumps(
        {
            "directed": True,
            "nodes": [{"name": id} for id in GRAPH],
            "links": [{"source": n, "target": n + 1, "weight": r[2]} for n, r in enumerate(ROWS)],
        }
    ),
    "GEXF": written(nx.write_gexf, GRAPH),
    "GEXF 1.1": written(nx.write_gexf, GRAPH, version="1.1draft"),
    "GML": written(nx.write_gml, GRAPH),
    "Pajek": written(nx.write_pajek, GRAPH),
    "Parquet": FRAME.to_parquet(),
    "Parquet with an index": FRAME.set_index(["source", "target"]).to_parquet(),
    "workbook": workbook(SHEET),
    "workbook with a margin": workbook([["Trees"], [], *([None, *row] for row in SHEET)]),
    "workbook with a matrix": written(MATRIX.to_excel),
}
WITHOUT_WEIGHTS = {
    "Neo4j": table(":START_ID(Tree),:TYPE,:END_ID(Tree)", "{0},SHADES,{1}"),
    "matrix of booleans": (MATRIX > 0).to_csv(),
    "SIF": "oak pp elm\nelm pd yew\nyew pp ash\noak\n",
    "Pajek's lists": '*Vertices 4\n1 "oak"\n2 elm\n3 yew\n4 ash\n*Arcslist\n1 2\n2 3\n3 4\n',
}


@pytest.mark.parametrize("form", [*WITH_WEIGHTS, *WITHOUT_WEIGHTS])
def test_each_form_gives_the_same_graph_without_remark(form):
    content = (WITH_WEIGHTS | WITHOUT_WEIGHTS)[form]
    graph, notes = read(content)
    assert (edges(graph), notes) == (WEIGHTED if form in WITH_WEIGHTS else PLAIN, "")
    assert set(graph) == set(GRAPH) and is_graph_file(content)


PARALLEL = nx.MultiDiGraph([("1", "2", {"weight": weight}) for weight in (5, 3, 9)])
STEINER = "SECTION Graph\nNodes 3\nE 1 2 5\nE 2 3 2\nEND\nSECTION Terminals\n{}\nEND\n"
MEANINGS = {
    "pgRouting": (
        "id,source,target,cost,reverse_cost\n1,1,2,4,6\n2,2,3,5,-1\n3,3,4,-1,7\n4,1,2,9,-1\n",
        {("1", "2", 4), ("2", "1", 6), ("2", "3", 5), ("4", "3", 7)},
    ),
    "parallel DIMACS": ("p sp 2 3\na 1 2 5\na 1 2 3\na 1 2 9\n", {("1", "2", 3)}),
    "parallel JSON": (json.dumps(nx.node_link_data(PARALLEL, edges="links")), {("1", "2", 3)}),
    **{
        f"parallel {write.__name__}": (written(write, PARALLEL), {("1", "2", 3)})
        for write in (nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek)
    },
    "METIS": ("% a path\n4 2\n3\n\n1 4\n3\n", both_ways(("1", "3", 1), ("3", "4", 1))),
    "METIS with weights": (
        "3 2 011\n9 2 5\n9 1 5 3 7\n9 2 7\n",
        both_ways(("1", "2", 5), ("2", "3", 7)),
    ),
    "edges that start as METIS does": ("2 1\n1 3\n3 2\n", {(*e, 1) for e in ("21", "13", "32")}),
    "SIF with tabs": ("red oak\tbinds\telm\tyew\n", {("red oak", "elm", 1), ("red oak", "yew", 1)}),
    "Matrix Market with one %": (
        "%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 4\n",
        {("1", "2", 4)},
    ),
    "SteinLib's arcs": ("SECTION Graph\nNodes 2\nArcs 1\nA 1 2 5\nEND\n", {("1", "2", 5)}),
    "Pajek's arcs and edges": (
        "*Vertices 3\n*Arcs\n1 2 4\n*Edges\n2 3 5\n",
        {("1", "2", 4), *both_ways(("2", "3", 5))},
    ),
    "ids that Parquet holds as floats": (
        pd.DataFrame({"src": [1, 2], "dst": [2.0, 3.0]}).to_parquet(),
        {("1", "2", 1), ("2", "3", 1)},
    ),
    **{
        encoding: (
            written(nx.write_graphml_xml, nx.DiGraph([(name, "b")]), encoding=encoding),
            {(name, "b", 1)},
        )
        for encoding, name in {"koi8-r": "дуб", "iso-8859-2": "Łódź", "shift_jis": "樫"}.items()
    },
}


@pytest.mark.parametrize("kind", MEANINGS)
def test_a_file_means_what_its_format_says(kind):
    content, expected = MEANINGS[kind]
    graph, notes = read(content)
    assert (edges(graph), notes) == (expected, "")


@pytest.mark.parametrize(("repeats", "weight"), [(None, 4), ("last", 4), ("least", 3), ("sum", 12)])
def test_a_setting_decides_between_the_repeats_in_a_table(repeats, weight):
    graph, notes = read("a,b,5\nb,a,3\nc,d,2\nc,d,2\na,b,4\n", directed=False, repeats=repeats)
    assert graph["a"]["b"]["weight"] == weight
    assert not notes if repeats else "1 pair repeats" in notes


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        ("mentor,pupil\noak,elm\nelm,yew\noak,yew\n", '"mentor" and "pupil" are read as an edge'),
        ("1 2 0\n2 3 20\n1 2 40\n3 1 60\n", "looks like times"),
        ("a b 1999\nb c 2004\n", "looks like times"),
        ("a,b,2024-05-01\nb,c,2024-05-02\n", "holds times"),
        ("1,2.0\n2,3.0\n", '"2.0" and "2" are two vertices'),
        ("1E+00,2\n2E+00,3\n", '"2E+00" and "2" are two vertices'),
        ("from,to\n", "headings and no rows"),
        ("id,prize\na,4\nTotal,4\n", "remove it if it is a total"),
        (table("from,to,cost") + "\nTotal,all,45.5", "if it is a total"),
        ("id,name,parent_id\n1,oak,\n2,elm,1\n", "source=parent_id,target=id"),
        (workbook([["Read me"]], SHEET), 'only the sheet "Sheet1"'),
        (workbook([*SHEET, ["a", "b", "=1+1"]]), "never computed"),
    ],
    ids=lambda each: each[:20] if isinstance(each, str) else "workbook",
)
def test_a_doubt_is_a_warning(content, remark):
    assert remark in read(content)[1]


def in_degrees():
    graph = nx.Graph(crs="epsg:4326")
    graph.add_node("oak", x=6.5, y=50.5)
    return graph


@pytest.mark.parametrize(
    "content",
    [
        "stop_id,stop_name,stop_lat,stop_lon\noak,Oak Lane,50.5,6.5\n",
        ",name,lat,lon\n0,oak,50.5,6.5\n",
        "id,x (deg),y (deg)\noak,6.5,50.5\n",
        '[{"id": "oak", "lng": 6.5, "lat": 50.5}]',
        collection(feature("Point", [6.5, 50.5, 120], name="oak")),
        written(nx.write_graphml, in_degrees()),
        json.dumps(nx.node_link_data(in_degrees(), edges="edges")),
    ],
    ids=["GTFS", "pandas", "units", "records", "GeoJSON", "GraphML", "node-link"],
)
def test_degrees_are_read_as_degrees(content):
    graph, notes = read(content)
    places = {id: (data["lat"], data["lon"]) for id, data in graph.nodes(data=True)}
    assert (places, notes) == ({"oak": (50.5, 6.5)}, "")


def test_steinlib_gives_labels_and_a_terminal_is_worth_every_edge():
    graph, _ = read(STEINER.format("Root 1\nT 2\nTP 3 4"))
    assert dict(graph.nodes(data="prize")) == {"1": None, "2": 8, "3": 4}
    assert [set(graph.nodes[id]["labels"]) for id in "123"] == [{"root"}, *[{"terminal"}] * 2]


TWO_WEIGHTS = pd.DataFrame({"source": ["a"], "target": ["b"], "length_m": [2], "dig_cost": [7]})
TWO_ATTRIBUTES = nx.from_pandas_edgelist(TWO_WEIGHTS, edge_attr=True, create_using=nx.DiGraph)


@pytest.mark.parametrize(
    "content",
    [
        TWO_WEIGHTS.to_csv(),
        TWO_WEIGHTS.to_json(orient="records"),
        *(written(write, TWO_ATTRIBUTES) for write in (nx.write_graphml, nx.write_edgelist)),
    ],
    ids=["table", "records", "GraphML", "dictionaries"],
)
def test_two_candidates_for_the_weight_are_refused_only_where_weights_are_used(content):
    with pytest.raises(InputError, match="length_m and dig_cost"):
        read(content)
    assert edges(read(content, columns=("weight=Dig_Cost",))[0]) == {("a", "b", 7)}
    graph, notes = read(content, weighted=False)
    assert edges(graph) == {("a", "b", 1)} and "length_m and dig_cost" in notes


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


ENTITY = '<?xml version="1.0"?><!DOCTYPE x [<!ENTITY e "oak">]>'
REFUSALS = {
    "prose": "These are the roads of the north.\nPlease ask before you change them.\n",
    "DOT": "digraph G {\n a -> b;\n}\n",
    "web page": "<!DOCTYPE html>\n<html></html>",
    "RDF": "@prefix ex: <urn:example:> .\n",
    "neither GraphML nor GEXF": '<?xml version="1.0"?><osm/>',
    "git lfs pull": "version https://git-lfs.github.com/spec/v1\n",
    "zip archive": zipped({"edges.csv": "a,b\n"}),
    "table of points.*id,x,y": "1 0.5 2.5\n2 1.5 3.5\n",
    "matrix without ids": "0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n",
    "rows and its columns have different ids": ",p,q\na,1,0\nb,0,1\n",
    "source,skip,target": "oak,shades,elm\nelm,shades,yew\n",
    "negative": "a b 1\nb c -1\n",
    "has none, but Polygon": collection(feature("Polygon", [])),
    "not Parquet": FRAME.to_parquet()[:-20] + b"PAR1",
    "not a workbook": zipped({"xl/workbook.xml": "<"}),
    "declared encoding": '<?xml version="1.0" encoding="runic"?><graphml/>',
    "XML entities are": ENTITY + '<graphml><graph><node id="&e;"/></graph></graphml>',
    "entities are not": ENTITY + '<gexf><graph><nodes><node id="&e;"/></nodes></graph></gexf>',
    "XML entities and": zipped({"xl/workbook.xml": (ENTITY + "<a>&e;</a>").encode("utf-16")}),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_says_what_the_file_seems_to_be(cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSALS[cause])


@pytest.mark.parametrize(
    ("form", "module", "extra"),
    [("Parquet", "pyarrow", "parquet"), ("workbook", "openpyxl", "xlsx")],
)
def test_a_missing_extra_is_named(form, module, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"tidegraph\[{extra}\]"):
        read(WITH_WEIGHTS[form])


@pytest.mark.parametrize(
    "pack",
    [
        lambda frame: frame.to_parquet(),
        lambda frame: written(frame.to_excel),
        lambda frame: gzip.compress(frame.to_json(orient="records").encode()),
    ],
    ids=["Parquet", "workbook", "gzip"],
)
def test_the_size_limit_holds_after_unpacking(pack):
    content = pack(pd.DataFrame({"source": ["a" * 200] * 300, "target": "b"}))
    assert len(content) < 30_000 and len(read(content)[0]) == 2
    with pytest.raises(InputError, match="max_file_size"):
        read(content, max_file_size=30_000)


def test_ends_in_the_other_order_get_a_warning_unless_the_words_give_the_direction():
    graph, notes = read(table("child,parent,cost", "{1},{0},{2}"))
    assert edges(graph) == WEIGHTED
    assert 'read as edges from "parent" to "child"' in notes


def test_a_line_of_sif_that_is_joined_by_no_break_spaces_is_remarked_on():
    graph, notes = read("oak pp elm\nelm\xa0pp\xa0yew\n", name="g.sif")
    assert edges(graph) == {("oak", "elm", 1)}
    assert notes.startswith("g.sif line 2: no-break spaces part no fields")

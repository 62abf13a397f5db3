import ast
import io
import json
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings

import graphkit
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.questions.canonical.question import canonical
from graphkit.questions.distractors.question import distractors
from graphkit.questions.rotations.question import rotation_poset
from graphkit.render.exports import write_graph
from tests.render.hostile import HOSTILE
from tests.strategies import markets

GRAPHS = {
    "RotationPoset": rotation_poset,
    "Lattice": lambda market: rotation_poset(market).lattice(),
    "CanonicalMarket": canonical,
    "Distractors": lambda market: distractors(market, market.workers[0], market.firms[-1]),
}


@pytest.fixture(params=GRAPHS)
def answer(request):
    return GRAPHS[request.param](HOSTILE.market)


def test_node_link_json_reads_back(answer, tmp_path):
    write_graph(answer, tmp_path / "graph.json")
    read = nx.node_link_graph(json.loads((tmp_path / "graph.json").read_text("utf-8")), edges="edges")
    assert nx.utils.graphs_equal(read, answer.to_networkx())
    assert read.graph["fingerprint"] == HOSTILE.market.fingerprint


def test_graphml_reads_back(answer, tmp_path):
    graph = answer.to_networkx()
    write_graph(answer, tmp_path / "graph.GraphML")
    read = nx.read_graphml(tmp_path / "graph.GraphML", node_type=int if graph.is_directed() else str)
    for _, facts in read.nodes(data=True):
        if "moves" in facts:
            facts["moves"] = json.loads(facts["moves"])
    assert (read.nodes, read.adj) == (graph.nodes, graph.adj)


def test_dot_quotes_every_id(tmp_path):
    worker = 'say "hi" &lt; \\'
    market = Market.from_dicts({worker: ["a\nb"]}, {"a\nb": [worker]}, {"a\nb": 1})
    write_graph(canonical(market), tmp_path / "graph.dot")
    assert (tmp_path / "graph.dot").read_text().splitlines()[3:] == [
        r'  "worker:say \"hi\" &lt; \\" [label="say \"hi\" &amp;lt; \\", kind="worker", bipartite="0"];',
        r'  "seat:a\nb#1" [label="a\nb#1", kind="seat", bipartite="1", firm="a\nb"];',
        r'  "worker:say \"hi\" &lt; \\" -- "seat:a\nb#1" [worker_rank="1", firm_rank="1"];',
        "}",
    ]


def test_what_cannot_be_written_leaves_the_old_file(tmp_path):
    seated = canonical(Market.from_dicts({"bell\a": ["f"]}, {"f": ["bell\a"]}, {"f": 1}))
    for name, cause in (("old.graphml", "control character"), ("old.eps", "must end in")):
        (tmp_path / name).write_text("old")
        with pytest.raises(InputError, match=cause):
            write_graph(seated, tmp_path / name)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old", "old"]


def test_every_class_with_a_graph_is_tested_here():
    sources = (path.read_text("utf-8") for path in Path(graphkit.__file__).parent.rglob("*.py"))
    trees = [ast.parse(source) for source in sources if "def to_networkx" in source]
    classes = [node for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    having = {each.name for each in classes if any(getattr(node, "name", "") == "to_networkx" for node in each.body)}
    assert having == {*GRAPHS, "Market", "Drawable"}


@settings(max_examples=25)
@given(small=markets(ties=True))
def test_the_graphml_writer_of_networkx_takes_every_graph(small):
    graphs = [build(small.market).to_networkx() for name, build in GRAPHS.items() if name != "RotationPoset"]
    graphs += [small.market.to_networkx(), rotation_poset(small.market).to_networkx(moves_as_text=True)]
    for graph in graphs:
        written = io.BytesIO()
        nx.write_graphml(graph, written)
        read = nx.read_graphml(io.BytesIO(written.getvalue()))
        assert dict(read.nodes) == {str(node): facts for node, facts in graph.nodes.items()}
        assert len(read.edges) == len(graph.edges)


def test_moves_as_text_are_the_same_moves():
    poset = rotation_poset(HOSTILE.market)
    assert json.loads(poset.to_networkx(moves_as_text=True).nodes[1]["moves"]) == poset.to_networkx().nodes[1]["moves"]


def test_a_market_is_exported_with_its_details_and_not_drawn(tmp_path):
    workers = {"Ada": {"ranks": ["N"], "details": {'home "x"]': "Kew", "born": "2020-01-02"}}}
    (tmp_path / "m.json").write_text(
        json.dumps({"workers": workers, "firms": {"N": {"capacity": 1, "ranks": ["Ada"]}}})
    )
    market = graphkit.read_market(tmp_path / "m.json")
    nx.write_graphml(market.to_networkx(), tmp_path / "m.graphml")
    assert nx.read_graphml(tmp_path / "m.graphml").nodes["worker:Ada"]["detail:born"] == "2020-01-02"
    write_graph(market, tmp_path / "m.dot")
    assert r'"detail:home \"x\"]"="Kew"' in (tmp_path / "m.dot").read_text()
    with pytest.raises(InputError, match="a market can be written as"):
        write_graph(market, tmp_path / "m.svg")


@pytest.mark.parametrize("name", ["graph.svg", "graph.graphml"])
def test_what_has_no_graph_is_refused(name, tmp_path):
    for given_instead in (graphkit.solve(HOSTILE.market), nx.Graph(), None):
        with pytest.raises(InputError, match="is not a graph of graphkit's; write_graph takes what rotation_poset"):
            write_graph(given_instead, tmp_path / name)
    assert not (tmp_path / name).exists()

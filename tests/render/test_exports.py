import json

import networkx as nx
import pytest

from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.questions.canonical.question import canonical
from graphkit.questions.distractors.question import distractors
from graphkit.questions.rotations.question import rotation_poset
from graphkit.render.exports import write_graph
from tests.render.hostile import FIRMS, HOSTILE, WORKERS


@pytest.fixture(params=[rotation_poset, canonical, lambda market: distractors(market, WORKERS[0], FIRMS[1])])
def answer(request):
    return request.param(HOSTILE.market)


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
    for name, cause in (("old.graphml", "control character"), ("old.pdf", "must end in")):
        (tmp_path / name).write_text("old")
        with pytest.raises(InputError, match=cause):
            write_graph(seated, tmp_path / name)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old", "old"]

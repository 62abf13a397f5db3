"""The NetworkX engine's own functions against exhaustive search."""

import datetime
import io
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import graphkit as gk
from graphkit import graphs
from graphkit.graphs.rotations import after_rotations
from graphkit.model.details import Columns, Detail, Details
from tests import oracle
from tests.families import after_lottery, as_set, irving_leather, rich_markets
from tests.strategies import markets

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.InputWarning")


def ids(placed):
    return {w.partition(":")[2]: f.partition(":")[2] for w, f in placed.items()}


@settings(max_examples=50)
@given(markets(ties=True))
def test_a_market_comes_back_from_its_graph(small):
    assert gk.read_market(small.market.to_networkx()) == small.market


@pytest.mark.parametrize(
    ("workers", "firms"),
    [
        ({}, {}),
        ({"a": []}, {}),
        ({}, {"f": []}),
        ({"a": ["f"]}, {"f": []}),
        ({"a": []}, {"f": ["a"]}),
        ({"1.0": ["NA"], "worker": ["NA"], "NA": [], "a:b": ["Total"]}, {"NA": ["1.0", "NA"], "Total": []}),
    ],
)
def test_so_do_empty_lists_and_awkward_ids(workers, firms):
    market = gk.Market.from_dicts(workers, firms, 1)
    assert gk.read_market(market.to_networkx()) == market


def test_words_and_details_survive_graphml():
    def column(*texts):
        return Detail.of_texts(texts, np.arange(len(texts)))

    workers = Columns({"name": column("Ada", "Ben"), "born": column("2019-03-01", ""), "capacity": column("1", "2")})
    details = Details(workers=workers, firms=Columns({"code": column("007")}), worker_name=("name",))
    market = gk.Market.from_dicts({"1": ["f"], "2": ["f"]}, {"f": ["1", "2"]}, 1).with_details(details)
    market, file = market.with_words(gk.Words("child", "nursery")), io.BytesIO()
    nx.write_graphml(market.to_networkx(), file)
    back = gk.read_market(nx.parse_graphml(file.getvalue()))
    assert back == market
    assert back.worker_details("Ada")["born"] == datetime.date(2019, 3, 1)
    assert back.details_fingerprint == market.details_fingerprint


@settings(max_examples=50)
@given(markets(ties=True))
def test_the_lottery_falls_as_in_the_default_engine(small):
    lottery = gk.TieBreak(3, per_firm=len(small.workers) % 2 == 0)
    graph = graphs.strict_graph(small.market, tie_break=lottery)
    assert gk.read_market(graph, lottery=not graph.edges) == after_lottery(small, lottery).market


@settings(max_examples=50)
@given(markets())
def test_the_reduction_is_the_canonical_market(small):
    market = after_lottery(small, gk.TieBreak()).market
    seated, exported = graphs.canonical_reduction(market.to_networkx()), gk.canonical(market).to_networkx()
    assert set(seated) == set(exported)
    assert nx.utils.edges_equal(seated.edges(data=True), exported.edges(data=True))


@given(rich_markets)
def test_the_poset_holds_each_stable_matching_once(small):
    graph = small.market.to_networkx()
    poset = graphs.rotation_poset(graph)
    closed = [set(top).union(*(nx.ancestors(poset, r) for r in top)) for top in nx.antichains(poset)]
    found, stable = [ids(after_rotations(poset, applied)) for applied in closed], oracle.stable_matchings(small)
    assert (len(found), as_set(found)) == (len(stable), as_set(stable))
    for side in ("workers", "firms"):
        assert ids(graphs.stable_matching(graph, side)) == oracle.optimal(small, side)


def test_a_poset_of_known_size():
    poset = graphs.rotation_poset(irving_leather(8).market.to_networkx())
    assert (len(poset), sum(1 for _ in nx.antichains(poset))) == (28, 268)


@settings(max_examples=50)
@given(markets())
def test_the_truncated_market_shows_whether_a_pair_is_stable(small):
    graph, stable = small.market.to_networkx(), oracle.stable_matchings(small)
    for w, f in filter(lambda pair: small.acceptable(*pair), product(small.workers, small.firms)):
        pair = f"worker:{w}", f"firm:{f}"
        rivals = [v for v in small.workers if small.acceptable(v, f) and small.firm_rank(f, v) < small.firm_rank(f, w)]
        better = [
            g for g in small.firms if small.acceptable(w, g) and small.worker_rank(w, g) < small.worker_rank(w, f)
        ]
        expected = {*pair, *(f"worker:{v}" for v in rivals), *(f"firm:{g}" for g in better)}
        assert set(graphs.distracting_subgraph(graph, *pair)) == expected
        placed = ids(graphs.stable_matching(graphs.truncated_market(graph, *pair)))
        content = set(rivals) <= set(placed) and all([*placed.values()].count(g) == small.capacities[g] for g in better)
        assert (content and small.capacities[f] > 0) == any(m.get(w) == f for m in stable)


def test_bad_arguments_are_named():
    tied = gk.Market.from_dicts({"a": ["f"], "b": ["f"], "c": []}, {"f": [["a", "b"]]}, 1)
    with pytest.raises(gk.InputError, match="'firm:f' has a tie; strict_graph"):
        graphs.rotation_poset(tied.to_networkx())
    with pytest.raises(gk.InputError, match="expected a graph"):
        graphs.canonical_reduction(tied)
    for pair in (("worker:c", "firm:f"), ("firm:f", "worker:a"), ("a", "f")):
        with pytest.raises(gk.InputError, match="list each other"):
            graphs.truncated_market(graphs.strict_graph(tied), *pair)
    with pytest.raises(gk.TooLargeError, match="edges in a canonical market"):
        graphs.canonical_reduction(graphs.strict_graph(tied.with_changes({"f": 10**8})))

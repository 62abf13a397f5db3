import pytest
from hypothesis import given

from graphkit.model.errors import InputError, TooLargeError
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.questions.canonical.question import canonical
from graphkit.questions.rotations.question import rotation_poset
from tests import oracle
from tests.families import after_lottery, as_set, opposed
from tests.strategies import markets, rngs


def from_document(document):
    lists = ({name: agent["ranks"] for name, agent in document[side].items()} for side in ("workers", "firms"))
    return oracle.Small(*lists, {seat: firm["capacity"] for seat, firm in document["firms"].items()})


@given(small=markets(workers=4, firms=2, ties=True) | rngs.map(lambda rng: opposed(rng, [2, 1, 1])))
def test_stable_matchings_map_one_to_one(small):
    seated = canonical(small.market, tie_break=TieBreak(3))
    one_to_one = from_document(seated.to_dict())
    assert one_to_one.market == seated.market
    by_seat = oracle.stable_matchings(one_to_one)
    by_firm = oracle.stable_matchings(after_lottery(small, TieBreak(3)))
    assert len(by_seat) == len(by_firm)
    assert as_set(map(seated.compress, by_seat)) == as_set(by_firm)
    assert as_set(map(seated.expand, by_firm)) == as_set(by_seat)
    edges = seated.to_networkx().edges(data=True)
    assert {(w, s, facts["worker_rank"], facts["firm_rank"]) for w, s, facts in edges} == {
        (f"worker:{w}", f"seat:{s}", one_to_one.worker_rank(w, s), one_to_one.firm_rank(s, w))
        for w in one_to_one.workers
        for s in one_to_one.firms
        if one_to_one.acceptable(w, s)
    }


@given(rng=rngs)
def test_larger_markets_have_the_same_poset_by_firms_as_by_seats(rng):
    market = opposed(rng, [rng.randint(1, 4) for _ in range(5)]).market
    seated = canonical(market)
    by_seat = rotation_poset(seated.market).matchings()
    assert as_set(map(seated.compress, by_seat)) == as_set(rotation_poset(market).matchings())


def test_seats_go_by_number_and_ids_may_hold_the_separator():
    workers = [f"w{i}" for i in range(12)]
    market = Market.from_dicts({w: ["A", "A#1"] for w in workers}, {"A": workers, "A#1": []}, {"A": 11, "A#1": 1})
    seated = canonical(market)
    assert seated.market.worker_ranking("w0") == (*(f"A#{n}" for n in range(1, 12)), "A#1#1")
    allocation = dict.fromkeys(workers[1:], "A") | {"w0": "A#1"}
    assert seated.expand(allocation) == {f"w{n}": f"A#{n}" for n in range(1, 12)} | {"w0": "A#1#1"}
    assert seated.compress(seated.expand(allocation)) == allocation
    with pytest.raises(InputError, match="'A' holds 12 workers but has 11 seats"):
        seated.expand(dict.fromkeys(workers, "A"))


def crowded(workers, seats):
    ids = [f"w{i}" for i in range(workers)]
    return Market.from_dicts({w: ["f"] for w in ids}, {"f": ids}, {"f": seats})


def test_sizes_past_the_limits_are_refused_with_the_estimate():
    with pytest.raises(TooLargeError, match="1,000,000,000 seats"):
        canonical(crowded(0, 10**9))
    with pytest.raises(TooLargeError, match="100,000,000 list entries"):
        canonical(crowded(100, 500_000))
    with pytest.raises(TooLargeError, match="600,000 edges"):
        canonical(crowded(600, 1_000)).to_networkx()

"""Meet, join, the median, draws and shares, against every stable matching as exhaustive search lists them."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product
from operator import le

import networkx as nx
import pytest
from hypothesis import given

import graphkit as gk
from graphkit.model import closed_sets
from graphkit.questions.rotations.partners import PossibleFirms, PossibleWorkers
from tests import oracle
from tests.families import after_lottery, as_set, irving_leather, opposed, opposed_pools, rich_markets, side_by_side
from tests.rulebook.years import APPLICATION_HEADINGS, FIRM_HEADINGS, WORKER_HEADINGS, Year, random_year
from tests.rules_oracle import random_pooled
from tests.strategies import markets, rngs


def require_what_listing_gives(market, lists, stable):
    """`lists` are the workers' strict lists, and `stable` all the stable matchings."""
    poset = gk.rotation_poset(market)
    placed = list(stable[0])

    def places(worker, matchings):
        return sorted((matching[worker] for matching in matchings), key=lists[worker].index)

    for one, other in product(stable[:6], stable[-6:]):
        better, worse = ({w: places(w, [one, other])[end] for w in placed} for end in (0, 1))
        assert (poset.meet(one, other), poset.join(one, other)) == (better, worse)
        verdicts = {(True, True): "same", (True, False): "better", (False, True): "worse"}
        assert poset.compare(one, other) == verdicts.get((one == better, other == better), "incomparable")
    median = gk.solve(market, optimal="median").matching
    assert median == poset.median() == {w: places(w, stable)[(len(stable) - 1) // 2] for w in placed}
    together = Counter(pair for matching in stable for pair in matching.items())
    assert poset.pair_shares() == {pair: Fraction(times, len(stable)) for pair, times in together.items()}
    assert as_set(draws_of_every_number(poset, len(stable))) == as_set(stable)
    for firm in market.firms:
        told = PossibleWorkers(poset, firm).to_dict()
        assert told["shares"] == {w: times / len(stable) for (w, f), times in together.items() if f == firm}
        for end, which in ((0, "worst"), (-1, "best")):
            assert set(told[which]) == {w for w in placed if places(w, stable)[end] == firm}
    if len(stable) <= 30:
        require_hasse_diagram(poset, lists)
    return median


def require_hasse_diagram(poset, lists):
    """Its edges are the pairs that every worker ranks alike, less those that others imply."""
    matchings, graph = dict(enumerate(map(dict, poset.matchings()), 1)), poset.lattice().to_networkx()
    choices = {n: [lists[w].index(f) for w, f in matching.items()] for n, matching in matchings.items()}
    dominates = nx.DiGraph((a, b) for a, b in permutations(choices, 2) if all(map(le, choices[a], choices[b])))
    assert (list(graph), set(graph.edges)) == (list(matchings), set(nx.transitive_reduction(dominates).edges))
    for upper, lower, rotation in graph.edges(data="rotation"):
        moves = poset.rotations[rotation - 1].moves
        assert matchings[lower] == matchings[upper] | {move.worker: move.after for move in moves}


def draws_of_every_number(poset, total):
    """A draw is exactly uniform if it asks for one number below the total, and each gives another matching."""
    numbers = list(range(total))

    def next_number(_, stop):
        assert stop == total
        return numbers.pop()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(random.Random, "randrange", next_number)
        return [poset.random_matching() for _ in range(total)]


@given(small=rich_markets | markets(ties=True))
def test_plain_markets_with_ties_or_without(small):
    strict = after_lottery(small, gk.TieBreak())
    require_what_listing_gives(small.market, strict.workers, oracle.stable_matchings(strict))
    poset = gk.rotation_poset(small.market)
    for matching, facts in zip(poset.matchings(), poset.lattice().to_networkx().nodes.values(), strict=True):
        assert facts["worker_rank_sum"] == sum(small.worker_rank(w, f) for w, f in matching.items())
        assert facts["firm_rank_sum"] == sum(small.firm_rank(f, w) for w, f in matching.items())


@given(rng=rngs)
def test_deeper_posets_in_several_parts(rng):
    small = side_by_side([opposed(rng, [rng.randint(1, 2) for _ in range(7)]), irving_leather(2, "other")])
    stable = [dict(matching) for matching in gk.rotation_poset(small.market).matchings()]
    require_what_listing_gives(small.market, small.workers, rng.sample(stable, len(stable)))


@given(pooled=rngs.map(random_pooled) | rngs.map(opposed_pools))
def test_pools(pooled):
    median = require_what_listing_gives(pooled.market, pooled.workers, pooled.stable_matchings())
    seated = Counter((median[worker], pool) for worker, pool in median.pools_by_worker().items())
    assert all(workers <= pooled.pools[firm][pool][0] for (firm, pool), workers in seated.items())
    assert seated.total() == sum("" not in pooled.pools[firm] for firm in median.values())


@given(year=rngs.map(lambda rng: random_year(rng, workers=5)))
def test_years_with_stages_and_siblings(year):
    market = year.market
    try:
        gk.rotation_poset(market)
    except gk.InputError:
        with pytest.raises(gk.InputError, match="in a later stage, depends on which"):
            gk.solve(market, optimal="median")
        return
    stable = year.stable_matchings()
    lists = {worker: market.worker_ranking(worker) for worker in market.workers}
    require_what_listing_gives(market, lists, stable)


def opposed_year(rng):
    """Opposed lists, on which some workers are guaranteed a later choice."""
    small = opposed(rng, [1, 1, 1, 1])
    homes = {w: rng.choice([None, *ranking[2:]]) for w, ranking in small.workers.items()}
    workers = {w: dict.fromkeys(WORKER_HEADINGS) | {"grade": 1, "home": home} for w, home in homes.items()}
    firms = {f: dict.fromkeys(FIRM_HEADINGS) | {"seats": 1} for f in small.firms}
    applications = {
        w: {f: dict.fromkeys(APPLICATION_HEADINGS) | {"position": small.firms[f].index(w)} for f in ranking}
        for w, ranking in small.workers.items()
    }
    return Year(workers, firms, applications, [], {"guarantee": {"at": "home"}})


def test_guarantees_in_markets_with_several_stable_matchings():
    several = 0
    for seed in range(30):
        year = opposed_year(random.Random(seed))
        stable = year.stable_matchings()
        require_what_listing_gives(year.market, {w: list(firms) for w, firms in year.applications.items()}, stable)
        several += len(stable) > 2 and any(cells["home"] for cells in year.workers.values())
    assert several >= 5


def test_a_seed_fixes_the_draw():
    poset = gk.rotation_poset(irving_leather(4).market)
    draws = [poset.random_matching(seed) for seed in range(100)]
    assert draws == [poset.random_matching(seed) for seed in range(100)]
    assert as_set(draws) == as_set(poset.matchings())
    for seed in (-1, "7", 0.5):
        with pytest.raises(gk.InputError, match="must be a whole number"):
            poset.random_matching(seed)


def test_parts_are_enough_where_the_whole_count_is_too_long():
    poset = gk.rotation_poset(side_by_side(irving_leather(2, f"p{i}") for i in range(3_400)).market)
    assert poset.count is None
    assert set(poset.pair_shares().values()) == {Fraction(1, 2)}
    assert poset.median() == poset.worker_optimal
    assert 1_500 < len(poset.rotations_of(poset.random_matching(0))) < 1_900


def test_past_the_limit_of_counting_nothing_is_guessed(monkeypatch):
    monkeypatch.setattr(closed_sets, "LARGEST_COUNTED_PART", 5)
    poset = gk.rotation_poset(irving_leather(4).market)
    for question in (poset.median, poset.random_matching, poset.pair_shares):
        with pytest.raises(gk.TooLargeError, match="counting gives up past"):
            question()
    assert PossibleFirms(poset, "w0").to_dict()["shares"] == dict.fromkeys(["f0", "f1", "f2", "f3"])
    assert "not known" in str(PossibleWorkers(poset, "f0"))
    assert set(poset.whole_table("shares").by_column()["Share"]) == {"not known"}
    curve = gk.capacity_curve(poset.market, "f0", rotations=True)
    assert curve.structure.points[1].stable_matchings is None
    assert "the number of stable matchings is not known" in str(curve)
    assert poset.join(poset.matching([1]), poset.matching([2])) == poset.matching([1, 2])


def test_a_lattice_past_its_size_is_refused(tmp_path):
    with pytest.raises(gk.TooLargeError, match="at most 10,000 stable matchings"):
        gk.rotation_poset(irving_leather(32).market).lattice()
    with pytest.raises(gk.TooLargeError, match="at most 100 stable matchings, and there are 268"):
        gk.write_graph(gk.rotation_poset(irving_leather(8).market).lattice(), tmp_path / "lattice.svg")


def require_the_structure_of_each_capacity(small, count_at):
    curve, before = gk.capacity_curve(small.market, "f0", rotations=True), None
    today = gk.rotation_poset(small.market).rotations
    assert curve.structure.rotations[: len(today)] == today

    def moves_of(ids):
        return {frozenset(curve.structure.rotations[i - 1].moves) for i in ids}

    assert [point.capacity for point in curve.structure.points] == list(range(curve.peak + 2))
    for point in curve.structure.points:
        resized = replace(small, capacities=small.capacities | {"f0": point.capacity})
        rotations = {frozenset(rotation.moves) for rotation in gk.rotation_poset(resized.market).rotations}
        before = rotations if before is None else before
        assert (point.stable_matchings, moves_of(point.rotations)) == (count_at(resized), rotations)
        assert (moves_of(point.appear), moves_of(point.vanish)) == (rotations - before, before - rotations)
        before = rotations
    assert "The whole market" in str(curve)


@given(small=rich_markets | markets(ties=True))
def test_the_structure_against_seats_is_what_exhaustive_search_counts(small):
    def count_at(resized):
        return len(oracle.stable_matchings(after_lottery(resized, gk.TieBreak())))

    require_the_structure_of_each_capacity(small, count_at)


@given(rng=rngs)
def test_the_structure_of_larger_markets_is_what_solving_again_gives(rng):
    small = opposed(rng, [rng.randint(1, 6) for _ in range(7)])
    small = small.changed({firm: -rng.randint(0, 1) for firm in small.firms})
    small = side_by_side([small, irving_leather(2, "other")])
    require_the_structure_of_each_capacity(small, lambda resized: gk.rotation_poset(resized.market).count)

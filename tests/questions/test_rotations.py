import pickle
import random
from fractions import Fraction
from itertools import chain, combinations, islice

import networkx as nx
import pytest
from hypothesis import given

from graphkit.engine.rotations import rotations_applied
from graphkit.engine.strict import strict_market
from graphkit.model.closed_sets import ClosedSets
from graphkit.model.errors import InputError
from graphkit.model.partial_order import PartialOrder
from graphkit.model.ties import TieBreak
from graphkit.questions.rotations.question import rotation_poset
from graphkit.questions.solve.question import solve
from tests import oracle
from tests.families import after_lottery, as_set, irving_leather, opposed, rich_markets, side_by_side
from tests.strategies import markets, rngs


def closed_sets(elements, pairs):
    subsets = chain.from_iterable(combinations(elements, size) for size in range(len(elements) + 1))
    return [subset for subset in subsets if all(a in subset for a, b in pairs if b in subset)]


def ranks(small, matching):
    """The workers' ranks, and the firms'."""
    return [small.worker_rank(w, f) for w, f in matching.items()], [small.firm_rank(f, w) for w, f in matching.items()]


@given(small=rich_markets)
def test_closed_sets_are_exactly_the_stable_matchings(small, both_kernels):
    market, stable = small.market, oracle.stable_matchings(small)
    poset, strict = rotation_poset(market), strict_market(market, TieBreak())
    reached = []
    for ids in closed_sets([r.id for r in poset.rotations], poset.precedes):
        matching = dict(poset.worker_optimal)
        for rotation in (poset.rotations[i - 1] for i in ids):
            before = ranks(small, matching)
            for move, following in zip(rotation.moves, rotation.moves[1:] + rotation.moves[:1], strict=True):
                assert (matching[move.worker], move.after) == (move.before, following.before)
                assert move[3:] == tuple(small.worker_rank(move.worker, firm) for firm in move[1:3])
                matching[move.worker] = move.after
            changes = [sum(new) - sum(old) for old, new in zip(before, ranks(small, matching), strict=True)]
            assert changes == [rotation.worker_rank_change, rotation.firm_rank_change]
        assert poset.matching(ids) == matching
        assert poset.rotations_of(matching) == ids
        assert rotations_applied(strict, strict.place_of(poset.matching(ids))) == (ids, len(poset.rotations))
        reached.append(matching)
    assert as_set(reached) == as_set(stable) == as_set(poset.matchings())
    assert len(reached) == len(stable) == len(list(poset.matchings())) == poset.count
    assert sorted(poset.stable_pairs()) == sorted({pair for m in stable for pair in m.items()})
    for w in small.workers:
        assert list(poset.possible_firms(w)) == [f for f in small.workers[w] if any(m.get(w) == f for m in stable)]


@given(rng=rngs)
def test_deeper_posets_hold_only_stable_matchings_and_miss_no_step(rng):
    """Too large to enumerate assignments, so: each matching's stable neighbours by a swap are all there."""
    small = opposed(rng, [rng.randint(1, 2) for _ in range(6)])
    poset = rotation_poset(small.market)
    found = [dict(matching) for matching in poset.matchings()]
    assert len(as_set(found)) == len(found) == poset.count
    assert all(oracle.is_stable(small, matching) for matching in found)
    matching = rng.choice(found)
    for one, other in combinations(matching, 2):
        swapped = matching | {one: matching[other], other: matching[one]}
        assert (swapped in found) == oracle.is_stable(small, swapped)
    graph = poset.to_networkx()
    assert set(nx.transitive_reduction(graph).edges) == set(poset.precedes)
    for r in graph:
        assert set(poset.rotations_of(poset.matching([r]))) == nx.ancestors(graph, r) | {r}


@given(small=markets(workers=4, ties=True))
def test_with_ties_it_is_the_poset_of_the_lottery(small):
    poset = rotation_poset(small.market, tie_break=TieBreak(5))
    stable = oracle.stable_matchings(after_lottery(small, TieBreak(5)))
    assert as_set(poset.matchings()) == as_set(stable)
    assert ("seed 5" in str(poset)) == small.market.has_ties
    for matching in oracle.assignments(small):
        if matching not in stable:
            with pytest.raises(InputError, match="not stable"):
                poset.rotations_of(matching)


def require_most_even(small, market, stable):
    for optimal, score in (("egalitarian", sum), ("min-regret", lambda values: max(values, default=0))):
        scores = [score(chain(*ranks(small, matching))) for matching in stable]
        best = [m for m, value in zip(stable, scores, strict=True) if value == min(scores)]
        answer = solve(market, optimal=optimal)
        assert answer.value == min(scores)
        assert dict(answer.matching) in best
        for rival in best:
            assert all(small.worker_rank(w, f) <= small.worker_rank(w, rival[w]) for w, f in answer.matching.items())
        assert ("this lottery" in str(answer)) == market.has_ties


@given(small=rich_markets | markets(ties=True))
def test_egalitarian_and_min_regret_agree_with_exhaustive_search(small):
    require_most_even(small, small.market, oracle.stable_matchings(after_lottery(small, TieBreak())))


@given(rng=rngs)
def test_egalitarian_and_min_regret_on_deeper_posets(rng):
    small = opposed(rng, [1] * 9)
    market = small.market
    require_most_even(small, market, [dict(m) for m in rotation_poset(market).matchings()])


@pytest.mark.parametrize(("size", "count"), [(2, 2), (4, 10), (8, 268), (16, 195_472), (32, 104_310_534_400)])
def test_the_irving_leather_family(size, count):
    poset = rotation_poset(irving_leather(size).market)
    assert (poset.count, len(poset.rotations)) == (count, size * (size - 1) // 2)
    if size <= 16:
        assert sum(1 for _ in poset.matchings()) == count
    assert len(as_set(islice(poset.matchings(), 50))) == min(50, count)


def test_counts_multiply_over_parts_and_give_up_past_a_limit():
    poset = rotation_poset(side_by_side(irving_leather(4, f"p{i}") for i in range(40)).market)
    assert poset.count == 10**40
    assert "about 1.00 x 10^40 stable matchings" in str(poset)
    assert ClosedSets(poset.order, steps=100).count is None
    poset = rotation_poset(side_by_side(irving_leather(2, f"p{i}") for i in range(3_400)).market)
    assert poset.to_dict()["stable_matchings"] is None
    assert "Counting gives up past" in str(poset)


@given(rng=rngs)
def test_any_order_is_reduced_counted_and_toured(rng):
    size, density = rng.randint(0, 9), rng.choice([0.1, 0.3, 0.7])
    order = PartialOrder(size, [pair for pair in combinations(range(size), 2) if rng.random() < density])
    assert order.covers() == sorted(nx.transitive_reduction(nx.DiGraph(order.pairs)).edges)
    expected = closed_sets(range(size), order.pairs)
    assert ClosedSets(order).count == len(expected)
    assert sorted(tuple(sorted(ClosedSets(order).numbered(n))) for n in range(len(expected))) == sorted(expected)
    assert ClosedSets(order).shares() == [Fraction(sum(e in s for s in expected), len(expected)) for e in range(size)]
    held, seen = set(), [()]
    for element, added in order.tour():
        held ^= {element}
        seen += [tuple(sorted(held))] * added
    assert sorted(seen) == sorted(expected)


def test_a_long_chain_needs_no_recursion():
    order = PartialOrder(3_000, [(i, i + 1) for i in range(2_999)])
    assert ClosedSets(order).count == 3_001 == 1 + sum(added for _, added in order.tour())


def test_a_poset_can_be_pickled_and_refuses_unknown_ids():
    poset = rotation_poset(opposed(random.Random(1), [2, 2, 2]).market)
    assert pickle.loads(pickle.dumps(poset)) == poset
    for bad in (0, -1, 99, "1"):
        with pytest.raises(InputError, match="there is no rotation"):
            poset.matching([bad])
    with pytest.raises(InputError, match="unknown worker"):
        poset.possible_firms("nobody")

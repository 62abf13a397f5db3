from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations

import pytest
from hypothesis import given

from graphkit.engine.strict import strict_market
from graphkit.model.errors import InputError
from graphkit.model.ties import TieBreak
from graphkit.questions.generate.question import generate
from graphkit.questions.manipulate.question import manipulate
from graphkit.questions.manipulate.scan import scan_manipulation
from graphkit.questions.peaks.question import capacity_curve, peaks
from graphkit.questions.solve.question import solve
from graphkit.questions.what_if.question import what_if
from tests import oracle
from tests.strategies import markets, random_market, rngs

SIDES = ("workers", "firms")
ORDERS = ("lexicographic", "strongly-monotone")


def workers_of(small, firm, side, *, capacity=None, ranks=None):
    """Whom the firm gets with a report, in its true order."""
    reported = replace(
        small,
        firms=small.firms | ({} if ranks is None else {firm: list(ranks)}),
        capacities=small.capacities | ({} if capacity is None else {firm: capacity}),
    )
    matching = oracle.deferred_acceptance(reported, side)
    return tuple(w for w in small.firms[firm] if matching.get(w) == firm)


def worth(small, firm, order, workers):
    """Each worker outweighs all those below it; for a strongly monotone firm, so does any extra worker."""
    weight = sum(2.0 ** -small.firm_rank(firm, w) for w in workers)
    return weight + len(workers) * (order == "strongly-monotone")


def reachable_sets(small, firm, side):
    seats = small.capacities[firm]
    return {
        "add": {workers_of(small, firm, side, capacity=c) for c in range(seats + 1, len(small.workers) + 2)},
        "delete": {workers_of(small, firm, side, capacity=c) for c in range(seats)},
        "pref": {workers_of(small, firm, side, ranks=ranks) for ranks in permutations(small.firms[firm])},
    }


@given(small=markets(workers=4))
def test_a_peak_is_the_largest_load_in_any_stable_matching(small, both_kernels):
    for firm, peak in peaks(small.market).peaks.items():
        resized = (replace(small, capacities=small.capacities | {firm: c}) for c in range(len(small.workers) + 1))
        assert peak == max(Counter(m.values())[firm] for s in resized for m in oracle.stable_matchings(s))


@given(small=markets(workers=14, firms=5, seats=3))
def test_the_curve_equals_solving_at_each_capacity(small):
    curve = capacity_curve(small.market, "f0")
    assert [point.capacity for point in curve.points] == list(range(curve.peak + 2))
    for point in curve.points:
        assert point[1:3] == tuple(workers_of(small, "f0", side, capacity=point.capacity) for side in SIDES)


@pytest.mark.parametrize("side", SIDES)
@given(rng=rngs)
def test_what_if_equals_solving_again_seat_by_seat(rng, side):
    small = random_market(rng, workers=14, firms=5, seats=3)
    changes = {f: rng.randint(-c, 3) for f, c in small.capacities.items() if rng.random() < 0.5}
    answer = what_if(small.market, changes, optimal=side)
    before, after = (oracle.deferred_acceptance(s, side) for s in (small, small.changed(changes)))
    assert answer.matching == after
    assert answer.to_dict()["moves"] == {w: after.get(w) for w in small.workers if after.get(w) != before.get(w)}
    matching = dict(before)
    for chain in answer.chains:
        assert chain.change * changes[chain.firm] > 0
        assert (chain.moves[0].after if chain.change > 0 else chain.moves[0].before) is not None
        assert all(matching.get(move.worker) == move.before for move in chain.moves)
        matching |= {move.worker: move.after for move in chain.moves}
    assert {w: f for w, f in matching.items() if f} == after
    for firm, ranking in small.firms.items():
        # Every responsive preference favours a set exactly if it has as many from each top of the list.
        leads = {
            sum((after.get(w) == firm) - (before.get(w) == firm) for w in ranking[:n]) for n in range(len(ranking) + 1)
        }
        expected = {(True, False): "better", (False, True): "worse", (True, True): "depends"}
        assert answer.firms.get(firm) == expected.get((max(leads) > 0, min(leads) < 0))


def test_what_if_refuses_too_few_seats_and_shrugs_at_very_many():
    market = generate("uniform", workers=30, firms=3)
    with pytest.raises(InputError, match="cannot remove 11 from the 10 seats of 'f0'"):
        what_if(market, {"f0": -11})
    for side in SIDES:
        assert what_if(market, {"f0": 10**8}, optimal=side).moves == what_if(market, {"f0": 30}, optimal=side).moves


@pytest.mark.parametrize("side", SIDES)
@given(small=markets(workers=5, firms=3, seats=3))
def test_the_best_misreports_equal_trying_every_report(small, side):
    for firm in small.firms:
        truthful, reachable = workers_of(small, firm, side), reachable_sets(small, firm, side)
        for order in ORDERS:
            answer = manipulate(small.market, firm, optimal=side, order=order)
            assert (answer.truthful, answer.proved) == (truthful, True)
            assert str(answer).startswith(firm)
            for action, sets in reachable.items():
                best = max({truthful, *sets}, key=lambda workers: worth(small, firm, order, workers))
                gain = getattr(answer, action)
                assert (gain and gain.workers) == (None if best == truthful else best)
                if gain:
                    assert workers_of(small, firm, side, capacity=gain.capacity, ranks=gain.ranks) == best
                    assert gain.ranks is None or sorted(gain.ranks) == sorted(small.firms[firm])


@given(rng=rngs)
def test_reordering_equals_trying_every_set_on_top_in_larger_markets(rng, both_kernels):
    small, side = random_market(rng, workers=9, firms=4, seats=3), rng.choice(SIDES)
    ranking, seats = small.firms["f0"], small.capacities["f0"]
    tops = [top for size in (seats, seats + 1) for top in combinations(ranking, size)]
    sets = {workers_of(small, "f0", side, ranks=dict.fromkeys([*top, *ranking])) for top in [(), *tops]}
    answer = manipulate(small.market, "f0", optimal=side)
    best = max(sets, key=lambda workers: worth(small, "f0", "lexicographic", workers))
    assert (answer.pref.workers if answer.pref else answer.truthful) == best


@given(small=markets(workers=14, firms=5, seats=3))
def test_no_worker_is_worse_off_when_a_seat_is_added(small):
    for side in SIDES:
        assert all(move.gain > 0 for f in small.firms for move in what_if(small.market, {f: 1}, optimal=side).moves)


@given(small=markets(workers=14, firms=5, seats=4))
def test_the_rural_hospitals_theorem(small):
    by_workers, by_firms = (solve(small.market, optimal=side).matching for side in SIDES)
    assert by_workers.unmatched == by_firms.unmatched
    for firm, capacity in small.capacities.items():
        held = by_workers.workers_at(firm)
        assert len(held) == len(by_firms.workers_at(firm))
        assert len(held) == capacity or held == by_firms.workers_at(firm)


@given(small=markets(workers=5, firms=3, seats=3))
def test_add_never_helps_at_or_above_peak_nor_pref_above_it(small):
    for firm, regime in peaks(small.market).regimes.items():
        for side in SIDES:
            useless = {"below": [], "at": ["add"], "above": ["add", "pref"]}[regime]
            reachable, truthful = reachable_sets(small, firm, side), workers_of(small, firm, side)
            for workers in (workers for action in useless for workers in reachable[action]):
                assert all(worth(small, firm, o, workers) <= worth(small, firm, o, truthful) for o in ORDERS)


def test_a_search_cut_short_is_not_called_proved():
    market = generate("uniform", workers=300, firms=10, seats=290)
    finished, hurried = (scan_manipulation(market, optimal="firms", time_limit=t) for t in (600, 0))
    assert finished.proved
    gaining = [firm.firm for firm in finished.firms if "pref" in firm.gains]
    assert gaining
    assert not any(firm.proved for firm in hurried.firms if firm.firm in gaining)
    assert "not proved" in str(manipulate(market, gaining[0], optimal="firms", time_limit=0))


@given(small=markets(workers=8, firms=4))
def test_the_scan_counts_each_firm_once(small):
    scan = scan_manipulation(small.market, optimal="firms")
    alone = [manipulate(small.market, firm, optimal="firms") for firm in small.firms]
    for regime, counts in scan.counts.items():
        assert counts["firms"] == sum(answer.regime == regime for answer in alone)
        for action in ("add", "delete", "pref"):
            assert counts[action] == sum(answer.regime == regime and action in answer.gains for answer in alone)


@pytest.mark.parametrize("side", SIDES)
@given(rng=rngs)
def test_with_ties_a_gain_is_judged_by_the_ranks_as_submitted(rng, side):
    small = random_market(rng, workers=5, firms=3, seats=3)
    tied = replace(small, firms=small.firms | {"f0": [small.firms["f0"][:2], small.firms["f0"][2:]]})
    order = strict_market(tied.market, TieBreak()).graph
    drawn = [tied.market.workers[w] for w in order.worker_at[: order.firm_start[1]]]
    strict = replace(small, firms=small.firms | {"f0": drawn})

    def badness(workers):
        return [*sorted(tied.firm_rank("f0", w) for w in workers), oracle.LAST]

    answer = manipulate(tied.market, "f0", optimal=side)
    for action, sets in reachable_sets(strict, "f0", side).items():
        gain = getattr(answer, action)
        assert badness(gain.workers if gain else answer.truthful) == min(map(badness, [answer.truthful, *sets]))
        assert not gain or badness(gain.workers) < badness(answer.truthful)

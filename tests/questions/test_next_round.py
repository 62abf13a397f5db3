"""Later rounds against their definition: every assignment is tried, and the workers' best stable one taken."""

import json
import random
from dataclasses import dataclass, replace

import pytest
from hypothesis import given, settings

from graphkit.kinds.rounds.judging import as_judged
from graphkit.model.allocations import read_round_record, round_record
from graphkit.model.checks.stability import check_stability
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.seats import GUARANTEE
from graphkit.model.ties import TieBreak
from graphkit.questions.next_round.question import next_round
from graphkit.questions.solve.question import solve
from tests import oracle
from tests.rulebook.years import Year, random_year
from tests.rules_oracle import Pooled, held_by, random_pooled, random_supervised
from tests.strategies import flattened, random_allocation, random_market, rngs

fewer = settings(max_examples=max(1, settings().max_examples // 3))


def by_definition(small, held, gone):
    """A firm keeps its holders, and fills what seats are left from its list."""
    held = {w: f for w, f in held.items() if w not in gone}
    lists = {w: [*ranking, *{held.get(w)} - {None, *ranking}] for w, ranking in small.workers.items() if w not in gone}
    ranked = {
        f: [*held_by(held, f), *(w for w in ranking if held.get(w) != f and w not in gone)]
        for f, ranking in small.firms.items()
    }
    pools = {f: {"seats": (small.capacities[f], ranked[f]), "kept": (9, held_by(held, f))} for f in ranked}
    stable = Pooled(lists, pools, {}).stable_matchings()
    return min(stable, key=lambda matching: sum(oracle.rank(lists[w], f) for w, f in matching.items()))


def random_changes(rng, workers, seats):
    return [w for w in workers if rng.random() < 0.25], {
        at: rng.randint(-n, 1) for at, n in seats.items() if rng.random() < 0.4
    }


def require_chains_tell_the_moves(answer, before):
    after = {w: f for w, f in before.items() if w not in answer.withdrawn}
    for chain in answer.chains:
        left = {"withdrawal": before.get(chain.withdrawn), "exchange": chain.moves[-1].before}.get(chain.cause)
        assert left in (None, chain.moves[0].after) and (chain.cause == "withdrawal") == (
            chain.withdrawn in answer.withdrawn
        )
        assert [move.before for move in chain.moves[:-1]] == [move.after for move in chain.moves[1:]]
        for move in chain.moves:
            assert after.get(move.worker) == move.before != move.after and move.gain == 1
            after[move.worker] = move.after
    assert after == answer.matching


def is_fair(allocation, previous=None):
    return check_stability(as_judged(allocation, TieBreak(), previous)).stable


@fewer
@given(rng=rngs)
def test_two_rounds_follow_the_definition_from_any_allocation(rng):
    small = random_market(rng)
    market, held, gone = small.market, random_allocation(rng, small), []
    for number in (2, 3):
        withdraw, seats = random_changes(rng, small.workers, small.capacities)
        answer = next_round(market, held, withdraw=withdraw, seats=seats)
        small, gone = small.changed(seats), gone + withdraw
        assert answer.matching == by_definition(small, held, gone) and answer.number == number
        loads = {f: len(held_by(answer.matching, f)) for f in small.firms}
        assert answer.over_capacity == {f: loads[f] - n for f, n in small.capacities.items() if loads[f] > n}
        require_chains_tell_the_moves(answer, held)
        added = [chain.moves[0].after for chain in answer.chains if chain.cause == "added seat"]
        assert all(added.count(f) <= seats[f] for f in added)
        assert is_fair(answer.matching)
        held = answer.matching


@fewer
@given(rng=rngs)
def test_with_ties_nobody_moves_sideways_and_a_round_without_changes_changes_nothing(rng):
    small, lottery = random_market(rng, 12, 4, ties=True), TieBreak(rng.randrange(9), rng.random() < 0.5)
    if rng.random() < 0.5:
        small = replace(small, workers={w: flattened(ranking) for w, ranking in small.workers.items()})
    first = solve(small.market, tie_break=lottery).matching
    withdraw, seats = random_changes(rng, small.workers, small.capacities)
    second = next_round(small.market, first, withdraw=withdraw, seats=seats, tie_break=lottery)
    require_chains_tell_the_moves(second, first)
    assert is_fair(second.matching)
    # A worker who has just moved stops wanting the firms tied with its own, and so may stop blocking an exchange.
    if not small.market.worker_lists.has_ties():
        assert not next_round(small.market, second.matching, tie_break=lottery).moves


@fewer
@given(rng=rngs)
def test_with_pools_each_holder_heads_the_pool_where_it_sits(rng):
    pooled = random_pooled(rng)
    market = pooled.market
    first = solve(market)
    assert next_round(market, first.matching).matching == first.matching
    held, sits = first.matching, first.pools
    for _ in range(2):
        gone = [w for w in pooled.workers if rng.random() < 0.3]
        added = {(f, p): 1 for f, pools in pooled.pools.items() for p in pools if rng.random() < 0.2}
        answer = next_round(market, held, withdraw=gone, seats={f"{f}/{p}".rstrip("/"): 1 for f, p in added})
        pooled = replace(pooled.changed(added), workers=pooled.workers | {w: [] for w in gone})
        promoted = {
            f: {
                p: (n, sorted(ranks, key=lambda w: (held.get(w), sits.get(w, "")) != (f, p)))
                for p, (n, ranks) in pools.items()
            }
            for f, pools in pooled.pools.items()
        }
        stable = replace(pooled, pools=promoted).stable_matchings()
        best = min(stable, key=lambda m: sum(oracle.rank(pooled.workers[w], f) for w, f in m.items()))
        assert answer.matching == best and not answer.over_capacity
        require_chains_tell_the_moves(answer, held)
        held, sits = answer.matching, answer.pools


@fewer
@given(rng=rngs)
def test_with_pools_and_any_allocation_nobody_loses_and_the_round_passes_its_audit(rng):
    pooled = random_pooled(rng, workers=9)
    held = {w: rng.choice(list(pooled.pools)) for w in pooled.workers if rng.random() < 0.6}
    for _ in range(2):
        market = held.market if isinstance(held, Matching) else pooled.market
        seats = {f"{f}/{p}": n for f in market.firms for p, n in market.pool_capacities(f).items()}
        withdraw, seats = random_changes(rng, pooled.workers, seats)
        answer = next_round(market, held, withdraw=withdraw, seats=seats)
        require_chains_tell_the_moves(answer, held)
        assert is_fair(answer.matching)
        record = answer.matching.round
        written = json.loads(json.dumps(round_record(answer.matching)))
        assert read_round_record(written) == (answer.matching.edits, record, answer.pools)
        held = answer.matching


@fewer
@given(rng=rngs)
def test_under_guarantees_and_sibling_links_a_round_is_the_year_run_again_with_holders_first(rng):
    year = random_year(rng, workers=10, sites=3)
    first = solve(year.market)
    assert next_round(year.market, first.matching).pools == first.pools
    gone = [w for w in year.workers if rng.random() < 0.3]
    answer = next_round(year.market, first.matching, withdraw=gone)
    assert is_fair(answer.matching) and set(answer.matching) >= set(first.matching) - set(gone)

    assert ("a sibling" in str(answer)) == any(move.gain <= 0 for move in answer.moves)

    sits = {w: (f, first.pools.get(w, "")) for w, f in first.matching.items() if w not in gone}
    places = Later(
        year.workers, year.firms, year.applications, year.relations, year.rules, sits=sits, gone=gone
    ).solve()
    assert answer.matching == {w: f for w, (f, _) in places.items()}


@dataclass(frozen=True)
class Later(Year):
    sits: dict = None
    gone: list = None

    def pooled(self, matching, ticket):
        year = super().pooled(matching, ticket)

        for w, (f, pool) in self.sits.items():
            if pool != GUARANTEE and w not in year.pools[f][pool][1] and f in year.orders[w]:  # the sibling has left
                year.pools[f][pool][1].append(w)
                year.orders[w][f] = sorted(year.orders[w][f], key=lambda p: (p == GUARANTEE, p == pool))

        def promoted(f, pool, ranks):
            if pool == GUARANTEE:
                return [*ranks, *(w for w, (g, _) in self.sits.items() if g == f and w not in ranks)]
            return sorted(ranks, key=lambda w: {(f, pool): 0, (f, GUARANTEE): 1}.get(self.sits.get(w), 2))

        pools = {f: {p: (n, promoted(f, p, ranks)) for p, (n, ranks) in by.items()} for f, by in year.pools.items()}
        return replace(year, workers=year.workers | {w: [] for w in self.gone}, pools=pools)


def queue(seats):
    return Market.from_dicts({w: ["f"] for w in "abcde"}, {"f": list("abcde")}, seats)


def test_a_seat_above_capacity_is_not_refilled():
    held = dict.fromkeys("cde", "f")
    assert next_round(queue(2), held).over_capacity == {"f": 1}
    assert set(next_round(queue(2), held, withdraw=["c"]).matching) == set("de")
    assert set(next_round(queue(2), held, withdraw=["c", "d"]).matching) == set("ae")


def test_a_late_applicant_takes_nobodys_place_and_that_is_no_finding():
    market, before = queue(1), Matching.of(queue(1), {"b": "f"})
    answer = next_round(market, before)
    assert answer.matching == before and not check_stability(before).stable and is_fair(before, previous=before)
    assert not is_fair(Matching.of(market, {"a": "f"}), previous=before)


def test_a_round_is_carried_into_a_market_with_late_applicants():
    second = next_round(queue(1), {"a": "f"}, withdraw=["a"], seats={"f": 1})
    larger = Market.from_dicts({w: ["f"] for w in "abcdez"}, {"f": list("azbcde")}, 1)
    assert set(next_round(larger, second.matching, withdraw=["b"]).matching) == set("cz")


def test_a_reserved_seat_that_is_left_goes_by_its_own_list():
    ranks = {"f": {"reserve": list("cdab"), "open": list("abcd")}}
    market = Market.from_dicts({w: ["f"] for w in "abcd"}, ranks, {"f": {"reserve": 1, "open": 1}})
    assert next_round(market, solve(market).matching, withdraw=["c"]).pools == {"a": "open", "d": "reserve"}
    assert next_round(market, solve(market).matching, withdraw=["a"]).pools == {"b": "open", "c": "reserve"}


def test_what_it_cannot_take_is_refused():
    with pytest.raises(InputError, match="cannot honour this market's supervisors"):
        next_round(random_supervised(random.Random(0)).market, {})
    with pytest.raises(InputError, match="withdraw is a list"):
        next_round(queue(1), {}, withdraw="ab")
    with pytest.raises(InputError, match="not as next-round wrote it"):
        read_round_record({"number": 2})

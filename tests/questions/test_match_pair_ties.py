"""match-pair where ties are admitted together."""

import os
import random
import signal
from dataclasses import replace

import pytest
from hypothesis import assume, given

import graphkit as gk
from graphkit.kinds.ties.constraints import PairConstraints, _PlacesBetween
from graphkit.kinds.ties.exact_model import AdmittingModel
from graphkit.kinds.ties.kind import with_ties_admitted
from graphkit.model.errors import SelfCheckError
from graphkit.render.report.names import Names
from graphkit.render.report.sections.changes import pair_section
from tests.rulebook.years import random_year
from tests.rules_oracle import every_matching
from tests.seats_oracle import SeatOracle, by_pool, fewer_examples, random_pool_limits
from tests.strategies import rngs
from tests.ties_oracle import Admitting, random_admitting, with_ties

ACTIONS = ("add", "delete", "both")


class AdmittingSeatOracle(SeatOracle):
    def _suits(self, firm, held, wanting, changes):
        return set(self.pooled.changed(changes).seated(firm, [*held, *wanting])) == set(held)


def plain(workers, firms):
    """`firms[f]` is (seats, list)."""
    return Admitting(workers, {f: {"": pool} for f, pool in firms.items()}, {})


def some_pairs(rng, small):
    """A few pairs that the workers list, and any one other."""
    listed = [(worker, firm) for worker, firms in small.workers.items() for firm in firms]
    return [*rng.sample(listed, min(3, len(listed))), (rng.choice(list(small.workers)), rng.choice(list(small.pools)))]


def require_least(small, market, pairs, action, limits, fair):
    exhaustive, every = AdmittingSeatOracle(small, action, limits), list(every_matching(small.workers))
    for worker, firm in pairs:
        answer = gk.match_pair(market, worker, firm, action=action, limits=limits, fair=fair)
        exhaustive.require_least(answer, [matching for matching in every if matching.get(worker) == firm], fair)


def random_question(rng, market):
    limits = rng.choice([gk.Limits(), random_pool_limits(rng, market), random_pool_limits(rng, market)])
    return rng.choice(ACTIONS), limits, rng.random() < 0.3


@fewer_examples
@given(rng=rngs)
def test_the_least_change(rng):
    small = random_admitting(rng)
    require_least(small, small.market, some_pairs(rng, small), *random_question(rng, small.market))


@fewer_examples
@given(rng=rngs)
def test_the_exact_model_needs_no_guess(rng):
    small = random_admitting(rng, workers=4)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(PairConstraints, "guesses", lambda self, seats, clock: iter(()))
        require_least(small, small.market, some_pairs(rng, small), *random_question(rng, small.market))


@fewer_examples
@given(rng=rngs)
def test_the_least_change_with_guarantees(rng):
    year = random_year(rng, workers=4, grades=1)
    pooled = year.pooled({})
    market = year.market
    assume(not market.kind.stage_names)
    small = Admitting(pooled.workers, pooled.pools, pooled.orders)
    require_least(small, with_ties_admitted(market), some_pairs(rng, small), *random_question(rng, market))


@fewer_examples
@given(rng=rngs)
def test_without_the_exact_model_a_change_works_and_its_bound_holds(rng):
    small = random_admitting(rng)
    market, every = small.market, list(every_matching(small.workers))
    action, limits, fair = random_question(rng, market)
    exhaustive = AdmittingSeatOracle(small, action, limits)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_PlacesBetween, "size", 1_000_000)
        for worker, firm in some_pairs(rng, small):
            answer = gk.match_pair(market, worker, firm, action=action, limits=limits, fair=fair)
            together = [matching for matching in every if matching.get(worker) == firm]
            if answer.status in ("optimal", "infeasible"):
                exhaustive.require_least(answer, together, fair)
                continue
            assert answer.fair or "time_limit of 10000 or more" in " ".join(str(answer).split())
            if least := exhaustive.least(together, False):
                assert answer.lower_bound <= least[-1]
            if answer.status == "feasible":
                assert dict(answer.matching) in together
                assert small.changed(by_pool(answer)).is_stable(dict(answer.matching))


@fewer_examples
@given(rng=rngs)
def test_what_the_answer_says_beside_the_change(rng):
    small = random_admitting(rng)
    market, action = small.market, rng.choice(ACTIONS)
    before = dict(gk.solve(market).matching)
    for worker, firm in some_pairs(rng, small):
        answer = gk.match_pair(market, worker, firm, action=action)
        record = answer.to_dict()
        assert "lottery" not in str(answer)
        assert record["tie_break"] is None
        if answer.instead is not None:
            instead = replace(answer, changes=answer.instead, pool_changes=answer.instead_pool_changes)
            assert any(m.get(worker) == firm for m in small.changed(by_pool(instead)).stable_matchings())
        if answer.cost is not None:
            assert record["matching"] == {w: f for w, f in (before | record["moves"]).items() if f}
            changed = small.changed(by_pool(answer)).market
            for side, gives in (("workers", answer.worker_proposing), ("firms", answer.firm_proposing)):
                assert gives == (gk.solve(changed, optimal=side).matching.get(worker) == firm)


# Cy is behind three who are tied at North, and they would all rather be at South, where they are tied too.
DRAWN_AWAY = plain(
    {"A1": ["South", "North"], "A2": ["South", "North"], "A3": ["South", "North"], "Bo": ["South"], "Cy": ["North"]},
    {"North": (1, [["A1", "A2", "A3"], "Cy"]), "South": (1, ["Bo", ["A1", "A2", "A3"]])},
)


def test_one_seat_elsewhere_can_draw_a_whole_tie_away():
    answer = gk.match_pair(DRAWN_AWAY.market, "Cy", "North")
    assert (answer.status, answer.changes) == ("optimal", {"South": 1})
    assert "workers_in_the_way" not in answer.to_dict()
    assert gk.match_pair(DRAWN_AWAY.market, "Cy", "North", limits=gk.Limits(budget=0)).instead == {"South": 1}
    only_north = gk.Limits(firm_budgets={"South": 0})
    assert gk.match_pair(DRAWN_AWAY.market, "Cy", "North", limits=only_north).changes == {"North": 3}


def test_with_no_time_the_seats_at_the_firm_itself_are_given_as_unproved():
    market = DRAWN_AWAY.market
    answer = gk.match_pair(market, "Cy", "North", time_limit=0)
    assert (answer.status, answer.changes, answer.lower_bound) == ("feasible", {"North": 3}, 1)
    assert "not proved least: it takes at least 1 seat." in pair_section(answer, Names(market, False)).verdict


def test_ctrl_c_gives_the_best_so_far():
    def interrupt(*_):
        if not interrupted:
            interrupted.append(True)
            os.kill(os.getpid(), signal.SIGINT)

    interrupted, limits = [], gk.Limits(firm_budgets={"North": 1})
    answer = gk.match_pair(DRAWN_AWAY.market, "Cy", "North", limits=limits, progress=interrupt)
    assert interrupted
    assert DRAWN_AWAY.changed(by_pool(answer)).is_stable(dict(answer.matching))


def test_a_seating_that_the_firm_would_not_keep_is_cut_off(monkeypatch):
    cuts = []
    forbid = AdmittingModel._forbid
    monkeypatch.setattr(AdmittingModel, "_forbid", lambda *args: cuts.append(forbid(*args)))
    # Each of X and Y can hold the pool that the other tries first. If they swap, Z comes in on a tie with X.
    pools = {"a": (1, ["Y", ["X", "Z"]]), "b": (1, ["X", "Y"])}
    workers = {"X": ["North"], "Y": ["North"], "Z": ["North", "South"]}
    small = Admitting(workers, {"North": pools, "South": {"": (1, ["Z"])}}, {"Y": {"North": ["b", "a"]}})
    assert gk.match_pair(small.market, "Z", "South", action="add").status == "infeasible"
    assert cuts
    require_least(small, small.market, [("Z", "South")], "both", gk.Limits(), False)


def test_a_cut_covers_all_the_seats_that_nobody_could_fill():
    pools = {"a": (1, ["Y", ["X", "Z"]]), "b": (1, ["X", "Y"]), "spare": (1_000_000, [])}
    workers = {"X": ["North"], "Y": ["North"], "Z": ["North", "South"]}
    small = Admitting(workers, {"North": pools, "South": {"": (1, ["Z"])}}, {"Y": {"North": ["b", "a", "spare"]}})
    answer = gk.match_pair(small.market, "Z", "South", action="delete", limits=gk.Limits(pools=["spare"]))
    assert answer.status == "infeasible"


def test_ties_on_a_workers_list_go_by_the_lottery():
    rng = random.Random(0)
    for seed in range(15):
        small = random_admitting(rng, workers=4)
        market = replace(small, workers={w: with_ties(rng, firms) for w, firms in small.workers.items()}).market
        lottery = gk.TieBreak(seed)
        placed = gk.solve(market, tie_break=lottery).matching
        for worker, firm in some_pairs(rng, small):
            answer = gk.match_pair(market, worker, firm, action="both", tie_break=lottery)
            assert answer.tie_break == (lottery if market.has_ties else None)
            assert answer.cost == 0 or placed.get(worker) != firm
            assert answer.cost is None or gk.audit(answer.matching.market, answer.matching).stable


def test_a_matching_that_fails_the_check_is_withheld(monkeypatch):
    def only_the_pair(self, guess):
        return gk.Matching.of(guess.market, {"Cy": "North"})

    monkeypatch.setattr(PairConstraints, "confirmed", only_the_pair)
    with pytest.raises(SelfCheckError, match="not stable"):
        gk.match_pair(DRAWN_AWAY.market, "Cy", "North", time_limit=0)


def test_batch_gives_the_matching_unless_only_costs_are_wanted():
    question = {"command": "match-pair", "worker": "Cy", "firm": "North"}
    (whole,), (cost,) = (gk.batch(DRAWN_AWAY.market, [question], costs_only=only) for only in (False, True))
    assert (whole["cost"], whole["matching"]["Cy"]) == (1, "North")
    assert (cost["cost"], "matching" in cost) == (1, False)

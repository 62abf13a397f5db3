"""`match_pair` in a market that has no reduction, and whose kind gives its stability as constraints."""

from dataclasses import dataclass, field, replace
from typing import Any

from graphkit.engine.clock import Clock
from graphkit.kinds.constraints import Goal, constraints_of
from graphkit.model.abilities import Ability
from graphkit.model.checks.stability import check_stability
from graphkit.model.limits import NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, WholeTable
from graphkit.model.ties import TieBreak
from graphkit.model.types import Action, no_progress
from graphkit.questions.match_pair.answer import PairAnswer
from graphkit.questions.seats.changes import changed_seats
from graphkit.questions.seats.reworking import reworked
from graphkit.search.constrained_seats import ConstrainedSearch
from graphkit.search.found import impossible, run_search
from graphkit.search.seat_limits import Changes, SeatLimits
from graphkit.wording.held_shares import HeldShares
from graphkit.wording.reasons import no_claim

_SECONDS_FOR_INSTEAD = 15.0
_IN_THE_WAY = ("workers_in_the_way", "firms_in_the_way")


@dataclass(frozen=True, kw_only=True)
class ConstrainedPairAnswer(PairAnswer):
    """Its JSON has the whole matching. It names nobody as in the way, since no one list of them settles the cost."""

    has_claim: bool = field(default=True, repr=False)
    """Internal: whether the lists and rules allow the pair at all."""
    seconds_needed: int = field(default=0, repr=False)
    """Internal: if the exact search was left untried because of its size, the time limit that it needs."""

    def own_json(self) -> dict[str, Any]:
        answer = {key: value for key, value in super().own_json().items() if key not in _IN_THE_WAY}
        if self.matching is not None:
            answer["matching"] = self.matching.to_dict()
        return answer

    def whole_tables(self) -> dict[str, WholeTable]:
        return {name: table for name, table in super().whole_tables().items() if name not in _IN_THE_WAY}

    def narrowing_sentence(self) -> str:
        if self.seconds_needed:
            limit = option("--time-limit", "time_limit")
            return f"An exact search of this size is tried only with a {limit} of {self.seconds_needed} or more."
        return super().narrowing_sentence()

    def _without_solution(self) -> list[Block]:
        if not self.has_claim:
            return super()._without_solution()
        blocks = self._refusal_within_limits()
        return [*blocks, self.narrowing_sentence()] if self.status == "unknown" else blocks


def answer_by_constraints(
    market: Market,
    w: int,
    f: int,
    action: Action,
    limits: Limits,
    fair: bool,
    clock: Clock,
    tie_break: TieBreak,
    *,
    cost_only: bool,
) -> PairAnswer:
    """As `answer_pair`, for a worker and a firm given by position."""
    allowed = SeatLimits.by_pool(market, action, limits)
    constraints = constraints_of(market, tie_break, Goal.of_pair(market, w, f))
    baseline = market.kind.outcome(market, tie_break, clock.remaining / 3, no_progress).matching
    search = ConstrainedSearch(constraints)
    found = run_search(search, allowed, clock, fair) if constraints.has_claim else impossible(no_claim(market, w, f))
    answer = ConstrainedPairAnswer(
        market=market,
        worker=market.workers[w],
        firm=market.firms[f],
        firm_before=baseline.get(market.workers[w]),
        fair=fair,
        has_claim=constraints.has_claim,
        seconds_needed=search.seconds_needed,
        **found.answer_fields(constraints, allowed),
    )
    if found.changes is None:
        return _with_what_would_work(answer, search, clock) if constraints.has_claim else answer
    solution = search.proof(found.changes, clock)
    answer = replace(answer, shares=_shares(search, found.changes))
    return answer if cost_only else _with_proof(answer, solution, baseline, tie_break)


def _with_proof(answer: PairAnswer, solution: Matching, baseline: Matching, tie_break: TieBreak) -> PairAnswer:
    """The proof is what workers proposing gives after the changes, if that has the pair."""
    if not solution.market.allows(Ability.PROPOSING):
        return replace(answer, baseline=baseline, seated=solution, moves=baseline.moves_to(solution))
    by_workers = stable_outcome(solution.market, "workers", tie_break)
    by_firms = stable_outcome(solution.market, "firms", tie_break)
    workers_give_pair = by_workers.get(answer.worker) == answer.firm
    proof = by_workers if workers_give_pair else solution
    pool_of = check_stability(proof).pool_of
    proof = Matching(proof.market, proof.firm_of, pool_of)
    return replace(
        answer,
        baseline=baseline,
        seated=proof,
        moves=baseline.moves_to(proof),
        pool=proof.pools_by_worker().get(answer.worker),
        worker_proposing=workers_give_pair,
        firm_proposing=by_firms.get(answer.worker) == answer.firm,
    )


def _with_what_would_work(answer: PairAnswer, search: ConstrainedSearch, clock: Clock) -> PairAnswer:
    """A change that works with no limits, if a short search finds one. It need not be the least."""
    unlimited = SeatLimits.by_pool(answer.market, "both", NO_LIMITS)
    changes = run_search(search, unlimited, Clock(min(clock.remaining, _SECONDS_FOR_INSTEAD)), False).changes
    if changes is None:
        return answer
    constraints = search.constraints
    search.proof(changes, Clock(0))
    seats = changed_seats(constraints, changes)
    return replace(
        answer, instead=seats.changes, instead_pool_changes=seats.pool_changes, shares=_shares(search, changes)
    )


def _shares(search: ConstrainedSearch, advice: Changes) -> HeldShares | None:
    """The capacities with which workers proposing gives the pair, if the rules work the reserves out again."""
    constraints = search.constraints

    def gives_pair(changes: Changes) -> bool:
        outcome = stable_outcome(constraints.changed(changes), "workers", constraints.lottery)
        return constraints.goal.is_met_by(outcome)

    return reworked(constraints.market, advice, gives_pair)

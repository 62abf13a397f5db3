"""`match_pair` in a market that has no reduction, and whose kind gives its stability as constraints."""

from dataclasses import dataclass, field, replace
from typing import Any

from graphkit.engine.clock import Clock
from graphkit.kinds.constraints import PlacementGoal, constraints_of
from graphkit.model.abilities import Ability
from graphkit.model.checks.stability import check_stability
from graphkit.model.limits import Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.outcome import Outcome
from graphkit.model.text.description import Block, Note, WholeTable, ordinal
from graphkit.model.ties import TieBreak
from graphkit.model.types import Action
from graphkit.questions.match_pair.answer import PairAnswer
from graphkit.questions.policy.barring import barred_reason
from graphkit.questions.seats.changes import changed_seats
from graphkit.questions.seats.constrained import least_seats, with_no_limits
from graphkit.questions.seats.reworking import reworked
from graphkit.search.constrained_seats import ConstrainedSearch
from graphkit.search.seat_limits import Changes, SeatLimits
from graphkit.wording.blocking import none_stable_sentence, usual_matching
from graphkit.wording.couples import JOINT_CHOICES
from graphkit.wording.held_shares import HeldShares
from graphkit.wording.reasons import no_claim

_SHARE_FOR_PRESENT_SEATS = 0.3
_IN_THE_WAY = ("workers_in_the_way", "firms_in_the_way")


@dataclass(frozen=True, kw_only=True)
class ConstrainedPairAnswer(PairAnswer):
    """Its JSON has the whole matching. It names nobody as in the way, since no one list of them settles the cost."""

    has_claim: bool = field(default=True, repr=False)
    """Internal: whether the lists and rules allow the pair at all."""
    present: Outcome = field(repr=False, compare=False)
    """Internal: what was found with the present seats."""

    def own_json(self) -> dict[str, Any]:
        answer = {key: value for key, value in super().own_json().items() if key not in _IN_THE_WAY}
        if self.matching is not None:
            answer["matching"] = self.matching.to_dict()
        return answer

    def whole_tables(self) -> dict[str, WholeTable]:
        return {name: table for name, table in super().whole_tables().items() if name not in _IN_THE_WAY}

    def own_blocks(self) -> list[Block]:
        joint_choices = Note(JOINT_CHOICES if self.market.couples else "")
        return [*super().own_blocks(), self.quotas_sentence(), joint_choices]

    def _situation(self) -> str:
        if self.market.allows(Ability.PROPOSING):
            return super()._situation()
        market, baseline = self.market, self.present.matching
        outcome = f"leaves {self._who} without a place"
        if self.firm_before is not None:
            choice = ordinal(int(baseline.worker_ranks[market.worker_index(self.worker)]))
            outcome = f"places {self._who} at {market.firm_label(self.firm_before)}, their {choice} choice"
        if self.present.blocks:
            return f"{none_stable_sentence(self.present, 'With the present seats, the market')} That one {outcome}."
        return f"With the present seats, {usual_matching(market)} {outcome}."

    def _algorithms(self) -> str:
        if self.market.allows(Ability.PROPOSING):
            return super()._algorithms()
        if not (self.moves or self.changes):
            return ""
        return (
            "This stable matching has to be chosen: there may be others, and solving again need not give the pair. "
            "So not every move need be due to the seats."
        )

    def _is_there_already(self) -> bool:
        return super()._is_there_already() and not self.present.blocks

    def _without_solution(self) -> list[Block]:
        if not self.has_claim:
            return super()._without_solution()
        blocks = self._refusal_within_limits()
        return [*blocks, self.narrowing_sentence()] if self.status == "unknown" and not self.seconds_needed else blocks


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
    constraints = constraints_of(market, tie_break, PlacementGoal.of_pair(market, w, f))
    present = market.kind.outcome(market, tie_break, clock.limit * _SHARE_FOR_PRESENT_SEATS, clock.report_stage)
    search = ConstrainedSearch(constraints)

    def why_not() -> str | None:
        if constraints.has_claim:
            return search.obstacle(allowed, clock)
        return barred_reason(market, w, f) or no_claim(market, w, f)

    found, solution, fields = least_seats(search, allowed, fair, clock, why_not)
    answer = ConstrainedPairAnswer(
        market=market,
        worker=market.workers[w],
        firm=market.firms[f],
        firm_before=present.matching.get(market.workers[w]),
        has_claim=constraints.has_claim,
        present=present,
        **fields,
    )
    if found.changes is None or solution is None:
        return _with_what_would_work(answer, search, clock) if constraints.has_claim else answer
    answer = replace(answer, shares=_shares(search, found.changes, allowed))
    return answer if cost_only else _with_proof(answer, solution, present.matching, tie_break)


def _with_proof(answer: PairAnswer, solution: Matching, baseline: Matching, tie_break: TieBreak) -> PairAnswer:
    """The proof is what workers proposing gives after the changes, if that has the pair."""
    if not solution.market.allows(Ability.PROPOSING):
        if not answer.changes and answer.firm_before == answer.firm and check_stability(baseline).stable:
            solution = baseline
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
    changes = with_no_limits(search, clock)
    if changes is None:
        return answer
    seats = changed_seats(search.constraints, changes)
    return replace(
        answer, instead=seats.changes, instead_pool_changes=seats.pool_changes, shares=_shares(search, changes, None)
    )


def _shares(search: ConstrainedSearch, advice: Changes, allowed: SeatLimits | None) -> HeldShares | None:
    """The capacities with which workers proposing gives the pair, if the rules work the reserves out again."""
    constraints = search.constraints

    def gives_pair(changes: Changes) -> bool:
        outcome = stable_outcome(constraints.changed(changes), "workers", constraints.lottery)
        return constraints.goal.is_met_by(outcome)

    return reworked(constraints.market, advice, gives_pair, allowed)

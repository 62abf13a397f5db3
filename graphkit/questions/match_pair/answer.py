"""The answer to `match_pair`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from graphkit.model.limits import NO_LIMITS
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move
from graphkit.model.seats import GUARANTEE
from graphkit.model.text.description import Block, Note, WholeTable, count, listed, ordinal
from graphkit.model.types import FrozenMap
from graphkit.questions.policy.barring import barring_rule
from graphkit.wording.answer import WithMatching
from graphkit.wording.blocking import usual_matching
from graphkit.wording.changed_seats import ChangedSeats, PoolChanges, pool_changes_json
from graphkit.wording.columns import firm_columns, table_of, worker_columns
from graphkit.wording.cross_check import Checkable
from graphkit.wording.cut_lists import runs_off_a_cut_list
from graphkit.wording.moves import firms_after, gains_sentence, moves_json, moves_table, whole_moves
from graphkit.wording.reasons import has_other_places, not_listed
from graphkit.wording.results import placements_table
from graphkit.wording.seat_change import SeatChange, action_option

_ROWS = 5


@dataclass(frozen=True, kw_only=True)
class PairAnswer(SeatChange, Checkable, WithMatching):
    """What it takes to place `worker` at `firm`."""

    market: Market = field(repr=False)
    """The market before the changes."""
    worker: str
    """The id of the pair's worker."""
    firm: str
    """The id of the pair's firm."""
    firm_before: str | None
    """The worker's firm in the matching that `solve` gives."""
    pool: str | None = None
    """The pool that takes the worker in `matching`, if the firm has pools."""
    stage: str | None = None
    """With stages: the worker's own, within which the answer is exact."""
    moves: tuple[Move, ...] = field(default=(), repr=False)
    """How `matching` differs from the one that `solve` gives."""
    worker_proposing: bool | None = None
    """Whether worker-proposing deferred acceptance gives the pair after the changes."""
    firm_proposing: bool | None = None
    """The same with firms proposing. Both are None if no matching was worked out, or with couples or minimums."""
    workers_in_the_way: tuple[str, ...] = field(default=(), repr=False)
    """Workers whom the firm prefers, and who would want its seat; best first."""
    firms_in_the_way: Mapping[str, int] = field(default_factory=FrozenMap)
    """Firms that the worker prefers, with the seats there that the worker could claim."""
    instead: Mapping[str, int] | None = None
    """Without a solution: the fewest seats that would do, were there no limits. None if no seats would.

    In a market with no reduction they would do, but need not be the fewest.
    """
    instead_pool_changes: PoolChanges = field(default_factory=FrozenMap)
    """The same by pool."""
    baseline: Matching | None = field(default=None, repr=False, compare=False)
    """Internal: the matching that `moves` start from; None when only the cost was asked for."""
    seated: Matching | None = field(default=None, repr=False, compare=False)
    """Internal: with pools or without a reduction, `matching` with each worker's pool."""

    @cached_property
    def matching(self) -> Matching | None:
        """The proof: of the stable matchings with the pair after the changes, the best for the workers.

        In a market with no reduction it is the one that workers proposing gives, if that has the pair, or else any.
        """
        if self.baseline is None or self.seated is not None:
            return self.seated
        return Matching(self.seats_in(self.market).applied(), firms_after(self.baseline, self.moves))

    def needs_whole_lists(self) -> bool:
        """Internal: added seats move nobody down."""
        return self.action != "add" or runs_off_a_cut_list(self.baseline, self.matching)

    def own_json(self) -> dict[str, Any]:
        answer = {"worker": self.worker, "firm": self.firm, **super().own_json()}
        if self.pool is not None:
            answer["pool"] = self.pool
        if self.stage is not None:
            answer["stage"] = self.stage
        if self.baseline is not None:
            answer["moves"] = moves_json(self.moves)
            answer["worker_proposing"] = self.worker_proposing
            answer["firm_proposing"] = self.firm_proposing
        if self.instead is not None:
            answer["instead"] = dict(self.instead)
            if self.has_pools:
                answer["instead_pool_changes"] = pool_changes_json(self.instead_pool_changes)
        answer["workers_in_the_way"] = list(self.workers_in_the_way)
        answer["firms_in_the_way"] = dict(self.firms_in_the_way)
        return answer

    def whole_tables(self) -> dict[str, WholeTable]:
        market, words = self.market, self.market.words
        tables = {"changes": self.seats_in(market).whole_table(), "moves": whole_moves(market, self.moves)}
        if self.matching is not None:
            tables["workers"] = placements_table(self.matching)
        if self.instead is not None:
            tables["instead"] = self._instead().whole_table("What would work instead")
        workers, firms = self.workers_in_the_way, self.firms_in_the_way
        by_worker = worker_columns(market, workers)
        by_firm = [*firm_columns(market, list(firms)), ("Seats", lambda: list(firms.values()))]
        tables["workers_in_the_way"] = table_of(f"{words.Workers} in the way", len(workers), by_worker)
        tables["firms_in_the_way"] = table_of(f"{words.Firms} in the way", len(firms), by_firm)
        return tables

    def own_blocks(self) -> list[Block]:
        blocks = self._without_solution() if self.cost is None else self._with_solution()
        return [*blocks, self.cross_check_sentence(), self._stage_note()]

    @property
    def _who(self) -> str:
        return self.market.worker_label(self.worker)

    @property
    def _pair(self) -> str:
        return f"{self._who} at {self.market.firm_label(self.firm)}"

    def _instead(self) -> ChangedSeats:
        return ChangedSeats(self.market, self.instead or {}, self.instead_pool_changes)

    def _is_there_already(self) -> bool:
        return self.firm_before == self.firm and not len(self.seats_in(self.market))

    def _with_solution(self) -> list[Block]:
        market, seats = self.market, self.seats_in(self.market)
        if self._is_there_already():
            return [
                f"No seat needs to change: {usual_matching(market)} places {self._pair}.",
                self._algorithms(),
            ]
        if len(seats):
            verdict = f"To place {self._pair}, {seats.phrase()}. {self.proof_sentence()}"
        else:
            verdict = f"No seat needs to change: another stable matching already places {self._pair}."
        blocks: list[Block] = [verdict, self._situation(), seats.table(_ROWS) if len(seats) > 1 else ""]
        blocks.append(self.shares_sentence())
        if self.baseline is not None:
            # The pair comes first, then those who lose, since they are what a decision has to weigh.
            moves = sorted(self.moves, key=lambda move: (move.worker != self.worker, move.gain))
            blocks += [moves_table(market, gains_sentence(market, moves), moves, _ROWS), self._algorithms()]
        return blocks

    def _without_solution(self) -> list[Block]:
        if self.instead is not None:
            return self._refusal_within_limits()
        lists = "A pair can be matched only if each lists the other, so a list would have to change."
        pair = self.market, self.worker, self.firm
        unlisted = not_listed(*pair) and not barring_rule(*pair)
        return [f"No change of seats can place {self._pair}: {self.reason}.", lists if unlisted else ""]

    def _refusal_within_limits(self) -> list[Block]:
        """Say that this action and these limits gave no solution, and what others would."""
        if self.status == "unknown":
            verdict = f"Not settled: no way to place {self._pair} within the limits is known. {self.proof_sentence()}"
        else:
            verdict = f"{self.means_within_limits} cannot place {self._pair}: {self.reason}."
        if self.instead is None:
            return [verdict, self._situation()]
        instead = self._instead()
        return [
            verdict,
            self._situation(),
            f"What would work instead{self._how_to_ask_for(instead)}: {instead.phrase()}.",
            instead.table(_ROWS) if len(instead) > 1 else "",
            self.shares_sentence(),
        ]

    def _how_to_ask_for(self, seats: ChangedSeats) -> str:
        """What the question would have to allow for these seats to be its answer, in brackets if anything."""
        if seats.added and seats.removed:
            action = "both"
        elif seats.added:
            action = "add"
        else:
            action = "delete"
        needs = []
        if self.action not in (action, "both"):
            needs.append(action_option(action))
        if self.limits != NO_LIMITS:
            needs.append("with no limits")
        return f" ({', '.join(needs)})" if needs else ""

    def _situation(self) -> str:
        """Say where the worker is with the present seats, and who stands in the way."""
        market = self.market
        w, f = market.worker_index(self.worker), market.firm_index(self.firm)

        def choice(firm: str) -> str:
            is_fallback = market.is_fallback(w, market.firm_index(firm))
            return "only a fallback" if is_fallback else f"their {ordinal(self._choice(firm))} choice"

        outcome = f"leaves {self._who} without a place"
        if self.firm_before is not None:
            outcome = f"places {self._who} at {market.firm_label(self.firm_before)}, {choice(self.firm_before)}"
        if not market.seat_table.is_divided:
            at_firm = f" and ranks them {ordinal(market.firm_lists.rank_of(f, w) or 0)}"
        else:
            seat = f"a {GUARANTEE}" if self.pool == GUARANTEE else f"a seat in its {self.pool} pool"
            at_firm = f", and they would have {seat}" if self.pool else ""
        return (
            f"With the present seats, the {market.words.worker}-optimal matching {outcome}. "
            f"{market.firm_label(self.firm)} is {choice(self.firm)}; it has "
            f"{count(int(market.capacity[f]), 'seat')}{at_firm}.{self._in_the_way()}"
        )

    def _in_the_way(self) -> str:
        market, text = self.market, ""
        if self.workers_in_the_way:
            text += self._workers_ahead()
        if self.firms_in_the_way:
            better = listed(list(map(market.firm_label, self.firms_in_the_way)), 3)
            text += f" If placed there, {self._who} could claim a seat at {better}, which they prefer to it."
        if lifted := [firm for firm in self.firms_in_the_way if self._choice(firm) > self._choice(self.firm)]:
            names = listed(list(map(market.firm_label, lifted)), 3)
            text += f" Their family application moves {names}, where a sibling is placed, to the top of their list."
        return text

    def _workers_ahead(self) -> str:
        market, ahead = self.market, self.workers_in_the_way
        why = "higher priority or a better lottery ticket" if self.tie_break else "higher priority"
        who = (
            f"{market.words.count_workers(len(ahead))} with {why} ({listed(list(map(market.worker_label, ahead)), 3)})"
        )
        if has_other_places(market, self.firm):
            return f" At present, {who} would have first claim to the seat that {self._who} needs."
        return f" Simply placing {self._who} there would shut out {who}."

    def _choice(self, firm: str) -> int:
        market = self.market
        return market.worker_lists.rank_of(market.worker_index(self.worker), market.firm_index(firm)) or 0

    def _algorithms(self) -> str:
        """Say whether deferred acceptance would give the pair after the changes."""
        if self.baseline is None:
            return ""
        workers, firms = self.market.words.workers, self.market.words.firms
        run = "Running the match" if self.stage is None else "Running this stage"
        if self.largest_change:
            run += " again"
        if self.worker_proposing and self.firm_proposing:
            return f"{run} gives this pair whether {workers} or {firms} propose."
        if self.worker_proposing or self.firm_proposing:
            yes, no = (workers, firms) if self.worker_proposing else (firms, workers)
            return f"{run} gives this pair if {yes} propose, but not if {no} do."
        return f"{run} would not give this pair, whichever side proposes: this stable matching has to be chosen."

    def _stage_note(self) -> Note:
        if self.stage is None:
            return Note("")
        note = (
            f"This counts only changes within the {self.market.words.worker}'s own stage ({self.stage}). "
            "Seats in an earlier stage, which could move a sibling, were not considered."
        )
        if self.moves:
            note += " Later stages were run again to find everyone who moves."
        return Note(note)

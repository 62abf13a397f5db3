"""The answer to `explain`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from graphkit.model.audience import option
from graphkit.model.description import Block, Cell, Note, Table, WholeTable, count, ordinal
from graphkit.model.market import Market
from graphkit.model.seats import GUARANTEE
from graphkit.model.ties import TieBreak
from graphkit.model.types import UNLISTED, FrozenMap
from graphkit.wording.answer import Answer
from graphkit.wording.causes import NOT_WANTED, WRONGS, Cause
from graphkit.wording.changed_seats import ChangedSeats, PoolChanges, pool_changes_json
from graphkit.wording.columns import TableColumn, firm_columns, pool_column, table_of
from graphkit.wording.held_shares import SHARES_HELD, HeldShares
from graphkit.wording.lottery import tie_break_note
from graphkit.wording.results import POOLS_WORKED_OUT, market_origin
from graphkit.wording.standing import Standing

_TIED = "{worker} is tied ({priority}) with the last {words.worker} taken{there}"
_WHY = {
    "past_cutoff": "It has no free seat{open}. {past}; {ahead}.",
    "supervisor_full": "It has a free seat, but {ranker} is full. {past}; {ahead}.",
    "lottery": "The lottery decided: " + _TIED + ", and with the best ticket would have had {lucky}.",
    "lost tie": _TIED + ". Even with the best ticket they would have lost the seat to someone ranked higher.",
    "tie": _TIED + "; the lists do not show how that was decided, and {ahead}.",
    "no_seats": "It has no seats{open}; {ahead}.",
    "no supervisor": "It has a free seat, but {ranker} takes nobody.",
    "not_listed": "{Ranker} does not list {worker}.",
    "envy": "{worker} was wronged: {envy}.",
    "vacancy": "{worker} was wronged: it lists them, yet left a seat empty{there}.",
    "guarantee": "{worker} was wronged: they had a right to keep their place there.",
    "joined later": "{worker} would have a claim to a seat{there}, unless they applied late.",
    "undecided": "Whether it should have taken {worker} depends on how ties between others were broken.",
    "placed": "{worker} is placed there.",
    "not_applied": "{worker} did not list it.",
    "has_better": "{worker} got {words.a_firm} they like better.",
    "has_equal": "{worker} got {words.a_firm} they rank equally.",
    "family_first": "The family application put a sibling's {words.firm} ahead of it, and {worker} has a place there.",
    "past_guarantee": "{worker}'s list ends at their guaranteed place, which comes before it.",
}
_QUEUE_NOTE = "Seats needed can differ from the queue: each move frees another seat, which may draw someone away."
_SHOWN = 10


class Contest(NamedTuple):
    """A worker's standing in one pool, or at a firm that has none, beside that of the last one taken."""

    seats: int
    load: int
    standing: Standing
    last_taken: Standing | None

    def to_dict(self) -> dict[str, Any]:
        last = self.last_taken and self.last_taken.to_dict()
        return self._asdict() | {"standing": self.standing.to_dict(), "last_taken": last}


class Refusal(NamedTuple):
    """Why a worker is not at one firm. At one with pools, the numbers are those of the pool that decided."""

    firm: str
    choice: int | None
    """The worker's rank of the firm."""
    cause: Cause
    priority: int | None = None
    """The firm's rank of the worker."""
    cutoff: int | None = None
    places_past_cutoff: int | None = None
    waiting_ahead: int | None = None
    """How many who also want the firm stand ahead of the worker, ties in lottery order."""
    changes: Mapping[str, int] | None = None
    """The fewest seats under which some stable matching has the pair, under the lottery.

    None if no seats would do, or if the market has supervisors."""
    waiting_above: int | None = None
    """How many who also want it rank strictly higher. No lottery bears on this, or on `waiting_tied`."""
    waiting_tied: int | None = None
    guaranteed_ahead: int = 0
    """How many who are there by a guarantee, above capacity, would take a new seat first."""
    pool: str | None = None
    pool_changes: PoolChanges = FrozenMap()
    supervisor: str | None = None
    contests: tuple[Contest, ...] = ()
    """In the order that the worker tries the pools."""
    worker_proposing: bool | None = None
    """Whether the usual match gives the pair after `changes`. If not, it gives the worker a better choice."""

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {
            "changes": None if self.changes is None else dict(self.changes),
            "pool_changes": pool_changes_json(self.pool_changes),
            "contests": [contest.to_dict() for contest in self.contests],
        }


@dataclass(frozen=True, kw_only=True)
class Explanation(Answer):
    """One worker's outcome, firm by firm."""

    worker: str
    placed_at: str | None
    placed_rank: int | None
    firms: tuple[Refusal, ...]
    tie_break: TieBreak | None
    market: Market = field(repr=False, compare=False)
    """Internal."""
    published: bool = False
    """Internal: whether the outcome was given, and so owes nothing to our lottery."""
    withdrawn: bool = False
    """Internal."""
    joined_later: bool = False
    """Internal: whether the worker came into the market after the outcome was saved."""
    above_capacity: Mapping[str, int] = field(default_factory=FrozenMap, repr=False, compare=False)
    """Internal: by firm refused, those kept there without a seat who rank below the worker in the pool that decided."""
    later_round: bool = False
    """Internal."""
    pools_recorded: bool = True
    """Internal: whether the outcome says who sits in which pool."""
    placed_as: Standing | None = None
    """Internal."""
    with_best_ticket: str | None = None
    """Internal: where the worker would then be, if a tie was lost."""
    shares: Mapping[str, HeldShares] = field(default_factory=FrozenMap, repr=False, compare=False)
    """Internal: by firm refused."""

    def own_json(self) -> dict[str, Any]:
        return {
            "worker": self.worker,
            "placed_at": self.placed_at,
            "placed_rank": self.placed_rank,
            "placed_as": self.placed_as and self.placed_as.to_dict(),
            "firms": [self._refusal_json(refusal) for refusal in self.firms],
            **self.lottery_json(),
            "from_our_lottery": ["waiting_ahead", "changes", "pool_changes", "worker_proposing"]
            if self._not_our_ties
            else [],
        }

    def whole_tables(self) -> dict[str, WholeTable]:
        market = self.market
        rows = [(refusal, contest) for refusal in self.firms for contest in refusal.contests or [None]]
        columns: list[TableColumn] = [
            *firm_columns(market, [refusal.firm for refusal, _ in rows]),
            ("Choice", lambda: [refusal.choice for refusal, _ in rows]),
            ("Cause", lambda: [refusal.cause for refusal, _ in rows]),
            *pool_column(market, lambda: [c and c.standing.pool for _, c in rows]),
            ("Seats", lambda: [c and c.seats for _, c in rows]),
            ("Placed", lambda: [c and c.load for _, c in rows]),
            ("Priority", lambda: [c and str(c.standing) for _, c in rows]),
            ("Priority rank", lambda: [c and c.standing.rank for _, c in rows]),
            ("Last taken", lambda: [c and c.last_taken and str(c.last_taken) for _, c in rows]),
            ("Their rank", lambda: [c and c.last_taken and c.last_taken.rank for _, c in rows]),
            ("Why", lambda: [self._why(refusal) for refusal, _ in rows]),
        ]
        return {"firms": table_of(market.words.Firms, len(rows), columns)}

    def origin(self) -> list[tuple[str, Cell]]:
        return market_origin(self.market, None if self.published else self.tie_break)

    def own_blocks(self) -> list[Block]:
        market, shown, more = self.market, self.firms[:_SHOWN], len(self.firms) - _SHOWN
        blocks: list[Block] = [self._verdict()]
        for refusal in shown:
            lifted = refusal.cause not in NOT_WANTED and (refusal.choice or 0) >= (self.placed_rank or UNLISTED)
            choice = (
                f" ({ordinal(refusal.choice)} choice{', moved up for a sibling' * lifted})" if refusal.choice else ""
            )
            blocks += [f"{market.firm_label(refusal.firm)}{choice}: {self._why(refusal)}", self._pools(refusal)]
        rest = f"name {market.words.a_firm}, or use {option('--json', 'to_frame()')}"
        return [*blocks, Note(f"and {more:,} more ({rest})" if more > 0 else "")]

    def lottery_note(self) -> Note:
        """The lottery is told at the end of one paragraph that holds all the small print."""
        return Note(" ".join(self._notes(self.firms[:_SHOWN])))

    @property
    def _not_our_ties(self) -> bool:
        return self.published and self.tie_break is not None

    def _refusal_json(self, refusal: Refusal) -> dict[str, Any]:
        if refusal.firm in self.shares:
            return refusal.to_dict() | self.shares[refusal.firm].to_dict()
        return refusal.to_dict()

    def _verdict(self) -> str:
        market, seat = self.market, self.placed_as
        worker = market.worker_label(self.worker)
        if self.placed_at is None and self.withdrawn:
            return f"{worker} has withdrawn."
        if self.placed_at is None and self.joined_later:
            return f"{worker} came into the market after this allocation was saved, and has no place."
        if self.placed_at is None:
            return f"{worker} has no place" + ("." if self.firms else f", and listed no {market.words.firm}.")
        choice = f"their {ordinal(self.placed_rank)} choice" if self.placed_rank else "which they did not list"
        how = ""
        if seat and seat.pool == GUARANTEE:
            how = ", kept there above capacity" if self.later_round else ", by their guaranteed place"
        elif seat:
            how = (f", in the {seat.pool} pool" if seat.pool else "") + (f" ({seat})" if seat.in_own_terms else "")
        return f"{worker} is placed at {market.firm_label(self.placed_at)}, {choice}{how}."

    def _why(self, refusal: Refusal) -> str:
        market, words = self.market, self.market.words
        contest = next((c for c in refusal.contests if c.standing.pool == refusal.pool), None)
        own, last = (contest.standing, contest.last_taken) if contest else (None, None)
        worker = market.worker_roster.short_label(self.worker)
        ranker = f"its supervisor {refusal.supervisor}" if refusal.supervisor else "it"
        there = f" in the {refusal.pool} pool" if refusal.pool else ""
        if own and last and own.in_own_terms:
            past = f"The last {words.worker} taken{there} ({last}) comes before {worker} ({own})"
            envy = f"they come before the last {words.worker} taken{there} ({own}, against {last})"
        else:
            places = count(refusal.places_past_cutoff or 0, "place")
            cutoff = f"{'the' if refusal.supervisor else 'its'} cutoff ({ordinal(refusal.cutoff or 0)})"
            past = f"{refusal.supervisor or 'It'} ranks {worker} {own}{there}, {places} past {cutoff}"
            envy = f"{ranker} ranks them {ordinal(refusal.priority or 0)}{there}, yet took someone {_lower(refusal)}"
        lucky = self.with_best_ticket or refusal.firm
        why = _WHY[self._case(refusal, contest)].format(
            worker=worker,
            words=words,
            ranker=ranker,
            Ranker=ranker[0].upper() + ranker[1:],
            open=" open to them" if refusal.pool else "",
            there=there,
            priority=own,
            past=past,
            envy=envy,
            ahead=self._queue(refusal),
            lucky="the seat" if lucky == refusal.firm else market.firm_label(lucky),
        )
        return why + self._remedy(refusal)

    def _case(self, refusal: Refusal, contest: Contest | None) -> str:
        if refusal.cause == "tie" and not self.published:
            return "lost tie"
        if refusal.cause in WRONGS and self.joined_later:
            return "joined later"
        if refusal.cause == "no_seats" and contest and contest.seats:
            return "no supervisor"
        return "guarantee" if refusal.cause == "vacancy" and refusal.pool == GUARANTEE else refusal.cause

    def _queue(self, refusal: Refusal) -> str:
        ahead, tied = (refusal.waiting_above, refusal.waiting_tied) if self.published else (refusal.waiting_ahead, 0)
        parts = [f"{count(ahead, 'other is', 'others are')} waiting ahead"] if ahead else []
        if tied:
            parts.append(f"{count(tied, 'other is', 'others are')} waiting with the same priority")
        if refusal.guaranteed_ahead:
            kept = self.market.words.count_workers(refusal.guaranteed_ahead)
            how = "kept there above capacity" if self.later_round else "there by a guarantee"
            parts.append(f"{kept} {how} would take a new seat first")
        if not parts and refusal.firm in self.above_capacity:
            return "nobody is waiting ahead"
        return ", and ".join(parts) or "they are next in line" + " for that pool" * bool(refusal.pool)

    def _remedy(self, refusal: Refusal) -> str:
        if refusal.cause == "placed" or refusal.changes is None or self._not_our_ties:
            return ""
        if refusal.changes or refusal.pool_changes:
            seats = ChangedSeats(self.market, refusal.changes, refusal.pool_changes).phrase()
            chosen = " The usual match would then give them a better choice; this place needs another stable matching."
            remedy = f" What it would take: {seats}.{'' if refusal.worker_proposing else chosen}"
            held = self.shares.get(refusal.firm)
            return f"{remedy} {held.advice()}" if held and held.sought else remedy
        if refusal.cause in WRONGS:
            return " A stable matching with the present seats places them there."
        return " Another stable matching with the present seats places them there, which is no fault in this one."

    def _pools(self, refusal: Refusal) -> Table:
        """Only where there is more to see than the sentence said."""
        contests = [c for c in refusal.contests if c.seats and c.standing.pool != GUARANTEE]
        rows = [
            (c.standing.pool, c.seats, c.load, str(c.standing), c.last_taken and str(c.last_taken)) for c in contests
        ]
        columns = ("Pool", "Seats", "Placed", f"This {self.market.words.worker}", "The last one taken")
        return Table("", columns, rows if len(rows) > 1 and refusal.cause not in NOT_WANTED else [])

    def _notes(self, shown: Sequence[Refusal]) -> Iterator[str]:
        market, priced = self.market, [refusal for refusal in shown if self._remedy(refusal)]
        if any(map(_differs_from_queue, priced)):
            yield _QUEUE_NOTE
        if any(refusal.firm in self.shares for refusal in priced):
            yield SHARES_HELD
        if priced and self.later_round:
            yield "Seats are counted for this round run again, in which each may keep the place they held before it."
        elif priced and self.published:
            yield "Seats are counted for a stable matching made afresh, which need not keep this allocation's places."
        for refusal in shown:
            if refusal.firm in self.above_capacity:
                kept, firm = market.words.count_workers(self.above_capacity[refusal.firm]), refusal.firm
                yield f"In a further round, {kept} kept above capacity at {market.firm_label(firm)} would come first."
        if priced and market.kind.stage_names:
            yield f"Seats are counted within the {market.words.worker}'s own stage, with the earlier stages as solved."
        if not self.pools_recorded and any(len(refusal.contests) > 1 for refusal in shown):
            yield POOLS_WORKED_OUT
        if self._not_our_ties:
            pricing = option("match-pair", "match_pair")
            yield f"No lottery of ours bears on this. Counting the seats it would take needs one: {pricing} does that."
        elif self.tie_break:
            yield tie_break_note(self.tie_break, market.words).text


def _lower(refusal: Refusal) -> str:
    if refusal.cutoff is None:
        return "not on the list"
    return "ranked lower" if refusal.supervisor else "it ranks lower"


def _differs_from_queue(refusal: Refusal) -> bool:
    seats = (refusal.changes or {}).get(refusal.firm, 0)
    return refusal.waiting_ahead is not None and seats != refusal.waiting_ahead + refusal.guaranteed_ahead + 1

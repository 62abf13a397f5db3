"""The answer to `explain`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from graphkit.model.abilities import Ability
from graphkit.model.checks.firm_errors import Effect
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.seats import GUARANTEE
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Note, Table, WholeTable, count, ordinal
from graphkit.model.ties import TieBreak
from graphkit.model.types import UNLISTED, FrozenMap
from graphkit.wording.answer import Answer
from graphkit.wording.appeals import Appeal
from graphkit.wording.causes import NOT_WANTED, Cause
from graphkit.wording.changed_seats import ChangedSeats, PoolChanges, pool_changes_json
from graphkit.wording.columns import TableColumn, firm_columns, pool_column, table_of
from graphkit.wording.cut_lists import has_cut_list
from graphkit.wording.held_shares import SHARES_HELD, HeldShares
from graphkit.wording.lottery import tie_break_note
from graphkit.wording.results import POOLS_WORKED_OUT, market_origin
from graphkit.wording.standing import Standing, standing_json, standing_text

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
_KEYS_FROM_LOTTERY = ("waiting_ahead", "changes", "pool_changes", "worker_proposing")
_SHOWN = 10


class Contest(NamedTuple):
    """A worker's standing in one pool, or at a firm that has none, beside that of the last one taken."""

    seats: int
    """The pool's seats."""
    load: int
    """How many it holds."""
    standing: Standing
    """Where the worker stands on its list."""
    last_taken: Standing | None
    """Where the last one that it took stands. It is None if there is no such standing."""

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON values."""
        return self._asdict() | {"standing": self.standing.to_dict(), "last_taken": standing_json(self.last_taken)}


class Refusal(NamedTuple):
    """Why a worker is not at one firm. At one with pools, the numbers are those of the pool that decided."""

    firm: str
    """The firm's id."""
    choice: int | None
    """The worker's rank of the firm."""
    cause: Cause
    """Why the worker is not there, as one word."""
    priority: int | None = None
    """The firm's rank of the worker."""
    cutoff: int | None = None
    """The firm's rank of the last worker that it took."""
    places_past_cutoff: int | None = None
    """How far the worker's rank is below the cutoff."""
    waiting_ahead: int | None = None
    """How many who also want the firm stand ahead of the worker, ties in lottery order."""
    changes: Mapping[str, int] | None = None
    """The fewest seats under which some stable matching has the pair, under the lottery.

    None if no seats would do, or if the market has supervisors."""
    waiting_above: int | None = None
    """How many who also want it rank strictly higher. No lottery bears on this, or on `waiting_tied`."""
    waiting_tied: int | None = None
    """How many who also want it have the same rank."""
    guaranteed_ahead: int = 0
    """How many who are there by a guarantee, above capacity, would take a new seat first."""
    pool: str | None = None
    """The pool that decided, if the firm has pools."""
    pool_changes: PoolChanges = FrozenMap()
    """The same as `changes` by pool, for the firms that have pools."""
    supervisor: str | None = None
    """The supervisor whose list decided, if the firm has one."""
    contests: tuple[Contest, ...] = ()
    """How the worker fared in each pool, in the order in which they try them."""
    worker_proposing: bool | None = None
    """Whether the usual match gives the pair after `changes`. If not, it gives the worker a better choice."""
    effect: Effect | None = None
    """What an error there did to the worker: `denied` them the seat, `maybe_denied` it as a lottery would decide, or
    only `passed_over` them. None if no error bears on them."""
    place_in_line: tuple[int, int] | None = None
    """With an `effect`: their best and worst place among those waiting, which differ if they are tied."""

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON values."""
        return self._asdict() | {
            "changes": None if self.changes is None else dict(self.changes),
            "pool_changes": pool_changes_json(self.pool_changes),
            "contests": [contest.to_dict() for contest in self.contests],
            "place_in_line": None if self.place_in_line is None else list(self.place_in_line),
        }


@dataclass(frozen=True, kw_only=True)
class Explanation(Answer):
    """One worker's outcome, firm by firm."""

    worker: str
    """The worker's id."""
    placed_at: str | None
    """The worker's firm, or None if they have no place."""
    placed_rank: int | None
    """Which of their choices that is. It is None if they have no place, or did not list it."""
    firms: tuple[Refusal, ...]
    """Why the worker is not at each of the firms that were asked about."""
    tie_break: TieBreak | None
    """The lottery that the answer depends on, or None if there were no ties."""
    market: Market = field(repr=False, compare=False)
    """Internal: the market of the outcome."""
    published: bool = False
    """Internal: whether the outcome was given, and so owes nothing to our lottery."""
    withdrawn: bool = False
    """Internal: whether the worker has withdrawn."""
    joined_later: bool = field(default=False, repr=False)
    """Internal: whether the worker came into the market after the outcome was saved."""
    above_capacity: Mapping[str, int] = field(default_factory=FrozenMap, repr=False, compare=False)
    """Internal: by firm refused, those kept there without a seat who rank below the worker in the pool that decided."""
    later_round: bool = False
    """Internal: whether the outcome is of a round in which places held before may be kept."""
    pools_recorded: bool = True
    """Internal: whether the outcome says who sits in which pool."""
    placed_as: Standing | None = None
    """Internal: the worker's standing at their own firm."""
    with_best_ticket: str | None = None
    """Internal: where the worker would then be, if a tie was lost."""
    appeals: Mapping[str, Appeal] = field(default_factory=FrozenMap, repr=False, compare=False)
    """Internal: by firm whose errors bear on the worker, what they did."""
    rerun: Matching | None = field(default=None, repr=False, compare=False)
    """Internal: the match run again, if errors bear on the worker and it needs no lottery."""
    shares: Mapping[str, HeldShares] = field(default_factory=FrozenMap, repr=False, compare=False)
    """Internal: by firm that refused the worker, the shares held in counting its seats."""

    def judges_an_allocation(self) -> bool:
        """Internal."""
        return self.published

    def needs_whole_lists(self) -> bool:
        """Internal: only if this worker is unplaced, and had later choices."""
        return self.placed_at is None and bool(has_cut_list(self.market)[self.market.worker_index(self.worker)])

    def own_json(self) -> dict[str, Any]:
        return {
            "worker": self.worker,
            "placed_at": self.placed_at,
            "placed_rank": self.placed_rank,
            "placed_as": standing_json(self.placed_as),
            "firms": [self._refusal_json(refusal) for refusal in self.firms],
            "rerun": None if self.rerun is None else {"placed_at": self.rerun.get(self.worker)},
            **self.lottery_json(),
            "from_our_lottery": list(_KEYS_FROM_LOTTERY) if self._not_our_ties else [],
        }

    def whole_tables(self) -> dict[str, WholeTable]:
        market = self.market
        # A firm has a row for each pool that the worker tried, or else one row with no contest.
        rows = [(refusal, contest) for refusal in self.firms for contest in refusal.contests or [None]]

        def of_contests(cell: Callable[[Contest], Cell]) -> Callable[[], list[Cell]]:
            return lambda: [None if contest is None else cell(contest) for _, contest in rows]

        columns: list[TableColumn] = [
            *firm_columns(market, [refusal.firm for refusal, _ in rows]),
            ("Choice", lambda: [refusal.choice for refusal, _ in rows]),
            ("Cause", lambda: [refusal.cause for refusal, _ in rows]),
            *pool_column(market, of_contests(lambda contest: contest.standing.pool)),
            ("Seats", of_contests(lambda contest: contest.seats)),
            ("Placed", of_contests(lambda contest: contest.load)),
            ("Priority", of_contests(lambda contest: str(contest.standing))),
            ("Priority rank", of_contests(lambda contest: contest.standing.rank)),
            ("Last taken", of_contests(lambda contest: standing_text(contest.last_taken))),
            ("Their rank", of_contests(lambda contest: contest.last_taken.rank if contest.last_taken else None)),
            ("Why", lambda: [self._why(refusal) for refusal, _ in rows]),
            ("Effect", lambda: [refusal.effect for refusal, _ in rows]),
        ]
        return {"firms": table_of(market.words.Firms, len(rows), columns)}

    def origin(self) -> list[tuple[str, Cell]]:
        return market_origin(self.market, None if self.published else self.tie_break)

    def own_blocks(self) -> list[Block]:
        blocks: list[Block] = [self._verdict()]
        for refusal in self.firms[:_SHOWN]:
            blocks.append(f"{self._firm_and_choice(refusal)}: {self._why(refusal)}")
            blocks.append(self._pools(refusal))
        if len(self.firms) > _SHOWN:
            rest = f"name {self.market.words.a_firm}, or use {option('--json', 'to_frame()')}"
            blocks.append(Note(f"and {len(self.firms) - _SHOWN:,} more ({rest})"))
        return [*blocks, self._after_rerun()]

    def _after_rerun(self) -> str:
        """Each firm is judged alone. Yet those ahead may have a better seat coming, so the whole match can differ."""
        if self.rerun is None or self.joined_later:
            return ""
        market, firm = self.market, self.rerun.get(self.worker)
        if firm == self.placed_at:
            outcome = "would still have no place" if firm is None else "would have the same place"
        else:
            outcome = "would have no place" if firm is None else f"would be placed at {market.firm_label(firm)}"
        worker = market.worker_roster.short_label(self.worker)
        return f"With the whole match run again, {market.words.workers} proposing, {worker} {outcome}."

    def lottery_note(self) -> Note:
        """The lottery is told at the end of one paragraph that holds all the small print."""
        return Note(" ".join(self._notes(self.firms[:_SHOWN])))

    @property
    def _not_our_ties(self) -> bool:
        """Whether ties were broken by somebody else, in a way that we do not know."""
        return self.published and self.tie_break is not None

    def _refusal_json(self, refusal: Refusal) -> dict[str, Any]:
        if refusal.firm in self.shares:
            return refusal.to_dict() | self.shares[refusal.firm].to_dict()
        return refusal.to_dict()

    def _verdict(self) -> str:
        market = self.market
        worker = market.worker_label(self.worker)
        if self.placed_at is not None:
            choice = f"their {ordinal(self.placed_rank)} choice" if self.placed_rank else "which they did not list"
            return f"{worker} is placed at {market.firm_label(self.placed_at)}, {choice}{self._how_placed()}."
        if self.withdrawn:
            return f"{worker} has withdrawn."
        if self.joined_later:
            return f"{worker} came into the market after this allocation was saved, and has no place."
        if self.firms:
            return f"{worker} has no place."
        return f"{worker} has no place, and listed no {market.words.firm}."

    def _how_placed(self) -> str:
        standing = self.placed_as
        if standing is None:
            return ""
        if standing.pool == GUARANTEE:
            return ", kept there above capacity" if self.later_round else ", by their guaranteed place"
        how = f", in the {standing.pool} pool" if standing.pool else ""
        if standing.in_own_terms:
            how += f" ({standing})"
        return how

    def _firm_and_choice(self, refusal: Refusal) -> str:
        firm = self.market.firm_label(refusal.firm)
        if not refusal.choice:
            return firm
        choice = f"{ordinal(refusal.choice)} choice"
        # Only a family application makes a worker want a firm that they listed no higher than their place.
        if refusal.cause not in NOT_WANTED and refusal.choice >= (self.placed_rank or UNLISTED):
            choice += ", moved up for a sibling"
        return f"{firm} ({choice})"

    def _why(self, refusal: Refusal) -> str:
        """Fill in the sentence of `_WHY` that fits, and add what it would take."""
        market, words = self.market, self.market.words
        contest = next((each for each in refusal.contests if each.standing.pool == refusal.pool), None)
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
            priority = ordinal(refusal.priority or 0)
            envy = f"{ranker} ranks them {priority}{there}, yet took someone {_whom_it_took(refusal)}"
        if refusal.effect and not self.joined_later:
            return self.appeals[refusal.firm].sentence(worker, envy) + self._remedy(refusal)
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
            ahead=self._queue(refusal),
            lucky="the seat" if lucky == refusal.firm else market.firm_label(lucky),
        )
        return why + self._remedy(refusal)

    def _case(self, refusal: Refusal, contest: Contest | None) -> str:
        """The key in `_WHY`. Some causes have a special case with a sentence of its own."""
        if refusal.effect and self.joined_later:
            return "joined later"
        if refusal.cause == "tie" and not self.published:
            return "lost tie"
        if refusal.cause == "no_seats" and contest and contest.seats:
            return "no supervisor"
        return refusal.cause

    def _queue(self, refusal: Refusal) -> str:
        ahead, tied = (refusal.waiting_above, refusal.waiting_tied) if self.published else (refusal.waiting_ahead, 0)
        parts = [f"{count(ahead, 'other is', 'others are')} waiting ahead"] if ahead else []
        if tied:
            parts.append(f"{count(tied, 'other is', 'others are')} waiting with the same priority")
        if refusal.guaranteed_ahead:
            kept = self.market.words.count_workers(refusal.guaranteed_ahead)
            how = "kept there above capacity" if self.later_round else "there by a guarantee"
            parts.append(f"{kept} {how} would take a new seat first")
        if parts:
            return ", and ".join(parts)
        if refusal.firm in self.above_capacity:
            return "nobody is waiting ahead"
        return "they are next in line for that pool" if refusal.pool else "they are next in line"

    def _remedy(self, refusal: Refusal) -> str:
        if refusal.cause == "placed" or refusal.changes is None or self._not_our_ties:
            return ""
        if refusal.changes or refusal.pool_changes:
            if refusal.effect == "denied":  # The seat is owed already, so a price for it would only confuse.
                return ""
            seats = ChangedSeats(self.market, refusal.changes, refusal.pool_changes).phrase()
            remedy = f" What it would take: {seats}."
            if not refusal.worker_proposing:
                remedy += (
                    " The usual match would then give them a better choice; this place needs another stable matching."
                )
            held = self.shares.get(refusal.firm)
            if held and held.sought:
                remedy += f" {held.advice()}"
            return remedy
        if refusal.effect:
            return " A stable matching with the present seats places them there."
        return " Another stable matching with the present seats places them there, which is no fault in this one."

    def _pools(self, refusal: Refusal) -> Table:
        """How the worker fared in each pool. It is empty unless there is more to see than the sentence said."""
        rows = [
            (
                contest.standing.pool,
                contest.seats,
                contest.load,
                str(contest.standing),
                standing_text(contest.last_taken),
            )
            for contest in refusal.contests
            if contest.seats and contest.standing.pool != GUARANTEE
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
            yield "No lottery of ours bears on this."
            if market.allows(Ability.REDUCTION):
                yield f"Counting the seats it would take needs one: {option('match-pair', 'match_pair')} does that."
        elif self.tie_break:
            yield tie_break_note(self.tie_break, market.words).text


def _whom_it_took(refusal: Refusal) -> str:
    if refusal.cutoff is None:
        return "not on the list"
    return "ranked lower" if refusal.supervisor else "it ranks lower"


def _differs_from_queue(refusal: Refusal) -> bool:
    seats = (refusal.changes or {}).get(refusal.firm, 0)
    return refusal.waiting_ahead is not None and seats != refusal.waiting_ahead + refusal.guaranteed_ahead + 1

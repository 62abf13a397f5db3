"""Why a couple did not get each better entry of its joint list: which firm would not keep whom."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.market import Market
from graphkit.model.text.description import WholeTable, count, ordinal
from graphkit.model.types import NOBODY
from graphkit.wording.couples import places_label

Cause: TypeAlias = Literal["not_listed", "no_seat", "no_seat_for_both"]


class NotKept(NamedTuple):
    """A firm of the entry that would not keep those whom the entry sends there."""

    firm: str
    workers: tuple[str, ...]
    cause: Cause
    others_ahead: int = 0
    """How many of those it holds, apart from the ones who ask, it ranks at least as high as the last who asks."""


class EntryRefusal(NamedTuple):
    """An entry that the couple would rather have. It blocks if `not_kept` is empty."""

    choice: int
    firms: tuple[str | None, ...]
    not_kept: tuple[NotKept, ...]

    def to_dict(self) -> dict[str, Any]:
        not_kept = [each._asdict() | {"workers": list(each.workers)} for each in self.not_kept]
        return {"choice": self.choice, "firms": list(self.firms), "blocks": not not_kept, "not_kept": not_kept}


class CoupleAccount(NamedTuple):
    """One couple's outcome, entry by entry."""

    workers: tuple[str, ...]
    firms: tuple[str | None, ...]
    choice: int | None
    """None if it is unplaced, or placed off its list."""
    entries: tuple[EntryRefusal, ...]

    def to_dict(self) -> dict[str, Any]:
        entries = [entry.to_dict() for entry in self.entries]
        return {"workers": list(self.workers), "firms": list(self.firms), "choice": self.choice, "entries": entries}

    def verdict(self, market: Market, worker: str) -> str:
        first, second = map(market.worker_label, self.workers)
        partner = second if worker == self.workers[0] else first
        together = f"{market.worker_label(worker)} applies in a couple with {partner}."
        if not any(self.firms):
            return f"{together} They have no place."
        places = f"{first} has {_place(market, self.firms[0])} and {second} has {_place(market, self.firms[1])}"
        if self.choice is None:
            return f"{together} {places}, which is not on their joint list."
        return f"{together} {places}: the {ordinal(self.choice)} choice on their joint list."

    def sentences(self, market: Market) -> list[str]:
        return [
            f"{_places(market, each)} ({ordinal(each.choice)} choice): {_why(market, each)}" for each in self.entries
        ]

    def table(self, market: Market) -> WholeTable:
        rows = [(entry.choice, *entry.firms, not entry.not_kept, _why(market, entry)) for entry in self.entries]
        return WholeTable.of("Joint list", ("Choice", *self.workers, "Blocks", "Why"), rows)


def couple_account(check: StabilityCheck, w: int, named: int | None) -> CoupleAccount | None:
    """None for a single worker. With a `named` firm, it has only the entries that would place this member there."""
    market, firm_of = check.allocation.market, check.allocation.firm_of
    couples, firm_ids = market.couples, (*market.firms, None)
    couple = int(couples.of_workers(len(market.workers))[w])
    if couple == NOBODY:
        return None
    members, held = couples.members[couple].tolist(), int(couples.entries_held(firm_of)[couple])
    entries = []
    for entry in range(couples.start[couple], couples.start[couple + 1] if held == NOBODY else held):
        firms = couples.firms[entry].tolist()
        if named is None or firms[members.index(w)] == named:
            not_kept = _not_kept(check, members, firms)
            entries.append(EntryRefusal(int(couples.choice[entry]), tuple(firm_ids[f] for f in firms), not_kept))
    return CoupleAccount(
        workers=tuple(market.workers[member] for member in members),
        firms=tuple(firm_ids[f] for f in firm_of[members]),
        choice=None if held == NOBODY else int(couples.choice[held]),
        entries=tuple(entries),
    )


def _not_kept(check: StabilityCheck, members: list[int], firms: list[int]) -> tuple[NotKept, ...]:
    refusals = [_refusal(check, [w], f) for w, f in zip(members, firms, strict=True) if f != NOBODY]
    if firms[0] == firms[1] and not any(refusals):
        refusals = [_refusal(check, members, firms[0])]
    return tuple(filter(None, refusals))


def _refusal(check: StabilityCheck, asking: list[int], f: int) -> NotKept | None:
    """None if the firm would keep these, beside all that it holds."""
    market = check.allocation.market
    firm, workers = market.firms[f], tuple(market.workers[w] for w in asking)
    ranks = [market.firm_lists.rank_of(f, w) or 0 for w in asking]
    if not all(ranks):
        return NotKept(firm, workers, "not_listed")
    is_ahead = (check.allocation.firm_of == f) & (check.rank_there <= max(ranks))
    is_ahead[asking] = False
    ahead = int(np.count_nonzero(is_ahead))
    if ahead + len(asking) <= market.capacity[f]:
        return None
    return NotKept(firm, workers, "no_seat" if len(asking) == 1 else "no_seat_for_both", ahead)


def _place(market: Market, firm: str | None) -> str:
    return "no place" if firm is None else f"a place at {market.firm_label(firm)}"


def _places(market: Market, entry: EntryRefusal) -> str:
    return places_label(market, [NOBODY if firm is None else market.firm_index(firm) for firm in entry.firms])


def _why(market: Market, entry: EntryRefusal) -> str:
    if not entry.not_kept:
        return "They would be kept there, so the couple blocks with this choice."
    return " ".join(_why_not_kept(market, each) for each in entry.not_kept)


def _why_not_kept(market: Market, refusal: NotKept) -> str:
    firm = market.firm_label(refusal.firm)
    who = "them both" if refusal.cause == "no_seat_for_both" else market.worker_roster.short_label(refusal.workers[0])
    if refusal.cause == "not_listed":
        return f"{firm} does not list {who}."
    why = f"it has {count(market.capacities[refusal.firm], 'seat')}"
    if refusal.others_ahead:
        higher = "at least as high" if market.has_ties else "higher"
        why += f", and holds {count(refusal.others_ahead, 'other')} whom it ranks {higher}"
        if refusal.cause == "no_seat_for_both":
            why += " as one of them" if market.has_ties else " than one of them"
    return f"{firm} would not keep {who}: {why}."

"""Where everyone could be placed. A *unit* is a single worker or a couple, and takes exactly one of its *options*.

A *claim* is an application that the firm lists back. An option has a claim for each member that it places, and each
unit's last option places nobody.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.lottery import Tickets, tickets_at, worker_side_order
from graphkit.model.lists import opens_run, sort_with_order, starts_of, take_or
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import entries_for
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, UNLISTED, Flags, Ints, frozen


class ClaimLines:
    """The claims that stand before each firm, or each quota, best first. All arrays but `order` are by claim."""

    def __init__(self, holder: Ints, rank: Ints, tickets: Tickets | None) -> None:
        key = holder * np.int64(int(rank.max(initial=0)) + 1) + rank
        self.holder = holder
        self.order = sort_with_order(key.copy())[1] if tickets is None else np.lexsort((tickets, key))
        opens_tie = opens_run(key[self.order])
        if tickets is not None:
            opens_tie |= opens_run(tickets[self.order])
        self.line_start, _ = self._runs(opens_run(holder[self.order]))
        self.tie_start, self.tie_end = self._runs(opens_tie)

    def _runs(self, opens: Flags) -> NDArray[Any]:
        """Where in `order` each claim's run starts, and where it ends."""
        starts, run = np.append(np.flatnonzero(opens), len(opens)), np.cumsum(opens) - 1
        bounds = np.empty((2, len(opens)), dtype=np.int32)
        bounds[0, self.order], bounds[1, self.order] = starts[run], starts[run + 1]
        return bounds

    def ahead(self, counted: Flags) -> NDArray[Any]:
        """How many of the counted claims stand strictly ahead of each."""
        so_far = starts_of(counted[self.order])
        return so_far[self.tie_start] - so_far[self.line_start]

    def through_tie(self, counted: Flags) -> NDArray[Any]:
        """How many of them stand ahead of each or in its tie, itself included."""
        so_far = starts_of(counted[self.order])
        return so_far[self.tie_end] - so_far[self.line_start]


@dataclass(frozen=True, eq=False)
class Options:
    market: Market
    worker: Ints
    """By claim."""
    firm: Ints
    """By claim."""
    tickets: Tickets | None
    """By claim. None if ties stay as they were given."""
    lines: ClaimLines
    members: Ints
    """Two workers for each unit. The second is NOBODY for a single, and the singles come first."""
    start: Ints
    """Unit `u` has the options `start[u]:start[u + 1]`, best first."""
    unit: Ints
    """By option."""
    claims: Ints
    """By option: that of each member, or NOBODY."""
    choice: Ints
    """By option: 1 + the number of the unit's options that it likes strictly better."""

    @cached_property
    def firms(self) -> Ints:
        """By option: each member's firm, or NOBODY."""
        return frozen(take_or(self.firm, self.claims, NOBODY))

    @cached_property
    def shares_firm(self) -> Flags:
        """By option: whether it places both members at one firm."""
        shares: Flags = (self.firms[:, 0] == self.firms[:, 1]) & (self.firms[:, 0] != NOBODY)
        return shares

    @cached_property
    def weight(self) -> NDArray[Any]:
        """By option: its choice, which counts twice for a couple."""
        weight: NDArray[Any] = self.choice * (self.members != NOBODY).sum(axis=1)[self.unit]
        return weight

    def rank_sum(self, matching: Matching) -> int:
        return int(self.weight[self.taken_in(matching)].sum())

    def for_all_claims(self, holds: Flags) -> Flags:
        """By option: whether this, which is by claim, holds for each claim that the option has."""
        of_members = take_or(holds, self.claims, True)
        for_all: Flags = of_members[:, 0] & of_members[:, 1]
        return for_all

    def claims_in(self, options: Flags) -> Flags:
        """By claim: whether any of these options has it."""
        has = np.zeros(len(self.firm) + 1, dtype=bool)
        has[self.claims[options]] = True
        return has[:-1]

    def best_choice(self, options: Flags) -> NDArray[Any]:
        """By option: the best choice among those of these options that its unit has, or UNLISTED."""
        return np.minimum.reduceat(np.where(options, self.choice, UNLISTED), self.start[:-1])[self.unit]

    def count_in_unit(self, options: Flags) -> NDArray[Any]:
        """By option: how many of these options its unit has."""
        return np.diff(starts_of(options)[self.start])[self.unit]

    def matching(self, taken: NDArray[Any], seats: NDArray[Any]) -> Matching:
        """Each unit takes one of these options, in a market with these seats."""
        claims = self.claims[taken].ravel()
        claims = claims[claims != NOBODY]
        firm_of = np.full(len(self.market.workers), NOBODY)
        firm_of[self.worker[claims]] = self.firm[claims]
        has_own_seats = np.array_equal(seats, self.market.capacity)
        return Matching(self.market if has_own_seats else self.market.with_seats(seats), frozen(firm_of))

    def taken_in(self, matching: Matching) -> Flags:
        """By option: whether the matching gives it."""
        placed_at = take_or(matching.firm_of, self.members, NOBODY)[self.unit]
        taken: Flags = (placed_at == self.firms).all(axis=1)
        return taken


def options_of(market: Market, tie_break: TieBreak | None) -> Options:
    """With no `tie_break`, ties stay as they were given, and never block."""
    lottery = tie_break if market.has_ties else None
    return market.derived(("options", lottery), lambda: _options(market, lottery))


def _options(market: Market, lottery: TieBreak | None) -> Options:
    lists, couples = market.worker_lists, market.couples
    drawn = None if lottery is None else worker_side_order(market, lottery)
    in_order = np.arange(market.entries) if drawn is None else drawn
    applications = in_order[market.mirror[in_order] != NOBODY]
    worker, firm = lists.owners()[applications], lists.partner[applications]
    tickets = None if lottery is None else tickets_at(market, lottery, worker, firm)
    lines = ClaimLines(firm, market.firm_lists.rank[market.mirror[applications]], tickets)

    is_single = couples.of_workers(len(market.workers)) == NOBODY
    singles = np.flatnonzero(is_single)
    members = np.concatenate((np.column_stack((singles, np.full(len(singles), NOBODY))), couples.members))
    own = np.flatnonzero(is_single[worker])
    entries, joint_claims = _acceptable_entries(market, applications)
    # The singles' claims, then the couples' entries, and then each unit's option of no place.
    units = np.arange(len(members))
    unit = np.concatenate((np.searchsorted(singles, worker[own]), len(singles) + couples.of_entry[entries], units))
    claims = np.concatenate(
        (np.column_stack((own, np.full(len(own), NOBODY))), joint_claims, np.full((len(units), 2), NOBODY))
    )
    tier = np.concatenate((lists.rank[applications[own]] if drawn is None else own, entries, np.full(len(units), -1)))
    unit, order = sort_with_order(unit.astype(np.int64))

    start = starts_of(np.bincount(unit, minlength=len(members)))
    opens_tie = opens_run(unit, tier[order])
    choice = np.flatnonzero(opens_tie)[np.cumsum(opens_tie) - 1] - start[unit] + 1
    return Options(market, worker, firm, tickets, lines, *map(frozen, (members, start, unit, claims[order], choice)))


def _acceptable_entries(market: Market, applications: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The couples' entries whose firms list the members back, and their claims, which are these applications."""
    couples = market.couples
    claim_of = np.full(market.entries, NOBODY)
    claim_of[applications] = np.arange(len(applications))
    is_placed = couples.firms != NOBODY
    claims = np.full(couples.firms.shape, NOBODY)
    made = entries_for(market, couples.members[couples.of_entry][is_placed], couples.firms[is_placed])
    claims[is_placed] = claim_of[made]
    entries = np.flatnonzero(((claims != NOBODY) == is_placed).all(axis=1))
    return entries, claims[entries]

"""The answer to `stabilize`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from graphkit.model.abilities import Ability
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Note, Table, WholeTable
from graphkit.model.types import FrozenMap
from graphkit.wording.answer import WithMatching
from graphkit.wording.changed_seats import ChangedSeats, PoolChanges, pool_changes_json
from graphkit.wording.columns import firm_columns, table_of, worker_columns
from graphkit.wording.cross_check import Checkable
from graphkit.wording.cut_lists import runs_off_a_cut_list
from graphkit.wording.results import placements_table
from graphkit.wording.seat_change import SeatChange, action_option

_ROWS = 6


@dataclass(frozen=True, kw_only=True)
class StabilizeAnswer(SeatChange, Checkable, WithMatching):
    """What it takes to make an allocation stable."""

    allocation: Matching = field(repr=False)
    """The allocation that was given. If none was, the matching that was found with the present seats."""
    keep_all: bool
    """Whether the question required that nobody is dropped."""
    matching: Matching | None = field(default=None, repr=False)
    """A stable matching after the changes: any allocation given, without the dropped. None if there is no solution."""
    dropped: tuple[str, ...] = ()
    """The workers who lose their place."""
    keep_all_changes: Mapping[str, int] | None = None
    """The least change that drops nobody, whatever the action and limits; None if there is none, or none is proved."""
    keep_all_pool_changes: PoolChanges = field(default_factory=FrozenMap)
    """The same by pool, for the firms that have pools."""
    keep_all_cost: int | None = None
    """What `keep_all_changes` costs."""
    keep_all_reason: str | None = None
    """Why no change keeps everyone."""
    never_dropped: tuple[str, ...] = field(default=(), repr=False)
    """With stages: the workers whose place bears on a sibling's. The answer is exact given that they are kept."""

    @property
    def market(self) -> Market:
        """Internal: the market of the allocation, before the changes."""
        return self.allocation.market

    def judges_an_allocation(self) -> bool:
        """Internal."""
        return True

    def needs_whole_lists(self) -> bool:
        """Internal: only those who lose their place could block at a later choice."""
        return self.action != "add" or runs_off_a_cut_list(self.allocation, self.matching)

    def own_json(self) -> dict[str, Any]:
        answer = super().own_json()
        if self.matching is not None:
            answer["dropped"] = list(self.dropped)
            if not self.market.allows(Ability.REDUCTION):
                answer["matching"] = self.matching.to_dict()
        if self.never_dropped:
            answer["never_dropped"] = list(self.never_dropped)
        if self.has_pools and self.keep_all_changes is not None:
            answer["keep_all_pool_changes"] = pool_changes_json(self.keep_all_pool_changes)
        return answer | {
            "keep_all_changes": None if self.keep_all_changes is None else dict(self.keep_all_changes),
            "keep_all_cost": self.keep_all_cost,
            "keep_all_reason": self.keep_all_reason,
        }

    def whole_tables(self) -> dict[str, WholeTable]:
        market = self.market
        dropped = [
            *worker_columns(market, self.dropped),
            *firm_columns(market, [self.allocation[worker] for worker in self.dropped]),
        ]
        tables = {
            "changes": self.seats_in(market).whole_table(),
            "dropped": table_of("Dropped", len(self.dropped), dropped),
        }
        if self.matching is not None:
            tables["workers"] = placements_table(self.matching)
        if self.keep_all_changes is not None:
            tables["keep_all_changes"] = self._seats_for_everyone().whole_table("Seats to keep everyone")
        return tables

    def own_blocks(self) -> list[Block]:
        market = self.market
        seats = self.seats_in(market)
        dropped = ((market.worker_label(worker), market.firm_label(self.allocation[worker])) for worker in self.dropped)
        return [
            self.verdict(),
            seats.table(_ROWS) if len(seats) > 1 else "",
            Table.cut("Dropped", (market.words.Worker, "Loses a place at"), dropped, len(self.dropped), shown=_ROWS),
            self._keeping_everyone(),
            self.quotas_sentence(),
            self.shares_sentence(),
            self.cross_check_sentence(),
            Note(self._links_caveat()),
        ]

    def verdict(self) -> str:
        """Internal: the answer in a sentence or two."""
        if self.status == "unknown":
            return f"Not settled. {self.proof_sentence()}"
        if self.status == "infeasible":
            return f"{self.means_within_limits} cannot {self._goal()}: {self.reason}."
        seats = self.seats_in(self.market)
        if not len(seats):
            if self.dropped:
                return f"No seat needs to change, but for the allocation to be stable {self._losses()}."
            return "The allocation is stable as it stands: no seat needs to change, and nobody is dropped."
        losses = "" if self.keep_all else f"; {self._losses()}"
        return f"To {self._goal()}, {seats.phrase()}{losses}. {self.proof_sentence()}"

    def _goal(self) -> str:
        goal = "make the allocation stable"
        if self.keep_all:
            goal += " with everyone kept"
        if self.never_dropped:
            goal += " with siblings' places kept"
        return goal

    def _losses(self) -> str:
        dropped, placed = len(self.dropped), len(self.allocation)
        if not dropped:
            return "nobody is dropped"
        if dropped == placed and placed > 1:
            return f"every one of the {placed:,} placed would lose their place"
        return f"{dropped:,} of the {placed:,} placed would lose their place"

    def _seats_for_everyone(self) -> ChangedSeats:
        return ChangedSeats(self.market, self.keep_all_changes or {}, self.keep_all_pool_changes)

    def _keeping_everyone(self) -> str:
        keep_all = option("--keep-all", "keep_all=True")
        if self.matching is not None and not self.dropped:
            return ""
        if self.keep_all_changes is not None:
            return (
                f"To keep everyone instead, {self._seats_for_everyone().phrase()}, at a cost of "
                f"{self.keep_all_cost:,} ({keep_all}{option(' ', ', ')}{action_option('both')}, with no limits)."
            )
        if self.keep_all_reason is None:
            return "The search stopped before it settled what keeping everyone would take."
        if self.matching is not None or not self.market.allows(Ability.LISTS_ALONE):
            return f"No change of seats keeps everyone: {self.keep_all_reason}."
        without_keep_all = f"without {keep_all}, and " if self.keep_all else ""
        return (
            f"No seats can keep everyone. Run {without_keep_all}with "
            f"{action_option('delete')} and no limits to see which places can stand, but expect few: one wronged "
            f"{self.market.words.worker} can unravel them all."
        )

    def _links_caveat(self) -> str:
        if not self.never_dropped or (self.cost == 0 and not self.dropped):
            return ""
        return (
            f"This assumes that {self.market.words.count_workers(len(self.never_dropped))}, whose "
            "place bears on a sibling's in a later stage, cannot be dropped."
        )

    def lottery_note(self) -> Note:
        if self.tie_break is None:
            return Note("")
        caveat = "Ties were taken as given: this holds over every way of breaking them."
        if self.dropped:
            caveat += " Who is dropped from a tie is only one choice, and another may cost the same."
        return Note(caveat)

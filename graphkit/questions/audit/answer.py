"""The answer to `audit`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from graphkit.model.abilities import Ability
from graphkit.model.allocations import market_with_stated_details
from graphkit.model.checks.stability import BlockingPair, BlockingPairs, FirmRow, StabilityCheck
from graphkit.model.edits import MarketEdits
from graphkit.model.lists import distinct
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.description import Block, Cell, Note, Table, WholeTable
from graphkit.model.ties import TieBreak
from graphkit.model.types import FrozenMap
from graphkit.questions.audit import findings, joint, sentences
from graphkit.questions.audit.by_firm import FirmErrors, errors_by_firm, errors_table, passed_over_table
from graphkit.questions.audit.position import (
    Agreement,
    Distances,
    mechanisms_json,
    mechanisms_table,
)
from graphkit.questions.audit.stated.account import StatedAccount, stated_account
from graphkit.wording.answer import Answer, Groupable
from graphkit.wording.blocking import blocking_couples
from graphkit.wording.breakdown import Breakdown, breakdown
from graphkit.wording.changed_seats import ChangedSeats
from graphkit.wording.columns import TableColumn, detail_columns, firm_columns, table_of
from graphkit.wording.couples import couples_json, couples_table
from graphkit.wording.cut_lists import runs_off_a_cut_list
from graphkit.wording.results import minimum_columns, placements_table
from graphkit.wording.standing import cutoff_table, cutoff_texts, cutoffs, has_own_terms


@dataclass(frozen=True, kw_only=True, eq=False)
class Audit(Answer, Groupable):
    """What is wrong with an allocation, and what would account for it."""

    allocation: Matching = field(repr=False)
    """The allocation that was judged."""
    stable: bool | None
    """Whether it is stable. None only if ties in pools were too many to decide, and nothing else was found."""
    from_solve: Distances | None = None
    """How many workers `solve` places differently under `tie_break`, with each side proposing.

    This and the next two are None with couples or minimums, where neither side has an optimal matching.
    """
    from_worker_optimal: int | None = None
    """The same with workers proposing; but if `ties_favoured`, with ties broken the allocation's way."""
    from_firm_optimal: int | None = None
    """The same with firms proposing."""
    rotations_applied: tuple[int, ...] | None = None
    """If stable, on plain lists: the rotations that lead to it from the matching that workers like best."""
    rotations: int | None = None
    """How many rotations there are in all. It is None when `rotations_applied` is."""
    tie_break: TieBreak | None
    """The lottery of the matchings that it is compared with, or None. No finding depends on it."""
    ties_favoured: bool = False
    """Whether the four fields above `tie_break` come from breaking ties in the allocation's favour."""
    mechanisms: tuple[Agreement, ...] = ()
    """If asked for: how far each mechanism agrees with the allocation."""
    check: StabilityCheck = field(repr=False)
    """Internal: the findings. For a later round, its market has the places held before as guarantees."""
    solved: Matching | None = field(default=None, repr=False)
    """Internal: what workers proposing gives under the lottery."""
    as_loaded: Market = field(repr=False)
    """Internal: the market before the seat changes and withdrawals that the allocation was made under."""

    @property
    def market(self) -> Market:
        """Internal: the market of the allocation, with the seats and withdrawals that it was made under."""
        return self.allocation.market

    @cached_property
    def errors(self) -> Mapping[str, FirmErrors]:
        """By firm, for those that have any: who was denied a seat, who was wrongly admitted, and the empty seats."""
        return FrozenMap(errors_by_firm(self.check.errors, with_passed_over=True))

    @property
    def blocking_pairs(self) -> Sequence[BlockingPair]:
        """Every worker and firm who would both rather be together, with the evidence."""
        return BlockingPairs(self.check)

    @property
    def blocking_couples(self) -> tuple[tuple[tuple[str, ...], tuple[str | None, ...]], ...]:
        """`(workers, firms)` for each entry of a joint list that its couple would rather have, and would be kept at."""
        entries = couples_json(*blocking_couples(self.check))
        return tuple((tuple(entry["workers"]), tuple(entry["firms"])) for entry in entries)

    @property
    def could_open(self) -> tuple[str, ...]:
        """The closed firms that at least their minimum of workers would rather be at."""
        return tuple(self.market.firms[f] for f in self.check.could_open)

    @property
    def under_minimum(self) -> Mapping[str, int]:
        """By firm that is open with fewer than its minimum: how many it lacks."""
        return FrozenMap(joint.shortfalls(self.check))

    @property
    def envy_pairs(self) -> int:
        """How many blocking pairs have someone of lower priority in the seat."""
        return int(self.check.envy.sum())

    @cached_property
    def over_capacity(self) -> Mapping[str, int]:
        """By firm: how many of those it holds it would not keep."""
        return FrozenMap(findings.overfull_firms(self.check))

    @cached_property
    def supervisors_over_capacity(self) -> Mapping[str, int]:
        """By supervisor: how many more it holds than its capacity allows."""
        return FrozenMap(findings.overfull_supervisors(self.check))

    @cached_property
    def unacceptable(self) -> Mapping[str, str]:
        """The placements in which one side does not list the other."""
        market, firm_of = self.market, self.allocation.firm_of
        return FrozenMap((market.workers[w], market.firms[firm_of[w]]) for w in self.check.unacceptable())

    @cached_property
    def firms(self) -> tuple[FirmRow, ...]:
        """Each firm's seats, load, demand, cutoff and blocking pairs, in id order."""
        return self.check.firm_rows()

    @cached_property
    def fitted_changes(self) -> Mapping[str, int]:
        """On plain lists, the least change of seats that accounts for every overfull firm and wanted empty seat."""
        changes = self.check.fitted_changes() if self.has_lists_alone else {}
        return FrozenMap((self.market.firms[f], seats) for f, seats in changes.items())

    @property
    def explained_by_capacities(self) -> bool | None:
        """Whether the allocation, as it stands, is stable after `fitted_changes`. None if rules leave that open."""
        if len(self.check.unacceptable()) or len(self.check.under_minimum()):
            return False
        if self.has_lists_alone:
            return self.envy_pairs == 0
        return True if self.stable else None

    @cached_property
    def stated(self) -> StatedAccount | None:
        """Internal: the pools and criteria that the allocation states, against the records. None if it states none."""
        return stated_account(self.allocation, self.check, is_later_round=self.is_round)

    def by(self, column: str) -> Breakdown:
        """Return the outcomes, and who was denied a seat, for each value of a detail.

        Args:
            column: The heading of a detail of the workers or the firms, or of one of the allocation's columns.

        Raises:
            InputError: If there is no such detail.
        """
        return breakdown(column, self.allocation, check=self.check, absent=self.made_under.withdrawn)

    def whole_tables(self) -> dict[str, WholeTable]:
        market, check, detailed = self.market, self.check, market_with_stated_details(self.allocation)
        harm: list[TableColumn] = [
            ("Wronged", lambda: check.errors.is_wronged().tolist()),
            ("Next in line", lambda: check.errors.is_next_in_line().tolist()),
            ("Only passed over", lambda: check.errors.is_only_passed_over().tolist()),
        ]
        tables = {
            "findings": findings.findings_table(check),
            "firms": self._whole_firms(),
            "cutoffs": cutoff_table(check),
            "workers": placements_table(Matching(detailed, self.allocation.firm_of), more=harm),
            "errors": errors_table(check.errors),
            "passed_over": passed_over_table(check.errors),
        }
        if market.couples:
            tables["blocking_couples"] = couples_table("Blocking couples", *blocking_couples(check))
        if self.stated:
            tables["stated"] = self.stated.whole_table()
        if self.has_lists_alone:
            tables["changes"] = ChangedSeats(market, self.fitted_changes).whole_table("Fitted seats")
        if self.mechanisms:
            tables["mechanisms"] = mechanisms_table(self.mechanisms)
        return tables

    def sheets(self) -> dict[str, WholeTable]:
        tables = self.whole_tables()
        return {"summary": sentences.summary_sheet(self), "errors": tables["errors"]} | tables

    def firm_table(self) -> Table:
        """Internal: every firm in the few columns that the report shows."""
        market = self.market
        columns = (market.words.Firm, "Seats", "Placed", "Applicants", "Waiting", "Cutoff", "Blocking pairs")
        rows = [
            (
                market.firm_label(row.firm),
                row.capacity,
                row.load,
                row.applicants,
                row.waiting,
                cutoff,
                row.blocking_pairs,
            )
            for row, cutoff in zip(self.firms, cutoff_texts(self.check), strict=True)
        ]
        return Table(market.words.Firms, columns, rows)

    def csv_rows(self) -> Iterator[Sequence[Cell]]:
        """Internal: the header, then a row a finding."""
        return findings.csv_rows(self.check)

    def judges_an_allocation(self) -> bool:
        """Internal."""
        return True

    def part_needing_whole_lists(self) -> str:
        """Internal: the findings rest on the choices above each place, which cut lists have."""
        if runs_off_a_cut_list(self.allocation):
            return "this audit"
        return f"the distance from the {self.market.words.firm}-optimal matching"

    def own_json(self) -> dict[str, Any]:
        market, check = self.check.allocation.market, self.check
        every_cutoff = cutoffs(check)
        wrong_cutoff = {cutoff.firm for cutoff in every_cutoff if cutoff.wrong_admission}
        answer: dict[str, Any] = {
            "stable": self.stable,
            "errors": {firm: errors.to_dict() for firm, errors in self.errors.items()},
            "blocking_pairs": findings.pairs_json(check),
            **joint.joint_json(check),
            "over_capacity": dict(self.over_capacity),
            "unacceptable": [{"worker": worker, "firm": firm} for worker, firm in self.unacceptable.items()],
            "explained_by_capacities": self.explained_by_capacities,
            "fitted_changes": dict(self.fitted_changes),
            "rank_counts": {str(rank): number for rank, number in self.allocation.rank_counts().items()},
            "unmatched": self.unmatched,
            "firms": [row._asdict() | {"wrong_admission": row.firm in wrong_cutoff} for row in self.firms],
            "from_solve": None if self.from_solve is None else self.from_solve._asdict(),
            "from_worker_optimal": self.from_worker_optimal,
            "from_firm_optimal": self.from_firm_optimal,
            "rotations_applied": None if self.rotations_applied is None else list(self.rotations_applied),
            "rotations": self.rotations,
            **self.lottery_json(),
            "ties_favoured": self.ties_favoured,
        }
        if has_own_terms(market):
            answer["cutoffs"] = [cutoff.to_dict() for cutoff in every_cutoff if cutoff.last or cutoff.wrong_admission]
        if market.kind.fallback:
            answer["fallback_offers"] = int(self.allocation.by_fallback.sum())
        if market.quotas:
            answer["supervisors_over_capacity"] = dict(self.supervisors_over_capacity)
        if market.seat_table.is_divided:
            answer["no_tie_break_fits"] = findings.tied_firms(check, proved=True)
            answer["undecided"] = findings.tied_firms(check, proved=False)
        if self.refused_who_joined_later:
            answer["joined_later"] = self.refused_who_joined_later
        if made_under := self.made_under:
            answer["judged_under"] = {
                "changes": made_under.changes(self.as_loaded),
                "withdrawn": [*made_under.withdrawn],
            }
        if self.stated:
            answer |= self.stated.to_dict()
        if self.mechanisms:
            answer |= mechanisms_json(self.mechanisms)
        return answer

    def own_blocks(self) -> list[Block]:
        return sentences.blocks(self)

    def lottery_note(self) -> Note:
        return sentences.lottery_note(self)

    @property
    def has_lists_alone(self) -> bool:
        """Internal: whether lists and capacities decide everything, as `fitted_changes` needs."""
        return self.check.allocation.market.allows(Ability.LISTS_ALONE)

    @property
    def is_round(self) -> bool:
        """Internal: whether it is judged as a later round."""
        return self.check.allocation.market is not self.market

    @cached_property
    def made_under(self) -> MarketEdits:
        """Internal: the seat changes and withdrawals."""
        return MarketEdits.between(self.as_loaded, self.market)

    @property
    def unmatched(self) -> int:
        """Internal: how many have no place, not counting those who have withdrawn."""
        gone = sum(worker not in self.allocation for worker in self.made_under.withdrawn)
        return len(self.market.workers) - len(self.allocation) - gone

    @cached_property
    def refused_who_joined_later(self) -> list[str]:
        """Internal: those with a finding who came into the market after the allocation was saved."""
        workers, joined_later = self.allocation.market.workers, set(self.allocation.edits.joined_later)
        if not joined_later:
            return []
        errors = self.check.errors
        concerned = distinct(self.check.blocking_workers(), errors.workers_of(errors.denied))
        return [workers[w] for w in concerned.tolist() if workers[w] in joined_later]

    def _whole_firms(self) -> WholeTable:
        market, details = self.market, self.market.details

        def column(heading: str, key: str) -> TableColumn:
            return heading, lambda: [getattr(row, key) for row in self.firms]

        columns: list[TableColumn] = [
            *firm_columns(market, np.arange(len(market.firms))),
            column("Seats", "capacity"),
            *minimum_columns(self.allocation),
            column("Placed", "load"),
            column("Applicants", "applicants"),
            column("Put it 1st", "first_choices"),
            column("Applicants with no place", "unmatched_applicants"),
            column("Waiting", "waiting"),
            ("Cutoff", lambda: cutoff_texts(self.check)),
            column("Blocking pairs", "blocking_pairs"),
            ("Excess", self.check.excess.tolist),
            *detail_columns(details.firms.without(details.firm_name)),
        ]
        return table_of(market.words.Firms, len(market.firms), columns)

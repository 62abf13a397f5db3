"""The answer to `audit`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Note, Table, WholeTable, count, listed, ordinal
from graphkit.model.ties import TieBreak
from graphkit.model.types import FrozenMap
from graphkit.questions.audit import findings, opening
from graphkit.questions.audit.by_firm import FirmErrors, errors_by_firm, errors_table, passed_over_table
from graphkit.questions.audit.position import (
    Agreement,
    Distances,
    mechanisms_blocks,
    mechanisms_json,
    mechanisms_table,
    position_sentence,
)
from graphkit.questions.audit.stated.account import StatedAccount, stated_account
from graphkit.wording.answer import Answer, Groupable
from graphkit.wording.breakdown import Breakdown, breakdown
from graphkit.wording.changed_seats import ChangedSeats
from graphkit.wording.columns import TableColumn, detail_columns, firm_columns, table_of
from graphkit.wording.cut_lists import runs_off_a_cut_list
from graphkit.wording.lottery import lottery_phrase
from graphkit.wording.results import placements_table
from graphkit.wording.standing import cutoff_table, cutoff_texts, cutoffs, has_own_terms

_NAMES_SHOWN = 2
_NAMES_IN_A_SHEET = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Audit(Answer, Groupable):
    """What is wrong with an allocation, and what would account for it."""

    allocation: Matching = field(repr=False)
    """The allocation that was judged."""
    stable: bool | None
    """Whether it is stable. None only if ties in pools were too many to decide, and nothing else was found."""
    from_solve: Distances
    """How many workers `solve` places differently under `tie_break`, with each side proposing."""
    from_worker_optimal: int
    """The same with workers proposing; but if `ties_favoured`, with ties broken the allocation's way."""
    from_firm_optimal: int
    """The same with firms proposing."""
    rotations_applied: tuple[int, ...] | None
    """If stable, on plain lists: the rotations that lead to it from the matching that workers like best."""
    rotations: int | None
    """How many rotations there are in all. It is None when `rotations_applied` is."""
    tie_break: TieBreak | None
    """The lottery of the matchings that it is compared with, or None. No finding depends on it."""
    ties_favoured: bool
    """Whether the four fields above `tie_break` come from breaking ties in the allocation's favour."""
    mechanisms: tuple[Agreement, ...] = ()
    """If asked for: how far each mechanism agrees with the allocation."""
    check: StabilityCheck = field(repr=False)
    """Internal: the findings. For a later round, its market has the places held before as guarantees."""
    solved: Matching = field(repr=False)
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
        if len(self.check.unacceptable()):
            return False
        if self.has_lists_alone:
            return self.envy_pairs == 0
        return True if self.stable else None

    @cached_property
    def stated(self) -> StatedAccount | None:
        """Internal: the pools and criteria that the allocation states, against the records. None if it states none."""
        return stated_account(self.allocation, self.check, is_later_round=self._is_round)

    def by(self, column: str) -> Breakdown:
        """Return the outcomes, and who was denied a seat, for each value of a detail.

        Args:
            column: The heading of a detail of the workers or the firms, or of one of the allocation's columns.

        Raises:
            InputError: If there is no such detail.
        """
        return breakdown(column, self.allocation, check=self.check, absent=self._made_under.withdrawn)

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
        if self.stated:
            tables["stated"] = self.stated.whole_table()
        if self.has_lists_alone:
            tables["changes"] = ChangedSeats(market, self.fitted_changes).whole_table("Fitted seats")
        if self.mechanisms:
            tables["mechanisms"] = mechanisms_table(self.mechanisms)
        return tables

    def sheets(self) -> dict[str, WholeTable]:
        tables = self.whole_tables()
        return {"summary": self._summary(), "errors": tables["errors"]} | tables

    def _summary(self) -> WholeTable:
        """The opening account as a sheet: its sentences, and then its line for each firm."""
        caveat = self.about_joined_later(self.market.worker_label)
        said = {"Verdict": self.verdict(), "Basis": self.basis(), "Caveat": caveat, "Effect": self.rerun()}
        rows = [(item, text) for item, text in said.items() if text]
        lines = self.firm_lines(self._labels, _NAMES_IN_A_SHEET)
        headings = lines.columns[1:]
        for firm, *cells in lines.rows():
            facts = [f"{heading}: {cell}." for heading, cell in zip(headings, cells, strict=True) if cell]
            rows.append((str(firm), " ".join(facts)))
        if pairs := self.about_pairs():
            rows.append(("Findings", pairs))
        if self.stated:
            rows.append(("Stated", " ".join(self.stated.sentences())))
        rows += [("Note", block.text) for block in self.describe() if isinstance(block, Note) and block.text]
        return WholeTable.of("Summary", ("Item", "What the files show"), rows)

    def firm_lines(self, names: Callable[[Sequence[str]], list[str]], most_names: int) -> opening.FirmLines:
        """Internal: the errors in a line for each firm. `names` says what to call some workers, and in what order."""
        by_firm = errors_by_firm(self.check.errors, with_passed_over=False)
        return opening.FirmLines(by_firm, self.market.words.Firm, self.market.firm_label, names, most_names)

    def _labels(self, workers: Sequence[str]) -> list[str]:
        return list(map(self.market.worker_label, workers))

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
        answer: dict[str, Any] = {
            "stable": self.stable,
            "errors": {firm: errors.to_dict() for firm, errors in self.errors.items()},
            "blocking_pairs": findings.pairs_json(check),
            "over_capacity": dict(self.over_capacity),
            "unacceptable": [{"worker": worker, "firm": firm} for worker, firm in self.unacceptable.items()],
            "explained_by_capacities": self.explained_by_capacities,
            "fitted_changes": dict(self.fitted_changes),
            "rank_counts": {str(rank): number for rank, number in self.allocation.rank_counts().items()},
            "unmatched": self._unmatched,
            "firms": [row._asdict() for row in self.firms],
            "from_solve": self.from_solve._asdict(),
            "from_worker_optimal": self.from_worker_optimal,
            "from_firm_optimal": self.from_firm_optimal,
            "rotations_applied": None if self.rotations_applied is None else list(self.rotations_applied),
            "rotations": self.rotations,
            **self.lottery_json(),
            "ties_favoured": self.ties_favoured,
        }
        if has_own_terms(market):
            answer["cutoffs"] = [cutoff.to_dict() for cutoff in cutoffs(check) if cutoff.last]
        if market.quotas:
            answer["supervisors_over_capacity"] = dict(self.supervisors_over_capacity)
        if market.seat_table.is_divided:
            answer["no_tie_break_fits"] = findings.tied_firms(check, proved=True)
            answer["undecided"] = findings.tied_firms(check, proved=False)
        if self._refused_who_joined_later:
            answer["joined_later"] = self._refused_who_joined_later
        if made_under := self._made_under:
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
        lines = self.firm_lines(self._labels, _NAMES_SHOWN)
        rest = option("--table errors", "to_frame('errors')") + " lists them all"
        pairs, evidence = self.about_pairs(), option("--table findings", "to_frame('findings')")
        blocks: list[Block] = [
            self.verdict(),
            self.basis(),
            self.about_joined_later(self.market.worker_label),
            Table.cut(f"By {self.market.words.firm}", lines.columns, lines.rows(), len(lines.errors), rest=rest),
            self.rerun(),
            f"{pairs} {evidence} gives the evidence." if pairs else "",
            self.about_ties(),
            self.diagnosis(),
            *(self.stated.blocks() if self.stated else ()),
            self._ranks() if lines.errors else f"{self._ranks()} {self.position()}",
        ]
        if self.mechanisms:
            blocks += mechanisms_blocks(self.mechanisms, self.market.words, len(self.market.workers))
        return blocks

    def verdict(self) -> str:
        """Internal: whether the allocation is stable, and if not, how many errors there are of each sort."""
        if self.stable:
            return "The allocation is stable: nobody was passed over, or refused a free seat that was open to them."
        if self.stable is None:
            return "Nothing was found, but the allocation is not proved stable."
        return f"The allocation is not stable: {opening.errors_sentences(self.check.errors)}"

    def rerun(self) -> str:
        """Internal: how many the errors moved, and what that number depends on."""
        if self.stable is not False:
            return ""
        ties = ""
        if self.ties_favoured:
            ties = ", and with ties going the allocation's way"
        elif self.tie_break is not None:
            ties = ". Its ties are broken by our lottery and not the allocation's, so some may differ by luck alone"
        apart = Distances(self.from_worker_optimal, self.from_firm_optimal)
        errors = self.check.errors
        alone = opening.judged_alone_sentence(errors, self.solved if self.tie_break is None else None)
        return f"{opening.rerun_sentences(errors, apart, ties)} {alone}".strip()

    def about_pairs(self) -> str:
        """Internal: how many findings of each sort the errors make."""
        if self.stable is not False:
            return ""
        words, check = self.market.words, self.check
        parts = []
        if self.blocking_pairs:
            parts.append(self._blocking_phrase())
        if self.over_capacity:
            parts.append(f"{words.count_firms(len(self.over_capacity))} over capacity")
        if self.supervisors_over_capacity:
            parts.append(f"{count(len(self.supervisors_over_capacity), 'supervisor')} over capacity")
        if misplaced := len(check.unacceptable()):
            parts.append(count(misplaced, "unacceptable placement"))
        if unfit := findings.tied_firms(check, proved=True):
            parts.append(f"{words.count_firms(len(unfit))} whose intake no tie-break would give")
        return f"The findings: {'; '.join(parts)}. {opening.passed_over_sentence(check.errors)}".strip()

    def _blocking_phrase(self) -> str:
        pairs = len(self.blocking_pairs)
        split = []
        ties = findings.split_tie_pairs(self.check)
        for sort, number in (("envy", self.envy_pairs), ("vacancy", pairs - self.envy_pairs - ties), ("tie", ties)):
            if number == pairs and pairs > 1:
                split.append(f"all {sort}")
            elif number:
                split.append(f"{number:,} {sort}")
        workers = self.market.words.count_workers(len(self.check.blocking_workers()))
        return f"{count(pairs, 'blocking pair')} ({', '.join(split)}) involving {workers}"

    def diagnosis(self) -> str:
        """Internal: whether other capacities would account for the findings."""
        if self.stable:
            return ""
        if self.has_lists_alone:
            return self._diagnosis_on_lists()
        if self.market.allows(Ability.REDUCTION) and self.explained_by_capacities is None and not self._is_round:
            keep_all = option("stabilize --keep-all --action both", "stabilize(keep_all=True, action='both')")
            return f"To see whether other seats in the pools would explain it, use {keep_all}."
        return ""

    def _diagnosis_on_lists(self) -> str:
        words = self.market.words
        seats = ChangedSeats(self.market, self.fitted_changes).phrase()
        if self.explained_by_capacities:
            return f"Other capacities would explain it: {seats}, and it is stable as it stands. No less would do."
        obstacles = []
        if self.envy_pairs:
            firms = words.count_firms(int(np.count_nonzero(self.check.envy)))
            obstacles.append(f"{firms} took someone of lower priority than {words.a_worker} who wanted the seat")
        if misplaced := len(self.check.unacceptable()):
            obstacles.append(f"{count(misplaced, 'placement is', 'placements are')} off a list")
        rest = f" To account for the seats alone, {seats}." if self.fitted_changes else ""
        return f"No capacities can explain it: {listed(obstacles)}.{rest}"

    def position(self) -> str:
        """Internal: where the allocation stands among the stable matchings."""
        words = self.market.words
        if self._is_round:
            computed = f"the round that {option('next-round', 'next_round')} computes"
            if self.from_solve.workers:
                return f"It differs from {computed} for {words.count_workers(self.from_solve.workers)}."
            return f"It is {computed}."
        favoured = Distances(self.from_worker_optimal, self.from_firm_optimal) if self.ties_favoured else None
        applied = None if self.rotations_applied is None else len(self.rotations_applied)
        return position_sentence(words, self.from_solve, favoured, applied, self.rotations, self.tie_break is not None)

    @property
    def has_lists_alone(self) -> bool:
        """Internal: whether lists and capacities decide everything, as `fitted_changes` needs."""
        return self.check.allocation.market.allows(Ability.LISTS_ALONE)

    @property
    def _is_round(self) -> bool:
        return self.check.allocation.market is not self.market

    @cached_property
    def _made_under(self) -> MarketEdits:
        return MarketEdits.between(self.as_loaded, self.market)

    @property
    def _unmatched(self) -> int:
        """How many have no place, not counting those who have withdrawn."""
        gone = sum(worker not in self.allocation for worker in self._made_under.withdrawn)
        return len(self.market.workers) - len(self.allocation) - gone

    def basis(self) -> str:
        """Internal: the seats, withdrawals and round under which it is judged."""
        made_under = self._made_under
        parts = [f"with {made_under.phrase(self.as_loaded)}"] if made_under else []
        if self._is_round:
            parts.insert(0, "as a later round, in which each may keep the place they held")
        return f"It is judged {', '.join(parts)}." if parts else ""

    @cached_property
    def _refused_who_joined_later(self) -> list[str]:
        workers, joined_later = self.allocation.market.workers, set(self.allocation.edits.joined_later)
        if not joined_later:
            return []
        errors = self.check.errors
        concerned = distinct(self.check.blocking_workers(), errors.workers_of(errors.denied))
        return [workers[w] for w in concerned.tolist() if workers[w] in joined_later]

    def about_joined_later(self, name: Callable[[str], str]) -> str:
        """Internal: the findings that may be no fault. `name` says what to call a worker."""
        if not self._refused_who_joined_later:
            return ""
        names = listed(list(map(name, self._refused_who_joined_later)))
        return f"{names} came into the market after it was saved. If they applied late, it owed them nothing."

    def about_ties(self) -> str:
        """Internal: the firms where ties leave the findings open."""
        sentences = []
        if unfit := self._tied_firms(proved=True):
            sentences.append(
                f"At {unfit}, every way of breaking the ties leaves a finding, but which one depends on the way."
            )
        if undecided := self._tied_firms(proved=False):
            sentences.append(
                f"At {undecided}, there are too many ways of breaking the ties to try: findings may be missing."
            )
        return " ".join(sentences)

    def _tied_firms(self, proved: bool) -> str:
        return listed([self.market.firm_label(firm) for firm in findings.tied_firms(self.check, proved)])

    def _ranks(self) -> str:
        market, counts = self.market, self.allocation.rank_counts()
        parts = [f"{counts[rank]:,} their {ordinal(rank)}" for rank in (2, 3) if rank in counts]
        if lower := sum(number for rank, number in counts.items() if rank > 3):
            parts.append(f"{lower:,} a lower one")
        got = listed([f"{market.words.count_workers(counts.get(1, 0))} got their 1st choice", *parts])
        return f"{got}; {count(self._unmatched, 'is', 'are')} unmatched."

    def lottery_note(self) -> Note:
        sentences = [self.tie_rule()]
        if self.tie_break is not None:
            lottery = lottery_phrase(self.tie_break, self.market.words)
            sentences.append(f"Only the matchings compared with it come from {lottery}.")
        return Note(" ".join(filter(None, sentences)))

    def tie_rule(self) -> str:
        """Internal: how ties were judged, if there are any."""
        if self.market.kind.admits_ties:
            return "Ties are admitted together, so all who are tied for a last seat have a right to a place."
        return "" if self.tie_break is None else "Ties never count as findings."

    def _whole_firms(self) -> WholeTable:
        market, details = self.market, self.market.details

        def column(heading: str, key: str) -> TableColumn:
            return heading, lambda: [getattr(row, key) for row in self.firms]

        columns: list[TableColumn] = [
            *firm_columns(market, np.arange(len(market.firms))),
            column("Seats", "capacity"),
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

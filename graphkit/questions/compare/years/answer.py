"""The answer to `compare_years`."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from graphkit.model.checks.stability import FirmRow, StabilityCheck
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Described, Note, Table, WholeTable, count, listed
from graphkit.model.text.words import Words
from graphkit.questions.compare.answer import Year, firms_table, rare_totals, totals_table
from graphkit.questions.compare.years.changes import ChangeKind, FirmChange, firm_changes
from graphkit.questions.compare.years.errors import ErrorCounts, errors_verdict
from graphkit.questions.compare.years.histories import History, histories
from graphkit.questions.compare.years.tables import changes_table, cutoffs_table
from graphkit.questions.compare.years.trends import Trend, firm_trends, trend_of
from graphkit.wording.answer import Groupable
from graphkit.wording.breakdown import Breakdown, breakdown
from graphkit.wording.couples import JOINT_CHOICES
from graphkit.wording.paths import without_shared_folder
from graphkit.wording.results import warnings_origin
from graphkit.wording.standing import cutoffs

_FIRMS_SHOWN = 4
_REUSED_SHOWN = 3
_CHANGES_COUNTED: dict[ChangeKind, str] = {
    "new": "New",
    "gone": "Gone",
    "seats": "Other seats",
    "detail": "Other details",
    "renamed": "Renamed",
    "reused": "Id perhaps reused",
}


@dataclass(frozen=True, kw_only=True)
class Years(Described, Groupable):
    """The allocations of several years side by side, each judged in its own market."""

    years: tuple[Year, ...]
    """Each year in numbers, in the order given."""
    checks: tuple[StabilityCheck, ...] = field(repr=False, compare=False)
    """Internal: the check of each year's allocation."""
    sources: tuple[tuple[str, str], ...] = ()
    """Internal: what each year's market and allocation are called, if that is known."""
    firm: str | None = None
    """Internal: the one firm to tell of, in place of those that stand out."""

    def by(self, column: str) -> Breakdown:
        """Return each year's outcomes for each value of a detail.

        Args:
            column: The heading of a detail of the workers or the firms.

        Raises:
            InputError: If a year has no such detail.
        """
        return Breakdown.of_years(self.breakdowns(column))

    def breakdowns(self, column: str) -> dict[str, Breakdown]:
        """Internal: each year's by itself."""
        found = {}
        for label, check in self.checks_by_label.items():
            outcome = check.allocation
            try:
                found[label] = breakdown(column, outcome, check=check, absent=outcome.edits.withdrawn, no_choice=True)
            except InputError as error:
                raise InputError(f"{label}: {error}") from None
        return found

    def about(self, firm: str) -> "Years":
        """Internal: telling of one firm, given by its id or by its name in any year."""
        if firm in self.histories:
            return replace(self, firm=firm)
        named = [each for each, history in self.histories.items() if firm in (year.name for year in history.years)]
        if len(named) > 1:
            raise InputError(f"{firm!r} is the name of {listed(named)}; give one of these ids")
        if named:
            return replace(self, firm=named[0])
        latest = self.markets[-1]
        return replace(self, firm=latest.firms[latest.firm_index(firm)])

    @cached_property
    def briefly(self) -> "Years":
        """Internal: for people to read, with paths cut to the part that differs. JSON and tables have them whole."""
        labels = without_shared_folder(self.labels)
        allocations = without_shared_folder([allocation for _, allocation in self.sources])
        sources = tuple((market, short) for (market, _), short in zip(self.sources, allocations, strict=True))
        if (labels, sources) == (self.labels, self.sources):
            return self
        years = tuple(replace(year, label=label) for year, label in zip(self.years, labels, strict=True))
        return replace(self, years=years, sources=sources)

    @property
    def labels(self) -> list[str]:
        """Internal."""
        return [year.label for year in self.years]

    @property
    def checks_by_label(self) -> dict[str, StabilityCheck]:
        """Internal."""
        return dict(zip(self.labels, self.checks, strict=True))

    @property
    def markets(self) -> list[Market]:
        """Internal."""
        return [check.allocation.market for check in self.checks]

    @property
    def words(self) -> Words:
        """Internal: those of the latest year."""
        return self.markets[-1].words

    @cached_property
    def errors(self) -> list[ErrorCounts]:
        """Internal: by year."""
        return [ErrorCounts.of(check) for check in self.checks]

    @cached_property
    def changes(self) -> list[FirmChange]:
        """Internal."""
        return firm_changes(dict(zip(self.labels, self.markets, strict=True)))

    @cached_property
    def histories(self) -> Mapping[str, History]:
        """Internal: by id, with the firms that stand out first."""
        return histories(self.checks_by_label, self.changes, cutoffs)

    def to_dict(self) -> dict[str, Any]:
        years = [year.to_dict() for year in self.years]
        for position, year in enumerate(years):
            market, allocation = self.sources[position] if self.sources else (None, None)
            year |= {"market": market, "allocation": allocation, "errors": self.errors[position]._asdict()}
            year["cutoffs"] = [cutoff.to_dict() for cutoff in cutoffs(self.checks[position]) if cutoff.refused]
            for row in year["firms"]:
                row |= self._marks[year["label"], row["firm"]]
        answer = {"years": years, "changes": [change._asdict() for change in self.changes]}
        return {**answer, "audit_note": self.audit_note()} if self.audit_note() else answer

    def csv_rows(self) -> Iterator[Sequence[Cell]]:
        """Internal: the header, then a row a firm and year."""
        yield ("year", *FirmRow._fields, "wrong_admission", "id_reused")
        for year in self.years:
            yield from ((year.label, *row, *self._marks[year.label, row.firm].values()) for row in year.firms)

    @cached_property
    def _marks(self) -> dict[tuple[str, str], dict[str, bool]]:
        """By year and firm: what a reader must know before comparing its figures."""
        return {
            (year.year, firm): {"wrong_admission": year.has_wrong_cutoff, "id_reused": year.is_reused}
            for firm, history in self.histories.items()
            for year in history.years
        }

    def whole_tables(self) -> dict[str, WholeTable]:
        firms = firms_table("Year", self.years, self.checks)
        is_reused = [self._marks[year.label, row.firm]["id_reused"] for year in self.years for row in year.firms]

        def marked_rows() -> Iterator[Sequence[Cell]]:
            return ([*row, mark] for row, mark in zip(firms.rows(), is_reused, strict=True))

        errors, outcomes = self.errors_table(), self.outcomes_table()
        return {
            "firms": replace(firms, columns=[*firms.columns, "Id reused"], rows=marked_rows),
            "totals": totals_table(self.years, self.words),
            "errors": WholeTable.of("Errors", errors.columns, errors.rows),
            "outcomes": WholeTable.of("Outcomes", outcomes.columns, outcomes.rows),
            "cutoffs": cutoffs_table(self.histories, self.words),
            "changes": changes_table(self.changes, self.histories, self.words),
        }

    def origin(self) -> list[tuple[str, Cell]]:
        rows: list[tuple[str, Cell]] = []
        for label, market in zip(self.labels, self.markets, strict=True):
            rows += [(f"Fingerprint of {label}", market.fingerprint), *warnings_origin(f"Warning in {label}", market)]
        return rows

    def describe(self) -> list[Block]:
        return self.briefly._blocks()

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = [self.verdict(), self.errors_table(), self.outcomes_table()]
        if self.firm is None:
            blocks += [self.changes_counted(), self.matching_sentences(), self._reused_table(), *self._some_firms()]
        else:
            own_changes = [change for change in self.changes if change.firm == self.firm and change.change != "seats"]
            blocks.append(self.histories[self.firm].table())
            blocks.append(changes_table(own_changes, self.histories, self.words).cut())
        return [*blocks, Note(self.audit_note())]

    def verdict(self) -> str:
        """Internal: it leads with the errors, as an audit does."""
        return errors_verdict(
            dict(zip(self.labels, self.errors, strict=True)), [year.stable for year in self.years], self.words
        )

    def errors_table(self) -> Table:
        """Internal: it also says which allocation each year was judged by."""
        counted = [f"{self.words.Firms} at fault", "Denied a seat", "Wrongly admitted", "Empty seats", "Next in line"]
        rows: list[list[Cell]] = [[label, *errors] for label, errors in zip(self.labels, self.errors, strict=True)]
        for heading, figures in rare_totals(self.years, self.words):
            counted.append(heading)
            for row, figure in zip(rows, figures, strict=True):
                row.append(figure)
        for row, (_, allocation) in zip(rows, self.sources, strict=False):
            row.insert(1, allocation)
        return Table("Errors and empty seats", ["Year", *(["Allocation"] if self.sources else []), *counted], rows)

    def outcomes_table(self) -> Table:
        """Internal."""
        headings = ("Year", self.words.Workers, "Seats", "Applications", "Got their 1st choice", "% 1st")
        rows = [
            (
                *(year.label, year.workers, year.seats, year.applications),
                *(year.first_choice, _per_cent(year.first_choice, year)),
                *(year.no_choice, _per_cent(year.no_choice, year)),
            )
            for year in self.years
        ]
        return Table(
            "Demand and outcomes", (*headings, "Got none of their choices", "% none"), rows, self._outcomes_note()
        )

    def _outcomes_note(self) -> str:
        sentences = []
        if any(market.kind.fallback for market in self.markets):
            sentences.append("A fallback offer is none of their choices.")
        if any(market.couples for market in self.markets):
            sentences.append(JOINT_CHOICES)
        if any(market.details.caveats.cut_lists for market in self.markets):
            sentences.append("The files' lists end at the official place, so demand leaves out all later choices.")
        without_list = []
        for year, market in zip(self.years, self.markets, strict=True):
            with_list = int(np.count_nonzero(np.diff(market.submitted.worker_lists.start)))
            if year.workers > with_list:
                without_list.append(f"{year.workers - with_list:,} in {year.label}")
        if without_list:
            sentences.append(f"Those who got none include all with an empty list: {'; '.join(without_list)}.")
        return " ".join(sentences)

    def changes_counted(self) -> Table:
        """Internal: how many firms changed in each way. A way in which none did is left out."""
        counts = Counter((year, kind) for year, _, kind in {change[:3] for change in self.changes})
        kinds = [kind for kind in _CHANGES_COUNTED if any(counts[label, kind] for label in self.labels)]
        rows: list[list[Cell]] = [
            [year.label, len(year.firms), *(counts[year.label, kind] for kind in kinds)] for year in self.years[1:]
        ]
        headings = ["Year", "In all", *(_CHANGES_COUNTED[kind] for kind in kinds)]
        return Table(f"{self.words.Firms}, against the year before", headings, rows if kinds else [])

    def matching_sentences(self) -> str:
        """Internal: how firms were followed from year to year."""
        words, kinds = self.words, Counter(change.change for change in self.changes)
        if len(self.years) < 2:
            return ""
        sentences = [f"{words.Firms} are followed by id."]
        if not all(market.firm_roster.has_names for market in self.markets):
            sentences.append("Not every year names them, so an id that was reused may go unnoticed.")
        elif not self.changes:
            sentences.append("None appears, vanishes or changes.")
        if kinds["reused"]:
            sentences.append(
                f"In {count(kinds['reused'], 'case')} an id has another name or owner. It may be another "
                f"{words.firm}, so its years are not joined."
            )
        if renumbered := sum(change.what == "id" for change in self.changes):
            have = "has" if renumbered == 1 else "have"
            sentences.append(
                f"Of the new, {renumbered:,} {have} the name of one that is gone; two ids are never joined."
            )
        if kinds["respelled"]:
            sentences.append(f"{count(kinds['respelled'], 'name was', 'names were')} only respelled.")
        return " ".join(sentences)

    def _reused_table(self) -> Table:
        reused = [change for change in self.changes if change.change == "reused"]
        rows = ((change.firm, change.year, change.before, change.after) for change in reused)
        rest = option("--table changes", "to_frame('changes')") + " has every change"
        headings = (self.words.Firm, "Year", "Before", "After")
        return Table.cut("Ids that may be reused", headings, rows, len(reused), shown=_REUSED_SHOWN, rest=rest)

    def _some_firms(self) -> list[Block]:
        everyone = list(self.histories.values())
        blocks: list[Block] = [history.table() for history in everyone[:_FIRMS_SHOWN]]
        if len(everyone) > _FIRMS_SHOWN:
            first = "the largest changes in demand"
            if everyone[0].has_wrong_cutoff:
                first = f"those with a cutoff that rests on a wrong admission, and then {first}"
            others = option("--firm ID shows any other, and --table cutoffs", "to_frame('cutoffs') has")
            shown = f"{_FIRMS_SHOWN} of {self.words.count_firms(len(everyone))}"
            blocks.append(Note(f"These are {shown}: {first}. {others} all of them."))
        return blocks

    def audit_note(self) -> str:
        """Internal: what the years' plans say of their records, each thing once."""
        notes = (market.details.caveats.audit_note for market in self.markets)
        return " ".join(dict.fromkeys(filter(None, notes)))

    def trends(self) -> list[Trend]:
        """Internal: what to draw of the one firm, or else of the whole market."""
        if self.firm is not None:
            return firm_trends(self.histories[self.firm], self.labels)
        return self.overall_trends()

    def overall_trends(self) -> list[Trend]:
        """Internal."""
        years, errors = self.years, self.errors
        sizes = {self.words.Workers: [year.workers for year in years], "Seats": [year.seats for year in years]}
        shares = {
            "Their 1st choice": [_per_cent(year.first_choice, year) for year in years],
            "None of their choices": [_per_cent(year.no_choice, year) for year in years],
        }
        counted = {
            "Denied a seat": [each.denied for each in errors],
            "Wrongly admitted": [each.admitted for each in errors],
            "Empty seats": [each.empty_seats for each in errors],
        }
        return [
            trend_of("Seats and demand", sizes),
            trend_of("Per cent who got", shares),
            trend_of("Errors and empty seats", counted),
        ]


def _per_cent(workers: int, year: Year) -> float:
    return round(100 * workers / max(year.workers, 1), 2)

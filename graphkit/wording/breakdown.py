"""Outcomes for each group of workers or of firms: who gains, and who was denied a seat."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.allocations import market_with_stated_details
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.details import Detail
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.description import Block, Cell, Described, Table, WholeTable, listed
from graphkit.model.text.words import Words
from graphkit.model.types import NOBODY, Side
from graphkit.wording.paths import without_shared_folder
from graphkit.wording.standing import json_value

_GROUPS_SHOWN = 20
_HEADINGS = {
    "year": "Year",
    "placed": "Placed",
    "unmatched": "No place",
    "first_choice": "1st choice",
    "fallback": "Fallback",
    "no_choice": "None of their choices",
    "first_choice_percent": "% 1st",
    "no_choice_percent": "% none",
    "mean_choice": "Mean choice",
    "better_off": "Better off",
    "worse_off": "Worse off",
    "wronged": "Wronged",
    "next_in_line": "Next in line",
    "passed_over": "Only passed over",
    "seats": "Seats",
    "first_choices": "Put it 1st",
    "seat_change": "Change in seats",
    "placed_change": "Change in placed",
    "blocking_pairs": "Blocking pairs",
    "over_capacity": "Over capacity",
}
_BRIEF_FOR_YEARS = ("value", "year", "workers", "first_choice_percent", "no_choice", "no_choice_percent", "wronged")

Figures = Mapping[str, list[Cell]]
"""Columns by JSON key, with a row a group. The first is `value`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Breakdown(Described):
    """An answer's outcomes for each value of one detail. It is what `by` returns.

    If workers and firms both have a detail with that heading, there is a table for each side.
    """

    column: str
    """The heading of the detail, as the market spells it."""
    words: Words
    """Internal: what the market calls its sides."""
    sides: Mapping[Side, Figures]
    """Internal: the figures of each side that has the detail."""

    @classmethod
    def of_years(cls, years: Mapping[str, "Breakdown"]) -> "Breakdown":
        """Internal: put the breakdowns of several years in one, with each group's years together."""
        sides: dict[Side, Figures] = {}
        for side in dict.fromkeys(side for year in years.values() for side in year.sides):
            by_value: dict[Cell, list[dict[str, Cell]]] = {}
            for label, year in years.items():
                figures = year.sides.get(side, {})
                for cells in _rows(figures):
                    row = {"value": cells[0], "year": label} | dict(zip(figures, cells, strict=True))
                    by_value.setdefault(cells[0], []).append(row | _percentages(row))
            rows = [row for its_rows in by_value.values() for row in its_rows]
            keys = dict.fromkeys(("value", "year", *(key for row in rows for key in row)))
            sides[side] = {key: [row.get(key) for row in rows] for key in keys}
        latest = list(years.values())[-1]
        return cls(column=latest.column, words=latest.words, sides=sides)

    def to_dict(self) -> dict[str, Any]:
        """Return the `groups` key that `--by` adds to the JSON."""
        groups: dict[str, Any] = {"column": self.column}
        for side, figures in self.sides.items():
            groups[side] = [dict(zip(figures, map(json_value, row), strict=True)) for row in _rows(figures)]
        return {"groups": groups}

    def whole_tables(self) -> dict[str, WholeTable]:
        headings = _HEADINGS | {"value": self.column, "workers": self.words.Workers, "firms": self.words.Firms}
        tables: dict[str, WholeTable] = {}
        for side, figures in self.sides.items():
            # The first table is `groups` whichever side it is of.
            name = "firm_groups" if tables else "groups"
            title = f"{headings[side]} by {self.column}"
            tables[name] = WholeTable.of(title, [headings[key] for key in figures], _rows(figures))
        return tables

    def describe(self) -> list[Block]:
        blocks: list[Block] = []
        for whole in self._brief().whole_tables().values():
            rows = ((_group_label(value), *rest) for value, *rest in whole.rows())
            blocks.append(Table.cut(whole.title, whole.columns, rows, whole.size, shown=_GROUPS_SHOWN))
        return blocks

    def _brief(self) -> "Breakdown":
        """Across years a reader follows a few figures down the page. The whole table has the rest."""
        figures = self.sides.get("workers", {})
        if "year" not in figures:
            return self
        brief = {key: figures[key] for key in _BRIEF_FOR_YEARS if key in figures}
        brief["year"] = [*without_shared_folder([str(year) for year in figures["year"]])]
        return replace(self, sides={**self.sides, "workers": brief})


def _percentages(row: Mapping[str, Any]) -> dict[str, Cell]:
    """A group's size changes from year to year, so only its shares can be compared. A hidden count has none."""
    return {
        f"{key}_percent": round(100 * row[key] / row["workers"], 2) if row["workers"] and row[key] is not None else None
        for key in ("first_choice", "no_choice")
        if key in row
    }


def breakdown(
    column: str,
    outcome: Matching,
    *,
    before: Matching | None = None,
    check: StabilityCheck | None = None,
    absent: Iterable[str] = (),
    no_choice: bool = False,
) -> Breakdown:
    """Count the `outcome` for each value of `column`, which is a detail or one of the outcome's own columns.

    `before`, a matching of the same agents, adds who gains and who loses. `check`, which is of `outcome`, adds who was
    wronged, next in line or only passed over. The `absent` workers, who have withdrawn, are in no group.
    `no_choice` adds who got none of their choices. Raises `InputError` if neither side has such a detail.
    """
    market = market_with_stated_details(outcome)
    column, details = _heading(market, column), market.details
    sides: dict[Side, Figures] = {}
    if column in details.workers:
        present = np.delete(np.arange(len(market.workers)), [market.worker_index(worker) for worker in absent])
        sides["workers"] = _of_workers(details.workers[column], present, outcome, before, check, no_choice)
    if column in details.firms:
        sides["firms"] = _of_firms(details.firms[column], outcome, before, check)
    return Breakdown(column=column, words=market.words, sides=sides)


def _heading(market: Market, asked: str) -> str:
    """The market's own spelling of a heading that may have been typed in another case."""
    known: list[str] = [*market.details.workers, *market.details.firms]
    if asked in known:
        return asked
    alike = {heading for heading in known if heading.casefold() == str(asked).strip().casefold()}
    if len(alike) == 1:
        return alike.pop()
    sides = {market.words.workers: list(market.details.workers), market.words.firms: list(market.details.firms)}
    have = [f"{side} have {listed(list(map(repr, headings)), 30)}" for side, headings in sides.items() if headings]
    hint = "; ".join(have) if have else f"this market's {listed(list(sides))} have no details"
    raise InputError(f"there is no column {asked!r:.60} to group by; {hint}")


def _of_workers(
    detail: Detail,
    present: NDArray[Any],
    outcome: Matching,
    before: Matching | None,
    check: StabilityCheck | None,
    no_choice: bool,
) -> Figures:
    ranks, placed = outcome.worker_ranks, outcome.firm_of != NOBODY
    counted = {"workers": np.ones(len(ranks)), "placed": placed, "unmatched": ~placed, "first_choice": ranks == 1}
    if outcome.market.kind.fallback:
        counted["fallback"] = outcome.by_fallback
    if no_choice:
        counted["no_choice"] = ranks == 0
    # Until the groups are summed, "mean_choice" holds the ranks, and "on_list" what their sum is divided by.
    counted |= {"mean_choice": ranks, "on_list": ranks > 0}
    if before is not None:
        gains = _gains(before, outcome)
        counted |= {"better_off": gains > 0, "worse_off": gains < 0}
    if check is not None:
        counted["wronged"] = check.errors.is_wronged()
        counted["next_in_line"] = check.errors.is_next_in_line()
        counted["passed_over"] = check.errors.is_only_passed_over()
    figures = _totals(detail.take(present), {key: each[present] for key, each in counted.items()})
    sums = zip(figures["mean_choice"], figures.pop("on_list"), strict=True)
    return figures | {"mean_choice": [round(total / size, 2) if size else None for total, size in sums]}


def _gains(before: Matching, after: Matching) -> NDArray[Any]:
    """By worker: above 0 if they moved and are better off, and below 0 if they are worse off."""
    moved = before.firm_of != after.firm_of
    gains = np.where(moved, before.comparable_ranks - after.comparable_ranks, 0)
    if before.market.couples or after.market.couples:
        # One who is in a couple in only one of the two has ranks from two different lists.
        gains[moved] = [move.gain for move in before.moves_to(after)]
    return gains


def _of_firms(detail: Detail, outcome: Matching, before: Matching | None, check: StabilityCheck | None) -> Figures:
    market, lists = outcome.market, outcome.market.submitted.worker_lists
    counted: dict[str, NDArray[Any]] = {"firms": np.ones(len(market.firms)), "seats": market.capacity}
    counted["placed"] = outcome.loads
    counted["first_choices"] = np.bincount(lists.partner[lists.rank == 1], minlength=len(market.firms))
    if before is not None:
        counted["seat_change"] = market.capacity - before.market.capacity
        counted["placed_change"] = outcome.loads - before.loads
    if check is not None:
        counted |= {"blocking_pairs": check.envy + check.vacancy, "over_capacity": check.excess > 0}
    return _totals(detail, counted)


def _totals(detail: Detail, counted: Mapping[str, NDArray[Any]]) -> dict[str, list[Any]]:
    """Sum each of the arrays, which have an entry for each agent, over the groups that the detail makes."""
    groups = detail.normalised()
    totals = {key: np.bincount(groups.codes, each, len(groups.values)) for key, each in counted.items()}
    return {"value": list(groups.values)} | {key: total.astype(np.int64).tolist() for key, total in totals.items()}


def _rows(figures: Figures) -> list[tuple[Cell, ...]]:
    return list(zip(*figures.values(), strict=True))


def _group_label(value: Cell) -> Cell:
    if value is None:
        return "(blank)"
    # A year or a postcode is no quantity, so it is made text and gets no commas.
    return value if isinstance(value, bool) else str(value)

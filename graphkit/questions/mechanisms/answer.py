"""The outcome of a mechanism that need not be stable, and all the mechanisms side by side."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.description import Block, Note, Table, WholeTable, count, listed
from graphkit.model.ties import TieBreak
from graphkit.model.types import FrozenMap
from graphkit.questions.assignment.answer import Assignment, draw_sentence
from graphkit.questions.solve.answer import Solution
from graphkit.wording.answer import Answer
from graphkit.wording.breakdown import Breakdown, breakdown
from graphkit.wording.columns import TableColumn, firm_columns, ranks_or_blank, table_of, worker_columns
from graphkit.wording.lottery import tie_break_note
from graphkit.wording.results import firms_table

TITLES = {
    "deferred-acceptance": "Deferred acceptance",
    "boston": "Boston",
    "top-trading-cycles": "Top trading cycles",
    "eadam": "EADAM",
    "best-overall": "Best overall",
    "most-firsts": "Most firsts",
    "generous": "Generous",
}
_SHORT_TITLES = {"deferred-acceptance": "Deferred", "top-trading-cycles": "Top trading"}


@dataclass(frozen=True, kw_only=True)
class MechanismOutcome(Solution):
    """What Boston, top trading cycles or EADAM gives. It need not be stable, and `optimal` is empty."""

    @property
    def blocking_pair_count(self) -> int:
        """How many blocking pairs it leaves under the ties as given, as `audit` counts them."""
        return len(self._check.blocking)

    @property
    def wronged_count(self) -> int:
        """How many workers are in one of those pairs."""
        return len(self._check.blocking_workers())

    def by(self, column: str) -> Breakdown:
        """Return the outcomes, and who was denied a seat, for each value of a detail.

        Args:
            column: The heading of a detail of the workers or the firms.

        Raises:
            InputError: If there is no such detail.
        """
        return breakdown(column, self.matching, check=self._check)

    def to_dict(self) -> dict[str, Any]:
        counts = {"blocking_pair_count": self.blocking_pair_count, "wronged_count": self.wronged_count}
        return super().to_dict() | counts

    def _firm_tables(self) -> dict[str, WholeTable]:
        """No cutoffs: here the last one taken does not tell who got in."""
        check = self._check
        more = [("Refused", check.waiting.tolist), ("Blocking pairs", (check.envy + check.vacancy).tolist)]
        return {"firms": firms_table(self.matching, more)}

    def _verdict(self) -> str:
        title = "The Boston mechanism" if self.mechanism == "boston" else TITLES[self.mechanism]
        left = "It happens to leave no blocking pair here"
        if pairs := self.blocking_pair_count:
            wronged = self.matching.market.words.count_workers(self.wronged_count)
            left = f"It leaves {count(pairs, 'blocking pair')}, involving {wronged}"
        return f"{title} {self._placed()}. {left}."


@dataclass(frozen=True, kw_only=True)
class MechanismComparison(Answer):
    """Each mechanism on one market, under one lottery."""

    outcomes: Mapping[str, MechanismOutcome]
    """The outcome of each mechanism, by the name that `solve` takes. Deferred acceptance is first."""
    tie_break: TieBreak | None
    """The lottery that they all used, whose seed also draws the `assignments`. None without those or any ties."""
    assignments: Mapping[str, Assignment] = field(default_factory=FrozenMap)
    """The best assignments by their names, if they were asked for."""

    def own_json(self) -> dict[str, Any]:
        return {"mechanisms": self._figures()}

    def own_blocks(self) -> list[Block]:
        figures, words, summary = self._figures(), self.market.words, self._summary()
        everyone, unsafe = "all four", "Boston and EADAM"
        if self.assignments:
            everyone, unsafe = "all seven", "Boston, EADAM and the last three"

        def leaders(key: str) -> str:
            most = max(row[key] for row in figures.values())
            named = [TITLES[name] for name, row in figures.items() if row[key] == most]
            return f"{most:,} ({everyone if len(named) == len(figures) else listed(named, len(named))})"

        return [
            f"The most {words.workers} placed is {leaders('placed')}. "
            f"The most first choices is {leaders('first_choice')}.",
            Table("", ("", *(_SHORT_TITLES.get(name, TITLES[name]) for name in figures)), list(summary.rows())),
            Note(
                f"Better and worse off are against deferred acceptance, with {words.workers} proposing, which alone is "
                f"always stable. {everyone.capitalize()} use the same lists, though under {unsafe} {words.a_worker} "
                "can gain by submitting another."
            ),
        ]

    def lottery_note(self) -> Note:
        ties = tie_break_note(self.tie_break if self.market.has_ties else None)
        if self.tie_break is None or not self.assignments:
            return ties
        return Note(f"{ties.text} {draw_sentence(self.tie_break)}".strip())

    def whole_tables(self) -> dict[str, WholeTable]:
        market = self.market
        columns = worker_columns(market, np.arange(len(market.workers)))
        for name, outcome in self._all.items():
            columns += _place_columns(TITLES[name], outcome.matching)
        return {"mechanisms": self._summary(), "workers": table_of(market.words.Workers, len(market.workers), columns)}

    @property
    def market(self) -> Market:
        """Internal: the market that all the mechanisms were run on."""
        return self.outcomes["deferred-acceptance"].matching.market

    @property
    def _all(self) -> dict[str, MechanismOutcome | Assignment]:
        return {**self.outcomes, **self.assignments}

    def _figures(self) -> dict[str, dict[str, Any]]:
        baseline = self.outcomes["deferred-acceptance"].matching.comparable_ranks
        figures = {}
        for name, outcome in self._all.items():
            placed, choices = len(outcome.matching), outcome.matching.comparable_ranks
            figures[name] = {
                "placed": placed,
                "first_choice": int(np.count_nonzero(choices == 1)),
                "mean_choice": int(outcome.matching.worker_ranks.sum(dtype=np.int64)) / placed if placed else None,
                "better_off": int(np.count_nonzero(choices < baseline)),
                "worse_off": int(np.count_nonzero(choices > baseline)),
                "blocking_pair_count": outcome.blocking_pair_count,
                "wronged_count": outcome.wronged_count,
            }
        return figures

    def _summary(self) -> WholeTable:
        """A row for each figure, and a column for each mechanism."""
        labels = {
            "placed": "Placed",
            "first_choice": "1st choice",
            "mean_choice": "Mean choice",
            "better_off": "Better off",
            "worse_off": "Worse off",
            "blocking_pair_count": "Blocking pairs",
            "wronged_count": f"{self.market.words.Workers} in them",
        }
        figures = self._figures()
        rows = []
        for key, label in labels.items():
            by_mechanism = [figures[name][key] for name in figures]
            rows.append((label, *by_mechanism))
        titles = [TITLES[name] for name in figures]
        return WholeTable.of("Mechanisms", ("Figure", *titles), rows)


def _place_columns(title: str, matching: Matching) -> list[TableColumn]:
    firms = firm_columns(matching.market, matching.firm_of, title)
    return [*firms, (f"{title} choice", lambda: ranks_or_blank(matching.worker_ranks))]

"""The first stable matchings, as the command line lists them."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from graphkit.model.errors import TooLargeError
from graphkit.model.text.description import Block, Cell, Described, Table, WholeTable, listed, possessive
from graphkit.questions.rotations.answer import RotationPoset
from graphkit.questions.rotations.lattice import MOST_LISTED, id_runs
from graphkit.questions.rotations.tables import change_figures, change_headings
from graphkit.wording.columns import firm_columns, table_of, worker_columns

MATCHINGS_SHOWN = 12


@dataclass(frozen=True)
class FirstMatchings(Described):
    """The stable matchings in the order of `poset.matchings()`."""

    poset: RotationPoset
    limit: int | None
    """How many to give. With None a few are shown, and a table has them all."""

    def to_dict(self) -> dict[str, Any]:
        return self.poset.to_dict()

    def describe(self) -> list[Block]:
        poset, words = self.poset, self.poset.market.words
        limit = MATCHINGS_SHOWN if self.limit is None else self.limit
        ends = {len(poset.rotations): f"all ({words.firm}-optimal)", 0: f"none ({words.worker}-optimal)"}
        rows: list[tuple[Cell, ...]] = []
        for number, applied in enumerate(islice(poset.order.closed_sets(), limit + 1), 1):
            rotations = ends.get(len(applied)) or listed(id_runs(applied))
            rows.append((number, rotations, len(self._last_firms(applied)), *poset.rank_sums(applied).values()))
        more = "and more (raise --limit); " if len(rows) > limit else ""
        title = f"Moves are from the {words.worker}-optimal matching, and a lower sum is better"
        headings = ("Matching", "Rotations applied", "Moved", *self._sum_headings())
        return [
            poset.verdict(),
            Table(title, headings, rows[:limit], f"{more}--json gives each matching in full"),
            *poset.caveats(),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        poset, market = self.poset, self.poset.market
        bounds = [bound for bound in (poset.count, self.limit) if bound is not None]
        if not bounds or min(bounds) > MOST_LISTED:
            raise TooLargeError(f"a table holds at most {MOST_LISTED:,} stable matchings; give a --limit")
        closed = list(enumerate(islice(poset.order.closed_sets(), self.limit), 1))
        headings = ("Matching", "Rotations applied", *change_headings(market), *self._sum_headings())
        rows = []
        for number, applied in closed:
            changes = change_figures(market, [poset.rotations[index] for index in applied])
            rows.append((number, ", ".join(id_runs(applied)) or None, *changes, *poset.rank_sums(applied).values()))
        moved = [
            (number, market.worker_index(worker), market.firm_index(str(firm)))
            for number, applied in closed
            for worker, firm in self._last_firms(applied).items()
        ]
        numbers, workers, firms = np.array(moved, dtype=np.int32).reshape(-1, 3).T
        columns = [
            ("Matching", numbers.tolist),
            *worker_columns(market, workers),
            *firm_columns(market, poset.worker_optimal.firm_of[workers], "From"),
            *firm_columns(market, firms, "To"),
        ]
        return {
            "matchings": WholeTable.of("Matchings", headings, rows),
            "moves": table_of("Moves", len(moved), columns),
        }

    def origin(self) -> list[tuple[str, Cell]]:
        return self.poset.origin()

    def _sum_headings(self) -> tuple[str, ...]:
        words = self.poset.market.words
        sums = [f"{possessive(words.Workers)} rank sum", f"{possessive(words.Firms)} rank sum"]
        return tuple(sums[: len(self.poset.rank_sums([]))])

    def _last_firms(self, applied: list[int]) -> dict[str, str | None]:
        """Where each worker whom these rotations move ends up."""
        return {move.worker: move.after for index in applied for move in self.poset.rotations[index].moves}

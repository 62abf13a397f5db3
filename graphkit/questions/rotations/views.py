"""Two narrower readings of a rotation poset, for the command line."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from graphkit.model.errors import TooLargeError
from graphkit.model.text.description import Block, Cell, Described, Table, WholeTable, listed, ordinal
from graphkit.questions.rotations.answer import RotationPoset
from graphkit.wording.columns import firm_columns, table_of, worker_columns

MATCHINGS_SHOWN = 12
MAX_MATCHINGS_WRITTEN = 10_000


class _PossibleFirm(NamedTuple):
    firm: str
    choice: int
    rotation: int | None
    """The id of the rotation that leads there. It is None for the firm in the worker-optimal matching."""


@dataclass(frozen=True)
class PossibleFirms(Described):
    """Where one worker can end up."""

    poset: RotationPoset
    worker: str

    def to_dict(self) -> dict[str, Any]:
        return {
            "worker": self.worker,
            "possible_firms": list(self.poset.possible_firms(self.worker)),
            **self.poset.caveats_json(),
            **self.poset.lottery_json(),
            **self.poset.cross_check_json(),
        }

    def describe(self) -> list[Block]:
        poset, market, words = self.poset, self.poset.market, self.poset.market.words
        worker, steps = market.worker_label(self.worker), self._steps()
        lottery = " that this lottery allows" if poset.tie_break else ""
        notes: list[Block] = [poset.cross_check_sentence(), *poset.caveats()]
        if len(steps) < 2:
            place = f"is at {market.firm_label(steps[0].firm)}" if steps else "is unmatched"
            return [f"{worker} {place} in every stable matching{lottery}.", *notes]
        rows = []
        for firm, choice, rotation in steps:
            reached_by = f"rotation {rotation}" if rotation else f"the {words.worker}-optimal matching"
            rows.append((market.firm_label(firm), ordinal(choice), reached_by))
        return [
            f"{worker} has {len(steps):,} possible {words.firms} across the stable matchings{lottery}.",
            Table.cut("", (words.Firm, "Choice", "Reached by"), rows, len(rows), shown=16),
            *notes,
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, steps = self.poset.market, self._steps()
        columns = [
            *firm_columns(market, [step.firm for step in steps]),
            ("Choice", lambda: [step.choice for step in steps]),
            ("Rotation", lambda: [step.rotation for step in steps]),
        ]
        return {"possible_firms": table_of(f"Possible {market.words.firms}", len(steps), columns)}

    def origin(self) -> list[tuple[str, Cell]]:
        return self.poset.origin()

    def _steps(self) -> list[_PossibleFirm]:
        """The worker's firms, from the best down."""
        first = self.poset.worker_optimal
        if self.worker not in first:
            return []
        choice = int(first.worker_ranks[first.market.worker_index(self.worker)])
        steps = [_PossibleFirm(first[self.worker], choice, None)]
        for rotation in self.poset.rotations:
            for move in rotation.moves:
                if move.worker == self.worker:
                    steps.append(_PossibleFirm(str(move.after), move.rank_after or 0, rotation.id))
        return steps


@dataclass(frozen=True)
class FirstMatchings(Described):
    """The stable matchings in the order of `poset.matchings()`, told as changes from the worker-optimal one."""

    poset: RotationPoset
    limit: int | None
    """How many to give. With None a few are shown, and a table has them all."""

    def to_dict(self) -> dict[str, Any]:
        return self.poset.to_dict()

    def describe(self) -> list[Block]:
        poset, words = self.poset, self.poset.market.words
        limit = MATCHINGS_SHOWN if self.limit is None else self.limit
        ends = {len(poset.rotations): f"all ({words.firm}-optimal)", 0: f"none ({words.worker}-optimal)"}
        rows: list[tuple[Cell, ...]] = [
            (number, ends.get(len(applied)) or listed(_runs(applied)), *self._changes(applied))
            for number, applied in enumerate(islice(self._closed_sets(), limit + 1), 1)
        ]
        more = "and more (raise --limit); " if len(rows) > limit else ""
        title = f"Changes from the {words.worker}-optimal matching (lower ranks are better)"
        return [
            poset.verdict(),
            Table(title, self._headings(), rows[:limit], f"{more}--json gives each matching in full"),
            *poset.caveats(),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        poset, market = self.poset, self.poset.market
        bounds = [bound for bound in (poset.count, self.limit) if bound is not None]
        if not bounds or min(bounds) > MAX_MATCHINGS_WRITTEN:
            raise TooLargeError(f"a table holds at most {MAX_MATCHINGS_WRITTEN:,} stable matchings; give a --limit")
        closed = list(enumerate(islice(self._closed_sets(), self.limit), 1))
        rows = [(number, ", ".join(_runs(applied)) or None, *self._changes(applied)) for number, applied in closed]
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
            "matchings": WholeTable.of("Matchings", self._headings(), rows),
            "moves": table_of("Moves", len(moved), columns),
        }

    def origin(self) -> list[tuple[str, Cell]]:
        return self.poset.origin()

    def _closed_sets(self) -> Iterator[list[int]]:
        """For each stable matching in turn, the indices of the rotations that lead to it."""
        applied: list[int] = []
        yield applied
        for index, added in self.poset.order.tour():
            applied = [*applied, index] if added else applied[:-1]
            if added:
                yield applied

    def _headings(self) -> tuple[str, ...]:
        return "Matching", "Rotations applied", *self.poset.change_headings()

    def _changes(self, applied: list[int]) -> list[int]:
        return self.poset.change_figures([self.poset.rotations[index] for index in applied])

    def _last_firms(self, applied: list[int]) -> dict[str, str | None]:
        """Where each worker whom these rotations move ends up."""
        return {move.worker: move.after for index in applied for move in self.poset.rotations[index].moves}


def _runs(applied: list[int]) -> list[str]:
    """The ids of the rotations at these sorted indices, with neighbours joined.

    >>> _runs([0, 1, 2, 6])
    ['1-3', '7']
    """
    runs: list[list[int]] = []
    for index in applied:
        rotation_id = index + 1
        if runs and runs[-1][-1] == rotation_id - 1:
            runs[-1].append(rotation_id)
        else:
            runs.append([rotation_id])
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]

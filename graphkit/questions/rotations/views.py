"""Two narrower readings of a rotation poset, for the command line."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from graphkit.model.description import Block, Cell, Described, Table, WholeTable, listed, ordinal
from graphkit.model.errors import TooLargeError
from graphkit.questions.rotations.answer import RotationPoset
from graphkit.wording.columns import firm_columns, table_of, worker_columns

MATCHINGS_SHOWN = 12
MAX_MATCHINGS_WRITTEN = 10_000


@dataclass(frozen=True)
class PossibleFirms(Described):
    """Where one worker can end up."""

    poset: RotationPoset
    worker: str

    def to_dict(self) -> dict[str, Any]:
        return {
            "worker": self.worker,
            "possible_firms": list(self.poset.possible_firms(self.worker)),
            **self.poset.lottery_json(),
            **self.poset.cross_check_json(),
        }

    def describe(self) -> list[Block]:
        poset, market, words = self.poset, self.poset.market, self.poset.market.words
        worker, steps = market.worker_label(self.worker), self._steps()
        lottery = " that this lottery allows" if poset.tie_break else ""
        notes: list[Block] = [poset.cross_check_sentence(), *poset.caveats()]
        if len(steps) < 2:
            place = f"is at {market.firm_label(steps[0][0])}" if steps else "is unmatched"
            return [f"{worker} {place} in every stable matching{lottery}.", *notes]
        rows = [
            (market.firm_label(firm), ordinal(choice), f"rotation {r}" if r else f"the {words.worker}-optimal matching")
            for firm, choice, r in steps
        ]
        return [
            f"{worker} has {len(steps):,} possible {words.firms} across the stable matchings{lottery}.",
            Table.cut("", (words.Firm, "Choice", "Reached by"), rows, len(rows), shown=16),
            *notes,
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, steps = self.poset.market, self._steps()
        firms = np.array([market.firm_index(firm) for firm, _, _ in steps], dtype=np.int32)
        columns = [
            *firm_columns(market, firms),
            ("Choice", lambda: [choice for _, choice, _ in steps]),
            ("Rotation", lambda: [r for _, _, r in steps]),
        ]
        return {"possible_firms": table_of(f"Possible {market.words.firms}", len(steps), columns)}

    def origin(self) -> list[tuple[str, Cell]]:
        return self.poset.origin()

    def _steps(self) -> list[tuple[str, int, int | None]]:
        """Each firm, which choice it is, and the rotation that leads there."""
        first = self.poset.worker_optimal
        if self.worker not in first:
            return []
        moves = ((r.id, move) for r in self.poset.rotations for move in r.moves if move.worker == self.worker)
        choice = int(first.worker_ranks[first.market.worker_index(self.worker)])
        return [(first[self.worker], choice, None), *((str(m.after), m.rank_after or 0, r) for r, m in moves)]


@dataclass(frozen=True)
class FirstMatchings(Described):
    """The stable matchings in the order of `poset.matchings()`, told as changes from the worker-optimal one."""

    poset: RotationPoset
    limit: int | None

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
        if min((n for n in (poset.count, self.limit) if n is not None), default=np.inf) > MAX_MATCHINGS_WRITTEN:
            raise TooLargeError(f"a table holds at most {MAX_MATCHINGS_WRITTEN:,} stable matchings; give a --limit")
        closed = list(enumerate(islice(self._closed_sets(), self.limit), 1))
        rows = [(number, ", ".join(_runs(applied)) or None, *self._changes(applied)) for number, applied in closed]
        moved = [
            (number, market.worker_index(worker), market.firm_index(str(firm)))
            for number, applied in closed
            for worker, firm in {m.worker: m.after for r in applied for m in poset.rotations[r].moves}.items()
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
        applied: list[int] = []
        yield applied
        for r, added in self.poset.order.tour():
            applied = [*applied, r] if added else applied[:-1]
            if added:
                yield applied

    def _headings(self) -> tuple[str, ...]:
        return "Matching", "Rotations applied", *self.poset.change_headings()

    def _changes(self, applied: list[int]) -> tuple[int, ...]:
        made = [self.poset.rotations[r] for r in applied]
        moved = len({move.worker for rotation in made for move in rotation.moves})
        changes = moved, sum(r.worker_rank_change for r in made), sum(r.firm_rank_change for r in made)
        return changes[: len(self.poset.change_headings())]


def _runs(applied: list[int]) -> list[str]:
    """The ids of these sorted rotations, such as `1-3` and `7`."""
    runs: list[list[int]] = []
    for r in applied:
        if runs and runs[-1][1] == r:
            runs[-1][1] = r + 1
        else:
            runs.append([r + 1, r + 1])
    return [f"{first}-{last}" if first < last else str(first) for first, last in runs]

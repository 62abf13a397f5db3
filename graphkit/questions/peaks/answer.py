"""The answers to `peaks` and `capacity_curve`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from graphkit.model.market import Market
from graphkit.model.matching import stable_outcome
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Table, WholeTable, count
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import FrozenMap, Side
from graphkit.questions.peaks.structure_answer import Structure, StructurePoint, structure_blocks, structure_tables
from graphkit.wording.answer import Answer
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns
from graphkit.wording.cut_lists import runs_off_a_cut_list

Regime: TypeAlias = Literal["below", "at", "above"]
REGIMES: tuple[Regime, ...] = ("below", "at", "above")
_CURVE_ROWS = 15
_NAMES = 5
_SIDES: tuple[Side, ...] = ("workers", "firms")


def regime_of(capacity: int, peak: int) -> Regime:
    """Where a capacity stands against a peak."""
    if capacity < peak:
        return "below"
    return "at" if capacity == peak else "above"


def peak_sentence(firm: str, capacity: int, peak: int) -> str:
    """Say the same of the firm with this label."""
    return f"{firm} has {count(capacity, 'seat')}, {regime_of(capacity, peak)} its peak of {peak:,}."


@dataclass(frozen=True, kw_only=True)
class Peaks(Answer):
    """The most workers that firms could get, each if it alone had unlimited seats."""

    market: Market = field(repr=False)
    """The market that was asked about."""
    peaks: Mapping[str, int]
    """The peak of each firm that was asked about."""
    tie_break: TieBreak | None
    """The lottery that the answer depends on, or None if there were no ties."""

    @property
    def regimes(self) -> Mapping[str, Regime]:
        """Where each firm's capacity stands against its peak."""
        return FrozenMap((firm, regime_of(self.market.capacities[firm], peak)) for firm, peak in self.peaks.items())

    def needs_whole_lists(self) -> bool:
        """Internal: added seats move nobody down."""
        return runs_off_a_cut_list(stable_outcome(self.market, "workers", self.tie_break or DEFAULT_TIE_BREAK))

    def own_json(self) -> dict[str, Any]:
        return {
            "peaks": dict(self.peaks),
            "regimes": dict(self.regimes),
        }

    def own_blocks(self) -> list[Block]:
        market, words, seats, regimes = self.market, self.market.words, self.market.capacities, self.regimes
        meaning = f"{words.a_firm}'s peak is the most {words.workers} it would get if it alone had unlimited seats."
        meaning = meaning[0].upper() + meaning[1:]
        if len(self.peaks) == 1:
            firm, peak = next(iter(self.peaks.items()))
            return [peak_sentence(market.firm_label(firm), seats[firm], peak), meaning]
        tally = Counter(regimes.values())
        furthest = sorted(self.peaks, key=lambda firm: seats[firm] - self.peaks[firm])
        rows = ((market.firm_label(firm), seats[firm], self.peaks[firm], regimes[firm]) for firm in furthest)
        return [
            f"Of {words.count_firms(len(self.peaks))}, {tally['below']:,} have fewer seats than their peak, "
            f"{tally['at']:,} are at it and {tally['above']:,} above.",
            meaning,
            Table.cut("Furthest below first", (words.Firm, "Seats", "Peak", "Regime"), rows, len(furthest), shown=10),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market = self.market
        firms = np.array([market.firm_index(firm) for firm in self.peaks], dtype=np.int32)
        columns: list[TableColumn] = [
            *firm_columns(market, firms),
            ("Seats", market.capacity[firms].tolist),
            ("Peak", lambda: list(self.peaks.values())),
            ("Regime", lambda: list(self.regimes.values())),
        ]
        return {"peaks": table_of("Peaks", len(firms), columns)}


class CurvePoint(NamedTuple):
    """Whom a firm gets at one capacity."""

    capacity: int
    """The seats that it is given."""
    worker_proposing: tuple[str, ...]
    """Its workers when workers propose, best first."""
    firm_proposing: tuple[str, ...]
    """Its workers when firms propose, best first."""
    worker_proposing_cutoff: int | None
    """Its rank of the last of `worker_proposing`, or None if it gets nobody."""
    firm_proposing_cutoff: int | None
    """The same for `firm_proposing`."""


def _point_json(point: CurvePoint | StructurePoint) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in point._asdict().items()}


class _Step(NamedTuple):
    """A worker who joins or leaves the firm when it gets the last of its `seats`."""

    seats: int
    proposing: Side
    worker: str
    joins: bool


@dataclass(frozen=True, kw_only=True)
class CapacityCurve(Answer):
    """Whom a firm gets at each capacity, while the other firms keep theirs."""

    market: Market = field(repr=False, compare=False)
    """The market that was asked about."""
    firm: str
    """The firm's id."""
    capacity: int
    """Its present seats."""
    peak: int
    """The most workers that it would get with unlimited seats."""
    points: tuple[CurvePoint, ...] = field(repr=False)
    """The point at index `c` is for a capacity of `c`. The last holds for all larger capacities."""
    tie_break: TieBreak | None
    """The lottery that the answer depends on, or None if there were no ties."""
    structure: Structure | None = field(default=None, repr=False)
    """The rotations and the number of stable matchings at each capacity, if they were asked for."""

    def own_json(self) -> dict[str, Any]:
        answer: dict[str, Any] = {
            "peaks": {self.firm: self.peak},
            "regimes": {self.firm: regime_of(self.capacity, self.peak)},
            "curve": list(map(_point_json, self.points)),
        }
        if self.structure:
            for point, more in zip(answer["curve"], self.structure.points, strict=True):
                point |= _point_json(more)
            answer["rotations"] = [rotation.to_dict() for rotation in self.structure.rotations]
        return answer

    def own_blocks(self) -> list[Block]:
        first = max(1, min(self.capacity - _CURVE_ROWS // 2, len(self.points) - _CURVE_ROWS))
        shown = range(first, min(first + _CURVE_ROWS, len(self.points)))
        words = self.market.words
        columns = ("Seats", f"{words.Workers} propose", "Cutoff", f"{words.Firms} propose", "Cutoff")
        whole = option("--output FILE.xlsx", "to_frame()")
        note = f"{whole} has every capacity" if len(shown) < len(self.points) - 1 else ""
        return [
            peak_sentence(self.market.firm_label(self.firm), self.capacity, self.peak),
            Table("Who joins (+) and leaves (-) with each seat", columns, list(map(self._row, shown)), note),
            *(structure_blocks(self, self.structure) if self.structure else []),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        tables = {"curve": self._curve_table(), "changes": self._changes_table()}
        return structure_tables(self, self.structure) | tables if self.structure else tables

    def _curve_table(self) -> WholeTable:
        words = self.market.words
        headings = ("Seats", words.Workers, f"Cutoff if {words.workers} propose", f"Cutoff if {words.firms} propose")
        rows = [
            (point.capacity, len(point.worker_proposing), point.worker_proposing_cutoff, point.firm_proposing_cutoff)
            for point in self.points
        ]
        return WholeTable.of("Curve", headings, rows)

    def _changes_table(self) -> WholeTable:
        steps = [step for seats in range(1, len(self.points)) for side in _SIDES for step in self._steps(seats, side)]
        columns: list[TableColumn] = [
            ("Seats", lambda: [step.seats for step in steps]),
            ("Proposing", lambda: [self.market.words.side(step.proposing) for step in steps]),
            *worker_columns(self.market, [step.worker for step in steps]),
            ("Change", lambda: ["joins" if step.joins else "leaves" for step in steps]),
        ]
        return table_of("Who joins and leaves", len(steps), columns)

    def _workers_at(self, seats: int, side: Side) -> tuple[str, ...]:
        point = self.points[seats]
        return point.worker_proposing if side == "workers" else point.firm_proposing

    def _steps(self, seats: int, side: Side) -> list[_Step]:
        before, after = self._workers_at(seats - 1, side), self._workers_at(seats, side)
        had, has = set(before), set(after)
        joining = [_Step(seats, side, worker, joins=True) for worker in after if worker not in had]
        leaving = [_Step(seats, side, worker, joins=False) for worker in before if worker not in has]
        return joining + leaving

    def _row(self, seats: int) -> tuple[Cell, ...]:
        def told(side: Side) -> str:
            steps = self._steps(seats, side)
            if not steps:
                return "no change"
            names = [("+" if step.joins else "-") + self.market.worker_label(step.worker) for step in steps[:_NAMES]]
            if len(steps) > _NAMES:
                names.append(f"and {len(steps) - _NAMES:,} more")
            return " ".join(names)

        point = self.points[seats]
        return seats, told("workers"), point.worker_proposing_cutoff, told("firms"), point.firm_proposing_cutoff

"""The answers to `peaks` and `capacity_curve`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from graphkit.model.audience import option
from graphkit.model.description import Block, Cell, Table, WholeTable, count
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import FrozenMap, Side
from graphkit.wording.answer import Answer
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns

Regime: TypeAlias = Literal["below", "at", "above"]
REGIMES: tuple[Regime, ...] = ("below", "at", "above")
_CURVE_ROWS = 15
_NAMES = 5
_SIDES: tuple[Side, ...] = ("workers", "firms")


def regime_of(capacity: int, peak: int) -> Regime:
    return "below" if capacity < peak else "at" if capacity == peak else "above"


def peak_sentence(firm: str, capacity: int, peak: int) -> str:
    return f"{firm} has {count(capacity, 'seat')}, {regime_of(capacity, peak)} its peak of {peak:,}."


@dataclass(frozen=True, kw_only=True)
class Peaks(Answer):
    """The most workers that firms could get, each if it alone had unlimited seats."""

    market: Market = field(repr=False)
    peaks: Mapping[str, int]
    tie_break: TieBreak | None

    @property
    def regimes(self) -> Mapping[str, Regime]:
        """Where each firm's capacity stands against its peak."""
        return FrozenMap((f, regime_of(self.market.capacities[f], peak)) for f, peak in self.peaks.items())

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
            ((firm, peak),) = self.peaks.items()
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
    """The firm's workers, best first, and its cutoffs, at one capacity."""

    capacity: int
    worker_proposing: tuple[str, ...]
    firm_proposing: tuple[str, ...]
    worker_proposing_cutoff: int | None
    firm_proposing_cutoff: int | None


@dataclass(frozen=True, kw_only=True)
class CapacityCurve(Answer):
    """Whom a firm gets at each capacity. `points[c]` is capacity `c`; the last holds for all larger ones."""

    market: Market = field(repr=False, compare=False)
    firm: str
    capacity: int
    peak: int
    points: tuple[CurvePoint, ...] = field(repr=False)
    tie_break: TieBreak | None

    def own_json(self) -> dict[str, Any]:
        return {
            "peaks": {self.firm: self.peak},
            "regimes": {self.firm: regime_of(self.capacity, self.peak)},
            "curve": [
                {key: list(value) if isinstance(value, tuple) else value for key, value in point._asdict().items()}
                for point in self.points
            ],
        }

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
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, words = self.market, self.market.words
        curve = [
            (p.capacity, len(p.worker_proposing), p.worker_proposing_cutoff, p.firm_proposing_cutoff)
            for p in self.points
        ]
        cutoffs = (f"Cutoff if {side} propose" for side in (words.workers, words.firms))
        steps = [
            (seats, words.side(side), worker, joins)
            for seats in range(1, len(self.points))
            for side in _SIDES
            for worker, joins in self._differences(seats, side)
        ]
        workers = np.array([market.worker_index(step[2]) for step in steps], dtype=np.int32)
        columns: list[TableColumn] = [
            ("Seats", lambda: [step[0] for step in steps]),
            ("Proposing", lambda: [step[1] for step in steps]),
            *worker_columns(market, workers),
            ("Change", lambda: ["joins" if step[3] else "leaves" for step in steps]),
        ]
        return {
            "curve": WholeTable.of("Curve", ("Seats", words.Workers, *cutoffs), curve),
            "changes": table_of("Who joins and leaves", len(steps), columns),
        }

    def _differences(self, seats: int, side: Side) -> list[tuple[str, bool]]:
        """Who joins (True) and who leaves with the last of these seats."""
        before, after = (
            point.worker_proposing if side == "workers" else point.firm_proposing
            for point in self.points[seats - 1 : seats + 1]
        )
        had, has = set(before), set(after)
        return [(w, True) for w in after if w not in had] + [(w, False) for w in before if w not in has]

    def _row(self, seats: int) -> tuple[Cell, ...]:
        def told(side: Side) -> str:
            names = [
                ("+" if joins else "-") + self.market.worker_label(w) for w, joins in self._differences(seats, side)
            ]
            more = f" and {len(names) - _NAMES:,} more" if len(names) > _NAMES else ""
            return " ".join(names[:_NAMES]) + more or "no change"

        point = self.points[seats]
        return seats, told("workers"), point.worker_proposing_cutoff, told("firms"), point.firm_proposing_cutoff

"""The answers to `peaks` and `capacity_curve`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from graphkit.model.description import Block, Cell, Described, Table, count
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak, tie_break_json, tie_break_note
from graphkit.model.types import FrozenMap

Regime: TypeAlias = Literal["below", "at", "above"]
REGIMES: tuple[Regime, ...] = ("below", "at", "above")
_CURVE_ROWS = 15
_NAMES = 5


def regime_of(capacity: int, peak: int) -> Regime:
    return "below" if capacity < peak else "at" if capacity == peak else "above"


def peak_sentence(firm: str, capacity: int, peak: int) -> str:
    return f"{firm} has {count(capacity, 'seat')}, {regime_of(capacity, peak)} its peak of {peak:,}."


@dataclass(frozen=True, kw_only=True)
class Peaks(Described):
    """The most workers that firms could get, each if it alone had unlimited seats."""

    market: Market = field(repr=False)
    peaks: Mapping[str, int]
    tie_break: TieBreak | None

    @property
    def regimes(self) -> Mapping[str, Regime]:
        """Where each firm's capacity stands against its peak."""
        return FrozenMap((f, regime_of(self.market.capacities[f], peak)) for f, peak in self.peaks.items())

    def to_dict(self) -> dict[str, Any]:
        return {
            "peaks": dict(self.peaks),
            "regimes": dict(self.regimes),
            "tie_break": tie_break_json(self.tie_break),
        }

    def describe(self) -> list[Block]:
        seats, regimes = self.market.capacities, self.regimes
        meaning = "A firm's peak is the most workers it would get with unlimited seats."
        if len(self.peaks) == 1:
            ((firm, peak),) = self.peaks.items()
            return [peak_sentence(firm, seats[firm], peak), meaning, tie_break_note(self.tie_break)]
        tally = Counter(regimes.values())
        furthest = sorted(self.peaks, key=lambda firm: seats[firm] - self.peaks[firm])
        rows = ((firm, seats[firm], self.peaks[firm], regimes[firm]) for firm in furthest)
        return [
            f"Of {count(len(self.peaks), 'firm')}, {tally['below']:,} have fewer seats than their peak, "
            f"{tally['at']:,} are at it and {tally['above']:,} above.",
            meaning,
            Table.cut("Furthest below first", ("Firm", "Seats", "Peak", "Regime"), rows, len(furthest), shown=10),
            tie_break_note(self.tie_break),
        ]


class CurvePoint(NamedTuple):
    """The firm's workers, best first, and its cutoffs, at one capacity."""

    capacity: int
    worker_proposing: tuple[str, ...]
    firm_proposing: tuple[str, ...]
    worker_proposing_cutoff: int | None
    firm_proposing_cutoff: int | None


@dataclass(frozen=True, kw_only=True)
class CapacityCurve(Described):
    """Whom a firm gets at each capacity. `points[c]` is capacity `c`; the last holds for all larger ones."""

    firm: str
    capacity: int
    peak: int
    points: tuple[CurvePoint, ...] = field(repr=False)
    tie_break: TieBreak | None

    def to_dict(self) -> dict[str, Any]:
        return {
            "peaks": {self.firm: self.peak},
            "regimes": {self.firm: regime_of(self.capacity, self.peak)},
            "curve": [
                {key: list(value) if isinstance(value, tuple) else value for key, value in point._asdict().items()}
                for point in self.points
            ],
            "tie_break": tie_break_json(self.tie_break),
        }

    def describe(self) -> list[Block]:
        first = max(1, min(self.capacity - _CURVE_ROWS // 2, len(self.points) - _CURVE_ROWS))
        shown = range(first, min(first + _CURVE_ROWS, len(self.points)))
        columns = ("Seats", "Workers propose", "Cutoff", "Firms propose", "Cutoff")
        note = "--json lists every capacity" if len(shown) < len(self.points) - 1 else ""
        return [
            peak_sentence(self.firm, self.capacity, self.peak),
            Table("Who joins (+) and leaves (-) with each seat", columns, list(map(self._row, shown)), note),
            tie_break_note(self.tie_break),
        ]

    def _row(self, seats: int) -> tuple[Cell, ...]:
        def difference(before: tuple[str, ...], after: tuple[str, ...]) -> str:
            had, has = set(before), set(after)
            names = [f"+{w}" for w in after if w not in had] + [f"-{w}" for w in before if w not in has]
            more = f" and {len(names) - _NAMES:,} more" if len(names) > _NAMES else ""
            return " ".join(names[:_NAMES]) + more or "no change"

        before, after = self.points[seats - 1], self.points[seats]
        return (
            seats,
            difference(before.worker_proposing, after.worker_proposing),
            after.worker_proposing_cutoff,
            difference(before.firm_proposing, after.firm_proposing),
            after.firm_proposing_cutoff,
        )

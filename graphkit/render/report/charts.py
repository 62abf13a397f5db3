"""The numbers behind the report's charts. Positions are percentages, so that a chart fits any width."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from graphkit.model.checks.stability import FirmRow
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.description import count, listed, ordinal

_RANKS_SHOWN = 7
_MOST_FIRMS_AS_BARS = 10
_MOST_TICKS = 5
_MOST_LABELS = 5
_LONGEST_LABEL = 24
_LABEL_HEIGHT = 7  # per cent of the chart
_CROWDED = 10  # the axis is this many times the median
_ROUND = [digit * 10**power for power in range(19) for digit in (1, 2, 5)]


@dataclass(frozen=True)
class Axis:
    label: str
    ticks: Sequence[int]
    power: float = 1

    @classmethod
    def up_to(cls, label: str, largest: int) -> "Axis":
        step = next(step for step in _ROUND if step * _MOST_TICKS >= largest)
        return cls(label, range(0, max(largest, 1) + step, step))

    def spread(self) -> "Axis":
        """On a square-root scale, which opens up a crowd near zero and still has a place for zero."""
        top = self.ticks[-1]
        inner = {max((n for n in _ROUND if n * part <= top), default=0) for part in (20, 6, 2)}
        return Axis(f"{self.label} (square-root scale)", sorted({0, *inner, top}), 0.5)

    def at(self, value: float) -> float:
        return float(round(100 * (value / self.ticks[-1]) ** self.power, 2))


@dataclass(frozen=True)
class Bars:
    heading: str
    """What the rows are."""
    series: Sequence[str]
    rows: Sequence[tuple[str, Sequence[int]]]
    unit: str

    @property
    def axis(self) -> Axis:
        return Axis.up_to(self.unit, max((max(values) for _, values in self.rows), default=0))


@dataclass(frozen=True)
class Scatter:
    x: Axis
    y: Axis
    points: Sequence[tuple[int, int, str]]
    labels: Sequence[tuple[int, int, str]]
    """The points that stand out, named on the chart."""


@dataclass(frozen=True)
class Lines:
    """Each series holds its value until its next point."""

    x: Axis
    y: Axis
    series: Mapping[str, Sequence[tuple[int, int]]]

    def path(self, name: str) -> str:
        points = [(self.x.at(x), max(-3, round(100 - self.y.at(y), 2))) for x, y in self.series[name]]
        first_x, first_y = points[0]
        return f"M{first_x} {first_y}" + "".join(f"H{x}V{y}" for x, y in points[1:])


def rank_chart(matchings: Mapping[str, Matching], taking_part: Sequence[int]) -> Bars:
    """How many workers hold each choice, in each of the named matchings. `taking_part` has a number for each."""
    counts = [matching.rank_counts() for matching in matchings.values()]
    worst = max(max(held, default=0) for held in counts)
    ranks = range(1, min(worst, _RANKS_SHOWN) + 1)
    rows = [(ordinal(rank), [held.get(rank, 0) for held in counts]) for rank in ranks]
    rest = {
        f"{ordinal(_RANKS_SHOWN + 1)} or lower": [
            sum(n for rank, n in held.items() if rank > _RANKS_SHOWN) for held in counts
        ],
        "Fallback": [int(m.by_fallback.sum()) for m in matchings.values()],
        "Not listed": [len(m) - int(((m.worker_ranks > 0) | m.by_fallback).sum()) for m in matchings.values()],
    }
    rows += [(label, values) for label, values in rest.items() if any(values)]
    rows.append(("No place", [workers - len(m) for workers, m in zip(taking_part, matchings.values(), strict=True)]))
    return Bars("Choice", list(matchings), rows, f"Number of {next(iter(matchings.values())).market.words.workers}")


def demand_chart(market: Market, firms: Sequence[FirmRow]) -> Bars | Scatter:
    """First choices against seats: a pair of bars for each of a few firms, else a dot for each."""
    words = market.words
    if len(firms) <= _MOST_FIRMS_AS_BARS:
        rows = [(market.firm_label(row.firm), (row.first_choices, row.capacity)) for row in firms]
        return Bars(words.Firm, ("First choices", "Seats"), rows, f"Number of {words.workers} or seats")
    alike: dict[tuple[int, int], list[str]] = defaultdict(list)
    for row in firms:
        alike[row.capacity, row.first_choices].append(market.firm_label(row.firm))
    x = Axis.up_to("Number of seats", max(seats for seats, _ in alike))
    y = Axis.up_to(f"{words.Workers} who put it first", max(wanted for _, wanted in alike))
    if x.ticks[-1] > _CROWDED * median(row.capacity for row in firms):
        x, y = x.spread(), y.spread()
    points = [
        (seats, wanted, f"{listed(names, 3)}: {count(seats, 'seat')}, {count(wanted, 'first choice')}")
        for (seats, wanted), names in alike.items()
    ]
    return Scatter(x, y, points, _outliers(alike, y))


def _outliers(alike: Mapping[tuple[int, int], Sequence[str]], y: Axis) -> list[tuple[int, int, str]]:
    """Those with most first choices beyond their seats, as long as no two labels would share a line."""
    labels: list[tuple[int, int, str]] = []
    for seats, wanted in sorted(alike, key=lambda point: point[0] - point[1])[: 2 * _MOST_LABELS]:
        name, *others = alike[seats, wanted]
        if wanted > seats and all(abs(y.at(wanted) - y.at(other)) > _LABEL_HEIGHT for _, other, _ in labels):
            short = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
            if others:
                short += f" +{len(others)}"
            labels.append((seats, wanted, short))
    return labels[:_MOST_LABELS]

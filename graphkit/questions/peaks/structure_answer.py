"""How a capacity curve tells the rotations and the number of stable matchings."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from graphkit.model.text.description import Block, Cell, Note, Table, WholeTable, count, listed
from graphkit.questions.rotations.counts import COUNTED_DIGITS, COUNTING_LIMITS, readable_count
from graphkit.questions.rotations.lattice import id_runs
from graphkit.questions.rotations.tables import rotation_moves_table

if TYPE_CHECKING:
    from graphkit.questions.peaks.answer import CapacityCurve
    from graphkit.questions.rotations.rotation import Rotation

_ROWS_SHOWN = 15
_ROTATIONS_SHOWN = 10
_NAMES = 3
_LONGEST_EXACT_IN_A_SHEET = 10**15


class StructurePoint(NamedTuple):
    """The whole market's stable matchings at one capacity of the firm."""

    capacity: int
    stable_matchings: int | None
    """How many there are, or None if counting gave up at its limit."""
    rotations: tuple[int, ...]
    """The ids of the rotations that link them."""
    appear: tuple[int, ...]
    """Those that were not there with one seat fewer."""
    vanish: tuple[int, ...]
    """Those that were there with one seat fewer, and are gone."""


class Structure(NamedTuple):
    """The stable matchings along a capacity curve."""

    points: tuple[StructurePoint, ...]
    """The point at index `c` is for a capacity of `c`."""
    rotations: tuple[Rotation, ...]
    """Every rotation of any capacity, by id. Those of the present seats have the ids that `rotation_poset` gives."""


def structure_blocks(curve: CapacityCurve, structure: Structure) -> list[Block]:
    is_counted = all(point.stable_matchings is not None for point in structure.points)
    limit = (
        f"Counting gives up past {COUNTED_DIGITS:,} digits, {COUNTING_LIMITS}. All the capacities share those steps."
    )
    return [
        _verdict(structure),
        _counts_table(curve, structure),
        _changing_rotations(curve, structure),
        _sets_table(curve),
        Note("" if is_counted else limit),
    ]


def structure_tables(curve: CapacityCurve, structure: Structure) -> dict[str, WholeTable]:
    headings = ("Seats", "Stable matchings", "Rotations", "Appear", "Vanish", "Only in best set", "Only in worst set")
    rows: list[tuple[Cell, ...]] = []
    for point in structure.points:
        matchings: Cell = point.stable_matchings
        lists = [_ids(point.appear), _ids(point.vanish), *_differing_workers(curve, point.capacity)]
        rows.append((point.capacity, matchings, len(point.rotations), *(", ".join(each) or None for each in lists)))
    if any((point.stable_matchings or 0) >= _LONGEST_EXACT_IN_A_SHEET for point in structure.points):
        rows = [(seats, None if number is None else str(number), *rest) for seats, number, *rest in rows]
    return {
        "structure": WholeTable.of("Structure", headings, rows),
        "moves": rotation_moves_table(curve.market, structure.rotations),
    }


def _verdict(structure: Structure) -> str:
    points = structure.points
    seats = f"From 0 to {count(len(points) - 1, 'seat')}"
    if not any(point.appear or point.vanish for point in points):
        rotations = f"{seats} no rotation appears or vanishes"
    else:
        appear, vanish = sum(len(point.appear) for point in points), sum(len(point.vanish) for point in points)
        rotations = f"{seats} a rotation appears {count(appear, 'time')} and vanishes {count(vanish, 'time')}"
    counts = [point.stable_matchings for point in points if point.stable_matchings is not None]
    if len(counts) < len(points):
        return f"{rotations}. At some of these the number of stable matchings is not known."
    if min(counts) == max(counts):
        return f"{rotations}, and the number of stable matchings stays {readable_count(counts[0])}."
    extremes = f"{readable_count(min(counts))} and {readable_count(max(counts))}"
    return f"{rotations}, and the number of stable matchings is between {extremes}."


def _counts_table(curve: CapacityCurve, structure: Structure) -> Table:
    points, title = structure.points, "The whole market"
    capacities = list(range(len(points)))
    if len(points) > _ROWS_SHOWN:
        title += ", where it changes"
        changing = [after.capacity for before, after in pairwise(points) if _differ(before, after)]
        capacities = sorted({0, *changing, curve.peak, min(curve.capacity, len(points) - 1)})
    rows = (
        (
            _seats_text(curve, point.capacity),
            readable_count(point.stable_matchings),
            len(point.rotations),
            listed(_ids(point.appear)) or None,
            listed(_ids(point.vanish)) or None,
        )
        for point in map(points.__getitem__, _nearest_today(curve, capacities))
    )
    headings = ("Seats", "Stable matchings", "Rotations", "Appear", "Vanish")
    return Table.cut(title, headings, rows, len(capacities), shown=_ROWS_SHOWN)


def _differ(one: StructurePoint, other: StructurePoint) -> bool:
    return one.rotations != other.rotations or one.stable_matchings != other.stable_matchings


def _sets_table(curve: CapacityCurve) -> Block:
    """The firm's best set is what it gets when firms propose, and its worst when workers do."""
    firm = curve.market.firm_label(curve.firm)
    capacities = [point.capacity for point in curve.points if point.firm_proposing != point.worker_proposing]
    if not capacities:
        return f"At each capacity {firm} gets one set of {curve.market.words.workers}, its best and its worst alike."

    def names(workers: Sequence[str]) -> str:
        return listed(list(map(curve.market.worker_label, workers)), _NAMES)

    rows = []
    for seats in _nearest_today(curve, capacities):
        best, worst = _differing_workers(curve, seats)
        in_both = len(curve.points[seats].firm_proposing) - len(best)
        rows.append((_seats_text(curve, seats), in_both, names(best), names(worst)))
    headings = ("Seats", "In both", "Only in the best", "Only in the worst")
    title = f"Where the best and the worst set of {firm} differ"
    return Table.cut(title, headings, rows, len(capacities), shown=_ROWS_SHOWN)


def _nearest_today(curve: CapacityCurve, capacities: Sequence[int]) -> list[int]:
    """As many of the capacities as a table shows."""
    return sorted(sorted(capacities, key=lambda seats: abs(seats - curve.capacity))[:_ROWS_SHOWN])


def _seats_text(curve: CapacityCurve, seats: int) -> str:
    marks = [name for name, marked in (("today", curve.capacity), ("peak", curve.peak)) if marked == seats]
    return f"{seats:,} ({', '.join(marks)})" if marks else f"{seats:,}"


def _differing_workers(curve: CapacityCurve, seats: int) -> tuple[list[str], list[str]]:
    """Those who are only in the firm's best set, and those only in its worst."""
    best, worst = curve.points[seats].firm_proposing, curve.points[seats].worker_proposing
    in_both = set(best).intersection(worst)
    return [worker for worker in best if worker not in in_both], [worker for worker in worst if worker not in in_both]


def _changing_rotations(curve: CapacityCurve, structure: Structure) -> Table:
    market = curve.market
    points = sorted(structure.points, key=lambda point: abs(point.capacity - curve.capacity))
    changing = dict.fromkeys(each for point in points for each in (*point.vanish, *point.appear))

    def row(rotation_id: int) -> tuple[Cell, ...]:
        moves = [
            f"{market.worker_label(worker)}: {market.firm_label(str(left))} > {market.firm_label(str(joined))}"
            for worker, left, joined, *_ in structure.rotations[rotation_id - 1].moves
        ]
        return rotation_id, listed(moves, _NAMES)

    title = "The rotations that appear or vanish"
    rows = map(row, sorted(list(changing)[:_ROTATIONS_SHOWN]))
    return Table.cut(title, ("Rotation", "Who moves (from > to)"), rows, len(changing), shown=_ROTATIONS_SHOWN)


def _ids(rotations: Sequence[int]) -> list[str]:
    return id_runs(rotation_id - 1 for rotation_id in rotations)

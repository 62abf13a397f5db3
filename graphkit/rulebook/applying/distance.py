"""How far each worker lives from each firm, as the crow flies."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.details import DISTANCE, Columns, Detail
from graphkit.model.market import Market
from graphkit.model.types import frozen
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.records import Records, Remarks, TableName
from graphkit.rulebook.book import METRES_IN, Distance, Term

EARTH_RADIUS = 6_371_008.8
"""The mean radius, in metres."""
_LARGEST = {"east": 10**8, "north": 10**8, "latitude": 90, "longitude": 180}


class _Points(NamedTuple):
    """By worker or by firm: east and north, or latitude and longitude."""

    first: NDArray[np.float64]
    second: NDArray[np.float64]


def distances(market: Market, remarks: Remarks, worker: NDArray[Any], firm: NDArray[Any]) -> NDArray[np.float64]:
    """From each of these workers to the firm beside it, in the rules' unit."""
    rule = remarks.book.distance
    assert rule is not None
    key = rule, len(market.workers), len(market.firms)  # Rows may be left out between two calls.
    if key not in remarks.remembered:
        remarks.remembered[key] = _both_sides(market, remarks, rule)
    homes, sites = remarks.remembered[key]
    here, there = _Points(*(axis.take(worker) for axis in homes)), _Points(*(axis.take(firm) for axis in sites))
    metres = _on_grid(here, there) if rule.axes[0] == "east" else _on_globe(here, there)
    return metres / METRES_IN[rule.unit]


def with_distance_shown(market: Market, remarks: Remarks) -> Market:
    """With each application's distance among the details, in whose terms cutoffs are told."""
    if remarks.book.distance is None:
        return market
    lists = market.worker_lists
    apart = distances(market, remarks, lists.owners(), lists.partner)

    def column() -> Detail:
        values, codes = np.unique(apart, return_inverse=True)
        return Detail("number", values.tolist(), frozen(codes))

    details = market.details
    applications = details.applications | Columns({DISTANCE: column})
    return market.with_details(replace(details, applications=applications, distance_unit=remarks.book.distance.unit))


def _on_grid(here: _Points, there: _Points) -> NDArray[np.float64]:
    """The sum of the squares is exact for whole metres, so two equal distances are a tie."""
    metres: NDArray[np.float64] = np.sqrt((here.first - there.first) ** 2 + (here.second - there.second) ** 2)
    return metres


def _on_globe(here: _Points, there: _Points) -> NDArray[np.float64]:
    """Along a great circle, by the haversine formula."""
    north_south = np.sin(np.radians(here.first - there.first) / 2) ** 2
    east_west = np.sin(np.radians(here.second - there.second) / 2) ** 2
    haversine = north_south + np.cos(np.radians(here.first)) * np.cos(np.radians(there.first)) * east_west
    metres: NDArray[np.float64] = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return metres


def _both_sides(market: Market, remarks: Remarks, rule: Distance) -> tuple[_Points, _Points]:
    def points(table: TableName, terms: tuple[Term, ...]) -> _Points:
        records = Records.of(market, remarks, table)
        records.require(terms)
        found = _Points(*(_coordinates(records, axis, term) for axis, term in zip(rule.axes, terms, strict=True)))
        _warn_of_odd_points(records, table, terms[0], found, is_grid=rule.axes[0] == "east")
        return found

    return points("worker", rule.of_workers), points("firm", rule.of_firms)


def _coordinates(records: Records, axis: str, term: Term) -> NDArray[np.float64]:
    column = records.find(term)
    readings = records.read(column, _coordinate_reader(axis, cells.number_reader(column.present())))
    by_code = np.zeros(len(column.texts))
    by_code[list(readings)] = list(readings.values())
    return by_code.take(column.codes)


def _coordinate_reader(axis: str, read_number: Callable[[str], Any]) -> Callable[[str], float]:
    largest = _LARGEST[axis]
    expected = (
        "a number of metres" if axis in ("east", "north") else f"a {axis} in degrees, from -{largest} to {largest}"
    )

    def read(text: str) -> float:
        try:
            value = float(read_number(text))
        except ValueError:
            raise ValueError(expected) from None
        if abs(value) > largest or text.endswith("%"):
            raise ValueError(expected)
        return value

    return read


def _warn_of_odd_points(records: Records, table: TableName, term: Term, points: _Points, *, is_grid: bool) -> None:
    """Both can be read, and would give wrong distances unseen: 0, 0 for an unknown address, and degrees for metres."""
    at_origin = np.flatnonzero((points.first == 0) & (points.second == 0))
    if len(at_origin) and (not is_grid or np.median(np.abs(points.first)) > 10_000):
        more = f" and {len(at_origin) - 1:,} more" if len(at_origin) > 1 else ""
        who = records.whose(table, int(at_origin[0])) + more
        records.remarks.warn(term.where, f"0, 0 is read as the place of {who}, though it may mean that none is known")
    elif is_grid and table == "worker" and np.abs(points).max(initial=0) <= 180 and (points.first % 1).any():
        records.remarks.warn(term.where, "east and north are read as metres; for degrees, write latitude and longitude")

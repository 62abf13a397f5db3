"""A worker's standing, and a firm's cutoff, in the authority's own terms: "priority 3, lottery 30"."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.description import Cell, WholeTable, ordinal
from graphkit.model.details import Value
from graphkit.model.market import Market
from graphkit.model.stability import RankedClaims, StabilityCheck
from graphkit.model.types import UNLISTED


class Standing(NamedTuple):
    """Where a worker stands on one list."""

    rank: int
    pool: str | None
    priority_class: str | None
    terms: Mapping[str, Value]
    """The details by which the list, or that class of it, was sorted."""

    @property
    def in_own_terms(self) -> bool:
        """Whether there is more to say than the rank."""
        return bool(self.priority_class or self.terms)

    def __str__(self) -> str:
        terms = (f"{heading} {_spelled(value)}" for heading, value in self.terms.items())
        return ", ".join(filter(None, (self.priority_class, *terms))) or ordinal(self.rank)

    def to_dict(self) -> dict[str, Any]:
        terms = {heading: json_value(value) for heading, value in self.terms.items()}
        return {"rank": self.rank, "pool": self.pool, "class": self.priority_class, "terms": terms}


class Cutoff(NamedTuple):
    """Of one pool, or of a firm that has none."""

    firm: str
    pool: str | None
    seats: int
    load: int
    refused: int
    """Workers it lists who would rather be at the firm."""
    last: Standing | None
    """Of the last one taken. None if it refused nobody, took nobody, or took someone it does not list."""
    tied: bool
    """Whether someone was refused who is tied with the last one taken."""

    def __str__(self) -> str:
        if self.last is None:
            return "no seats" if self.refused and not (self.seats or self.load) else ""
        return f"{self.last} (tied with some refused)" if self.tied else str(self.last)

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"last": self.last and self.last.to_dict()}


def has_own_terms(market: Market) -> bool:
    """Whether a standing there can say more than a rank."""
    return bool(market.details.order or market.seat_table.is_divided)


def standings(market: Market, claims: RankedClaims) -> list[Standing]:
    """One for each claim. Get claims from a check's `claims_of`, `deciding` or `seated`."""
    details, classes = market.details, market.kind.classes_of(claims.claim)
    names = list(map(market.seat_table.names.__getitem__, claims.pool.tolist()))
    # A class without a name is no class: the market's own order applies.
    orders = {(name, order): order if name or order else details.order for name, order in set(classes)}
    values: dict[str, list[Value]] = {}
    for heading in {heading for order in orders.values() for heading in order}:
        if heading in details.applications:
            values[heading] = details.applications[heading].take(claims.application).tolist()
        elif heading in details.workers:
            values[heading] = details.workers[heading].take(claims.worker).tolist()
    # Some of the terms without the rest would mislead.
    terms = {key: order if values.keys() >= set(order) else () for key, order in orders.items()}
    return [
        Standing(rank, pool or None, key[0] or None, {heading: values[heading][row] for heading in terms[key]})
        for row, (rank, pool, key) in enumerate(zip(claims.rank.tolist(), names, classes, strict=True))
    ]


def last_taken(check: StabilityCheck, pools: NDArray[Any]) -> list[Standing | None]:
    """The standing of the last one taken by each of these pools, or firms if the market has no pools."""
    workers = check.worst_worker[pools]
    seated = check.seated(workers)
    by_worker = dict(zip(seated.worker.tolist(), standings(check.allocation.market, seated), strict=True))
    return [by_worker.get(w) for w in workers.tolist()]


def cutoffs(check: StabilityCheck) -> list[Cutoff]:
    """By firm, then by pool. A guarantee has no seats and no cutoff, and is listed only if it holds someone."""
    market, asking = check.allocation.market, check.claims_of(check.wanted())
    table, size = market.seat_table, len(check.worst_rank)
    shown = _pools_shown(check)
    seats = np.where(table.beyond_capacity, 0, table.capacity)
    refused = np.bincount(asking.pool, minlength=size)
    tied = np.bincount(asking.pool[asking.rank == check.worst_rank[asking.pool]], minlength=size) > 0
    published = np.flatnonzero((refused > 0) & (check.worst_rank != UNLISTED))
    last = dict(zip(published.tolist(), last_taken(check, published), strict=True))
    columns = (shown, table.firm_of[shown], *(c[shown] for c in (seats, check.load, refused, tied)))
    return [
        Cutoff(market.firms[f], table.names[p] or None, capacity, load, asked, last.get(p), is_tied)
        for p, f, capacity, load, asked, is_tied in zip(*(column.tolist() for column in columns), strict=True)
    ]


def cutoff_texts(check: StabilityCheck) -> list[str | None]:
    """By firm, with its pools in one line. None if it has no cutoff to publish."""
    parts: dict[str, list[str]] = {firm: [] for firm in check.allocation.market.firms}
    for cutoff in cutoffs(check):
        if cutoff.last or (str(cutoff) and not cutoff.pool):
            parts[cutoff.firm].append(_after_its_pool(cutoff))
    return ["; ".join(texts) or None for texts in parts.values()]


def cutoff_table(check: StabilityCheck) -> WholeTable:
    """A row for each pool or firm, with each term of the cutoff in a column of its own."""
    market, words = check.allocation.market, check.allocation.market.words
    pools, named, classes = market.seat_table.is_divided, bool(market.details.firm_name), market.kind.classes
    headings = list(dict.fromkeys([*(heading for c in classes for heading in c.order), *market.details.order]))
    has_classes = any(c.name for c in classes)

    def rows() -> Iterator[Sequence[Cell]]:
        for cutoff in cutoffs(check):
            last = cutoff.last
            yield (
                cutoff.firm,
                *([market.details.name_of_firm(market.firm_index(cutoff.firm))] if named else []),
                *([cutoff.pool] if pools else []),
                *(cutoff.seats, cutoff.load, cutoff.refused, str(cutoff) or None, last and last.rank),
                *([last and last.priority_class] if has_classes else []),
                *(last.terms.get(heading) if last else None for heading in headings),
            )

    columns = [words.Firm, *[f"{words.Firm} name"] * named, *["Pool"] * bool(pools)]
    columns += ["Seats", "Placed", "Refused", "Cutoff", "Cutoff rank", *["Cutoff class"] * has_classes]
    size = len(_pools_shown(check))
    return WholeTable("Cutoffs", [*columns, *(f"Cutoff {heading}" for heading in headings)], size, rows)


def json_value(value: Value) -> str | float | None:
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _pools_shown(check: StabilityCheck) -> NDArray[Any]:
    return np.flatnonzero(~check.allocation.market.seat_table.beyond_capacity | (check.load > 0))


def _after_its_pool(cutoff: Cutoff) -> str:
    """A reserve's first class bears its name, which need not be said twice."""
    if cutoff.pool is None:
        return str(cutoff)
    first, comma, rest = str(cutoff).partition(", ")
    return f"{cutoff.pool}: {'eligible' if first == cutoff.pool else first}{comma}{rest}"


def _spelled(value: Value) -> str:
    """As in the authority's files: a score is never rounded, nor a lottery number given commas."""
    if value is None or isinstance(value, bool):
        return "blank" if value is None else "yes" if value else "no"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

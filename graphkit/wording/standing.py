"""A worker's standing, and a firm's cutoff, in the authority's own terms: "priority 3, lottery 30"."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.checks.stability import RankedClaims, StabilityCheck
from graphkit.model.details import DISTANCE, Value
from graphkit.model.market import Market
from graphkit.model.seats import PriorityClass
from graphkit.model.text.description import Cell, WholeTable, ordinal
from graphkit.model.types import UNLISTED
from graphkit.wording.causes import waits_for_partner

BY_WRONG_ADMISSION = "by a wrong admission"

_LONGEST_TYPED = 12
_DISTANCE_HEADING = re.compile(r"distan|(?<![a-z])(dist|miles|km|metres|meters)(?![a-z])", re.IGNORECASE)


class Standing(NamedTuple):
    """Where a worker stands on one list."""

    rank: int
    """The list's rank of the worker, counting from 1."""
    pool: str | None
    """The pool whose list it is. It is None at a firm that has no pools."""
    priority_class: str | None
    """The worker's class of priority there, if the rules name any."""
    terms: Mapping[str, Value]
    """The details by which the list, or that class of it, was sorted."""
    wrong_admission: bool = False
    """Whether this is the standing of a last one taken, and the rule would not have taken them."""
    distance_unit: str = ""
    """The unit of its term `distance`, if it has one that the rules worked out."""

    @property
    def in_own_terms(self) -> bool:
        """Whether there is more to say than the rank."""
        return bool(self.priority_class or self.terms)

    def __str__(self) -> str:
        parts = [self.priority_class] if self.priority_class else []
        parts += [self._term(heading) for heading in self.terms]
        text = ", ".join(parts) or ordinal(self.rank)
        return f"{text}, {BY_WRONG_ADMISSION}" if self.wrong_admission else text

    def _term(self, heading: str) -> str:
        unit = self.distance_unit if heading == DISTANCE else ""
        return f"{heading} {term_text(heading, self.terms[heading])} {unit}".rstrip()

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON values."""
        terms = {heading: json_value(value) for heading, value in self.terms.items()}
        standing = {"rank": self.rank, "pool": self.pool, "class": self.priority_class, "terms": terms}
        if self.distance_unit:
            standing["distance_unit"] = self.distance_unit
        return standing | {"wrong_admission": True} if self.wrong_admission else standing


class Cutoff(NamedTuple):
    """How far down its list a pool went, or a firm that has no pools."""

    firm: str
    pool: str | None
    seats: int
    load: int
    """How many it holds."""
    refused: int
    """How many workers it lists who would rather be at the firm, less any who lack only a place for a partner."""
    last: Standing | None
    """The standing of the last one taken. None if it refused nobody, took nobody, or took someone unlisted."""
    tied: bool
    """Whether someone was refused who is tied with the last one taken."""
    wrong_admission: bool
    """Whether it refused someone, and the last one taken should not have been. The rule gives another cutoff."""

    def __str__(self) -> str:
        if self.last is None and self.wrong_admission:
            return f"off its list, {BY_WRONG_ADMISSION}"
        if self.last is None:
            return "no seats" if self.refused and not (self.seats or self.load) else ""
        last = self.last._replace(wrong_admission=self.wrong_admission)
        return f"{last} (tied with some refused)" if self.tied else str(last)

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON values."""
        return self._asdict() | {"last": standing_json(self.last)}


def has_own_terms(market: Market) -> bool:
    """Whether a standing there can say more than a rank."""
    return bool(market.details.order or market.seat_table.is_divided)


def standings(market: Market, claims: RankedClaims) -> list[Standing]:
    """The standing of each claim. Get the claims from a check's `claims_of`, `deciding` or `seated`."""
    classes = market.kind.classes_of(claims.claim)
    orders = {priority_class: _order_within(market, priority_class) for priority_class in set(classes)}
    values = _values_by_heading(market, claims, {heading for order in orders.values() for heading in order})
    # Some of the terms without the rest would mislead.
    headings = {each: order if values.keys() >= set(order) else () for each, order in orders.items()}
    pool_names = market.seat_table.names
    ranks, pools = claims.rank.tolist(), claims.pool.tolist()
    result = []
    for row, priority_class in enumerate(classes):
        terms = {heading: values[heading][row] for heading in headings[priority_class]}
        unit = market.details.distance_unit if DISTANCE in terms else ""
        pool, name = pool_names[pools[row]] or None, priority_class.name or None
        result.append(Standing(ranks[row], pool, name, terms, distance_unit=unit))
    return result


def _order_within(market: Market, priority_class: PriorityClass) -> Sequence[str]:
    """A class with neither a name nor an order is no class, so the market's own order applies."""
    if priority_class.name or priority_class.order:
        return priority_class.order
    return market.details.order


def _values_by_heading(market: Market, claims: RankedClaims, headings: set[str]) -> dict[str, list[Value]]:
    """Each claim's value of these details. A heading that the market has no detail for is left out."""
    details = market.details
    values = {}
    for heading in headings:
        if heading in details.applications:
            values[heading] = details.applications[heading].take(claims.application).tolist()
        elif heading in details.workers:
            values[heading] = details.workers[heading].take(claims.worker).tolist()
    return values


def last_taken(check: StabilityCheck, pools: NDArray[Any]) -> list[Standing | None]:
    """The standing of the last one taken by each of these pools, or firms if the market has no pools."""
    workers = check.worst_worker[pools]
    seated = check.seated(workers)
    by_worker = dict(zip(seated.worker.tolist(), standings(check.allocation.market, seated), strict=True))
    for w in set(workers[_is_wrong_admission(check, workers)].tolist()).intersection(by_worker):
        by_worker[w] = by_worker[w]._replace(wrong_admission=True)
    extra = check.last_in_extra_seats
    by_pool = {
        pool: standing._replace(wrong_admission=True)
        for pool, standing in zip(extra.pool.tolist(), standings(check.allocation.market, extra), strict=True)
    }
    return [by_pool.get(pool, by_worker.get(w)) for pool, w in zip(pools.tolist(), workers.tolist(), strict=True)]


def _is_wrong_admission(check: StabilityCheck, workers: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each was wrongly admitted, or is in a tie of which someone was, whatever the lottery drew."""
    if check.stable:
        return np.zeros(len(workers), dtype=bool)
    errors = check.errors
    tied = errors.maybe_admitted[errors.least_admitted[check.allocation.firm_of[errors.maybe_admitted]] > 0]
    return np.isin(workers, np.concatenate((errors.admitted, tied)))


def cutoffs(check: StabilityCheck) -> list[Cutoff]:
    """Every cutoff, by firm and then by pool. A guarantee has no seats, and is listed only if it holds someone."""
    market, asking = check.allocation.market, check.claims_of(check.wanted_choices())
    if market.couples:
        asking = asking.where(~waits_for_partner(check, asking))
    table, size = market.seat_table, len(check.worst_rank)
    seats = np.where(table.beyond_capacity, 0, table.capacity)
    refused = np.bincount(asking.pool, minlength=size)
    tied = np.bincount(asking.pool[asking.rank == check.cutoff_rank[asking.pool]], minlength=size) > 0
    published = np.flatnonzero((refused > 0) & (check.worst_rank != UNLISTED))
    last = dict(zip(published.tolist(), last_taken(check, published), strict=True))
    has_extra_seat = check.cutoff_rank > check.worst_rank
    is_wrong = (refused > 0) & (_is_wrong_admission(check, check.worst_worker) | has_extra_seat)
    return [
        Cutoff(
            firm=market.firms[table.firm_of[pool]],
            pool=table.names[pool] or None,
            seats=int(seats[pool]),
            load=int(check.load[pool]),
            refused=int(refused[pool]),
            last=last.get(pool),
            tied=bool(tied[pool]),
            wrong_admission=bool(is_wrong[pool]),
        )
        for pool in _pools_shown(check).tolist()
    ]


def cutoff_texts(check: StabilityCheck, shown: Sequence[Cutoff] | None = None) -> list[str | None]:
    """Each firm's cutoffs in one line, or None if it has no cutoff to publish. `shown` takes the place of its own."""
    parts: dict[str, list[str]] = {firm: [] for firm in check.allocation.market.firms}
    for cutoff in cutoffs(check) if shown is None else shown:
        if cutoff.last or cutoff.wrong_admission or (str(cutoff) and not cutoff.pool):
            parts[cutoff.firm].append(_after_its_pool(cutoff))
    return ["; ".join(texts) or None for texts in parts.values()]


def cutoff_table(check: StabilityCheck) -> WholeTable:
    """A row for each pool or firm, with each term of the cutoff in a column of its own."""
    market, classes = check.allocation.market, check.allocation.market.kind.classes
    firms = market.firm_roster
    has_classes = any(priority_class.name for priority_class in classes)
    class_terms = [heading for priority_class in classes for heading in priority_class.order]
    terms = list(dict.fromkeys([*class_terms, *market.details.order]))

    headings = [market.words.Firm]
    if firms.has_names:
        headings.append(f"{market.words.Firm} name")
    if market.seat_table.is_divided:
        headings.append("Pool")
    headings += ["Seats", "Placed", "Refused", "Cutoff", "Cutoff rank"]
    if has_classes:
        headings.append("Cutoff class")
    headings += [cutoff_heading(term, market.details.distance_unit) for term in terms]

    def row(cutoff: Cutoff) -> list[Cell]:
        last = cutoff.last
        cells: list[Cell] = [cutoff.firm]
        if firms.has_names:
            cells.append(firms.name_of_id(cutoff.firm))
        if market.seat_table.is_divided:
            cells.append(cutoff.pool)
        cells += [cutoff.seats, cutoff.load, cutoff.refused, str(cutoff) or None, last.rank if last else None]
        if has_classes:
            cells.append(last.priority_class if last else None)
        return cells + [last.terms.get(term) if last else None for term in terms]

    return WholeTable("Cutoffs", headings, len(_pools_shown(check)), lambda: map(row, cutoffs(check)))


def standing_json(standing: Standing | None) -> dict[str, Any] | None:
    """A standing that may be missing, as JSON values."""
    return None if standing is None else standing.to_dict()


def standing_text(standing: Standing | None) -> str | None:
    """A standing that may be missing, as a cell."""
    return None if standing is None else str(standing)


def json_value(value: Value) -> str | float | None:
    """A detail's value as JSON can hold it, which makes a date text."""
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _pools_shown(check: StabilityCheck) -> NDArray[Any]:
    return np.flatnonzero(~check.allocation.market.seat_table.beyond_capacity | (check.load > 0))


def _after_its_pool(cutoff: Cutoff) -> str:
    """A reserve's first class bears its name, which need not be said twice."""
    if cutoff.pool is None:
        return str(cutoff)
    first, comma, rest = str(cutoff).partition(", ")
    return f"{cutoff.pool}: {'eligible' if first == cutoff.pool else first}{comma}{rest}"


def cutoff_heading(term: str, distance_unit: str) -> str:
    """The heading of a column for one term of cutoffs. Distances in two units never share one."""
    return f"Cutoff {term} ({distance_unit})" if term == DISTANCE and distance_unit else f"Cutoff {term}"


def term_text(heading: str, value: Value) -> str:
    """One term of a standing, as people read it."""
    return _spelled(_shortened(heading, value))


def _shortened(heading: str, value: Value) -> Value:
    """A distance that was worked out has some sixteen digits, of which a reader wants six. Tables and JSON have all.

    The authority may have worked it out, under a heading of its own. Any other long number may be a lottery's.
    """
    if _DISTANCE_HEADING.search(heading) and isinstance(value, float) and len(repr(value)) > _LONGEST_TYPED:
        return float(f"{value:.6g}")
    return value


def _spelled(value: Value) -> str:
    """As in the authority's files: a score is never rounded, nor a lottery number given commas."""
    if value is None:
        return "blank"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

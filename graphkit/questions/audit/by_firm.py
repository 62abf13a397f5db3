"""An audit's errors with agents as ids: firm by firm, and in whole tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.checks.firm_errors import AllocationErrors
from graphkit.model.checks.stability import listed_rank
from graphkit.model.ids import Roster
from graphkit.model.text.description import Cell, WholeTable
from graphkit.model.types import NOBODY, FrozenMap, Ints
from graphkit.wording.causes import choices_of


class FirmErrors(NamedTuple):
    """How one firm's intake differs from whom it would keep, of those it holds and those who would rather be there."""

    denied: tuple[str, ...]
    """The workers who would have had a seat, however ties are broken."""
    admitted: tuple[str, ...]
    """Those it holds who would not, or whose place is off a list."""
    empty_seats: int
    """Its free seats that those waiting would fill."""
    maybe_denied: tuple[str, ...]
    """Those it refused for whom a lottery would decide."""
    maybe_denied_at_least: int
    """How many of those every draw would give a seat."""
    maybe_admitted: tuple[str, ...]
    """Those it holds for whom a lottery would decide."""
    maybe_admitted_at_least: int
    """How many of those every draw would leave out."""
    passed_over: Mapping[str, int]
    """The others who block with it, each with their place in line: 1 + the number waiting strictly ahead."""
    complete: bool
    """False if ties in several pools, or under a supervisor, may hide more. What is said is still true."""
    at_fault: bool
    """False if the files show only empty seats, and not why. Those `denied` were then next in line, and no more."""

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON values."""
        lists = {key: list(value) for key, value in self._asdict().items() if isinstance(value, tuple)}
        return self._asdict() | lists | {"passed_over": dict(self.passed_over)}


def errors_by_firm(errors: AllocationErrors, *, with_passed_over: bool) -> dict[str, FirmErrors]:
    """The firms that have any, in id order. Those passed over can be millions, and a summary does not name them."""
    allocation = errors.check.allocation
    market, firm_at = allocation.market, allocation.market.worker_lists.partner

    def grouped(firms: NDArray[Any], workers: Ints) -> defaultdict[int, list[str]]:
        groups = defaultdict(list)
        for f, w in zip(firms.tolist(), workers.tolist(), strict=True):
            groups[f].append(market.workers[w])
        return groups

    denied = grouped(firm_at[errors.denied], errors.workers_of(errors.denied))
    maybe_denied = grouped(firm_at[errors.maybe_denied], errors.workers_of(errors.maybe_denied))
    admitted = grouped(allocation.firm_of[errors.admitted], errors.admitted)
    maybe_admitted = grouped(allocation.firm_of[errors.maybe_admitted], errors.maybe_admitted)
    places: defaultdict[int, dict[str, int]] = defaultdict(dict)
    passed_over = errors.passed_over if with_passed_over else errors.denied[:0]
    line = errors.places_in_line(passed_over)
    order = np.argsort(line.first, kind="stable")
    columns = firm_at[passed_over], line.claims.worker, line.first
    for f, w, place in zip(*(column[order].tolist() for column in columns), strict=True):
        places[f][market.workers[w]] = place
    return {
        market.firms[f]: FirmErrors(
            denied=tuple(denied[f]),
            admitted=tuple(admitted[f]),
            empty_seats=int(errors.empty[f]),
            maybe_denied=tuple(maybe_denied[f]),
            maybe_denied_at_least=int(errors.least_denied[f]),
            maybe_admitted=tuple(maybe_admitted[f]),
            maybe_admitted_at_least=int(errors.least_admitted[f]),
            passed_over=FrozenMap(places[f]),
            complete=not errors.incomplete[f],
            at_fault=not errors.has_empty_seats_alone[f],
        )
        for f in errors.firms.tolist()
    }


class _Row(NamedTuple):
    """With agents as positions."""

    firm: int
    error: str
    number: int | None = None
    worker: int = NOBODY
    choice: int | None = None
    pool: int = NOBODY
    place_in_line: int | None = None


def errors_table(errors: AllocationErrors) -> WholeTable:
    """By firm: a row for its empty seats, and one for each worker denied or wrongly admitted, surely or maybe."""
    counts = {"empty_seats": errors.empty, "denied_unnamed": errors.least_denied}
    counts |= {"admitted_unnamed": errors.least_admitted}
    rows = [
        _Row(f, error, int(by_firm[f])) for error, by_firm in counts.items() for f in np.flatnonzero(by_firm).tolist()
    ]
    rows += [_Row(f, "incomplete") for f in np.flatnonzero(errors.incomplete).tolist()]
    size = len(rows) + sum(map(len, (errors.denied, errors.maybe_denied, errors.admitted, errors.maybe_admitted)))

    def all_rows() -> list[_Row]:
        refused = _refused(errors, "denied", errors.denied) + _refused(errors, "maybe_denied", errors.maybe_denied)
        held = _held(errors, "admitted", errors.admitted) + _held(errors, "maybe_admitted", errors.maybe_admitted)
        return rows + refused + held

    return _table("Errors", errors, size, all_rows, names_errors=True)


def passed_over_table(errors: AllocationErrors) -> WholeTable:
    """By firm, in the order of its line."""
    blocking = errors.passed_over
    return _table("Passed over", errors, len(blocking), lambda: _refused(errors, "", blocking), names_errors=False)


def _refused(errors: AllocationErrors, error: str, applications: Ints) -> list[_Row]:
    market, line = errors.check.allocation.market, errors.places_in_line(applications)
    firms, choices = market.worker_lists.partner[applications], choices_of(errors.check, applications)
    columns = firms, line.claims.worker, choices, line.claims.pool, line.first
    order = np.argsort(line.first, kind="stable")
    rows = zip(*(column[order].tolist() for column in columns), strict=True)
    return [_Row(f, error, None, w, listed_rank(choice), pool, place) for f, w, choice, pool, place in rows]


def _held(errors: AllocationErrors, error: str, workers: Ints) -> list[_Row]:
    check = errors.check
    rows = zip(check.allocation.firm_of[workers].tolist(), workers.tolist(), strict=True)
    return [_Row(f, error, worker=w, choice=listed_rank(int(check.allocation.worker_ranks[w]))) for f, w in rows]


def _table(
    title: str, errors: AllocationErrors, size: int, rows: Callable[[], list[_Row]], *, names_errors: bool
) -> WholeTable:
    allocation = errors.check.allocation
    market, words = allocation.market, allocation.market.words
    columns: dict[str, Callable[[_Row], Cell]] = {}

    def add_agent(heading: str, roster: Roster, position: Callable[[_Row], int]) -> None:
        columns[heading] = lambda row: None if position(row) == NOBODY else roster.ids[position(row)]
        if roster.has_names:
            columns[f"{heading} name"] = lambda row: None if position(row) == NOBODY else roster.name(position(row))

    def placed_at(row: _Row) -> int:
        return NOBODY if row.worker == NOBODY else int(allocation.firm_of[row.worker])

    def error(row: _Row) -> str:
        return row.error.replace("denied", "next_in_line") if errors.has_empty_seats_alone[row.firm] else row.error

    add_agent(words.Firm, market.firm_roster, lambda row: row.firm)
    if names_errors:
        columns |= {"Error": error, "Number": lambda row: row.number}
    add_agent(words.Worker, market.worker_roster, lambda row: row.worker)
    columns["Choice"] = lambda row: row.choice
    if any(market.seat_table.names):
        columns["Pool"] = lambda row: None if row.pool == NOBODY else market.seat_table.names[row.pool] or None
    columns["Place in line"] = lambda row: row.place_in_line
    add_agent("Placed at", market.firm_roster, placed_at)

    def cells() -> Iterator[list[Cell]]:
        for row in sorted(rows(), key=lambda row: row.firm):
            yield [cell(row) for cell in columns.values()]

    return WholeTable(title, list(columns), size, cells)

"""Where each application stands in a pool: its class, and its place within the class."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.details import DISTANCE, Details
from graphkit.model.seats import PriorityClass
from graphkit.model.text.timestamps import is_timestamp
from graphkit.model.types import Flags
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.conditions import first_met, meets
from graphkit.rulebook.applying.distance import distances
from graphkit.rulebook.applying.matching import in_words, spelling
from graphkit.rulebook.applying.records import Records, RuleColumn
from graphkit.rulebook.book import OneOf, Policy, Reserve, Sort, SortOrder, Term, parts_of

EVERYONE_ELSE = "everyone else"
_KEY_LIMIT = 2**31


class PoolRanking(NamedTuple):
    """How one pool ranks some rows of the records. `key` and `in_class` have a value for each of `rows`."""

    rows: NDArray[Any]
    key: NDArray[np.int64]
    """Lower is better, and equal keys are a tie."""
    in_class: NDArray[Any]
    classes: list[PriorityClass]


class Priorities:
    """Ranks the applications for any pool, by the rules' classes and orders."""

    def __init__(self, records: Records, own_rank: NDArray[Any], excused: Flags) -> None:
        """`own_rank` is by row, in the firms' own lists. An `excused` row may be blank in a column that is sorted."""
        self._records, self._book = records, records.remarks.book
        self._own_rank, self._excused = own_rank, excused
        self._warn_of_unranked_words()

    def ranking(self, policy: Policy, pool: str, reserve: Reserve | None, rows: NDArray[Any]) -> PoolRanking:
        """Rank these rows for the policy's pool of this name.

        A reserve's eligible come first, then the order is by class, and within a class by that class's sorts.
        """
        # The classes are those of the rules that hold in this pool, and then one for the rest.
        in_force = [rule for rule in policy.classes if not rule.pools or (pool or policy.open_name) in rule.pools]
        in_class = first_met(len(rows), [meets(self._records, rule.condition).take(rows) for rule in in_force])
        names = [rule.name for rule in in_force]
        names.append(EVERYONE_ELSE if in_force or reserve else "")
        orders = [rule.order or policy.order for rule in in_force]
        orders.append(policy.order)

        if reserve and reserve.eligible:
            is_eligible = meets(self._records, reserve.eligible).take(rows)
            if reserve.order:
                in_class = np.where(is_eligible, 0, in_class + 1)
                names, orders = [pool, *names], [reserve.order, *orders]
            else:
                in_class = np.where(is_eligible, in_class, in_class + len(names))
                names, orders = [*_for_the_eligible(pool, names), *names], [*orders, *orders]

        within_class = self._keys_within_classes(rows, in_class, orders)
        classes = [PriorityClass(name, self._headings(order)) for name, order in zip(names, orders, strict=True)]
        class_width = within_class.max(initial=0) + 1
        return PoolRanking(rows, in_class * class_width + within_class, in_class, classes)

    def _keys_within_classes(
        self, rows: NDArray[Any], in_class: NDArray[Any], orders: Sequence[SortOrder | None]
    ) -> NDArray[np.int64]:
        """Each row's key under its own class's order. Classes that share an order are sorted together."""
        keys = np.zeros(len(rows), dtype=np.int64)
        for order in dict.fromkeys(orders):
            uses_order = np.array([order == other for other in orders]).take(in_class)
            keys[uses_order] = self._keys(order, rows[uses_order])
        return keys

    def _keys(self, order: SortOrder | None, rows: NDArray[Any]) -> NDArray[Any]:
        """A key for each of these rows, from 0, of which a lower is better. With no order it is the firm's own rank."""
        return self._own_rank.take(rows) if order is None else sort_keys(self._records, order, rows, self._excused)

    def _headings(self, order: SortOrder | None) -> tuple[str, ...]:
        return self._records.market.details.order if order is None else sorted_headings(self._records, order)

    def _warn_of_unranked_words(self) -> None:
        """A misspelt cell in a column of classes would otherwise drop its worker to the last class unseen."""
        ranked: list[Term] = []
        for policy in self._book.every_policy:
            uses = Counter(rule.condition.term for rule in policy.classes if isinstance(rule.condition, OneOf))
            ranked += [term for term, classes in uses.items() if classes > 1]
        for term in dict.fromkeys(ranked):
            column = self._records.find(term)
            spelt = spelling(column)
            named = {spelt(v) for test in parts_of(self._book, OneOf) if test.term == term for v in test.values}
            others = [text for text in column.present() if spelt(text) not in named and not cells.is_answer(text)]
            if others and not column.roster:
                cause = f"no class is given to {in_words(others)} in {column.heading}"
                self._records.remarks.warn(term.where, cause)


def _for_the_eligible(pool: str, names: Sequence[str]) -> list[str]:
    """The same classes, named for a reserve: "low income, sibling", and just "low income" for the rest."""
    return [*(f"{pool}, {name}" for name in names[:-1]), pool]


def sort_keys(
    records: Records, order: SortOrder, rows: NDArray[Any], excused: Flags | None = None
) -> NDArray[np.int64]:
    """A key for each of these rows, from 0, of which a lower is better."""
    key = np.zeros(len(rows), dtype=np.int64)
    for sort in order.sorts:
        place = sorting_values(records, sort, rows, excused)
        if place.dtype.kind == "f":
            place = np.unique(place, return_inverse=True)[1]
        key = key * (int(place.max(initial=0)) + 1) + place
        if key.max(initial=0) >= _KEY_LIMIT:
            key = np.unique(key, return_inverse=True)[1]
    return key


def sorting_values(records: Records, sort: Sort, rows: NDArray[Any], excused: Flags | None = None) -> NDArray[Any]:
    """A number for each of these rows, of which a lower comes first."""
    if not records.remarks.book.is_distance(sort.term):
        return places(records, sort, rows, excused)
    apart = distances(records.market, records.remarks, records.rows["worker"][rows], records.rows["firm"][rows])
    return apart if sort.first == "lower" else -apart


def sorted_headings(records: Records, order: SortOrder) -> tuple[str, ...]:
    """The headings in whose terms a cutoff under this order can be told. Empty if it can only be told as a rank."""
    headings = []
    for sort in order.sorts:
        if records.remarks.book.is_distance(sort.term):
            headings.append(DISTANCE)
        elif _can_be_told(records.market.details, column := records.find(sort.term)):
            headings.append(column.heading)
        else:
            return ()
    return tuple(headings)


def _can_be_told(details: Details, column: RuleColumn) -> bool:
    """A cutoff is told in the cells under a heading, looked up in the applications and then in the workers."""
    if column.heading in details.applications:
        return column.table == "application"
    if column.heading in details.workers:
        return column.table != "firm" and column.heading not in details.firms.lifted
    return False


def places(records: Records, sort: Sort, rows: NDArray[Any], excused: Flags | None = None) -> NDArray[np.int32]:
    """For each of these rows, how many distinct values come before its own."""
    column = records.find(sort.term)
    picked = np.zeros(len(records), dtype=bool)
    picked[rows] = True
    is_blank = np.array(list(map(_blank_test(sort), column.texts)), dtype=bool)
    if is_blank[column.used].any():
        blank = is_blank.take(column.codes)
        if sort.blanks_last:
            picked &= ~blank
        elif excused is not None:
            picked &= ~(blank & excused)
    readings = records.read(column, _sort_key(sort, column), picked)
    if sort.first in ("lower", "higher"):
        bare = cells.bare_among_percentages([column.texts[code] for code in readings])
        if bare:
            cause = f"{column.heading} holds {in_words(bare)} with no % among percentages, and 1 is 100%"
            records.remarks.warn(sort.term.where, cause)
    in_order = {value: i for i, value in enumerate(sorted(set(readings.values()), reverse=sort.first == "higher"))}
    place = np.full(len(column.texts), len(in_order), dtype=np.int32)
    place[list(readings)] = list(map(in_order.__getitem__, readings.values()))
    return place.take(column.codes.take(rows))


def _blank_test(sort: Sort) -> Callable[[str], bool]:
    """A placeholder is a blank unless the rules list it, or sort names and it could be one, as Na and Null can."""
    if isinstance(sort.first, tuple):
        named = set(map(cells.code, sort.first))
        return lambda text: cells.is_blank(text) and cells.code(text) not in named
    if sort.first == "alphabetical":
        return lambda text: cells.is_blank(text) and not text.isalpha()
    return cells.is_blank


def _sort_key(sort: Sort, column: RuleColumn) -> Callable[[str], Any]:
    """What a cell is sorted by. It raises ValueError for one that has no place in the order."""
    if isinstance(sort.first, tuple):
        return _position_among(sort.first, spelling(column))
    is_blank, texts = _blank_test(sort), column.present()
    first_filled = next((text for text in texts if not is_blank(text)), "")
    read: Callable[[str], Any]
    if sort.first == "alphabetical":
        read = cells.word
    elif cells.is_date(first_filled):
        read = cells.moment
    elif is_timestamp(first_filled):
        read = cells.timestamp_reader(texts)
    else:
        read = cells.number_reader(texts)

    def key(text: str) -> Any:
        if is_blank(text):
            raise ValueError(f"a value, or `{sort.first} blanks last` in the rules")
        return read(text)

    return key


def _position_among(values: tuple[str, ...], spelt: Callable[[str], str]) -> Callable[[str], int]:
    positions = {spelt(value): position for position, value in enumerate(values)}

    def position(text: str) -> int:
        if spelt(text) not in positions:
            raise ValueError(f"one of {', '.join(values):.200}")
        return positions[spelt(text)]

    return position

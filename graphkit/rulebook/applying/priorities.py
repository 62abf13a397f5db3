"""Where each application stands in a pool: its class, and its place within the class."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.seats import PriorityClass
from graphkit.model.timestamps import is_timestamp
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.conditions import first_met, meets
from graphkit.rulebook.applying.matching import in_words, spelling
from graphkit.rulebook.applying.records import Found, Mask, Records
from graphkit.rulebook.book import OneOf, Order, Reserve, Sort, parts_of

EVERYONE_ELSE = "everyone else"
_KEY_LIMIT = 2**31


class PoolRanking(NamedTuple):
    """How one pool orders some rows of the records."""

    rows: NDArray[Any]
    key: NDArray[np.int64]
    """Lower is better, and equal keys are a tie."""
    in_class: NDArray[Any]
    classes: list[PriorityClass]


class Priorities:
    def __init__(self, records: Records, own_rank: NDArray[Any], excused: Mask) -> None:
        """`own_rank` is by row, in the firms' own lists. An `excused` row may be blank in a column that is sorted."""
        self._records, self._book = records, records.remarks.book
        self._own_rank, self._excused = own_rank, excused
        self._members = [meets(records, rule.condition) for rule in self._book.classes]
        self._warn_of_unranked_words()

    def ranking(self, pool: str, reserve: Reserve | None, applies: Mask) -> PoolRanking:
        """Among the rows that `applies` picks, without those that a hard reserve does not list."""
        book, records = self._book, self._records
        eligible = meets(records, reserve.eligible) if reserve and reserve.eligible else None
        rows = np.flatnonzero(applies & eligible if reserve and reserve.hard and eligible is not None else applies)
        numbers = [i for i, rule in enumerate(book.classes) if not rule.pools or pool in rule.pools]
        in_class = first_met(len(records), [self._members[i] for i in numbers]).take(rows)
        names = [book.classes[i].name for i in numbers] + [EVERYONE_ELSE if numbers or reserve else ""]
        orders = [book.classes[i].order or book.order for i in numbers] + [book.order]

        within = np.zeros(len(rows), dtype=np.int64)
        for order in dict.fromkeys(orders):
            uses = np.array([order == other for other in orders]).take(in_class)
            within[uses] = self._keys(order, rows[uses])
        classes = [PriorityClass(name, self._headings(order)) for name, order in zip(names, orders, strict=True)]
        if eligible is not None:
            in_class += ~eligible[rows] * np.int32(len(classes))
            classes = [c._replace(name=f"{pool}, {c.name}") for c in classes[:-1]] + [
                classes[-1]._replace(name=pool),
                *classes,
            ]
        return PoolRanking(rows, in_class * (within.max(initial=0) + 1) + within, in_class, classes)

    def _keys(self, order: Order | None, rows: NDArray[Any]) -> NDArray[Any]:
        if order is None:
            return self._own_rank.take(rows)
        key = np.zeros(len(rows), dtype=np.int64)
        for sort in order.sorts:
            place = places(self._records, sort, rows, self._excused)
            key = key * (int(place.max(initial=0)) + 1) + place
            if key.max(initial=0) >= _KEY_LIMIT:
                key = np.unique(key, return_inverse=True)[1]
        return key

    def _headings(self, order: Order | None) -> tuple[str, ...]:
        if order is None:
            return self._records.market.details.order
        columns = [self._records.find(sort.term) for sort in order.sorts]
        return tuple(column.heading for column in columns) if all(map(self._can_be_told, columns)) else ()

    def _can_be_told(self, column: Found) -> bool:
        """A cutoff is told in the cells under a heading, looked up in the applications and then in the workers."""
        details = self._records.market.details
        if column.heading in details.applications:
            return column.table == "application"
        if column.heading in details.workers:
            return column.table != "firm" and column.heading not in details.firms.lifted
        return False

    def _warn_of_unranked_words(self) -> None:
        """A misspelt cell in a column of classes would otherwise drop its worker to the last class unseen."""
        ranked = Counter(rule.condition.term for rule in self._book.classes if isinstance(rule.condition, OneOf))
        for term in (term for term, classes in ranked.items() if classes > 1):
            column = self._records.find(term)
            spelt = spelling(column)
            named = {spelt(v) for test in parts_of(self._book, OneOf) if test.term == term for v in test.values}
            others = [text for text in column.present() if spelt(text) not in named and not cells.is_answer(text)]
            if others and not column.roster:
                cause = f"no class is given to {in_words(others)} in {column.heading}"
                self._records.remarks.warn(term.where, cause)


def places(records: Records, sort: Sort, rows: NDArray[Any], excused: Mask | None = None) -> NDArray[np.int32]:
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


def _sort_key(sort: Sort, column: Found) -> Callable[[str], Any]:
    """What a cell is sorted by. It raises ValueError for one that has no place in the order."""
    if isinstance(sort.first, tuple):
        return _position_among(sort.first, spelling(column))
    is_blank, texts = _blank_test(sort), column.present()
    read: Callable[[str], Any]
    if sort.first == "alphabetical":
        read = cells.word
    elif cells.is_date(next((text for text in texts if not is_blank(text)), "")):
        read = cells.moment
    elif is_timestamp(next((text for text in texts if not is_blank(text)), "")):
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

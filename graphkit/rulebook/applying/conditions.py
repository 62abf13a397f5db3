"""Which rows meet a condition of the rules."""

from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.ids import Roster
from graphkit.model.types import Flags
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.distance import distances
from graphkit.rulebook.applying.matching import finder, in_words, same_as, spelling
from graphkit.rulebook.applying.records import Records, RuleColumn
from graphkit.rulebook.book import (
    COMPARISONS,
    AllOf,
    AnyOf,
    Compares,
    Condition,
    IsBlank,
    IsYes,
    Not,
    OneOf,
    SameAs,
    Where,
    parts_of,
)

_NEARLY = 0.75


def meets(records: Records, condition: Condition) -> Flags:
    """By row: whether the condition holds. The mask is shared, and cannot be changed."""
    if condition not in records.met:
        records.met[condition] = _meets(records, condition)
        records.met[condition].flags.writeable = False
    return records.met[condition]


def _meets(records: Records, condition: Condition) -> Flags:
    match condition:
        case Not(part):
            return ~meets(records, part)
        case AllOf(parts):
            return reduce(np.logical_and, (meets(records, part) for part in parts), np.ones(len(records), dtype=bool))
        case AnyOf(parts):
            return reduce(np.logical_or, (meets(records, part) for part in parts), np.zeros(len(records), dtype=bool))
        case IsBlank(term):
            column = records.find(term)
            return _where(records, column, lambda text: not column.roster and cells.is_blank(text))
        case IsYes(term):
            column = records.find(term)
            if len(records) and all(map(cells.is_blank, column.present())):
                records.remarks.warn(term.where, f"{column.heading} is blank in every row, which is read as no")
            return _where(records, column, cells.answer)
        case OneOf():
            return _one_of(records, condition)
        case Compares(term) if records.remarks.book.is_distance(term):
            return _compares_distance(records, condition)
        case Compares():
            return _compares(records, condition)
        case SameAs():
            return same_as(records, condition)


def first_met(rows: int, masks: Sequence[Flags]) -> NDArray[np.int32]:
    """By row, the position of the first mask that holds, or else how many there are."""
    position, none_yet = np.zeros(rows, dtype=np.int32), np.ones(rows, dtype=bool)
    for mask in masks:
        none_yet &= ~mask
        position += none_yet  # Each mask that fails before the first that holds moves the row on by one.
    return position


def _where(records: Records, column: RuleColumn, test: Callable[[str], bool]) -> Flags:
    codes = [code for code, holds in records.read(column, test).items() if holds]
    if len(codes) == 1:
        is_that: Flags = column.codes == codes[0]
        return is_that
    table = np.zeros(len(column.texts), dtype=bool)
    table[codes] = True
    return table.take(column.codes)


def _one_of(records: Records, condition: OneOf) -> Flags:
    column = records.find(condition.term)
    if column.roster:
        return np.isin(column.codes, _positions(records, condition, column.roster))
    spelt = spelling(column)
    sought = set(map(spelt, condition.values))

    def readings(text: str) -> set[str]:
        """A time is also on its day."""
        return {spelt(text), spelt(cells.without_time(text))}

    had = {reading for text in column.present() for reading in readings(text)}
    for value in condition.values:
        if had and spelt(value) not in had:
            others = in_words(column.present()) or "only blanks"
            records.remarks.warn(column.term.where, f"no row has {value!r:.60} in {column.heading}; it has {others}")
    met = [value for value in condition.values if spelt(value) in had]
    _warn_of_near_misses(records, condition, met, [t for t in column.present() if sought.isdisjoint(readings(t))])
    return _where(records, column, lambda text: not sought.isdisjoint(readings(text)))


def _positions(records: Records, condition: OneOf, roster: Roster) -> list[int]:
    called, positions = finder(roster), []
    for value in condition.values:
        called_so = called(value)
        if not called_so and _chooses_a_policy(condition.term.where):
            records.remarks.warn(condition.term.where, f"{roster.unknown(value)}; this policy is not used for it")
        elif len(called_so) != 1:
            raise records.remarks.error(condition.term.where, roster.unknown(value))
        positions += called_so
    return positions


def _chooses_a_policy(where: Where) -> bool:
    """One file serves many years, in some of which a firm that it names is missing."""
    return where[:1] == ("policies",) and where[2:3] == ("at",)


def _warn_of_near_misses(records: Records, condition: OneOf, met: Sequence[str], others: Sequence[str]) -> None:
    """`met` are the condition's values that some row has, and `others` the cells that are none of its values."""
    book, term = records.remarks.book, condition.term
    heading = records.find(term).heading
    if met and all(map(cells.is_answer, (*met, *others))):
        named = {cells.code(v) for test in parts_of(book, OneOf) if test.term == term for v in test.values}
        answers = {cells.answer(value) for value in met if not cells.is_blank(value)}
        unnamed = [text for text in others if not cells.is_blank(text) and cells.code(text) not in named]
        if alike := [text for text in unnamed if cells.answer(text) in answers]:
            cause = f"{heading} also holds {in_words(alike)}, which is not {in_words(met)}"
            records.remarks.warn(term.where, f"{cause}; to read it as a yes/no column, write yes or no")
    elif condition in book.leave_out and (alike := [text for text in others if _nearly(text, met)]):
        records.remarks.warn(term.where, f"{heading} also holds {in_words(alike)}, and those rows are kept")


def _nearly(cell: str, wanted: Sequence[str]) -> bool:
    """Such as "withdrew" or "Withdrawn 3/4" for "Withdrawn". One number is never nearly another."""
    text = cell.casefold()
    words = (word.casefold() for word in wanted if not any(map(str.isdigit, word)))
    return any(text.startswith(word) or SequenceMatcher(None, text[:100], word).ratio() >= _NEARLY for word in words)


def _compares(records: Records, condition: Compares) -> Flags:
    """The bound says what the cells are: days, moments or numbers. A blank is neither above nor below anything."""
    column = records.find(condition.term)
    read_bound: Callable[[str], Any]
    read: Callable[[str], Any]
    if cells.is_day(condition.bound):
        read_bound = read = cells.day
    elif cells.is_date(condition.bound):
        read_bound = read = cells.moment
    else:
        read_bound, read = cells.number, cells.number_reader(column.present())
    try:
        bound = read_bound(condition.bound)
    except ValueError:
        cause = f"{condition.comparison} needs a number or a date such as 2019-08-31, not {condition.bound!r:.60}"
        raise records.remarks.error(condition.term.where, cause) from None
    compare = COMPARISONS[condition.comparison]
    holds = _where(records, column, lambda text: not cells.is_blank(text) and compare(read(text), bound))
    if doubt := _doubt_about_bound(condition.bound, column):
        records.remarks.warn(condition.term.where, doubt)
    return holds


def _compares_distance(records: Records, condition: Compares) -> Flags:
    records.require([condition.term])
    try:
        bound = float(cells.number(condition.bound))
    except ValueError:
        cause = f"{condition.comparison} needs a number, with no unit after it, not {condition.bound!r:.60}"
        raise records.remarks.error(condition.term.where, cause) from None
    apart = distances(records.market, records.remarks, records.rows["worker"], records.rows["firm"])
    return np.asarray(COMPARISONS[condition.comparison](apart, bound))


def _doubt_about_bound(bound: str, column: RuleColumn) -> str:
    """Why the bound and the cells, all of which can be read, may not be in the same terms. Otherwise nothing."""
    texts = [text for text in column.present() if not cells.is_blank(text)]
    if cells.is_date(bound):
        day = cells.without_time(bound)
        if cells.plain(bound) != day and day in texts:
            return f"{column.heading} holds {day!r} with no time, which is read as the start of that day"
        return ""
    read = cells.number_reader(texts)
    if bound.endswith("%"):
        bare = [text for text in texts if not text.endswith("%") and read(text) > 1]
        return f"{column.heading} holds {in_words(bare)} with no %, and 1 is 100%" if bare else ""
    if cells.number(bound) > 1 and any(text.endswith("%") for text in texts):
        return f"{column.heading} holds percentages, and 1 is 100%; write {bound}% if that is meant"
    if bare := cells.bare_among_percentages(texts):
        return f"{column.heading} holds {in_words(bare)} with no % among percentages, and 1 is 100%"
    return ""

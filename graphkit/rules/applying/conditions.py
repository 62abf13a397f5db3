"""Which rows meet a condition of the rules."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from functools import cache, reduce

import numpy as np
from numpy.typing import NDArray

from graphkit.model.description import listed
from graphkit.model.details import Value
from graphkit.model.ids import Roster
from graphkit.model.rulebook import COMPARISONS, AllOf, AnyOf, Compares, Condition, IsBlank, IsYes, Not, OneOf, SameAs
from graphkit.rules.applying import cells
from graphkit.rules.applying.records import Found, Mask, Records

_VALUES_SHOWN = 8
_NEARLY = 0.75


def meets(records: Records, condition: Condition) -> Mask:
    """The mask is shared, and cannot be changed."""
    if condition not in records.met:
        records.met[condition] = _meets(records, condition)
        records.met[condition].flags.writeable = False
    return records.met[condition]


def _meets(records: Records, condition: Condition) -> Mask:
    match condition:
        case Not(part):
            return ~meets(records, part)
        case AllOf(parts):
            return reduce(np.logical_and, (meets(records, part) for part in parts), np.ones(len(records), dtype=bool))
        case AnyOf(parts):
            return reduce(np.logical_or, (meets(records, part) for part in parts), np.zeros(len(records), dtype=bool))
        case IsBlank(term):
            return _where(records, records.find(term), lambda value: not cells.written(value))
        case IsYes(term):
            column = records.find(term)
            if len(records) and not any(cells.written(column.values[code]) for code in column.used):
                records.remarks.warn(term.where, f"{column.heading} is blank in every row, which is read as no")
            return _where(records, column, cells.answer)
        case OneOf():
            return _one_of(records, condition)
        case Compares():
            return _compares(records, condition)
        case SameAs():
            return _same_as(records, condition)


def first_met(rows: int, masks: Sequence[Mask]) -> NDArray[np.int32]:
    """By row, the position of the first mask that holds, or else how many there are."""
    position, none_yet = np.zeros(rows, dtype=np.int32), np.ones(rows, dtype=bool)
    for mask in masks:
        none_yet &= ~mask
        position += none_yet
    return position


def spelling(column: Found) -> Callable[[Value], object]:
    """What is compared when the rules give a value of this column: 07 is 7 only among numbers."""

    def as_number(value: Value) -> object:
        try:
            return cells.number(value)
        except ValueError:
            return cells.word(value)

    return as_number if any(type(value) in (int, float) for value in column.values[:3]) else cells.word


def finder(roster: Roster) -> Callable[[str], list[int]]:
    """The position of an id, or else of all who have that name, as the grades of one school do."""

    @cache
    def by_name() -> dict[str, list[int]]:
        positions = defaultdict(list)
        for position in range(len(roster.ids)):
            positions[cells.word(roster.name_of(position) if roster.name_of else None)].append(position)
        return positions

    return lambda text: by_name().get(cells.word(text), []) if (found := roster.find_id(text)) is None else [found]


def values_in_words(column: Found, codes: Sequence[int]) -> str:
    texts = sorted({cells.written(column.values[code]) for code in codes} - {""})
    return listed([f"{text!r:.40}" for text in texts], _VALUES_SHOWN)


def _where(records: Records, column: Found, test: Callable[[Value], bool]) -> Mask:
    codes = [code for code, holds in records.read(column, test).items() if holds]
    if len(codes) == 1:
        is_that: Mask = column.codes == codes[0]
        return is_that
    table = np.zeros(len(column.values), dtype=bool)
    table[codes] = True
    return table.take(column.codes)


def _one_of(records: Records, condition: OneOf) -> Mask:
    column, wanted = records.find(condition.term), condition.values
    if column.roster:
        positions = list(map(column.roster.find, wanted))
        if None in positions:
            raise records.remarks.error(column.term.where, column.roster.unknown(wanted[positions.index(None)]))
        return np.isin(column.codes, np.array(positions))
    used = column.used
    present = [column.values[code] for code in used]
    # Y stands for Yes in a yes/no column, but 0 does not stand for a blank.
    is_yes_no = all(map(cells.is_answer, (*wanted, *present)))
    spelt = (lambda value: cells.written(value) and cells.answer(value)) if is_yes_no else spelling(column)
    had, sought = set(map(spelt, present)), set(map(spelt, wanted))
    for value in wanted:
        if used and spelt(value) not in had:
            others = values_in_words(column, used) or "only blanks"
            records.remarks.warn(column.term.where, f"no row has {value!r:.60} in {column.heading}; it has {others}")
    if condition in records.remarks.book.leave_out and not is_yes_no:
        met = [value for value in wanted if spelt(value) in had]
        alike = [
            code for code in used if _nearly(column.values[code], met) and spelt(column.values[code]) not in sought
        ]
        if alike:
            cause = f"{column.heading} also holds {values_in_words(column, alike)}, and those rows are kept"
            records.remarks.warn(column.term.where, cause)
    return _where(records, column, lambda value: spelt(value) in sought)


def _nearly(value: Value, wanted: Sequence[str]) -> bool:
    """Such as "withdrew" or "Withdrawn 3/4" for "Withdrawn". One number is never nearly another."""
    text = cells.written(value).casefold()
    words = (word.casefold() for word in wanted if not any(map(str.isdigit, word)))
    return any(text.startswith(word) or SequenceMatcher(None, text[:100], word).ratio() >= _NEARLY for word in words)


def _compares(records: Records, condition: Compares) -> Mask:
    """A blank is neither above nor below anything."""
    read = cells.moment if cells.is_date(condition.bound) else cells.number
    try:
        bound = read(condition.bound)
    except ValueError:
        cause = f"{condition.comparison} needs a number or a date such as 2019-08-31, not {condition.bound!r:.60}"
        raise records.remarks.error(condition.term.where, cause) from None
    compare = COMPARISONS[condition.comparison]
    return _where(records, records.find(condition.term), lambda v: bool(cells.written(v)) and compare(read(v), bound))


def _same_as(records: Records, condition: SameAs) -> Mask:
    """A blank is the same as nothing. Where both sides have the heading, the other one is the firm's."""
    is_firms = any(table == "firm" for table, _ in records.homes(condition.other))
    mine = records.find(condition.term, rather_not="firm" if is_firms else None)
    theirs = records.find(condition.other, rather_not=mine.table)
    if mine.roster:
        mine, theirs = theirs, mine
    if (mine.table, mine.heading) == (theirs.table, theirs.heading):
        raise records.remarks.error(condition.other.where, f"this compares {mine.heading} with itself")

    def parts(value: Value) -> list[str]:
        return cells.several(value) if condition.among else list(filter(None, [cells.written(value)]))

    spelt = spelling(mine) if spelling(theirs) is cells.word else spelling(theirs)
    codes_of: dict[object, list[int]] = defaultdict(list)
    for code in [] if theirs.roster else theirs.used:
        for part in parts(theirs.values[code]):
            codes_of[spelt(part)].append(code)
    called = finder(theirs.roster) if theirs.roster else lambda text: []
    pairs, strangers, width = [], [], np.int64(len(theirs.values))
    for code in mine.used:
        for part in parts(mine.values[code]):
            if theirs.roster is None:
                pairs += [code * width + other for other in codes_of.get(spelt(part), ())]
            elif positions := called(part):
                pairs += [code * width + position for position in positions]
            else:
                strangers.append(code)
    same = np.isin(mine.codes.astype(np.int64) * width + theirs.codes, pairs)
    if theirs.roster and strangers:
        cause = f"{mine.heading} holds {values_in_words(mine, strangers)}, which is no {theirs.roster.noun} here"
        records.remarks.warn(condition.term.where, cause)
    elif len(same) and not same.any():
        had = (values_in_words(column, column.used) or "only blanks" for column in (mine, theirs))
        cause = f"{condition.term.text} is never the same as {condition.other.text}: " + "; against ".join(had)
        records.remarks.warn(condition.term.where, cause)
    elif theirs.table == "firm" and not theirs.roster:
        met = {int(pair) % int(width) for pair in pairs}
        if alone := [code for code in theirs.used if code not in met and cells.written(theirs.values[code])]:
            cause = f"{condition.other.text} holds {values_in_words(theirs, alone)}, which no {mine.heading} is"
            records.remarks.warn(condition.term.where, cause)
    return same

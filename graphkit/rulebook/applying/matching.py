"""When a cell is the same as a value in the rules, as an id, or as another cell."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from graphkit.model.ids import Roster
from graphkit.model.text.description import listed
from graphkit.model.types import Flags
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.records import Records, RuleColumn
from graphkit.rulebook.book import SameAs

_VALUES_SHOWN = 8
_SHORT_ANSWERS = {"yes": "y", "true": "y", "no": "n", "false": "n"}


def spelling(column: RuleColumn) -> Callable[[str], str]:
    """What is compared when the rules give a value of this column."""
    texts = column.present()
    if _are_unpadded_numbers(texts):
        return cells.unpadded_code
    if all(map(cells.is_answer, texts)):
        # Y is short for Yes. X and 1 are not, since they may as well be bands or grades.
        return lambda text: _SHORT_ANSWERS.get(cells.code(text), cells.code(text))
    return cells.code


def finder(roster: Roster) -> Callable[[str], list[int]]:
    """The position of an id, or else of all who have that id in another case, or else of all who have that name."""

    @cache
    def by_id() -> dict[str, list[int]]:
        return _positions_by_code(roster.ids)

    @cache
    def by_name() -> dict[str, list[int]]:
        return _positions_by_code(map(roster.name_of, range(len(roster.ids)))) if roster.name_of else {}

    def called(text: str) -> list[int]:
        if (position := roster.find_id(text)) is not None:
            return [position]
        if cells.is_blank(text):
            return []
        return by_id().get(cells.code(text)) or by_name().get(cells.code(text), [])

    return called


def column_finder(roster: Roster, texts: Iterable[str], warn: Callable[[str], None]) -> Callable[[str], list[int]]:
    """As `finder`, for the cells of a column. If it or the ids have lost their leading zeros, 7 also finds 007."""
    called = finder(roster)
    filled = {text for text in texts if not cells.is_blank(text)}
    if all(map(called, filled)) or not _ignores_leading_zeros(filled, set(roster.ids), warn):
        return called
    by_number = _positions_by_code(map(cells.unpadded_code, roster.ids))
    return lambda text: called(text) or by_number.get(cells.unpadded_code(text), [])


def in_words(texts: Iterable[str]) -> str:
    return listed([f"{text!r:.40}" for text in sorted(set(texts) - {""})], _VALUES_SHOWN)


def same_as(records: Records, condition: SameAs) -> Flags:
    """By row: whether the two columns have a value in common. A blank is the same as nothing."""
    mine, theirs = _columns_compared(records, condition)

    def warn(cause: str) -> None:
        records.remarks.warn(condition.term.where, cause)

    my_parts = _parts(mine, condition.among)
    if theirs.roster:
        pairs, strangers = _agents_named(mine, my_parts, theirs.roster, warn)
    else:
        pairs, strangers = _equal_parts(my_parts, _parts(theirs, condition.among), warn), []
    width = len(theirs.texts)  # Two codes make one number.
    same = np.isin(mine.codes.astype(np.int64) * width + theirs.codes, [code * width + other for code, other in pairs])

    if theirs.roster and strangers:
        warn(f"{mine.heading} holds {in_words(strangers)}, which is no {theirs.roster.noun} here")
    elif len(same) and not same.any():
        had = (in_words(column.present()) or "only blanks" for column in (mine, theirs))
        warn(f"{condition.term.text} is never the same as {condition.other.text}: " + "; against ".join(had))
    elif unmet := _firm_values_unmet(records, theirs, pairs):
        warn(f"{condition.other.text} holds {in_words(unmet)}, which no {mine.heading} is")
    return same


def _columns_compared(records: Records, condition: SameAs) -> tuple[RuleColumn, RuleColumn]:
    """The two columns, with any that holds ids second. Where both sides have the heading, the other is the firm's."""
    other_is_firms = any(table == "firm" for table, _ in records.homes(condition.other))
    mine = records.find(condition.term, rather_not="firm" if other_is_firms else None)
    theirs = records.find(condition.other, rather_not=mine.table)
    if mine.roster:
        mine, theirs = theirs, mine
    if (mine.table, mine.heading) == (theirs.table, theirs.heading):
        raise records.remarks.error(condition.other.where, f"this compares {mine.heading} with itself")
    return mine, theirs


def _agents_named(
    column: RuleColumn, parts: Sequence[tuple[int, str]], roster: Roster, warn: Callable[[str], None]
) -> tuple[list[tuple[int, int]], list[str]]:
    """Each cell's code with the position of each agent that it names, and the cells that name a stranger."""
    called = column_finder(roster, (part for _, part in parts), warn)
    pairs = [(code, position) for code, part in parts for position in called(part)]
    strangers = [column.texts[code] for code, part in parts if not cells.is_blank(part) and not called(part)]
    return pairs, strangers


def _firm_values_unmet(records: Records, column: RuleColumn, pairs: Sequence[tuple[int, int]]) -> list[str]:
    """If this is a column of the firms, and not their ids, its values that are the second of no pair."""
    is_of_firms = column.table == "firm" or column.heading in records.market.details.firms.lifted
    if column.roster or not is_of_firms:
        return []
    met = {code for _, code in pairs}
    return [column.texts[code] for code in column.used if code not in met and not cells.is_blank(column.texts[code])]


def _parts(column: RuleColumn, are_lists: bool) -> list[tuple[int, str]]:
    """Each value that a cell holds, after the cell's code."""
    if are_lists:
        return [(code, part) for code in column.used for part in cells.several(column.texts[code])]
    return [(code, column.texts[code]) for code in column.used if column.texts[code]]


def _equal_parts(
    mine: Sequence[tuple[int, str]], theirs: Sequence[tuple[int, str]], warn: Callable[[str], None]
) -> list[tuple[int, int]]:
    """The codes of every two cells with a value in common."""
    my_texts, their_texts = {part for _, part in mine}, {part for _, part in theirs}
    if placeholders := list(filter(cells.is_blank, my_texts & their_texts)):
        warn(f"both columns hold {in_words(placeholders)}, which is read as a blank and so matches nothing")
    spelt = cells.unpadded_code if _ignores_leading_zeros(my_texts, their_texts, warn) else cells.code
    codes_of = defaultdict(list)
    for code, part in theirs:
        if not cells.is_blank(part):
            codes_of[spelt(part)].append(code)
    return [(code, other) for code, part in mine for other in codes_of.get(spelt(part), ())]


def _ignores_leading_zeros(one: set[str], other: set[str], warn: Callable[[str], None]) -> bool:
    """Whether either column has lost the leading zeros that the other has. If so, it warns."""
    padded = _with_lost_zeros(one, other) or _with_lost_zeros(other, one)
    if padded:
        warn(f"one column has no leading zeros, so those of {in_words(padded)} in the other are ignored")
    return bool(padded)


def _with_lost_zeros(bare: set[str], other: set[str]) -> list[str]:
    """Those of `other` that are in `bare` too, if a spreadsheet has dropped the leading zeros there."""
    tells_zeros_apart = len(set(map(cells.unpadded_code, other))) < len(set(map(cells.code, other)))
    if tells_zeros_apart or not _are_unpadded_numbers(bare):
        return []
    numbers = set(map(cells.code, bare))
    return [text for text in other if cells.code(text) not in numbers and cells.unpadded_code(text) in numbers]


def _are_unpadded_numbers(texts: Iterable[str]) -> bool:
    codes = (cells.code(text) for text in texts if not cells.is_blank(text))
    return all(code.isdigit() and code == cells.unpadded_code(code) for code in codes)


def _positions_by_code(texts: Iterable[str]) -> dict[str, list[int]]:
    positions = defaultdict(list)
    for position, text in enumerate(texts):
        positions[cells.code(text)].append(position)
    return positions

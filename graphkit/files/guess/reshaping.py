"""Give every sheet a header and a row for each agent, whatever way it was laid out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from graphkit.files.formats.columns import width_of
from graphkit.files.formats.numbers import is_number
from graphkit.files.guess.evidence.cells import Known, are_counts, are_numbers, counts_rows, is_in_series, names_among
from graphkit.files.guess.evidence.choice_headings import is_ordinal, number_in
from graphkit.files.guess.grades import with_row_for_each_grade
from graphkit.files.guess.headers import Header
from graphkit.files.guess.unusual_grids import with_row_for_each_pair, with_rows_numbered
from graphkit.files.plan.opening import widened
from graphkit.files.vocabulary import LIMIT_COLUMNS, ORDERING, OTHER, name_key

_AFTER_THE_ID = range(1, 500)
"""The columns that are looked at."""


def reshaped(header: Header, others: Sequence[Header]) -> Header:
    if not header.is_complete():
        heads = [other.sheet.head for other in others]
        elsewhere = _Elsewhere(
            _names_in(row for head in heads for row in head), _names_in(row for head in heads for row in head[1:])
        )
        top = _top_row(header, elsewhere.anywhere)
        if top.sheet.has_titles and (numbered := with_rows_numbered(top)):
            return numbered
        if _has_column_for_each(top, elsewhere):
            return _transposed(top)
        if top.sheet.has_titles and _is_data(top, elsewhere):
            return _without_headings(top)
        if _overhangs(top) or (top is not header and _is_data(header, elsewhere)):
            return _widened(top)
    if _overhangs(header):
        return _widened(header)
    return with_row_for_each_pair(header, others) or with_row_for_each_grade(header, others) or header


class _Elsewhere(NamedTuple):
    """What the other sheets' first rows hold."""

    anywhere: Known
    below_the_top: Known
    """Headings cannot be among these."""


def _names_in(rows: Iterable[Sequence[str]]) -> Known:
    cells = {cell for row in rows for cell in row[:500]}
    return Known(lambda: names_among(cells))


def _top_row(header: Header, elsewhere: Known) -> Header:
    """The first row that is no title or comment."""
    head = header.sheet.head
    for row, cells in enumerate(head[: header.row]):
        is_id = cells[0] in elsewhere and all(cells[0] != later[0] for later in head[row + 1 :])
        if (is_id or sum(map(bool, cells)) > 1) and not cells[0].startswith("# "):
            return Header(header.origin, header.sheet, row)
    return header


def _is_data(top: Header, elsewhere: _Elsewhere) -> bool:
    """Whether the first row is like the rows under it."""
    first, later, ids = top.cells[0], [cell for cell in top.cells[1:] if cell], top.sample([0])
    if not first or _has_known_heading(top, elsewhere):
        return False
    if not later:
        return first in elsewhere.below_the_top
    if 4 * _cells_like_their_columns(top, elsewhere) < 3 * len(later):
        return False
    if ids and are_numbers(ids) != is_number(first):
        return first in elsewhere.below_the_top and not is_number(first)
    are_rising_numbers = len(later) > 1 and all(map(is_number, later)) and later == sorted(later, key=_by_size)
    if not are_rising_numbers or first in elsewhere.below_the_top or is_in_series(first, ids):
        return True
    # The numbers may be a list, or the headings of a matrix or of choices.
    if not _rows_could_be_lists(top):
        return False
    if elsewhere.anywhere.fill(ids):
        return first in elsewhere.anywhere
    if counts_rows(later):
        cause = f"{first!r:.60} is taken for a heading; if it is an id, add a header"
        top.warnings.append((cause, top.sheet.head_lines[top.row]))
    return not counts_rows(later)


def _by_size(number: str) -> tuple[int, str]:
    return len(number), number


def _has_known_heading(top: Header, elsewhere: _Elsewhere) -> bool:
    """A surname such as Price is the heading of no table of lists, and nor is a word that the rows hold too."""
    first, cells = top.cells[0], top.sample(_AFTER_THE_ID)
    is_side = any(name_key(first) in top.loader.hints[side] for side in OTHER) and first not in elsewhere.below_the_top
    headed = [p for role, fits in top.found.items() for p in fits if role not in LIMIT_COLUMNS]
    return is_side or any(positions == (0,) or top.cells[positions[0]] not in cells for positions in headed)


def _rows_could_be_lists(top: Header) -> bool:
    """Lists have no fractions, and after any seats no entry twice."""
    are_whole = all(cell.isdecimal() for cell in top.sample(_AFTER_THE_ID) if is_number(cell))
    return are_whole and not top.rows_with_repeats(_AFTER_THE_ID[1:])


def _cells_like_their_columns(top: Header, elsewhere: _Elsewhere) -> int:
    """Lists draw on the other side's ids; a matrix has those as its headings, over numbers."""
    later = {position: cell for position, cell in enumerate(top.cells) if position and cell}
    stock = Known(lambda: names_among(set(top.sample(_AFTER_THE_ID))) | elsewhere.below_the_top.ids)
    numbers_may_be_data = sum(map(is_number, later.values())) < 3 or _rows_could_be_lists(top)

    def is_alike(position: int, cell: str) -> bool:
        column = top.sample([position])
        if is_number(cell):
            is_of_their_size = are_counts(column) == are_counts([cell]) or len(later) == 1
            return numbers_may_be_data and (not column or (are_numbers(column) and is_of_their_size))
        is_list = re.search(r"[;,|>]|^[(\[]", cell) and stock.share(names_among({cell}) - {cell}) > 0.6
        are_in_series = is_in_series(cell, column) and is_in_series(top.cells[0], top.sample([0]))
        return bool(is_list) or are_in_series or (cell in stock and not are_numbers(column))

    return sum(is_alike(position, cell) for position, cell in later.items())


def _has_column_for_each(top: Header, elsewhere: _Elsewhere) -> bool:
    """Ids across the top, and under each its list or its seats."""
    first = int(_numbers_rows(top))
    positions = range(first, width_of(top.cells))
    labels, columns = top.cells[first : positions.stop], [top.sample([position]) for position in positions]
    cells = [cell for column in columns for cell in column]
    is_headed = any(p[0] >= first for fits in top.found.values() for p in fits)
    if len(labels) < 2 or is_headed or not all(labels) or any(are_counts([label]) for label in labels):
        return False
    if not cells or not set(labels).isdisjoint(cells):
        return False
    are_referred_to = elsewhere.anywhere.share(labels) > 0.75 and labels[0] in elsewhere.anywhere
    if len(top.body) == 1:
        return are_referred_to and not first and (are_numbers(cells) or elsewhere.anywhere.fill(cells))
    has_seats = are_counts(top.body[0][first:]) and len(top.body) > 1 and not are_counts(top.body[1][first:])
    lists = [column[has_seats:] for column in columns]
    if any(len(set(column)) < len(column) for column in lists):
        return False
    rows_repeat = any(len(set(row)) < len(row) for row in top.sample_rows(positions)[has_seats:])
    rest = {cell for column in lists[1:] for cell in column}
    shares_stock = 2 * sum(cell in rest for cell in lists[0]) >= len(lists[0]) > 0
    if are_counts([cell for column in lists for cell in column]):
        is_unnumbered = not counts_rows(lists[0]) and (not first or top.has_order)
        return shares_stock and rows_repeat and is_unnumbered and all(map(str.isdecimal, cells))
    if shares_stock:
        return rows_repeat or are_referred_to or not first
    # Short lists may share nothing.
    return bool(first) and are_referred_to and not top.numbered


def _numbers_rows(top: Header) -> bool:
    """Whether the first column says 1, 2, 3 or `1st choice`, `2nd choice`."""
    loader, cells = top.loader, top.sample([0])
    numbers = [
        found[0] for cell in cells if (found := number_in(cell)) and (cell.isdecimal() or is_ordinal(cell, loader))
    ]
    is_headed = not top.cells[0] or loader.role(top.cells[0]) in ORDERING or not are_counts(top.sample([1]))
    return is_headed and len(numbers) == len(cells) and counts_rows(list(map(str, numbers)))


def _transposed(top: Header) -> Header:
    """A first column that numbers the places becomes the header, though it says nothing."""
    return top.reshaped(transpose="yes", header=int(_numbers_rows(top)), has_headings=False)


def _without_headings(top: Header) -> Header:
    header = top.reshaped(header=0, has_headings=False)
    comments = [cell for cell in header.values(0) if cell.startswith("# ")]
    return header.reshaped({"drop": {"column 1": comments}}, has_headings=False) if comments else header


def _widened(header: Header) -> Header:
    return Header(replace(header.origin, where=header.where), widened(header.sheet, header.row), 0)


def _overhangs(header: Header) -> bool:
    """Under `student,preferences`, the rows run on with a cell for each choice."""
    loader, last = header.loader, width_of(header.cells) - 1
    beyond = header.sample([last + 1])
    if not last or not beyond or header.numbered or header.has("worker", "firm"):
        return False
    if header.role_at(last) in ORDERING or loader.hinted(header.cells[last], "ranking"):
        return True
    is_one_stock = Known(lambda: header.sample(range(last + 1, last + 500))).fill(header.sample([last]))
    return is_one_stock and 2 * len(beyond) > len(header.body) and not header.role_at(last)

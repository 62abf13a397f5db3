"""Fit a table to a terminal. Nothing is left out, and lines break at spaces, so that ids can be copied whole."""

from collections.abc import Sequence
from itertools import zip_longest

from graphkit.model.text.description import Table, cell_text, terminal_width

_GAP = "  "
_NARROWEST_PHRASE = 14
"""A column of phrases that is narrower than this has a word on each line, and is hard to read."""


def fitted(table: Table, width: int) -> tuple[list[str], list[str]]:
    """The lines of the header and those of the rows, none wider than `width`.

    Headings wrap first, and then cells. If that is not enough, each row becomes a card, and there is no header.
    """
    headings = [cell_text(heading) for heading in table.columns]
    rows = [[cell_text(cell) for cell in row] for row in table.rows]
    widths = _column_widths(headings, rows, width - len(_GAP) * (len(headings) - 1))
    if widths is None:
        return [], [line for row in rows for line in _card(headings, row, width)]
    numeric = [table.is_numeric(column) for column in range(len(headings))]
    header = _row_lines(headings, widths, numeric, at_foot=True)
    return header, [line for row in rows for line in _row_lines(row, widths, numeric, at_foot=False)]


def wrapped(text: str, width: int) -> list[str]:
    """Lines of at most `width` cells. A word is split only if it is wider than a whole line.

    >>> wrapped("a wide 学校学校学校", 7)
    ['a wide', '学校学', '校学校']
    """
    if terminal_width(text) <= width:
        return [text] if text else []
    return _filled([piece for word in text.split() for piece in _pieces(word, width)], " ", width)


def _column_widths(headings: Sequence[str], rows: Sequence[Sequence[str]], room: int) -> list[int] | None:
    """Widths that add up to at most `room`, or None if the columns cannot be made that narrow."""
    columns = [{row[column] for row in rows} for column in range(len(headings))]
    of_cells = [max(map(terminal_width, cells), default=0) for cells in columns]
    widths = [max(cells, terminal_width(heading)) for cells, heading in zip(of_cells, headings, strict=True)]
    if sum(widths) <= room:
        return widths
    with_headings_wrapped = [
        max(cells, _longest_word(heading)) for cells, heading in zip(of_cells, headings, strict=True)
    ]
    with_cells_wrapped = [
        max(min(whole, _NARROWEST_PHRASE), *map(_longest_word, (heading, *cells)))
        for whole, heading, cells in zip(of_cells, headings, columns, strict=True)
    ]
    if sum(with_cells_wrapped) > room:
        return None
    for least in (with_headings_wrapped, with_cells_wrapped):
        while sum(widths) > room and widths != least:
            can_shrink = [column for column in range(len(widths)) if widths[column] > least[column]]
            widest = max(can_shrink, key=widths.__getitem__)
            widths[widest] = max(least[widest], min(widths[widest] - 1, room))
    return widths


def _row_lines(cells: Sequence[str], widths: Sequence[int], numeric: Sequence[bool], *, at_foot: bool) -> list[str]:
    """`at_foot` puts short cells on the last line, as suits headings."""
    stacks = [wrapped(cell, width) or [""] for cell, width in zip(cells, widths, strict=True)]
    if at_foot:
        height = max(map(len, stacks))
        stacks = [[""] * (height - len(stack)) + stack for stack in stacks]
    return [_GAP.join(map(_padded, line, widths, numeric)).rstrip() for line in zip_longest(*stacks, fillvalue="")]


def _padded(text: str, width: int, to_the_right: bool) -> str:
    padding = " " * (width - terminal_width(text))
    return padding + text if to_the_right else text + padding


def _card(headings: Sequence[str], cells: Sequence[str], width: int) -> list[str]:
    """The first cell on a line of its own, and the others indented below it, each after its heading."""
    first, *others = (
        f"{heading}: {cell}" if heading and cell else cell for heading, cell in zip(headings, cells, strict=True)
    )
    room = width - len(_GAP)
    pieces = [line for other in others for line in wrapped(other, room)]
    return [*wrapped(first, width), *(_GAP + line for line in _filled(pieces, _GAP + " ", room))]


def _filled(pieces: Sequence[str], between: str, width: int) -> list[str]:
    """As many pieces on each line as fit."""
    lines: list[str] = []
    for piece in pieces:
        if lines and terminal_width(lines[-1] + between + piece) <= width:
            lines[-1] += between + piece
        else:
            lines.append(piece)
    return lines


def _pieces(word: str, width: int) -> list[str]:
    return [word] if terminal_width(word) <= width else _filled(word, "", width)


def _longest_word(text: str) -> int:
    return max(map(terminal_width, text.split()), default=0)

"""Totals and notes under a table, which are no part of it."""

import re
from collections.abc import Container, Iterator, Mapping

import numpy as np

from graphkit.files.formats.columns import Column
from graphkit.files.vocabulary import words

SUMS = frozenset(("total", "totals", "sum", "average", "mean", "count", "all", "gesamt", "summe", "totaal", "totale"))
_MOST_ROWS = 20
_NOTE = re.compile(r"[*†#]\s|\*|(?:notes?|source|n\.?b\.?|updated|last updated)\b.*[: ]", re.IGNORECASE)


def is_sum_label(text: str) -> bool:
    parts = words(text)
    return text.casefold() == "all" or (not (SUMS - {"all"}).isdisjoint(parts[:2]) and len(parts) < 5)


def rows_below(columns: Mapping[int, Column], ids: int, referred: Container[str]) -> Iterator[tuple[int, str]]:
    """From the last row up, each with what it is. `ids` is the column of ids, and other tables hold `referred`."""
    labels = columns[ids]
    for row in range(len(labels) - 1, max(0, len(labels) - _MOST_ROWS), -1):
        label = labels[row]
        filled = [column for position, column in columns.items() if position != ids and column[row]]
        if not filled and _is_note(label, labels) and label not in referred:
            yield row, "a note"
        elif (is_sum_label(label) or (filled and not label)) and label not in referred:
            if len(columns) == 1 or not all(_sums_up(column, row, bool(label)) for column in filled):
                return
            yield row, "a total"
        else:
            return


def _is_note(text: str, labels: Column) -> bool:
    longest = max(
        (len(other.split()) for other in labels.values[:200] if other != text and other[-1:] != "."), default=0
    )
    return text == "```" or (" " in text and (bool(_NOTE.match(text)) or (len(text.split()) > longest + 3)))


def _sums_up(column: Column, row: int, is_labelled: bool) -> bool:
    """A labelled row may also count or average the rows above it."""
    above = column.codes[:row]
    numbers = np.array([_number(text) for text in column.values])
    value, cells = numbers[column.codes[row]], numbers[above]
    cells = cells[~np.isnan(cells)]
    totals = [cells.sum()] if len(cells) > 1 else []
    if is_labelled:
        totals += [row, np.count_nonzero(~column.blank()[:row]), *([cells.mean()] if len(cells) > 1 else [])]
    return any(abs(total - value) < 0.051 for total in totals)


def _number(text: str) -> float:
    try:
        return float(re.sub(r"[, ](?=\d{3}\b)", "", text).replace(",", "."))
    except ValueError:
        return float("nan")

"""Text that is no CSV: lines such as `Ada: North, South`, or with only spaces between their cells."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from graphkit.files.formats.columns import RowsSheet, Sheet
from graphkit.files.formats.ranking_cells import pieces
from graphkit.textfiles.size_limits import MAX_COLUMNS, MAX_MISSING_CELLS, require_within
from graphkit.textfiles.text import LINE_END, Text

_NAMED = re.compile(r"([^:,;\t|\"]+?)\s*(?:[(\[,]\s*(\d+)\s*[)\]]?\s*)?(?::(?!//)|[-=]>)\s*(?:(\d+)\s*:)?(.*)")
_DELIMITED = re.compile(r"[,;\t|]")
_BRACKETED = re.compile(r"[\[({][^\[({]*?[\])}]")


def plain_list_sheets(text: Text) -> list[Sheet]:
    """Empty, if the text is better read as a table with delimiters. Two blocks of lines are two sheets."""
    sample = [line for _, line in _lines(text.utf8[:20_000].decode(errors="ignore")) if line[0] != "#"][:50]
    named = [match for line in sample if (match := _NAMED.fullmatch(line))]
    # A header shows that the colons are those of times of day.
    has_header = any(_DELIMITED.search(line) and not _NAMED.fullmatch(line) for line in sample)
    if (
        5 * len(named) >= 3 * len(sample) > 0
        and 2 * len({match[1] for match in named}) >= len(named)
        and not has_header
    ):
        split = _named_cells
    elif _is_spaced(sample) and (" " in sample[0] or not text.file.lower().endswith(".csv")):
        split = _spaced_cells
    else:
        return []
    lines = _lines(text.utf8.decode())
    sheets: list[Sheet] = []
    for title, block in _blocks(lines, Path(text.file).stem):
        separator = next((s for s in ";>,|\t" if any(s in _list_part(line) for _, line in block)), " ")
        rows = [split(line, separator) for _, line in block]
        width = max(map(len, rows))
        require_within(width, MAX_COLUMNS, "columns", text.file)
        require_within(width * len(rows) - sum(map(len, rows)), MAX_MISSING_CELLS, "cells left out", text.file)
        rows[0] += [""] * (width - len(rows[0]))
        sheets.append(RowsSheet(title, text.file, rows, lines=[number for number, _ in block]))
        sheets[-1].assumption = text.assumption
    return sheets


def _lines(text: str) -> list[tuple[int, str]]:
    return [(number, line.strip()) for number, line in enumerate(LINE_END.split(text), 1) if line.strip()]


def _is_spaced(lines: Sequence[str]) -> bool:
    """Names of several words, one to a line, are told from cells by what recurs in them."""
    if 5 * sum(bool(_DELIMITED.search(_BRACKETED.sub("", line))) for line in lines) > len(lines):
        return False
    rows = [line.split() for line in lines]
    later = Counter(cell.strip("[](){},") for row in rows for cell in row[1:])
    telling = sum(times for cell, times in later.items() if times > 1 or any(map(str.isdigit, cell)))
    is_column_of_names = max(map(len, rows), default=0) < 3 and len({row[0] for row in rows[1:]}) < len(rows) - 1
    return (
        len(rows) > 1
        and 5 * sum(len(row) > 1 for row in rows) >= 3 * len(rows)
        and not is_column_of_names
        and 2 * telling >= later.total()
    )


def _blocks(lines: list[tuple[int, str]], name: str) -> list[tuple[str, list[tuple[int, str]]]]:
    """Each under its title, such as `# Students`, if there are two titles or one gap. Other comments are dropped."""
    starts = [at for at, (number, _) in enumerate(lines) if not at or number > lines[at - 1][0] + 1]
    parts = [lines[start:end] for start, end in zip(starts, [*starts[1:], len(lines)], strict=True)]
    titled = [part for part in parts if len(part) > 1 and (part[0][1][0] == "#" or part[0][1].endswith(":"))]
    if len(parts) == len(titled) > 1:
        named = [(part[0][1].strip("#: "), part[1:]) for part in parts]
    else:
        named = [(name, lines)]
    kept = ((title, [line for line in block if not line[1].startswith("# ")]) for title, block in named)
    return [(title, block) for title, block in kept if block]


def _list_part(line: str) -> str:
    return match[4] if (match := _NAMED.fullmatch(line)) else line


def _named_cells(line: str, separator: str) -> list[str]:
    match = _NAMED.fullmatch(line)
    if match is None:
        return pieces(line, separator)
    return [match[1].strip("'"), *filter(None, match.group(2, 3)), *pieces(match[4].strip().rstrip(","), separator)]


def _spaced_cells(line: str, separator: str) -> list[str]:
    name, _, rest = line.partition(" ") if line[0] != '"' else ("", "", line)
    return [*filter(None, [name]), *pieces(rest.replace(",", " ").strip(), " ")]

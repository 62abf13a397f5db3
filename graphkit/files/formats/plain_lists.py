"""Text that is no CSV: lines such as `Ada: North, South`, or with only spaces between their cells."""

import re

from graphkit.files.formats.columns import RowsSheet, Sheet
from graphkit.files.formats.ranking_cells import pieces
from graphkit.textfiles.size_limits import MAX_COLUMNS, MAX_MISSING_CELLS, require_within
from graphkit.textfiles.text import LINE_END, Text

NAMED_LINE = re.compile(r"([^:,;\t|\"]+?)\s*(?:[(\[,]\s*(\d+)\s*[)\]]?\s*)?(?::(?!//)|[-=]>)\s*(?:(\d+)\s*:)?(.*)")


def plain_list_sheets(name: str, text: Text, mark: str) -> list[Sheet]:
    """`mark` is the colon after each id, or the space between cells. Blocks of lines under titles are sheets."""
    split = _named_cells if mark == ":" else _spaced_cells
    sheets: list[Sheet] = []
    for title, block in _blocks(numbered_lines(text.utf8.decode()), name):
        separator = next((s for s in ";>,|\t" if any(s in _list_part(line) for _, line in block)), " ")
        rows = [split(line, separator) for _, line in block]
        width = max(map(len, rows))
        require_within(width, MAX_COLUMNS, "columns", text.file)
        require_within(width * len(rows) - sum(map(len, rows)), MAX_MISSING_CELLS, "cells left out", text.file)
        if mark == " " and text.utf8.startswith(b" ") and len(rows[0]) == width - 1 and len(set(map(len, rows))) == 2:
            rows[0].insert(0, "")  # the empty corner of a matrix
        rows[0] += [""] * (width - len(rows[0]))
        sheets.append(RowsSheet(title, text.file, rows, lines=[number for number, _ in block]))
        sheets[-1].assumption = text.assumption
    return sheets


def numbered_lines(text: str) -> list[tuple[int, str]]:
    return [(number, line.strip()) for number, line in enumerate(LINE_END.split(text), 1) if line.strip()]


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
    return match[4] if (match := NAMED_LINE.fullmatch(line)) else line


def _named_cells(line: str, separator: str) -> list[str]:
    match = NAMED_LINE.fullmatch(line)
    if match is None:
        return pieces(line, separator)
    return [match[1].strip("'"), *filter(None, match.group(2, 3)), *pieces(match[4].strip().rstrip(","), separator)]


def _spaced_cells(line: str, separator: str) -> list[str]:
    name, _, rest = line.partition(" ") if line[0] != '"' else ("", "", line)
    return [*filter(None, [name]), *pieces(rest.replace(",", " ").strip(), " ")]

"""Find the tables in some files: what separates their cells, and which row is the header."""

import re
from collections import Counter
from collections.abc import Sequence

from graphkit.files.formats.columns import Sheet, width_of
from graphkit.files.formats.numbers import is_number
from graphkit.files.formats.plain_lists import NAMED_LINE, numbered_lines
from graphkit.files.formats.sources import Source, needs_separator, suffix_of, unpacked_name
from graphkit.files.guess.headers import Header, Origin
from graphkit.files.plan.parsing import mark_name
from graphkit.files.reading import Reading
from graphkit.textfiles.text import Text

_DELIMITERS = ",;\t|"
_DELIMITED = re.compile(r"[,;\t|]")
_BRACKETED = re.compile(r"[\[({][^\[({]*?[\])}]")
_UNNAMED = re.compile(r"(?:Sheet|Tabelle|Feuil|Hoja|Foglio|Blad|Planilha) ?\d")
_WIDEST_TITLE = 200


def headers_in(source: Source, file: str, reading: Reading) -> list[Header]:
    """One for each sheet of the file that is not empty."""
    return [header for ways in ways_to_open(source, file, reading) if (header := _likeliest_header(ways))]


def ways_to_open(source: Source, file: str, reading: Reading) -> list[list[Origin]]:
    """For each sheet that is not empty, the ways to split it into cells, the likeliest first."""
    opened = source.open(file)
    where = {"file": file} if source.is_folder else {}
    if isinstance(opened, Text) and reading.encoding:
        where["encoding"] = reading.encoding
    if reading.decimal:
        where["decimal"] = reading.decimal

    def origins(separator: str | None) -> list[Origin]:
        sheets = source.sheets(file, separator or ",")
        filled = [sheet for sheet in sheets if sheet.head]
        keys = [{"sheet": sheet.name} if len(sheets) > 1 or sheet.title else {} for sheet in filled]
        marked = {"separator": mark_name(separator)} if separator else {}
        return [
            Origin(source, reading, file, sheet, _name(source, file, sheet, len(filled), reading), where | key | marked)
            for sheet, key in zip(filled, keys, strict=True)
        ]

    if not isinstance(opened, Text) or not needs_separator(opened):
        return [[origin] for origin in origins(None)]
    if separator := _separator_of_lists(opened):
        return [[origin] for origin in origins(separator)]
    ways = [way for mark in _DELIMITERS if mark == "," or mark in opened.start() for way in origins(mark)]
    return [sorted(ways, key=lambda way: -sum(len(row) > 1 for row in way.sheet.head))] if ways else []


def is_named_as_part(file: str, reading: Reading) -> bool:
    """Whether a file's name suggests that it is part of the market."""
    stem = unpacked_name(file).stem
    return bool(reading.loader.roles_in(stem)) or "application" in stem.lower() or reading.loader.hinted(stem, "couple")


def _name(source: Source, file: str, sheet: Sheet, sheets: int, reading: Reading) -> str:
    file_says_more = is_named_as_part(file, reading) or reading.loader.own_files or _UNNAMED.fullmatch(sheet.name)
    return unpacked_name(file).stem if source.is_folder and sheets == 1 and file_says_more else sheet.name


def _separator_of_lists(text: Text) -> str | None:
    """A colon for lines such as `Ada: North, South`, a space if that is all there is between cells, or else None."""
    lines = [line for _, line in numbered_lines(text.start()[:20_000]) if line[0] != "#"][:50]
    named = [match for line in lines if (match := NAMED_LINE.fullmatch(line))]
    # A header shows that the colons are those of times of day.
    has_header = any(_DELIMITED.search(line) and not NAMED_LINE.fullmatch(line) for line in lines)
    are_mostly_named = 5 * len(named) >= 3 * len(lines) > 0
    if are_mostly_named and 2 * len({match[1] for match in named}) >= len(named) and not has_header:
        return ":"
    return " " if _is_spaced(lines) and (" " in lines[0] or suffix_of(text.file) != ".csv") else None


def _is_spaced(lines: Sequence[str]) -> bool:
    """Names of several words, one to a line, are told from cells by what recurs in them."""
    if 5 * sum(bool(_DELIMITED.search(_BRACKETED.sub("", line))) for line in lines) > len(lines):
        return False
    rows = [line.split() for line in lines]
    later = Counter(cell.strip("[](){},") for row in rows for cell in row[1:])
    telling = sum(times for cell, times in later.items() if times > 1 or any(map(str.isdigit, cell)))
    is_column_of_names = max(map(len, rows), default=0) < 3 and len({row[0] for row in rows[1:]}) < len(rows) - 1
    have_cells = len(rows) > 1 and 5 * sum(len(row) > 1 for row in rows) >= 3 * len(rows)
    return have_cells and not is_column_of_names and 2 * telling >= later.total()


def _likeliest_header(ways: Sequence[Origin]) -> Header | None:
    candidates: list[Header] = []
    for origin in ways:
        for row in range(len(origin.sheet.head) if origin.sheet.has_titles else 1):
            header = Header(origin, origin.sheet, row)
            # Known names that the rows below overrun may be a title such as "School, Student list".
            if (header.is_complete() or width_of(header.cells) > _WIDEST_TITLE) and _spans_body(header):
                return header
            candidates.append(header)
    wide_enough = [header for header in candidates if _spans_body(header)]
    complete = [header for header in candidates if header.is_complete()]
    named = [header for header in wide_enough if header.found and header.body]
    overrun = _named_above_a_section(candidates, wide_enough[0]) if wide_enough else []
    return next(map(_lower_header, complete or named or overrun or wide_enough), None)


def _named_above_a_section(candidates: Sequence[Header], wide: Header) -> list[Header]:
    """A wide row that is mostly blank may be a section's title with a note beside it, under the true header."""
    half = width_of(wide.cells) / 2
    above = [header for header in candidates if header.origin is wide.origin and header.row < wide.row]
    return [header for header in above if header.found and len(wide.labels) < half < len(header.labels)]


def _spans_body(header: Header) -> bool:
    """Cells beyond an empty column are notes beside the table."""
    end = width_of(header.cells)
    if not header.body or (sum(map(bool, header.cells)) > 1 and not header.sample([end])):
        return True
    from statistics import mode

    return end >= mode(map(width_of, header.body))


def _lower_header(header: Header) -> Header:
    """Survey tools write a row of codes over the row of questions. That shows as words over columns of numbers."""
    if not header.sheet.has_titles or len(header.body) < 3:
        return header
    lower = Header(header.origin, header.sheet, header.row + 1)
    columns = {position: lower.sample([position]) for position in lower.labels}
    of_numbers = [position for position, cells in columns.items() if cells and all(map(is_number, cells))]
    headings = {lower.cells[position] for position in of_numbers}
    is_header = len(headings) == len(of_numbers) > 1 and not any(map(is_number, headings))
    return lower if is_header and len(lower.labels) >= len(header.labels) else header

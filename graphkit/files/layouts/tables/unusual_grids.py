"""Grids that become ordinary tables: numbers with no ids, two ranks in each cell, and a column for each grade."""

import re
from collections.abc import Mapping, Sequence

from graphkit.files.formats.numbers import is_number
from graphkit.files.layouts.evidence.cells import are_numbers, mentions
from graphkit.files.layouts.tables.grades import grade_key
from graphkit.files.layouts.tables.headers import Header
from graphkit.files.layouts.tables.margins import is_sum_label
from graphkit.files.layouts.tables.matrices import loader_flag
from graphkit.files.layouts.vocabulary import OTHER

Rows = list[tuple[int | None, list[str]]]
_PAIR = re.compile(r"\(?(\d+)\s*[,;/]\s*(\d+)\)?")


def with_rows_numbered(top: Header) -> Header | None:
    """From bare rows that each hold the same numbers. Rows are numbered as those are, from 0 or 1."""
    loader, sheet = top.loader, top.sheet
    head = [list(filter(None, row)) for row in sheet.head[top.row :]]
    first = 0 if "0" in head[0] else 1
    numbers = [str(first + n) for n in range(len(head[0]))]
    are_orders = len(numbers) > 2 and len(head) > 1 and all(sorted(row) == sorted(numbers) for row in head)
    has_no_ids = len(head) > 1 and all(map(is_number, head[0])) and not head[0][0].isdecimal()
    if not (are_orders or (has_no_ids and loader.shape == "matrix")):
        return None
    rows = [(line, [str(first + n), *cells]) for n, (line, cells) in enumerate(sheet.rows()[top.row :])]
    if loader.shape == "matrix":
        side = loader.side_hinted(sheet.name) or "worker"
        return Header(sheet.reshaped([(rows[0][0], [f"{side} \\ {OTHER[side]}", *numbers]), *rows]), 0, loader)
    if loader.shape != "wide":
        if first or loader.hinted(sheet.name, "ranks", "scoring"):
            flags = f"{loader_flag('wide')}, {loader_flag('rank-matrix')} or {loader_flag('matrix')}"
            raise top.error(f"these rows have no ids, and could hold choices, ranks or scores; pass {flags}")
        sheet.warnings += (("these rows have no ids, so are numbered from 0, and each is read as a list", None),)
    headings = [f"column {position}" for position in range(len(numbers) + 1)]
    return Header(sheet.reshaped([(rows[0][0], headings), *rows]), 0, loader, has_headings=False)


def with_row_for_each_pair(header: Header, others: Sequence[Header]) -> Header | None:
    """From a textbook's matrix, where `1,3` is how the row ranks the column and how the column ranks the row."""
    positions = [position for position in header.labels if position]
    grid = [[_PAIR.fullmatch(cell) for cell in row] for row in header.sample_rows(positions)]
    if len(positions) < 2 or len(grid) < 2 or not all(len(row) == len(positions) and all(row) for row in grid):
        return None
    pairs = [[(int(match[1]), int(match[2])) for match in row if match] for row in grid]
    # Otherwise they are scores with a decimal comma.
    by_row = all(sorted(own for own, _ in row) == list(range(1, len(row) + 1)) for row in pairs)
    if not by_row or any(len({theirs for _, theirs in column}) < len(column) for column in zip(*pairs, strict=True)):
        return None
    elsewhere = mentions(others)
    are_firms_down = elsewhere.fill(header.sample([0])) and not elsewhere.fill(header.cells[1:])
    unheaded = [p for p in range(1, positions[0]) if header.sample([p])]
    seats = unheaded if len(unheaded) == 1 and all(map(str.isdecimal, header.sample(unheaded))) else []
    down = header.loader.side_hinted(header.cells[0]) or ("firm" if are_firms_down or seats else "worker")
    seats = seats if down == "firm" else []
    for position in unheaded:
        fate = "is read as the seats of each row" if seats else "is not used"
        header.sheet.warnings += ((f"column {position + 1} has no heading, and {fate}", None),)
    headings = [down, OTHER[down], f"{down} rank", f"{OTHER[down]} rank", *("capacity" for _ in seats)]
    rows: Rows = [(header.sheet.head_lines[header.row], headings)]
    for line, cells in header.sheet.rows()[header.row + 1 :]:
        for position in (p for p in positions if "".join(cells[p : p + 1])):
            match = _PAIR.fullmatch(cells[position])
            ranks = match.groups() if match else [cells[position]] * 2
            rows.append((line, [cells[0], header.cells[position], *ranks, *(cells[p] for p in seats)]))
    return Header(header.sheet.reshaped(rows), 0, header.loader)


def with_row_for_each_grade(header: Header, others: Sequence[Header]) -> Header | None:
    """From seats with a column for each of the grades that another table holds."""
    loader = header.loader
    if header.has("capacity") or header.has("worker") or (are_numbers(header.sample([0])) and not header.has("firm")):
        return None
    ids = [p for positions in header.found.get("firm", [(0,)]) for p in positions]
    keys = {position: grade_key(label, loader) for position, label in header.labels.items() if position not in ids}
    for other in others:
        for position, heading in other.labels.items():
            grades = other.sample([position]) if loader.hinted(heading, "grade") else []
            spelled = {grade_key(grade, loader): grade for grade in grades}
            known = [p for p, key in keys.items() if key in spelled]
            says_so = loader.hinted(header.sheet.name, "seats") or not all(header.cells[p].isdecimal() for p in known)
            if len(known) > 1 and says_so and are_numbers(header.sample(known)):
                grades_at = {
                    p: spelled.get(key, key)
                    for p, key in keys.items()
                    if p in known or (0 < len(key) < 3 and _could_be_seats(header, p))
                }
                return _by_grade(header, heading, grades_at)
    return None


def _could_be_seats(header: Header, position: int) -> bool:
    return are_numbers(header.sample([position]) or ["0"]) and not header.loader.role(header.cells[position])


def _by_grade(header: Header, heading: str, grades: Mapping[int, str]) -> Header:
    """Each of a school's rows repeats its other columns."""
    kept = [p for p in sorted({0, *header.labels}) if p not in grades and not is_sum_label(header.cells[p])]
    headings = [*(header.cells[p] or "firm" for p in kept), heading, "capacity"]
    rows: Rows = [(header.sheet.head_lines[header.row], headings)]
    for line, cells in header.sheet.rows()[header.row + 1 :]:
        cells = [*cells, *[""] * (len(header.cells) - len(cells))]
        own = [cells[p] for p in kept]
        if not is_sum_label(next(filter(None, own), "")):
            rows += [(line, [*own, grade, cells[p]]) for p, grade in grades.items() if cells[p]]
    return Header(header.sheet.reshaped(rows), 0, header.loader)

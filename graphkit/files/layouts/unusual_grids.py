"""Grids that become ordinary tables: numbers with no ids, two ranks in each cell, and a column for each grade."""

import re
from collections.abc import Sequence

from graphkit.files.formats.numbers import is_number
from graphkit.files.layouts.evidence.cells import are_numbers, mentions
from graphkit.files.layouts.grades import grade_key
from graphkit.files.layouts.headers import Header
from graphkit.files.layouts.margins import is_sum_label
from graphkit.files.layouts.matrices import loader_flag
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
    down = header.loader.side_hinted(header.cells[0]) or ("firm" if are_firms_down else "worker")
    headings = [down, OTHER[down], f"{down} rank", f"{OTHER[down]} rank"]
    rows: Rows = [(header.sheet.head_lines[header.row], headings)]
    for line, cells in header.sheet.rows()[header.row + 1 :]:
        for position in (p for p in positions if "".join(cells[p : p + 1])):
            match = _PAIR.fullmatch(cells[position])
            rows.append(
                (line, [cells[0], header.cells[position], *(match.groups() if match else [cells[position]] * 2)])
            )
    return Header(header.sheet.reshaped(rows), 0, header.loader)


def with_row_for_each_grade(header: Header, others: Sequence[Header]) -> Header | None:
    """From seats with a column for each of the grades that another table holds."""
    loader = header.loader
    if header.has("capacity") or header.has("worker") or are_numbers(header.sample([0])):
        return None
    keys = {position: grade_key(label, loader) for position, label in header.labels.items() if position}
    for other in others:
        for position, heading in other.labels.items():
            grades = other.sample([position]) if loader.hinted(heading, "grade") else []
            spelled = {grade_key(grade, loader): grade for grade in grades}
            known = [p for p, key in keys.items() if key in spelled]
            says_so = loader.hinted(header.sheet.name, "seats") or not all(header.cells[p].isdecimal() for p in known)
            if len(known) > 1 and says_so and are_numbers(header.sample(known)):
                columns = {p: spelled.get(key, key) for p, key in keys.items() if p in known or 0 < len(key) < 3}
                rows: Rows = [(header.sheet.head_lines[header.row], [header.cells[0] or "firm", heading, "capacity"])]
                for line, cells in header.sheet.rows()[header.row + 1 :]:
                    filled = (p for p in columns if "".join(cells[p : p + 1]) and not is_sum_label(cells[0]))
                    rows += [(line, [cells[0], columns[p], cells[p]]) for p in filled]
                return Header(header.sheet.reshaped(rows), 0, loader)
    return None

"""Grids that become ordinary tables: numbers with no ids, and two ranks in each cell."""

import re
from collections.abc import Sequence

from graphkit.files.formats.columns import Column
from graphkit.files.formats.numbers import is_number
from graphkit.files.guess.evidence.cells import mentions
from graphkit.files.guess.headers import Header
from graphkit.files.guess.matrices import doubt_numbers
from graphkit.files.vocabulary import OTHER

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
    if loader.shape == "matrix":
        side = top.side_in_name or "worker"
        headings = {f"column {position}": number for position, number in enumerate(numbers, 1)}
        return top.reshaped({"rename": headings}, {"number": {f"{side} \\ {OTHER[side]}": first}}, header=0)
    header = top.reshaped({"number": {"row": first}}, header=0, has_headings=False)
    if loader.shape != "wide" and (first or top.is_named("ranks", "scoring")):
        doubt_numbers(top)
    elif loader.shape != "wide":
        header.warnings.append(("these rows have no ids, so are numbered from 0, and each is read as a list", None))
    return header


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
    cells = Column.stacked(header.whole(positions)).values
    respelled = {cell: ",".join(match.groups()) for cell in cells if (match := _PAIR.fullmatch(cell))}
    respelled = {cell: plain for cell, plain in respelled.items() if cell != plain}
    long = header.reshaped(
        {"rename": {"column 1": down} | {f"column {position + 1}": "capacity" for position in seats}},
        {"unpivot": {"ranks": header.span(positions)}},
        *([{"replace": {"ranks": respelled}}] if respelled else []),
        {"split": {"column": "ranks", "at": "comma", "into": [f"{down} rank", f"{OTHER[down]} rank"]}},
        {"rename": {"heading": OTHER[down]}},
    )
    fate = "is read as the seats of each row" if seats else "is not used"
    long.warnings += [(f"column {position + 1} has no heading, and {fate}", None) for position in unheaded]
    return long

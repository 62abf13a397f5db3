"""Show a table's first rows, and ask where its headings are."""

from dataclasses import dataclass
from typing import Any

import click

from graphkit.cli.dialogue.prompts import say
from graphkit.files.formats.columns import width_of
from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.formats.sources import Source
from graphkit.files.plan.opening import headed, open_table, sheets_for
from graphkit.files.plan.parsing import parse_opening
from graphkit.model.text.description import Table
from graphkit.render.terminal import print_blocks

OPENING_KEYS = ("file", "sheet", "stack", "separator", "encoding", "decimal", "dates", "rows", "transpose", "header")
_ROWS_SHOWN, _COLUMNS_SHOWN, _WIDEST_CELL = 3, 40, 24


@dataclass(frozen=True)
class View:
    """A table as the plan's roles will see it."""

    headings: list[str]
    columns: list[list[str]]
    """The first cells of each."""

    def filled(self, position: int) -> list[str]:
        return list(filter(None, self.columns[position]))

    def show(self) -> None:
        rows: list[tuple[Any, ...]] = [
            (
                position + 1,
                _clipped(heading, 2 * _WIDEST_CELL),
                *map(_clipped, [*cells, *[""] * _ROWS_SHOWN][:_ROWS_SHOWN]),
            )
            for position, (heading, cells) in enumerate(zip(self.headings, self.columns, strict=True))
        ]
        note = f"and {len(rows) - _COLUMNS_SHOWN:,} more, up to {len(rows):,}" if len(rows) > _COLUMNS_SHOWN else ""
        print_blocks([Table("", ("Column", "Heading", "Row 1", "Row 2", "Row 3"), rows[:_COLUMNS_SHOWN], note)])


def opening_of(table: dict[str, Any], *, with_steps: bool = False) -> dict[str, Any]:
    """The keys that say where the table is, without those that say what its columns are."""
    return {key: value for key, value in table.items() if key in OPENING_KEYS or (with_steps and key == "steps")}


def view_of(table: dict[str, Any], source: Source) -> View:
    plan = parse_opening(opening_of(table, with_steps=True))
    if plan.stack or any(step.name not in ("keep", "drop", "latest", "replace") for step in plan.steps):
        opened = open_table(plan, source, FaultLog())
        rows = range(min(opened.size, 60))
        return View(list(opened.headings), [[opened.at(p)[row] for row in rows] for p in range(len(opened.headings))])
    sheet, top = headed(plan, sheets_for(plan, source)[0][1])
    width = max(map(width_of, sheet.head[top:]))
    headings, *body = ([*row, *[""] * width][:width] for row in sheet.head[top:])
    return View(headings, [[row[position] for row in body] for position in range(width)])


def ask_for_header(table: dict[str, Any], source: Source) -> dict[str, Any]:
    """The same table if the answer is the guess. Otherwise nothing that was guessed of its columns holds."""
    plan = parse_opening(opening_of(table))
    name, sheet = sheets_for(plan, source)[0]
    say()
    print_blocks([f"The first lines of {name}:"])
    for line, cells in zip(sheet.head_lines, sheet.head[: _ROWS_SHOWN + min(plan.rows[0], 9)], strict=False):
        say(f"  {line or '':>3}  {' | '.join(map(_clipped, cells[:12])):.110}")
    lines = [line for line in sheet.head_lines if line]
    if not sheet.has_titles or plan.transpose or plan.stack or not lines:
        return table
    guess = next((line for line in lines if line >= plan.rows[0]), lines[0]) if plan.header else 0
    line = click.prompt("Which line has the headings? (0 if none)", default=guess, type=click.IntRange(0, lines[-1]))
    if line == guess:
        return table
    keys = {key: value for key, value in opening_of(table).items() if key not in ("rows", "header")}
    return keys | ({"header": 0} if not line else {"rows": f"{line}.."} if line > lines[0] else {})


def _clipped(text: str, widest: int = _WIDEST_CELL) -> str:
    return text if len(text) <= widest else f"{text[: widest - 3]}..."

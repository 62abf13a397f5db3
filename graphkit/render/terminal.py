"""Print descriptions, JSON and progress. Users' text is never read as markup or as escape codes."""

import json
import shutil
import sys
import textwrap
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from graphkit.engine.compiling.jit import compiling_seconds
from graphkit.model.text.description import CONTROL, Block, Note, Table, printable, visible
from graphkit.model.types import Progress, no_progress
from graphkit.render.fitting import fitted, wrapped

_INDENT = "  "
_WIDEST_PARAGRAPH = 100
_COMPILING = "Compiling for large markets; later runs will not wait:"


def print_blocks(blocks: Iterable[Block]) -> None:
    """The first block is the verdict, in bold. No table is wider than the terminal."""
    parts = []
    for position, block in enumerate(visible(blocks)):
        if isinstance(block, Table):
            parts.append(_styled_table(block))
        elif isinstance(block, Note):
            parts.append(click.style(_wrapped(block.text), dim=True))
        else:
            parts.append(click.style(_wrapped(block), bold=True if position == 0 else None))
    click.echo("\n\n".join(parts))


def _styled_table(table: Table) -> str:
    width = shutil.get_terminal_size().columns
    room = width - len(_INDENT)
    header, rows = fitted(table, room)
    lines = [click.style(line, bold=True) for line in wrapped(printable(table.title), width)]
    lines += [_INDENT + line for line in header[:-1]]
    lines += [_INDENT + click.style(line, underline=True) for line in header[-1:]]
    lines += [_INDENT + line for line in rows]
    lines += [click.style(_INDENT + line, dim=True) for line in wrapped(printable(table.note), room)]
    return "\n".join(lines)


def print_json(value: Any) -> None:
    """One line, so that it serves as JSON Lines too. Control characters are escaped, which changes no value."""
    encoding = (getattr(sys.stdout, "encoding", None) or "").lower()
    text = json.dumps(value, ensure_ascii=encoding != "utf-8")
    click.echo(CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", text))


def print_notice(message: str) -> None:
    """A warning or a side remark, on standard error."""
    click.echo(printable_lines(message), err=True)


def printable_lines(message: str) -> str:
    """With every control character spelled out but the ends of lines."""
    return "\n".join(map(printable, message.split("\n")))


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, which appears at the first report and only on a terminal."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    bars: list[Any] = []

    def report(label: str, done: float, total: float | None) -> None:
        if not bars:
            bars.append(_started_bar())
        bars[0].update(bars[0].task_ids[0], description=printable(label), completed=done, total=total)

    try:
        yield report
    finally:
        for bar in bars:
            bar.stop()


@contextmanager
def compiling_notice() -> Iterator[None]:
    """On a terminal, a line that counts the seconds, and is wiped at the end."""
    if not sys.stderr.isatty():
        yield
        return
    done, started = threading.Event(), time.monotonic() - compiling_seconds()

    def tick() -> None:
        while not done.is_set():
            seconds = time.monotonic() - started
            click.echo(f"\r{_COMPILING} {seconds:.0f} s", err=True, nl=False)
            done.wait(0.5)

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        done.set()
        ticker.join()
        click.echo(f"\r{' ' * (len(_COMPILING) + 8)}\r", err=True, nl=False)


def _started_bar() -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task("", total=None)
    bar.start()
    return bar


def _wrapped(text: str) -> str:
    width = max(40, min(shutil.get_terminal_size().columns, _WIDEST_PARAGRAPH))
    return textwrap.fill(printable(text), width, break_long_words=False, break_on_hyphens=False)

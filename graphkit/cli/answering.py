"""Print an answer, and write it where `--output` and `--table` say. Every question ends here."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.destinations import ANSWER, TABLES
from graphkit.cli.options import Command
from graphkit.cli.sources import with_its_edits

if TYPE_CHECKING:
    from graphkit.model.description import Described

_FLAGS = "graphkit.answering"


def _remember(ctx: click.Context, param: click.Parameter, value: Any) -> None:
    ctx.meta.setdefault(_FLAGS, {})[param.name] = value


def _kept(flag: str, **settings: Any) -> Callable[[Command], Command]:
    return click.option(flag, expose_value=False, callback=_remember, **settings)


_table_option = _kept("--table", metavar="NAME", help="Just this table, whole. A wrong name lists the right ones.")
by_option = _kept("--by", metavar="COLUMN", help="Also show outcomes for each value of this detail.")


def tables_option(command: Command) -> Command:
    """Add `--output` and `--table`. The command receives neither; `emit` acts on them."""
    output = _kept("--output", type=TABLES, help="Write every table (.xlsx), or one (.csv, .parquet).")
    return output(_table_option(command))


def matching_option(command: Command) -> Command:
    """The same for an answer with a `matching`, which is what a plain file gets unless a table is named."""
    output = _kept("--output", type=ANSWER, help="Write every table (.xlsx), or the matching (.csv, .json, .parquet).")
    return output(_table_option(command))


def emit(answer: Described, as_json: bool) -> None:
    from graphkit.model.description import Joined
    from graphkit.render.terminal import print_blocks, print_json

    flags = click.get_current_context().meta.get(_FLAGS, {})
    output, table = flags.get("output"), flags.get("table")
    whole = Joined(answer, answer.by(flags["by"])) if flags.get("by") else answer  # type: ignore[attr-defined]
    if output:
        _write(answer, whole, output, table)
    if table and not output:
        chosen = whole.whole_table(table)
        if as_json:
            print_json({"columns": chosen.headings(), "rows": chosen.json_rows()})
        else:
            print_blocks([chosen.cut(chosen.size) if chosen.size else f"The table {table} is empty."])
    elif as_json:
        print_json(whole.to_dict())
    else:
        print_blocks(whole.describe())


def _write(answer: Any, whole: Described, path: Path, table: str | None) -> None:
    from graphkit.files.answer_tables import write_answer
    from graphkit.render.terminal import print_notice

    suffix = path.suffix.lower()
    plain = table is None and suffix != ".xlsx"
    if plain and hasattr(answer, "matching"):
        from graphkit.files.allocations import write_allocation

        if answer.matching is None:
            print_notice("There is no matching, so none was written.")
            return
        write_allocation(with_its_edits(answer.matching), path)
    elif plain and suffix != ".parquet" and hasattr(answer, "csv_rows"):
        from graphkit.files.formats.csv_writing import write_table

        rows = answer.csv_rows()
        write_table(path, [str(name) for name in next(rows)], rows)
    else:
        write_answer(whole, path, table, _origin() if suffix == ".xlsx" else ())
    print_notice(f"Wrote {path}.")


def _origin() -> list[tuple[str, str]]:
    """Built from the parsed arguments, never from the command line, which may hold a store's password."""
    ctx = click.get_current_context()
    given = {**ctx.params, **ctx.meta.get("graphkit.reading", {})}
    rows = [("Command", f"graphkit {ctx.info_name}")]
    for param in ctx.command.params:
        value = given.get(param.name or "")
        if ctx.get_parameter_source(param.name or "") is click.core.ParameterSource.COMMANDLINE and value is not None:
            label = param.opts[0] if isinstance(param, click.Option) else param.human_readable_name.capitalize()
            rows.append((label, _spelled(value)))
    return rows


def _spelled(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}={amount}" for name, amount in value.items())
    if isinstance(value, tuple | list):
        return ", ".join(map(_spelled, value))
    return "yes" if value is True else str(value)

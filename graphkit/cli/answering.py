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
    from graphkit.model.text.description import Described

_FLAGS = "graphkit.answering"


def _remember(ctx: click.Context, param: click.Parameter, value: Any) -> None:
    ctx.meta.setdefault(_FLAGS, {})[param.name] = value


def _kept(flag: str, **settings: Any) -> Callable[[Command], Command]:
    """An option whose value is kept for `emit`, and not passed to the command."""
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
    """Write the answer to the file that `--output` names, if any. Then print it, or just the table asked for."""
    from graphkit.render.terminal import print_blocks, print_json

    flags = click.get_current_context().meta.get(_FLAGS, {})
    output, table = flags.get("output"), flags.get("table")
    with_groups = _with_groups(answer, flags.get("by"))
    if output:
        _write(answer, with_groups, output, table)
    if table and not output:
        _print_table(with_groups, table, as_json)
    elif as_json:
        print_json(with_groups.to_dict())
    else:
        print_blocks(with_groups.describe())


def grouped_by() -> str | None:
    """The column that `--by` names."""
    column: str | None = click.get_current_context().meta.get(_FLAGS, {}).get("by")
    return column


def _with_groups(answer: Described, column: str | None) -> Described:
    """The answer, followed by the breakdown that `--by` asks for."""
    if not column:
        return answer
    from graphkit.model.text.description import Joined
    from graphkit.wording.answer import Groupable

    assert isinstance(answer, Groupable), "only a command whose answer can be grouped takes --by"
    return Joined(answer, answer.by(column))


def _print_table(answer: Described, name: str, as_json: bool) -> None:
    from graphkit.render.terminal import print_blocks, print_json

    table = answer.whole_table(name)
    if as_json:
        print_json({"columns": table.headings(), "rows": table.json_rows()})
    elif table.size:
        print_blocks([table.cut(table.size)])
    else:
        print_blocks([f"The table {name} is empty."])


def _write(answer: Described, with_groups: Described, path: Path, table: str | None) -> None:
    """A workbook, or a table asked for by name, gets tables. Any other file gets the answer's main result."""
    from graphkit.files.answer_tables import write_answer
    from graphkit.render.terminal import print_notice
    from graphkit.wording.answer import WithMatching

    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        write_answer(with_groups, path, table, _origin())
    elif table is not None:
        write_answer(with_groups, path, table, ())
    elif isinstance(answer, WithMatching):
        from graphkit.files.allocations import write_allocation

        if answer.matching is None:
            print_notice("There is no matching, so none was written.")
            return
        write_allocation(with_its_edits(answer.matching), path)
    elif suffix != ".parquet" and (rows := answer.csv_rows()) is not None:
        from graphkit.files.formats.csv_writing import write_table

        header = [str(name) for name in next(rows)]
        write_table(path, header, rows)
    else:
        write_answer(with_groups, path, None, ())
    caveat = answer.matching_caveat() if isinstance(answer, WithMatching) else ""
    print_notice(f"Wrote {path}. The matching is {caveat}." if caveat else f"Wrote {path}.")


def _origin() -> list[tuple[str, str]]:
    """The command and its arguments, for a workbook's record.

    They come from the parsed arguments, never from the command line, which may hold a store's password.
    """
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

"""`graphkit cypher`."""

from __future__ import annotations

import codecs
import io
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import emit, tables_option
from graphkit.cli.options import json_option
from graphkit.cli.sources import current_store

if TYPE_CHECKING:
    from graphkit.store.answers import QueryResult


@click.command()
@click.argument("name", required=False)
@click.argument("query", required=False)
@click.option("--with", "others", multiple=True, metavar="NAME", help="Another market for the query to span.")
@click.option("--param", "-p", "texts", multiple=True, metavar="NAME=TEXT", help="A text parameter, such as an id.")
@click.option("--param-json", "values", multiple=True, metavar="NAME=JSON", help="A number, list or other value.")
@click.option("--list", "listing", is_flag=True, help="List the named queries; with --json, their text too.")
@click.option("--schema", is_flag=True, help="List the market's labels and properties, with its details.")
@click.option("--csv", "as_csv", is_flag=True, help="Print all rows as CSV, in UTF-8.")
@tables_option
@json_option
def cypher(
    name: str | None,
    query: str | None,
    others: tuple[str, ...],
    texts: tuple[str, ...],
    values: tuple[str, ...],
    listing: bool,
    schema: bool,
    as_csv: bool,
    as_json: bool,
) -> None:
    """Run a read-only Cypher query on a stored market.

    QUERY is Cypher, the name of a query from --list, or - to read it from standard input. On Neo4j all
    markets share one graph: keep to this one with {market_key: $market}. The markets named by --with
    are $market2, $market3 and so on, and $markets lists them all. For the queries series-demand and
    series-cutoffs, NAME is a series.

    \b
    Example:
      graphkit cypher riverside --schema
      graphkit cypher riverside demand-per-seat
      graphkit cypher riverside 'MATCH (f:Firm {market_key: $market}) RETURN f.id, f.capacity'
    """
    from graphkit.render.terminal import print_notice, progress_bar

    if as_csv and (as_json or listing):
        raise click.UsageError("--csv cannot go with --json or --list")
    source = click.get_current_context().get_parameter_source
    if (as_csv or listing) and click.core.ParameterSource.COMMANDLINE in map(source, ("output", "table")):
        raise click.UsageError("--output and --table cannot go with --csv or --list")
    if schema:
        if name is None or any((query, others, texts, values, listing, as_csv)):
            raise click.UsageError("--schema takes one stored market's NAME, and no query or its flags")
        emit(current_store().schema(name), as_json)
        return
    if listing:
        _list_queries(as_json)
        return
    if name is None or query is None:
        raise click.UsageError("give a stored market's NAME and a QUERY, or --list")
    parameters = _parameters(texts, values)
    text = _standard_input() if query == "-" else query
    with progress_bar() as progress:
        result = current_store().query([name, *others], text, parameters, progress=progress)
    if result.unscoped:
        print_notice("Warning: this query does not use $market, so it saw every market in the database.")
    if as_csv:
        _print_csv(result)
    else:
        emit(result, as_json)


def _standard_input() -> str:
    """Windows would take a pipe to be in its legacy code page, which is only right if it is not Unicode."""
    from graphkit.model.errors import InputError

    if not hasattr(sys.stdin, "buffer"):  # a program has put text in its place
        return sys.stdin.read()
    given = sys.stdin.buffer.read()
    unicode = "utf-16" if given.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    for encoding in (unicode, sys.stdin.encoding):
        with suppress(UnicodeError):
            return given.decode(encoding)
    raise InputError("the query on standard input is not UTF-8")


def _print_csv(result: QueryResult) -> None:
    """The same bytes on every system, whatever its code page and line ending."""
    from graphkit.files.formats.csv_writing import write_rows

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    write_rows(sys.stdout, result.columns, result.cells())


def _parameters(texts: tuple[str, ...], values: tuple[str, ...]) -> dict[str, Any]:
    import json

    parameters: dict[str, Any] = {}
    for flag, given, parse in (("--param", texts, str), ("--param-json", values, json.loads)):
        for pair in given:
            name, equals, value = pair.partition("=")
            if not name or not equals:
                raise click.BadParameter(f"expected a name, '=' and a value, not {pair!r}", param_hint=flag)
            if name in parameters:
                raise click.BadParameter(f"{name!r} is given twice", param_hint=flag)
            try:
                parameters[name] = parse(value)
            except (ValueError, RecursionError):
                raise click.BadParameter(f"the value of {name!r} is not JSON", param_hint=flag) from None
    return parameters


def _list_queries(as_json: bool) -> None:
    from dataclasses import asdict

    from graphkit.model.text.description import Note, Table
    from graphkit.render.terminal import print_blocks, print_json
    from graphkit.store.queries import library

    queries = library().values()
    if as_json:
        print_json({"queries": [asdict(query) for query in queries]})
        return
    rows = [(query.name, ", ".join(query.parameters), query.description) for query in queries]
    print_blocks(
        [
            f"{len(rows)} named queries, the same on both stores.",
            Table("", ("Query", "Parameters", "What it finds"), rows),
            Note("Run one with `graphkit cypher NAME QUERY --param PARAMETER=VALUE`."),
        ]
    )

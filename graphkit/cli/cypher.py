"""`graphkit cypher`."""

from __future__ import annotations

import sys
from typing import Any

import click

from graphkit.cli.answering import emit
from graphkit.cli.options import json_option
from graphkit.cli.sources import current_store


@click.command()
@click.argument("name", required=False)
@click.argument("query", required=False)
@click.option("--param", "-p", "texts", multiple=True, metavar="NAME=TEXT", help="A text parameter, such as an id.")
@click.option("--param-json", "values", multiple=True, metavar="NAME=JSON", help="A number, list or other value.")
@click.option("--list", "listing", is_flag=True, help="List the named queries; with --json, their text too.")
@click.option("--csv", "as_csv", is_flag=True, help="Print all rows as CSV.")
@json_option
def cypher(
    name: str | None,
    query: str | None,
    texts: tuple[str, ...],
    values: tuple[str, ...],
    listing: bool,
    as_csv: bool,
    as_json: bool,
) -> None:
    """Run a read-only Cypher query on a stored market.

    QUERY is Cypher, the name of a query from --list, or - to read it from standard input. On Neo4j all
    markets share one graph: keep to this one with {market_key: $market}.

    \b
    Example:
      graphkit cypher riverside demand-per-seat
      graphkit cypher riverside 'MATCH (f:Firm {market_key: $market}) RETURN f.id, f.capacity'
    """
    from graphkit.render.terminal import print_notice

    if as_csv and (as_json or listing):
        raise click.UsageError("--csv cannot go with --json or --list")
    if listing:
        _list_queries(as_json)
        return
    if name is None or query is None:
        raise click.UsageError("give a stored market's NAME and a QUERY, or --list")
    parameters = _parameters(texts, values)
    result = current_store().query(name, sys.stdin.read() if query == "-" else query, parameters)
    if result.unscoped:
        print_notice("Warning: this query does not use $market, so it saw every market in the database.")
    if as_csv:
        from graphkit.files.formats.csv_writing import write_rows

        write_rows(sys.stdout, result.columns, result.cells())
    else:
        emit(result, as_json)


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

    from graphkit.model.description import Note, Table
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

"""Users' queries, and the library of named ones in cypher/queries/."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from graphkit.answers.stored import QueryResult
from graphkit.model.errors import InputError
from graphkit.model.ids import unknown_id
from graphkit.model.market import Market
from graphkit.resources import data_folder
from graphkit.store.backend import Graph
from graphkit.store.entries import allocation_node
from graphkit.store.guard import checked


@dataclass(frozen=True)
class NamedQuery:
    name: str
    description: str
    parameters: tuple[str, ...]
    text: str


@cache
def library() -> Mapping[str, NamedQuery]:
    """A file's first line is a comment that says what the query finds."""
    queries = {}
    for file in sorted((data_folder("cypher") / "queries").glob("*.cypher"), key=lambda file: file.stem):
        text = file.read_text(encoding="utf-8")
        parameters = tuple(name for name in checked(text).parameters if name != "market")
        queries[file.stem] = NamedQuery(file.stem, text.partition("\n")[0].lstrip("/ "), parameters, text)
    return queries


class Query:
    """A query that has passed the guard, with a value for each of its parameters."""

    def __init__(self, query: str, parameters: Mapping[str, Any]) -> None:
        self._named = re.fullmatch(r"[a-z][a-z_-]*", query) is not None
        if self._named and query not in library():
            raise InputError(f"{unknown_id('query', query, list(library()))}; `cypher --list` names them all")
        self._text, self._wanted = checked(library()[query].text if self._named else query)
        self._parameters = dict(parameters)
        if "market" in parameters:
            raise InputError("$market is set for you, to the key of the market")
        for name in parameters:
            if name not in self._wanted:
                raise InputError(f"the query has no parameter ${name}")
        for name in self._wanted:
            if name not in ("market", *parameters):
                raise InputError(f"the query needs a value for ${name}: add --param {name}=...")

    def run(self, graph: Graph, market: Callable[[], Market], shared: bool) -> QueryResult:
        parameters = dict(self._parameters)
        if self._named:
            if ":Poset" in self._text and not graph.nodes("poset"):
                name = graph.record.stored.name
                raise InputError(f"{name!r} has no saved rotations; `graphkit rotations --save` stores them")
            parameters = {name: _known(name, value, graph, market) for name, value in parameters.items()}
        if "market" in self._wanted:
            parameters["market"] = graph.record.key
        columns, rows = graph.query(self._text, parameters)
        return QueryResult(
            columns=tuple(columns),
            rows=tuple(tuple(map(_json_value, row)) for row in rows),
            unscoped=shared and "market" not in self._wanted and "MATCH" in self._text.upper(),
        )


def _known(name: str, value: Any, graph: Graph, market: Callable[[], Market]) -> Any:
    """A library query's parameter as stored. A misspelt one would give no rows, which reads as an answer."""
    if name == "allocation":
        return allocation_node(graph, value)["name"]
    if name == "rotation":
        saved = graph.nodes("poset")[0]["rotations"]
        if not (re.fullmatch("[0-9]{1,18}", str(value)) and 1 <= int(value) <= saved):
            raise InputError(f"there is no rotation {value!r:.60}: {saved:,} are saved, numbered from 1")
        return int(value)
    agents = market()
    if name == "worker":
        return agents.workers[agents.worker_index(value)]
    return agents.firms[agents.firm_index(value)]


def _json_value(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    if isinstance(value, dict):
        return {str(name): _json_value(item) for name, item in value.items()}
    return value.isoformat() if hasattr(value, "isoformat") else str(value)

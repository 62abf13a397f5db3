"""Users' queries, and the library of named ones in cypher/queries/."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from graphkit.model.abilities import REFUSAL, Ability
from graphkit.model.errors import InputError, InputWarning
from graphkit.model.ids import unknown_id
from graphkit.model.text.audience import option
from graphkit.model.types import Progress
from graphkit.resources import data_folder
from graphkit.store.answers import QueryResult
from graphkit.store.backend import Backend, Opened
from graphkit.store.contents import market_of
from graphkit.store.entries import allocation_node, edits_of, poset_tie_break
from graphkit.store.guard import checked
from graphkit.store.traps import mixing_warnings, reads_rotations
from graphkit.wording.lottery import lottery_phrase

# Queries that read a firm's own list and seats as deciding, which they do not under these rules.
_FOR_PLAIN_MARKETS = ("blocking-pairs", "distracting-workers")
_SET_FOR_A_SERIES = ("markets", "reused", "allocations", "wrong")
# Queries that read a worker's own list as their wishes, which it is not for the member of a couple.
_FOR_SINGLES = ("competitors", "distracting-firms")
_NEEDS = {
    ":Pool": "pools",
    ":FOLLOWS": "stages",
    ":Supervisor": "supervisors",
    ":RANKS_PAIR": "couples",
    ".minimum": "minimums",
}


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
        parameters = tuple(name for name in checked(text).parameters if name not in ("market", *_SET_FOR_A_SERIES))
        queries[file.stem] = NamedQuery(file.stem, text.partition("\n")[0].lstrip("/ "), parameters, text)
    return queries


def spans_a_series(query: str) -> bool:
    """Whether this is the name of a query about a series, and not about one market."""
    return query in library() and "$markets" in library()[query].text


class Query:
    """A query that has passed the guard, with a value for each of its parameters."""

    def __init__(self, query: str, parameters: Mapping[str, Any], markets: int) -> None:
        self._name = query if re.fullmatch(r"[a-z][a-z_-]*", query) else None
        if self._name and query not in library():
            raise InputError(f"{unknown_id('query', query, list(library()))}; `cypher --list` names them all")
        self._text, self._wanted = checked(library()[query].text if self._name else query)
        self._parameters = dict(parameters)
        if "market" in parameters:
            raise InputError("$market is set for you, to the key of the market")
        self._is_of_series = spans_a_series(query)
        settable, set_for_you = self._wanted, tuple(_keys([""] * markets))
        if self._is_of_series:
            settable, set_for_you = ("allocation",) if "allocations" in self._wanted else (), _SET_FOR_A_SERIES
        for name in parameters:
            if name not in settable:
                raise InputError(f"the query has no parameter ${name}")
        for name in self._wanted:
            if name not in (*set_for_you, *parameters):
                advice = option(f"--param {name}=...", "it to the parameters")
                raise InputError(f"the query needs a value for ${name}: add {advice}")

    def run(self, backend: Backend, markets: Sequence[Opened], progress: Progress) -> QueryResult:
        """A named query that is about one market is run on each."""
        if self._name is None or self._is_of_series or len(markets) == 1:
            return self._result(backend, markets, progress)
        results = [(opened.record.stored.name, self._result(backend, [opened], progress)) for opened in markets]
        rows = tuple((name, *row) for name, result in results for row in result.rows)
        notes = tuple(note for _, result in results for note in result.notes)
        return QueryResult(columns=("market", *results[0][1].columns), rows=rows, notes=notes)

    def _result(self, backend: Backend, markets: Sequence[Opened], progress: Progress) -> QueryResult:
        given = self._parameters
        if self._is_of_series:
            given = self._series_parameters(markets)
        elif self._name:
            self._require_answerable(self._name, markets[0])
            given = {name: _known(name, value, markets[0]) for name, value in given.items()}
        keys = _keys([opened.record.key for opened in markets])
        scope = {name: keys[name] for name in self._wanted if name not in given}
        columns, rows = backend.query(markets, self._text, scope | given, progress)
        if self._name is None:
            for warning in mixing_warnings(self._text, markets):
                warnings.warn(warning, InputWarning, stacklevel=1)
        return QueryResult(
            columns=tuple(columns),
            rows=tuple(tuple(map(_json_value, row)) for row in rows),
            unscoped=backend.shares_one_graph and not scope and "MATCH" in self._text.upper(),
            notes=tuple(_poset_lotteries(markets)) if reads_rotations(self._text) else (),
        )

    def _series_parameters(self, years: Sequence[Opened]) -> dict[str, Any]:
        from graphkit.store.series_queries import audited_allocations, reused_ids

        if "allocations" not in self._wanted:
            return reused_ids(years)
        named = self._parameters.get("allocation", [])
        wanted = list(map(str, named)) if isinstance(named, list | tuple) else [str(named)]
        return reused_ids(years) | audited_allocations(years, wanted)

    def _require_answerable(self, query: str, opened: Opened) -> None:
        """No rows would read as an answer."""
        name = opened.record.stored.name
        if ":Poset" in self._text and not opened.nodes("poset"):
            raise InputError(f"{name!r} has no saved rotations; `graphkit rotations --save` stores them")
        for mark, rule in _NEEDS.items():
            if mark in self._text and rule not in market_of(opened).rules:
                raise InputError(f"{name!r} has no {'family links' if rule == 'stages' else rule}")
        if query in _FOR_PLAIN_MARKETS and opened.record.digest:
            market_of(opened).require(Ability.LISTS_ALONE, f"The query {query}")
        if query in _FOR_SINGLES and market_of(opened).kind.couples:
            raise InputError(REFUSAL.format(question=f"The query {query}", description="couples"))
        if query == "couple-list":
            market = market_of(opened)
            if market.worker_index(self._parameters["worker"]) not in market.kind.couples.members:
                raise InputError(f"{self._parameters['worker']!r:.200} is in no couple")
        if query == "blocking-pairs" and edits_of(allocation_node(opened, self._parameters["allocation"])):
            raise InputError("that allocation was made with other seats or withdrawals, which only `audit` allows for")


def _poset_lotteries(markets: Sequence[Opened]) -> Iterator[str]:
    """Under another lottery the same ids are other rotations, so rows about them must say which it was."""
    for opened in markets:
        for poset in opened.nodes("poset"):
            if lottery := poset_tie_break(poset):
                yield (
                    f"The saved rotations of {opened.record.stored.name} had their ties broken by "
                    f"{lottery_phrase(lottery)}; another seed may give other rotations."
                )


def _keys(keys: list[str]) -> dict[str, Any]:
    return {"market": keys[0], "markets": keys, **{f"market{number}": key for number, key in enumerate(keys, 1)}}


def _known(name: str, value: Any, graph: Opened) -> Any:
    """A library query's parameter as stored. A misspelt one would give no rows, which reads as an answer."""
    if name == "allocation":
        return allocation_node(graph, value)["name"]
    if name == "rotation":
        saved = graph.nodes("poset")[0]["rotations"]
        if not (re.fullmatch("[0-9]{1,18}", str(value)) and 1 <= int(value) <= saved):
            raise InputError(f"there is no rotation {value!r:.60}: {saved:,} are saved, numbered from 1")
        return int(value)
    agents = market_of(graph)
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

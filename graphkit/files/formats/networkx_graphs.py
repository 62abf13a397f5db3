"""NetworkX graphs as sheets. The library is not imported here."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from graphkit.files.formats.columns import Column, RowsSheet, Sheet, as_text
from graphkit.model.details import Columns, Detail, Details
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.text.words import Words

_DETAIL = "detail:"


def graph_sheets(graph: Any) -> list[Sheet]:
    """Nodes with a `capacity` are firms. A node's id is its `label`, or else the node itself."""
    ids = {node: facts.get("label", node) for node, facts in graph.nodes(data=True)}
    seats = {node: facts["capacity"] for node, facts in graph.nodes(data=True) if "capacity" in facts}
    workers = [node for node in ids if node not in seats]
    if len({as_text(ids[node]) for node in workers}) < len(workers):
        raise InputError("the graph has two workers with the same id")
    applications: list[Sequence[object]] = [("worker", "firm", "rank")]
    rankings: list[Sequence[object]] = [("firm", "worker", "rank")]
    for source, target, facts in graph.edges(data=True):
        if (source in seats) == (target in seats):
            raise InputError(f"the edge from {source!r} to {target!r} must join a worker and a firm (with a capacity)")
        worker, firm = (target, source) if source in seats else (source, target)
        if graph.is_directed() and "rank" in facts:
            facts = {"firm_rank" if source in seats else "worker_rank": facts["rank"]}
        if "worker_rank" in facts:
            applications.append((ids[worker], ids[firm], facts["worker_rank"]))
        if "firm_rank" in facts:
            rankings.append((ids[firm], ids[worker], facts["firm_rank"]))
        if not facts.keys() & {"worker_rank", "firm_rank"}:
            needs = "a rank" if graph.is_directed() else "a worker_rank, a firm_rank or both"
            raise InputError(f"the edge from {source!r} to {target!r} needs {needs}")
    tables: dict[str, list[Sequence[object]]] = {
        "firms": [("firm", "capacity"), *((ids[node], capacity) for node, capacity in seats.items())],
        "workers": [("worker",), *((ids[node],) for node in workers)],
        "worker_prefs": applications,
        # Someone else's graph may have left the firms' lists out. One of ours means them to be empty.
        **({"firm_prefs": rankings} if len(rankings) > 1 or "graphkit" in graph.graph else {}),
    }
    return [RowsSheet(name, f"the graph's {name}", rows, has_lines=False) for name, rows in tables.items()]


def with_graph_details(market: Market, graph: Any) -> Market:
    """The market that was read from `graph`, with the details and words that `Market.to_networkx` writes."""
    facts = {("capacity" in own, as_text(own.get("label", node))): own for node, own in graph.nodes(data=True)}
    workers = _columns([facts.get((False, worker), {}) for worker in market.workers])
    firms = _columns([facts.get((True, firm), {}) for firm in market.firms])
    try:
        naming = json.loads(graph.graph.get("graphkit", "{}"))
        worker_name = tuple(heading for heading in naming.get("worker_name", ()) if heading in workers)
        firm_name = tuple(heading for heading in naming.get("firm_name", ()) if heading in firms)
        words = Words(**naming.get("words", {}))
    except (ValueError, TypeError, AttributeError):
        raise InputError("the graph's attribute 'graphkit' is not as Market.to_networkx writes it") from None
    return market.with_details(
        Details(workers=workers, firms=firms, worker_name=worker_name, firm_name=firm_name, words=words)
    )


def _columns(agents: Sequence[Mapping[Any, object]]) -> Columns:
    def detail(name: str) -> Detail:
        column = Column.of(str(facts.get(name, "")) for facts in agents)
        return Detail.of_texts(column.values, column.codes)

    names = dict.fromkeys(name for facts in agents for name in facts if str(name).startswith(_DETAIL))
    return Columns({name.removeprefix(_DETAIL): detail(name) for name in names})

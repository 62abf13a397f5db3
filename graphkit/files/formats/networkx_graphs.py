"""NetworkX graphs as sheets. The library is not imported here."""

from collections.abc import Sequence
from typing import Any

from graphkit.files.formats.columns import RowsSheet, Sheet, as_text
from graphkit.model.errors import InputError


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
        **({"firm_prefs": rankings} if len(rankings) > 1 else {}),
    }
    return [RowsSheet(name, f"the graph's {name}", rows, has_lines=False) for name, rows in tables.items()]

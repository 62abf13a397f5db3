"""pandas frames and NetworkX graphs as sheets. Neither library is imported here."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from graphkit.files.formats.columns import HEAD_ROWS, Column, RowsSheet, Sheet, Table, as_text, table_of
from graphkit.files.formats.place import Place
from graphkit.model.errors import InputError


def is_frame(value: object) -> bool:
    return hasattr(value, "iloc")


class FrameSheet(Sheet):
    """Its "lines" count rows from 1."""

    has_titles = False

    def __init__(self, name: str, frame: Any) -> None:
        self.name, self.file = name, f"frame {name!r}"
        frame = frame.to_frame(frame.name or name) if frame.ndim == 1 else frame
        # pandas' own numbering of the rows is no id, except beside numbered columns, as in a matrix.
        numbering = type(frame.index).__name__ == "RangeIndex" and frame.index.name is None
        levels = range(0 if numbering and frame.columns.dtype.kind not in "iuf" else frame.index.nlevels)
        self._columns = [frame.index.get_level_values(level).to_series() for level in levels]
        self._columns += [frame.iloc[:, position] for position in range(frame.shape[1])]
        labels = [*(frame.index.names[level] for level in levels), *frame.columns]
        first = [_column(series.iloc[:HEAD_ROWS]) for series in self._columns]
        rows = [[column[row] for column in first] for row in range(min(HEAD_ROWS, len(frame)))]
        self.head = [list(map(as_text, labels)), *rows] if labels else []
        self.head_lines = [None] * len(self.head)

    def table(self, header: int, positions: Sequence[int]) -> Table:
        columns = {position: _column(self._columns[position]) for position in positions}
        return table_of(Place(self.file, lambda rows: [row + 1 for row in rows]), columns)


def _column(series: Any) -> Column:
    try:
        codes, distinct = series.factorize()
    except TypeError:  # lists in cells
        codes, distinct = series.astype(str).factorize()
    # A missing value has the code -1, which picks the blank at the end.
    return Column.of([*map(as_text, distinct.tolist()), ""]).take(np.asarray(codes))


def frame_sheets(frames: Any) -> list[Sheet]:
    if is_frame(frames):
        frames = {"applications": frames}
    named = frames.items() if isinstance(frames, Mapping) else enumerate(frames, 1)
    return [FrameSheet(str(name), frame) for name, frame in named]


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

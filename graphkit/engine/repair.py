"""A stable matching that can be changed a little and changed back, without solving again."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels import chains
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.improvement_cycles import restore_worker_optimal
from graphkit.model.types import Ints


class Repair:
    """Owns one mutable `chains.State`, so it serves one thread at a time."""

    def __init__(self, graph: Graph, capacity: NDArray[Any], place: Ints) -> None:
        """`place` must be stable under `capacity`."""
        self.graph = graph
        workers, firms = len(place), len(capacity)
        held = place[place < graph.worker_start[1:]]
        load = np.bincount(graph.firm_at[held], minlength=firms).astype(np.int32)
        # A full firm's cutoff is just past the worst worker that it holds.
        cutoff = graph.firm_start[:-1].copy()
        np.maximum.at(cutoff, graph.firm_at[held], graph.entry_of[held] + np.int32(1))
        self.state = chains.State(
            place=place.copy(),
            worker_end=graph.worker_start[1:].copy(),
            cutoff=np.where(load < capacity, graph.firm_start[1:], cutoff),
            firm_end=graph.firm_start[1:].copy(),
            load=load,
            capacity=capacity.astype(np.int32),
            worker_saved_at=np.zeros(workers, dtype=np.int32),
            firm_saved_at=np.zeros(firms, dtype=np.int32),
            worker_journal=np.empty((chains.MAX_DEPTH * workers, chains.WORKER_COLUMNS), dtype=np.int32),
            firm_journal=np.empty((chains.MAX_DEPTH * firms, chains.FIRM_COLUMNS), dtype=np.int32),
            marks=np.zeros((chains.MAX_DEPTH, 2), dtype=np.int32),
            counters=np.zeros(3, dtype=np.int32),
            seen=np.zeros(firms + 1, dtype=np.int64),
        )

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Undo whatever the block changes. Trials nest. After an error, discard the Repair."""
        chains.begin(self.state)
        yield
        chains.undo_change(self.state)

    def set_capacity(self, f: int, capacity: int) -> None:
        """Continue the firm-proposing run if that is more seats, the worker-proposing run if fewer."""
        chains.set_capacity(self.graph, self.state, int(f), int(capacity))

    def step_capacity(self, f: int, capacity: int) -> tuple[Ints, Ints]:
        """`set_capacity` for good, outside any trial. Returns who moved, in chain order, and from where."""
        chains.begin(self.state)
        self.set_capacity(f, capacity)
        journal = self.state.worker_journal[: self.state.counters[chains.WORKERS_SAVED]].copy()
        chains.keep_change(self.state)
        return journal[:, chains.WORKER], journal[:, chains.OLD_PLACE]

    def favour_workers(self) -> None:
        """Move to the worker-optimal matching, given that the innermost trial began at one."""
        restore_worker_optimal(self.graph, self.state)

    def touched_workers(self) -> Ints:
        """The workers that the innermost trial may have moved."""
        rows = chains.changed_worker_rows(self.state)
        return self.state.worker_journal[rows.start : rows.stop, chains.WORKER].copy()

    def held(self, f: int) -> Ints:
        """The entries of the workers at `f`, best first."""
        entries = np.arange(self.graph.firm_start[f], self.state.cutoff[f], dtype=np.int32)
        workers = self.graph.worker_at[entries]
        place = self.state.place[workers]
        at_firm = (place == self.graph.application_of[entries]) & (place < self.state.worker_end[workers])
        return entries[at_firm]  # type: ignore[no-any-return]

"""Split a seat question into parts that do not affect one another, such as school grades."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.graph import Graph
from graphkit.model.lists import starts_of
from graphkit.model.types import NOBODY, frozen
from graphkit.search.goals import Goal
from graphkit.search.seat_limits import Changes, Longs, SeatLimits, changed
from graphkit.search.window import Window

FEW_APPLICATIONS = 150


@dataclass(frozen=True, eq=False)
class Part:
    """A small market of its own: the workers who can move, and the places between which they can."""

    goal: Goal
    limits: SeatLimits
    """As if no other part drew on the budgets."""
    firms: Longs
    """Their numbers in the whole market."""
    for_the_solver: bool = False
    """Whether the whole question is so small that the exact solver would finish before other methods had started."""

    @cached_property
    def window(self) -> Window:
        return Window.under(self.goal, self.limits)

    def share_of(self, changes: Changes) -> dict[int, int]:
        """The changes in the whole market that are this part's, in its own numbers."""
        own = np.flatnonzero(self.limits.firm_budget)
        return {f: changes[g] for f, g in zip(own.tolist(), self.firms[own].tolist(), strict=True) if g in changes}

    def in_the_whole(self, changes: Changes) -> dict[int, int]:
        return {int(self.firms[f]): seats for f, seats in changes.items()}


def parts_of(window: Window, limits: SeatLimits, joined: Iterable[Longs] = ()) -> list[Part]:
    """The parts that bear on the loss, the largest first. The firms in each of `joined` are kept together.

    A firm is *active* if it has a line or may lose seats. Any other passes nothing on when it loses a worker.
    So it connects nobody, and stands in each part with just the seats that the part's workers hold.
    """
    goal = window.goal
    has_line = np.bincount(window.firms, minlength=len(window.lowest)) > 0
    is_active = has_line | (window.lowest != goal.capacity)
    applications = _open_applications(window)
    firm_label, application_label = _label_parts(window, applications, is_active, joined)
    # A part bears on the loss if it can change what a worker or a firm is charged, or if it owes a seat.
    firm_matters = is_active & ((goal.loss.vacant > 0) | (goal.capacity < 0))
    labels = np.union1d(application_label[_bears_on_loss(window, applications)], firm_label[firm_matters])
    firms_by_part = _by_label(np.flatnonzero(is_active), firm_label[is_active], labels)
    applications_by_part = _by_label(applications, application_label, labels)

    open_seats = goal.capacity - goal.loads(window.worst)
    parts = [
        _part(window, limits, open_seats, active_firms, own_applications)
        for active_firms, own_applications in zip(firms_by_part, applications_by_part, strict=True)
    ]
    if sum(len(part.goal.graph.firm_at) for part in parts) <= FEW_APPLICATIONS:
        parts = [replace(part, for_the_solver=True) for part in parts]
    return sorted(parts, key=lambda part: -len(part.goal.graph.firm_at))


def overspent_groups(limits: SeatLimits, changes: Changes) -> list[Longs]:
    """The firms of each budget, but for the total, that these changes overspend. Their parts have to be joined."""
    shared = limits.shared
    rows = np.flatnonzero(shared.overspent(np.abs(changed(np.zeros(len(limits.cost)), changes))))
    return [shared.firm[shared.row == row] for row in rows if limits.budget is None or row < len(shared.amount) - 1]


def _open_applications(window: Window) -> NDArray[Any]:
    """In order: the applications of the open entries, and those at which their workers are held until they move."""
    graph = window.goal.graph
    movers = np.unique(graph.worker_at[window.entries])
    fallbacks = window.worst[movers][window.worst[movers] < graph.worker_start[movers + 1]]
    return np.sort(np.concatenate((graph.application_of[window.entries], fallbacks)))


def _label_parts(
    window: Window, applications: NDArray[Any], is_active: NDArray[np.bool_], joined: Iterable[Longs]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The part of each firm, and of each of these applications. A worker connects its active firms."""
    graph = window.goal.graph
    firm, worker = graph.firm_at[applications], graph.worker_at[graph.entry_of[applications]]
    # Any one of the firms in whose line a worker stands will do to stand for the worker.
    anchor = np.full(len(window.worst), NOBODY)
    anchor[graph.worker_at[window.entries]] = window.firms
    connecting = is_active[firm]
    tails: list[NDArray[Any]] = [firm[connecting]]
    heads: list[NDArray[Any]] = [anchor[worker[connecting]]]
    for group in joined:
        active = group[is_active[group]]
        tails.append(active[1:])
        heads.append(active[:-1])
    label = _components(len(is_active), np.concatenate(tails), np.concatenate(heads))
    return label, label[anchor[worker]]


def _bears_on_loss(window: Window, applications: NDArray[Any]) -> NDArray[np.bool_]:
    """For each of these applications, whether the loss can depend on its worker's being placed there."""
    graph, loss = window.goal.graph, window.goal.loss
    firm, worker = graph.firm_at[applications], graph.worker_at[graph.entry_of[applications]]
    is_unmatched = window.worst[worker] == graph.worker_start[worker + 1]
    bears: NDArray[np.bool_] = (is_unmatched & (loss.unmatched[worker] > 0)) | (loss.vacant[firm] > 0)
    return bears | loss.depends_on_matching


def _components(nodes: int, tails: NDArray[Any], heads: NDArray[Any]) -> NDArray[Any]:
    """Each node's lowest connected node. SciPy has this, but takes longer to import than most searches take."""
    label = np.arange(nodes)
    while (apart := label[tails] != label[heads]).any():
        tails, heads = label[tails[apart]], label[heads[apart]]
        np.minimum.at(label, np.maximum(tails, heads), np.minimum(tails, heads))
        while (label != (shorter := label[label])).any():
            label = shorter
    return label


def _by_label(items: NDArray[Any], label: NDArray[Any], labels: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """For each of `labels`, the items that have it, in their order."""
    order = np.argsort(label, kind="stable")
    firsts = np.searchsorted(label[order], labels, "left").tolist()
    ends = np.searchsorted(label[order], labels, "right").tolist()
    return (items[order[first:end]] for first, end in zip(firsts, ends, strict=True))


def _part(
    window: Window, limits: SeatLimits, open_seats: Longs, active_firms: Longs, applications: NDArray[Any]
) -> Part:
    """The market of just these applications, with its workers and firms numbered from 0."""
    graph, loss = window.goal.graph, window.goal.loss
    entries = graph.entry_of[applications]
    workers, worker_of = np.unique(graph.worker_at[entries], return_inverse=True)
    firms = np.union1d(active_firms, graph.firm_at[applications]).astype(np.int64)
    firm_at = np.searchsorted(firms, graph.firm_at[applications])
    application_of = np.argsort(entries)
    own_graph = Graph(
        worker_start=frozen(starts_of(np.bincount(worker_of))),
        firm_at=frozen(firm_at),
        entry_of=frozen(np.argsort(application_of)),
        firm_start=frozen(starts_of(np.bincount(firm_at, minlength=len(firms)))),
        worker_at=frozen(worker_of[application_of]),
        application_of=frozen(application_of),
    )
    own_loss = loss._replace(
        at=frozen(loss.at[applications]), unmatched=frozen(loss.unmatched[workers]), vacant=frozen(loss.vacant[firms])
    )
    is_active = np.isin(firms, active_firms)
    held = np.bincount(firm_at[applications == window.worst[workers][worker_of]], minlength=len(firms))
    capacity = held + np.where(is_active, open_seats[firms], 0)
    goal = Goal(own_graph, capacity, own_loss, window.always_wanted[firms])
    return Part(goal, limits.restricted_to(firms, is_active), firms)

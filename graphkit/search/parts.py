"""Split a seat question into parts that do not affect one another, such as school grades."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.seat_search import Loss
from graphkit.model.lists import starts_of
from graphkit.model.types import NOBODY, frozen
from graphkit.search.goals import Goal
from graphkit.search.seat_rules import Changes, Longs, SeatRules, changed
from graphkit.search.window import Window

FEW_APPLICATIONS = 150


@dataclass(frozen=True, eq=False)
class Part:
    """A small market of its own: the workers who can move, and the places between which they can."""

    goal: Goal
    rules: SeatRules
    """As if no other part drew on the budgets."""
    firms: Longs
    """Their numbers in the whole market."""
    for_the_solver: bool = False
    """Whether the whole question is so small that the exact solver would finish before other methods had started."""

    @cached_property
    def window(self) -> Window:
        return Window.under(self.goal, self.rules)

    def share_of(self, changes: Changes) -> dict[int, int]:
        """The changes in the whole market that are this part's, in its own numbers."""
        own = np.flatnonzero(self.rules.firm_budget)
        return {f: changes[g] for f, g in zip(own.tolist(), self.firms[own].tolist(), strict=True) if g in changes}

    def in_the_whole(self, changes: Changes) -> dict[int, int]:
        return {int(self.firms[f]): seats for f, seats in changes.items()}


def parts_of(window: Window, rules: SeatRules, joined: Iterable[Longs] = ()) -> list[Part]:
    """Those that bear on the loss, the largest first. The firms in each of `joined` are kept together.

    A firm that has no line and must keep its seats passes nothing on when it loses a worker. So it links
    nobody, and stands in each part with just the seats that the part's workers hold.
    """
    goal, graph, firms = window.goal, window.goal.graph, len(window.lowest)
    links = (np.bincount(window.firms, minlength=firms) > 0) | (window.lowest != goal.capacity)
    movers = np.unique(graph.worker_at[window.entries])
    fallbacks = window.worst[movers][window.worst[movers] < graph.worker_start[movers + 1]]
    applications = np.sort(np.concatenate((graph.application_of[window.entries], fallbacks)))
    firm, worker = graph.firm_at[applications], graph.worker_at[graph.entry_of[applications]]
    anchor = np.full(len(window.worst), NOBODY)
    anchor[graph.worker_at[window.entries]] = window.firms
    ties = [(firm[links[firm]], anchor[worker[links[firm]]])]
    ties += [(linking[1:], linking[:-1]) for linking in (group[links[group]] for group in joined)]
    label = _components(firms, *map(np.concatenate, zip(*ties, strict=True)))

    open_seats = goal.capacity - goal.loads(window.worst)
    charged = (goal.loss.unmatched[worker] > 0) & (window.worst[worker] == graph.worker_start[worker + 1])
    charged |= (goal.loss.vacant[firm] > 0) | goal.loss.depends_on_matching
    labels = np.union1d(label[anchor[worker[charged]]], label[links & ((goal.loss.vacant > 0) | (goal.capacity < 0))])
    pieces = zip(
        _by_label(np.flatnonzero(links), label[links], labels),
        _by_label(applications, label[anchor[worker]], labels),
        strict=True,
    )
    parts = [_part(window, rules, open_seats, *piece) for piece in pieces]
    if sum(len(part.goal.graph.firm_at) for part in parts) <= FEW_APPLICATIONS:
        parts = [replace(part, for_the_solver=True) for part in parts]
    return sorted(parts, key=lambda part: -len(part.goal.graph.firm_at))


def overspent_groups(rules: SeatRules, changes: Changes) -> list[Longs]:
    """The firms of each budget, but for the total, that these changes overspend. Their parts have to be joined."""
    shared = rules.shared
    rows = np.flatnonzero(shared.overspent(np.abs(changed(np.zeros(len(rules.cost)), changes))))
    return [shared.firm[shared.row == row] for row in rows if rules.budget is None or row < len(shared.amount) - 1]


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
    order = np.argsort(label, kind="stable")
    ends = (np.searchsorted(label[order], labels, side).tolist() for side in ("left", "right"))
    return (items[order[first:end]] for first, end in zip(*ends, strict=True))


def _part(window: Window, rules: SeatRules, open_seats: Longs, linking: Longs, applications: NDArray[Any]) -> Part:
    graph, loss = window.goal.graph, window.goal.loss
    entries = graph.entry_of[applications]
    workers, worker_at = np.unique(graph.worker_at[entries], return_inverse=True)
    firms = np.union1d(linking, graph.firm_at[applications]).astype(np.int64)
    firm_at, links = np.searchsorted(firms, graph.firm_at[applications]), np.isin(firms, linking)
    application_of = np.argsort(entries)
    worker_start, firm_start = starts_of(np.bincount(worker_at)), starts_of(np.bincount(firm_at, minlength=len(firms)))
    arrays = worker_start, firm_at, np.argsort(application_of), firm_start, worker_at[application_of], application_of
    held = np.bincount(firm_at[applications == window.worst[workers][worker_at]], minlength=len(firms))
    at, unmatched, vacant = map(frozen, (loss.at[applications], loss.unmatched[workers], loss.vacant[firms]))
    goal = Goal(
        Graph(*map(frozen, arrays)),
        held + open_seats[firms] * links,
        Loss(at, unmatched, vacant, loss.depends_on_matching),
        window.always_wanted[firms],
    )
    return Part(goal, rules.restricted_to(firms, links), firms)

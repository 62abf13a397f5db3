"""Stabilize an allocation over every way of breaking its ties and of seating it in pools.

Most firms need no thought, so the exact model starts with none. A firm joins it when the solution so far is
at fault there, and a solution at fault nowhere is the least.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.stabilizing_bounds import Options, narrow
from graphkit.model.text.description import listed
from graphkit.model.types import NOBODY, Flags, Ints, Status
from graphkit.search.found import Found, best_known, impossible
from graphkit.search.seat_limits import Changes, Longs, SeatLimits
from graphkit.search.stabilizing.closure import Keeping
from graphkit.search.stabilizing.target import Target
from graphkit.wording.reasons import envy_reason, vacancy_reason


class Stabilizing:
    """Remembers the matching that goes with each change that it returns."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._places: dict[frozenset[tuple[int, int]], Ints] = {}

    def place(self, changes: Changes) -> Ints:
        return self._places[frozenset(changes.items())]

    def search(self, limits: SeatLimits, clock: Clock, any_will_do: bool) -> Found:
        if limits.action == "both":
            # Adding alone forces far more, so it is quickly solved, and its cost then limits every firm.
            added = self._beating(None, replace(limits, action="add"), clock.share(0.3), any_will_do).changes
            if added:
                return self._beating(added, limits.capped(cost=limits.cost_of(added)), clock, any_will_do)
            if added is not None:
                return best_known(limits, added, 0)
        return self._beating(None, limits, clock, any_will_do)

    def _beating(self, best: Changes | None, limits: SeatLimits, clock: Clock, any_will_do: bool) -> Found:
        """Search for a change that costs less than `best`, which fits the limits if it is given."""
        target, options = self._target, self._target.options()
        capacity, firm_of_pool = target.capacity, target.reduction.firm_of_pool
        fewest, most = capacity - limits.most_removed(), capacity + limits.most_added()
        if (stuck := narrow(target.graph, target.tier, options, fewest, most)) != NOBODY:
            return impossible(_trouble(target, [int(firm_of_pool[stuck])]))
        sure = target.held(options.best) & target.held(options.worst)
        forced = target.fitted(sure, options.possible, target.wanted(options.best))
        if broken := limits.broken_by(_nonzero(forced)):
            return impossible(f"at the very least, {broken}")
        # Within a tie, those sure of the seat come first, and then those who may have it.
        graph = target.graph_favouring(np.select([sure, options.possible], [0, 1], 2))
        partial = _PartialModel(target, options, forced, target.seating(graph, options), limits)
        while True:
            changes, at_fault = partial.review()
            if not at_fault.any() and not limits.broken_by(changes):
                return best_known(limits, self._cheaper(limits, best, changes, partial.place), partial.bound)
            best = self._with_closure(best, graph, partial.place, limits, clock.share(0.2))
            found = best_known(limits, best, partial.bound)
            enough = found.status == "optimal" or (any_will_do and best is not None)
            # A first guess at the pools may drop someone who fits in another.
            if clock.expired or (
                enough and (partial.modelled.any() or not target.reduction.market.seat_table.is_divided)
            ):
                return found
            if reason := partial.tighten(at_fault, changes, clock):
                return impossible(reason)
            if partial.gave_up:
                return best_known(limits, best, partial.bound)

    def _with_closure(
        self, best: Changes | None, graph: Graph, place: Ints, limits: SeatLimits, clock: Clock
    ) -> Changes | None:
        """For one seating and one order of the ties it is a closure problem, whose solution may beat `best`."""
        keeping = Keeping(graph, self._target.capacity, place, self._target.pinned)
        changes = keeping.search(limits, clock, any_will_do=False).changes
        if changes is None:
            return best
        return self._cheaper(limits, best, changes, keeping.place(changes))

    def _cheaper(self, limits: SeatLimits, best: Changes | None, changes: Changes, place: Ints) -> Changes:
        """The cheaper of `best` and `changes`; if they cost the same, the one that drops fewer workers."""

        def merit(changes: Changes, place: Ints) -> tuple[int, int]:
            return limits.cost_of(changes), int(np.count_nonzero(place == self._target.nowhere))

        if best is not None and merit(best, self.place(best)) <= merit(changes, place):
            return best
        self._places[frozenset(changes.items())] = place.copy()
        return changes


class _PartialModel:
    """The best solution if only the `modelled` firms had to be stable, and the rest made just the `forced` change."""

    def __init__(self, target: Target, options: Options, forced: Longs, place: Ints, limits: SeatLimits) -> None:
        self._target, self._options, self._forced, self._limits = target, options, forced, limits
        self.place, self.bound = place, limits.cost_of(_nonzero(forced))
        self.modelled = np.zeros(len(target.reduction.market.firms), dtype=bool)
        self.gave_up = self._as_one_part = False
        self._extra: dict[tuple[int, ...], int] = {}
        """By part that has been solved: the least that it costs beyond its forced change."""

    def review(self) -> tuple[Changes, Flags]:
        """The change that `place` needs, and the firms where it has envy or needs more than was counted."""
        target = self._target
        held, wanted = target.held(self.place), target.wanted(self.place)
        changes = target.fitted(held, held, wanted)
        envied = target.count(held & target.outranked(wanted)) > 0
        return _nonzero(changes), self._firms_of(envied | (changes != self._forced)) & ~self.modelled

    def tighten(self, at_fault: Flags, changes: Changes, clock: Clock) -> str | None:
        """Model these firms too. Returns why there is no solution, if that shows it."""
        target, limits = self._target, self._limits
        self._model_more(at_fault, changes)
        limits.require_exact_sums(
            np.minimum(limits.most_added(), target.count(target.assigned)) + limits.most_removed()
        )
        unsolved = self._unsolved_parts()
        for part in unsolved:
            status = self._solve(part, clock if part == unsolved[-1] else clock.share(0.5))
            if status == "infeasible":
                return "no change that fits the budgets works" if self._as_one_part else _trouble(target, list(part))
            self.gave_up = status == "unknown"
            if self.gave_up:
                break
        self.bound = max(self.bound, limits.cost_of(_nonzero(self._forced)) + sum(self._extra.values()))
        if limits.budget is not None and self.bound > limits.budget:
            return f"it would cost at least {self.bound:,}, and the budget is {limits.budget:,}"
        return None

    def _model_more(self, at_fault: Flags, changes: Changes) -> None:
        if not at_fault.any():  # the parts, each within the budgets, break one together
            self._as_one_part = True
        self.modelled |= at_fault
        if self._as_one_part:
            self.modelled |= self._firms_of(list(changes))

    def _unsolved_parts(self) -> list[tuple[int, ...]]:
        """Forget the solved parts that have since grown, and return those left to solve, the smallest first."""
        if self._as_one_part:
            self._extra = {}
            return [tuple(np.flatnonzero(self.modelled).tolist())]
        parts = self._parts()
        self._extra = {part: self._extra[part] for part in parts if part in self._extra}
        return sorted(set(parts) - set(self._extra), key=lambda part: (len(part), part))

    def _solve(self, part: tuple[int, ...], clock: Clock) -> Status:
        """Seat one part's workers exactly, and note what that costs."""
        from graphkit.search.stabilizing.model import seat_exactly

        target, limits = self._target, self._limits
        seated = seat_exactly(target, self._options, part, self.place, limits, clock)
        if seated.status != "infeasible":
            counted = limits.cost_of(
                {p: self._forced[p] for f in part for p in target.reduction.market.seat_table.pools_at(f)}
            )
            self._extra[part] = max(0, seated.bound - counted)
            self.place[list(seated.places)] = list(seated.places.values())
        return seated.status

    def _parts(self) -> list[tuple[int, ...]]:
        """Two modelled firms belong together if one may drop a worker who would then want the other."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        target, options, firms = self._target, self._options, len(self.modelled)
        undecided = (options.best < target.nowhere) & (options.worst == target.nowhere)
        own = target.allocation.firm_of[target.worker_of]
        joining = undecided[target.worker_of] & ~target.wanted(options.best)
        joining &= self.modelled[own] & self.modelled[target.firm_at]
        edges = coo_array((np.ones(np.count_nonzero(joining)), (own[joining], target.firm_at[joining])), (firms, firms))
        _, label = connected_components(edges, directed=False)
        parts: dict[int, list[int]] = {}
        for f in np.flatnonzero(self.modelled).tolist():
            parts.setdefault(label[f], []).append(f)
        return list(map(tuple, parts.values()))

    def _firms_of(self, pools: Any) -> Flags:
        firms = np.zeros_like(self.modelled)
        firms[self._target.reduction.firm_of_pool[pools]] = True
        return firms


def _nonzero(change: NDArray[Any]) -> Changes:
    pools = np.flatnonzero(change)
    return dict(zip(pools.tolist(), change[pools].tolist(), strict=True))


def _trouble(target: Target, firms: list[int]) -> str:
    """What is wrong at firms that cannot be made stable: at one firm, a blocking pair if it has a plain one."""
    market, graph = target.reduction.market, target.graph
    here = np.isin(target.firm_at, firms)
    wanted = here & target.wanted(target.options().best)

    def first_in_line(pool: int) -> str:
        entry = graph.entry_of[wanted & (graph.firm_at == pool)].min()
        return market.workers[int(graph.worker_at[entry])]

    if len(firms) == 1:
        own, firm = here & target.assigned, market.firms[firms[0]]
        has_a_claim = np.isin(target.worker_of, target.worker_of[own & ~target.outranked(wanted)])
        if len(envied := np.flatnonzero(own & ~has_a_claim)):
            last = envied[graph.entry_of[envied].argmax()]
            took = market.workers[target.worker_of[last]]
            return envy_reason(market, first_in_line(graph.firm_at[last]), firm, took)
        if len(roomy := np.flatnonzero((target.count(wanted) > 0) & (target.count(own) < target.capacity))):
            return vacancy_reason(market, first_in_line(int(roomy[0])), firm)
    names = listed([market.firm_label(market.firms[f]) for f in firms])
    return f"whoever is kept at {names}, either the seats would not hold them or someone else would have a claim there"

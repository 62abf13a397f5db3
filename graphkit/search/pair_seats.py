"""The cheapest seats that let a worker into a firm, through any of its pools."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

from graphkit.engine.clock import Clock
from graphkit.engine.pair_obstacles import Obstacles
from graphkit.kinds.reduction import Reduction
from graphkit.model.text.description import count
from graphkit.model.types import Action
from graphkit.search.found import Found, best_known, impossible
from graphkit.search.seat_limits import Changes, SeatLimits
from graphkit.wording.reasons import wrong_action

_SHARE_FOR_A_FIRST_LOOK = 0.2


@dataclass(frozen=True)
class PairSearch:
    reduction: Reduction
    ways: Sequence[Obstacles]
    """One for each pool that the worker tries at the firm, cheapest first."""

    def likeliest(self, action: Action) -> Obstacles:
        """The cheapest way that the action can clear, or else that is blocked by more than the firm's own pools."""
        cleared = (way for way in self.ways if way.yields_to(action))
        blocked = (way for way in self.ways if action != "add" or self.in_the_way(way)[1])
        return next(chain(cleared, blocked))

    def in_the_way(self, way: Obstacles) -> tuple[tuple[str, ...], dict[str, int]]:
        """The workers, and the seats at other firms, by id and best first."""
        market, firm_of_pool = self.reduction.market, self.reduction.firm_of_pool
        elsewhere: Counter[str] = Counter()
        for p, seats in way.vacant_seats.items():
            if firm_of_pool[p] != firm_of_pool[way.firm]:
                elsewhere[market.firms[firm_of_pool[p]]] += seats
        return tuple(map(market.workers.__getitem__, way.unmatched_workers.tolist())), elsewhere

    def __call__(self, limits: SeatLimits, clock: Clock, any_will_do: bool) -> Found:
        """Each way has only to beat the best so far. The cheapest that needs no search goes first."""
        possible = [way for way in self.ways if way.yields_to(limits.action)]
        if not possible:
            way = self.likeliest(limits.action)
            return self._refused(way, self._wrong_action(way, limits.action))
        possible_first = sorted(possible, key=lambda way: not _is_direct(way, limits))
        best: Changes | None = possible_first[0].least_changes() if _is_direct(possible_first[0], limits) else None
        bounds = {way.pair: _bound(way, limits) for way in possible}  # of the ways that are not ruled out
        reasons: dict[int, str | None] = {}
        # A short look at each way first, so that those that need the time get what the others leave.
        for share in (_SHARE_FOR_A_FIRST_LOOK, 1) if len(possible) > 1 else (1,):
            unsettled = [way for way in possible_first if _may_beat(best, bounds.get(way.pair), limits)]
            for position, way in enumerate(unsettled):
                if best is not None and (any_will_do or not _may_beat(best, bounds[way.pair], limits)):
                    continue
                cheaper = limits if best is None else limits.capped(cost=limits.cost_of(best) - 1)
                found = self._through(way, cheaper, clock.share(share / (len(unsettled) - position)), any_will_do)
                reasons[way.pair] = found.reason
                if found.changes is not None:
                    best = found.changes
                if found.status == "infeasible":
                    del bounds[way.pair]
                else:
                    bounds[way.pair] = max(bounds[way.pair], found.bound)
        if best is None and not bounds:
            return self._refused(possible[0], reasons[possible[0].pair])
        return best_known(limits, best, min(bounds.values()) if bounds else limits.cost_of(best or {}))

    def _through(self, way: Obstacles, limits: SeatLimits, clock: Clock, any_will_do: bool) -> Found:
        if limits.budget is not None and _bound(way, limits) > limits.budget:
            return impossible(
                f"it takes at least {count(way.seats, 'seat')}, and the budget is {limits.budget:,}"
                + ("" if limits.cheapest == 1 else f" at {limits.cheapest:,} or more a seat")
            )
        from graphkit.search.cheapest_seats import search_within_limits
        from graphkit.search.goals import pair_goal

        goal = pair_goal(self.reduction.strict, way.pair)
        with clock.catching_interrupts():
            found = search_within_limits(goal, way.least_changes(), limits, clock, any_will_do)
        return replace(found, bound=max(found.bound, _bound(way, limits)))

    def _wrong_action(self, way: Obstacles, action: Action) -> str:
        market, graph = self.reduction.market, self.reduction.strict.graph
        worker = market.workers[graph.worker_at[graph.entry_of[way.pair]]]
        workers, firms = self.in_the_way(way)
        firm = market.firms[self.reduction.firm_of_pool[way.firm]]
        return wrong_action(market, worker, firm, action, workers, list(firms))

    def _refused(self, way: Obstacles, reason: str | None) -> Found:
        pools = self.reduction.market.seat_table
        if len(self.ways) > 1 and pools.names[way.firm]:
            reason = f"{reason} (that is for a seat in the {pools.names[way.firm]} pool, and no other pool would do)"
        return Found("infeasible", reason=reason)


def _bound(way: Obstacles, limits: SeatLimits) -> int:
    """One added seat places at most one unmatched worker, and one removed seat closes at most one vacancy."""
    return way.seats * limits.cheapest


def _may_beat(best: Changes | None, bound: int | None, limits: SeatLimits) -> bool:
    """Whether a way with this bound is still of interest. One that is ruled out has none."""
    return bound is not None and (best is None or bound < limits.cost_of(best))


def _is_direct(way: Obstacles, limits: SeatLimits) -> bool:
    changes = way.least_changes()
    return limits.cost_of(changes) == _bound(way, limits) and not limits.broken_by(changes)

"""What a careful programmer would write in plain Python, to measure against."""

from heapq import heappush, heappushpop
from typing import NamedTuple

from graphkit.model.market import Market


class Dictionaries(NamedTuple):
    workers: dict[str, list[str]]
    firms: dict[str, list[str]]
    capacities: dict[str, int]

    @classmethod
    def of(cls, market: Market) -> "Dictionaries":
        """For a market without ties."""
        sides = []
        for ids, lists, partners in (
            (market.workers, market.worker_lists, market.firms),
            (market.firms, market.firm_lists, market.workers),
        ):
            names, start = [partners[p] for p in lists.partner.tolist()], lists.start.tolist()
            sides.append({agent: names[start[i] : start[i + 1]] for i, agent in enumerate(ids)})
        return cls(sides[0], sides[1], dict(market.capacities))


def heap_solve(
    workers: dict[str, list[str]], firms: dict[str, list[str]], capacities: dict[str, int]
) -> dict[str, str]:
    """Worker-proposing deferred acceptance, with a heap of held workers at each firm."""
    rank = {firm: {worker: r for r, worker in enumerate(ranking)} for firm, ranking in firms.items()}
    held: dict[str, list[tuple[int, str]]] = {firm: [] for firm in firms}
    untried = {worker: iter(ranking) for worker, ranking in workers.items()}
    free = list(workers)
    while free:
        worker = free.pop()
        for firm in untried[worker]:
            priority = rank[firm].get(worker)
            if priority is None:
                continue
            if len(held[firm]) < capacities[firm]:
                heappush(held[firm], (-priority, worker))
                break
            _, rejected = heappushpop(held[firm], (-priority, worker))
            if rejected != worker:
                free.append(rejected)
                break
    return {worker: firm for firm, heap in held.items() for _, worker in heap}

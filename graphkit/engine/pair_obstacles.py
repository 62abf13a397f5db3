"""What keeps a worker and a firm apart in every stable matching."""

from dataclasses import dataclass

from graphkit.engine.kernels.pair import truncate
from graphkit.engine.strict import StrictMarket
from graphkit.model.types import Action, Ints


@dataclass(frozen=True)
class Obstacles:
    """As they stand in the pair's truncated market."""

    pair: int
    """The worker's application to the firm."""
    firm: int
    unmatched_workers: Ints
    """Workers whom the firm prefers, left with nothing as good as the firm."""
    vacant_seats: dict[int, int]
    """By firm that the worker prefers: seats that nobody ahead of the worker fills."""
    seats_short: int
    """The unmatched workers, plus one if the firm has no seat at all."""

    @property
    def seats_over(self) -> int:
        return sum(self.vacant_seats.values())

    @property
    def seats(self) -> int:
        return self.seats_short + self.seats_over

    def yields_to(self, action: Action) -> bool:
        """Whether the action can clear the way. Adding seats closes no vacancy, and removing them places nobody."""
        if action == "add":
            return self.seats_over == 0
        if action == "delete":
            return self.seats_short == 0
        return True

    def least_changes(self) -> dict[int, int]:
        """The fewest seats that clear the way, when any may be changed."""
        changes = {self.firm: self.seats_short} if self.seats_short else {}
        for f, seats in self.vacant_seats.items():
            changes[f] = -seats
        return changes


def obstacles(strict: StrictMarket, pair: int) -> Obstacles:
    """What stands in the way of `pair`, which is the worker's application to the firm."""
    graph = strict.graph
    w, f = graph.worker_at[graph.entry_of[pair]], int(graph.firm_at[pair])
    with strict.repair() as repair:
        unmatched, vacant = truncate(graph, repair.state, pair)
    preferred = graph.firm_at[graph.worker_start[w] : pair].tolist()
    vacant_seats = {g: seats for g, seats in zip(preferred, vacant.tolist(), strict=True) if seats}
    return Obstacles(pair, f, unmatched, vacant_seats, len(unmatched) + int(strict.market.capacity[f] == 0))

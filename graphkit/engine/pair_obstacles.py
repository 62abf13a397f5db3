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
        """Adding seats closes no vacancy, and removing them places nobody."""
        return not {"add": self.seats_over, "delete": self.seats_short, "both": 0}[action]

    def least_changes(self) -> dict[int, int]:
        """The fewest seats that clear the way, when any may be changed."""
        removed = {g: -seats for g, seats in self.vacant_seats.items()}
        return ({self.firm: self.seats_short} if self.seats_short else {}) | removed


def obstacles(strict: StrictMarket, pair: int) -> Obstacles:
    graph = strict.graph
    w, f = graph.worker_at[graph.entry_of[pair]], int(graph.firm_at[pair])
    with strict.repair() as repair:
        unmatched, vacant = truncate(graph, repair.state, pair)
    preferred = graph.firm_at[graph.worker_start[w] : pair].tolist()
    vacant_seats = {g: seats for g, seats in zip(preferred, vacant.tolist(), strict=True) if seats}
    return Obstacles(pair, f, unmatched, vacant_seats, len(unmatched) + int(strict.market.capacity[f] == 0))

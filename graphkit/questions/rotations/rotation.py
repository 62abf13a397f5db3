"""One rotation: a step from a stable matching to the next."""

from dataclasses import dataclass, field
from typing import Any

from graphkit.model.moves import Move
from graphkit.wording.moves import move_json


@dataclass(frozen=True, slots=True)
class Rotation:
    """A cycle of workers, each of whom moves down their own list to the seat that the next one leaves."""

    id: int
    """Its number, counting from 1."""
    moves: tuple[Move, ...]
    """The moves around the cycle."""
    worker_rank_change: int
    """What it adds to the sum of the workers' ranks: never negative."""
    firm_rank_change: int
    """What it adds to the sum of the firms' ranks of their workers: never positive. With pools, the pools'."""
    pools: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """In a market with pools: for each move the pool left and the pool joined, "" at a firm with none."""

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON values."""
        moves = list(map(move_json, self.moves))
        for move, (left, joined) in zip(moves, self.pools, strict=False):
            move |= {"from_pool": left or None, "to_pool": joined or None}
        return {
            "id": self.id,
            "moves": moves,
            "worker_rank_change": self.worker_rank_change,
            "firm_rank_change": self.firm_rank_change,
        }

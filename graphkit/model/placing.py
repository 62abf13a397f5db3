"""What an office asks of a best assignment, beyond the lists and the seats."""

from dataclasses import dataclass, field

from graphkit.model.types import Ints, frozen


@dataclass(frozen=True, eq=False)
class Placing:
    fixed: Ints
    """A worker and a firm in each row. The worker is placed there, whether or not either lists the other."""
    apart: Ints
    """Two workers in each row, who may not be at one firm."""
    fills_spare_seats: bool = False
    """Whether those who get none of their choices are put in the seats that are left."""
    barred: Ints = field(default_factory=lambda: frozen([]))
    """A worker and a firm in each row. The worker did not list the firm, and may not have a spare seat there."""

    def __post_init__(self) -> None:
        for name in ("fixed", "apart", "barred"):
            object.__setattr__(self, name, frozen(getattr(self, name)).reshape(-1, 2))

    def rivals(self) -> dict[int, set[int]]:
        """For each worker who is to be apart from any others, those others."""
        rivals: dict[int, set[int]] = {}
        for first, second in self.apart.tolist():
            rivals.setdefault(first, set()).add(second)
            rivals.setdefault(second, set()).add(first)
        return rivals


NO_PLACING = Placing(frozen([]), frozen([]))

"""What the allocation of a later round remembers, so that it can be judged and carried on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from graphkit.model.conditions import Conditions
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.types import Ints


@dataclass(frozen=True, kw_only=True)
class Round:
    """All by id, so it still holds once late applicants join the market. A firm without pools has the pool ""."""

    number: int
    """The first match is round 1."""
    conditions: Conditions
    """The seats and withdrawals of this round and the earlier ones."""
    before: Mapping[str, tuple[str, str] | None]
    """The firm and pool held coming into this round, for just the workers who now have another."""
    pools: Mapping[str, str]
    """Where each worker at a firm with pools now sits."""

    def to_dict(self) -> dict[str, Any]:
        """Stores record it, so keys may be added but never changed."""
        return {
            "number": self.number,
            "withdrawn": list(self.conditions.withdrawn),
            "seats": list(map(list, self.conditions.seats)),
            "before": {worker: place and list(place) for worker, place in self.before.items()},
            "pools": dict(self.pools),
        }

    @classmethod
    def from_dict(cls, record: Any) -> "Round":
        try:
            seats = tuple((str(firm), str(pool), int(seats)) for firm, pool, seats in record["seats"])
            return cls(
                number=int(record["number"]),
                conditions=Conditions(seats, tuple(map(str, record["withdrawn"]))),
                before={worker: (str(at[0]), str(at[1])) if at else None for worker, at in record["before"].items()},
                pools={worker: str(pool) for worker, pool in record["pools"].items()},
            )
        except (AttributeError, LookupError, TypeError, ValueError):
            raise InputError("the record of this allocation's round is not as next-round wrote it") from None


class RoundMatching(Matching):
    """`market` is under the round's conditions."""

    def __init__(self, market: Market, firm_of: Ints, round: Round) -> None:
        super().__init__(market, firm_of)
        self.round = round

    def in_market(self, market: Market) -> Matching:
        return RoundMatching(market, self.firm_of, self.round)


def round_of(allocation: object) -> Round | None:
    """None for a first match, or for a table that has forgotten its history."""
    return allocation.round if isinstance(allocation, RoundMatching) else None

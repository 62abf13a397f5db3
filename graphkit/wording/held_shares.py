"""What a change of seats says when the rules work reserves out from the capacity."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from graphkit.model.market import Market
from graphkit.model.text.description import count, listed

SHARES_HELD = "Each reserve's share is held at its present seats here, and not worked out again from the new capacity."


@dataclass(frozen=True)
class HeldShares:
    """The caveat that the reserves' shares were held at their present seats.

    A change by pool leaves the other pools as they are. Changing a capacity in the files may not, since the rules then
    work each reserve out again.
    """

    market: Market = field(repr=False, compare=False)
    sought: bool = False
    """Whether capacities were looked for that serve when the shares are worked out again."""
    capacities: Mapping[str, int] | None = None
    """By firm: those that were found, and checked by solving with them."""
    past_limits: str | None = None
    """The first of the question's limits that those capacities break, in words, if any."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON key `shares_held`, `reworked_capacities` if they were sought, and any `reworked_past_limits`."""
        record: dict[str, Any] = {"shares_held": True}
        if self.sought:
            record["reworked_capacities"] = None if self.capacities is None else dict(self.capacities)
        if self.past_limits:
            record["reworked_past_limits"] = self.past_limits
        return record

    def sentence(self) -> str:
        """The caveat, followed by the advice."""
        return f"{SHARES_HELD} {self.advice()}".strip()

    def advice(self) -> str:
        """Say what capacities to write in the files. It is empty if none were sought."""
        if not self.sought:
            return ""
        if self.capacities is None:
            return "No capacity was found that works when they are worked out again; give each pool a number of seats."
        market = self.market
        places = [
            f"{capacity:,} at {market.firm_label(firm)} ({capacity - market.capacities[firm]:+,})"
            for firm, capacity in self.capacities.items()
        ]
        changed = sum(abs(capacity - market.capacities[firm]) for firm, capacity in self.capacities.items())
        in_all = f", which changes {count(changed, 'seat')} in all" if len(places) > 1 else ""
        past_limits = f" That is past the limits: {self.past_limits}." if self.past_limits else ""
        return f"With the shares worked out again, what works is a capacity of {listed(places)}{in_all}.{past_limits}"


@dataclass(frozen=True, kw_only=True, eq=False)
class WithHeldShares:
    """An answer that changes or counts seats, and so must say when it held the reserves' shares."""

    shares: HeldShares | None = field(default=None, repr=False, compare=False)
    """Internal: None unless the rules work some reserve out from a capacity that the answer bears on."""

    def shares_json(self) -> dict[str, Any]:
        """Internal: the JSON keys that say so, if shares were held."""
        return self.shares.to_dict() if self.shares else {}

    def shares_sentence(self) -> str:
        """Internal: the same in words. It is empty unless shares were held."""
        return self.shares.sentence() if self.shares else ""

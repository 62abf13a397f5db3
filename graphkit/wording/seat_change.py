"""What the answers about seat changes have in common."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from graphkit.model.limits import NO_LIMITS, Limits
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.text.description import count
from graphkit.model.text.words import PLAIN_WORDS, Words
from graphkit.model.ties import TieBreak
from graphkit.model.types import Action, FrozenMap, Status
from graphkit.wording.answer import Answer
from graphkit.wording.changed_seats import ChangedSeats, PoolChanges, largest_change, pool_changes_json
from graphkit.wording.held_shares import WithHeldShares


@dataclass(frozen=True, kw_only=True)
class SeatChange(Answer, WithHeldShares):
    """The least change of seats that reaches a goal, or why there is none."""

    status: Status
    """`optimal` and `infeasible` are proved; `feasible` and `unknown` mean that the search was cut short."""
    action: Action
    """Which changes were allowed: `add`, `delete` or `both`."""
    fair: bool = False
    """Whether the largest change at any one firm was minimised first, and the cost second."""
    cost: int | None = None
    """The seats changed, each at its price in `limits`. It is None if there is no solution."""
    changes: Mapping[str, int] = field(default_factory=FrozenMap)
    """Signed seats by firm, zeros left out. At a firm with pools, the net change."""
    pool_changes: PoolChanges = field(default_factory=FrozenMap)
    """`{firm: {pool: signed seats}}`, for the firms that have pools. `cost` counts every pool's."""
    lower_bound: int | None = None
    """With `feasible` and `unknown`: no solution costs less."""
    largest_change_bound: int | None = None
    """With `fair`, when cut short: no solution has a smaller largest change."""
    reason: str | None = None
    """Why no change reaches the goal, if none does."""
    tie_break: TieBreak | None = None
    limits: Limits = field(default=NO_LIMITS, repr=False)
    """The limits that the question was asked under."""
    has_pools: bool = field(default=False, repr=False)
    """Internal: whether the market has pools, and so the JSON has keys for them."""
    words: Words = field(default=PLAIN_WORDS, repr=False)
    """Internal: what the market calls its sides."""
    seconds_needed: int = field(default=0, repr=False)
    """Internal: if an exact search was left untried because of its size, the time limit that it needs."""
    is_too_large: bool = field(default=False, repr=False)
    """Internal: whether an exact search would be left untried at any time limit."""
    quotas_in_the_way: bool = field(default=False, repr=False)
    """Internal: whether it is shown that there would be a solution but for the supervisors' capacities."""

    @property
    def reworked_capacities(self) -> Mapping[str, int] | None:
        """By firm: capacities that also work when the rules work each reserve out again. Otherwise None."""
        return self.shares.capacities if self.shares else None

    @property
    def largest_change(self) -> int | None:
        """The most seats changed at any one firm, counting each of its pools'."""
        return None if self.cost is None else largest_change(self.changes, self.pool_changes)

    def seats_in(self, market: Market) -> ChangedSeats:
        """Internal: the change, ready to be told."""
        return ChangedSeats(market, self.changes, self.pool_changes)

    @property
    def means_within_limits(self) -> str:
        """Internal: the action, to open a sentence that says what it cannot do."""
        means = {"add": "Adding seats", "delete": "Removing seats", "both": "Changing seats"}[self.action]
        if replace(self.limits, seat_costs={}) == NO_LIMITS:
            return means
        return f"{means} within the limits"

    def own_json(self) -> dict[str, Any]:
        answer: dict[str, Any] = {"status": self.status, "action": self.action}
        if self.cost is not None:
            answer |= {
                "cost": self.cost,
                "changes": dict(self.changes),
                "largest_change": self.largest_change,
            }
            if self.has_pools or self.pool_changes:
                answer["pool_changes"] = pool_changes_json(self.pool_changes)
        for key in ("lower_bound", "largest_change_bound", "reason"):
            if getattr(self, key) is not None:
                answer[key] = getattr(self, key)
        if self.quotas_in_the_way:
            answer["supervisors_in_the_way"] = True
        return answer | self.shares_json() | self.lottery_json()

    def proof_sentence(self) -> str:
        """Internal: how far the solution is proved to be the least, and among which changes."""
        return self._proved_least() if self.status == "optimal" else self._not_proved_least()

    def _proved_least(self) -> str:
        if self.fair:
            return f"{self._proved_fairest()}, and the cost of {self.cost:,} is the least that allows."
        if self._has_seat_costs():
            return f"That costs {self.cost:,}, proved the least possible{self._among()}."
        fewer = {"add": "Adding fewer", "delete": "Removing fewer", "both": "Changing fewer"}[self.action]
        return f"{fewer} seats{self._within()} would not do."

    def _not_proved_least(self) -> str:
        bounds = f"any solution{self._among()} costs at least {self.lower_bound:,}"
        if not self.lower_bound and self.largest_change_bound is None:
            bounds = "no lower bound is known"
        if self.largest_change_bound is not None:
            if self.largest_change_bound == self.largest_change:
                return f"{self._proved_fairest()}. The cost of {self.cost:,} is not proved least: {bounds}."
            bounds += f" and changes some {self.words.firm} by at least {count(self.largest_change_bound, 'seat')}"
        if self.cost is None:
            stopped = f"The search stopped before it found a solution or ruled one out; {bounds}."
            return f"{stopped} {self.narrowing_sentence()}" if self.seconds_needed or self.is_too_large else stopped
        price = f"That costs {self.cost:,}. " if self._has_seat_costs() else ""
        return f"{price}It works, but is not proved least: {bounds}. {self.narrowing_sentence()}"

    def narrowing_sentence(self) -> str:
        """Internal: what could be done about the gap between a solution and its bound."""
        limit = option("--time-limit", "time_limit")
        if self.seconds_needed:
            return f"An exact search of this size is tried only with a {limit} of {self.seconds_needed} or more."
        if self.is_too_large:
            found = "a solution" if self.cost is None else "a better solution"
            return f"It is too large for an exact search, so a longer {limit} can help only by finding {found}."
        return f"A longer {limit} may narrow that."

    def quotas_sentence(self) -> str:
        """Internal: that the supervisors' capacities stay as they are, and whether they are the obstacle."""
        if not self.market.quotas:
            return ""
        if not self.quotas_in_the_way:
            return f"Only the seats of {self.words.firms} may change: the supervisors' capacities stay as they are."
        what_if = option("`what-if --supervisor NAME=+1`", "what_if(supervisors=...)")
        return (
            "The supervisors' capacities, which this question does not change, are the obstacle: without them there "
            f"would be a solution. {what_if} tries a larger one."
        )

    def _proved_fairest(self) -> str:
        return (
            f"No {self.words.firm} changes by more than {count(self.largest_change or 0, 'seat')}, "
            f"which is proved the least possible{self._among()}"
        )

    def _has_seat_costs(self) -> bool:
        return any(cost != 1 for cost in self.limits.seat_costs.values())

    def _among(self) -> str:
        """The words that say which changes the proof covers."""
        means = {"add": " by adding seats", "delete": " by removing seats", "both": ""}[self.action]
        return means + self._within()

    def _within(self) -> str:
        # A total budget can rule out a fairer change, but never a cheaper one.
        binding = replace(self.limits, seat_costs={}, budget=self.limits.budget if self.fair else None)
        return "" if binding == NO_LIMITS else " within the limits"


def action_option(action: str) -> str:
    """How the reader asks for this action, on the command line or in Python."""
    return option(f"--action {action}", f'action="{action}"')

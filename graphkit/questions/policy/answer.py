"""The answer to `policy`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from graphkit.model.market import Market
from graphkit.model.text.description import Block, Described, Table, count, listed
from graphkit.model.types import Ints
from graphkit.questions.policy import sentences
from graphkit.rulebook.applying.priorities import EVERYONE_ELSE
from graphkit.rulebook.book import ALWAYS, Policy, Rulebook


class _Shown(NamedTuple):
    policy: Policy
    firms: list[str]
    seats: dict[str, int] | None
    """By pool, if one firm was asked about."""

    def has_pool(self, name: str) -> bool:
        return self.seats is None or name in self.seats


@dataclass(frozen=True, kw_only=True, eq=False)
class Policies(Described):
    """The rules that hold at one firm or at each, in plain words."""

    market: Market = field(repr=False)
    """Internal."""
    book: Rulebook = field(repr=False)
    """Internal."""
    policy_of: Ints = field(repr=False)
    """Internal: by firm, the position of its policy in the book."""
    firm: int | None
    """Internal: the position of the one firm that was asked about."""

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints: the `policies`, and the sentences that hold `everywhere`."""
        policies = [
            {
                "firms": shown.firms,
                "line": self._line(shown.policy),
                "only": None if shown.policy.only == ALWAYS else sentences.condition(shown.policy.only),
                "classes": self._classes(shown),
                "pool_seats": shown.seats,
                "sentences": [block for block in self._blocks(shown) if isinstance(block, str)],
            }
            for shown in self._shown()
        ]
        return {"policies": policies, "everywhere": list(sentences.everywhere(self.market, self.book))}

    def describe(self) -> list[Block]:
        blocks = [block for shown in self._shown() for block in self._blocks(shown)]
        return [*blocks, *sentences.everywhere(self.market, self.book)]

    def _shown(self) -> Iterator[_Shown]:
        market, policies = self.market, self.book.every_policy
        if self.firm is not None:
            firm = market.firms[self.firm]
            yield _Shown(policies[self.policy_of[self.firm]], [firm], market.pool_capacities(firm))
            return
        for number, policy in enumerate(policies):
            if firms := [market.firms[f] for f in np.flatnonzero(self.policy_of == number).tolist()]:
                yield _Shown(policy, firms, None)

    def _line(self, policy: Policy) -> int | None:
        return self.book.fault((*policy.where, "at"), "").line if policy.where else None

    def _blocks(self, shown: _Shown) -> Iterator[Block]:
        policy, words = shown.policy, self.market.words
        yield self._opening(shown)
        if policy.only != ALWAYS:
            yield f"Only {words.workers} for whom {sentences.condition(policy.only)} may be taken."
        reserves = [reserve for reserve in policy.reserves if shown.has_pool(reserve.name)]
        for reserve in reserves:
            yield sentences.reserve(reserve, words, None if shown.seats is None else shown.seats[reserve.name])
        if reserves:
            yield sentences.open_seats(policy, None if shown.seats is None else shown.seats[policy.open_name])
            yield from sentences.pool_orders(policy, words, shown.has_pool)
        classes = self._classes(shown)
        if len(classes) == 1:
            yield f"{words.Workers} go by {classes[0]['order']}."
        else:
            rows = [(n, each["name"], each["who"], each["order"]) for n, each in enumerate(classes, 1)]
            title = f"{words.a_worker.capitalize()} is in the first class that applies"
            yield Table(title, ("", "Class", "Who", "Within it, by"), rows)

    def _opening(self, shown: _Shown) -> str:
        market, line = self.market, self._line(shown.policy)
        which = "the general policy" if not shown.policy.where else "a policy of its own"
        if line is not None:
            which = f"the policy at line {line} of the rules"
        if self.firm is not None:
            seats = count(int(market.capacity[self.firm]), "seat")
            if minimum := int(market.minimums[self.firm]):
                seats += f" and a minimum of {minimum:,}"
            return f"{market.firm_label(shown.firms[0])} has {seats}, under {which}."
        if len(shown.firms) == len(market.firms):
            return f"Every {market.words.firm} is under {which}."
        names = listed(list(map(market.firm_label, shown.firms)), 8)
        return f"{names} {'is' if len(shown.firms) == 1 else 'are'} under {which}."

    def _classes(self, shown: _Shown) -> list[dict[str, str]]:
        policy, classes = shown.policy, []
        pools = [name for name in policy.pool_names if shown.has_pool(name)] if policy.reserves else [policy.open_name]
        for rule in policy.classes:
            who = sentences.condition(rule.condition)
            if rule.pools:
                if not (its_pools := [name for name in rule.pools if name in pools]):
                    continue
                who += f"; only in {listed(its_pools, len(its_pools))}"
            classes.append({"name": rule.name, "who": who, "order": sentences.order(rule.order or policy.order)})
        return [*classes, {"name": EVERYONE_ELSE, "who": "", "order": sentences.order(policy.order)}]

"""The kind of a market whose rules are for the best assignments alone. No stability is defined under them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, NoReturn

from graphkit.kinds.layered import LayeredKind
from graphkit.model.abilities import REFUSAL, Ability, Feature
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.errors import InputError
from graphkit.model.kind import Kind
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.placing import Placing
from graphkit.model.text.description import count, listed
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints, Side, frozen


@dataclass(frozen=True, eq=False)
class PlacingKind(LayeredKind):
    """It lies over every other kind that the market has."""

    rules: Placing

    def solve(self, market: Market, side: Side, tie_break: TieBreak) -> NoReturn:
        self._refuse("A stable matching")

    def check(self, allocation: Matching) -> NoReturn:
        self._refuse("A check of stability")

    def errors(self, check: StabilityCheck) -> NoReturn:
        self._refuse("A check of stability")

    def _refuse(self, question: str) -> NoReturn:
        raise InputError(REFUSAL.format(question=question, description=self.features[-1].description))

    @property
    def features(self) -> tuple[Feature, ...]:
        rules = self.rules
        stated = {"fixed": len(rules.fixed), "apart": len(rules.apart), "left_over": rules.fills_spare_seats}
        keys = [key for key, is_stated in stated.items() if is_stated]
        named = f"{'rule' if len(keys) == 1 else 'rules'} {listed([f'`{key}`' for key in keys])}"
        description = f"{named} (for the mechanisms best-overall, most-firsts and generous)"
        return (*self.base.features, *(Feature(key, description, frozenset({Ability.ASSIGNMENT})) for key in keys))

    @property
    def placing(self) -> Placing:
        return self.rules

    def summary(self, market: Market) -> list[str]:
        phrases, rules = self.base.summary(market), self.rules
        if len(rules.fixed):
            phrases.append(count(len(rules.fixed), "fixed place"))
        if len(rules.apart):
            phrases.append(f"{count(len(rules.apart), 'pair')} kept apart")
        if rules.fills_spare_seats:
            phrases.append("spare seats for those left over")
        return phrases

    # The names and values below are part of the stored format, and must not change.

    def fingerprinted(self) -> tuple[list[Any], list[Ints]]:
        texts, arrays = self.base.fingerprinted()
        return ["placing", *texts], [*self._own_parts().values(), *arrays]

    def parts(self) -> dict[str, Any]:
        return {**self._own_parts(), **self.base.parts()}

    def _own_parts(self) -> dict[str, Ints]:
        parts = {
            "placing": frozen([self.rules.fills_spare_seats]),
            "placing.fixed": self.rules.fixed.ravel(),
            "placing.apart": self.rules.apart.ravel(),
        }
        if len(self.rules.barred):
            parts["placing.barred"] = self.rules.barred.ravel()
        return parts

    @classmethod
    def from_parts(cls, part: Callable[[str], Any], names: Collection[str]) -> Kind:
        barred = part("placing.barred") if "placing.barred" in names else frozen([])
        rules = Placing(part("placing.fixed"), part("placing.apart"), bool(part("placing")[0]), barred)
        return cls(cls.base_from_parts("placing", part, names), rules)


def with_placing(market: Market, rules: Placing) -> Market:
    """Raises `InputError` if the market has something that the best assignments cannot honour."""
    if not (len(rules.fixed) or len(rules.apart) or rules.fills_spare_seats):
        return market
    market.require(Ability.ASSIGNMENT, "", refusal="cannot be combined with {description}")
    return market.with_same_lists(kind=PlacingKind(market.kind, rules))


KIND = PlacingKind

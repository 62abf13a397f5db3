"""The kinds whose markets may have no stable matching: a quick search first, and then the exact model."""

from abc import abstractmethod

from graphkit.engine.clock import Clock
from graphkit.kinds.exact.kind import ExactKind
from graphkit.kinds.exact.solving import fewest_blocks, liked_best, stable_in
from graphkit.kinds.layered import LayeredKind
from graphkit.model.abilities import Ability, Feature
from graphkit.model.checks.stability import check_stability
from graphkit.model.errors import InputError, SelfCheckError
from graphkit.model.limits import DEFAULT_TIME_LIMIT
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.outcome import Outcome
from graphkit.model.text.audience import option
from graphkit.model.ties import TieBreak
from graphkit.model.types import Progress, Side, no_progress

_WITHOUT_STABILITY = frozenset({Ability.ASSIGNMENT, Ability.PLAIN_FILES})
_ALONE = _WITHOUT_STABILITY | {Ability.STABILITY, Ability.CONSTRAINTS, Ability.ANY_GOAL}
_SHARE_FOR_QUICK_SEARCH = 0.3


class UnsureKind(LayeredKind, ExactKind):
    """Stability is defined only on a plain base. On any other, the market serves for the best assignments."""

    @abstractmethod
    def quick_matching(self, market: Market, tie_break: TieBreak, clock: Clock) -> Matching:
        """One that keeps to the lists, seats and minimums, with few blocks. It is found even with no time at all."""

    def features_with(self, name: str, description: str) -> tuple[Feature, ...]:
        if beneath := self.base.features:
            others = " and ".join(feature.name for feature in reversed(beneath))
            together = f"{description} together with its {others} (best-overall, most-firsts and generous can)"
            return (*beneath, Feature(name, together, _WITHOUT_STABILITY))
        return (Feature(name, description, _ALONE),)

    def solve(self, market: Market, side: Side, tie_break: TieBreak) -> Matching:
        if side == "firms":
            market.require(Ability.PROPOSING, f"The matching that is best for the {market.words.firms}")
        outcome = self.outcome(market, tie_break, DEFAULT_TIME_LIMIT, no_progress)
        if outcome.blocks:
            found = "has no stable matching" if outcome.least_blocks else "gave the search no stable matching"
            nearest, seats = option("`solve`", "solve"), option("`stabilize`", "stabilize")
            raise InputError(f"this market {found}; {nearest} gives the nearest, and {seats} the seats that give one")
        return outcome.matching

    def outcome(self, market: Market, tie_break: TieBreak, time_limit: float, progress: Progress) -> Outcome:
        market.require(Ability.STABILITY, "A stable matching")
        # One question may ask several times, and must be told the same each time.
        tried: dict[float, Outcome] = market.derived(("outcomes", tie_break), dict)
        for seconds, outcome in tried.items():
            if seconds >= time_limit or outcome.blocks == outcome.least_blocks:
                return outcome
        with Clock(time_limit, progress).catching_interrupts() as clock:
            outcome = self._seek(market, tie_break, clock)
        if not clock.was_interrupted:
            tried.clear()
            tried[time_limit] = outcome
        return outcome

    def _seek(self, market: Market, tie_break: TieBreak, clock: Clock) -> Outcome:
        nearest = _checked(self.quick_matching(market, tie_break, clock.share(_SHARE_FOR_QUICK_SEARCH)))
        drawn = self.whole_window(market, tie_break)
        # Blocks are counted with ties as given, so a matching with none may still go against the lottery.
        if market.has_ties and not drawn.is_stable(nearest.matching):
            nearest = nearest._replace(follows_lottery=nearest.blocks > 0)
        if not nearest.blocks and nearest.follows_lottery:
            liked = liked_best(drawn, nearest.matching, clock)
            return nearest if liked is nearest.matching else _stable(liked)
        sought = stable_in(drawn.narrowed(clock), clock.share(0.8))
        if sought.matching is not None:
            return _stable(liked_best(drawn, sought.matching, clock))

        # A proof that none is stable must hold however the ties are broken.
        as_given = self.whole_window(market, None)
        if market.has_ties:
            sought = stable_in(as_given.narrowed(clock), clock.share(0.8))
            if sought.matching is not None:
                return _stable(liked_best(as_given, sought.matching, clock))._replace(follows_lottery=False)
        if nearest.blocks == sought.least_blocks:
            return nearest._replace(least_blocks=sought.least_blocks)
        fewest = fewest_blocks(as_given, nearest.matching, clock)
        if fewest.matching is not None and (found := _checked(fewest.matching)).blocks < nearest.blocks:
            nearest = found._replace(follows_lottery=not market.has_ties)
        least_blocks = max(sought.least_blocks, fewest.least_blocks)
        if least_blocks > nearest.blocks:
            raise SelfCheckError("a matching has fewer blocks than was proved possible")
        return nearest._replace(least_blocks=least_blocks, is_too_large=sought.is_too_large)


def _checked(matching: Matching) -> Outcome:
    check = check_stability(matching)
    if not check.keeps_to_limits:
        raise SelfCheckError("the matching does not keep to the lists, seats and minimums")
    return Outcome(matching, check.blocks)


def _stable(matching: Matching) -> Outcome:
    outcome = _checked(matching)
    if outcome.blocks:
        raise SelfCheckError("the matching is not stable")
    return outcome

"""Find a stable matching."""

from typing import Literal

from graphkit.answers.solution import Solution
from graphkit.engine.strict import strict_market
from graphkit.model.arguments import checked
from graphkit.model.errors import require_choice
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.rules.outcome import stable_outcome

Optimal = Literal["workers", "firms", "egalitarian", "min-regret"]


@checked
def solve(market: Market, *, optimal: Optimal = "workers", tie_break: TieBreak = DEFAULT_TIE_BREAK) -> Solution:
    """The stable matching that is best for the workers, best for the firms, or most even.

    `workers` and `firms` run deferred acceptance with that side proposing (Gale and Shapley, 1962).
    `egalitarian` minimises the sum, and `min-regret` the largest, of both sides' ranks over the
    matched pairs. With ties they choose among the stable matchings that the lottery allows, scored
    by the ranks as submitted.

    >>> workers = {"Ada": ["North"], "Ben": ["North"]}
    >>> solve(Market.from_dicts(workers, {"North": ["Ben", "Ada"]}, {"North": 1})).matching
    Matching({'Ben': 'North'})
    """
    require_choice("optimal", optimal, ("workers", "firms", "egalitarian", "min-regret"))
    if optimal == "workers" or optimal == "firms":
        matching, pool_of = stable_outcome(market, optimal, tie_break)
        used = tie_break if market.has_ties else None
        return Solution(matching=matching, optimal=optimal, tie_break=used, pool_of=pool_of)
    market.require_plain(f"The {optimal} matching")
    strict = strict_market(market, tie_break)
    from graphkit.answers.rotations import EvenSolution
    from graphkit.engine.egalitarian_and_regret import egalitarian, min_regret

    place, value = (egalitarian if optimal == "egalitarian" else min_regret)(strict)
    return EvenSolution(matching=strict.matching(place), optimal=optimal, tie_break=strict.tie_break, value=value)

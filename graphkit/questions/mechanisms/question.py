"""Set the mechanisms side by side."""

import math

from graphkit.engine.mechanisms import MECHANISMS, Mechanism, run_mechanism
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.market import Market
from graphkit.model.mechanisms import ASSIGNMENT_MECHANISMS
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import FrozenMap, no_progress
from graphkit.questions.mechanisms.answer import MechanismComparison, MechanismOutcome


@checked
def compare_mechanisms(
    market: Market, *, tie_break: TieBreak = DEFAULT_TIE_BREAK, assignments: bool = False
) -> MechanismComparison:
    """Run deferred acceptance, Boston, top trading cycles and EADAM on the same lists and lottery.

    Args:
        market: A market of plain lists.
        tie_break: The lottery that breaks any ties.
        assignments: Whether to run `best-overall`, `most-firsts` and `generous` too.

    Returns:
        Each mechanism's outcome, by its name.

    Raises:
        InputError: If the market has more than plain lists.

    >>> workers = {"Ada": ["North", "South"], "Ben": ["North"], "Cy": ["South"]}
    >>> market = Market.from_dicts(workers, {"North": ["Ben", "Ada"], "South": ["Ada", "Cy"]}, 1)
    >>> boston = compare_mechanisms(market).outcomes["boston"]
    >>> boston.matching, boston.blocking_pair_count
    (Matching({'Ben': 'North', 'Cy': 'South'}), 1)
    """
    market.require(Ability.LISTS_ALONE, "A comparison of mechanisms")
    outcomes = FrozenMap[str, MechanismOutcome](
        (name, mechanism_outcome(market, name, tie_break)) for name in MECHANISMS
    )
    if not assignments:
        return MechanismComparison(outcomes=outcomes, tie_break=tie_break if market.has_ties else None)
    from graphkit.questions.assignment.question import assign

    # On plain lists each is a flow, which needs no time limit.
    best = {name: assign(market, name, tie_break, math.inf, no_progress) for name in ASSIGNMENT_MECHANISMS}
    return MechanismComparison(outcomes=outcomes, tie_break=tie_break, assignments=FrozenMap(best))


def mechanism_outcome(market: Market, mechanism: Mechanism, tie_break: TieBreak) -> MechanismOutcome:
    return MechanismOutcome(
        matching=run_mechanism(market, mechanism, tie_break),
        optimal="workers" if mechanism == "deferred-acceptance" else "",
        mechanism=mechanism,
        tie_break=tie_break if market.has_ties else None,
    )

"""Find a stable matching, or the outcome of another mechanism."""

from typing import Literal, cast, get_args

from graphkit.engine.clock import Clock
from graphkit.engine.mechanisms import MECHANISMS, Mechanism
from graphkit.engine.strict import strict_market
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.errors import InputError, require_choice
from graphkit.model.market import Market
from graphkit.model.matching import stable_outcome
from graphkit.model.mechanisms import ASSIGNMENT_MECHANISMS, AssignmentMechanism
from graphkit.model.text.audience import option
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Progress, no_progress
from graphkit.questions.engines import Engine, either_engine
from graphkit.questions.fallback_lists import ready_for
from graphkit.questions.solve.answer import Solution

Optimal = Literal["workers", "firms", "egalitarian", "min-regret", "median", "largest"]


@checked
@either_engine
def solve(
    market: Market,
    *,
    optimal: Optimal = "workers",
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    mechanism: Mechanism | AssignmentMechanism = "deferred-acceptance",
    time_limit: float = 60.0,
    progress: Progress = no_progress,
    engine: Engine = "default",
    cross_check: bool = False,
) -> Solution:
    """The stable matching that is best for the workers, best for the firms, most even, the median, or largest.

    Args:
        market: The market.
        optimal: Which stable matching. `workers` and `firms` run deferred acceptance with that side proposing (Gale
            and Shapley, 1962), and honour pools, stages and supervisors. `egalitarian` minimises the sum, and
            `min-regret` the largest, of both sides' ranks over the matched pairs. With ties they choose among the
            stable matchings that the lottery allows, scored by the ranks as submitted. `largest` places the most of
            any matching that no pair blocks under the ties as given, which is NP-hard. `median` is
            `RotationPoset.median`.
        tie_break: The lottery that breaks any ties.
        mechanism: Another mechanism to run in place of deferred acceptance (docs/mechanisms.md), or a best
            assignment: `best-overall`, `most-firsts` or `generous` (docs/assignments.md).
        time_limit: The most seconds to search, for `largest` or with couples, minimums or workers kept apart.
        progress: Called by those searches with what is being done, how much is done, and how much there is if known.
        engine: `networkx` asks the readable engine in place of the `default` one (docs/networkx.md).
        cross_check: Whether to ask both engines, and withhold the answer if they differ.

    Returns:
        The matching. With `largest` it is a `LargestSolution`, which says what was proved. With another `mechanism` it
        is a `MechanismOutcome`, or an `Assignment`, which need not be stable. Otherwise, with couples or minimums, it
        is a `SearchedSolution`: there may be no stable matching, and none need be best for every worker.

    Raises:
        InputError: If a choice is unknown, both `optimal` and `mechanism` are given, or the choice needs plain lists
            and the market has more.
        TooLargeError: If `median` is asked for, and the stable matchings are past counting.

    >>> workers = {"Ada": ["North"], "Ben": ["North"]}
    >>> solve(Market.from_dicts(workers, {"North": ["Ben", "Ada"]}, {"North": 1})).matching
    Matching({'Ben': 'North'})
    """
    require_choice("optimal", optimal, get_args(Optimal))
    require_choice("mechanism", mechanism, (*MECHANISMS, *ASSIGNMENT_MECHANISMS))
    used = tie_break if market.has_ties else None
    if mechanism != "deferred-acceptance":
        from graphkit.questions.mechanisms.question import mechanism_outcome

        if optimal != "workers":
            raise InputError(
                f"{option('--optimal', 'optimal')} chooses among stable matchings, and {mechanism} has one outcome; "
                "give one or the other"
            )
        if mechanism in ASSIGNMENT_MECHANISMS:
            from graphkit.questions.assignment.question import assign

            return assign(market, mechanism, tie_break, time_limit, progress)
        return mechanism_outcome(market, cast("Mechanism", mechanism), tie_break)
    if optimal == "workers" and not market.allows(Ability.PROPOSING):
        from graphkit.questions.solve.searched import searched_solution

        return searched_solution(market, tie_break, Clock(time_limit, progress))
    if optimal == "workers" or optimal == "firms":
        matching = stable_outcome(ready_for(market, tie_break, sides=(optimal,)), optimal, tie_break)
        return Solution(matching=matching, optimal=optimal, tie_break=used)
    if optimal == "median":
        from graphkit.questions.rotations.question import rotation_poset

        market.require(Ability.REDUCTION, "The median")
        return Solution(matching=rotation_poset(market, tie_break=tie_break).median(), optimal=optimal, tie_break=used)
    market.require(Ability.LISTS_ALONE, option(f"--optimal {optimal}", f"optimal={optimal!r}"))
    if optimal == "largest":
        return _largest(market, tie_break, time_limit, progress)
    from graphkit.engine.egalitarian_and_regret import egalitarian, min_regret
    from graphkit.questions.solve.even import EvenSolution

    strict = strict_market(market, tie_break)
    most_even = egalitarian if optimal == "egalitarian" else min_regret
    place, value = most_even(strict)
    return EvenSolution(matching=strict.matching(place), optimal=optimal, tie_break=used, value=value)


def _largest(market: Market, tie_break: TieBreak, time_limit: float, progress: Progress) -> Solution:
    from graphkit.questions.solve.largest import LargestSolution
    from graphkit.search.largest.matching import largest_stable

    with Clock(time_limit, progress).catching_interrupts() as clock:
        strict = strict_market(market, tie_break)
        matching, bound = largest_stable(strict, clock)
    return LargestSolution(
        matching=matching,
        optimal="largest",
        tie_break=strict.tie_break,
        status="optimal" if len(matching) == bound else "feasible",
        upper_bound=bound,
        placed_by_lottery=len(strict.baseline),
    )

"""Solve the exact model at fixed seats."""

from typing import Any, NamedTuple

from graphkit.engine.clock import Clock
from graphkit.kinds.exact.window import OptionWindow
from graphkit.model.matching import Matching

SMALL_MODEL = 5_000
MOST_OPTIONS_FOR_LIKING = 200_000
"""In a larger market, ruling out options takes longer than finding a stable matching did."""
OPTIONS_A_SECOND = 1_000
"""A larger model is tried only if the time limit has a second for so many of its options."""
_EFFORT_FOR_LIKING = 3.0
"""In CP-SAT's deterministic seconds, so that a faster machine gives the same matching."""


class Sought(NamedTuple):
    matching: Matching | None = None
    least_blocks: int = 0
    """It is proved that no matching of the window has fewer."""
    is_too_large: bool = False
    """Whether the model was not tried, for its size."""


def stable_in(window: OptionWindow, clock: Clock) -> Sought:
    """Any stable matching of a window that has been narrowed."""
    return Sought(least_blocks=1) if window.is_empty else _solved(window, clock, "Seeking a stable matching")


def liked_best(window: OptionWindow, stable: Matching, clock: Clock) -> Matching:
    """Of the window's stable matchings, one with the least sum of the workers' choices. A large market is spared."""
    options = window.options
    if len(options.unit) > MOST_OPTIONS_FOR_LIKING:
        return stable
    window = window.narrowed(clock)
    if window.is_empty or not 0 < window.size <= SMALL_MODEL:
        return stable
    found = _solved(window, clock, "Seeking the best for the workers", to_improve=stable).matching
    return stable if found is None else min(stable, found, key=options.rank_sum)


def fewest_blocks(window: OptionWindow, known: Matching, clock: Clock) -> Sought:
    """The window must not have been narrowed, since that assumes that nothing blocks."""
    return _solved(window, clock, "Seeking fewer blocks", to_improve=known, may_block=True)


def _solved(
    window: OptionWindow, clock: Clock, label: str, *, to_improve: Matching | None = None, may_block: bool = False
) -> Sought:
    if window.size > max(SMALL_MODEL, OPTIONS_A_SECOND * clock.limit):
        return Sought(is_too_large=True)
    from ortools.sat.python import cp_model

    from graphkit.engine.cp_sat import minimise
    from graphkit.kinds.exact.model import StabilityModel

    def is_late() -> bool:
        clock.report(label)
        return clock.expired

    model = cp_model.CpModel()
    try:
        stated = StabilityModel(model, window, window.lowest.tolist(), is_late, may_block=may_block)
    except TimeoutError:
        return Sought()
    # On one thread the solver repeats itself.
    objective: Any = 0
    settings: dict[str, Any] = {"num_workers": 1, "linearization_level": 0}
    if to_improve is not None:
        stated.hint(to_improve)
        objective = sum(stated.placements.blocks) if may_block else stated.rank_sum()
        settings |= {"optimize_with_core": True} if may_block else {"max_deterministic_time": _EFFORT_FOR_LIKING}
    solved = minimise(model, objective, clock, label, **settings)
    if solved.status == "infeasible":
        return Sought(least_blocks=1)
    matching = window.options.matching(stated.placements.taken(solved.solver), window.lowest) if solved.found else None
    return Sought(matching, (solved.bound or 0) if may_block else 0)

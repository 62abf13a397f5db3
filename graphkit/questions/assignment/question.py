"""The best assignment, and what it would cost the others to give one worker a firm."""

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.errors import InputError, require_choice
from graphkit.model.market import Market
from graphkit.model.mechanisms import ASSIGNMENT_MECHANISMS, AssignmentMechanism
from graphkit.model.moves import entries_for
from graphkit.model.text.audience import option
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import NOBODY, Progress, frozen, no_progress
from graphkit.questions.assignment.answer import Assignment, minimums_caveat
from graphkit.questions.assignment.explanation import AssignmentExplanation, CostToOthers
from graphkit.rulebook.reading.sources import rules_of
from graphkit.search.assignment.best import best_assignment
from graphkit.search.assignment.problem import acceptable
from graphkit.search.assignment.spare_seats import with_spare_seats_filled


def assign(
    market: Market, mechanism: AssignmentMechanism, tie_break: TieBreak, time_limit: float, progress: Progress
) -> Assignment:
    """Raises `InputError` if the market has pools or admitted ties, or its fixed places cannot be kept."""
    market.require(Ability.ASSIGNMENT, f"The mechanism {mechanism}")
    _require_lists_for_only(market)
    found = best_assignment(market, mechanism, tie_break.seed, Clock(time_limit, progress))
    if found.matching is None:
        limits = "the seats, the minimums and the other rules"
        if found.status == "infeasible":
            cause = f"no assignment gives all the places that the rule `fixed` names, within {limits}"
            if caveat := minimums_caveat(market):
                cause += f". {caveat} To count some, fix them there too"
            raise InputError(cause)
        longer = option("--time-limit", "time_limit")
        raise InputError(f"no assignment with all the `fixed` places was found in time; try a longer {longer}")
    matching = found.matching
    if market.kind.placing.fills_spare_seats:
        matching = with_spare_seats_filled(matching, tie_break.seed)
    return Assignment(
        matching=matching,
        optimal="",
        mechanism=mechanism,
        tie_break=TieBreak(tie_break.seed),
        status=found.status,
        upper_bound=found.most_placed,
        before_spare_seats=found.matching,
    )


def _require_lists_for_only(market: Market) -> None:
    """Where no firm lists anyone, each takes whoever applies. That must not undo a rule that emptied their lists."""
    if market.applications and not len(market.firm_lists.partner) and (book := rules_of(market)) and book.bars_some:
        words = market.words
        raise InputError(f"under the rule `only`, no {words.firm} lists any {words.worker} who applied to it")


@checked
def explain_assignment(
    market: Market,
    worker: str,
    firm: str | None = None,
    *,
    mechanism: AssignmentMechanism = "best-overall",
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    time_limit: float = 60.0,
    progress: Progress = no_progress,
) -> AssignmentExplanation:
    """What it would cost the others to give a worker each firm that it wanted more than its place in an assignment.

    Args:
        market: The market.
        worker: An id, or a name that only one worker has.
        firm: The one firm to explain. The default is every firm that the worker would rather have.
        mechanism: `best-overall`, `most-firsts` or `generous`.
        tie_break: Its seed draws among equally good assignments, as in `solve`.
        time_limit: The most seconds to search for the assignment, and as many again for all the firms together.
        progress: Called with what is being done, how much is done, and how much there is if known.

    Returns:
        The worker's place, and for each firm who else would move in the best assignment that has the worker there.

    Raises:
        InputError: If a worker, firm or mechanism is unknown, or `solve` would refuse the market.

    >>> lists = {"Ada": ["North", "South"], "Ben": ["North"]}
    >>> market = Market.from_dicts(lists, {"North": [], "South": []}, 1, lottery=True)
    >>> explain_assignment(market, "Ada").firms[0].moves
    (Move(worker='Ben', before='North', after=None, rank_before=1, rank_after=None),)
    """
    require_choice("mechanism", mechanism, ASSIGNMENT_MECHANISMS)
    w = market.worker_index(worker)
    named = None if firm is None else market.firm_index(firm)
    assignment = assign(market, mechanism, tie_break, time_limit, progress)
    lists = market.worker_lists
    own = slice(lists.start[w], lists.start[w + 1])
    wanted_more = lists.partner[own][lists.rank[own] < assignment.matching.comparable_ranks[w]].tolist()
    firms, clock = wanted_more if named is None else [named], Clock(time_limit, progress)
    costs = [
        _cost_to_others(assignment, mechanism, w, f, clock.share(1 / (len(firms) - done)))
        for done, f in enumerate(firms)
    ]
    return AssignmentExplanation(worker=market.workers[w], firms=tuple(costs), assignment=assignment)


def _cost_to_others(
    assignment: Assignment, mechanism: AssignmentMechanism, w: int, f: int, clock: Clock
) -> CostToOthers:
    market, before = assignment.market, assignment.before_spare_seats
    fixed = market.kind.placing.fixed
    cost = CostToOthers(market.firms[f], market.worker_lists.rank_of(w, f), "placed")
    if assignment.matching.firm_of[w] == f:
        return cost
    if w in fixed[:, 0]:
        return cost._replace(cause="fixed")
    application = entries_for(market, frozen([w]), frozen([f]))[0]
    if application == NOBODY:
        return cost._replace(cause="not_applied")
    if not acceptable(market)[application]:
        return cost._replace(cause="not_listed")

    with_pair = frozen(np.vstack((fixed, [w, f])))
    found = best_assignment(market, mechanism, assignment.tie_break.seed, clock, fixed=with_pair, near=before)
    if found.matching is None:
        return cost._replace(cause="impossible" if found.status == "infeasible" else "unknown")
    after = found.matching
    if mechanism == "best-overall":
        is_as_good = len(after) == len(before) and after.worker_ranks.sum() == before.worker_ranks.sum()
    else:
        is_as_good = after.rank_counts() == before.rank_counts()
    return cost._replace(
        cause="draw" if is_as_good else "others",
        moves=tuple(move for move in before.moves_to(after) if move.worker != market.workers[w]),
        placed_change=len(after) - len(before),
        proved=found.status == assignment.status == "optimal",
    )

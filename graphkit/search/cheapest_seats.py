"""The cheapest seats that bring a goal's loss to zero under limits by firm or group. This is NP-hard."""

from graphkit.engine.clock import Clock
from graphkit.model.text.description import listed
from graphkit.search.cheapest_in_part import PartSearch
from graphkit.search.forced_moves import without_forced_moves
from graphkit.search.found import Found, best_known, impossible
from graphkit.search.goals import Goal
from graphkit.search.jobs import Job, efforts, run_round
from graphkit.search.parts import overspent_groups, parts_of
from graphkit.search.seat_limits import Changes, Longs, SeatLimits
from graphkit.search.window import Window

_NOTHING_WORKS = "an exhaustive search shows that no change within the limits works"


def search_within_limits(goal: Goal, direct: Changes, limits: SeatLimits, clock: Clock, any_will_do: bool) -> Found:
    """Solve each part alone, and join those whose solutions overspend a group's budget. `direct` is a first guess."""
    window = Window.under(goal, limits)
    if window.is_hopeless(limits):
        return impossible(_why_hopeless(window, limits))
    if limits.action == "add":
        window = Window.under(without_forced_moves(window), limits)
        if window.is_hopeless(limits):
            return impossible(_NOTHING_WORKS)
    joined: list[Longs] = []
    guesses, found = [direct], Found("unknown")
    while True:
        parts = parts_of(window, limits, joined)
        for part in parts:
            part.limits.require_exact_sums(part.window.useful_capacity() - part.window.lowest)
        searches = [PartSearch(part, [*map(part.share_of, guesses)]) for part in parts]
        bound = sum(search.bound for search in searches)
        if limits.budget is not None and bound > limits.budget:
            return impossible(f"it would cost at least {bound:,}, and the budget is {limits.budget:,}")
        found, overspent = _search_parts(searches, limits, found, clock, any_will_do)
        if not overspent:
            return found
        joined += overspent
        guesses = [direct, _together(searches), found.changes or {}]


def _search_parts(
    searches: list[PartSearch], limits: SeatLimits, found: Found, clock: Clock, any_will_do: bool
) -> tuple[Found, list[Longs]]:
    """What is known after going on from `found`, and the groups that ended the search by being overspent."""
    begun, rounds = False, efforts()
    while True:
        if limits.budget is not None:
            _share_out_budget(searches, limits.budget)
        if _proves_impossible(searches, limits):
            return impossible(_NOTHING_WORKS), []
        changes = _together(searches)
        found = _improved(found, changes, searches, limits)
        good_enough = found.changes is not None and (any_will_do or clock.expired)
        if found.status == "optimal" or good_enough:
            return found, []
        if overspent := overspent_groups(limits, changes):
            return found, overspent
        if begun and clock.expired:
            return found, []
        jobs = _next_jobs(searches, next(rounds), any_will_do)
        # Even with no time at all, each part gets its first guesses.
        run_round(jobs, clock, _progress_label(found, limits, begun), skip_late=begun)
        begun = True


def _share_out_budget(searches: list[PartSearch], budget: int) -> None:
    """A part can spend only what the bounds of the others leave."""
    least = sum(search.bound for search in searches)
    for search in searches:
        others = least - search.bound
        search.seek_under(budget - others + 1)


def _proves_impossible(searches: list[PartSearch], limits: SeatLimits) -> bool:
    if any(search.changes is None and not search.gap for search in searches):
        return True
    return limits.budget is not None and sum(search.bound for search in searches) > limits.budget


def _improved(found: Found, changes: Changes, searches: list[PartSearch], limits: SeatLimits) -> Found:
    """`found` with the parts' bounds, and with their `changes` if those make a cheaper solution of the whole."""
    best = found.changes
    if all(search.changes is not None for search in searches) and not limits.broken_by(changes):
        best = changes if best is None else min(best, changes, key=limits.cost_of)
    return best_known(limits, best, max(found.bound, sum(search.bound for search in searches)))


def _next_jobs(searches: list[PartSearch], effort: float, any_will_do: bool) -> list[Job]:
    """Share a round's effort by the parts' gaps. If any solution will do, those that have none come first."""
    unsolved = [search for search in searches if search.changes is None]
    candidates = unsolved if any_will_do and unsolved else searches
    working = [search for search in candidates if search.gap]
    effort_per_gap = effort / sum(search.gap for search in working)
    jobs = []
    for search in working:
        jobs += search.jobs(effort_per_gap * search.gap, any_will_do and search.changes is None)
    return jobs


def _progress_label(found: Found, limits: SeatLimits, begun: bool) -> str:
    if not begun:
        return "Looking for a good solution"
    if found.changes is None:
        return "Seeking a solution"
    return f"Seeking less than {limits.cost_of(found.changes):,}"


def _together(searches: list[PartSearch]) -> Changes:
    """The parts' best changes so far, in the whole market's numbers."""
    return {f: seats for search in searches for f, seats in search.part.in_the_whole(search.changes or {}).items()}


def _why_hopeless(window: Window, limits: SeatLimits) -> str:
    market = limits.market
    seatless, waiting, vacant = window.out_of_reach(limits)
    if len(seatless):
        return f"{limits.label(seatless[0])} has no seats, and the limits allow none to be added"
    if len(waiting):
        names = listed([market.worker_label(market.workers[w]) for w in waiting.tolist()])
        return f"even with every seat that the limits allow, {names} would still be waiting for one"
    names = listed([limits.label(f) for f in vacant.tolist()])
    return f"even with as few seats as the limits allow, {names} would still have room for the {market.words.worker}"

"""The cheapest seats that bring a goal's loss to zero under limits by firm or group. This is NP-hard."""

from graphkit.model.description import listed
from graphkit.search.cheapest_in_part import PartSearch
from graphkit.search.clock import Clock
from graphkit.search.found import Found, best_known, impossible
from graphkit.search.goals import Goal
from graphkit.search.jobs import efforts, run_round
from graphkit.search.parts import overspent_groups, parts_of
from graphkit.search.seat_rules import Changes, Longs, SeatRules
from graphkit.search.window import Window


def search_within_limits(goal: Goal, direct: Changes, rules: SeatRules, clock: Clock, any_will_do: bool) -> Found:
    """Solve each part alone, and join those whose solutions overspend a group's budget. `direct` is a first guess."""
    window = Window.under(goal, rules)
    if window.is_hopeless(rules):
        return impossible(_why_hopeless(window, rules))
    joined: list[Longs] = []
    guesses, bound = [direct], 0
    while True:
        parts = parts_of(window, rules, joined)
        for part in parts:
            part.rules.require_exact_sums(part.window.useful_capacity() - part.window.lowest)
        searches = [PartSearch(part, [*map(part.share_of, guesses)]) for part in parts]
        bound = max(bound, sum(search.bound for search in searches))
        if rules.budget is not None and bound > rules.budget:
            return impossible(f"it would cost at least {bound:,}, and the budget is {rules.budget:,}")
        found, overspent = _search_parts(searches, rules, bound, clock, any_will_do)
        if not overspent:
            return found
        joined += overspent
        guesses, bound = [direct, _together(searches)], found.bound


def _search_parts(
    searches: list[PartSearch], rules: SeatRules, bound: int, clock: Clock, any_will_do: bool
) -> tuple[Found, list[Longs]]:
    """What was found, and the groups that ended the search by being overspent."""
    best: Changes | None = None
    for turn, effort in enumerate(efforts()):
        least, changes = sum(search.bound for search in searches), _together(searches)
        for search in searches if rules.budget is not None else ():
            search.seek_under((rules.budget or 0) - (least - search.bound) + 1)
        unsolved = [search for search in searches if search.changes is None]
        if any(not search.gap for search in unsolved) or (rules.budget is not None and least > rules.budget):
            return impossible("an exhaustive search shows that no change within the limits works"), []
        if not unsolved and not rules.broken_by(changes):
            best = changes
        found = best_known(rules, best, max(bound, least))
        if found.status == "optimal" or (any_will_do and best is not None) or (turn and clock.expired):
            return found, []
        if best is None and (overspent := overspent_groups(rules, changes)):
            return found, overspent
        label = "Seeking a solution" if best is None else f"Seeking less than {rules.cost_of(best):,}"
        working = [search for search in (unsolved if any_will_do and unsolved else searches) if search.gap]
        gaps = sum(search.gap for search in working)
        jobs = [job for s in working for job in s.jobs(effort * s.gap / gaps, any_will_do and s.changes is None)]
        run_round(jobs, clock, label if turn else "Looking for a good solution", skip_late=turn > 0)
    raise AssertionError


def _together(searches: list[PartSearch]) -> Changes:
    return {f: seats for search in searches for f, seats in search.part.in_the_whole(search.changes or {}).items()}


def _why_hopeless(window: Window, rules: SeatRules) -> str:
    market, (seatless, waiting, vacant) = rules.market, window.out_of_reach(rules)
    if len(seatless):
        return f"{rules.label(seatless[0])} has no seats, and the limits allow none to be added"
    if len(waiting):
        names = listed([market.worker_label(market.workers[w]) for w in waiting.tolist()])
        return f"even with every seat that the limits allow, {names} would still be waiting for one"
    names = listed([rules.label(f) for f in vacant.tolist()])
    return f"even with as few seats as the limits allow, {names} would still have room for the {market.words.worker}"

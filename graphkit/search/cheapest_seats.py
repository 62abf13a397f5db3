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
    guesses, found = [direct], Found("unknown")
    while True:
        parts = parts_of(window, rules, joined)
        for part in parts:
            part.rules.require_exact_sums(part.window.useful_capacity() - part.window.lowest)
        searches = [PartSearch(part, [*map(part.share_of, guesses)]) for part in parts]
        bound = sum(search.bound for search in searches)
        if rules.budget is not None and bound > rules.budget:
            return impossible(f"it would cost at least {bound:,}, and the budget is {rules.budget:,}")
        found, overspent = _search_parts(searches, rules, found, clock, any_will_do)
        if not overspent:
            return found
        joined += overspent
        guesses = [direct, _together(searches), found.changes or {}]


def _search_parts(
    searches: list[PartSearch], rules: SeatRules, found: Found, clock: Clock, any_will_do: bool
) -> tuple[Found, list[Longs]]:
    """What is known after going on from `found`, and the groups that ended the search by being overspent."""
    begun, rounds = False, efforts()
    while True:
        least, changes, best = sum(search.bound for search in searches), _together(searches), found.changes
        if rules.budget is not None:
            for search in searches:
                search.seek_under(rules.budget - (least - search.bound) + 1)
        unsolved = [search for search in searches if search.changes is None]
        if any(not search.gap for search in unsolved) or (rules.budget is not None and least > rules.budget):
            return impossible("an exhaustive search shows that no change within the limits works"), []
        if not unsolved and not rules.broken_by(changes):
            best = changes if best is None else min(best, changes, key=rules.cost_of)
        found = best_known(rules, best, max(found.bound, least))
        if found.status == "optimal" or (best is not None and (any_will_do or clock.expired)):
            return found, []
        if (overspent := overspent_groups(rules, changes)) or (begun and clock.expired):
            return found, overspent
        working = [search for search in (unsolved if any_will_do and unsolved else searches) if search.gap]
        effort = next(rounds) / sum(search.gap for search in working)
        jobs = [job for s in working for job in s.jobs(effort * s.gap, any_will_do and s.changes is None)]
        label = "Seeking a solution" if best is None else f"Seeking less than {rules.cost_of(best):,}"
        # Even with no time at all, each part gets its first guesses.
        run_round(jobs, clock, label if begun else "Looking for a good solution", skip_late=begun)
        begun = True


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

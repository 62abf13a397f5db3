"""Small markets and exhaustive answers, written from the definitions. Shares no code with the engine."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import product

from graphkit.model.market import Market

LAST = float("inf")


@dataclass(frozen=True)
class Small:
    """Lists best first; an inner list is a tie."""

    workers: dict
    firms: dict
    capacities: dict

    @property
    def market(self):
        return Market.from_dicts(self.workers, self.firms, self.capacities)

    def worker_rank(self, worker, firm):
        return rank(self.workers[worker], firm)

    def firm_rank(self, firm, worker):
        return rank(self.firms[firm], worker)

    def acceptable(self, worker, firm):
        return self.worker_rank(worker, firm) < LAST and self.firm_rank(firm, worker) < LAST

    def changed(self, changes):
        return replace(self, capacities={f: c + changes.get(f, 0) for f, c in self.capacities.items()})


def rank(ranking, partner):
    """1 + the number of entries strictly ahead; LAST if not listed."""
    ahead = 0
    for entry in ranking:
        tier = entry if isinstance(entry, list) else [entry]
        if partner in tier:
            return ahead + 1
        ahead += len(tier)
    return LAST


def blocking_pairs(small, matching):
    """Yield (worker, firm, kind)."""
    for worker, firm in product(small.workers, small.firms):
        prefers = small.worker_rank(worker, firm) < small.worker_rank(worker, matching.get(worker))
        if prefers and small.acceptable(worker, firm):
            held = [w for w, f in matching.items() if f == firm]
            if any(small.firm_rank(firm, worker) < small.firm_rank(firm, other) for other in held):
                yield worker, firm, "envy"
            elif len(held) < small.capacities[firm]:
                yield worker, firm, "vacancy"


def is_stable(small, matching):
    return (
        all(n <= small.capacities[firm] for firm, n in Counter(matching.values()).items())
        and all(small.acceptable(worker, firm) for worker, firm in matching.items())
        and not any(blocking_pairs(small, matching))
    )


def assignments(small):
    """Every way to put each worker at an acceptable firm or nowhere, whatever the capacities."""
    options = [[None, *(f for f in small.firms if small.acceptable(w, f))] for w in small.workers]
    for choice in product(*options):
        yield {w: f for w, f in zip(small.workers, choice, strict=True) if f is not None}


def stable_matchings(small):
    return [matching for matching in assignments(small) if is_stable(small, matching)]


def optimal(small, side):
    """The stable matching of a strict market that the workers like most, or least."""

    def rank_sum(matching):
        return sum(small.worker_rank(worker, firm) for worker, firm in matching.items())

    return (min if side == "workers" else max)(stable_matchings(small), key=rank_sum)


def seat_changes(small, action):
    """Every change of capacities that could matter."""
    ranges = [
        range(0 if action == "add" else -c, 1 if action == "delete" else max(0, len(small.workers) - c) + 1)
        for c in small.capacities.values()
    ]
    for change in product(*ranges):
        yield {firm: seats for firm, seats in zip(small.capacities, change, strict=True) if seats}


def cost(limits, changes):
    return sum(abs(seats) * limits.seat_costs.get(firm, 1) for firm, seats in changes.items())


def fits(limits, changes):
    def within(amount, most):
        return most is None or amount <= most

    return (
        within(cost(limits, changes), limits.budget)
        and all(within(abs(n), limits.firm_budgets.get(f, limits.default_firm_budget)) for f, n in changes.items())
        and all(cost(limits, {f: changes.get(f, 0) for f in g.firms}) <= g.budget for g in limits.groups)
    )


def stable_under_changes(small, action, limits):
    """Yield (changes, stable matching) for every change within the limits.

    Envy does not depend on capacities, so the envy-free assignments are listed once.
    """
    envy_free = [m for m in assignments(small) if all(kind != "envy" for *_, kind in blocking_pairs(small, m))]
    for changes in seat_changes(small, action):
        if fits(limits, changes):
            changed = small.changed(changes)
            yield from ((changes, matching) for matching in envy_free if is_stable(changed, matching))


def score(limits, changes, fair):
    """What a seat question minimises."""
    return max(map(abs, changes.values()), default=0) if fair else 0, cost(limits, changes)


def require_least(answer, solutions, limits, fair):
    """The answer is proved, and is as good as the best of the changes in `solutions`."""
    assert answer.status == ("optimal" if solutions else "infeasible")
    if solutions:
        assert dict(answer.changes) in solutions
        assert answer.cost == cost(limits, answer.changes)
        assert score(limits, answer.changes, fair) == min(score(limits, c, fair) for c in solutions)
    else:
        assert answer.reason


def deferred_acceptance(small, side):
    """The textbook algorithm on strict lists, for markets too large to search."""
    held = {}
    if side == "workers":
        waiting = [(worker, list(firms)) for worker, firms in small.workers.items()]
        remaining = dict(waiting)
        while waiting:
            worker, firms = waiting.pop()
            while firms and not small.acceptable(worker, firms[0]):
                firms.pop(0)
            if firms:
                firm = held[worker] = firms.pop(0)
                rivals = [w for w in small.firms[firm] if held.get(w) == firm]
                if len(rivals) > small.capacities[firm]:
                    del held[rivals[-1]]
                    waiting.append((rivals[-1], remaining[rivals[-1]]))
        return held
    remaining = {firm: list(workers) for firm, workers in small.firms.items()}
    while firms := [f for f in remaining if remaining[f] and list(held.values()).count(f) < small.capacities[f]]:
        worker = remaining[firms[0]].pop(0)
        if small.worker_rank(worker, firms[0]) < small.worker_rank(worker, held.get(worker)):
            held[worker] = firms[0]
    return held

"""Check a plan against every plan that the limits allow."""

from graphkit.questions.plan.question import plan
from tests import oracle


def loss(small, changes, goal):
    matching = oracle.deferred_acceptance(small.changed(changes), "workers")
    if goal == "placed":
        return -len(matching)
    return sum(min(small.worker_rank(w, matching.get(w)), len(firms) + 1) for w, firms in small.workers.items())


def check_plan(small, goal, limits, allowed, **options):
    """Returns the answer, and the cost and loss of every plan."""
    losses = [(oracle.cost(limits, changes), loss(small, changes, goal)) for changes in allowed(small, limits)]
    answer, sign = plan(small.market, goal=goal, limits=limits, **options), 1 if goal == "ranks" else -1
    least = min(found for _, found in losses)
    assert oracle.fits(limits, answer.changes)
    assert all(seats > 0 for seats in answer.changes.values())
    assert answer.matching == oracle.deferred_acceptance(small.changed(answer.changes), "workers")
    assert sign * answer.bound <= least <= sign * answer.value == loss(small, answer.changes, goal)
    assert (answer.status == "optimal") == (answer.bound == answer.value) == (answer.gap == 0)
    assert answer.seat_values == {f: loss(small, {}, goal) - loss(small, {f: 1}, goal) for f in small.firms}
    assert all((cost, sign * value) in losses for cost, value in answer.curve)
    for cost, found in losses:
        assert sign * [bound for start, bound in answer.bound_curve if start <= cost][-1] <= found
    assert str(answer).startswith("With a budget")
    return answer, losses

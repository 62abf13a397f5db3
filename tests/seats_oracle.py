"""The least change of seats on small markets with pools, by trying every capacity and every tie-break."""

from dataclasses import replace
from functools import cache
from itertools import combinations, permutations, product

from hypothesis import settings

from graphkit.model.seats import GUARANTEE
from tests import oracle
from tests.rules_oracle import held_by
from tests.strategies import random_limits

fewer_examples = settings(max_examples=settings().max_examples // 4)


class SeatOracle:
    """Once the matching is fixed each firm is a question of its own, and no limit favours more seats over fewer."""

    def __init__(self, pooled, action, limits):
        self.pooled, self.action, self.limits = pooled, action, limits
        self._fewest_seats = cache(self._fewest_seats)

    def is_stable(self, matching, changes):
        """`changes` is by (firm, pool)."""
        return self._listed(matching) and all(
            self._suits(f, *self._around(matching, f), changes) for f in self.pooled.pools
        )

    def least(self, matchings, fair):
        """The best `oracle.score` with which one of these is stable; None if there is none."""
        scores = []
        for matching in filter(self._listed, matchings):
            seats = {f: self._fewest_seats(f, *self._around(matching, f)) for f in self.pooled.pools}
            if None not in seats.values() and oracle.fits(self.limits, seats):
                scores.append(oracle.score(self.limits, seats, fair))
        return min(scores, default=None)

    def require_least(self, answer, matchings, fair):
        least = self.least(matchings, fair)
        assert answer.status == ("infeasible" if least is None else "optimal")
        assert str(answer)
        if least is not None:
            changes = by_pool(answer)
            seats = {f: sum(abs(n) for (g, _), n in changes.items() if g == f) for f in self.pooled.pools}
            assert all(n in self._range(*pool) for pool, n in changes.items())
            assert oracle.fits(self.limits, seats)
            assert oracle.score(self.limits, seats, fair) == least
            assert (answer.largest_change, answer.cost) == oracle.score(self.limits, seats, True)
            assert dict(answer.matching) in matchings
            assert self.is_stable(dict(answer.matching), changes)

    def _listed(self, matching):
        return all(f in self.pooled.workers[w] for w, f in matching.items())

    def _around(self, matching, firm):
        """Those it holds, and those who would rather be there."""
        lists = self.pooled.workers.items()
        wanting = (w for w, firms in lists if oracle.rank(firms, firm) < oracle.rank(firms, matching.get(w)))
        return tuple(held_by(matching, firm)), tuple(wanting)

    def _range(self, firm, pool):
        if pool == GUARANTEE or (pool and self.limits.pools is not None and pool not in self.limits.pools):
            return range(1)
        seats = self.pooled.pools[firm][pool][0]
        most = 0 if self.action == "delete" else max(0, len(self.pooled.workers) - seats)
        return range(0 if self.action == "add" else -seats, most + 1)

    def _fewest_seats(self, firm, held, wanting):
        pools = [(firm, pool) for pool in self.pooled.pools[firm]]
        for change in sorted(product(*(self._range(*pool) for pool in pools)), key=lambda c: sum(map(abs, c))):
            if self._suits(firm, held, wanting, dict(zip(pools, change, strict=True))):
                return sum(map(abs, change))
        return None

    def _suits(self, firm, held, wanting, changes):
        pools = self.pooled.pools[firm]
        for lists in product(*(tie_breaks(ranks) for _, ranks in pools.values())):
            seats = (seats + changes.get((firm, name), 0) for name, (seats, _) in pools.items())
            strict = replace(self.pooled, pools={firm: dict(zip(pools, zip(seats, lists, strict=True), strict=True))})
            if len(strict.seated(firm, held)) == len(held) and all(
                w not in strict.seated(firm, [w, *held]) for w in wanting
            ):
                return True
        return False


def tie_breaks(ranking):
    tiers = (permutations(entry) if isinstance(entry, list) else [[entry]] for entry in ranking)
    return [[w for tier in order for w in tier] for order in product(*tiers)]


def with_ties(rng, pooled):
    def tied(ranks):
        at = rng.randrange(len(ranks) + 1)
        return [*ranks[:at], ranks[at : at + 2], *ranks[at + 2 :]] if at < len(ranks) - 1 else ranks

    pools = {f: {name: (seats, tied(ranks)) for name, (seats, ranks) in own.items()} for f, own in pooled.pools.items()}
    return replace(pooled, pools=pools)


def by_pool(answer):
    changes = {(f, ""): seats for f, seats in answer.changes.items() if f not in answer.pool_changes}
    assert all(sum(pools.values()) == answer.changes.get(f, 0) for f, pools in answer.pool_changes.items())
    return changes | {(f, pool): seats for f, pools in answer.pool_changes.items() for pool, seats in pools.items()}


def parts_of(matching, kept=()):
    optional = [w for w in matching if w not in kept]
    for size in range(len(optional) + 1):
        for dropped in combinations(optional, size):
            yield {w: f for w, f in matching.items() if w not in dropped}


def random_pool_limits(rng, market):
    names = sorted({pool for f in market.firms for pool in market.pool_capacities(f)})
    limits = random_limits(rng, market)
    return replace(limits, pools=rng.choice([None, None, rng.sample(names, min(1, len(names)))]))

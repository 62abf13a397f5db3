"""Small markets in which ties are admitted together, and exhaustive answers written from the definitions."""

from dataclasses import dataclass

from graphkit.kinds.ties.kind import with_ties_admitted
from tests.oracle import LAST, rank
from tests.rules_oracle import Pooled, every_matching, held_by, random_pooled
from tests.strategies import random_market


@dataclass(frozen=True)
class Admitting(Pooled):
    """As `Pooled`, but the pools' lists may have ties."""

    @property
    def market(self):
        return with_ties_admitted(super().market)

    def seated(self, firm, workers):
        """`{worker: pool}`: each pool keeps whoever has fewer than its seats strictly ahead."""
        pools = self.pools[firm]
        tries = {
            w: [p for p in self.orders.get(w, {}).get(firm, pools) if rank(pools[p][1], w) < LAST] for w in workers
        }
        while True:
            asking = {w: untried[0] for w, untried in tries.items() if untried}
            refused = []
            for w, name in asking.items():
                seats, ranking = pools[name]
                rivals = [other for other, theirs in asking.items() if theirs == name]
                if sum(rank(ranking, other) < rank(ranking, w) for other in rivals) >= seats:
                    refused.append(w)
            if not refused:
                return asking
            for w in refused:
                tries[w].pop(0)

    def errors(self, matching):
        """`{firm: (denied, admitted)}`, for the firms that do not hold just those whom they keep of their claimants."""
        found = {}
        for f in self.pools:
            held = set(held_by(matching, f))
            wanting = [w for w, ranking in self.workers.items() if rank(ranking, f) < rank(ranking, matching.get(w))]
            kept = set(self.seated(f, [*wanting, *(w for w in held if rank(self.workers[w], f) < LAST)]))
            if kept != held:
                found[f] = (sorted(kept - held), sorted(held - kept))
        return found

    def is_stable(self, matching):
        return not self.errors(matching)

    def stable_matchings(self):
        return list(filter(self.is_stable, every_matching(self.workers)))


def with_ties(rng, ranking):
    tiers = []
    for name in ranking:
        if tiers and rng.random() < 0.45:
            tiers[-1].append(name)
        else:
            tiers.append([name])
    return [tier if len(tier) > 1 else tier[0] for tier in tiers]


def random_admitting(rng, workers=5, firms=3):
    """Half have pools. The workers' own lists have no ties."""
    if rng.random() < 0.5:
        small = random_market(rng, workers, firms)
        pooled = Pooled(small.workers, {f: {"": (small.capacities[f], small.firms[f])} for f in small.firms}, {})
    else:
        pooled = random_pooled(rng, workers, firms)
    pools = {}
    for f, by_name in pooled.pools.items():
        pools[f] = {}
        for name, (seats, ranking) in by_name.items():
            # A reserve with an order of its own lets the pools displace each other's workers in a circle.
            order = ranking[::-1] if name == "reserve" and rng.random() < 0.5 else ranking
            pools[f][name] = (seats, with_ties(rng, order))
    return Admitting(pooled.workers, pools, pooled.orders)

"""Small markets with pools or supervisors, and exhaustive answers written from the definitions."""

from dataclasses import dataclass, replace
from itertools import product

from graphkit.model.market import Market
from tests.oracle import LAST, rank
from tests.strategies import random_market


@dataclass(frozen=True)
class Pooled:
    """`pools[firm][pool]` is (seats, strict list); a firm without pools has the one pool ""."""

    workers: dict
    pools: dict
    orders: dict

    @property
    def market(self):
        def side(part):
            return {
                f: pools[""][part] if "" in pools else {name: pool[part] for name, pool in pools.items()}
                for f, pools in self.pools.items()
            }

        return Market.from_dicts(self.workers, side(1), side(0), pool_orders=self.orders)

    def changed(self, changes):
        """`changes` is by (firm, pool)."""
        pools = {
            f: {name: (seats + changes.get((f, name), 0), ranks) for name, (seats, ranks) in by_name.items()}
            for f, by_name in self.pools.items()
        }
        return replace(self, pools=pools)

    def seated(self, firm, workers):
        """`{worker: pool}` when these workers propose to this firm's pools alone."""
        pools = self.pools[firm]
        tries = {w: [p for p in self.orders.get(w, {}).get(firm, pools) if w in pools[p][1]] for w in workers}
        while True:
            asking = {w: untried[0] for w, untried in tries.items() if untried}
            refused = [
                w for name, (seats, ranks) in pools.items() for w in [w for w in ranks if asking.get(w) == name][seats:]
            ]
            if not refused:
                return asking
            for w in refused:
                tries[w].pop(0)

    def blocking_pairs(self, matching):
        for w, ranking in self.workers.items():
            for f in self.pools:
                prefers = rank(ranking, f) < rank(ranking, matching.get(w))
                if prefers and w in self.seated(f, [w, *held_by(matching, f)]):
                    yield w, f

    def is_stable(self, matching):
        listed = all(rank(self.workers[w], f) < LAST for w, f in matching.items())
        kept = all(len(self.seated(f, held_by(matching, f))) == len(held_by(matching, f)) for f in self.pools)
        return listed and kept and not any(self.blocking_pairs(matching))

    def stable_matchings(self):
        return list(filter(self.is_stable, every_matching(self.workers)))


@dataclass(frozen=True)
class Supervised:
    """`supervisors[name]` has a capacity, firms and ranks, and every firm has a supervisor."""

    workers: dict
    capacities: dict
    supervisors: dict

    @property
    def market(self):
        return Market.from_dicts(self.workers, {}, self.capacities, supervisors=self.supervisors)

    def blocking_pairs(self, matching):
        for supervisor in self.supervisors.values():
            theirs = [w for w, f in matching.items() if f in supervisor["firms"]]
            for w, f in product(self.workers, supervisor["firms"]):
                priority = rank(supervisor["ranks"], w)
                if priority == LAST or rank(self.workers[w], f) >= rank(self.workers[w], matching.get(w)):
                    continue
                has_room = len(held_by(matching, f)) < self.capacities[f]
                rivals = theirs if has_room else held_by(matching, f)
                outranks = any(priority < rank(supervisor["ranks"], other) for other in rivals)
                if outranks or (has_room and (len(theirs) < supervisor["capacity"] or w in theirs)):
                    yield w, f

    def is_stable(self, matching):
        for supervisor in self.supervisors.values():
            theirs = [w for w, f in matching.items() if f in supervisor["firms"]]
            if len(theirs) > supervisor["capacity"] or any(rank(supervisor["ranks"], w) == LAST for w in theirs):
                return False
        fits = all(len(held_by(matching, f)) <= seats for f, seats in self.capacities.items())
        return fits and not any(self.blocking_pairs(matching))

    def stable_matchings(self):
        return list(filter(self.is_stable, every_matching(self.workers)))


def held_by(matching, firm):
    return [w for w, f in matching.items() if f == firm]


def every_matching(workers):
    """Each worker at a firm on its strict list, or nowhere."""
    for firms in product(*([None, *ranking] for ranking in workers.values())):
        yield {w: f for w, f in zip(workers, firms, strict=True) if f is not None}


def random_pooled(rng, workers=5, firms=3):
    small = random_market(rng, workers, firms)
    pools, orders = {}, {}
    for f, ranking in small.firms.items():
        pools[f] = {"": (small.capacities[f], ranking)}
        if f == "f0" or rng.random() < 0.6:
            eligible = [w for w in ranking if rng.random() < 0.5]
            rest = [w for w in ranking if w not in eligible] * rng.randint(0, 1)
            pools[f] = {"reserve": (rng.randint(0, 2), eligible + rest), "open": (rng.randint(0, 2), ranking)}
            for w in small.workers:
                if rng.random() < 0.25:
                    orders.setdefault(w, {})[f] = ["open", "reserve"]
    return Pooled(small.workers, pools, orders)


def random_supervised(rng, workers=5, firms=4):
    small = random_market(rng, workers, firms)
    heads = list(small.firms)[: rng.randint(1, len(small.firms))]
    head_of = {f: f if f in heads else rng.choice(heads) for f in small.firms}
    supervisors = {
        f"s{head}": {
            "capacity": rng.choice([0, 1, 1, 2, 2, 3, 4]),
            "firms": [f for f in small.firms if head_of[f] == head],
            "ranks": small.firms[head],
        }
        for head in heads
    }
    return Supervised(small.workers, small.capacities, supervisors)

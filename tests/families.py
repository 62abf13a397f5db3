"""Markets with many stable matchings, and helpers for comparing them."""

from graphkit.engine.strict import strict_market
from tests.oracle import Small
from tests.rules_oracle import Pooled
from tests.strategies import markets, rngs


def irving_leather(size, prefix=""):
    """Irving and Leather's doubling family, for a power of two. Worker i's k-th choice is firm i XOR k."""
    workers, firms = ([f"{prefix}{side}{i}" for i in range(size)] for side in "wf")
    return Small(
        {workers[i]: [firms[i ^ k] for k in range(size)] for i in range(size)},
        {firms[i]: [workers[i ^ k] for k in reversed(range(size))] for i in range(size)},
        dict.fromkeys(firms, 1),
    )


def side_by_side(smalls):
    """One market made of several whose ids differ."""
    whole = Small({}, {}, {})
    for small in smalls:
        whole.workers.update(small.workers)
        whole.firms.update(small.firms)
        whole.capacities.update(small.capacities)
    return whole


def opposed(rng, capacities):
    """As many workers as seats, and firms that tend to like best the workers who like them least."""
    firms = {f"f{i}": seats for i, seats in enumerate(capacities)}
    lists = {f"w{i}": rng.sample(list(firms), len(firms)) for i in range(sum(capacities))}
    noise = rng.choice([0.9, 2, 3])
    return Small(
        lists,
        {f: sorted(lists, key=lambda w: noise * rng.random() - lists[w].index(f)) for f in firms},
        firms,
    )


def opposed_pools(rng):
    """Pools that like best those who try them last, so that there are rotations both within firms and between."""
    small = opposed(rng, [1] * 5)
    firm_of = {pool: rng.choice("ABC") for pool in small.firms}
    workers = {w: list(dict.fromkeys(map(firm_of.get, ranking))) for w, ranking in small.workers.items()}
    orders = {
        w: {f: [p for p in ranking if firm_of[p] == f] for f in workers[w]} for w, ranking in small.workers.items()
    }
    tried = {w: [p for f in workers[w] for p in orders[w][f]] for w in workers}
    pools = {f: {} for f in sorted(set(firm_of.values()))}
    for p, f in firm_of.items():
        pools[f][p] = (1, sorted(workers, key=lambda w: 1.5 * rng.random() - tried[w].index(p)))
    return Pooled(workers, pools, orders)


def renamed(small, worker, firm):
    """A strict market with its ids passed through two functions."""
    return Small(
        {worker(w): [firm(f) for f in ranks] for w, ranks in small.workers.items()},
        {firm(f): [worker(w) for w in ranks] for f, ranks in small.firms.items()},
        {firm(f): seats for f, seats in small.capacities.items()},
    )


def after_lottery(small, tie_break):
    """The mutually acceptable pairs, in the order in which the engine's lottery leaves them."""
    market = small.market
    graph = strict_market(market, tie_break).graph

    def lists(owners, start, partner, names):
        return {owner: [names[p] for p in partner[start[i] : start[i + 1]]] for i, owner in enumerate(owners)}

    return Small(
        lists(market.workers, graph.worker_start, graph.firm_at, market.firms),
        lists(market.firms, graph.firm_start, graph.worker_at, market.workers),
        small.capacities,
    )


def as_set(matchings):
    return {frozenset(matching.items()) for matching in matchings}


rich_markets = markets() | rngs.map(lambda rng: opposed(rng, rng.choice([[1, 1, 1, 1], [2, 2, 1], [3, 2]])))

"""Random small markets and limits, for Hypothesis and for plain seeded loops."""

import random

from hypothesis import strategies as st

from graphkit.model.limits import Group, Limits
from tests.oracle import Small, deferred_acceptance


def random_market(rng, workers=5, firms=3, seats=2, ties=False):
    """Sizes are maxima. Half the markets oppose the two sides, which makes many stable matchings."""
    worker_ids = [f"w{i}" for i in range(rng.choice([rng.randint(1, workers), workers]))]
    firm_ids = [f"f{i}" for i in range(rng.choice([rng.randint(1, firms), firms]))]
    listed, noise = rng.choice([0.6, 0.9, 1, 1]), rng.choice([0.1, 10])
    taste = {(w, f): rng.random() for w in worker_ids for f in firm_ids}

    def ranking(scores):
        order = [name for name in sorted(scores, key=scores.get) if rng.random() < listed]
        tiers = []
        for name in order:
            if ties and tiers and rng.random() < 0.4:
                tiers[-1].append(name)
            else:
                tiers.append([name])
        return [tier if len(tier) > 1 else tier[0] for tier in tiers]

    return Small(
        {w: ranking({f: taste[w, f] for f in firm_ids}) for w in worker_ids},
        {f: ranking({w: noise * rng.random() - taste[w, f] for w in worker_ids}) for f in firm_ids},
        {f: 0 if rng.random() < 0.12 else rng.randint(1, seats) for f in firm_ids},
    )


def random_limits(rng, small):
    firms = list(small.firms)

    def some(low, high):
        return {f: rng.randint(low, high) for f in firms if rng.random() < 0.6} if rng.random() < 0.6 else {}

    return Limits(
        budget=rng.choice([None, None, rng.randint(0, 5)]),
        firm_budgets=some(0, 2),
        default_firm_budget=rng.choice([None, None, 1, 2]),
        seat_costs=some(0, 4),
        groups=[
            Group(f"g{i}", rng.sample(firms, rng.randint(1, len(firms))), rng.randint(0, 3))
            for i in range(rng.choice([0, 0, 1, 2]))
        ],
    )


rngs = st.integers(0, 2**32).map(random.Random)


def markets(**sizes):
    return rngs.map(lambda rng: random_market(rng, **sizes))


def random_allocation(rng, small):
    """From nearly stable to arbitrary, with overfull firms and unacceptable placements."""
    firms = list(small.firms)
    strict = Small(
        *({name: flattened(ranking) for name, ranking in side.items()} for side in (small.workers, small.firms)),
        {f: max(0, c + rng.choice([-1, 0, 0, 1])) for f, c in small.capacities.items()},
    )
    allocation = deferred_acceptance(strict, rng.choice(["workers", "firms"]))
    noise = rng.choice([0, 0.2, 0.7])
    allocation |= {w: rng.choice([None, *firms]) for w in small.workers if rng.random() < noise}
    return {w: f for w, f in allocation.items() if f is not None}


def flattened(ranking):
    return [name for entry in ranking for name in (entry if isinstance(entry, list) else [entry])]

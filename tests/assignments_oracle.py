"""Small markets for the best assignments, and every assignment of them, written from the definitions."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations, product

import graphkit as gk
from tests.joint_oracle import names_in, some_of
from tests.oracle import LAST, rank
from tests.ties_oracle import with_ties

MECHANISMS = ("best-overall", "most-firsts", "generous")


@dataclass(frozen=True)
class Office:
    workers: dict
    firms: dict
    """Whom each accepts. A supervisor's firms accept those whom the supervisor does."""
    seats: dict
    minimums: dict = field(default_factory=dict)
    supervisors: dict = field(default_factory=dict)
    couples: dict = field(default_factory=dict)
    fixed: dict = field(default_factory=dict)
    apart: list = field(default_factory=list)

    def market(self, **more_rules):
        supervised = {f for each in self.supervisors.values() for f in each["firms"]}
        firms = {f: [] if f in supervised else ranking for f, ranking in self.firms.items()}
        kinds = {"minimums": self.minimums, "supervisors": self.supervisors, "couples": self.couples}
        market = gk.Market.from_dicts(self.workers, firms, self.seats, **kinds)
        rules = {key: rule for key, rule in (("fixed", self.fixed), ("apart", self.apart)) if rule} | more_rules
        return gk.apply_rules(market, rules) if rules else market

    def keeps_to_limits(self, assignment):
        load = Counter(assignment.values())
        return (
            all(self.minimums.get(f, 0) <= n <= self.seats[f] for f, n in load.items())
            and all(sum(load[f] for f in s["firms"]) <= s["capacity"] for s in self.supervisors.values())
            and not any(a in assignment and assignment[a] == assignment.get(b) for a, b in self.apart)
        )

    def assignments(self):
        def places(w):
            if w in self.fixed:
                return [self.fixed[w]]
            return [None, *(f for f in names_in(self.workers[w]) if w in names_in(self.firms[f]))]

        for firms in product(*map(places, self.workers)):
            assignment = {w: f for w, f in zip(self.workers, firms, strict=True) if f}
            are_whole = (
                tuple(map(assignment.get, pair)) in [*entries, (None, None)] or set(pair) <= set(self.fixed)
                for pair, entries in self.couples.items()
            )
            if all(are_whole) and self.keeps_to_limits(assignment):
                yield assignment

    def score(self, assignment, mechanism):
        """Less is better. A fixed place that the worker did not list has no rank."""
        ranks = Counter(rank(self.workers[w], f) for w, f in assignment.items())
        ranks.pop(LAST, None)
        every_rank = range(1, len(self.firms) + 1)
        goals = {
            "best-overall": [sum(ranks.elements())],
            "most-firsts": [-ranks[r] for r in every_rank],
            "generous": [ranks[r] for r in reversed(every_rank)],
        }
        return [-len(assignment), *goals[mechanism]]


def random_office(rng, rules, workers=6):
    """`rules` names some of the fields of an `Office`. Tastes are alike, so that seats are fought over."""
    firms, names = [f"f{i}" for i in range(rng.randint(2, 4))], [f"w{i}" for i in range(rng.randint(4, workers))]

    def ranking():
        order = sorted(some_of(rng, firms, 0.85), key=lambda f: firms.index(f) + 2.5 * rng.random())
        return with_ties(rng, order) if rng.random() < 0.3 else order

    lists, accepts, given = {w: ranking() for w in names}, {f: some_of(rng, names) or names for f in firms}, {}
    seats = {f: rng.choice([0, 1, 1, 2, 2, 3]) + ("minimums" in rules) for f in firms}
    if "minimums" in rules:
        given["minimums"] = {f: rng.choice([0, 2, 2, 3]) for f in firms}
    if "supervisors" in rules:
        shared = rng.sample(firms, 2)
        accepts[shared[1]] = accepts[shared[0]]
        given["supervisors"] = {"s": {"capacity": rng.randint(1, 3), "firms": shared, "ranks": accepts[shared[0]]}}
    if "couples" in rules:
        given["couples"] = {}
        for pair in (names[:2], names[2:4])[: rng.randint(1, 2)]:
            entries = [entry for entry in product(*([*names_in(lists[w]), None] for w in pair)) if any(entry)]
            given["couples"][tuple(pair)] = some_of(rng, entries, 0.4)
    if "fixed" in rules:
        given["fixed"] = {w: rng.choice(firms) for w in rng.sample(names, rng.randint(1, 2))}
    if "apart" in rules:
        given["apart"] = rng.sample(list(combinations(names, 2)), rng.randint(1, 5))
    return Office(lists, accepts, seats, **given)

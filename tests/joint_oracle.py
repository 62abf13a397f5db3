"""Small markets with couples, minimums or supervisors, and exhaustive answers written from the definitions."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import product

import graphkit as gk
from tests.oracle import LAST, rank
from tests.ties_oracle import with_ties


def names_in(ranking):
    return [name for entry in ranking for name in ([entry] if isinstance(entry, str) else entry)]


@dataclass(frozen=True)
class Joint:
    workers: dict
    """The singles' lists."""
    firms: dict
    seats: dict
    couples: dict = field(default_factory=dict)
    minimums: dict = field(default_factory=dict)
    supervisors: dict = field(default_factory=dict)

    @property
    def market(self):
        rules = {"couples": self.couples, "minimums": self.minimums, "supervisors": self.supervisors}
        return gk.Market.from_dicts(self.workers, self.firms, self.seats, **rules)

    def supervisor_of(self, firm):
        return next((each for each in self.supervisors.values() if firm in each["firms"]), None)

    def priority(self, firm, worker):
        supervisor = self.supervisor_of(firm)
        return rank(supervisor["ranks"] if supervisor else self.firms[firm], worker)

    def would_have(self, firm, worker):
        return firm is None or self.priority(firm, worker) < LAST

    def matchings(self):
        """All that keep to the lists and the supervisors' capacities, whatever the seats."""
        units = [[{w: f} for f in names_in(ranking)] for w, ranking in self.workers.items()]
        units += [[dict(zip(who, entry, strict=True)) for entry in entries] for who, entries in self.couples.items()]
        for taken in product(*([*options, {}] for options in units)):
            matching = {w: f for option in taken for w, f in option.items() if f}
            load = Counter(matching.values())
            is_listed = all(self.priority(f, w) < LAST for w, f in matching.items())
            has_minimums = all(load[f] == 0 or load[f] >= least for f, least in self.minimums.items())
            has_quotas = all(sum(load[f] for f in s["firms"]) <= s["capacity"] for s in self.supervisors.values())
            if is_listed and has_minimums and has_quotas:
                yield matching

    def fits(self, matching, seats):
        return all(load <= seats[f] for f, load in Counter(matching.values()).items())

    def would_keep(self, firm, asking, matching, seats):
        """Beside all that it holds, however ties are broken."""
        last = max(self.priority(firm, w) for w in asking)
        rivals = {w for w, f in matching.items() if f == firm and self.priority(firm, w) <= last}
        if last == LAST or len(rivals | set(asking)) > seats[firm]:
            return False
        supervisor = self.supervisor_of(firm)
        if supervisor is None:
            return True
        rivals = {w for w, f in matching.items() if f in supervisor["firms"] and self.priority(f, w) <= last}
        return len(rivals | set(asking)) <= supervisor["capacity"]

    def blocks(self, matching, seats):
        """Each is `(workers, firms)`. A closed firm has no workers."""
        closed = {f for f, least in self.minimums.items() if least > 1 and f not in matching.values()}
        found, wanting = [], Counter()
        for w, ranking in self.workers.items():
            for f in names_in(ranking):
                if rank(ranking, f) < rank(ranking, matching.get(w)) and self.priority(f, w) < LAST:
                    wanting[f] += 1
                    if f not in closed and self.would_keep(f, [w], matching, seats):
                        found.append(((w,), (f,)))
        for who, entries in self.couples.items():
            own = tuple(map(matching.get, who))
            for entry in entries[: entries.index(own)] if own in entries else entries:
                asking = {f: [w for w, g in zip(who, entry, strict=True) if g == f] for f in entry if f}
                if all(self.would_keep(f, members, matching, seats) for f, members in asking.items()):
                    found.append((who, entry))
        return found + [((), (f,)) for f in sorted(closed) if min(wanting[f], seats[f]) >= self.minimums[f]]

    def is_stable(self, matching, seats):
        return self.fits(matching, seats) and not self.blocks(matching, seats)

    def rank_sum(self, matching):
        """Over the options that the firms list back, with no place as the last. A couple counts twice."""
        total = 0
        for w, ranking in self.workers.items():
            own = rank(ranking, matching.get(w))
            total += 1 + sum(rank(ranking, f) < own and self.priority(f, w) < LAST for f in names_in(ranking))
        for who, entries in self.couples.items():
            own = tuple(map(matching.get, who))
            better = entries[: entries.index(own)] if own in entries else entries
            total += 2 + 2 * sum(all(map(self.would_have, entry, who)) for entry in better)
        return total

    def least_cost(self, action, meets_goal, costs=None, budgets=None):
        """Of the seats with which some matching that meets the goal is stable. None if there are none."""
        everyone = len(self.workers) + 2 * len(self.couples)
        ranges = []
        for f, seats in self.seats.items():
            most = (budgets or {}).get(f, everyone)
            lowest = seats if action == "add" else max(0, seats - most)
            ranges.append(range(lowest, 1 + (seats if action == "delete" else max(seats, min(everyone, seats + most)))))

        def cost(seats):
            return sum(abs(n - self.seats[f]) * (costs or {}).get(f, 1) for f, n in seats.items())

        wanted = list(filter(meets_goal, self.matchings()))
        for seats in sorted((dict(zip(self.seats, each, strict=True)) for each in product(*ranges)), key=cost):
            if any(self.is_stable(matching, seats) for matching in wanted):
                return cost(seats)
        return None


def some_of(rng, names, share=0.9):
    return [name for name in rng.sample(names, len(names)) if rng.random() < share]


def random_joint(rng, rule, *, ties=False, scale=1):
    """`rule` is couples, minimums or supervisors. Seats are scarce, so that some markets have no stable matching."""
    firms = [f"f{i}" for i in range(rng.randint(2, 2 + scale))]
    pairs = [(f"c{i}a", f"c{i}b") for i in range(rng.randint(scale, 2 * scale) if rule == "couples" else 0)]
    singles = [f"w{i}" for i in range(scale * rng.randint(3, 5) - len(pairs) - bool(pairs))]
    everyone = [*singles, *(w for pair in pairs for w in pair)]

    def ranking(names):
        return with_ties(rng, some_of(rng, names)) if ties else some_of(rng, names)

    entries = [entry for entry in product([*firms, None], repeat=2) if any(entry)]
    rules = {"couples": {pair: rng.sample(entries, rng.randint(1, 5)) for pair in pairs}}
    by_firm = {f: ranking(everyone) for f in firms}
    seats = {f: rng.choice([0, 1, 1, 1, 2, 2]) * (1 + scale // 2) + (rule == "minimums") for f in firms}
    if rule == "minimums":
        rules["minimums"] = {f: rng.choice([0, 2, 2, 3]) for f in firms} | {"f0": 2}
    if rule == "supervisors":
        shared = rng.sample(firms, rng.randint(2, len(firms)))
        rules["supervisors"] = {"s": {"capacity": rng.randint(0, 3), "firms": shared, "ranks": ranking(everyone)}}
        by_firm |= dict.fromkeys(shared, ())
    return Joint({w: ranking(firms) for w in singles}, by_firm, seats, **rules)


# Roth's market: whichever of them has a seat, somebody blocks.
NONE_STABLE = {
    "couples": Joint(
        {"s": ["A", "B"]}, {"A": ["x", "s"], "B": ["s", "y"]}, {"A": 1, "B": 1}, {("x", "y"): [("A", "B")]}
    ),
    "minimums": Joint(
        {"a": ["A", "B"], "b": ["B", "A"]}, {"A": ["a", "b"], "B": ["a", "b"]}, {"A": 2, "B": 1}, minimums={"A": 2}
    ),
}


def with_none_stable(rng, rule):
    """Few random markets have no stable matching, so a known one is joined to a random one, and their lists mixed."""
    known, other = NONE_STABLE[rule], random_joint(rng, rule, ties=rng.random() < 0.3)
    workers = {w: [*ranking, *rng.sample(list(other.firms), 1)] for w, ranking in known.workers.items()}
    singles = dict(list(other.workers.items())[:2])
    firms = {f: [*ranking, *singles] for f, ranking in known.firms.items()}
    firms |= {f: rng.sample([*workers, *singles], len(workers) + len(singles)) for f in other.firms}
    singles = {w: [*ranking, rng.choice(list(known.firms))] for w, ranking in singles.items()}
    return Joint(workers | singles, firms, known.seats | other.seats, known.couples, known.minimums | other.minimums)

"""Small admission years under random rules, and what those rules mean, worked out row by row."""

import math
import warnings
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations, permutations

import numpy as np

from graphkit.files.rules_file import apply_rules
from graphkit.model.details import Columns, Detail, Details, Relations
from graphkit.model.errors import InputWarning
from graphkit.model.market import Market
from graphkit.model.seats import GUARANTEE
from tests.rules_oracle import Pooled, every_matching

ROUNDED = {"down": math.floor, "up": math.ceil, "nearest": lambda seats: math.floor(seats + Fraction(1, 2))}


@dataclass(frozen=True)
class Year:
    """Each record is a dictionary of cells. The rules are a mapping, as `apply_rules` takes."""

    workers: dict
    firms: dict
    """Each has `seats`."""
    applications: dict
    """By worker and then by firm, best first. `position` is the place on the firm's own list, None if not on it."""
    relations: list
    """Of (worker, worker, cells)."""
    rules: dict
    changes: dict = field(default_factory=dict)

    @cached_property
    def without_rules(self):
        workers, firms = sorted(self.workers), sorted(self.firms)
        lists = {f: {} for f in firms}
        for w, applied in self.applications.items():
            for f, cells in applied.items():
                if cells["position"] is not None:
                    lists[f].setdefault(cells["position"], []).append(w)
        market = Market.from_dicts(
            {w: list(applied) for w, applied in self.applications.items()},
            {f: [tiers[position] for position in sorted(tiers)] for f, tiers in lists.items()},
            {f: cells["seats"] for f, cells in self.firms.items()},
        )
        ends = (np.array([workers.index(row[end]) for row in self.relations], dtype=np.int32) for end in (0, 1))
        details = Details(
            workers=columns([self.workers[w] for w in workers], WORKER_HEADINGS),
            firms=columns([self.firms[f] for f in firms], FIRM_HEADINGS),
            applications=columns([c for w in workers for c in self.applications[w].values()], APPLICATION_HEADINGS),
            relations=Relations(("one", "other"), *ends, columns([row[2] for row in self.relations], ("kin", "block"))),
        )
        return market.with_details(details)

    @cached_property
    def market(self):
        changes = {}
        for (f, pool), seats in self.changes.items():
            changes.setdefault(f, {})[pool] = seats
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return apply_rules(self.without_rules, self.rules).with_changes(changes)

    def changed(self, changes):
        """`changes` is by (firm, pool); a firm without reserves has the one pool ""."""
        return replace(self, changes=changes)

    @cached_property
    def rows(self):
        """By worker and firm, every cell that bears on the application, once the rules have edited the lists."""
        left_out, rows = self.rules.get("leave_out", []), {}
        gone_if = [rule for rule in left_out if rule != "cancelled"]
        for w, worker in self.workers.items():
            if any(holds(rule, worker) for rule in gone_if):
                continue
            applied = {
                f: c for f, c in self.applications[w].items() if not ("cancelled" in left_out and c["cancelled"])
            }
            if self.rules.get("guarantee") == {"at": "home"} and worker["home"] and worker["home"] not in applied:
                applied[worker["home"]] = dict.fromkeys(APPLICATION_HEADINGS) | {"position": 1000 + int(w[1:])}
            rows[w] = {
                f: worker | cells | {f"firm.{heading}": cell for heading, cell in self.firms[f].items()} | {"firm": f}
                for f, cells in applied.items()
            }
        return rows

    def links(self):
        """Of (earlier worker, later worker, gives priority, moves the site up)."""
        rule = self.rules.get("siblings")
        if rule is None:
            return
        pairs = self.relations
        if "family" in rule:
            pairs = [
                (a, b, {})
                for a, b in combinations(self.workers, 2)
                if self.workers[a]["family"] is not None and self.workers[a]["family"] == self.workers[b]["family"]
            ]
        for a, b, cells in pairs:
            for elder, younger in [(a, b)] if "elder" in rule else [(a, b), (b, a)]:
                if {a, b} <= set(self.rows) and self.workers[elder]["grade"] > self.workers[younger]["grade"]:
                    row = self.workers[younger] | cells
                    yield (
                        elder,
                        younger,
                        holds(rule.get("priority", True), row),
                        holds(rule.get("together", False), row),
                    )

    def seats(self, f):
        left, seats = self.firms[f]["seats"], {}
        for name, reserve in self.rules.get("reserves", {}).items():
            wanted = reserve["seats"]
            if wanted == "set aside":
                wanted = self.firms[f]["set aside"] or None
            elif isinstance(wanted, str):
                wanted = ROUNDED[reserve.get("round", "down")](Fraction(wanted[:-1]) / 100 * self.firms[f]["seats"])
            if wanted is not None and holds(reserve.get("at", True), self.firms[f]):
                seats[name] = min(wanted, left)
                left -= seats[name]
        seats["open" if "reserves" in self.rules else ""] = left
        return {name: number + self.changes.get((f, name), 0) for name, number in seats.items()}

    def key(self, row, pool):
        """Lower is better. None if the pool does not list the application."""
        reserve = self.rules.get("reserves", {}).get(pool, {})
        eligible = holds(reserve.get("for", True), row)
        if row["position"] is None or (reserve.get("hard") and not eligible):
            return None
        classes = [rule for rule in self.rules.get("priority", []) if rule.get("in", pool) == pool] + [{"if": True}]
        number, rule = next((i, rule) for i, rule in enumerate(classes) if holds(rule["if"], row))
        order = rule.get("order") or self.rules.get("order") or {"position": "lower"}
        sign = {"lower": 1, "higher": -1}
        return not eligible, number, [math.inf if row[h] is None else row[h] * sign[end] for h, end in order.items()]

    def pooled(self, matching, ticket=lambda w, f: 0):
        """The market over pools, with links read from this matching and ties broken by `ticket`."""
        lists, claims, orders, guarantee = {}, {}, {}, self.rules.get("guarantee", False)
        for w, rows in self.rows.items():
            placed = [
                (self.firms[matching[e]]["site"], *use) for e, y, *use in self.links() if y == w and e in matching
            ]
            lifted = {site for site, _, moves_up in placed if moves_up}
            lists[w] = []
            for f in sorted(rows, key=lambda f: self.firms[f]["site"] not in lifted):
                row = rows[f] | {"sibling placed": any(s == self.firms[f]["site"] and gives for s, gives, _ in placed)}
                rules = (rule["order"] for rule in self.rules.get("pool_order", []) if holds(rule.get("if", True), row))
                tried = [pool for pool in next(rules, self.seats(f)) if pool in self.seats(f)]
                lists[w].append(f)
                orders.setdefault(w, {})[f] = [*tried, GUARANTEE]
                for pool in tried:
                    if (key := self.key(row, pool)) is not None:
                        claims.setdefault((f, pool), []).append((key, ticket(w, f), w))
                if row["home"] == f if guarantee == {"at": "home"} else holds(guarantee, row):
                    claims.setdefault((f, GUARANTEE), []).append((w,))
                    break
        pools = {
            f: {
                name: (seats, [claim[-1] for claim in sorted(claims.get((f, name), []))])
                for name, seats in (self.seats(f) | {GUARANTEE: len(self.workers)}).items()
            }
            for f in self.firms
        }
        return Pooled(lists, pools, orders)

    def solve(self, ticket=lambda w, f: 0, over=None):
        """`{worker: (firm, pool)}` when workers propose, grade by grade. `over` stands in for `pooled`."""
        places = {}
        for grade in sorted({cells["grade"] for cells in self.workers.values()}, reverse=True):
            earlier = {w: f for w, (f, _) in places.items()}
            pooled = over(earlier) if over else self.pooled(earlier, ticket)
            untried = {
                w: [(f, pool) for f in firms for pool in pooled.orders[w][f] if w in pooled.pools[f][pool][1]]
                for w, firms in pooled.workers.items()
                if self.workers[w]["grade"] == grade
            }
            while True:
                asking = {w: pools[0] for w, pools in untried.items() if pools}
                refused = [
                    w
                    for f, pools in pooled.pools.items()
                    for pool, (seats, ranks) in pools.items()
                    for w in [w for w in ranks if asking.get(w) == (f, pool)][seats:]
                ]
                if not refused:
                    break
                for w in refused:
                    untried[w].pop(0)
            places |= asking
        return places

    def blocking_pairs(self, matching):
        return self.pooled(matching).blocking_pairs(matching)

    def is_stable(self, matching):
        return self.pooled(matching).is_stable(matching)

    def stable_matchings(self):
        elders = sorted({link[0] for link in self.links()})
        pooled = cache(lambda firms: self.pooled({w: f for w, f in zip(elders, firms, strict=True) if f}))
        return [m for m in every_matching(self.rows) if pooled(tuple(map(m.get, elders))).is_stable(m)]


WORKER_HEADINGS = ("grade", "poor", "zone", "score", "ticket", "family", "as one", "status", "home")
FIRM_HEADINGS = ("site", "zone", "set aside", "faith")
APPLICATION_HEADINGS = ("category", "enrolled", "draw", "audition", "cancelled")


def columns(records, headings):
    texts = {h: ["" if record[h] is None else str(record[h]) for record in records] for h in headings}
    return Columns({h: Detail.of_texts(cells, np.arange(len(cells))) for h, cells in texts.items()})


def holds(condition, row):
    if isinstance(condition, bool):
        return condition
    if isinstance(condition, str):
        return row[condition] in (True, "Y")
    return all(clause(key, test, row) for key, test in condition.items())


def clause(key, test, row):
    if key == "not":
        return not holds(test, row)
    if key == "any":
        return any(holds(part, row) for part in test)
    if isinstance(test, bool):
        return holds(key, row) == test
    if not isinstance(test, dict):
        return row[key] == test
    [(name, given)] = test.items()
    if name == "blank":
        return (row[key] is None) == given
    return row[key] is not None and (row[key] == row[given] if name == "same_as" else row[key] >= given)


def random_year(rng, workers=6, sites=2, grades=2, ties=False, edits=False):
    """A market that always has pools, often guarantees, and with several `grades` mostly stages.

    Sizes are maxima, and each site has a firm for each grade. With `edits` the rules may also leave out rows, add to
    lists, or need no pools. The exhaustive methods of a Year are for years without `ties`.
    """

    def maybe(chance):
        return rng.random() < chance

    def drawn(size):
        return [rng.randrange(2) for _ in range(size)] if ties else rng.sample(range(size), size)

    site_names, levels = "ABCDEFGH"[: rng.choice([rng.randint(1, sites), sites])], range(1, grades + 1)
    firms = {
        f"{site}{grade}": {"site": site, "zone": rng.choice("NS"), "seats": rng.choice([0, 1, 1, 1, 2, 2, 3])}
        | {"set aside": rng.choice([None, 0, 1]), "faith": maybe(0.6)}
        for site in site_names
        for grade in levels
    }
    size = rng.choice([rng.randint(1, workers), workers, workers])
    people, applications, tickets = {}, {}, drawn(size)
    draws, auditions, positions = ({f: drawn(size) for f in firms} for _ in range(3))
    for i in range(size):
        grade = rng.choice(levels)
        own = [f"{site}{grade}" for site in site_names]
        home, listed = rng.choice(own) if maybe(0.35) else None, [f for f in rng.sample(own, len(own)) if maybe(0.9)]
        people[f"w{i}"] = {"grade": grade, "poor": rng.choice("YN"), "zone": rng.choice(["N", "S", None]), "home": home}
        people[f"w{i}"] |= {"score": rng.randrange(3), "ticket": tickets[i], "family": rng.choice([1, 1, 2, None])}
        people[f"w{i}"] |= {"as one": maybe(0.6), "status": "withdrawn" if maybe(0.15) else "active"}
        applications[f"w{i}"] = {
            f: {"category": rng.choice(["staff", "twin", None]), "enrolled": f == home, "draw": draws[f][i]}
            | {"audition": auditions[f][i] if maybe(0.5) else None, "cancelled": maybe(0.15)}
            | {"position": positions[f][i] if maybe(0.95) else None}
            for f in listed
        }
    relations = [(a, b, {"kin": maybe(0.8), "block": maybe(0.6)}) for a, b in permutations(people, 2) if maybe(0.2)]
    return Year(people, firms, applications, relations, random_rules(rng, grades > 1 and maybe(0.8), edits))


def random_rules(rng, linked, edits):
    def some(options, chance=0.5):
        return [option for option in rng.sample(options, len(options)) if rng.random() < chance]

    rules = {}
    conditions = ["poor", {"zone": {"same_as": "firm.zone"}}, {"category": "staff"}, {"score": {"at_least": 2}}]
    conditions += ["enrolled", {"not": "poor"}, {"any": ["poor", {"category": "twin"}]}, {"poor": True, "score": 0}]
    classes = [{"if": condition} for condition in some(conditions, rng.choice([0, 0.2, 0.4]))]
    if linked:
        rules["stages"] = {"grade": "higher"}
        rules["siblings"] = {"site": "site"} | rng.choice(
            [
                {"family": "family", "together": rng.choice([True, False, "as one"])},
                {"together": "block"},
                {"elder": "one", "priority": "kin", "together": "block"},
            ]
        )
        if not rules["siblings"]["together"] or rng.random() < 0.8:
            classes.insert(rng.randint(0, len(classes)), {"if": "sibling placed"})
        conditions.append("sibling placed")
    reserves = {}
    for name in some(["first", "second"], 0.6):
        reserves[name] = {"for": rng.choice(conditions), "seats": rng.choice([1, "set aside", "34%", "50%"])}
        reserves[name] |= dict(some([("hard", True), ("at", "faith"), ("round", rng.choice(["up", "nearest"]))], 0.35))
        if rng.random() < 0.3:
            auditioned = {"if": {"audition": {"blank": False}}, "in": name, "order": {"audition": "lower"}}
            classes.insert(rng.randint(0, len(classes)), auditioned)
    if reserves:
        rules["reserves"], names = reserves, [*reserves, "open"]
        orders = [{"if": condition} for condition in some(conditions, 0.15)] + some([{}], 0.3)
        if orders:
            rules["pool_order"] = [order | {"order": rng.sample(names, len(names))} for order in orders]
    if classes:
        rules["priority"] = classes
    if rng.random() < 0.7:
        rules["order"] = rng.choice([{"draw": "lower"}, {"score": "higher", "ticket": "lower"}])
    if rng.random() < 0.5 or not (edits or reserves or linked):
        rules["guarantee"] = "enrolled"
    if edits and rules.get("order") == {"score": "higher", "ticket": "lower"} and rng.random() < 0.5:
        rules["guarantee"] = {"at": "home"}
    if edits and (left_out := some([{"status": "withdrawn"}, "cancelled"])):
        rules["leave_out"] = left_out
    return rules or {"order": {"draw": "lower"}}

"""A district's files, and its later rounds, worked out row by row from the manual's rules."""

import csv
from dataclasses import replace

import yaml

from graphkit.model.seats import GUARANTEE
from tests.rulebook.years import APPLICATION_HEADINGS, FIRM_HEADINGS, WORKER_HEADINGS, random_year
from tests.rules_oracle import Pooled


def random_district(rng):
    """A year that its files can state in full: the rules give the order, and a family column the siblings."""
    year = random_year(rng, workers=9, sites=3, grades=rng.choice([1, 1, 2]))
    rules = {"order": {"draw": "lower"}} | year.rules
    if "siblings" in rules:
        rules["siblings"] = {"site": "site", "family": "family", "together": rng.choice([True, "as one"])}
    applications = {
        w: {f: cells | {"position": 0} for f, cells in applied.items()} for w, applied in year.applications.items()
    }
    return replace(year, rules=rules, applications=applications, relations=[])


def without(year, late):
    return replace(year, workers={w: cells for w, cells in year.workers.items() if w not in late})


def with_capacities(year, capacities):
    """As if they were typed into the table of schools."""
    firms = {f: cells | {"seats": capacities.get(f, cells["seats"])} for f, cells in year.firms.items()}
    return replace(year, firms=firms, changes={})


def with_pool_seats(year, seats):
    """`seats[firm][pool]` stand, whatever the rules would work out."""
    own = year.changed({})
    return year.changed({(f, pool): n - own.seats(f)[pool] for f in seats for pool, n in seats[f].items()})


def after_advice(year, changes, pool_changes):
    more = {(f, ""): n for f, n in changes.items() if f not in pool_changes}
    more |= {(f, pool): n for f, pools in pool_changes.items() for pool, n in pools.items()}
    return year.changed({place: year.changes.get(place, 0) + more.get(place, 0) for place in {*year.changes, *more}})


def write_files(year, folder):
    folder.mkdir(exist_ok=True)
    tables = {
        "schools": (("school", "seats", *FIRM_HEADINGS), [{"school": f, **cells} for f, cells in year.firms.items()]),
        "pupils": (("pupil", *WORKER_HEADINGS), [{"pupil": w, **cells} for w, cells in year.workers.items()]),
        "applications": (
            ("pupil", "school", "rank", *APPLICATION_HEADINGS),
            [
                {"pupil": w, "school": f, "rank": rank, **cells}
                for w in year.workers
                for rank, (f, cells) in enumerate(year.applications[w].items(), 1)
            ],
        ),
    }
    for name, (headings, rows) in tables.items():
        with open(folder / f"{name}.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, headings, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(rows)
    folder.with_suffix(".yaml").write_text(yaml.safe_dump(year.rules, sort_keys=False))


def round_market(year, held, withdrawn, matching):
    """`held` is `{worker: (firm, pool)}`. Each holder heads the pool where it sits, and is guaranteed its place."""
    first = year.pooled(matching)
    lists = {w: [] if w in withdrawn else list(firms) for w, firms in first.workers.items()}
    orders = {w: dict(by_firm) for w, by_firm in first.orders.items()}
    pools = {}
    for f, by_name in first.pools.items():
        holders = [w for w in held if held[w][0] == f and w not in withdrawn]
        seated = {
            name: [w for w in [*ranks, *sorted(set(holders) - set(ranks))] if w in holders and held[w][1] == name]
            for name, (_, ranks) in by_name.items()
            if name != GUARANTEE
        }
        within = {w for name, workers in seated.items() for w in workers[: by_name[name][0]]}
        pools[f] = {GUARANTEE: (len(lists), sorted({*by_name[GUARANTEE][1], *holders}))}
        for name, heading in seated.items():
            seats, ranks = by_name[name]
            above = [w for w in ranks if w in holders and w not in within and w not in heading]
            pools[f][name] = seats, [*heading, *above, *(w for w in ranks if w not in heading and w not in above)]
        for w in holders:
            if f in lists[w]:
                lists[w] = lists[w][: lists[w].index(f) + 1]
                listing = [pool for pool in orders[w][f][:-1] if w in by_name[pool][1]]
                own = [held[w][1]] if held[w][1] in seated and held[w][1] not in listing else []
                orders[w][f] = [*listing, *own, GUARANTEE]
    return Pooled(lists, pools, orders)


def later_round(year, held, withdrawn):
    """`{worker: (firm, pool)}`. A holder who is left with no seat is in the pool of guarantees."""
    return year.solve(over=lambda matching: round_market(year, held, withdrawn, matching))

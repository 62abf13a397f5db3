"""Whole seasons by command, against a plain reference. Each piece of advice is checked by following it."""

import json
import random
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from graphkit.model.seats import GUARANTEE
from tests.seasons import reference as plain

SEASONS = 30


def firms_of(places):
    return {w: f for w, (f, _) in places.items()}


def seats_of(places):
    """A holder above capacity has no pool to be named."""
    return {w: pool for w, (_, pool) in places.items() if pool not in ("", GUARANTEE)}


def named_seats(answer):
    return {w: pool for w, pool in answer.get("pools", {}).items() if pool != GUARANTEE}


def does_as_well(year, places, worker, firm):
    """The usual match gives the firm, or one that comes before it on the list as the rules order it."""
    wishes = year.pooled(firms_of(places)).workers[worker]
    return worker in places and wishes.index(places[worker][0]) <= wishes.index(firm)


def rank_sum(year, places):
    lists = {w: list(rows) for w, rows in year.rows.items()}
    return sum(lists[w].index(places[w][0]) + 1 if w in places else len(lists[w]) + 1 for w in lists)


@dataclass
class Season:
    rng: random.Random
    ask: object
    run: object
    folder: Path
    files: object = None
    """The year as its files have it."""
    pinned: dict = field(default_factory=dict)
    """The pools' seats at each firm that a round changed."""
    withdrawn: set = field(default_factory=set)

    @property
    def year(self):
        return plain.with_pool_seats(self.files, self.pinned)

    def load(self, year):
        self.files = year
        plain.write_files(year, self.folder / "district")
        self.run("load", self.folder / "district", "--rules", self.folder / "district.yaml", "--name", "d", "--replace")

    def keep(self, name):
        """The flags that keep an allocation in the store or in a file, and what it is then called."""
        path = self.folder / f"{name}.json"
        return self.rng.choice([(("--save", name), name), (("--output", path), path)])

    def first_match(self):
        flags, name = self.keep("first")
        answer, places = self.ask("solve", "d", *flags), self.year.solve()
        assert (answer["matching"], named_seats(answer)) == (firms_of(places), seats_of(places))
        self.is_in_order(name, places)
        return name, places

    def next_round(self, before, held, label):
        leaving = [w for w in held if self.rng.random() < 0.2]
        flags = [text for w in leaving for text in ("--withdraw", w)]
        if self.rng.random() < 0.7:
            f = self.rng.choice(list(self.year.firms))
            seats = self.year.seats(f)
            pool = self.rng.choice(list(seats))
            change = self.rng.choice([1, 1, 2, -1] if seats[pool] else [1])
            flags += ["--seats", f"{f}/{pool}={change:+}" if pool else f"{f}={change:+}"]
            self.pinned[f] = seats | {pool: seats[pool] + change}
        self.withdrawn |= set(leaving)
        keeping, name = self.keep(label)
        answer = self.ask("next-round", "d", before, *flags, *keeping)
        places = plain.later_round(self.year, held, self.withdrawn)
        assert (answer["matching"], named_seats(answer)) == (firms_of(places), seats_of(places))
        self.is_in_order(name, places)
        self.follow_the_prices_of_a_round(name, held, places)
        return name, places

    def is_in_order(self, name, places):
        assert self.ask("audit", "d", name)["stable"] is True
        mended = self.ask("stabilize", "d", name, "--action", "both")
        assert (mended["status"], mended["cost"], mended["dropped"]) == ("optimal", 0, [])
        cutoffs = self.ask("audit", "d", name, "--table", "cutoffs")
        placed = cutoffs["columns"].index("Placed")
        assert sum(row[placed] for row in cutoffs["rows"]) == len(places)

    def refusals(self, places, *flags):
        for w in self.rng.sample(sorted(self.year.workers), min(3, len(self.year.workers))):
            explained = self.ask("explain", "d", w, *flags)
            assert explained["placed_at"] == firms_of(places).get(w)
            if w in seats_of(places):
                assert explained["placed_as"]["pool"] == places[w][1]
            yield from ((w, refusal) for refusal in explained["firms"] if refusal["changes"] is not None)

    def follow_the_prices_of_a_match(self, places):
        year = self.year
        for w, refusal in self.refusals(places):
            f = refusal["firm"]
            assert does_as_well(
                year, plain.after_advice(year, refusal["changes"], refusal["pool_changes"]).solve(), w, f
            )
            for advice in (refusal, self.ask("match-pair", "d", w, f, "--action", "both")):
                if typed := self.capacities_to_type(advice):
                    assert does_as_well(year, plain.with_capacities(year, typed).solve(), w, f)

    def follow_the_prices_of_a_round(self, name, held, places):
        for w, refusal in self.refusals(places, "--allocation", name):
            changed = plain.after_advice(self.year, refusal["changes"], refusal["pool_changes"])
            assert does_as_well(self.year, plain.later_round(changed, held, self.withdrawn), w, refusal["firm"])

    def follow_a_plan(self, places):
        year, plan = self.year, self.ask("plan", "d", "--budget", 2, "--quick")
        followed = plain.after_advice(year, plan["changes"], plan.get("pool_changes", {})).solve()
        assert plan["value"] == rank_sum(year, followed)
        assert plan["value"] < rank_sum(year, places) or not plan["cost"]
        if typed := self.capacities_to_type(plan):
            assert rank_sum(year, plain.with_capacities(year, typed).solve()) <= plan["value"]

    def mend_a_slip(self, places):
        year, slip = self.year, firms_of(places)
        w = self.rng.choice(sorted(year.workers))
        slip = {v: f for v, f in (slip | {w: self.rng.choice([None, *year.rows[w]])}).items() if f}
        (self.folder / "slip.json").write_text(json.dumps({"matching": slip}))
        audited = self.ask("audit", "d", self.folder / "slip.json")
        assert {(p["worker"], p["firm"]) for p in audited["blocking_pairs"]} == set(year.blocking_pairs(slip))
        mended = self.ask("stabilize", "d", self.folder / "slip.json", "--action", "both")
        if mended["status"] == "optimal":
            kept = {v: f for v, f in slip.items() if v not in mended["dropped"]}
            assert plain.after_advice(year, mended["changes"], mended.get("pool_changes", {})).is_stable(kept)
            if typed := self.capacities_to_type(mended):
                assert plain.with_capacities(year, typed).is_stable(kept)

    def capacities_to_type(self, advice):
        """What the answer tells a user to put in the table of schools. Without a caveat, that is its net change."""
        if advice.get("shares_held"):
            return advice.get("reworked_capacities")
        return {f: self.files.firms[f]["seats"] + seats for f, seats in advice["changes"].items()}


@pytest.mark.parametrize("seed", range(SEASONS))
def test_a_season(seed, ask, run, tmp_path):
    rng = random.Random(seed)
    district = plain.random_district(rng)
    while sum(map(bool, district.applications.values())) < 3:
        district = plain.random_district(rng)
    season = Season(rng, ask, run, tmp_path)
    applying = [w for w in district.workers if district.applications[w]]
    season.load(plain.without(district, late=rng.sample(applying, rng.randint(0, 2))))

    name, places = season.first_match()
    season.follow_the_prices_of_a_match(places)
    season.follow_a_plan(places)
    season.mend_a_slip(places)

    season.load(district)
    name, places = season.next_round(name, places, "second")
    season.load(plain.with_capacities(district, {f: sum(seats.values()) for f, seats in season.pinned.items()}))
    season.next_round(name, places, "third")

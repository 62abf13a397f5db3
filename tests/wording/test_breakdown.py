"""Outcomes by group."""

import random

import numpy as np
import pytest
from hypothesis import given, settings

from graphkit.model.details import Columns, Detail, Details
from graphkit.model.errors import InputError
from graphkit.questions.audit.question import audit
from graphkit.questions.compare.question import compare, compare_years
from tests import oracle
from tests.strategies import random_allocation, random_market, rngs


def in_zones(rng, small):
    """The market with a `zone` on both sides, and each side's zones by id."""
    market = small.market
    zones = [{agent: rng.choice(["east", "west", ""]) for agent in side} for side in (market.workers, market.firms)]
    workers, firms = (Columns({"zone": Detail.of_texts(list(z.values()), np.arange(len(z)))}) for z in zones)
    return market.with_details(Details(workers=workers, firms=firms)), *zones


@settings(max_examples=settings().max_examples // 3)
@given(rng=rngs)
def test_each_group_counts_its_own(rng):
    small = random_market(rng, workers=7, ties=True)
    market, worker_zone, firm_zone = in_zones(rng, small)
    before, after = random_allocation(rng, small), random_allocation(rng, small)
    groups, pairs = (
        compare(market, before, after).by("Zone").to_dict()["groups"],
        [*oracle.blocking_pairs(small, after)],
    )
    errors = audit(market, after).errors.values()
    denied, by_lottery = {w for each in errors for w in each.denied}, {w for each in errors for w in each.maybe_denied}
    wronged = {w for each in errors if each.at_fault for w in each.denied}
    next_in_line = {w for each in errors if not each.at_fault for w in each.denied}
    assert [row["value"] or "" for row in groups["workers"]] == sorted(set(worker_zone.values()))
    for row in groups["workers"]:
        members = [w for w, zone in worker_zone.items() if zone == (row["value"] or "")]
        ranks = [(small.worker_rank(w, before.get(w)), small.worker_rank(w, after.get(w))) for w in members]
        listed = [new for _, new in ranks if new != oracle.LAST]
        assert row == {
            "value": row["value"],
            "workers": len(members),
            "placed": sum(w in after for w in members),
            "unmatched": sum(w not in after for w in members),
            "first_choice": listed.count(1),
            "mean_choice": pytest.approx(np.mean(listed), abs=0.0051) if listed else None,
            "better_off": sum(new < old for old, new in ranks),
            "worse_off": sum(new > old for old, new in ranks),
            "wronged": len(wronged.intersection(members)),
            "next_in_line": len(next_in_line.intersection(members)),
            "passed_over": len({w for w, _, _ in pairs if w in members} - denied - by_lottery),
        }
    for row in groups["firms"]:
        members = [f for f, zone in firm_zone.items() if zone == (row["value"] or "")]
        old, new = (sum(f in members for f in allocation.values()) for allocation in (before, after))
        assert (row["placed"], row["placed_change"]) == (new, new - old)
        assert row["seats"] == sum(small.capacities[f] for f in members)
        assert row["blocking_pairs"] == sum(f in members for _, f, _ in pairs)
    years = compare_years({"2024": (market, before), "2025": (market, after)}).by("zone").to_dict()["groups"]
    latest = audit(market, after).by("zone").to_dict()["groups"]["workers"]
    for row in latest:
        members = [w for w, zone in worker_zone.items() if zone == (row["value"] or "")]
        row["no_choice"] = sum(small.worker_rank(w, after.get(w)) == oracle.LAST for w in members)
        for key in ("first_choice", "no_choice"):
            row[f"{key}_percent"] = pytest.approx(100 * row[key] / len(members), abs=0.0051)
    assert [row for row in years["workers"] if row.pop("year") == "2025"] == latest


def test_a_wrong_column_gets_the_right_ones():
    rng = random.Random(0)
    small = random_market(rng)
    with pytest.raises(InputError, match="no column 'area' to group by; workers have 'zone'; firms have 'zone'"):
        audit(in_zones(rng, small)[0], {}).by("area")
    with pytest.raises(InputError, match="workers and firms have no details"):
        audit(small.market, {}).by("area")

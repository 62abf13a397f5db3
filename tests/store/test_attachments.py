"""Allocations and rotations stored with a market, and copying: the same on both stores."""

import datetime

import pytest

from graphkit.model.edits import MarketEdits, withdraw
from graphkit.model.errors import InputError, StoreError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.rounds import Round
from graphkit.model.ties import TieBreak
from graphkit.questions.rotations.question import rotation_poset
from graphkit.questions.solve.question import solve
from graphkit.store.opening import open_store
from tests.store.samples import BIGGER_SCHOOLS, CYCLE, ODD, ODD_IDS, RULED, SCHOOLS

# West has no seats, and neither it nor Di lists the other.
PUBLISHED = {"Ada": "North", "Ben": "West", "Di": "West"}
OTHER_LISTS = Market.from_dicts({w: ["West"] for w in SCHOOLS.workers}, {f: ["Ada"] for f in SCHOOLS.firms}, 1)


def test_allocations_keep_their_placements_dates_and_notes(store):
    store.put("m", SCHOOLS)
    store.put_allocation("m", "published", PUBLISHED, date="2024-03-31", note="it's `final`\n李")
    store.put_allocation("m", "nobody", {}, date=datetime.date(2023, 1, 1))
    assert [(a.name, str(a.date), a.note, a.placed) for a in store.allocations("m")] == [
        ("nobody", "2023-01-01", "", 0),
        ("published", "2024-03-31", "it's `final`\n李", 3),
    ]
    assert store.get_allocation("m", "published") == PUBLISHED
    assert store.get_allocation("m", "nobody").unmatched == SCHOOLS.workers


def test_odd_ids_and_names_in_an_allocation(store):
    placements = dict(zip(ODD_IDS, reversed(ODD_IDS), strict=True))
    store.put("m", ODD)
    store.put_allocation("m", "'`\"李", placements)
    assert store.get_allocation("m", "'`\"李") == placements


def test_replacing_or_dropping_an_allocation_leaves_the_others(store, inside):
    store.put("m", SCHOOLS)
    store.put_allocation("m", "kept", PUBLISHED)
    before = inside.contents()
    store.put_allocation("m", "trial", {"Ada": "North"})
    with pytest.raises(StoreError, match="already has an allocation"):
        store.put_allocation("m", "trial", {"Cy": "South"})
    store.put_allocation("m", "trial", {"Cy": "South"}, replace=True)
    assert store.get_allocation("m", "trial") == {"Cy": "South"}
    store.drop_allocation("m", "trial")
    for action in (store.get_allocation, store.drop_allocation):
        with pytest.raises(StoreError, match=r"unknown allocation 'kep' \(did you mean 'kept'"):
            action("m", "kep")
    assert (store.get_allocation("m", "kept"), inside.contents()) == (PUBLISHED, before)
    assert len(store.query("m", "MATCH (:Worker)-[p:PLACED]->(:Firm) RETURN p.key")) == len(PUBLISHED)


def test_what_does_not_fit_the_stored_market_is_refused(store):
    store.put("m", BIGGER_SCHOOLS)
    with pytest.raises(StoreError, match="different market"):
        store.put_allocation("m", "stale", Matching.of(OTHER_LISTS, {}))
    with pytest.raises(StoreError, match="different market"):
        store.put_rotations("m", rotation_poset(SCHOOLS))
    with pytest.raises(StoreError, match="unknown market"):
        store.put_rotations("other", rotation_poset(SCHOOLS))
    with pytest.raises(InputError, match="2024-03-31"):
        store.put_allocation("m", "undated", PUBLISHED, date="31/03/2024")
    assert (store.summary("m").allocations, store.summary("m").rotations) == ((), None)


def test_replacing_a_market_keeps_its_allocations_or_refuses(store):
    store.put("m", SCHOOLS)
    store.put_allocation("m", "published", PUBLISHED, date="2024-03-31", note="a note")
    entries = store.allocations("m")
    assert store.put("m", BIGGER_SCHOOLS, replace=True).allocations == ("published",)
    with pytest.raises(StoreError, match="would lose its allocation 'published': it names worker 'Ada'"):
        store.put("m", CYCLE, replace=True)
    kept = store.get_allocation("m", "published")
    assert (kept, kept.market, store.allocations("m")) == (PUBLISHED, BIGGER_SCHOOLS, entries)


def test_saved_rotations_last_as_long_as_the_content(store):
    store.put("m", CYCLE)
    store.put_rotations("m", rotation_poset(CYCLE))
    assert not store.put("m", CYCLE, replace=True).rotations_dropped
    assert store.query("m", "rotation-order").rows == ((1, 2),)
    assert store.put("m", CYCLE.with_changes({"X": 1}), replace=True).rotations_dropped
    with pytest.raises(InputError, match="no saved rotations"):
        store.query("m", "rotation-order")


def test_saving_rotations_again_replaces_them(store, inside):
    store.put("cycle", CYCLE)
    store.put_rotations("cycle", rotation_poset(CYCLE))
    once = inside.contents()
    store.put_rotations("cycle", rotation_poset(CYCLE))
    assert (inside.contents(), len(store.query("cycle", "rotations"))) == (once, 2)
    store.put("ties", SCHOOLS)
    for lottery in (TieBreak(1), TieBreak(2**64 - 1, per_firm=True)):
        store.put_rotations("ties", rotation_poset(SCHOOLS, tie_break=lottery))
        assert store.summary("ties").rotations_tie_break == lottery


def test_an_allocation_remembers_its_seats_and_withdrawals(store, clear_cache):
    store.put("m", RULED)
    made_under = withdraw(RULED.with_changes({"Hill 1": {"local": -1, "open": 2}, "Vale 1": 1}), ["Al"])
    store.put_allocation("m", "plan", Matching.of(made_under, {"Bo": "Hill 1"}))
    store.copy("m", store, new_name="twin")
    clear_cache()
    for name in ("m", "twin"):
        market = store.get_allocation(name, "plan").market
        assert (market.pool_capacities("Hill 1"), market.capacities["Vale 1"]) == ({"local": 0, "open": 2}, 2)
        assert (market.worker_ranking("Al"), market.words, market) == ((), RULED.words, made_under)
    assert (store.get("m"), store.verify("twin").intact) == (RULED, True)


def test_a_round_keeps_its_record(store):
    store.put("m", SCHOOLS)
    record = Round(number=2, before={"Ada": ("South", ""), "Cy": None})
    store.put_allocation("m", "second", Matching.of(SCHOOLS, PUBLISHED).remembering(MarketEdits(), record))
    store.put("m", BIGGER_SCHOOLS, replace=True)
    assert (store.get_allocation("m", "second").round, store.verify("m").intact) == (record, True)


def test_a_first_match_keeps_its_pools_when_late_applicants_join(store):
    def market(pupils):
        pools = {"open": sorted(pupils, reverse=True), "special": [p for p in pupils if p != "Ben"]}
        return Market.from_dicts({p: ["North"] for p in pupils}, {"North": pools}, {"North": {"open": 1, "special": 1}})

    store.put("m", market(["Ada", "Di"]))
    store.put_allocation("m", "first", solve(store.get("m")).matching)
    store.put("m", market(["Abe", "Ada", "Ben", "Di"]), replace=True)
    assert store.get_allocation("m", "first").pools_by_worker() == {"Ada": "special", "Di": "open"}
    assert store.verify("m").intact and "made_under" not in store.allocations("m").to_dict()["allocations"][0]


def test_loading_an_adopted_plan_does_not_count_its_seats_twice(store):
    store.put("m", SCHOOLS)
    store.put_allocation("m", "plan", Matching.of(withdraw(BIGGER_SCHOOLS, ["Cy"]), {"Ada": "North"}))
    store.put("m", BIGGER_SCHOOLS.with_changes({"South": 3}), replace=True)
    assert dict(store.get_allocation("m", "plan").market.capacities) == {"North": 2, "South": 5, "West": 0}
    without_cy = Market.from_dicts({"Ada": ["North"]}, {"North": ["Ada"]}, 1)
    store.put("m", without_cy, replace=True)
    assert store.get_allocation("m", "plan").market == without_cy.with_changes({"North": 1})
    pooled = Market.from_dicts({"Ada": ["North"]}, {"North": {"a": ["Ada"], "b": []}}, {"North": {"a": 1, "b": 1}})
    store.put("m", pooled.with_changes({"North": {"b": 4}}), replace=True)
    assert store.get_allocation("m", "plan").market.pool_capacities("North") == {"a": 1, "b": 1}


def test_a_copy_there_and_back_carries_everything(embedded, neo4j, clear_cache):
    with open_store(embedded.location) as here, open_store(neo4j.location) as there:
        here.put("m", CYCLE)
        here.put_allocation("m", "first", {"a": "X", "b": "X"}, date="2024-03-31", note="a note")
        here.put_rotations("m", rotation_poset(CYCLE))
        here.copy("m", there)
        there.copy("m", there, new_name="twin")
        there.drop("m")
        clear_cache()
        there.copy("twin", here)
        for store in (here, there):
            assert store.verify("twin").intact
            assert store.get_allocation("twin", "first") == {"a": "X", "b": "X"}
            assert store.allocations("twin").allocations == here.allocations("m").allocations
            assert store.query("twin", "rotations").rows == ((1, 3, 0, 1), (2, 3, 1, 0))


def test_a_copy_over_a_market_loses_none_of_its_allocations(store):
    for name in ("source", "target"):
        store.put(name, SCHOOLS)
        store.put_allocation(name, f"of {name}", PUBLISHED)
    for _ in range(2):
        receipt = store.copy("source", store, new_name="target", replace=True)
        assert receipt.allocations == ("of source", "of target")
    store.put_allocation("target", "of source", {}, replace=True)
    with pytest.raises(StoreError, match="a different one of that name"):
        store.copy("source", store, new_name="target", replace=True)

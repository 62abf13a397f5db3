"""A store of every format version so far still opens, and can be added to."""

import base64
import random

import pytest

from graphkit.model.allocations import round_record
from graphkit.model.edits import MarketEdits
from graphkit.model.errors import StoreError
from graphkit.model.matching import Matching
from graphkit.questions.audit.question import audit
from graphkit.questions.rotations.question import rotation_poset
from graphkit.questions.solve.question import solve
from graphkit.store import format1_notes
from graphkit.store.format1_notes import LONGEST_NOTE
from graphkit.store.opening import open_store
from tests.store.freeze_format import (
    ADMITTED,
    LOTTERY,
    MARKET,
    NAME,
    PLACEMENTS,
    ROUND,
    SINCE_FORMAT_2,
    SINCE_FORMAT_3,
    restore,
    second_round,
)
from tests.store.samples import SCHOOLS, everything_in


@pytest.mark.parametrize("version", [1, 2])
def test_a_store_of_this_format_opens(store, inside, version):
    restore(version, inside)
    names = [NAME, *(SINCE_FORMAT_2 if version > 1 else ())]
    assert [(stored.name, stored.format) for stored in store.markets()] == [(name, version) for name in names]
    assert store.verify(NAME).intact
    assert store.get(NAME) == MARKET
    assert store.get_allocation(NAME, "published") == PLACEMENTS
    assert [(str(a.date), a.note) for a in store.allocations(NAME)] == [("2024-03-31", "first round")]
    assert store.summary(NAME).rotations_tie_break == LOTTERY
    assert store.query(NAME, "worker-rotations", {"worker": "007"}).rows == (
        (1, "X", "Y", 1, 2),
        (2, "Y", "Z", 2, 3),
    )
    store.put_allocation(NAME, "later", {"Di": "X"})
    assert store.verify(NAME).intact
    for name in names:
        store.drop(name)
    assert inside.contents() == []


def test_all_that_format_2_holds_still_reads_the_same(store, inside):
    restore(2, inside)
    for name, market in SINCE_FORMAT_2.items():
        assert (everything_in(store.get(name)), store.verify(name).intact) == (everything_in(market), True)
    second = store.get_allocation("ruled", "second")
    assert (second, second.market) == (second_round(), second_round().market)
    assert round_record(second) == round_record(second_round())


def test_all_that_format_3_holds_still_reads_the_same(store, inside):
    restore(3, inside)
    names = [*SINCE_FORMAT_3, "year"]
    assert [(stored.name, stored.format) for stored in store.markets()] == [(name, 3) for name in names]
    for name, market in SINCE_FORMAT_3.items():
        assert (everything_in(store.get(name)), store.get(name)) == (everything_in(market), market)
        assert store.get_allocation(name, "published") == ({} if name == "placed" else ADMITTED)
    for name in ("fallback", "fallback on demand"):
        assert solve(store.get(name)).matching == {"Ada": "North", "Ben": "South"}

    assert store.series("town") == {2031: ("year", "offers")}
    year = store.get("year")
    assert "applications.csv" in year.details.plan and "Nobody" in str(year.details.warnings)
    audited = audit(year, store.get_allocation("year", "offers")).to_dict()
    assert (audited["stable"], audited["audit_note"]) == (True, "Made up.")
    assert [place["worker"] for place in audited["stated"]["criteria"]["unsupported"]] == ["P10"]
    for name in names:
        store.put_allocation(name, "later", {})
        assert store.verify(name).intact
        store.drop(name)
    assert inside.contents() == []


GROWN = MARKET.with_changes({"X": 1})
MADE_UNDER = {
    "seats": Matching.of(GROWN, PLACEMENTS),
    "round": Matching.of(GROWN, PLACEMENTS).remembering(MarketEdits(), ROUND),
}


def write_again_as_0_1_0(inside):
    """It keeps only the properties that it knows."""
    inside.execute("MATCH (a:Allocation) SET a.conditions = NULL, a.round = NULL, a.round_record = NULL, a.seal = NULL")


def assert_remembered(store, market_name, notes):
    assert {each.name: each.note for each in store.allocations(market_name)} == notes | {"published": "first round"}
    for name in notes:
        saved = store.get_allocation(market_name, name)
        assert (saved, saved.market, saved.round) == (PLACEMENTS, GROWN, MADE_UNDER[name].round)
    assert store.verify(market_name).intact


@pytest.mark.parametrize("rewritten", [False, True])
def test_what_an_allocation_was_made_under_outlasts_every_change_in_format_1(store, inside, rewritten):
    restore(1, inside)
    notes = {"seats": "ü [graphkit 00 AA==]", "round": "long " * 2_000}
    for name, matching in MADE_UNDER.items():
        store.put_allocation(NAME, name, matching, note=notes[name])
    assert max(len(note) for (note,) in inside.execute("MATCH (a:Allocation) RETURN a.note")) <= LONGEST_NOTE
    if rewritten:
        write_again_as_0_1_0(inside)
    store.put_allocation(NAME, "trial", {"Di": "X"})
    store.drop_allocation(NAME, "trial")
    store.put_rotations(NAME, rotation_poset(MARKET))
    assert store.summary(NAME).stored.format == 1
    assert_remembered(store, NAME, notes)
    store.copy(NAME, store, new_name="copied")
    assert_remembered(store, "copied", notes)
    assert len(store.query([NAME, "copied"], "MATCH (w:Worker) WHERE w.market_key IN $markets RETURN w.id")) == 8
    assert store.upgrade(NAME)
    assert_remembered(store, NAME, notes)


def test_an_allocation_that_0_2_0_saved_in_format_1_is_read_and_upgraded(store, inside, monkeypatch):
    restore(1, inside)
    with monkeypatch.context() as as_release_0_2_0:
        as_release_0_2_0.setattr(format1_notes, "_ending", lambda node, repeated: "")
        store.put_allocation(NAME, "round", MADE_UNDER["round"])
    assert_remembered(store, NAME, {"round": ""})
    store.upgrade(NAME)
    assert_remembered(store, NAME, {"round": ""})


@pytest.mark.parametrize("rewritten", [False, True])
def test_an_edited_ending_of_a_note_is_reported(store, inside, rewritten):
    restore(1, inside)
    store.put_allocation(NAME, "seats", MADE_UNDER["seats"])
    if rewritten:
        write_again_as_0_1_0(inside)
    inside.execute("MATCH (a:Allocation {name: 'seats'}) SET a.note = left(a.note, 60)")
    assert not store.verify(NAME).intact
    with pytest.raises(StoreError, match="does not match"):
        store.get_allocation(NAME, "seats")
    store.drop_allocation(NAME, "seats")
    assert store.verify(NAME).intact


def test_format_1_refuses_only_what_a_note_cannot_hold(store, inside):
    restore(1, inside)
    before, incompressible = inside.contents(), base64.b64encode(random.Random(0).randbytes(7_500)).decode()
    with pytest.raises(StoreError, match=r"format 1.*nothing was saved.*upgrade"):
        store.put_allocation(NAME, "published", MADE_UNDER["seats"], note=incompressible, replace=True)
    assert (inside.contents(), store.get_allocation(NAME, "published").market) == (before, MARKET)
    store.upgrade(NAME)
    store.put_allocation(NAME, "seats", MADE_UNDER["seats"], note=incompressible)
    assert_remembered(store, NAME, {"seats": incompressible})


def test_one_command_upgrades(store, inside, run, ask, clear_cache):
    restore(1, inside)
    before = ask("show", NAME)
    assert "graphkit upgrade" in run("list").stdout
    run("upgrade", code=2)
    assert run("upgrade", "--all").stdout == f"Upgraded {NAME}.\n"
    assert "already" in run("upgrade", NAME).stdout
    clear_cache()
    assert ask("show", NAME) == {**before, "format": 2}
    assert (store.get_allocation(NAME, "published"), store.verify(NAME).intact) == (PLACEMENTS, True)
    store.drop(NAME)
    assert inside.contents() == []


def test_an_upgrade_killed_before_it_removed_the_old_file_has_happened(embedded):
    store = open_store(embedded.location)
    restore(1, embedded)
    store.upgrade(NAME)
    store.put_allocation(NAME, "later", {})
    restore(1, embedded)
    assert (len(store.markets()), len(store.allocations(NAME))) == (1, 2)
    assert "has taken its name" in store.markets().unreadable[0]
    store.drop(NAME)
    assert embedded.contents() == []


def test_a_replacement_clears_away_the_file_that_a_killed_upgrade_left(embedded):
    store = open_store(embedded.location)
    restore(1, embedded)
    store.upgrade(NAME)
    restore(1, embedded)
    store.put(NAME, MARKET, replace=True)
    assert embedded.file.suffix == ".parquet"


@pytest.mark.parametrize("damaged", [False, True])
def test_an_older_clients_namesake_outlasts_every_change_to_the_market_that_hides_it(embedded, run, damaged):
    store = open_store(embedded.location)
    store.put(NAME, MARKET)
    record = embedded.file
    store.put("other", SCHOOLS)
    restore(1, embedded)
    store.put(NAME, MARKET, replace=True)
    store.copy("other", store, new_name=NAME, replace=True)
    store.put_allocation(NAME, "mine", {})
    assert not store.upgrade(NAME)
    assert "has taken its name" in store.markets().unreadable[0]
    if damaged:
        record.write_bytes(record.read_bytes()[:-5])
    assert "still stored" in run("--store", embedded.location, "drop", NAME, "--yes").stderr
    assert (store.get_allocation(NAME, "published"), store.verify(NAME).intact) == (PLACEMENTS, True)
    assert "still stored" not in run("--store", embedded.location, "drop", NAME, "--yes").stderr
    assert NAME not in store


def test_a_file_of_format_1_that_was_changed_after_its_upgrade_is_no_leftover(embedded):
    store = open_store(embedded.location)
    restore(1, embedded)
    store.put_allocation(NAME, "theirs", {"Di": "X"})
    older, changed = embedded.file, embedded.file.read_bytes()
    restore(1, embedded)
    store.upgrade(NAME)
    older.write_bytes(changed)
    store.put(NAME, MARKET, replace=True)
    store.drop(NAME)
    assert store.get_allocation(NAME, "theirs") == {"Di": "X"}


def test_a_truncated_file_of_format_1_is_reported(embedded):
    restore(1, embedded)
    embedded.file.write_bytes(embedded.file.read_bytes()[:5000])
    with pytest.raises(StoreError, match="damaged"):
        open_store(embedded.location).get(NAME)

"""A store of every format version so far still opens, and can be added to."""

import pytest

from graphkit.model.allocations import round_record
from graphkit.model.edits import MarketEdits
from graphkit.model.errors import StoreError
from graphkit.model.matching import Matching
from graphkit.questions.rotations.question import rotation_poset
from graphkit.store import protocol
from graphkit.store.backend import FORMAT_VERSION
from graphkit.store.opening import open_store
from tests.store.freeze_format import LOTTERY, MARKET, NAME, PLACEMENTS, ROUND, SINCE_FORMAT_2, restore, second_round
from tests.store.samples import NAMED, SCHOOLS, everything_in


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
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


def test_format_1_refuses_an_allocation_whose_conditions_it_could_lose(store, inside):
    restore(1, inside)
    before, grown = inside.contents(), MARKET.with_changes({"X": 1})
    with_more_seats = Matching.of(grown, PLACEMENTS)
    later_round = Matching.of(MARKET, PLACEMENTS).remembering(MarketEdits(), ROUND)
    for matching in (with_more_seats, later_round):
        with pytest.raises(StoreError, match=r"format 1.*nothing was saved.*upgrade"):
            store.put_allocation(NAME, "published", matching, replace=True)
    assert (inside.contents(), store.get_allocation(NAME, "published").market) == (before, MARKET)
    store.upgrade(NAME)
    store.put_allocation(NAME, "plan", with_more_seats)
    assert store.get_allocation(NAME, "plan").market == grown


def test_conditions_that_are_already_in_format_1_outlast_every_change(store, inside, monkeypatch):
    restore(1, inside)
    store.put("named", NAMED)
    grown = MARKET.with_changes({"X": 1})
    with monkeypatch.context() as as_release_0_2_0:
        as_release_0_2_0.setattr(protocol, "fits_format_1", lambda allocation: True)
        store.put_allocation(NAME, "plan", Matching.of(grown, PLACEMENTS).remembering(MarketEdits(), ROUND))
    store.put_allocation(NAME, "trial", {"Di": "X"})
    store.drop_allocation(NAME, "trial")
    store.put_rotations(NAME, rotation_poset(MARKET))
    for version in (1, 2):
        plan = store.get_allocation(NAME, "plan")
        assert (plan, plan.market, plan.round) == (PLACEMENTS, grown, ROUND)
        assert (store.summary(NAME).stored.format, store.verify(NAME).intact) == (version, True)
        assert len(store.query([NAME, "named"], "MATCH (w:Worker) WHERE w.market_key IN $markets RETURN w.id")) == 8
        assert store.upgrade(NAME) == (version == 1)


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

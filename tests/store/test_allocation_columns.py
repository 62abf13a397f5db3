"""An allocation's other columns in each kind of store."""

import json

import pytest

from graphkit import InputWarning, Market, Matching, open_store
from graphkit.model.details import Columns, Details
from graphkit.model.stated import StatedColumns, column_of
from graphkit.store.attachments import allocation_attachment, packed_stated
from graphkit.store.entries import allocation_entry
from tests.store.freeze_format import NAME, restore

RECORD = {
    "columns": ["Surname", "Criterion"],
    "pool": None,
    "criterion": "Criterion",
    "rows": {"Ada": ["Sato", "looked after"], "Ben": ["Fell", ""]},
}


def town(*workers):
    market = Market.from_dicts({worker: ["North"] for worker in workers}, {"North": list(workers)}, {"North": 1})
    return market.with_details(Details(workers=Columns({"Surname": column_of(["?"] * len(workers))})))


def kept(store, market="town"):
    allocation = store.get_allocation(market, "offers")
    return allocation.stated.record(allocation.market.workers)


@pytest.fixture
def importing(store, run, tmp_path):
    store.put("town", town("Ada", "Ben"))
    (tmp_path / "offers.csv").write_text("pupil,Surname,school,Criterion\nAda,Sato,North,looked after\nBen,Fell,,\n")
    return lambda *flags, code=0: run(
        "allocation", "import", "town", tmp_path / "offers.csv", "--name", "offers", *flags, code=code
    )


def test_import_keeps_them_through_a_copy_and_an_export(store, importing, run, tmp_path):
    assert "It keeps 'Surname' and 'Criterion'" in importing().output
    store.copy("town", store, new_name="twin")
    run("allocation", "export", "twin", "offers", tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_text()) == {"matching": {"Ada": "North"}, "stated": RECORD}
    run("verify", "twin")


def test_import_can_leave_them_out(store, importing):
    assert "no other column 'Surnme'" in importing("--leave-out", "Surnme", code=1).output
    importing("--leave-out", "Criterion")
    assert kept(store) == {
        "columns": ["Surname"],
        "pool": None,
        "criterion": None,
        "rows": {"Ada": ["Sato"], "Ben": ["Fell"]},
    }
    importing("--anonymize", "--replace")
    assert kept(store)["columns"] == []


def test_a_reload_keeps_them_but_for_those_who_are_gone(store, importing, run):
    importing()
    store.put("town", town("Abe", "Ada", "Ben"), replace=True)
    assert kept(store) == RECORD
    store.put("town", town("Ada"), replace=True)
    store.put("town", town("Ada", "Ben"), replace=True)
    assert kept(store)["rows"] == {"Ada": ["Sato", "looked after"]}
    run("verify", "town")


def test_what_a_reload_leaves_out_goes_from_the_allocations_too(store, importing, run):
    importing()
    store.put("town", town("Ada", "Ben"), replace=True, leave_out="Surname")
    assert kept(store)["rows"] == {"Ada": ["looked after"]}
    store.put("town", town("Ada", "Ben"), replace=True, anonymize=True)
    assert (kept(store)["columns"], dict(store.get_allocation("town", "offers"))) == ([], {"Ada": "North"})
    run("verify", "town")


@pytest.mark.parametrize("drop", [lambda s: s.drop("town"), lambda s: s.drop_allocation("town", "offers")])
def test_after_a_drop_the_cache_does_not_have_them(embedded, tmp_path, drop):
    def is_cached():
        return any(packed in file.read_bytes() for file in tmp_path.glob("cache/**/*") if file.is_file())

    market = town("Ada", "Ben")
    stated = StatedColumns.of_record(RECORD, market.workers)
    packed = packed_stated(stated, market).encode()
    with open_store(embedded.location) as store:
        store.put("town", market)
        store.put_allocation("town", "offers", Matching.of(market, {"Ada": "North"}).stating(stated))
        store.query("town", "blocking-pairs", {"allocation": "offers"})
        assert is_cached()
        drop(store)
        assert not is_cached()


def test_an_allocation_without_them_stores_nothing_for_them():
    matching = Matching.of(town("Ada"), {"Ada": "North"})
    entry = allocation_entry("offers", None, "", 1, matching.edits)
    assert allocation_attachment(entry, matching).node["conditions"] is None


def test_format_1_takes_the_places_and_says_what_it_leaves_out(inside):
    restore(1, inside)
    with open_store(inside.location) as store:
        market = store.get(NAME)
        places = Matching.of(market, {market.workers[0]: market.firms[0]})
        stated = StatedColumns(Columns({"note": column_of(["late"] * len(market.workers))}))
        with pytest.warns(InputWarning, match="other columns are not stored"):
            store.put_allocation(NAME, "offers", places.stating(stated))
        assert (store.get_allocation(NAME, "offers"), kept(store, NAME)["columns"]) == (places, [])

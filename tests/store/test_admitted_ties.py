"""A market that admits ties together keeps its rule in both stores."""

import pytest

from graphkit.model.errors import InputError, StoreError
from graphkit.questions.solve.question import solve
from graphkit.store import backend
from graphkit.store.neo4j import drafts
from graphkit.store.opening import open_store
from tests.store.freeze_format import ADMITTED
from tests.store.samples import SCHOOLS, TIED, TIED_IN_POOLS

ADMITS = "MATCH (f:Firm {market_key: $market}) WHERE f.admits_ties RETURN f.id ORDER BY f.id"


@pytest.mark.parametrize("market", [TIED, TIED_IN_POOLS])
def test_the_rule_outlasts_saving_copying_and_anonymizing(store, clear_cache, tmp_path, market):
    grown = solve(market.with_changes({"North": 1})).matching
    store.put("m", market, anonymize=True)
    store.put_allocation("m", "grown", grown)
    with open_store(tmp_path / "other") as other:
        store.copy("m", other)
        other.copy("m", store, new_name="back")
    clear_cache()
    saved = store.get_allocation("back", "grown")
    assert (store.get("back"), saved, saved.market, saved.pool_of is None) == (
        market,
        grown,
        grown.market,
        grown.pool_of is None,
    )
    assert store.verify("back").intact
    assert store.query("back", ADMITS).rows == tuple((firm,) for firm in market.firms)


def test_only_such_a_market_is_in_format_3(store):
    assert store.put("m", TIED).stored.format == 3
    assert not store.upgrade("m")
    store.put_allocation("m", "published", ADMITTED)
    receipt = store.put("m", TIED.with_ties("lottery"), replace=True)
    assert (receipt.stored.format, receipt.changed, receipt.allocations) == (2, True, ("published",))
    assert not store.upgrade("m")
    assert [stored.format for stored in store.markets()] == [2]


def test_a_reader_of_format_2_refuses_it_and_reads_the_others(store, monkeypatch):
    store.put("tied", TIED)
    store.put("plain", SCHOOLS)
    monkeypatch.setattr(backend, "FORMAT_VERSION", 2)
    with pytest.raises(StoreError, match="upgrade graphkit"):
        store.get("tied")
    assert store.get("plain") == SCHOOLS


def test_a_reader_of_format_2_can_clear_away_what_a_killed_load_left(neo4j, monkeypatch):
    with open_store(neo4j.location) as store:
        with monkeypatch.context() as never_tidying:
            never_tidying.setattr(drafts, "_delete", lambda *arguments: None)
            store.put("m", TIED_IN_POOLS)
            store.drop("m")
        assert neo4j.contents() != []
        monkeypatch.setattr(drafts, "FORMAT_VERSION", 2)
        store.put("other", SCHOOLS)
        store.drop("other")
    assert neo4j.contents() == []


def test_an_edit_of_the_rule_in_the_graph_is_found_and_changes_no_answer(neo4j, clear_cache):
    with open_store(neo4j.location) as store:
        store.put("m", TIED)
        neo4j.execute("MATCH (f:Firm {id: 'North'}) REMOVE f.admits_ties")
        clear_cache()
        assert (store.verify("m").problems, store.get("m")) == (("its Firm nodes were edited",), TIED)


def test_named_queries_that_assume_plain_lists_are_refused(store):
    store.put("m", TIED)
    store.put_allocation("m", "published", ADMITTED)
    with pytest.raises(InputError, match="ties admitted together"):
        store.query("m", "blocking-pairs", {"allocation": "published"})
    with pytest.raises(InputError, match="ties admitted together"):
        store.query("m", "distracting-workers", {"worker": "Di", "firm": "North"})
    store.put("pools", TIED_IN_POOLS)
    assert len(store.query("pools", "firm-pools", {"firm": "North"})) == 2


def test_the_flag_overrides_a_stored_market_for_one_command(store, run, ask):
    store.put("tied", TIED)
    store.put("plain", TIED.with_ties("lottery"))
    assert ask("solve", "tied", "--ties", "lottery") == ask("solve", "plain") != ask("solve", "tied")
    assert ask("solve", "plain", "--ties", "admit")["matching"] == ADMITTED | {"Di": "South"}
    assert "as it is stored" in run("solve", "tied", "--ties", "lottery", "--save", "drawn", code=1).stderr
    run("solve", "tied", "--save", "admitted")
    assert ask("audit", "tied", "admitted")["stable"]
    assert ask("audit", "tied", "admitted", "--ties", "lottery")["over_capacity"] == {"North": 1}

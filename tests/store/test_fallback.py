"""A market with fallback offers is the same from either store, whose graph shows only what was submitted."""

import pytest

import graphkit as gk
from graphkit.resources import data_folder
from graphkit.rulebook.applying import fallback

EXAMPLE = data_folder("examples") / "rules"
CHOICES = "MATCH (w:Worker {market_key: $market})-[r:RANKS]->(f:Firm) WHERE w.id = 'P03' RETURN f.id ORDER BY r.rank"


@pytest.mark.parametrize("most_pairs", [0, 1000])
def test_a_fallback_outlasts_the_store(store, clear_cache, monkeypatch, most_pairs):
    monkeypatch.setattr(fallback, "MOST_PAIRS_BUILT_AT_ONCE", most_pairs)
    market = gk.read_market(EXAMPLE / "borough", rules=EXAMPLE / "borough.yaml")
    store.put("m", market)
    assert [stored.applications for stored in store.markets()] == [13]
    store.put_allocation("m", "offers", gk.solve(market).matching)
    clear_cache()
    stored = store.get("m")
    assert stored == market
    assert stored.details.distance_unit == "km"
    assert gk.solve(stored).to_dict() == gk.solve(market).to_dict()
    assert gk.audit(stored, store.get_allocation("m", "offers")).stable
    assert store.query("m", CHOICES).rows == (("Abbey",), ("Brook",))
    assert store.verify("m").intact


def test_a_large_market_keeps_what_its_fallback_needs(embedded, monkeypatch):
    monkeypatch.setattr(fallback, "MOST_PAIRS_BUILT_AT_ONCE", 0)
    market = gk.read_market(EXAMPLE / "borough", rules=EXAMPLE / "borough.yaml")
    with gk.open_store(embedded.location) as store:
        for leaving_out in ({"anonymize": True}, {"leave_out": "east"}, {"leave_out": "sex"}):
            with pytest.raises(gk.InputError, match="cannot be left out"):
                store.put("m", market, **leaving_out)
        assert not store.markets()
        store.put("m", market, leave_out=["name", "distance"])
        assert gk.solve(store.get("m")).to_dict() == gk.solve(market).to_dict()

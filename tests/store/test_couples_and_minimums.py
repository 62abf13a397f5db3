"""Couples and minimums in both stores. The fixture of format 3 has them too."""

from dataclasses import replace

import pytest

from graphkit.model.details import Columns
from graphkit.model.errors import InputError
from graphkit.store.opening import open_store
from tests.store.samples import COUPLED, SCHOOLS, WITH_MINIMUMS, column


def with_detail(market):
    sizes = column("integer", *[9] * len(market.firms))
    return market.with_details(replace(market.details, firms=Columns({"minimum": sizes})))


@pytest.mark.parametrize("market", [COUPLED, WITH_MINIMUMS])
def test_they_outlast_replacing_copying_and_anonymizing(store, clear_cache, tmp_path, market):
    store.put("m", market.with_changes({"South": 1}))
    store.put_allocation("m", "published", {"Ada": "North", "Ben": "North"})
    receipt = store.put("m", market, replace=True, anonymize=True)
    assert (receipt.stored.format, receipt.allocations) == (3, ("published",))
    with open_store(tmp_path / "other") as other:
        store.copy("m", other)
        other.copy("m", store, new_name="back")
    clear_cache()
    assert store.get("back").fingerprint == market.fingerprint
    assert store.get_allocation("back", "published").market.rules == market.rules
    assert store.verify("back").intact


def test_the_named_queries(store):
    store.put("m", COUPLED)
    assert store.query("m", "couples").rows == (("Ben", "Ada", 3), ("Di", "Ed", 0))
    assert store.query("m", "couple-list", {"worker": "Ada"}).rows == (
        (1, "Ben", "North", "Ada", "North"),
        (2, "Ben", "South", "Ada", None),
        (3, "Ben", None, "Ada", "North"),
    )
    store.put_allocation("m", "published", {})
    for query, parameters, message in [
        ("minimums", {}, "has no minimums"),
        ("couple-list", {"worker": "Cy"}, "in no couple"),
        ("blocking-pairs", {"allocation": "published"}, "couples"),
        ("competitors", {"firm": "North"}, "couples"),
    ]:
        with pytest.raises(InputError, match=message):
            store.query("m", query, parameters)


def test_a_detail_called_minimum_is_no_rule_and_does_not_hide_one(store):
    store.put("plain", with_detail(SCHOOLS))
    assert (store.get("plain").rules, store.summary("plain").stored.format) == ((), 2)
    with pytest.raises(InputError, match="has no minimums"):
        store.query("plain", "minimums")
    store.put("m", with_detail(WITH_MINIMUMS))
    assert store.query("m", "minimums").rows == (("North", 2, 3, 3),)
    assert store.query("m", "MATCH (f:Firm {market_key: $market, id: 'North'}) RETURN f.minimum_2").rows == ((9,),)


def test_an_edit_of_a_couples_list_in_the_graph_is_found_and_changes_no_answer(neo4j, clear_cache):
    with open_store(neo4j.location) as store:
        store.put("m", COUPLED)
        neo4j.execute("MATCH ()-[r:RANKS_PAIR {rank: 2}]->() SET r.second_firm = 'North'")
        clear_cache()
        assert store.verify("m").problems == ("its RANKS_PAIR relationships from Worker nodes were edited",)
        assert store.get("m") == COUPLED

"""A stored market as one year of a series, on both stores."""

import random

import pytest

import graphkit as gk
from graphkit.store import cache
from graphkit.store.backend import seal_of
from tests.store.freeze_format import NAME, restore
from tests.strategies import random_allocation, random_market
from tests.town import store_town

MARKET = gk.Market.from_dicts({"Ada": ["North"]}, {"North": ["Ada"]}, 1)
IN_CYPHER = "MATCH (m:Market {market_key: $market}) RETURN m.series, m.year"


def years(store):
    return {market.name: (market.series, market.year) for market in store.markets()}


def test_the_year_is_kept_through_every_change(store, run, ask, tmp_path):
    store.put("m", MARKET)
    assert store.query("m", IN_CYPHER).rows == ((None, None),)
    run("set-year", "m", "--series", "town", "--year", 2024)
    assert store.query("m", IN_CYPHER).rows == (("town", 2024),)
    store.put_allocation("m", "first", {"Ada": "North"})
    store.put("m", MARKET.with_changes({"North": 1}), replace=True)
    assert store.series("town") == {2024: ("m", "first")}
    assert store.verify("m").intact
    assert (ask("show", "m")["year"], ask("list")["markets"][0]["series"]) == (2024, "town")
    assert "the year 2024 of the series town" in run("show", "m").stdout
    with gk.open_store(tmp_path / "other") as other:
        store.copy("m", other)
        run("set-year", "m", "--clear")
        assert years(store) == {"m": (None, None)}
        other.copy("m", store, new_name="back")
    assert years(store)["back"] == ("town", 2024)
    assert "another market there is" in run("copy", "back", store.location, "--name", "twin").stderr
    assert years(store)["twin"] == (None, None)


def test_a_year_has_one_market(store, inside):
    store.put("m", MARKET, series="town", year=2024)
    store.put("n", MARKET)
    for call, message in [
        (lambda: store.put("o", MARKET, series="town", year=2024), "'m' is already the year 2024"),
        (lambda: store.set_year("n", "town", 2024), "'m' is already the year 2024"),
        (lambda: store.set_year("n", "town", None), "together"),
        (lambda: store.set_year("n", "town", 10**30), "a year is a whole number"),
        (lambda: store.set_year("n", "a/b", 2024), "cannot name a series"),
        (lambda: store.set_year("o", "town", 2025), "unknown market"),
        (lambda: store.series("twon"), "did you mean 'town'"),
    ]:
        with pytest.raises(gk.GraphkitError, match=message):
            call()
    assert years(store) == {"m": ("town", 2024), "n": (None, None)}
    # Two commands at once could both find the year free.
    store._backend.relabel("n", lambda opened: opened.record.as_year("town", 2024))
    with pytest.raises(gk.StoreError, match="'m' and 'n' are both the year 2024"):
        store.series("town")


def test_no_allocation_is_picked_from_among_several(embedded):
    with gk.open_store(embedded.location) as store:
        for year in (2023, 2024):
            store.put(f"m{year}", MARKET, series="town", year=year)
        store.put_allocation("m2023", "offers", {})
        with pytest.raises(gk.StoreError, match="'m2024' has no allocation"):
            store.series("town")
        for name in ("draft", "final"):
            store.put_allocation("m2024", name, {})
        with pytest.raises(gk.StoreError, match="has the allocations draft and final; say which"):
            store.series("town")
        with pytest.raises(gk.StoreError, match="'m2023' has no allocation named final, only offers"):
            store.series("town", "final")
        assert store.series("town", ["offers", "final"]) == {2023: ("m2023", "offers"), 2024: ("m2024", "final")}


def test_a_market_of_format_1_joins_a_series_once_it_is_upgraded(store, inside):
    restore(1, inside)
    with pytest.raises(gk.StoreError, match="is in format 1, which has no series"):
        store.set_year(NAME, "town", 2024)
    store.upgrade(NAME)
    store.set_year(NAME, "town", 2024)
    assert store.series("town") == {2024: (NAME, "published")}
    assert store.verify(NAME).intact


def test_no_year_is_missing_in_silence(run, tmp_path):
    store_town(run)
    assert "series" not in run("compare", "--series", "town").stderr
    (file,) = (tmp_path / "default-store").glob("town_2023-*")
    file.write_bytes(b"damaged")
    said = run("compare", "--series", "town").stderr
    assert "has no market for 2023" in said and file.name in said


def test_an_older_release_can_read_it_and_share_the_cache(embedded, monkeypatch):
    """graphkit 0.2.0 seals, and notes in the cache, only the properties that it knows."""

    def known(node):
        return {name: value for name, value in node.items() if name not in ("series", "year")}

    with gk.open_store(embedded.location) as store:
        noting = cache.cache_note
        monkeypatch.setattr(cache, "cache_note", lambda file, version, node: noting(file, version, known(node)))
        store.put("m", MARKET, series="town", year=2024)
        assert years(store) == {"m": ("town", 2024)}
        node = store._backend.record("m").node()
    assert (node["format"], node["seal"]) == (2, seal_of(known(node)))


def test_the_queries_of_a_series_agree_with_compare(store, run, ask):
    store_town(run)
    store.put("apart", MARKET, series="other", year=2023)
    compared = {int(year["label"]): year for year in ask("compare", "--series", "town")["years"]}
    demand = list(store.query("town", "series-demand"))
    assert [(row["firm"], row["swing"], row["id_reused"]) for row in demand[::3]] == [
        ("S1", 13, False),
        ("S4", 7, False),
        ("S2", 2, False),
        ("S3", None, True),
    ]
    assert sorted((r["year"], r["firm"], r["seats"], r["applications"], r["first_choices"]) for r in demand) == [
        (year, row["firm"], row["capacity"], row["applicants"], row["first_choices"])
        for year in compared
        for row in compared[year]["firms"]
    ]
    run("solve", "town-2023", "--save", "lawful")
    assert "--param allocation=NAME" in run("cypher", "town", "series-cutoffs", code=1).stderr
    rows = list(store.query("town", "series-cutoffs", {"allocation": "offers"}))
    assert [(row["firm"], row["wrong_admission"]) for row in rows[:3]] == [("S1", False), ("S1", True), ("S1", False)]
    assert sorted(
        (r["year"], r["firm"], r["refused"], r["priority"], r["application"]["distance"]) for r in rows if r["rank"]
    ) == [
        (year, each["firm"], each["refused"], each["last"]["class"], each["last"]["terms"]["distance"])
        for year in compared
        for each in compared[year]["cutoffs"]
    ]


def test_the_cutoffs_in_cypher_are_the_audits_for_any_allocation(store):
    expected = []
    for year in range(1, 7):
        rng = random.Random(year)
        small = random_market(rng, workers=7, ties=True)
        placed = random_allocation(rng, small)
        store.put(f"m{year}", small.market, series="s", year=year)
        store.put_allocation(f"m{year}", "a", placed)
        firms = gk.audit(small.market, placed).firms
        expected += [(year, row.firm, row.waiting, row.cutoff if row.waiting else None) for row in firms]
    rows = store.query("s", "series-cutoffs")
    assert sorted((row["year"], row["firm"], row["refused"], row["rank"]) for row in rows) == expected
    assert any(rank for *_, rank in expected)
    store.put_allocation("m6", "a", gk.what_if(small.market, {small.market.firms[0]: 1}).matching, replace=True)
    with pytest.raises(gk.InputError, match="depend on more than its graph shows"):
        store.query("s", "series-cutoffs")


def test_a_series_given_for_a_market_is_said_to_be_one(embedded, run, monkeypatch):
    monkeypatch.setenv("GRAPHKIT_STORE", embedded.location)
    with gk.open_store() as store:
        store.put("later", MARKET, series="town", year=2025)
        store.put("old", MARKET, series="town", year=2024)
    for command in (
        ["cypher", "town", "--schema"],
        ["cypher", "town", "one-sided"],
        ["solve", "town"],
        ["show", "town"],
    ):
        assert "'town' is a series, not a market; name one of its years: old and later" in run(*command, code=1).stderr

"""A market with fallback offers is the same from either store, whose graph shows only what was submitted."""

import pytest

import graphkit as gk
from graphkit.resources import data_folder
from graphkit.rulebook.applying import fallback
from tests.rulebook.tables import write_tables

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


@pytest.mark.parametrize("most_pairs", [0, 1000])
def test_the_column_that_chooses_a_policy_is_kept(embedded, monkeypatch, most_pairs, tmp_path):
    monkeypatch.setattr(fallback, "MOST_PAIRS_BUILT_AT_ONCE", most_pairs)
    files = write_tables(
        tmp_path / "files",
        schools=["school,seats,kind", "North,1,mixed", "South,1,girls"],
        pupils=["pupil,sex", "Ada,F", "Ben,M"],
        applications=["pupil,school,rank", "Ada,North,1", "Ben,North,1"],
    )
    policies = [{"at": {"kind": "girls"}, "only": {"sex": "F"}}]
    rules = {"order": "random", "fallback": {"school": "alphabetical"}, "policies": policies}
    market = gk.read_market(files, rules=rules)
    with gk.open_store(embedded.location) as store, pytest.raises(gk.InputError, match="'kind' cannot be left out"):
        store.put("m", market, leave_out="kind")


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


def test_a_rotation_between_fallback_offers_is_saved(store, tmp_path):
    # Both x and y lose C, and live as near to A as to B, so separate lotteries can make a cycle of them.
    folder = tmp_path / "town"
    folder.mkdir()
    (folder / "pupils.csv").write_text("pupil,east,north\nx,0,1\ny,0,-1\nz,0,9\n")
    (folder / "schools.csv").write_text("school,seats,east,north\nA,1,1,0\nB,1,-1,0\nC,1,0,9\n")
    (folder / "applications.csv").write_text("pupil,school,rank\nx,C,1\ny,C,1\nz,C,1\n")
    nearest = {"distance": "lower"}
    rules = {"distance": {"east": "east", "north": "north"}, "order": nearest, "fallback": nearest}
    market = gk.read_market(folder, rules=rules)
    posets = (gk.rotation_poset(market, tie_break=gk.TieBreak(seed, per_firm=True)) for seed in range(100))
    store.put("m", market)
    store.put_rotations("m", next(poset for poset in posets if poset.rotations))
    moves = store.query("m", "rotation-moves", {"rotation": 1})
    assert [(move["worker"], move["from_rank"], move["to_rank"]) for move in moves] == [("x", 0, 0), ("y", 0, 0)]
    assert store.verify("m").intact

"""Fixed places, workers kept apart and spare seats outlast both stores."""

import graphkit as gk

RULES = {"fixed": {"Ada": "South"}, "apart": ["Ben", "Cy"], "left_over": "spare seats"}


def test_the_rules_and_an_assignment_under_them_are_kept(store, clear_cache):
    lists = {"Ada": ["North"], "Ben": ["North"], "Cy": ["North", "South"], "Di": ["North"], "Eve": []}
    plain = gk.Market.from_dicts(lists, {"North": [], "South": []}, 3, lottery=True, minimums=2)
    market = gk.apply_rules(plain, RULES)
    assignment = gk.solve(market, mechanism="best-overall").matching
    assert store.put("m", market).stored.format == 3
    store.put_allocation("m", "final", assignment)
    clear_cache()
    stored = store.get("m")
    assert stored == market != plain
    assert store.get_allocation("m", "final") == assignment == gk.solve(stored, mechanism="best-overall").matching
    assert store.verify("m").intact

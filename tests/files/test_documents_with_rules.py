import datetime

import pytest
from hypothesis import given, settings

import graphkit as gk
from tests.rules_oracle import random_pooled, random_supervised
from tests.strategies import rngs

POOLS = """\
firms:
  North:
    pools:
      local: {capacity: 1, ranks: [Cy]}
      open: {capacity: 1, ranks: [Cy, Ada, Ben]}
  South: {capacity: 1, ranks: [Ben]}
workers:
  Ada: {ranks: [North]}
  Ben: {ranks: [North, South]}
  Cy: {ranks: [North], pool_order: {North: [open, local]}}
"""
SUPERVISORS = """\
firms: {Kiln: {capacity: 2}, Loom: {capacity: 1}}
supervisors:
  Fenn: {capacity: 2, firms: [Kiln, Loom], ranks: [Cy, Ada, Ben]}
workers: {Ada: [Kiln], Ben: [Kiln], Cy: [Loom]}
"""
DETAILS = """\
schools:
  N: {capacity: 1, ranks: ["007", "8"], name: North, opened: 1998-09-01}
pupils:
  "007": {ranks: [N], name: "=1+1", code: "0042", applications: {N: {distance: 0.00001}}}
  "8": {ranks: [N], details: {name: Ben, capacity: 3}, applications: {N: {distance: 2}}}
relations: [{elder: "007", younger: "8", twins: true}]
"""


@pytest.fixture
def read(tmp_path):
    def reading(text, **options):
        (tmp_path / "market.yaml").write_text(text)
        return gk.read_market(tmp_path / "market.yaml", **options)

    return reading


@pytest.mark.filterwarnings("error")
def test_pools_are_tried_in_the_workers_own_order(read):
    assert gk.solve(read(POOLS)).matching == {"Ben": "South", "Cy": "North"}
    assert gk.solve(read(POOLS.replace("open, local", "local, open"))).matching["Ada"] == "North"


@pytest.mark.filterwarnings("error")
def test_a_supervisor_caps_its_firms(read):
    assert gk.solve(read(SUPERVISORS)).matching == {"Ada": "Kiln", "Cy": "Loom"}


@pytest.mark.parametrize(
    ("text", "right", "wrong", "message"),
    [
        (POOLS, "ranks: [Cy]}", "ranks: [Cy, Cy]}", "line 4: pool 'local' of firm 'North' lists 'Cy' twice"),
        (POOLS, "ranks: [Cy]}", "ranks: [Di]}", "line 4: unknown worker 'Di'"),
        (POOLS, "capacity: 1, ranks: [Cy]}", "ranks: [Cy]}", "line 4: pool 'local' has no capacity"),
        (POOLS, ", ranks: [Cy]}", "}", "line 4: pool 'local' has no ranks"),
        (POOLS, "ranks: [Cy]}", "ranks: [Cy], hard: yes}", "line 4: unknown key 'hard'"),
        (POOLS, "    pools:", "    capacity: 2\n    pools:", "line 2: .* its capacity goes in them"),
        (POOLS, "    pools:", "    ranks: [Ada]\n    pools:", "line 4: .* its lists go in them"),
        (POOLS, "[open, local]", "[open, lcoal]", "line 10: .* it has 'local' and 'open'"),
        (SUPERVISORS, "[Kiln, Loom]", "[Kiln, Lom]", "line 3: unknown firm 'Lom'"),
        (SUPERVISORS, "[Kiln, Loom]", "[Kiln, Loom, Kiln]", "line 3: firm 'Kiln' is already under 'Fenn'"),
        (SUPERVISORS, "{capacity: 2, firms", "{firms", "line 3: supervisor 'Fenn' has no capacity"),
        (SUPERVISORS, "{capacity: 1}", "{capacity: 1, ranks: [Cy]}", "line 3: firm 'Loom' has ranks of its own"),
        (DETAILS, "N: {distance: 2}", "S: {distance: 2}", "line 5: '8' does not list 'S'"),
    ],
)
def test_a_mistake_gets_its_line(read, text, right, wrong, message):
    with pytest.raises(gk.InputError, match=message):
        read(text.replace(right, wrong))


def test_a_section_that_is_not_understood_is_named(read):
    with pytest.warns(gk.InputWarning, match="line 5: 'friends' is not used"):
        read(SUPERVISORS + "friends: [[Ada, Ben]]\n")


@pytest.mark.parametrize(
    ("text", "right", "wrong", "message"),
    [
        (POOLS, "firms:", "year: 2026\nfirms:", "line 1: 'year' is not used$"),
        (POOLS, "firms:", "copules: []\nfirms:", "line 1: .* did you mean 'couples'"),
        (POOLS, "firms:", "lottery: true\nfirms:", "line 1: 'lottery' is not used; give the argument lottery"),
        (POOLS, "firms:", "relatoins: []\nfirms:", "line 1: .* did you mean 'relations'"),
        (POOLS, "Ada: {", "Ada: {capacity: 2, ", "line 8: 'capacity' is not used: a worker takes one seat"),
        (POOLS, "Ada: {", "Ada: {pools: local, ", "line 8: 'pools' is not used"),
        (POOLS, "Ada: {", "Ada: {applications: South, ", "line 8: 'applications' is not used"),
        (POOLS, "Ada: {", "Ada: {sibling: yes, ", "line 8: 'sibling' is only a detail"),
        (POOLS, "South: {", "South: {at least: 1, ", "line 6: 'at least' is only a detail"),
        (POOLS, "South: {", "South: {capcity: 4, ", "line 6: .* did you mean 'capacity'"),
        (POOLS, "South: {", "South: {pool_order: open, ", "line 6: 'pool_order' is not used"),
        (SUPERVISORS, "Fenn: {", "Fenn: {minimum: 1, ", "line 3: 'minimum' is not used"),
    ],
)
def test_a_key_with_no_effect_gets_one_warning_and_changes_no_place(read, text, right, wrong, message):
    with pytest.warns(gk.InputWarning, match=message) as caught:
        market = read(text.replace(right, wrong))
    assert len(caught) == 1
    assert dict(gk.solve(market).matching) == dict(gk.solve(read(text)).matching)


@pytest.mark.filterwarnings("error")
def test_a_detail_that_is_meant_as_one_or_that_the_rules_use_gets_no_warning(read):
    text = "firms: {North: 1}\nworkers: {Ada: {ranks: [North], sibling: no}, Ben: {ranks: [North], sibling: yes}}"
    assert gk.solve(read(text, rules={"priority": ["sibling"]})).matching == {"Ben": "North"}
    assert read(POOLS.replace("South: {", "South: {details: {minimum: 1}, ")).firm_details("South") == {"minimum": 1}


def test_other_keys_are_typed_details(read):
    market = read(DETAILS)
    assert market.worker_details("=1+1") == {"name": "=1+1", "code": "0042", "capacity": None}
    assert market.firm_details("N") == {"name": "North", "opened": datetime.date(1998, 9, 1)}
    assert market.words == gk.Words("pupil", "school")


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_document_keeps_details_and_words(read, tmp_path, suffix):
    market = read(DETAILS)
    gk.write_market(market, tmp_path / f"again{suffix}")
    again = gk.read_market(tmp_path / f"again{suffix}")
    assert (again, again.details_fingerprint) == (market, market.details_fingerprint)


@pytest.mark.filterwarnings("ignore::graphkit.InputWarning")
@pytest.mark.parametrize("suffix", [".yaml", ".json"])
@pytest.mark.parametrize("random_market", [random_pooled, random_supervised])
@settings(max_examples=settings.default.max_examples // 5)
@given(rng=rngs)
def test_rules_round_trip(tmp_path, suffix, random_market, rng):
    market = random_market(rng).market
    gk.write_market(market, tmp_path / f"market{suffix}")
    assert gk.read_market(tmp_path / f"market{suffix}") == market


@pytest.mark.parametrize("name", ["x.pdf", "x.xlsx", "x.docx"])
def test_a_files_name_never_becomes_a_folder(read, tmp_path, name):
    with pytest.raises(gk.InputError, match="give a folder"):
        gk.write_market(read(POOLS), tmp_path / name)
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize(("text", "listed"), [(POOLS, "ranks: [Cy]}"), (SUPERVISORS, "ranks: [Cy, Ada, Ben]}")])
def test_no_lottery_fills_a_pool_or_a_supervisor_that_lists_nobody(read, text, listed):
    text = text.replace(listed, "ranks: []}")
    with pytest.warns(gk.InputWarning) as caught:
        assert read(text, lottery=True) == read(text)
    assert "lottery=True changed nothing" in str(caught[0].message)

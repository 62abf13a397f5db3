import pytest

import graphkit as gk

pytestmark = pytest.mark.filterwarnings("error")

DOCUMENT = """\
firms:
  North: {capacity: 3, minimum: 2, ranks: [Ada, [Ben, Cy]]}
  South: {capacity: 1, ranks: [Ben, Cy]}
workers:
  Cy: {ranks: [South, North]}
couples:
  - workers: [Ada, Ben]
    ranks:
      - [North, South]
      - [North, North]
      - [null, South]
"""
MARKET = gk.Market.from_dicts(
    {"Cy": ["South", "North"]},
    {"North": ["Ada", ["Ben", "Cy"]], "South": ["Ben", "Cy"]},
    {"North": 3, "South": 1},
    couples={("Ada", "Ben"): [("North", "South"), ("North", "North"), (None, "South")]},
    minimums={"North": 2},
)


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        ("", ""),
        ("minimum", "min"),
        ("minimum", "Lower quota"),
        ("capacity: 1,", "capacity: 1, minimum: null,"),
        ("[null, South]", "[~, South]\n      - [null, null]"),
        ("workers:\n", "workers:\n  Ada: []\n  Ben: [South, North]\n"),
    ],
)
def test_a_document_states_both(file, usual, other):
    market = gk.read_market(file("market.yaml", DOCUMENT.replace(usual, other)))
    assert market.fingerprint == MARKET.fingerprint
    assert market.firm_details("North") == {}


def test_couples_need_no_other_workers(file):
    text = "firms: {N: {capacity: 2, ranks: [A, B]}}\ncouples: [{workers: [A, B], ranks: [[N, N]]}]"
    assert gk.solve(gk.read_market(file("market.yaml", text))).matching == {"A": "N", "B": "N"}


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("minimum: 2", "minimum: few", "line 2: the minimum 'few'"),
        ("minimum: 2", "minimum: -1", "line 2: the minimum '-1' cannot be negative"),
        ("minimum: 2", "minimum: 2, min: 3", "line 2: firm 'North' has another minimum on line 2"),
        ("[Ada, Ben]", "[Ada]", "line 7: a couple's workers are two ids"),
        ("couples:\n", "couples:\n  - {workers: [Cy, Ada], ranks: []}\n", "line 7: worker 'Ada' is named twice"),
        ("    ranks:", "    list:", "line 7: a couple has just the keys"),
        ("[North, North]", "North", "line 10: a couple's entry is a firm or null"),
        ("[North, North]", "[North, Nroth]", "line 10: unknown firm 'Nroth'"),
        ("[North, North]", "[North, South]", "line 10: .* lists .* twice"),
        ("[North, North]", "[null, null]", "line 10: .* places neither"),
        ("workers:\n", "workers:\n  Ben: [South]\n", "line 11: .* not on that one's own list"),
        ("couples:\n", "couples:\n  - {workers: [Ada, Ben], ranks: []}\n", "line 8: .* is given twice"),
        ("firms:", "ties: admit\nfirms:", "line 1: .*couples"),
        (
            "{capacity: 1, ranks: [Ben, Cy]}",
            "{pools: {a: {capacity: 1, ranks: [Cy]}}}",
            "line 9: couples cannot .* reserved seats",
        ),
    ],
)
def test_a_mistake_in_a_document_gets_its_line(file, right, wrong, message):
    with pytest.raises(gk.InputError, match=message):
        gk.read_market(file("market.yaml", DOCUMENT.replace(right, wrong)))


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("minimum: 2", "minimum: 4", "line 2: firm 'North' has fewer seats than its minimum"),
        ("minimum: 2", "minimun: 2", "line 2: .* did you mean 'minimum'"),
        ("firms:", "lower quotas: {South: 2}\nfirms:", "line 1: 'lower quotas' is not used; write `minimum: N`"),
        ("couples:\n", "couples:\n  - {workers: [Cy, Dee], ranks: [[South, North]]}\n", "line 7: 'Dee' is named only"),
    ],
)
def test_a_likely_mistake_in_a_document_gets_a_warning(file, right, wrong, message):
    with pytest.warns(gk.InputWarning, match=message):
        gk.read_market(file("market.yaml", DOCUMENT.replace(right, wrong)))

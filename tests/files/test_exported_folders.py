"""A folder that graphkit wrote is read back as it was, whatever its details are called."""

import json

import pytest

import graphkit
from graphkit.files.market_writing import write_market
from tests.files.samples import read, refusal

AWKWARD = ["Lottery no.", "lottery", "score", "priority", "rank", "seats", "status", "supervisor", "School", "Choice 1"]
POOLED = {"order": "random", "reserves": {"low": {"for": "Poor", "seats": 1}}}


def with_details(file, headings):
    def details(number):
        return dict.fromkeys(headings, number)

    workers = {
        "a": {"ranks": ["N"], **details(3), "applications": {"N": details(4)}},
        "b": {"ranks": [["N", "S"]], **details(2)},
        "c": {"ranks": ["S"], **details(1), "applications": {"S": details(5)}},
    }
    of_firms = [heading for heading in headings if heading not in ("seats", "supervisor")]
    firms = {
        "N": {"capacity": 1, "ranks": [["a", "b"], "c"], **dict.fromkeys(of_firms, 7)},
        "S": {"capacity": 2, "ranks": [["b", "c"]], **dict.fromkeys(of_firms, 8)},
    }
    return read(file("m.json", json.dumps({"workers": workers, "firms": firms, "words": ["child", "nursery"]})))[0]


@pytest.mark.parametrize("name", ["out", "out.parquet"])
@pytest.mark.parametrize("headings", [*([heading] for heading in AWKWARD), AWKWARD])
def test_no_detail_changes_the_market(file, tmp_path, name, headings):
    market = with_details(file, headings)
    assert market.has_ties
    assert set(market.details.headings()) == set(headings)
    for _ in range(2):  # the second time over the first
        write_market(market, tmp_path / name)
    again, said = read(tmp_path / name)
    assert (again.fingerprint, again.words, said) == (market.fingerprint, market.words, "")
    if not {"rank", "supervisor"} & set(headings):
        assert again.details_fingerprint == market.details_fingerprint


@pytest.mark.parametrize("rules", [None, POOLED, {"order": "random"}])
def test_names_order_relations_and_holders_come_back(folder, tmp_path, rules):
    files = {
        "schools": "School,Title,Seats\nN,North,2\nS,South,1\n",
        "pupils": "Pupil,Name,Poor,Lottery,Choice 1,Choice 2\na,Ada,Y,3,N,S\nb,Ben,N,2,S,N\nc,Cy,Y,1,N,\n",
        "siblings": "Elder,Younger,Twins\na,b,no\n",
    }
    if rules is None:
        files["schools"] = "School,Title,Seats,Supervisor,Supervisor capacity\nN,North,2,Fenn,2\nS,South,1,Fenn,2\n"
    market = read(folder(files), rules=rules)[0]
    write_market(market, tmp_path / "out")
    again, said = read(tmp_path / "out")
    write_market(market, tmp_path / "out.json")  # which holds no names of pools' classes either
    expected = read(tmp_path / "out.json")[0] if market.seat_table.is_divided else market
    assert (again.fingerprint, said) == (expected.fingerprint, "")
    assert (again.worker_label("a"), again.firm_label("N")) == ("Ada (a)", "North (N)")
    assert (again.details.order, again.details.relations.headings) == (market.details.order, ("Elder", "Younger"))


def test_an_export_that_was_edited(file, tmp_path):
    market, out = with_details(file, ["score"]), tmp_path / "out"
    write_market(market, out)
    (out / "about.json").write_text('{"graphkit": 1, "worker_name": ["gone", "score"], "order": ["score", "gone"]}')
    details = read(out)[0].details
    assert (details.worker_name, details.order) == (("score",), ())
    (out / "firms.csv").write_text("firm,seats\nN,1\nS,2\n")
    assert "needs the columns firm and capacity; remove about.json" in refusal(out)
    (out / "about.json").write_text('{"graphkit": 1, "wor')
    assert "about.json:None: the file is damaged" in refusal(out)
    (out / "about.json").write_text("another program's")
    assert read(out)[0].capacities == market.capacities


def test_words_come_back_from_a_market_without_details(tmp_path):
    market = graphkit.Market.from_dicts({"Ada": ["North"]}, {"North": ["Ada"]}, 1).with_words(
        graphkit.Words("child", "nursery")
    )
    graphkit.write_market(market, tmp_path / "out")
    again = graphkit.read_market(tmp_path / "out")
    assert (again, again.words) == (market, market.words)

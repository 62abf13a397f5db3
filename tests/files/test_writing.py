import csv
import io
import json
import os

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkit.files import market_writing as writing
from graphkit.files.allocations import read_allocation, write_allocation
from graphkit.files.formats.csv_writing import write_rows, write_table
from graphkit.files.market_writing import write_market
from graphkit.files.markets import read_market
from graphkit.model.errors import InputError
from graphkit.model.ids import clean_id
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from tests.files.samples import MARKET
from tests.strategies import markets

AWKWARD = [
    *("007", "7", "7.0", "NO", "null", "~", "<<", "NA", "-", "-1", "'-1", "1", "2", "worker", "firm", "rank"),
    *("=1+1", "'=1+1", "''@x", "' =x", "'", "+a", "a,b", "a;b", 'a" ,b', '"', "a\nb", "a\rb", "#a", "a: b"),
    *("\ufeffa", "a\x1a", "a\u200b", "a\x85b", "\U0001f600", "matching", "sep=;", "Choice 1", "x" * 1100),
]
letters = st.characters(exclude_categories=["Cs"], exclude_characters="\0")
ids = st.one_of(st.sampled_from(AWKWARD), st.text(letters, min_size=1, max_size=4).filter(str.strip).map(clean_id))


@st.composite
def awkward_markets(draw):
    small = draw(markets(ties=True))
    names = {}
    for side in (small.workers, small.firms):
        names |= zip(side, draw(st.lists(ids, min_size=len(side), max_size=len(side), unique=True)), strict=True)

    def renamed(entry):
        return list(map(renamed, entry)) if isinstance(entry, list) else names[entry]

    return Market.from_dicts(
        {names[w]: renamed(ranking) for w, ranking in small.workers.items()},
        {names[f]: renamed(ranking) for f, ranking in small.firms.items()},
        {names[f]: seats for f, seats in small.capacities.items()},
    )


@pytest.mark.filterwarnings("ignore:.*(no firm lists|look alike)")
@pytest.mark.parametrize("suffix", ["", ".json", ".yaml", ".parquet"])
@settings(max_examples=settings.default.max_examples // 2)
@given(market=awkward_markets())
def test_markets_round_trip(tmp_path, suffix, market):
    path = tmp_path / f"market{suffix}"
    write_market(market, path)
    assert read_market(path) == market
    if suffix in (".json", ".yaml"):
        other_reader = json.loads if suffix == ".json" else yaml.safe_load
        document = other_reader(path.read_text(encoding="utf-8"))
        lists = [{agent: facts["ranks"] for agent, facts in document[side].items()} for side in ("workers", "firms")]
        assert (
            Market.from_dicts(*lists, {firm: facts["capacity"] for firm, facts in document["firms"].items()}) == market
        )


@pytest.mark.parametrize("suffix", ["", ".json", ".yaml", ".parquet"])
def test_every_awkward_id_and_the_empty_market_round_trip(tmp_path, both_readers, suffix):
    lists = {name: [name] for name in AWKWARD}
    for market in (
        Market.from_dicts(lists, lists, dict.fromkeys(AWKWARD, 1)),
        Market.from_dicts({name: [] for name in AWKWARD}, {}, {}),
        Market.from_dicts({}, {}, {}),
    ):
        write_market(market, tmp_path / f"market{suffix}")
        assert read_market(tmp_path / f"market{suffix}") == market


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".json", ".parquet"])
@settings(max_examples=settings.default.max_examples // 3)
@given(market=awkward_markets(), data=st.data())
def test_allocations_round_trip(tmp_path, suffix, market, data):
    firms = st.sampled_from([None, *market.firms])
    matching = Matching.of(market, {worker: data.draw(firms) for worker in market.workers})
    write_allocation(matching, tmp_path / f"allocation{suffix}")
    assert read_allocation(tmp_path / f"allocation{suffix}", market) == matching


def test_the_folder_is_plain_csv(tmp_path):
    write_market(Market.from_dicts({"a": [["X", "=Y"]], "b": []}, {"X": ["b"]}, {"X": 1, "=Y": 0}), tmp_path / "m")
    assert {path.name: path.read_text() for path in (tmp_path / "m").iterdir()} == {
        "firms.csv": "firm,capacity\n'=Y,0\nX,1\n",
        "worker_prefs.csv": "worker,firm,rank\na,'=Y,1\na,X,1\n",
        "firm_prefs.csv": "firm,worker,rank\nX,b,1\n",
        "workers.csv": "worker\na\nb\n",
    }
    write_market(MARKET, tmp_path / "m")
    assert sorted(os.listdir(tmp_path / "m")) == ["firm_prefs.csv", "firms.csv", "worker_prefs.csv"]


def test_no_cell_is_a_formula():
    stream = io.StringIO()
    write_rows(stream, ["=a"], [["@b"], ["+c"], ["-1+1"], ["\t=d"], [" =e"], ["f\r=g"], [-3], [None]])
    cells = [cell for (cell,) in csv.reader(io.StringIO(stream.getvalue(), newline=""))]
    assert cells == ["'=a", "'@b", "'+c", "'-1+1", "'\t=d", "' =e", "f\r=g", "-3", ""]


def test_nothing_unrelated_is_replaced(folder, tmp_path):
    path = folder({"firms": "mine", "thesis.tex": "years of work"})
    for destination, cause in {
        path: "holds other files",
        path / "thesis.tex": "a file is there",
        tmp_path / "m.xlsx": "give a folder",
    }.items():
        with pytest.raises(InputError, match=cause):
            write_market(MARKET, destination)
    with pytest.raises(InputError, match=r"name a \.csv file"):
        write_table(tmp_path / "t.xlsx", ["a"], [])
    assert {p.name: p.read_text() for p in path.iterdir()} == {
        "firms.csv": "mine",
        "thesis.tex": "years of work",
    }


def test_an_interrupted_write_leaves_the_earlier_market(tmp_path, monkeypatch):
    write_market(MARKET, tmp_path / "out" / "m")
    tables = writing._tables

    def interrupted(market):
        yield next(tables(market))
        raise KeyboardInterrupt

    monkeypatch.setattr(writing, "_tables", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_market(MARKET.with_changes({"North": 1}), tmp_path / "out" / "m")
    assert read_market(tmp_path / "out" / "m") == MARKET
    assert os.listdir(tmp_path / "out") == ["m"]


def test_writing_into_the_current_folder(folder, monkeypatch):
    monkeypatch.chdir(folder({}))
    write_market(MARKET, ".")
    assert read_market(".") == MARKET
    assert len(os.listdir(".")) == 3

"""The graph and incentive questions speak in the market's words and names, and give their tables whole."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

import graphkit as gk
from graphkit.model.details import Columns, Detail, Details
from graphkit.questions.rotations.listing import FirstMatchings
from graphkit.questions.rotations.partners import PossibleFirms, PossibleWorkers
from tests.families import irving_leather

RIVERSIDE = Path(__file__).parents[2] / "examples" / "riverside.yaml"


@pytest.fixture(scope="module")
def market():
    plain = gk.read_market(RIVERSIDE)

    def names(ids, suffix):
        return Columns({"name": Detail.of_texts([name + suffix for name in ids], np.arange(len(ids)))})

    columns = {"workers": names(plain.workers, " Lee"), "firms": names(plain.firms, " House")}
    words = gk.Words("child", "nursery")
    return plain.with_details(Details(**columns, worker_name=("name",), firm_name=("name",), words=words))


ANSWERS = {
    "rotations": gk.rotation_poset,
    "one worker": lambda market: PossibleFirms(gk.rotation_poset(market), "Ada"),
    "one firm": lambda market: PossibleWorkers(gk.rotation_poset(market), "Hilltop"),
    "matchings": lambda market: FirstMatchings(gk.rotation_poset(market), None),
    "canonical": gk.canonical,
    "distractors": lambda market: gk.distractors(market, "Ada Lee", "Harbour House"),
    "peaks": gk.peaks,
    "curve": lambda market: gk.capacity_curve(market, "Hilltop House"),
    "manipulate": lambda market: gk.manipulate(market, "Hilltop House", optimal="firms"),
    "theorems": lambda market: gk.manipulate(market, "Hilltop House", order="strongly-monotone"),
    "scan": gk.scan_manipulation,
}


@pytest.mark.parametrize("name", ANSWERS)
def test_an_answer_speaks_of_the_markets_own_people(name, market):
    answer = ANSWERS[name](market)
    tables = list(answer.whole_tables().values())
    texts = [str(answer), *(" ".join([table.title, *table.columns]) for table in tables)]
    if name in ("rotations", "canonical", "distractors"):
        scene = answer.scene()
        texts += [scene.title, scene.caption, *re.findall(r">([^<]+)</text>", scene.svg())]
    assert not re.findall(r"(?i).{0,30}(?:worker|firm).{0,30}|--output", " ".join(texts))
    assert name == "matchings" or re.search(r"(\w+) (Lee|House) \(\1\)", texts[0])
    assert tables[0].size
    assert ("Market fingerprint", market.fingerprint) in answer.origin()
    for table in tables:
        assert [len(row) for row in table.rows()] == [len(table.columns)] * table.size


def test_the_tables_hold_what_the_answers_do(market):
    poset = gk.rotation_poset(market)
    moves = poset.whole_table("moves").by_column()
    told = zip(*(moves[h] for h in ("Rotation", "Child", "From", "To", "From choice", "To choice")), strict=True)
    assert list(told) == [(r.id, *move) for r in poset.rotations for move in r.moves]
    assert moves["To name"] == [f"{firm} House" for firm in moves["To"]]

    changed = FirstMatchings(poset, None).whole_table("moves").by_column()
    rows = list(zip(changed["Matching"], changed["Child"], changed["To"], strict=True))
    for number, matching in enumerate(poset.matchings(), 1):
        assert dict(poset.worker_optimal) | {w: f for n, w, f in rows if n == number} == dict(matching)

    curve, held = gk.capacity_curve(market, "Hilltop"), set()
    for _, side, worker, _, _ in curve.whole_table("changes").rows():
        held ^= {worker} if side == "nurseries" else set()
    assert held == set(curve.points[-1].firm_proposing)

    gain = gk.manipulate(market, "Hilltop", optimal="firms")
    assert tuple(gain.whole_table("reordered_list").by_column()["Child"]) == gain.pref.ranks
    assert tuple(row[2] for row in gain.whole_table("outcomes").rows() if row[0] == "delete") == gain.delete.workers


@pytest.mark.parametrize(
    ("words", "rows"),
    [
        (["rotations", "--table", "rotations"], 6),
        (["stable-matchings", "--limit", "3"], 3),
        (["distractors", "Omar", "Hilltop"], 9),
        (["peak"], 6),
        (["manipulate"], 6),
    ],
)
def test_output_writes_a_whole_table(words, rows, run, tmp_path):
    run(words[0], RIVERSIDE, *words[1:], "--output", tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == rows


def test_a_table_of_countless_matchings_needs_a_limit():
    poset = gk.rotation_poset(irving_leather(16).market)
    with pytest.raises(gk.TooLargeError, match="give a --limit"):
        FirstMatchings(poset, None).whole_tables()
    assert [FirstMatchings(poset, limit).whole_table(None).size for limit in (0, 5)] == [0, 5]


def test_a_poset_shows_its_drawing_in_a_notebook(market):
    poset = gk.rotation_poset(market)
    assert poset.scene().svg() in poset._repr_html_()

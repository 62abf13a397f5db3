"""The report as a file. `test_report_in_browser.py` drives it."""

import random
import re

import pytest
from hypothesis import given, settings

import graphkit as gk
from graphkit.files.market_writing import write_market
from graphkit.model.checks.stability import check_stability
from graphkit.model.market import Market
from graphkit.model.matching import stable_outcome
from graphkit.render.report import parts
from graphkit.render.report.sections import lookup
from graphkit.resources import data_folder
from graphkit.rulebook.applying import fallback
from tests import oracle
from tests.families import irving_leather, opposed, renamed
from tests.render.pages import command, page, rows
from tests.rulebook.years import random_year
from tests.rules_oracle import random_supervised
from tests.strategies import random_market, rngs

RULES = data_folder("examples") / "rules"
DISTRICT = (RULES / "district", "--rules", RULES / "reserve-15.yaml")


@settings(max_examples=30)
@given(rng=rngs, anonymize=rngs.map(lambda rng: rng.random() < 0.5))
def test_findings_match_the_oracle_for_any_allocation(rng, anonymize, tmp_path):
    small = random_market(rng, ties=True)
    allocation = {w: rng.choice(list(small.firms)) for w in small.workers if rng.random() < 0.8}
    text = page(small.market, tmp_path, allocation=allocation, pair=("w0", "f0"), anonymize=anonymize)
    expected = sorted(oracle.blocking_pairs(small, allocation))
    shown = [
        (row[0], row[1].split(",")[0], "envy" if row[4].startswith("took") else "vacancy")
        for row in rows(text, "blocking")
    ]
    assert sorted(row[anonymize:] for row in shown) == sorted(row[anonymize:] for row in expected)
    assert {row[0] for row in rows(text, "errors")} == set(gk.audit(small.market, allocation).errors)
    assert len(rows(text, "unacceptable")) == sum(not small.acceptable(*pair) for pair in allocation.items())
    loads = {f: list(allocation.values()).count(f) for f in small.firms}
    assert {row[0]: int(row[2]) for row in rows(text, "firms")} == loads
    assert {row[0] for row in rows(text, "overfull")} == {f for f in loads if loads[f] > small.capacities[f]}
    assert ("The allocation is stable" in text) == oracle.is_stable(small, allocation)
    assert bool(re.search(r"\bw\d\b(?!\.org)", text)) != anonymize


def test_the_firm_table_and_the_pair(tmp_path):
    market = Market.from_dicts({w: ["North"] for w in "abc"}, {"North": list("abc")}, {"North": 1})
    text = page(market, tmp_path, pair=("c", "North"))
    assert rows(text, "firms") == [["North", "1", "1", "3", "2", "1st"]]
    assert rows(text, "changes") == [["North", "1", "3"]]
    assert rows(text, "pair-moves") == [[w, "no place", "North, 1st choice", "▲ gains"] for w in "cb"]
    assert "would pass over 2 workers with higher priority: a and b" in text
    assert "There is only one result" in text
    assert 'id="explorer"' not in text


def test_the_command_shown_makes_the_same_page(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    market = random_market(random.Random(3), workers=8, ties=True).market
    write_market(market, "my market.json")
    (tmp_path / "a.csv").write_text("worker,firm\nw0,f0\n")
    flags = ("--allocation", "a.csv", "--pair", "w0", "f0", "--seed", 7, "--tie-break", "per-firm")
    run("report", "my market.json", *flags, "--encoding", "utf-8", "--lottery", "--output", "r.html")
    first = (tmp_path / "r.html").read_text("utf-8")
    (tmp_path / "r.html").unlink()
    run(*command(first)[1:])
    assert (tmp_path / "r.html").read_text("utf-8") == first
    assert "--encoding utf-8 --lottery" in " ".join(command(first))
    assert market.fingerprint in first
    assert "7, a lottery at each firm" in first


def test_anonymize_leaves_no_id_even_in_file_names(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small = renamed(opposed(random.Random(2), [3] * 6), lambda w: f"Secret{w}", str)
    write_market(small.market, "SECRETW1.json")
    (tmp_path / "Secretw2.csv").write_text("worker,firm\n" + "".join(f"{w},f0\n" for w in small.workers))
    flags = ("--allocation", "Secretw2.csv", "--pair", "Secretw3", "f1", "--anonymize")
    run("report", "SECRETW1.json", *flags, "--output", "Secretw3.html")
    text = (tmp_path / "Secretw3.html").read_text("utf-8")
    assert "secret" not in text.lower()
    assert all(rows(text, listing) for listing in ("blocking", "rotation-moves", "pair-moves"))
    assert command(text)[2:6] == ["MARKET", "--pair", "WORKER", "f1"]


def test_anonymize_hides_the_order_of_the_ids(tmp_path, monkeypatch):
    """Each worker's priority gives away its id here, so any trace of id order would show."""
    monkeypatch.setattr(parts, "MOST_ROWS", 30)
    waiting = [f"Worker {i:02}" for i in range(60)]
    seated = {f"z{i:02}": ["f", f"g{i}"] for i in range(30)}
    market = Market.from_dicts(
        {w: ["f"] for w in waiting} | seated,
        {"f": [*waiting, list(seated)]},
        {"f": 90} | {f"g{i}": 0 for i in range(30)},
    )
    runs = []
    for _ in range(2):
        text = page(market, tmp_path, allocation=dict.fromkeys(seated, "f"), anonymize=True)
        shown = rows(text, "blocking")
        priorities = [int(row[3][:-2]) for row in shown]
        assert [row[0] for row in shown] == sorted(row[0] for row in shown)
        assert priorities not in (sorted(priorities), sorted(priorities, reverse=True))
        assert max(priorities) > 30
        assert not any(worker in text for worker in waiting)
        assert "This table is cut: 30 rows, and 30 more (graphkit audit" in text
        runs.append(priorities)
    assert runs[0] != runs[1]


def test_of_equally_worst_workers_an_anonymous_page_cites_none_by_its_id(tmp_path):
    """The two tied workers also envy at `g`, where their priorities tell them apart."""
    workers = {"a": ["g", "f"], "b": ["g", "f"], "c": ["f"]}
    market = Market.from_dicts(workers, {"f": ["c", ["a", "b"]], "g": ["a", "b"]}, {"f": 2, "g": 1})
    cited = set()
    for _ in range(40):
        shown = rows(page(market, tmp_path, allocation={"a": "f", "b": "f"}, anonymize=True), "blocking")
        evidence = next(row[4] for row in shown if row[4].startswith("took"))
        cited |= {row[3] for row in shown if row[0] in evidence}
        if len(cited) == 2:
            break
    assert cited == {"1st", "2nd"}


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        (("--output", "r.html", "--pair", "nobody", "f0"), 1, "unknown worker"),
        (("--output", "missing/r.html"), 1, "cannot write"),
        (("--output", "market.json"), 2, "must end in .html"),
    ],
)
def test_bad_input_writes_nothing(run, tmp_path, monkeypatch, flags, code, message):
    monkeypatch.chdir(tmp_path)
    write_market(irving_leather(2).market, "market.json")
    assert message in run("report", "market.json", *flags, code=code).stderr
    assert [file.name for file in tmp_path.iterdir()] == ["market.json"]


def test_an_empty_market_has_a_page(tmp_path):
    assert "places 0 of 0 workers" in page(Market.from_dicts({}, {}, {}), tmp_path)


def test_what_was_asked_comes_first_in_the_markets_words(run, tmp_path):
    asked = ("--allocation", RULES / "published.csv", "--pair", "Leo Haas", "Hilltop", "--plan", 2)
    more = ("--compare", RULES / "reserve-30.yaml", "--by", "low_income", "--lookup", "--title", "For the board")
    run("report", *DISTRICT, *asked, *more, "--output", tmp_path / "r.html")
    text = (tmp_path / "r.html").read_text("utf-8")
    order = ["audit", "pair", "plan", "comparison", "groups", "lookup", "market", "stable", "reproduce"]
    assert re.findall(r'<section id="(\w+)"', text) == order
    assert "<h1>For the board</h1>" in text
    assert "This page holds personal data" in text
    seen = re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", text, flags=re.S)
    assert re.findall(r".*(?:worker|firm\b).*", seen, re.I) == []
    market = gk.read_market(DISTRICT[0], rules=DISTRICT[2])
    assert sum(int(row[-1]) - int(row[-2]) for row in rows(text, "plan-seats")) == 2
    assert len(rows(text, "plan-moves")) == len(gk.plan(market, 2).moves)
    assert sum(int(row[1]) for row in rows(text, "groups-0")) == len(market.workers)


def test_an_anonymous_page_has_no_names_no_details_and_no_look_up(run, tmp_path):
    asked = ("--allocation", RULES / "published.csv", "--pair", "Leo Haas", "Hilltop", "--plan", 2, "--anonymize")
    output = ("--output", tmp_path / "r.html")
    run("report", *DISTRICT, *asked, "--compare", RULES / "reserve-30.yaml", "--by", "low_income", *output)
    text, market = (tmp_path / "r.html").read_text("utf-8"), gk.read_market(DISTRICT[0], rules=DISTRICT[2])
    names = [market.details.name_of_worker(w) for w in range(len(market.workers))]
    assert [known for known in (*names, *market.workers) if re.search(rf"\b{known}\b", text)] == []
    assert not re.search(r"lottery \d|personal data|id=.applicants", text)
    heading = market.details.worker_name[0]
    run("report", *DISTRICT, "--anonymize", "--by", heading, *output)
    assert [row[0] for row in rows((tmp_path / "r.html").read_text("utf-8"), "groups-0")] == ["(all others)"]
    assert "cannot go together" in run("report", *DISTRICT, "--anonymize", "--lookup", *output, code=1).stderr


@settings(max_examples=settings.default.max_examples // 2)
@given(rng=rngs)
def test_the_look_up_gives_the_causes_that_explain_gives(rng):
    kinds = (lambda r: random_market(r, ties=True), lambda r: random_year(r, ties=True), random_supervised)
    market = rng.choice(kinds)(rng).market
    allocation = dict(stable_outcome(market, "workers", gk.TieBreak()))
    allocation.pop(rng.choice(market.workers), None)
    found = check_stability(gk.Matching.of(market, allocation))
    data = lookup.lookup_section(found, found.allocation, gk.TieBreak()).parts[0].facts["data"]
    for worker, _, _, choices in data["workers"]:
        for f, _, sentence, *_ in choices:
            explained = gk.explain(market, worker, market.firms[f], allocation=allocation)
            (refusal,) = explained.firms
            assert data["effects"].get(sentence) == refusal.effect
            if refusal.effect:
                assert data["why"][sentence] == explained.appeals[refusal.firm].sentence()
            else:
                assert data["why"][sentence] == lookup.WHY[refusal.cause].format(firm="firm", workers="workers")


def test_supervisors_get_a_page_with_both_extremes_and_their_overload(tmp_path):
    fenn = {"capacity": 1, "firms": ["Kiln", "Loom"], "ranks": ["Ada", "Ben"]}
    market = Market.from_dicts({"Ada": ["Kiln"], "Ben": ["Loom"]}, {}, 1, supervisors={"Fenn": fenn})
    text = page(market, tmp_path, allocation={"Ada": "Kiln", "Ben": "Loom"}, lookup=True)
    assert rows(text, "overloaded") == [["Fenn", "1"]]
    assert "changes the result for 0 workers" in text


def test_a_saved_plan_is_judged_with_its_seats(run, tmp_path):
    run("load", data_folder("examples") / "riverside.yaml", "--name", "town")
    run("plan", "town", "--budget", 3, "--save", "p")
    run("report", "town", "--allocation", "p", "--output", tmp_path / "r.html")
    text = (tmp_path / "r.html").read_text("utf-8")
    assert "The allocation is stable" in text
    assert "It is judged with seats changed" in text


def test_a_look_up_past_its_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(lookup, "MOST_APPLICATIONS", 3)
    with pytest.raises(gk.TooLargeError, match="at most 3 applications"):
        page(irving_leather(2).market, tmp_path, lookup=True)


def test_a_comparison_counts_those_with_no_place_among_those_who_took_part_in_each(tmp_path):
    market = Market.from_dicts({w: ["F"] for w in "abcd"}, {"F": list("abcd")}, 3)
    first = gk.solve(market).matching
    second = gk.next_round(market, first, withdraw=["a", "b"]).matching
    text = page(market, tmp_path, allocation=first, compare=second)
    bars = re.search('id="compared-ranks".*?title="No place"(.*?)bar-axis', text, re.S)[1]
    assert re.findall("<b>(.*?)</b>", bars) == ["1", "0"]
    assert ["No place", "1", "0"] in rows(text, "totals")


@pytest.mark.parametrize("anonymize", [False, True])
@pytest.mark.parametrize("most_pairs", [0, 1000])
def test_a_fallback_offer_is_called_one_however_the_lists_are_built(tmp_path, monkeypatch, most_pairs, anonymize):
    monkeypatch.setattr(fallback, "MOST_PAIRS_BUILT_AT_ONCE", most_pairs)
    market = gk.read_market(RULES / "borough", rules=RULES / "borough.yaml")
    offers = gk.solve(market).matching
    for other in (offers, market):
        text = page(market, tmp_path, allocation={}, compare=other, anonymize=anonymize, individuals=True)
        assert str(rows(text, "compared-moves")).count("as a fallback") == offers.by_fallback.sum() > 0
        assert ("Ada Reed" in text) != anonymize

"""Drive the report in headless Chromium."""

import re

import pytest

import graphkit as gk
from graphkit.model.market import Market
from graphkit.questions.generate.question import generate
from graphkit.questions.rotations.question import rotation_poset
from graphkit.questions.solve.question import solve
from graphkit.render.report import write_report
from graphkit.render.report.sections import alternatives
from graphkit.resources import data_folder
from tests.families import irving_leather
from tests.render.hostile import FIRMS, HOSTILE, WORKERS


@pytest.fixture
def show(open_page, tmp_path):
    """Open a market's report."""
    path = tmp_path / "report.html"

    def open_report(market, width=1200, script=True, individuals=True, **options):
        write_report(market, path, individuals=individuals, **options)
        return open_page(path, width, script)

    return open_report


def table(page, name):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"#{name} tbody tr").evaluate_all(cells)


def applied(page):
    tiles = page.locator('[data-rotation][aria-pressed="true"]')
    return tuple(tiles.evaluate_all("tiles => tiles.map(tile => +tile.dataset.rotation)"))


def require_showing(page, small, matching):
    start = solve(small.market).matching
    moved = {worker: to.rpartition(", ")[0] for worker, _, to in table(page, "explorer-moves")}
    assert moved == {w: f for w, f in matching.items() if f != start[w]}
    choices = [sum(small.worker_rank(w, f) for w, f in each.items()) for each in (start, matching)]
    assert int(page.inner_text("#steps-down").replace(",", "")) == choices[1] - choices[0]
    assert float(page.inner_text("#average-choice")) == pytest.approx(choices[1] / len(start), abs=0.006)


def test_clicking_applies_predecessors_and_reaches_the_firm_optimal_matching(show):
    small = irving_leather(16)
    poset, page = rotation_poset(small.market), show(small.market)
    page.click('[data-rotation="30"]')
    assert applied(page) == poset.rotations_of(poset.matching([30]))
    require_showing(page, small, poset.matching([30]))
    for last in {r.id for r in poset.rotations} - {earlier for earlier, _ in poset.precedes}:
        page.click(f'[data-rotation="{last}"]')
    assert page.inner_text("#explorer-status").startswith("Best for firms: 120 of 120")
    require_showing(page, small, solve(small.market, optimal="firms").matching)

    page.click('[data-rotation="30"]')
    assert applied(page) == tuple(r for r in range(1, 121) if 29 not in poset.order.closure([r - 1]))
    require_showing(page, small, poset.matching(applied(page)))
    page.click("#apply-none")
    require_showing(page, small, poset.worker_optimal)


def test_an_excerpt_still_reaches_the_firm_optimal_matching(show):
    small = irving_leather(32)
    page = show(small.market)
    assert "the first 200 of 496 rotations are drawn" in page.inner_text("#explorer")
    page.get_by_role("button", name="Best for firms").click()
    require_showing(page, small, solve(small.market, optimal="firms").matching)


def test_the_explorer_shows_where_the_reader_is_in_the_lattice(show):
    small = irving_leather(4)
    poset, page = rotation_poset(small.market), show(small.market)
    matchings, graph = list(poset.matchings()), poset.lattice().to_networkx()

    def require_at(number):
        assert page.locator('[data-result][aria-pressed="true"]').all_text_contents() == [f"\n{number}\n"]
        assert applied(page) == poset.rotations_of(matchings[number - 1])
        here, _, steps = page.inner_text("#explorer-position").partition(".")
        up, _, down = steps.partition("One step down")
        assert here == f"This is result {number} of 10"
        for told, edges in ((up, graph.in_edges), (down, graph.out_edges)):
            assert set(map(int, re.findall(r"\d+", told))) == {r for _, _, r in edges(number, data="rotation")}

    require_at(1)
    page.click('[data-rotation="4"]')
    require_at(matchings.index(poset.matching([4])) + 1)
    for number in graph:
        page.click(f'[data-result="{number}"]')
        require_at(number)
        require_showing(page, small, matchings[number - 1])


def test_a_lattice_too_large_to_draw_still_gives_the_steps_from_here(show):
    page = show(irving_leather(16).market)
    assert page.locator("[data-result]").count() == 0
    assert page.inner_text("#explorer-position") == "One step down: apply rotation 1, 2, 3, 4, 5, 6 or 2 others."


def test_a_cut_explorer_does_not_claim_the_firm_optimal_matching(show, monkeypatch):
    monkeypatch.setattr(alternatives, "MOST_EXPLORED_MOVES", 20)
    page = show(irving_leather(8).market)
    page.get_by_role("button", name="The first 10").click()
    assert page.inner_text("#explorer-status").startswith("In between: 10 of 28")


def test_the_keyboard_is_enough(show):
    page = show(irving_leather(4).market)
    page.focus('[data-rotation="1"]')
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert applied(page) == (1, 2, 3)
    page.keyboard.press("Space")
    assert applied(page) == (1, 2)
    page.focus("#firms .scroll")
    for key in ("Tab", "Enter", "Enter"):
        page.keyboard.press(key)
    assert [row[0] for row in table(page, "firms")] == ["f3", "f2", "f1", "f0"]


def test_search_sort_and_paging(show):
    seats = {f"School {n}": 90 * n for n in range(30)} | {"Ñuñoa": 5}
    page = show(Market.from_dicts({"w": ["School 7"]}, {"School 7": ["w"]}, seats))
    firms = page.locator("#firms")

    def after_sorting(column):
        firms.get_by_role("button", name=column).click()
        return [row[0] for row in table(page, "firms")]

    assert after_sorting("Seats") == [f"School {n}" for n in range(29, 17, -1)]
    assert after_sorting("Seats")[:3] == ["School 0", "Ñuñoa", "School 1"]
    assert after_sorting("Placed")[0] == "School 7"
    assert after_sorting("Firm") == ["Ñuñoa", *(f"School {n}" for n in range(11))]
    for words, found in (("nunoa", ["Ñuñoa"]), ("OOL 29", ["School 29"]), ("nowhere", [])):
        firms.get_by_role("searchbox").fill(words)
        assert [row[0] for row in table(page, "firms")] == found
    assert firms.get_by_role("status").inner_text() == "No row matches."
    firms.get_by_role("searchbox").fill("")
    firms.get_by_role("button", name="Show more").click()
    assert len(table(page, "firms")) == 31


def test_ids_stay_text(show):
    allocation = dict.fromkeys(WORKERS, FIRMS[0])
    page = show(HOSTILE.market, allocation=allocation, pair=(WORKERS[0], FIRMS[3]), source="<b>'title")
    page.click("#apply-all")
    assert page.inner_text("h1") == "<b>'title"
    assert sorted(row[0] for row in table(page, "firms")) == sorted(FIRMS)
    assert sorted(row[0] for row in table(page, "explorer-moves")) == sorted(WORKERS)
    assert page.inner_text("#pair h2") == "What would it take to place </script><b> at </script><b>?"
    assert (page.locator("img, b:not(.bar b)").count(), page.locator("script").count()) == (0, 3)


def test_nothing_overflows_a_phone(show):
    long = "x" * 90
    tiny = Market.from_dicts({long: [long]}, {long: [long]}, {long: 0})
    wide = irving_leather(16).market
    for market in (tiny, wide, generate("correlated", workers=300, firms=20)):
        worker = market.workers[0]
        pair = (worker, market.worker_ranking(worker)[-1])
        page = show(market, width=340, allocation={}, pair=pair, source=long)
        assert page.evaluate("document.documentElement.scrollWidth") == 340
        assert page.locator(".listing .scroll").evaluate_all("all => all.every(e => e.scrollWidth <= e.clientWidth)")


def test_print_and_a_viewer_without_scripts_get_the_content(show):
    market = irving_leather(16).market
    page = show(market, script=False)
    assert page.locator("#firms tbody tr").count() == 16
    assert page.is_visible("#rotation-moves")
    assert not page.is_visible("#apply-all")
    page = show(market)
    assert not page.is_visible("#rotation-moves")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(table(page, "firms")) == 16
    assert page.is_visible("#rotation-moves")
    assert not page.is_visible("nav")


def test_an_id_is_not_broken_at_its_dashes_on_a_phone(show):
    worker = "2024-north-000123"
    market = Market.from_dicts({worker: ["F"], "b": ["F"]}, {"F": ["b", worker]}, 1)
    for width in range(300, 400, 25):
        page = show(market, width=width, pair=(worker, "F"))
        lines = page.get_by_text(worker, exact=True).evaluate_all(
            "all => all.map(e => { const r = new Range(); r.selectNodeContents(e); return r.getClientRects().length })"
        )
        assert len(lines) > 2
        assert set(lines) == {1}


def test_a_public_page_holds_nobody_once_its_script_has_run(show):
    rules = data_folder("examples") / "rules"
    market = gk.read_market(rules / "district", rules=rules / "reserve-15.yaml")
    asked = {"allocation": gk.read_allocation(rules / "published.csv", market), "plan": gk.plan(market, 3)}
    people = [*market.workers, *map(market.details.name_of_worker, range(len(market.workers)))]
    for individuals in (False, True):
        page = show(market, width=340, individuals=individuals, by="low_income", **asked)
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        held = page.content()
        assert any(person in held for person in people) == individuals
        assert (page.is_visible("#personal"), page.is_visible("#left-out")) == (individuals, not individuals)
        assert table(page, "errors") and page.evaluate("document.documentElement.scrollWidth") == 340


def looked_up(page, typed):
    page.fill("#lookup-search", typed)
    return page.inner_text("#lookup-record")


def test_the_look_up_tells_one_pupil_why_and_what_it_would_take(show):
    rules = data_folder("examples") / "rules"
    market = gk.read_market(rules / "district", rules=rules / "reserve-15.yaml")
    page = show(market, width=360, lookup=True)
    record = looked_up(page, "haas LEO")
    assert "No place." in record
    for refusal in gk.explain(market, "Leo Haas").firms:
        card = page.locator(".choice", has_text=market.firm_label(refusal.firm)).inner_text()
        assert f"What it would take: {refusal.changes[refusal.firm]} more seat" in card
        assert all(f"The last one taken: {c.last_taken}." in card for c in refusal.contests if c.seats)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert looked_up(page, "a") == ""
    page.locator("#lookup-matches button").first.press("Enter")
    assert page.locator("#lookup-record h3").count() == 1
    assert (looked_up(page, "nobody at all"), page.inner_text("#lookup-status")) == ("", "Nobody found.")


def test_the_look_up_answers_a_member_of_a_couple_by_the_joint_list(show):
    page = show(gk.read_market(data_folder("examples") / "couples.yaml"), lookup=True)
    record = looked_up(page, "Ben")
    assert "Ben applies in a couple with Ada." in record and "East would not keep them both" in record
    assert "Placed at North, their 1st choice." in looked_up(page, "Sam")


def test_the_look_up_of_a_published_allocation_draws_no_lottery(show):
    market = Market.from_dicts({w: ["F"] for w in "abcd"}, {"F": [list("abcd")]}, 1)
    record = looked_up(show(market, allocation={"a": "F"}, lookup=True), "c")
    assert "between 1st and 3rd of 3 waiting" in record
    assert "would take" not in record


def test_hostile_names_stay_text_in_the_look_up(show):
    import pandas as pd

    names = ["<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>", "{{ 7*7 }} <!--", "__proto__"]
    pupils = pd.DataFrame({"pupil": list("wxyz"), "name": names, "choice 1": "S", "lottery": range(4), names[0]: "g"})
    schools = pd.DataFrame({"school": ["S"], "name": [names[1]], "seats": [1]})
    market = gk.read_market({"pupils": pupils, "schools": schools}, words=("<b>pupil", "'school\""))
    page = show(market, lookup=True, by=names[0], title=names[1])
    for pupil, name in zip("wxyz", names, strict=True):
        assert looked_up(page, name).startswith(f"{name} ({pupil})")
        assert f"1st choice: {names[1]} (S)" in page.inner_text(".choice")
    assert (page.locator("img, b:not(.bar b)").count(), page.inner_text("h1")) == (0, names[1])


def test_the_look_up_tells_a_fallback_from_a_choice(show):
    rules = data_folder("examples") / "rules"
    page = show(gk.read_market(rules / "borough", rules=rules / "borough.yaml"), lookup=True)
    assert "None of their choices. A fallback offer at Downs." in looked_up(page, "Hal Iqbal")
    headings = page.locator(".choice h4").all_inner_texts()
    assert headings == ["1st choice: Brook", "As a fallback: Abbey", "As a fallback: Downs"]
    assert "fallback" not in looked_up(page, "Ada Reed")

"""What the audit and `explain` say of errors. `tests/kinds/test_errors.py` checks who is named."""

import graphkit as gk
from graphkit.kinds.ties.kind import with_ties_admitted
from graphkit.questions.audit import sentences


def one_firm(ranking, seats):
    workers = [w for entry in ranking for w in (entry if isinstance(entry, list) else [entry])]
    return gk.Market.from_dicts({w: ["F"] for w in workers}, {"F": ranking}, {"F": seats})


def holding(workers):
    return dict.fromkeys(workers, "F")


def appeal(market, worker, held):
    return gk.explain(market, worker, allocation=holding(held))


def test_an_empty_seat_blames_nobody_and_concerns_only_the_next_in_line():
    market = one_firm(list("abcde"), 2)
    answer = gk.audit(market, holding("a"))
    assert sentences.verdict(answer) == (
        "The allocation is not stable: the files show 1 empty seat despite a waiting list, at 1 firm; they do not say "
        "why. 1 worker was next in line. Nobody was admitted out of order."
    )
    assert "Had the empty seats been filled, 1 worker would be placed differently." in str(answer)
    assert answer.to_dict()["errors"]["F"]["passed_over"] == {"c": 2, "d": 3, "e": 4}
    workers = answer.whole_table("workers").by_column()
    assert not any(workers["Wronged"]) and not answer.errors["F"].at_fault
    assert workers["Next in line"] == [False, True, False, False, False]
    assert answer.whole_table("errors").by_column()["Error"] == ["empty_seats", "next_in_line"]
    assert workers["Only passed over"] == [False, False, True, True, True]
    assert answer.whole_table("passed_over").by_column()["Place in line"] == [2, 3, 4]
    assert answer.table_names[0] == "findings"
    assert "b would have had this seat" in str(appeal(market, "b", "a"))
    assert "The files show an empty seat, but e was 4th in line" in str(appeal(market, "e", "a"))


def test_nobody_is_said_to_be_denied_an_empty_seat(tmp_path):
    for ranking in (["a", "b", "c"], ["a", ["b", "c"]]):
        market = one_firm(ranking, 2)
        answer = gk.audit(market, holding("a"))
        gk.write_report(market, tmp_path / "page.html", allocation=holding("a"))
        page = (tmp_path / "page.html").read_text(encoding="utf-8")
        cells = [str(cell) for sheet in answer.sheets().values() for row in sheet.rows() for cell in row]
        for text in (str(answer), " ".join(cells), page[page.index("<body") : page.index("<script")]):
            assert "next in line" in text
            assert "denied" not in text.lower() and "theirs" not in text


def test_one_wrongly_let_in_costs_one_worker_the_seat():
    market = one_firm(list("abcde"), 2)
    explained = appeal(market, "d", "ae")
    assert "Someone was wrongly let in, but d was 3rd in line" in str(explained)
    (refusal,) = explained.to_dict()["firms"]
    assert (refusal["cause"], refusal["effect"], refusal["place_in_line"]) == ("envy", "passed_over", [3, 3])
    assert appeal(market, "b", "ae").to_dict()["rerun"] == {"placed_at": "F"}
    assert "that cost nobody a place" in str(appeal(market, "c", "abe"))


def test_one_passed_over_is_told_if_the_whole_match_would_give_them_the_seat():
    market = gk.Market.from_dicts({"a": ["G", "F"], "b": ["F"]}, {"F": ["a", "b"], "G": ["a"]}, 1)
    explained = gk.explain(market, "b", allocation={})
    assert explained.firms[0].effect == "passed_over"
    assert "With the whole match run again, workers proposing, b would be placed at F." in str(explained)


def test_one_denied_at_two_firms_is_not_said_to_cost_two_workers_their_places():
    market = gk.Market.from_dicts({"a": ["F", "G"], "b": ["F"], "c": ["G"]}, {"F": ["a", "b"], "G": ["a", "c"]}, 1)
    answer = gk.audit(market, {"b": "F", "c": "G"})
    assert "1 worker was denied a seat, and 2 workers were wrongly admitted" in sentences.verdict(answer)
    assert "would take only one seat; 1 of those wrongly admitted would keep their place" in sentences.rerun(answer)


def test_an_unknown_lottery_names_nobody():
    market = one_firm([["a", "b"], "c"], 1)
    answer = gk.audit(market, holding("c"))
    assert (answer.errors["F"].denied, answer.errors["F"].admitted) == ((), ("c",))
    assert "1 of these: a and b" in str(answer)
    explained = appeal(market, "a", "c")
    assert "between 1st and 2nd in line. Whether the seat was theirs depends on how ties" in str(explained)
    assert explained.to_dict()["rerun"] is None


def test_a_tie_that_was_split_is_no_empty_seat_and_a_whole_one_no_excess():
    market = with_ties_admitted(one_firm(["a", ["b", "c"], "d", "e"], 2))
    assert gk.audit(market, holding("abc")).stable
    answer, explained = gk.audit(market, holding("ab")), appeal(market, "c", "ab")
    assert (answer.errors["F"].denied, answer.errors["F"].empty_seats) == (("c",), 0)
    assert answer.blocking_pairs[0].kind == "vacancy"
    assert "c would have had this seat: they are tied with the last one taken" in str(explained)
    for text in (str(answer), str(explained)):
        assert "empty" not in text and "vacancy" not in text and "never count" not in text
    assert "Someone was wrongly let in, but above its seats" in str(appeal(market, "d", "abce"))


def test_a_denial_within_a_tie_is_told_apart_from_a_wrong_admission():
    lists = dict.fromkeys("ABCDE", ("North",))
    market = gk.Market.from_dicts(lists, {"North": ["A", ["B", "C", "D"], "E"]}, 2)
    said = " ".join(str(gk.audit(market, {"A": "North", "E": "North"})).split())
    assert "1 worker was wrongly admitted. Of those who are tied, 1 worker was denied a seat" in said


def test_nobody_is_told_that_a_seat_would_have_gone_to_one_who_would_not_take_it():
    """A has first claim at both firms, and would leave South to B."""
    lists = {"A": ["North", "South"], "B": ["South", "North"]}
    market = gk.Market.from_dicts(lists, dict.fromkeys(("North", "South"), ("A", "B")), 1)
    said = " ".join(str(gk.explain(market, "B", "South", allocation={})).split())
    assert "someone ahead of them had first claim" in said and "placed at South" in said


def test_one_real_error_does_not_turn_unexplained_empty_seats_into_faults():
    workers = {"A": ["North"], "B": ["North"], "C": ["East"], "D": ["East"]}
    market = gk.Market.from_dicts(
        workers, {"North": [["A", "B"]], "East": ["C", "D"]}, {"North": 1, "East": 2}, ties="admit"
    )
    answer = gk.audit(market, {"A": "North"})
    said, table = " ".join(str(answer).split()), answer.whole_table("workers").by_column()
    assert (table["Wronged"], table["Next in line"]) == ([False, True, False, False], [False, False, True, True])
    assert "not followed at 1 firm. 1 worker was denied a seat. The files show 2 empty seats" in said
    assert "2 workers were next in line" in said and said.index("North") < said.index("East")


def test_a_place_off_the_list_and_above_the_seats_cost_nobody_theirs():
    market = gk.Market.from_dicts(dict.fromkeys("ABC", ("North",)), {"North": ["B", "C"]}, 1, ties="admit")
    assert "cost nobody a place" in " ".join(
        str(gk.explain(market, "C", allocation={"A": "North", "B": "North"})).split()
    )


def test_the_page_says_that_ties_are_admitted(tmp_path):
    market = gk.Market.from_dicts(dict.fromkeys("AB", ("North",)), {"North": [["A", "B"]]}, 1, ties="admit")
    gk.write_report(market, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "last seat are admitted together" in page and "There are none" not in page

"""Comparing a market under two sets of rules."""

from dataclasses import replace

import pytest
from hypothesis import given, settings

from graphkit.files.rules_file import apply_rules
from graphkit.model.edits import withdraw
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.questions.compare.question import compare
from tests.rulebook.years import random_year
from tests.strategies import rngs

pytestmark = pytest.mark.filterwarnings("ignore::graphkit.model.errors.InputWarning")

LISTS = {"Ada": ["North", "South"], "Ben": ["North", "South"], "Cy": ["South"]}
MARKET = Market.from_dicts(LISTS, {"North": ["Ada", "Ben"], "South": ["Ada", "Ben", "Cy"]}, 1)


@settings(max_examples=settings().max_examples // 3)
@given(rng=rngs)
def test_the_moves_between_two_rules_are_those_between_their_outcomes(rng):
    year = random_year(rng)
    fewer = {key: rule for key, rule in year.rules.items() if key != "guarantee"} | {"order": {"ticket": "lower"}}
    other = replace(year, rules=fewer | {"leave_out": [{"status": "withdrawn"}]})
    if not other.rows:
        return
    answer = compare(year.without_rules, year.market, other.market)
    before, after = ({w: f for w, (f, _) in side.solve().items()} for side in (year, other))
    assert answer.to_dict()["moves"] == {w: after.get(w) for w in other.rows if before.get(w) != after.get(w)}
    assert answer.only_before == {w: before.get(w) for w in year.rows if w not in other.rows}
    assert answer.before.stable is answer.after.stable is True


def test_gains_go_by_the_lists_as_submitted_when_rules_leave_out_different_firms():
    shut = (apply_rules(MARKET, {"leave_out": {"firm": firm}}) for firm in ("North", "South"))
    assert [(*move[:3], move.gain) for move in compare(MARKET, *shut).moves] == [("Ada", "South", "North", 1)]


def test_a_withdrawal_is_no_move():
    answer = compare(MARKET, MARKET, withdraw(MARKET, ["Ada"]))
    assert answer.to_dict()["moves"] == {"Ben": "North", "Cy": "South"}
    assert answer.whole_table("left_out").json_rows() == [["Ada", "before", "North"]]
    assert "1 worker, 1 with a place, takes part only before." in str(answer)
    with pytest.raises(InputError, match="'Ada' is in a version that is compared, but not in the market itself"):
        compare(apply_rules(MARKET, {"leave_out": {"worker": "Ada"}}), MARKET, MARKET)


def test_the_command_takes_rules_files_and_allocations_alike(tmp_path, ask):
    (folder := tmp_path / "district").mkdir()
    rows = "".join(f"p{i},North,1,{i},{'Y' if i > 10 else 'N'}\n" for i in range(1, 16))
    (folder / "applications.csv").write_text(f"pupil,school,rank,lottery,poor\n{rows}")
    (folder / "schools.csv").write_text("school,seats\nNorth,10\n")
    for share in (15, 30):
        (tmp_path / f"{share}.yaml").write_text(f"reserves: {{low income: {{for: poor, seats: {share}%}}}}\n")
    answer = ask("compare", folder, tmp_path / "15.yaml", tmp_path / "30.yaml", "--by", "poor")
    assert (answer["better_off"], answer["worse_off"]) == (["p12", "p13"], ["p8", "p9"])
    assert [(row["value"], row["better_off"]) for row in answer["groups"]["workers"]] == [("N", 0), ("Y", 2)]
    (tmp_path / "published.yaml").write_text("".join(f"p{i}: North\n" for i in range(1, 11)))
    assert ask("compare", folder, tmp_path / "published.yaml", tmp_path / "15.yaml")["moves"] == {
        "p10": None,
        "p11": "North",
    }

"""Every way to say that ties are admitted together, and to write that down again."""

import json
import shutil

import pytest
import yaml

from graphkit import InputError, InputWarning, Market, apply_rules, read_market, solve, write_market

LISTS = {"Ada": ["North"], "Ben": ["North"], "Cy": ["North"]}, {"North": [["Ada", "Ben"], "Cy"]}, 1
BY_LOTTERY, ADMITTING = Market.from_dicts(*LISTS), Market.from_dicts(*LISTS, ties="admit")
IN_POOLS = Market.from_dicts(
    LISTS[0],
    {"North": {"local": [["Ada", "Ben"]], "open": ["Cy"]}},
    {"North": {"local": 1, "open": 1}},
    ties="admit",
)
DOCUMENT = """\
firms:
  North: {capacity: 1, ranks: [[Ada, Ben], Cy]}
workers: {Ada: [North], Ben: [North], Cy: [North]}
"""
SUPERVISED = """\
firms: {Kiln: {capacity: 1}}
workers: {Ada: [Kiln]}
supervisors: {Fenn: {capacity: 1, firms: [Kiln], ranks: [Ada]}}
ties: admit
"""
TABLES = {
    "applications": "worker,firm,rank,score\nAda,North,1,7\nBen,North,1,7\nCy,North,1,5\n",
    "firms": "firm,capacity\nNorth,1\n",
}
PLAN = """\
tables:
  - {file: firms.csv, firm: firm, capacity: capacity}
  - {file: applications.csv, worker: worker, firm: firm, worker_order: rank, firm_order: {score: higher}}
"""
ORDER = {"order": {"score": "higher"}}
RESERVE = ORDER | {"reserves": {"local": {"for": {"worker": ["Ada", "Ben"]}, "seats": 1}}}
GUARANTEE = ORDER | {"guarantee": {"worker": "Cy"}}
STATEMENTS = (None, "admit", "lottery")


def line(ties):
    return f"ties: {ties}\n" if ties else ""


def saying(ties, rules):
    return rules | {"ties": ties} if ties else rules


def test_the_rule_changes_who_is_placed():
    assert solve(ADMITTING).matching == {"Ada": "North", "Ben": "North"}
    assert len(solve(BY_LOTTERY).matching) == 1
    assert (BY_LOTTERY.with_ties("admit"), ADMITTING.with_ties("lottery")) == (ADMITTING, BY_LOTTERY)


@pytest.mark.parametrize("given", STATEMENTS)
@pytest.mark.parametrize("in_rules", STATEMENTS)
@pytest.mark.parametrize("in_plan", STATEMENTS)
@pytest.mark.parametrize("in_document", STATEMENTS)
def test_the_caller_counts_first_then_the_rules_the_plan_and_the_document(
    folder, given, in_rules, in_plan, in_document
):
    path = folder({"m.yaml": line(in_document) + DOCUMENT, "plan.yaml": "document: m.yaml\n" + line(in_plan)})
    market = read_market(path, ties=given, rules=in_rules and {"ties": in_rules})
    assert market == (ADMITTING if (given or in_rules or in_plan or in_document) == "admit" else BY_LOTTERY)


def test_a_plan_of_tables_and_a_file_of_records_may_say_it(folder, file):
    assert read_market(folder(TABLES | {"plan.yaml": line("admit") + PLAN})) == ADMITTING
    rows = [{"worker": w, "firm": "North", "rank": 1, "score": s} for w, s in (("Ada", 7), ("Ben", 7), ("Cy", 5))]
    records = {"ties": "admit", "applications": rows, "firms": [{"firm": "North", "capacity": 1}]}
    assert read_market(file("m.json", json.dumps(records))) == ADMITTING


@pytest.mark.parametrize("value", ["all", "yes", "[admit]", "{a: b}", ""])
def test_a_bad_value_is_refused_at_its_line(file, folder, value):
    with pytest.raises(InputError, match=r"m\.yaml, line 4: ties must be admit or lottery"):
        read_market(file("m.yaml", f"{DOCUMENT}ties: {value}\n"))
    with pytest.raises(InputError, match=r"r\.yaml, line 2: ties must be admit or lottery"):
        apply_rules(BY_LOTTERY, file("r.yaml", f"# rules\nties: {value}\n"))
    with pytest.raises(InputError, match=r"plan\.yaml, line 4: ties must be admit or lottery"):
        read_market(folder(TABLES | {"plan.yaml": f"{PLAN}ties: {value}\n"}))


def test_a_bad_argument_is_refused_and_a_misspelt_key_pointed_out(file):
    with pytest.raises(InputError, match="ties must be one of admit, lottery"):
        read_market(file("m.yaml", DOCUMENT), ties=True)
    with pytest.raises(InputError, match="ties must be one of admit, lottery"):
        Market.from_dicts(*LISTS, ties="all")
    with pytest.warns(InputWarning, match="'tie' is not used; did you mean 'ties'"):
        read_market(file("m.yaml", "tie: admit\n" + DOCUMENT))


def test_supervisors_and_stages_are_refused_where_the_rule_is_stated_unless_it_is_overridden(file, folder):
    supervised = file("m.yaml", SUPERVISED)
    with pytest.raises(InputError, match=r"m\.yaml, line 4: ties cannot be admitted"):
        read_market(supervised)
    assert read_market(supervised, ties="lottery").rules == ("supervisors",)
    applications = "worker,firm,rank,round,family\nAda,North,1,1,F1\nBen,South,1,2,F1\n"
    rounds = folder({"applications": applications, "firms": "firm,capacity,site\nNorth,1,Hill\nSouth,1,Hill\n"})
    siblings = "siblings: {family: family, site: site}\npriority: [sibling placed]\n"
    staged = file("r.yaml", "order: {worker: alphabetical}\nstages: {round: lower}\nties: admit\n" + siblings)
    with pytest.raises(InputError, match=r"r\.yaml, line 3: ties cannot be admitted"):
        read_market(rounds, rules=staged)
    assert "stages" in read_market(rounds, rules=staged, ties="lottery").rules


def test_a_lottery_that_would_admit_everybody_is_refused(file, run):
    unranked = file("m.yaml", "ties: admit\nfirms: {North: {capacity: 1}}\nworkers: {Ada: [North], Ben: [North]}\n")
    assert "m.yaml, line 1: --lottery ties all" in run("solve", unranked, "--lottery", code=1).stderr
    with pytest.raises(InputError, match="lottery=True ties all"):
        Market.from_dicts(LISTS[0], {"North": []}, 1, lottery=True, ties="admit")
    in_a_class = {"priority": [{"if": {"worker": "Cy"}, "order": "random"}]}
    for rules in ({"order": "random"}, in_a_class):
        with pytest.raises(InputError, match="`order: random` would admit everybody"):
            apply_rules(ADMITTING, rules)
    assert len(solve(apply_rules(ADMITTING, {"order": "random", "ties": "lottery"})).matching) == 1


def test_a_stored_market_that_was_made_for_a_lottery_says_so(file, run):
    lists = {"firms": {"North": {"capacity": 1}}, "workers": {name: ["North"] for name in "abcde"}}
    unranked = file("m.json", json.dumps(lists))
    run("load", unranked, "--lottery", "--name", "tied")
    assert "takes every one of them" in run("solve", "tied", "--ties", "admit").stderr
    run("load", unranked, "--rules", file("r.yaml", "order: random"), "--name", "ruled")
    assert "`order: random`" in run("solve", "ruled", "--ties", "admit", code=1).stderr


@pytest.mark.parametrize("own", STATEMENTS)
@pytest.mark.parametrize("first_ties", STATEMENTS)
@pytest.mark.parametrize("second_ties", STATEMENTS)
def test_other_rules_give_what_the_files_would_or_are_refused(folder, own, first_ties, second_ties):
    path = folder(TABLES | {"plan.yaml": line(own) + PLAN})
    for first in filter(None, (saying(first_ties, rules) for rules in ({}, ORDER, RESERVE, GUARANTEE))):
        ruled = read_market(path, rules=first)
        for second in (saying(second_ties, rules) for rules in (ORDER, RESERVE, GUARANTEE)):
            if first_ties and not second_ties:
                with pytest.raises(InputError, match="these give no `ties`"):
                    apply_rules(ruled, second)
                continue
            replaced, from_files = apply_rules(ruled, second), read_market(path, rules=second)
            assert (replaced, replaced.details.rules) == (from_files, from_files.details.rules)
            assert ("ties" in replaced.rules) == ((second_ties or own) == "admit")


def test_rules_about_ties_alone_suit_pools_that_the_market_has_itself():
    by_lottery = apply_rules(IN_POOLS, {"ties": "lottery"})
    assert by_lottery.rules == ("pools",)
    assert apply_rules(by_lottery, {"ties": "admit"}) == IN_POOLS
    with pytest.raises(InputError, match="pools of its own"):
        apply_rules(by_lottery, {"priority": [{"worker": "Cy"}], "ties": "admit"})


@pytest.mark.parametrize("is_stored", [False, True])
def test_two_rules_files_are_compared_with_and_without_it(folder, file, run, is_stored):
    source, order = folder(TABLES), "order: {score: higher}\n"
    without, admitting = file("without.yaml", order), file("with.yaml", order + line("admit"))
    if is_stored:
        run("load", source, "--name", source := "m", "--rules", without)
    assert "1 newly placed" in run("compare", source, without, admitting).stdout


def test_an_allocation_that_mentions_ties_is_no_rules_file(file, run):
    allocation = file("a.json", '{"matching": {"Cy": "North"}, "ties": "admit"}')
    other = file("b.csv", "worker,firm\nCy,North\n")
    assert "newly placed" not in run("compare", file("m.yaml", DOCUMENT), other, allocation).stdout


@pytest.mark.parametrize("kind", ["tables", "document"])
def test_a_drafted_plan_keeps_the_flag(folder, file, run, tmp_path, kind):
    source = folder(TABLES) if kind == "tables" else file("m.yaml", DOCUMENT)
    run("validate", source, "--ties", "admit", "--draft-loader", tmp_path / "first.yaml")
    assert read_market(source, loader=tmp_path / "first.yaml") == ADMITTING
    run("validate", source, "--loader", tmp_path / "first.yaml", "--ties", "lottery", "--draft-loader", tmp_path / "b")
    assert read_market(source, loader=tmp_path / "b") == BY_LOTTERY


def test_a_plan_cannot_keep_a_flag_that_overrides_the_rules(folder, file, run, tmp_path):
    flags = "--rules", file("r.yaml", line("admit")), "--ties", "lottery"
    assert "go on giving --ties" in run("validate", folder(TABLES), *flags, "--draft-loader", tmp_path / "p").stderr
    assert "go on giving --ties" in run("describe", folder(TABLES), *flags, input="\n" * 50).stdout


def test_the_dialogue_keeps_the_flag(folder, run):
    source = folder(TABLES)
    assert "Ties are admitted together" in run("describe", source, "--ties", "admit", input="\n" * 50).stdout
    assert read_market(source) == ADMITTING


@pytest.mark.parametrize("market", [ADMITTING, IN_POOLS])
@pytest.mark.parametrize("name", ["m.yaml", "m.json", "m", "m.parquet"])
def test_every_way_of_writing_keeps_it(tmp_path, market, name):
    write_market(market, tmp_path / name)
    assert read_market(tmp_path / name) == market
    write_market(market.with_ties("lottery"), tmp_path / name)
    assert read_market(tmp_path / name) == market.with_ties("lottery")


@pytest.mark.parametrize("name", ["m.yaml", "m.json"])
def test_an_exported_document_is_marked_only_if_it_admits_ties(tmp_path, name):
    write_market(ADMITTING, tmp_path / name)
    assert yaml.safe_load((tmp_path / name).read_text())["headings"] == {"graphkit": 2}, "0.2.0 would draw lots"
    write_market(ADMITTING.with_ties("lottery"), tmp_path / name)
    assert "headings" not in yaml.safe_load((tmp_path / name).read_text())


def test_an_exported_folder_keeps_it_however_its_tables_are_found(tmp_path):
    folder = tmp_path / "m"
    write_market(ADMITTING, folder)
    assert json.loads((folder / "about.json").read_text())["graphkit"] == 2, "0.2.0 would read version 1 as plain"
    assert read_market(folder, loader={"columns": {"capacity": "capacity"}}) == ADMITTING
    assert read_market(shutil.make_archive(tmp_path / "outer" / "packed", "zip", tmp_path, "m")) == ADMITTING
    assert read_market(tmp_path / "outer") == ADMITTING
    tables = [
        {"file": "firms.csv", "firm": "firm", "capacity": "capacity"},
        {"file": "worker_prefs.csv", "worker": "worker", "firm": "firm", "worker_order": "rank"},
        {"file": "firm_prefs.csv", "firm": "firm", "worker": "worker", "firm_order": "rank"},
    ]
    assert read_market(folder, loader={"tables": tables}) == ADMITTING
    (folder / "about.json").write_text('{"graphkit": 2, "ties": "all"}')
    with pytest.raises(InputError, match=r"about\.json: ties must be admit or lottery"):
        read_market(folder)


@pytest.mark.parametrize("ranks", ["[[Ada, Ben], Cy]", "[Ada, Ben, Cy]"])
def test_the_rule_is_named_whether_or_not_a_list_has_a_tie(file, run, ask, tmp_path, ranks):
    from python_calamine import CalamineWorkbook

    path = file("m.yaml", line("admit") + DOCUMENT.replace("[[Ada, Ben], Cy]", ranks))
    for command in (["validate", path], ["load", path, "--name", "m", "--replace"], ["show", "m"]):
        said = run(*command).stdout
        assert "Ties are admitted together" in said
        assert "no ties" not in said
        assert "No list has ties" not in said
        assert ask(*command)["admits_ties"]
    assert ask("validate", path)["ties"] == ask("show", "m")["ties"] == ("[[" in ranks)
    run("solve", path, "--output", tmp_path / "out.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    rows = [row[:2] for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python()]
    assert ["Ties", "admitted together at a last seat, above capacity"] in rows

"""What must hold of every question: the market's words and names, whole tables, and no rule ignored."""

import json
import re
from itertools import product
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import graphkit as gk
from graphkit.cli.main import cli
from graphkit.model.abilities import Ability
from graphkit.resources import data_folder
from tests.commands import COMMANDS

EXAMPLES = data_folder("examples")
ALLOCATION = str(EXAMPLES / "riverside-published.csv")
FEATURES = ("pools", "stages", "supervisors", "ties", "couples", "minimums")
QUESTIONS = [
    "solve",
    "solve --optimal firms",
    "solve --optimal egalitarian",
    "solve --optimal min-regret",
    "solve --optimal median",
    "solve --optimal largest",
    "solve --mechanism boston",
    "solve --mechanism best-overall",
    "solve --engine networkx",
    "mechanisms",
    "mechanisms --assignments",
    "rotations",
    "rotations --engine networkx",
    "rotations --firm Hilltop",
    "stable-matchings",
    "stable-matchings --random 1",
    "canonical",
    "distractors Ada Hilltop",
    "waitlists",
    "waitlists --prices",
    "next-round ALLOCATION --withdraw Ada",
    "match-pair Ada Hilltop",
    "match-pair Ada Hilltop --action delete",
    "match-pair Ada Hilltop --engine networkx",
    "stabilize",
    "stabilize ALLOCATION --action delete",
    "stabilize ALLOCATION --keep-all",
    "stabilize ALLOCATION --engine networkx",
    "plan --budget 2",
    "plan --place-everyone",
    "what-if --seats Hilltop=+1",
    "what-if --withdraw Ada",
    "what-if --seats Hilltop=+1 --optimal firms",
    "audit ALLOCATION --firms",
    "audit ALLOCATION --mechanisms",
    "explain Ada",
    "explain Ada --mechanism generous",
    "compare ALLOCATION ALLOCATION",
    "peak",
    "peak Hilltop --curve",
    "peak Hilltop --rotations",
    "manipulate Hilltop",
    "manipulate",
    "simulate Ada --lotteries 5",
]
FLAGS = re.compile(r"--[a-z-]+(?: (?:workers|firms))?")


def manual_rows():
    """Each row of the manual's table of what honours what: its questions, what they need, and yes or no by feature."""
    text = (Path(__file__).parents[2] / "docs/reference/rules.md").read_text().partition("## Which questions honour")[2]
    for line in re.findall(r"^\| `.*", text.partition("\n## ")[0], re.MULTILINE):
        questions, needs, *honoured = (cell.strip() for cell in line.strip("|").split("|"))
        yield re.findall("`(.+?)`", questions), needs, dict(zip(FEATURES, honoured, strict=True))


def is_honoured(question, feature):
    """By the manual's most exact entry for the question."""
    words = question.split()
    entries = [(entry.split(), honoured) for questions, _, honoured in manual_rows() for entry in questions]
    fitting = [(len(entry), honoured[feature]) for entry, honoured in entries if set(entry) <= set(words)]
    return max(fitting)[1] == "yes"


def words_of(question, market):
    command, *rest = question.split()
    rules = ["--rules", str(market.with_suffix(".yaml"))] if market.stem == "stages" else []
    return [command, str(market), *rules, *(ALLOCATION if word == "ALLOCATION" else word for word in rest)]


@pytest.fixture(scope="module")
def markets(tmp_path_factory):
    """Riverside with names, words and a tie; then with each of the features."""
    folder = tmp_path_factory.mktemp("markets")
    gk.write_market(gk.read_market(EXAMPLES / "riverside.yaml"), folder / "riverside.json")

    def written(name, change):
        document = json.loads((folder / "riverside.json").read_text()) | {"words": ["pupil", "school"]}
        for side, suffix in (("workers", "Nyman"), ("firms", "Academy")):
            for agent, facts in document[side].items():
                facts["name"] = f"{agent} {suffix}"
        change(document, document["firms"]["Hilltop"])
        (folder / f"{name}.json").write_text(json.dumps(document))
        return folder / f"{name}.json"

    def tie(document, hilltop):
        hilltop["ranks"][:2] = [hilltop["ranks"][:2]]

    def pool(document, hilltop):
        ranks, seats = hilltop.pop("ranks"), hilltop.pop("capacity")
        hilltop["pools"] = {"local": {"capacity": 1, "ranks": ranks[::-1]}, "open": {"capacity": seats, "ranks": ranks}}

    def supervisor(document, hilltop):
        document["supervisors"] = {"Fenn": {"capacity": 1, "firms": ["Hilltop"], "ranks": hilltop.pop("ranks")}}

    def one_year(document, hilltop):
        for side, column in (("workers", "year"), ("firms", "site")):
            for facts in document[side].values():
                facts["details"] = {column: "A"}

    def admitted(document, hilltop):
        tie(document, hilltop)
        document["ties"] = "admit"

    def couple(document, hilltop):
        own_lists = [document["workers"][worker]["ranks"] for worker in ("Ada", "Ben")]
        document["couples"] = [{"workers": ["Ada", "Ben"], "ranks": list(product(*own_lists))}]

    def minimum(document, hilltop):
        hilltop["minimum"] = 2

    changes = {"plain": tie, "pools": pool, "stages": one_year, "supervisors": supervisor, "ties": admitted}
    changes |= {"couples": couple, "minimums": minimum}
    (folder / "stages.yaml").write_text(
        "stages: {year: alphabetical}\nsiblings: {family: name, site: site, together: yes}"
    )
    return {name: written(name, change) for name, change in changes.items()}


def test_every_command_that_takes_a_market_is_here():
    taking = {path[0] for path, command in COMMANDS.items() if any(p.metavar == "MARKET" for p in command.params)}
    assert taking - {question.split()[0] for question in QUESTIONS} == {"batch", "policy", "report"}


def test_the_manuals_table_follows_from_what_each_feature_allows(markets):
    for _, needs, honoured in manual_rows():
        for feature in FEATURES:
            path = markets[feature]
            market = gk.read_market(path, rules=path.with_suffix(".yaml") if feature == "stages" else None)
            abilities = (Ability[need.upper().replace(" ", "_")] for need in needs.split(" or "))
            allowed = needs == "nothing more" or any(map(market.allows, abilities))
            assert (market.rules[-1], allowed) == (feature, honoured[feature] == "yes")


@pytest.mark.parametrize("kind", ["plain", *FEATURES])
@pytest.mark.parametrize("question", QUESTIONS)
def test_a_question_speaks_the_markets_words_or_refuses_its_rules(question, kind, markets):
    result = CliRunner().invoke(cli, words_of(question, markets[kind]), catch_exceptions=False)
    if kind == "plain" or is_honoured(question, kind):
        assert result.exit_code == 0, result.output
        assert re.findall(r".*(?:worker|firm).*", FLAGS.sub("", " ".join(result.stdout.split())), re.I) == []
    else:
        assert (result.exit_code, result.stdout) == (1, "")
        assert re.search("cannot honour|does not take", result.stderr.splitlines()[-1])


@pytest.mark.parametrize("question", QUESTIONS)
def test_no_table_is_wider_than_the_terminal(question, markets, run, monkeypatch):
    for width in (80, 50):
        monkeypatch.setenv("COLUMNS", str(width))
        assert max(map(len, run(*words_of(question, markets["plain"])).stdout.splitlines())) <= width


@pytest.mark.parametrize("question", [q for q in QUESTIONS if q.split()[0] not in ("canonical", "stable-matchings")])
def test_a_question_writes_a_workbook_with_its_origin(question, markets, run, tmp_path):
    run(*words_of(question, markets["plain"]), "--output", tmp_path / "answer.xlsx")
    *tables, about = openpyxl.load_workbook(tmp_path / "answer.xlsx")
    assert tables
    headings = [text for sheet in tables for text in (sheet.title, *next(sheet.values))]
    assert [text for text in headings if re.search("worker|firm", text, re.I)] == []
    assert gk.read_market(markets["plain"]).fingerprint in [value for _, value in about.values]


@pytest.mark.parametrize("question", [*QUESTIONS, "report --output PAGE", "batch BATCH"])
def test_only_the_best_assignments_take_their_rules(question, markets, tmp_path):
    (tmp_path / "rules.yaml").write_text("fixed: {Ada: Hilltop}\napart: [Ada, Ben]\nleft_over: spare seats")
    paths = {"PAGE": str(tmp_path / "page.html"), "BATCH": str(EXAMPLES / "riverside-questions.jsonl")}
    words = [paths.get(word, word) for word in words_of(question, markets["plain"])]
    result = CliRunner().invoke(cli, [*words, "--rules", str(tmp_path / "rules.yaml")], catch_exceptions=False)
    if re.search("best-overall|generous", question):
        assert result.exit_code == 0, result.output
    elif question.startswith("batch"):
        assert {"left_over" in json.loads(line)["error"] for line in result.stdout.splitlines()} == {True}
    else:
        assert (result.exit_code, result.stdout) == (1, "")
        assert "left_over" in result.stderr

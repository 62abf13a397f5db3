"""What must hold of every question: the market's words and names, whole tables, and no rule ignored."""

import json
import re

import openpyxl
import pytest
from click.testing import CliRunner

import graphkit as gk
from graphkit.cli.main import cli
from graphkit.resources import data_folder
from tests.commands import COMMANDS

EXAMPLES = data_folder("examples")
ALLOCATION = str(EXAMPLES / "riverside-published.csv")
POOLS, SUPERVISORS = "pools", "supervisors"
# Each question, and the rules that it honours. It must refuse the others.
QUESTIONS = {
    "solve": (POOLS, SUPERVISORS),
    "solve --optimal egalitarian": (),
    "solve --optimal largest": (),
    "solve --mechanism boston": (),
    "solve --engine networkx": (POOLS,),
    "mechanisms": (),
    "rotations": (POOLS,),
    "stable-matchings": (POOLS,),
    "canonical": (),
    "distractors Ada Hilltop": (),
    "waitlists": (POOLS, SUPERVISORS),
    "next-round ALLOCATION --withdraw Ada": (POOLS,),
    "match-pair Ada Hilltop": (POOLS,),
    "match-pair Ada Hilltop --action delete": (POOLS,),
    "stabilize ALLOCATION --action delete": (POOLS,),
    "stabilize ALLOCATION --keep-all": (POOLS,),
    "plan --budget 2": (POOLS,),
    "plan --place-everyone": (POOLS,),
    "what-if --seats Hilltop=+1": (POOLS, SUPERVISORS),
    "audit ALLOCATION --firms": (POOLS, SUPERVISORS),
    "explain Ada": (POOLS, SUPERVISORS),
    "compare ALLOCATION ALLOCATION": (POOLS, SUPERVISORS),
    "peak": (),
    "peak Hilltop --curve": (),
    "manipulate Hilltop": (),
    "manipulate": (),
    "simulate Ada --lotteries 5": (POOLS, SUPERVISORS),
}
FLAGS = re.compile(r"--[a-z-]+(?: (?:workers|firms))?")


def words_of(question, market):
    command, *rest = question.split()
    return [command, str(market), *(ALLOCATION if word == "ALLOCATION" else word for word in rest)]


@pytest.fixture(scope="module")
def markets(tmp_path_factory):
    """Riverside with names, words and a tie; then with a pool, and with a supervisor."""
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

    return {name: written(name, change) for name, change in (("plain", tie), (POOLS, pool), (SUPERVISORS, supervisor))}


def test_every_command_that_takes_a_market_is_here():
    taking = {path[0] for path, command in COMMANDS.items() if any(p.metavar == "MARKET" for p in command.params)}
    assert taking - {question.split()[0] for question in QUESTIONS} == {"batch", "report"}


@pytest.mark.parametrize("kind", ["plain", POOLS, SUPERVISORS])
@pytest.mark.parametrize("question", QUESTIONS)
def test_a_question_speaks_the_markets_words_or_refuses_its_rules(question, kind, markets):
    result = CliRunner().invoke(cli, words_of(question, markets[kind]), catch_exceptions=False)
    if kind == "plain" or kind in QUESTIONS[question]:
        assert result.exit_code == 0, result.output
        assert re.findall(r".*(?:worker|firm).*", FLAGS.sub("", " ".join(result.stdout.split())), re.I) == []
    else:
        assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (1, "", 1)


@pytest.mark.parametrize("question", [q for q in QUESTIONS if q.split()[0] not in ("canonical", "stable-matchings")])
def test_a_question_writes_a_workbook_with_its_origin(question, markets, run, tmp_path):
    run(*words_of(question, markets["plain"]), "--output", tmp_path / "answer.xlsx")
    *tables, about = openpyxl.load_workbook(tmp_path / "answer.xlsx")
    assert tables
    headings = [text for sheet in tables for text in (sheet.title, *next(sheet.values))]
    assert [text for text in headings if re.search("worker|firm", text, re.I)] == []
    assert gk.read_market(markets["plain"]).fingerprint in [value for _, value in about.values]

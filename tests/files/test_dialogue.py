"""`graphkit describe`, in a real pseudo-terminal."""

import os
import select
import subprocess
import sys

import pytest

from tests.files.samples import FIRMS, MARKET, read

pty = pytest.importorskip("pty")
_SECONDS_BEFORE_GIVING_UP = 120


def converse(path, answers):
    """Each answer is typed at the next question that has its words. All other questions get Enter.

    Returns all that the terminal showed, and the exit code.
    """
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "graphkit", "describe", str(path)]
    shown, question, waiting = "", "", list(answers)
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        try:
            while text := _shown_next(ours):
                shown, question = shown + text, question + text
                assert len(shown) < 50_000, shown[-2000:]
                if question.endswith(": "):
                    answer = waiting.pop(0)[1] if waiting and waiting[0][0] in question else ""
                    os.write(ours, b"\x04" if answer is None else f"{answer}\n".encode())
                    question = ""
        except BaseException:
            process.kill()
            raise
        finally:
            os.close(ours)
    assert not waiting, shown
    return shown, process.returncode


def _shown_next(terminal):
    assert select.select([terminal], [], [], _SECONDS_BEFORE_GIVING_UP)[0]
    try:
        return os.read(terminal, 1 << 16).decode(errors="replace")
    except OSError:  # Linux ends a closed terminal with an error
        return ""


def test_enter_alone_saves_the_guess(folder):
    applications = (
        "pupil,school,choice,score\nAda,North,1,1\nAda,Süd,2,9\nLéa,Süd,1,8\nLéa,North,2,30\n007,North,1,20\n"
    )
    path = folder({"schools": FIRMS + "Total,3\n", "applications": applications, "rooms": "room,floor\n\x1b[2JA,1\n"})
    shown, code = converse(path, [])
    assert code == 0
    assert "Firm North has 2 seats, and lists Léa > 007 > Ada." in shown
    assert "\x1b[2J" not in shown
    market, said = read(path)
    assert (market, said.startswith("Plan: plan.yaml")) == (MARKET, True)


def test_a_resubmitted_form_in_order_of_time(file):
    rows = "1/3/2031 10:00,,Ada,Y,X\n2/3/2031 10:00,b@x,Ben,X,Y\n1/4/2031 10:00,,Ada,X,Y\n"
    path = file("form.csv", "Timestamp,Username,Called,Choice 1,Choice 2\n" + rows)
    answers = [
        ("those who apply", "pupil"),
        ("tells the pupils apart", "9"),
        ("give numbers from 1 to 5", "Called"),
        ("at every firm", "1"),
        ("What comes first in 1/3/2031", "1"),
        ("How many has each firm", "1"),
    ]
    shown, _ = converse(path, answers)
    assert "Ada has more than one row" in shown
    market = read(path)[0]
    assert (market.worker_ranking("Ada"), market.firm_ranking("X")) == (("X", "Y"), ("Ben", "Ada"))


def test_tables_that_are_not_recognised(folder):
    files = {"a": "Titel\nWo;Zahl;Raum\nNorth;2;7\nSüd;1;4\n", "b": "Ada;Léa;007\nNorth;Süd;North\nSüd;North;\n"}
    path = folder(files | {"c": "Wer;North;Süd\nAda;1;9\nLéa;2;8\n007;1,5;\n"})
    answers = [
        ("has the firm's seats", "2"),
        ("Whose opinions", "2"),
        ("Which number is best", "2"),
        ("What is each row about", "1"),
        ("tells the workers apart", "1"),
        ("Does a row rank", "1"),
        ("Which columns name", "2-3"),
    ]
    assert converse(path, answers)[1] == 0
    assert read(path)[0] == MARKET


def test_a_wrong_answer_can_be_corrected(file):
    path = file("form.csv", "name,field,rank\na,Kiln,2\na,Loom,1\nb,Kiln,1\n")
    answers = [
        ("What is each row about", "3"),
        ("tells the workers apart", "1"),
        ("tells the firms apart", "2"),
        ("choices in order", "2"),
        ("How many has each", "1"),
        ("Draw lots", "y"),
        ("choices in order", "3"),
    ]
    shown, _ = converse(path, answers)
    assert "These answers give no market." in shown
    assert read(path)[0].worker_ranking("a") == ("Loom", "Kiln")


def test_a_grid_of_words(file):
    path = file("form.csv", "TA,When [Mon],When [Tue],When [Wed]\na,Fine,Conflict,Preferred\nb,Preferred,Fine,Fine\n")
    answers = [
        ("What is each row about", "1"),
        ("tells the workers apart", "1"),
        ("Does a row rank", "2"),
        ("Which columns are", "2-4"),
        ("Which is best", "3, 2"),
        ("How many has each", "1"),
        ("Draw lots", "y"),
    ]
    converse(path, answers)
    market = read(path)[0]
    assert (market.worker_ranking("a"), market.worker_ranking("b")) == (("Wed", "Mon"), ("Mon", ("Tue", "Wed")))


def test_breaking_off_saves_nothing(file):
    path = file("form.csv", "Student,Choice 1\na,X\n")
    assert converse(path, [("What is each row about", None)])[1] == 1
    assert [each.name for each in path.parent.iterdir()] == ["form.csv"]


def test_couples_and_minimums_are_asked_about_and_shown(folder):
    tables = {
        "firms": "firm,capacity,minimum\nNorth,3,2\n",
        "worker_prefs": "worker,firm,rank\nCy,North,1\n",
        "firm_prefs": "firm,worker,rank\nNorth,Ada,1\nNorth,Ben,2\nNorth,Cy,3\n",
        "couples": "worker 1,worker 2,firm 1,firm 2,rank\nAda,Ben,North,,2\nAda,Ben,North,North,1\n",
    }
    path = folder(tables)
    guessed = read(path)[0]
    shown, code = converse(path, [])
    assert code == 0
    assert "lists (North, North) > (North, nowhere)." in shown
    assert "a minimum of 2" in shown
    market, said = read(path)
    assert (market, market.rules, "plan.yaml" in said) == (guessed, ("couples", "minimums"), True)


def test_an_answer_that_is_not_needed_again_is_dropped(folder):
    path = folder({"firms": FIRMS, "form": "worker,choice 1,choice 2\nAda,North,Süd\n"})
    answers = [
        ("has the firm's seats", "none"),
        ("How many has each", "5"),
        ("Draw lots", "y"),
        ("What next", "2"),
        ("has the firm's seats", "2"),
    ]
    converse(path, answers)
    plan = (path / "plan.yaml").read_text()
    assert "lottery: yes" in plan
    assert "capacity: 5" not in plan

import json

from tests.files.samples import FIRMS, LONG


def test_sound_files(run, ask, folder, file, tmp_path):
    path = folder(LONG | {"firm_prefs": LONG["firm_prefs"].replace("North,007,2", "North,Cy,1")})
    facts = ask("validate", path)
    assert "'Cy' is in no other table" in facts.pop("warnings")[0]
    assert facts.pop("preview") == ["Worker 007 lists North.", "Firm North has 2 seats, and lists Cy = Léa > Ada."]
    assert facts == {
        "valid": True,
        "workers": 4,
        "firms": 2,
        "seats": 3,
        "applications": 5,
        "ties": True,
        "admits_ties": False,
        "workers_with_empty_lists": 1,
        "firms_with_empty_lists": 0,
        "firms_without_seats": 0,
        "listed_by_worker_only": 1,
        "listed_by_firm_only": 1,
    }
    allocation, limits = file("a.csv", "worker,firm\nAda,Süd\n"), file("l.csv", "firm,cost\nSüd,2\n")
    shown = run("validate", path, "--allocation", allocation, "--limits", limits).stdout
    assert shown.startswith("No faults, with 1 warning: 4 workers, 2 firms, 3 seats, 5 applications, with")
    assert "places 1 worker" in shown
    assert "1 seat cost" in shown
    assert not (tmp_path / "default-store").exists()


def test_faults_as_json(run, folder):
    path = folder(LONG | {"firms": FIRMS + "East,-1\n"})
    result = run("validate", path, "--json", code=1)
    cause = "the capacity '-1' cannot be negative"
    assert json.loads(result.stdout)["faults"] == [{"cause": cause, "file": str(path / "firms.csv"), "line": 4}]
    assert result.stderr == f"Error: {path / 'firms.csv'}, line 4: {cause}\n"


def test_flags_reach_the_reader_and_notes_stay_off_standard_output(run, ask, folder):
    rows = "".join(f"Ученик {n};North;1\n" for n in range(20))
    files = {
        "firms": "firm;capacity\nNorth;1.000\n",
        "choices": f"student;school;rank\n{rows}".encode("cp1251"),
    }
    flags = [folder(files), "--encoding", "cp1251", "--decimal", "point", "--loader", "long"]
    assert "pass --lottery" in run("solve", *flags, code=1).stderr
    assert "students' lists from choices.csv" in run("solve", *flags, "--lottery").stderr
    winners = [list(ask("solve", *flags, "--lottery", "--seed", seed)["matching"]) for seed in (1, 1, 2, 3)]
    assert winners[0] == winners[1]
    assert len({winner for (winner,) in winners}) > 1

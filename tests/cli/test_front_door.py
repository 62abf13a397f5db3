"""Slips that people make, shell completion, and Windows by simulation."""

import pathlib
import sys
from concurrent.futures import process

import pytest
from click.shell_completion import ShellComplete

import graphkit as gk
from graphkit.cli.main import cli
from graphkit.resources import data_folder

RIVERSIDE = data_folder("examples") / "riverside.yaml"


def test_a_misspelt_command_gets_a_suggestion(run):
    assert "Did you mean 'solve'?" in run("slove", code=2).stderr


@pytest.mark.parametrize(
    "flag", ["--lottery", "--capacity=2", "--words=pupil", "--rules=gone.yaml", "--encoding=cp1251", "--loader=gone"]
)
@pytest.mark.parametrize("path", ["puplis.csv", "puplis", "data/puplis.csv"])
def test_a_mistyped_path_is_called_missing_whatever_the_flags(run, path, flag):
    assert "no such file or folder" in run("solve", path, flag, code=1).stderr


def test_store_may_follow_the_command(run, ask, tmp_path):
    run("load", RIVERSIDE, "--name", "here", "--store", tmp_path / "other")
    assert [market["name"] for market in ask("list", f"--store={tmp_path / 'other'}")["markets"]] == ["here"]
    assert ask("list")["markets"] == []


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("solve ri", ["riverside", "rivers/"]),
        ("solve rivers/", ["rivers/a.csv"]),
        ("show ri", ["riverside"]),
        ("audit riverside p", ["plan", "placed.csv"]),
        ("explain riverside Ada --allocation pla", ["plan", "placed.csv"]),
        ("compare riverside plan pl", ["plan", "placed.csv"]),
        ("allocation drop riverside p", ["plan"]),
        ("audit nowhere p", ["placed.csv"]),
    ],
)
def test_completion(run, tmp_path, monkeypatch, typed, offered):
    run("load", RIVERSIDE, "--name", "riverside")
    run("solve", "riverside", "--save", "plan")
    (tmp_path / "rivers").mkdir()
    for name in ("rivers/a.csv", "placed.csv"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    *words, incomplete = typed.split()
    found = ShellComplete(cli, {}, "graphkit", "_GRAPHKIT_COMPLETE").get_completions(words, incomplete)
    assert [item.value for item in found] == offered


def test_a_folder_is_written_where_is_mount_raises_as_on_windows(run, tmp_path, monkeypatch):
    def unsupported(path):
        raise NotImplementedError

    monkeypatch.setattr(pathlib.Path, "is_mount", unsupported)
    run("generate", tmp_path / "town", "--workers", "5", "--firms", "2", "--list-length", "2")
    assert len(gk.read_market(tmp_path / "town").workers) == 5


def test_more_jobs_than_windows_allows_are_cut_to_what_it_does(monkeypatch):
    asked = []

    def pool(jobs, *_, **__):
        asked.append(jobs)
        raise OSError("far enough")

    market = gk.read_market(RIVERSIDE)
    monkeypatch.setattr(process, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(OSError, match="far enough"):
        list(gk.batch(market, [{"command": "peak"}], jobs=64))
    assert asked == [61]

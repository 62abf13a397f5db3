"""On a machine where Ladybug does not work, only `cypher` and format 1 are missed, and they say why."""

import subprocess
import sys

import pytest

from graphkit.store.opening import open_store
from tests.store.freeze_format import NAME, restore
from tests.store.samples import SCHOOLS

# As on Windows and macOS without OpenSSL: the package imports, and its native library does not.
UNLOADABLE = """
import sys

class Unloadable:
    def find_spec(self, name, path, target=None):
        if name == "ladybug._lbug":
            raise ImportError("libssl.so.3: cannot open shared object file")

sys.meta_path.insert(0, Unloadable())
from graphkit.cli.main import main
main()
"""


@pytest.fixture
def without_library(embedded, tmp_path):
    def run(*arguments):
        command = [sys.executable, "-c", UNLOADABLE, "--store", embedded.location, *arguments]
        return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)

    return run


def test_the_demo_runs_and_cypher_says_what_is_missing(without_library, tmp_path):
    assert without_library("demo").returncode == 0
    assert (tmp_path / "riverside.html").exists()
    (line,) = without_library("cypher", "riverside", "one-sided").stderr.splitlines()
    assert "Cypher on the embedded store needs Ladybug" in line
    assert "OpenSSL 3: libssl.so.3" in line


def test_format_1_is_not_called_damaged(without_library, embedded):
    restore(1, embedded)
    done = without_library("verify", NAME)
    assert (done.returncode, done.stdout, "format 1, and reading that needs Ladybug" in done.stderr) == (1, "", True)


def test_without_the_package_format_1_is_kept_from_harm_and_can_be_dropped(embedded, run, monkeypatch):
    restore(1, embedded)
    monkeypatch.setitem(sys.modules, "ladybug", None)
    monkeypatch.setenv("GRAPHKIT_STORE", embedded.location)
    open_store().put("m", SCHOOLS)
    said = run("copy", "m", embedded.location, "--name", NAME, "--replace", code=1).stderr
    assert ("not installed" in said, "drop" in said) == (True, False)
    assert "needs Ladybug" in run("list").stdout
    run("drop", NAME, "--yes")
    assert len(embedded.contents()) == 1


def test_cypher_and_format_1_work_in_8_gb_of_address_space(embedded):
    restore(1, embedded)
    command = [sys.executable, "-m", "graphkit", "--store", embedded.location, "cypher", NAME, "rotations"]
    done = subprocess.run(["sh", "-c", 'ulimit -v 8000000 && exec "$@"', "sh", *command], capture_output=True)
    assert done.stdout.startswith(b"2 rows."), done.stderr

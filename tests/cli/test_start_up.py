"""A small question is mostly start-up, so it must import only what it uses."""

import os
import subprocess
import sys

import pytest

from graphkit.resources import data_folder

RIVERSIDE = data_folder("examples") / "riverside.yaml"
PUBLISHED = data_folder("examples") / "riverside-published.csv"

HEAVY_LIBRARIES = (
    *("numba", "pyarrow", "ortools", "networkx", "matplotlib", "ladybug", "neo4j", "pandas", "scipy"),
    *("rich", "jinja2", "importlib.metadata"),
)
NOT_FOR_A_PLAIN_DOCUMENT = (
    *("numpy.ma", "hashlib", "zipfile", "fractions", "difflib"),
    *("graphkit.rulebook", "graphkit.kinds.pools", "graphkit.kinds.supervisors", "graphkit.store"),
    *("graphkit.graphs", "graphkit.drawing", "graphkit.render.report"),
    *("graphkit.files.guess.tables", "graphkit.files.plan.tables", "graphkit.files.formats.workbooks"),
)
LIST_MODULES = """
import sys
from graphkit.cli.main import main
try:
    main()
finally:
    print(*sys.modules, file=sys.stderr)
"""


def modules_after(code, *words):
    # Left to choose, a kernel on a busy machine may look for its compiled copy.
    environment = os.environ | {"GRAPHKIT_KERNELS": "python"}
    command = [sys.executable, "-c", code, *words]
    return set(subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stderr.split())


@pytest.fixture(scope="module")
def unavoidable():
    """What NumPy and click import by themselves differs between their releases."""
    return modules_after("import sys, numpy, click; print(*sys.modules, file=sys.stderr)")


@pytest.mark.parametrize("words", [("--help",), ("rotations", RIVERSIDE)])
def test_a_small_command_loads_no_heavy_library(words):
    loaded = modules_after(LIST_MODULES, *words)
    assert "click" in loaded
    assert not loaded.intersection(HEAVY_LIBRARIES)


@pytest.mark.parametrize("flags", [(), ("--json",)])
@pytest.mark.parametrize(
    ("words", "unused"),
    [
        (("solve", RIVERSIDE), {"graphkit.search", "graphkit.files.plan.table"}),
        (("match-pair", RIVERSIDE, "Ada", "Hilltop"), {"graphkit.search.seat_variables", "graphkit.files.plan.table"}),
        (("explain", RIVERSIDE, "Ada"), {"graphkit.search", "graphkit.files.plan.table"}),
        (("audit", RIVERSIDE, PUBLISHED), {"graphkit.search"}),
    ],
    ids=["solve", "match-pair", "explain", "audit"],
)
def test_a_question_on_a_plain_document_loads_only_its_own_code(words, unused, flags, unavoidable):
    loaded = modules_after(LIST_MODULES, *words, *flags) - unavoidable
    assert f"graphkit.questions.{words[0].replace('-', '_')}.question" in loaded
    assert not loaded.intersection({*HEAVY_LIBRARIES, *NOT_FOR_A_PLAIN_DOCUMENT, *unused})

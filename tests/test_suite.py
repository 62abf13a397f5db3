"""How the tests themselves are arranged."""

import ast
import subprocess
import sys
from pathlib import Path

TESTS = Path(__file__).parent


def imported_test_modules(source):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module or ''}.{alias.name}" for alias in node.names]
    return [name for name in names if any(part.startswith("test_") or part == "conftest" for part in name.split("."))]


def test_each_way_to_import_a_test_module_is_seen():
    for line in ("import tests.test_a", "from tests import test_a", "from .test_a import b", "import tests.conftest"):
        assert imported_test_modules(line)
    assert not imported_test_modules("from tests.oracle import latest_round")


def test_nothing_imports_a_test_module():
    """What tests share goes in a plain module, or in a fixture."""
    found = {path: imported_test_modules(path.read_text(encoding="utf-8")) for path in TESTS.rglob("*.py")}
    assert Path(__file__) in found
    assert {path: names for path, names in found.items() if names} == {}


def test_the_quick_tier_leaves_out_just_the_tests_that_need_more():
    files = ["store/test_attachments.py", "questions/test_solve.py", "render/test_report_in_browser.py"]
    command = [sys.executable, "-m", "pytest", "--collect-only", "-q", "-m", "not (server or browser or compiler)"]
    chosen = subprocess.run(
        [*command, *(TESTS / file for file in files)], cwd=TESTS.parent, capture_output=True, text=True, check=True
    ).stdout
    for kept in ("[embedded]", "[python]"):
        assert kept in chosen
    for left_out in ("[neo4j]", "there_and_back", "[compiled]", "test_report_in_browser"):
        assert left_out not in chosen

"""Plan a doubtful query in another process first.

Ladybug crashes as it plans a query that gives a null of no type to one of many functions, as `nodes(null)` does. The
query's text does not show where a null ends up, so any query that has one is tried where a crash does no harm.
"""

import os
import pickle
import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from graphkit.model.errors import InputError
from graphkit.resources import import_path
from graphkit.store.guard import without_texts
from graphkit.store.ladybug.database import connected

# Python itself ends with one of these. Any other error is left for the real run to report.
_ORDINARY_EXITS = (0, 1)


def require_no_crash(graph: Path, text: str, parameters: Mapping[str, Any]) -> None:
    """Refuse a query that would end this process."""
    if not (_has_null_literal(text) or _holds_null(parameters)):
        return
    rehearsal = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((graph, text, dict(parameters))),
        env=os.environ | {"PYTHONPATH": import_path()},
        capture_output=True,
    )
    if rehearsal.returncode not in _ORDINARY_EXITS:
        raise InputError(
            "the query failed: Ladybug crashes on it, as it does when a function such as nodes or list_sum is given "
            "a null of no type. Leave that call out, or give the null a type, as in cast(null AS INT64[])"
        )


def _has_null_literal(text: str) -> bool:
    """A test for null makes none."""
    code = re.sub(r"\bIS\s+(NOT\s+)?NULL\b", "", without_texts(text), flags=re.IGNORECASE)
    return re.search(r"\bNULL\b", code, re.IGNORECASE) is not None


def _holds_null(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(_holds_null, value.values()))
    if isinstance(value, list | tuple):
        return any(map(_holds_null, value))
    return value is None


def _rehearse() -> None:
    graph, text, parameters = pickle.load(sys.stdin.buffer)
    with connected(graph, "Cypher") as connection:
        connection.execute(f"EXPLAIN {text}", parameters)


if __name__ == "__main__":
    _rehearse()

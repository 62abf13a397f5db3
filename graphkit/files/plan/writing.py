"""A plan as YAML for a person to read and correct."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from graphkit.files.formats.columns import as_text

_BARE = re.compile(r"[^\W_](?:[\w .+/()*'-]*[\w.+)*'])?")
_KEPT_AS_LISTS = ("words", "related", "details", "doubts", "cutoffs", "into")


def as_yaml(stated: Mapping[str, Any]) -> str:
    """
    >>> print(as_yaml({"tables": [{"worker": ["Name"], "steps": [{"drop": {"Name": ["", "a: b"]}}]}]}), end="")
    tables:
      - worker: Name
        steps:
          - drop: {Name: ["", "a: b"]}
    """
    lines = []
    for key, value in stated.items():
        if key == "tables":
            lines += ["tables:", *(line for table in value for line in table_lines(table))]
        elif key == "doubts" and value:
            lines += ["doubts:", *(f"  - {_flow(doubt)}" for doubt in value)]
        else:
            lines.append(f"{key}: {_flow(value, key)}")
    return "".join(f"{line}\n" for line in lines)


def table_lines(table: Mapping[str, Any]) -> Iterator[str]:
    for number, (key, value) in enumerate(table.items()):
        indent = "    " if number else "  - "
        if key == "steps" and value:
            yield f"{indent}steps:"
            yield from (f"      - {name}: {_flow(given)}" for step in value for name, given in step.items())
        elif key.endswith("_order") and isinstance(value, Mapping) and set(value.values()) == {"rank"}:
            yield f"{indent}{key}: {_flow(list(value))}"
        else:
            yield f"{indent}{key}: {_flow(value, key)}"


def comment(text: str) -> str:
    return "# " + "".join(character if character.isprintable() else " " for character in text)


def _flow(value: Any, key: str = "") -> str:
    """On one line. A list of one is written as its entry."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(name)}: {_flow(inner, name)}" for name, inner in value.items()) + "}"
    if isinstance(value, Sequence) and not isinstance(value, str):
        is_single = len(value) == 1 and key not in _KEPT_AS_LISTS
        return _flow(value[0]) if is_single else f"[{', '.join(map(_flow, value))}]"
    text = value if isinstance(value, str) else as_text(value)
    if _BARE.fullmatch(text):
        return text
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in quoted)

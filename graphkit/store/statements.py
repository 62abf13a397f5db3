"""The stores' own Cypher, from cypher/store/. A line `// name: NAME` opens each statement."""

import re
from functools import cache
from typing import Literal

from graphkit.resources import data_folder


@cache
def statements(dialect: Literal["embedded", "neo4j"]) -> dict[str, str]:
    found: dict[str, str] = {}
    for file in ("shared", dialect):
        text = (data_folder("cypher") / "store" / f"{file}.cypher").read_text(encoding="utf-8")
        _, *sections = re.split(r"^// name: (\w+)\n", text, flags=re.MULTILINE)
        for name, body in zip(sections[::2], sections[1::2], strict=True):
            found[name] = re.sub(r"^//.*\n", "", body, flags=re.MULTILINE).strip().removesuffix(";")
    return found


def parameter_names(text: str) -> set[str]:
    """The parameters of one of these statements, none of which has `$` in a string."""
    return set(re.findall(r"\$(\w+)", text))

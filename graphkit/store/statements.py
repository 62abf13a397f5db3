"""The stores' own Cypher, from cypher/store/. A line `// name: NAME` opens each statement."""

import re
from functools import cache
from typing import Literal, TypeAlias

from graphkit.resources import data_folder

File: TypeAlias = Literal["format1", "ladybug", "neo4j"]


@cache
def statements(file: File) -> dict[str, str]:
    text = (data_folder("cypher") / "store" / f"{file}.cypher").read_text(encoding="utf-8")
    _, *sections = re.split(r"^// name: (\w+)\n", text, flags=re.MULTILINE)
    return {
        name: re.sub(r"^//.*\n", "", body, flags=re.MULTILINE).strip().removesuffix(";")
        for name, body in zip(sections[::2], sections[1::2], strict=True)
    }


def filled(file: File, statement: str, /, **gaps: str) -> str:
    """With each `<gap>` filled in. Only labels and property names go there, which cannot be parameters."""
    return re.sub(r"<(\w+)>", lambda gap: gaps[gap[1]], statements(file)[statement])


def parameter_names(text: str) -> set[str]:
    """The parameters of one of these statements, none of which has `$` in a string."""
    return set(re.findall(r"\$(\w+)", text))

"""How an answer shows its drawing in a notebook. Answers may not import `render`, so the package hands it in."""

from collections.abc import Callable
from typing import Any

drawers: list[Callable[[Any], str]] = []
"""Each turns an answer into HTML. `graphkit/__init__.py` adds the one."""


def picture(answer: Any) -> str:
    return "".join(draw(answer) for draw in drawers)

"""A question of a batch as it came from a file."""

from typing import Any, NamedTuple


class QuestionLine(NamedTuple):
    number: int
    question: Any
    unreadable: str | None = None
    """Why there is no question, if the line could not be read."""

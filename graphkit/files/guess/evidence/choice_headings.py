"""The numbers in headings such as `Choice 2` and `Your third option`, and in cells such as `1st choice`."""

import re

from graphkit.files.formats.numbers import is_number
from graphkit.files.vocabulary import Loader, words

_ORDINALS = words(
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth "
    "fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth"
)
_NUMBER_TRIM = frozenset(("st", "nd", "rd", "th", "no"))
_BRACKETED = re.compile(r"(.*?)\[(.+)\]\s*", re.DOTALL)


def number_in(text: str) -> tuple[int, list[str]] | None:
    """The one number or ordinal of a text, and its other words."""
    # Forms put the question first and the choice in brackets: "Rank up to 5 schools [2nd choice]".
    parts = [word for word in words(text.rpartition("[")[2].removesuffix(".0")) if word not in _NUMBER_TRIM]
    numbers = [word for word in parts if word.isdecimal() or word in _ORDINALS]
    if len(numbers) != 1:
        return None
    number = int(numbers[0]) if numbers[0].isdecimal() else _ORDINALS.index(numbers[0]) + 1
    return number, [word for word in parts if word != numbers[0]]


def as_choice(heading: str, loader: Loader) -> tuple[int, tuple[int, int]] | None:
    """Which choice a heading names, and how doubtful that is: `School 1` rather than `School 1 address`."""
    if (numbered := number_in(heading)) is None:
        return None
    number, rest = numbered
    names = loader.choice_words
    doubts = [names.index(word) * 2 for word in (*rest, "".join(rest)) if word in names]
    doubts += [1 for word in rest if loader.role(word) in ("worker", "firm")]
    # If the user says that the layout is wide, any word may stand before the number.
    if rest and not doubts and not (loader.shape == "wide" and len(rest) == 1):
        return None
    return number, (min(doubts, default=2 * len(names)), len(rest))


def question_and_item(heading: str) -> tuple[str, str] | None:
    """The two parts of a heading in a form's grid.

    >>> question_and_item("Rank these [Kiln]"), question_and_item("Rank these - Kiln")
    (('Rank these', 'Kiln'), ('Rank these', 'Kiln'))
    """
    if match := _BRACKETED.fullmatch(heading):
        return match[1].strip(), match[2].strip()
    question, dash, item = heading.partition(" - ")
    return (question.strip(), item.strip()) if dash else None


def grid_number(cell: str, loader: Loader) -> str | None:
    """A grid's cell as a number, such as `2` for `Second choice` or `2 - good`; None if it is none."""
    if is_number(cell):
        return cell
    numbered = number_in(cell) if len(cell) < 60 else None
    if numbered and (as_choice(cell, loader) or re.match(r"\d+\s*[-–=:(]\s*\D", cell)):
        return str(numbered[0])
    return None


def is_ordinal(cell: str, loader: Loader) -> bool:
    """Whether a cell says in words that it is a rank."""
    parts = words(cell)
    return grid_number(cell, loader) is not None and any(
        word in _ORDINALS or word in _NUMBER_TRIM or word in loader.choice_words for word in parts
    )

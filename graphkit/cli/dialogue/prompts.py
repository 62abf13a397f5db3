"""Ask one question. Enter takes the default, and an answer that does not fit is asked for again."""

import re
from collections.abc import Mapping, Sequence
from typing import TypeVar

import click

from graphkit.files.plan.references import find
from graphkit.model.text.description import printable
from graphkit.render.terminal import printable_lines

T = TypeVar("T")
_NUMBERS = re.compile(r"(\d{1,6})(?:\s*(?:-|\.\.)\s*(\d{1,6}))?")
_NONE = "none"


def say(text: str = "") -> None:
    click.echo(printable_lines(text))


def confirm(question: str, default: bool) -> bool:
    return click.confirm(printable(question), default=default)


def choose(question: str, options: Mapping[T, str], default: T | None) -> T:
    """The key of the option whose number is typed."""
    keys = list(options)
    say(question)
    for number, text in enumerate(options.values(), 1):
        say(f"  {number}  {text}")
    usual = keys.index(default) + 1 if default in keys else None
    return keys[int(click.prompt("Number", default=usual, type=click.IntRange(1, len(keys)))) - 1]


def columns(question: str, headings: Sequence[str], default: Sequence[int], *, optional: bool = False) -> list[int]:
    """The positions of the columns that are typed, by number or heading: `2`, `3-5`, `Name` or `6, 4`."""

    def positions(answer: str) -> list[int]:
        if optional and answer.strip().lower() in (_NONE, "no", "0"):
            return []
        found = _positions(answer.strip(), headings)
        if not found:
            advice = f", or {_NONE}" if optional else ""
            raise click.UsageError(f"give numbers from 1 to {len(headings)}, such as 2 or 3-5 or 4, 2{advice}")
        return found

    usual = _written(default) or (_NONE if optional else None)
    chosen: list[int] = click.prompt(printable(question), default=usual, value_proc=positions)
    return chosen


def _positions(answer: str, headings: Sequence[str]) -> list[int]:
    if not _NUMBERS.fullmatch(answer) and (whole := find(headings, answer)):
        return list(whole)
    found: list[int] = []
    for part in re.split(r",|(?<=\d) +(?=\d)", answer):
        if numbers := _NUMBERS.fullmatch(part.strip()):
            first, last = int(numbers[1]), int(numbers[2] or numbers[1])
            named = list(range(first - 1, last)) if 1 <= first <= last <= len(headings) else []
        else:
            named = list(find(headings, part.strip()))
        if not named:
            return []
        found += named
    return list(dict.fromkeys(found))


def _written(positions: Sequence[int]) -> str:
    if len(positions) > 2 and list(positions) == list(range(positions[0], positions[-1] + 1)):
        return f"{positions[0] + 1}-{positions[-1] + 1}"
    return ", ".join(str(position + 1) for position in positions)

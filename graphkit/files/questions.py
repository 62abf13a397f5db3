"""Read a batch's questions as they arrive: one JSON object a line."""

import codecs
import io
import json
from collections.abc import Iterator
from typing import Any, BinaryIO

from graphkit.model.calls.question_line import QuestionLine

MAX_LINE_CHARACTERS = 1_000_000


def read_questions(stream: BinaryIO) -> Iterator[QuestionLine]:
    """Blank lines are skipped. The text is UTF-8, or UTF-16 with its byte-order mark."""
    buffered: Any = stream if hasattr(stream, "peek") else io.BufferedReader(stream)
    wide = buffered.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    text = io.TextIOWrapper(buffered, "utf-16" if wide else "utf-8-sig", errors="replace")
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARACTERS), ""), 1):
        if len(line) == MAX_LINE_CHARACTERS and not line.endswith("\n"):
            while line and not line.endswith("\n"):
                line = text.readline(MAX_LINE_CHARACTERS)
            yield QuestionLine(number, None, f"the line is past the limit of {MAX_LINE_CHARACTERS:,} characters")
        elif line.strip():
            yield _parsed(number, line.lstrip("\ufeff"))


def _parsed(number: int, line: str) -> QuestionLine:
    if "\ufffd" in line:
        return QuestionLine(number, None, "the line is not UTF-8; save the file as UTF-8")
    try:
        return QuestionLine(number, json.loads(line, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        return QuestionLine(number, None, f"not JSON: {error.msg} at column {error.colno}")
    except RecursionError:
        return QuestionLine(number, None, "the JSON is nested too deeply")
    except ValueError as error:
        return QuestionLine(number, None, str(error))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"the key {key!r} is given twice")
        members[key] = value
    return members

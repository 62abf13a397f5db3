"""The parts of a rules file that recur in it: names, conditions and orders."""

from collections.abc import Sequence
from typing import Any, Literal

from graphkit.model.ids import unknown_id
from graphkit.rulebook.book import (
    COMPARISONS,
    AllOf,
    AnyOf,
    Compares,
    Condition,
    IsBlank,
    IsYes,
    Not,
    OneOf,
    SameAs,
    Sort,
    SortOrder,
    Term,
    Where,
)

_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}
_TESTS = (*COMPARISONS, "same_as", "among", "blank")
_ENDS: dict[str, Literal["lower", "higher", "alphabetical"]] = {
    "lower": "lower",
    "higher": "higher",
    "alphabetical": "alphabetical",
}
_BLANKS_LAST = "blanks last"


class MistakeError(Exception):
    def __init__(self, where: Where, cause: str) -> None:
        self.where, self.cause = where, cause


def text_at(value: Any, where: Where, expected: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise MistakeError(where, f"expected {expected}, not {_described(value)}")
    return value.strip()


def term_at(value: Any, where: Where) -> Term:
    return Term(text_at(value, where, "a column's heading"), where)


def items_at(value: Any, where: Where) -> list[tuple[Any, Where]]:
    """A list's entries, or a lone value as a list of one."""
    if value == []:
        raise MistakeError(where, "the list is empty")
    return [(item, (*where, i)) for i, item in enumerate(value)] if isinstance(value, list) else [(value, where)]


def texts_at(value: Any, where: Where, expected: str) -> tuple[str, ...]:
    texts: dict[str, str] = {}
    for item, at in items_at(value, where):
        text = text_at(item, at, expected)
        if text in texts:
            raise MistakeError(at, f"{text!r:.60} is listed twice")
        texts[text] = text
    return tuple(texts)


def mapping_at(value: Any, where: Where, keys: Sequence[str], required: Sequence[str] = ()) -> dict[str, Any]:
    """The value, checked to be a mapping with none but these `keys`, and with all that are `required`."""
    if not isinstance(value, dict) or not value:
        raise MistakeError(where, not_a_mapping(value, keys))
    for key in value:
        if key not in keys:
            raise MistakeError((*where, key), f"{unknown_id('key', key, sorted(keys))}; the keys are {', '.join(keys)}")
    for key in required:
        if key not in value:
            raise MistakeError(where, f"`{key}` is missing")
    return value


def not_a_mapping(value: Any, keys: Sequence[str]) -> str:
    return f"expected a mapping with any of {', '.join(keys)}, not {_described(value)}"


def answer_of(value: Any) -> bool | None:
    return _ANSWERS.get(value.strip().lower()) if isinstance(value, str) else None


def answer_at(value: Any, where: Where) -> bool:
    answer = answer_of(value)
    if answer is None:
        raise MistakeError(where, f"expected yes or no, not {_described(value)}")
    return answer


def condition_at(value: Any, where: Where) -> Condition:
    """The condition that a value states: a yes/no column's heading, or a mapping of clauses that must all hold."""
    if isinstance(value, list):
        raise MistakeError(where, "say whether all of these must hold, {all: [...]}, or any, {any: [...]}")
    if not isinstance(value, dict) or not value:
        return IsYes(Term(text_at(value, where, "a condition, such as the heading of a yes/no column"), where))
    return _all_of([_clause(key, inner, (*where, key)) for key, inner in value.items()])


def order_at(value: Any, where: Where) -> SortOrder:
    if value == "random":
        return SortOrder(())
    sorts = []
    for item, at in items_at(value, where):
        if not isinstance(item, dict) or not item:
            example = f"{{{item:.60}: lower}}" if isinstance(item, str) and item else "{score: higher, lottery: lower}"
            raise MistakeError(at, f"say which end comes first, as in {example}; or `random` for the seeded lottery")
        sorts += [sort_at(heading, first, (*at, heading)) for heading, first in item.items()]
    return SortOrder(tuple(sorts))


def sort_at(heading: str, first: Any, where: Where) -> Sort:
    if isinstance(first, list):
        return Sort(term_at(heading, where), texts_at(first, where, "a value"))
    text = first.strip().lower() if isinstance(first, str) else ""
    end = text.removesuffix(_BLANKS_LAST).rstrip(", ")
    if heading == _BLANKS_LAST:
        raise MistakeError(where, f"within braces leave out the comma: `lower {_BLANKS_LAST}`")
    if end not in _ENDS:
        raise MistakeError(where, f"expected {', '.join(_ENDS)} or a list of the values, not {_described(first)}")
    return Sort(term_at(heading, where), _ENDS[end], text.endswith(_BLANKS_LAST))


def _clause(key: str, value: Any, where: Where) -> Condition:
    if key == "not":
        return Not(condition_at(value, where))
    if key in ("any", "all"):
        parts = tuple(condition_at(item, at) for item, at in items_at(value, where))
        return AnyOf(parts) if key == "any" else AllOf(parts)
    term = term_at(key, where)
    if isinstance(value, dict):
        tests = mapping_at(value, where, _TESTS)
        return _all_of([_test(term, name, given, (*where, name)) for name, given in tests.items()])
    if (answer := answer_of(value)) is not None:
        return IsYes(term) if answer else Not(IsYes(term))
    return OneOf(term, texts_at(value, where, "a value"))


def _test(term: Term, name: str, value: Any, where: Where) -> Condition:
    if name == "blank":
        return IsBlank(term) if answer_at(value, where) else Not(IsBlank(term))
    if name in COMPARISONS:
        return Compares(term, name, text_at(value, where, "a number or a date"))
    return SameAs(term, term_at(value, where), among=name == "among")


def _all_of(parts: Sequence[Condition]) -> Condition:
    return parts[0] if len(parts) == 1 else AllOf(tuple(parts))


def _described(value: Any) -> str:
    """A value of the file, as an error names what it found there."""
    if isinstance(value, str) and value.strip():
        return f"{value!r:.60}"
    if not value or isinstance(value, str):
        return "nothing"
    return "a list" if isinstance(value, list) else "a mapping"

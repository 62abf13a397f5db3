"""Many questions about one market."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from graphkit.engine.clock import Clock
from graphkit.engine.parallel import chunked, spread
from graphkit.model.calls.arguments import checked
from graphkit.model.calls.question_line import QuestionLine
from graphkit.model.errors import InputError, require_choice
from graphkit.model.limits import DEFAULT_TIME_LIMIT, NO_LIMITS, Group, Limits
from graphkit.model.market import Market
from graphkit.model.text.description import Described
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.questions.explain.question import explain
from graphkit.questions.match_pair.question import answer_pair
from graphkit.questions.peaks.question import peaks
from graphkit.questions.what_if.question import what_if

_QUESTIONS_A_PIECE = 200
_ID, _NUMBER = (str, int), (int, float)
_TYPES_OF_KEY: dict[str, tuple[type, ...]] = {
    "worker": _ID,
    "firm": _ID,
    "action": (str,),
    "optimal": (str,),
    "fair": (bool,),
    "time_limit": _NUMBER,
    "budget": _NUMBER,
    "default_firm_budget": _NUMBER,
    "firm_budgets": (Mapping,),
    "seat_costs": (Mapping,),
    "seats": (Mapping,),
    "supervisors": (Mapping,),
    "groups": (list, tuple),
    "pools": (list, tuple, str),
    "withdraw": (list, tuple, str),
}
_LIMIT_KEYS = ("budget", "firm_budgets", "default_firm_budget", "seat_costs", "groups", "pools")


@checked
def batch(
    market: Market,
    questions: Iterable[Mapping[str, Any] | QuestionLine],
    *,
    costs_only: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> Iterator[dict[str, Any]]:
    """Answer many questions about one market, each with the JSON that its command prints.

    Args:
        market: The market that they are all about.
        questions: Dictionaries with a `command` (`match-pair`, `explain`, `peak` or `what-if`) and its arguments.
            An `id` is echoed in the answer.
        costs_only: Whether `match-pair` leaves out the moves that prove its answer, which is faster.
        jobs: How many processes share the work.
        scheduler: The address of a Dask scheduler, whose cluster then does the work.
        tie_break: The lottery that breaks any ties.

    Returns:
        The answers, lazily and in order. A bad question gets `{"error": ..., "line": ...}`, and the rest go on.

    Raises:
        InputError: If `questions` is a path or one dictionary, and not an iterable of them.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> questions = [{"command": "match-pair", "worker": w, "firm": "North"} for w in ("Ben", "Bem")]
    >>> [answer.get("cost") or answer["error"] for answer in batch(market, questions)]
    [1, "unknown worker 'Bem' (did you mean 'Ben'?)"]
    """
    if isinstance(questions, str | os.PathLike | Mapping):
        raise InputError("questions must be a list, or another iterable, of dictionaries")
    lines = (q if isinstance(q, QuestionLine) else QuestionLine(n, q) for n, q in enumerate(questions, 1))
    # One at a time when working alone, so that a caller on a pipe gets each answer before its next question.
    is_alone = jobs == 1 and not scheduler
    pieces = chunked(lines, 1 if is_alone else _QUESTIONS_A_PIECE)
    return chain.from_iterable(spread(partial(_answer_all, costs_only, tie_break), market, pieces, jobs, scheduler))


class _Context(NamedTuple):
    market: Market
    tie_break: TieBreak
    costs_only: bool


def _match_pair(context: _Context, question: dict[str, Any]) -> Described:
    given = {key: question[key] for key in _LIMIT_KEYS if key in question}
    if "groups" in given:
        given["groups"] = list(map(_group, given["groups"]))
    return answer_pair(
        context.market,
        question["worker"],
        question["firm"],
        question.get("action", "add"),
        Limits(**given) if given else NO_LIMITS,
        question.get("fair", False),
        Clock(question.get("time_limit", DEFAULT_TIME_LIMIT)),
        context.tie_break,
        cost_only=context.costs_only,
    )


def _group(given: Any) -> Group:
    if (
        not isinstance(given, Mapping)
        or set(given) != {"name", "firms", "budget"}
        or not isinstance(given["firms"], list)
    ):
        raise InputError('a group is {"name": ..., "firms": [...], "budget": ...}')
    return Group(**given)


def _what_if(context: _Context, question: dict[str, Any]) -> Described:
    if not question.keys() & {"seats", "supervisors", "withdraw"}:
        raise InputError('what-if needs "seats"')
    return what_if(
        context.market,
        question.get("seats", {}),
        supervisors=question.get("supervisors"),
        withdraw=question.get("withdraw", ()),
        optimal=question.get("optimal", "workers"),
        time_limit=question.get("time_limit", DEFAULT_TIME_LIMIT),
        tie_break=context.tie_break,
    )


def _explain(context: _Context, question: dict[str, Any]) -> Described:
    return explain(context.market, question["worker"], question.get("firm"), tie_break=context.tie_break)


def _peak(context: _Context, question: dict[str, Any]) -> Described:
    return peaks(context.market, question.get("firm"), tie_break=context.tie_break)


class _Command(NamedTuple):
    answer: Callable[[_Context, dict[str, Any]], Described]
    required: tuple[str, ...]
    optional: tuple[str, ...]


_COMMANDS = {
    "match-pair": _Command(_match_pair, ("worker", "firm"), ("action", "fair", "time_limit", *_LIMIT_KEYS)),
    "explain": _Command(_explain, ("worker",), ("firm",)),
    "peak": _Command(_peak, (), ("firm",)),
    "what-if": _Command(_what_if, (), ("seats", "supervisors", "withdraw", "optimal", "time_limit")),
}


def _answer_all(
    costs_only: bool, tie_break: TieBreak, market: Market, lines: list[QuestionLine]
) -> list[dict[str, Any]]:
    context = _Context(market, tie_break, costs_only)
    answers = []
    for number, question, unreadable in lines:
        label = question.get("id") if isinstance(question, Mapping) else None
        try:
            if unreadable:
                raise InputError(unreadable)
            command, arguments = _checked(question)
            answer = command.answer(context, arguments).to_dict()
        except InputError as error:
            answer = {"error": str(error), "line": number}
        answers.append(answer if label is None else {"id": label, **answer})
    return answers


def _checked(question: Any) -> tuple[_Command, dict[str, Any]]:
    if not isinstance(question, Mapping):
        raise InputError('a question is an object such as {"command": "match-pair", "worker": ..., "firm": ...}')
    require_choice('"command"', question.get("command"), tuple(_COMMANDS))
    command = _COMMANDS[question["command"]]
    arguments = {key: value for key, value in question.items() if value is not None and key not in ("command", "id")}
    for key, value in arguments.items():
        require_choice(f"a key of {question['command']}", key, command.required + command.optional)
        if not _has_type(value, _TYPES_OF_KEY[key]):
            raise InputError(f'"{key}" cannot be {value!r:.60}')
    for key in command.required:
        if key not in arguments:
            raise InputError(f'{question["command"]} needs "{key}"')
    return command, arguments


def _has_type(value: object, types: tuple[type, ...]) -> bool:
    """Python counts True as a number, but a question does not."""
    if isinstance(value, bool):
        return bool in types
    return isinstance(value, types)

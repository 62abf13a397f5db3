"""Send a question to the default engine, to the NetworkX engine, or to both."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Literal, ParamSpec, TypeAlias, TypeVar

from graphkit.answers.cross_check import Checkable
from graphkit.model.errors import InputError, require_choice

Engine: TypeAlias = Literal["default", "networkx"]
P = ParamSpec("P")
A = TypeVar("A", bound=Checkable)


def either_engine(question: Callable[P, A]) -> Callable[P, A]:
    """Act on a question's `engine` and `cross_check` arguments. Its own body is the default engine."""

    @wraps(question)
    def ask(*args: P.args, **kwargs: P.kwargs) -> A:
        engine, cross_check = kwargs.pop("engine", "default"), kwargs.pop("cross_check", False)
        require_choice("engine", engine, ("default", "networkx"))
        if engine == "default" and not cross_check:
            return question(*args, **kwargs)
        inspect.signature(question).bind(*args, **kwargs)
        raise InputError(f"the NetworkX engine does not answer {question.__name__}")

    return ask

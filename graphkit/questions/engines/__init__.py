"""Send a question to the default engine, to the NetworkX engine, or to both."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Literal, ParamSpec, TypeAlias, TypeVar, cast

from graphkit.model.errors import require_choice
from graphkit.wording.cross_check import Checkable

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
        from graphkit.questions.engines.second_opinion import second_opinion

        given = inspect.signature(question).bind(*args, **kwargs).arguments
        return cast("A", second_opinion(question, given, str(engine), bool(cross_check)))

    return ask

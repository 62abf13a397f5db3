"""Every public function and method names each of its parameters in its docstring."""

import inspect
import re

import graphkit
from graphkit import graphs

BUILT_BY_USERS = ("Group", "Limits", "TieBreak", "Words")


def public_callables():
    """Each by its name, with its docstring. A method whose docstring begins "Internal" is not public."""
    exported = {name: getattr(graphkit, name) for name in graphkit.__all__}
    exported |= {f"graphs.{name}": getattr(graphs, name) for name in graphs.__all__}
    for name, value in exported.items():
        if inspect.isfunction(value) or name in BUILT_BY_USERS:
            yield name, value
        if inspect.isclass(value):
            for member, method in inspect.getmembers(value, inspect.isroutine):
                is_ours = getattr(method, "__module__", None) and method.__module__.startswith("graphkit")
                is_internal = member.startswith("_") or (inspect.getdoc(method) or "").startswith("Internal")
                if is_ours and not is_internal and callable(method):
                    yield method.__qualname__, method


def undocumented(function):
    """The parameters that have no entry under `Args:`."""
    _, _, after_heading = (inspect.getdoc(function) or "").partition("Args:\n")
    section = after_heading.partition("\n\n")[0]
    entries = re.findall(r"^    \*{0,2}(\w+): \S", section, re.MULTILINE)
    return [name for name in inspect.signature(function).parameters if name not in ("self", *entries)]


def test_a_parameter_needs_an_entry_of_its_own():
    def example(market, worker, firm):
        """The place of a worker at `firm`.

        Args:
            market: Any market that has the worker.

        Returns:
            firm: This is no parameter.
        """

    assert undocumented(example) == ["worker", "firm"]


def test_every_public_parameter_is_documented():
    callables = dict(public_callables())
    assert {"solve", "Limits", "Market.from_dicts", "Matching.workers_at"} <= callables.keys()
    missing = {name: undocumented(function) for name, function in callables.items()}
    assert {name: parameters for name, parameters in missing.items() if parameters} == {}

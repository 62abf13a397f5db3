"""Check the keys of a YAML or JSON mapping against their forms, and gather every mistake with its line."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from graphkit.model.errors import Fault, InputError
from graphkit.model.ids import unknown_id
from graphkit.textfiles.trees import Trail

Form: TypeAlias = Callable[[Any], Any]
"""Turns a value as written into the value to use. A ValueError says what was expected."""
Forms: TypeAlias = Mapping[str, "Form | Forms"]
"""By key: its form, or the forms of the mapping that it holds."""


class Checker:
    def __init__(self, locate: Callable[[Trail, str], Fault]) -> None:
        self.locate = locate
        self.faults: list[Fault] = []

    def fault(self, trail: Trail, cause: str) -> None:
        self.faults.append(self.locate(trail, cause))

    def keys(self, trail: Trail, stated: Any, forms: Forms, kind: str = "key") -> dict[str, Any]:
        """The sound entries of a mapping."""
        if not isinstance(stated, Mapping):
            self.fault(trail, f"expected lines of the form `{kind}: value`")
            return {}
        sound = {}
        for key, value in stated.items():
            form = forms.get(key)
            if form is None:
                self.fault((*trail, key), unknown_id(kind, key, sorted(forms)))
            elif isinstance(form, Mapping):
                sound[key] = self.keys((*trail, key), value, form)
            else:
                try:
                    sound[key] = form(value)
                except ValueError as expected:
                    self.fault((*trail, key), f"{key} must be {expected}")
        return sound

    def check(self) -> None:
        """Raises `InputError` with all the faults so far, if there are any."""
        if self.faults:
            raise InputError(sorted(self.faults, key=lambda fault: fault.line or 0))


def one_of(*choices: str) -> Form:
    def choice(value: Any) -> str:
        if value not in choices:
            raise ValueError(f"{', '.join(choices[:-1])} or {choices[-1]}")
        return str(value)

    return choice


def such_that(is_sound: Callable[[Any], bool], expected: str) -> Form:
    def sound(value: Any) -> Any:
        if not is_sound(value):
            raise ValueError(expected)
        return value

    return sound

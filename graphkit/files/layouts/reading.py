"""One act of reading: its options, and what it has to report."""

from collections.abc import Sequence
from typing import TypeAlias

from graphkit.files.formats.fault_log import DecimalMark, FaultLog
from graphkit.files.layouts.loaders import LoaderSource, open_loader
from graphkit.model.errors import InputError
from graphkit.model.words import Words

WordsSource: TypeAlias = Words | str | Sequence[str] | None


def as_words(given: Words | str | Sequence[str]) -> Words:
    """
    >>> as_words("alumno/alumnos, liceo").workers, as_words(("child", "nursery")).firms
    ('alumnos', 'nurseries')
    """
    if isinstance(given, Words):
        return given
    sides = given.split(",") if isinstance(given, str) else given
    if not isinstance(sides, Sequence) or len(sides) != 2 or not all(isinstance(side, str) for side in sides):
        raise InputError(f"give a word for each side, such as pupil,school or alumno/alumnos,liceo; not {given!r:.60}")
    (worker, _, workers), (firm, _, firms) = (map(str.strip, side.partition("/")) for side in sides)
    return Words(worker, firm, workers, firms)


class Reading(FaultLog):
    def __init__(
        self,
        *,
        loader: LoaderSource = None,
        encoding: str | None = None,
        decimal: DecimalMark | None = None,
        lottery: bool = False,
        words: WordsSource = None,
    ) -> None:
        super().__init__(encoding=encoding, decimal=decimal)
        self.lottery, self.words = lottery, None if words is None else as_words(words)
        self.loader = open_loader(loader)

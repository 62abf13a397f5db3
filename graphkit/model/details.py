"""What a market's files say beside its lists: names, districts, lottery numbers. No algorithm reads it."""

import datetime
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.caveats import NO_CAVEATS, Caveats
from graphkit.model.kept_warnings import KeptWarning
from graphkit.model.text.cell_words import PLACEHOLDERS
from graphkit.model.text.words import PLAIN_WORDS, Words
from graphkit.model.types import Ints, frozen

Value: TypeAlias = str | int | float | bool | datetime.date | None
DetailType: TypeAlias = Literal["text", "integer", "number", "boolean", "date"]

DISTANCE = "distance"
"""The heading of the detail that rules work out from coordinates."""

# A leading zero or a sixteenth digit marks a code, which must stay text.
_READERS: tuple[tuple[DetailType, re.Pattern[str], Callable[[str], Value]], ...] = (
    ("integer", re.compile(r"0|-?[1-9][0-9]{0,14}"), int),
    ("number", re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+(?:[eE][+-]?[0-9]{1,2})?)?"), float),
    ("boolean", re.compile("true|false", re.IGNORECASE), lambda text: text.lower() == "true"),
    ("date", re.compile(r"\d{4}-\d\d-\d\d(?:[ T]00:00:00)?"), lambda text: datetime.date.fromisoformat(text[:10])),
)
_COMMA_NUMBER = re.compile(r"-?\d+(?:,\d+)?|")
_MAYBE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}|[^,]*")
_TEXTS_TRIED_FIRST = 50


@dataclass(frozen=True, eq=False)
class Detail:
    """One column. Row `i` says `texts[codes[i]]`, which is shown as `values[codes[i]]`, and None is a blank.

    The type is a guess, made for answers and for Cypher. Rules read the texts, and say for themselves what they are.
    """

    value_type: DetailType
    values: Sequence[Value]
    codes: Ints
    spellings: Sequence[str] | None = None
    """The text of each value. None if each was written in the usual way."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "codes", frozen(self.codes))

    @classmethod
    def of_texts(cls, texts: Sequence[str], codes: NDArray[Any]) -> "Detail":
        """With the narrowest type that every text fits. Numbers may have decimal commas, and `NA` in their gaps.

        >>> for texts in (["7", ""], ["0,75", "NA"], ["NA", "EU"], ["007", "8"], ["1.1", "1.10"]):
        ...     print(Detail.of_texts(texts, np.arange(2)).tolist())
        [7, None]
        [0.75, None]
        ['NA', 'EU']
        ['007', '8']
        ['1.1', '1.10']
        """
        if typed := _typed(texts):
            value_type, values = typed
            return cls(value_type, values, codes, None if value_type == "integer" else texts)
        has_digits = any(text[:1].isdigit() for text in texts[:_TEXTS_TRIED_FIRST])
        if has_digits and (typed := _typed(_as_plain_numbers(texts))):
            value_type, values = typed
            return cls(value_type, values, codes, texts)
        return cls("text", [text or None for text in texts], codes)

    @cached_property
    def texts(self) -> Sequence[str]:
        """What the cell said, for each of `values`."""
        return list(map(_usual_text, self.values)) if self.spellings is None else self.spellings

    def __getitem__(self, row: int) -> Value:
        return self.values[int(self.codes[row])]

    def tolist(self) -> list[Value]:
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def take(self, rows: NDArray[Any]) -> "Detail":
        """These rows; NOBODY gives a blank."""
        spellings = None if self.spellings is None else [*self.spellings, ""]
        return Detail(self.value_type, [*self.values, None], np.append(self.codes, len(self.values))[rows], spellings)

    def compact(self) -> "Detail":
        """The same cells with no value that no row has, and with spellings only if one of them is unusual."""
        used = self._used_codes()
        if self.spellings is None or all(self.texts[code] == _usual_text(self.values[code]) for code in used):
            return self.normalised()
        value_of = {self.texts[code]: self.values[code] for code in used}
        texts = sorted(value_of)
        position = {text: code for code, text in enumerate(texts)}
        recode = np.array([position.get(text, 0) for text in self.texts], dtype=np.int32)
        return Detail(self.value_type, [value_of[text] for text in texts], recode[self.codes], texts)

    def normalised(self) -> "Detail":
        """The same rows without their spellings, with `values` distinct, all used, and sorted after the blank."""
        used = self._used_codes()
        present: set[Any] = {self.values[code] for code in used}
        values = sorted(present - {None})
        if None in present:
            values.insert(0, None)
        position = {value: code for code, value in enumerate(values)}
        recode = np.zeros(len(self.values), dtype=np.int32)
        recode[used] = [position[self.values[code]] for code in used]
        return Detail(self.value_type, values, recode[self.codes])

    def _used_codes(self) -> list[int]:
        used: list[int] = np.flatnonzero(np.bincount(self.codes, minlength=1)).tolist()
        return used


def _typed(texts: Sequence[str]) -> tuple[DetailType, list[Value]] | None:
    """None if no type but text fits them all."""
    if not any(texts):
        return None
    for value_type, pattern, read in _READERS:
        if all(map(pattern.fullmatch, filter(None, texts))):
            try:
                values = [read(text) if text else None for text in texts]
            except ValueError:  # the 31st of February
                return None
            return None if value_type == "number" and _merges_codes(texts, values) else (value_type, values)
    return None


def _merges_codes(texts: Sequence[str], numbers: Sequence[Any]) -> bool:
    """Whether two texts, such as the zones 1.1 and 1.10, have become one fraction."""
    if len(set(numbers)) == len(numbers):
        return False
    fractions = {text: number for text, number in zip(texts, numbers, strict=True) if text and number % 1}
    return len(set(fractions.values())) < len(fractions)


def _as_plain_numbers(texts: Sequence[str]) -> list[str]:
    """With blanks for placeholders, and points for commas that can only be decimal marks."""
    plain = ["" if text.lower() in PLACEHOLDERS else text for text in texts]
    if all(map(_COMMA_NUMBER.fullmatch, plain)) and not all(map(_MAYBE_THOUSANDS.fullmatch, plain)):
        return [text.replace(",", ".") for text in plain]
    return plain


def _usual_text(value: Value) -> str:
    """Stores keep no spelling that this gives back, so its definition must never change."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


class Columns(Mapping[str, Detail]):
    """Details by heading. One given as a function costs nothing until it is first read.

    A column of a table of applications that never varies for a worker, or for a firm, is kept once for each and is
    shown beside them. `lifted` holds the headings of such columns. To the rules they belong to the applications.
    """

    def __init__(
        self, columns: Mapping[str, Detail | Callable[[], Detail]] | None = None, lifted: Iterable[str] = ()
    ) -> None:
        self._columns = dict(columns or {})
        self.lifted = frozenset(lifted).intersection(self._columns)

    def __getitem__(self, heading: str) -> Detail:
        column = self._columns[heading]
        if not isinstance(column, Detail):
            column = self._columns[heading] = column()
        return column

    def __contains__(self, heading: object) -> bool:
        return heading in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __or__(self, other: "Columns") -> "Columns":
        return Columns(self._columns | other._columns, self.lifted.difference(other) | other.lifted)

    def __reduce__(self) -> tuple[Any, ...]:
        return Columns, (dict(self), self.lifted)

    def without(self, headings: Iterable[str]) -> "Columns":
        dropped = set(headings)
        kept = {heading: column for heading, column in self._columns.items() if heading not in dropped}
        return Columns(kept, self.lifted)

    def with_lifted(self, headings: Iterable[str]) -> "Columns":
        return Columns(self._columns, headings)

    def take(self, rows: NDArray[Any]) -> "Columns":
        def taken(heading: str) -> Detail:
            return self[heading].take(rows)

        return Columns({heading: partial(taken, heading) for heading in self}, self.lifted)


@dataclass(frozen=True, eq=False)
class Relations:
    """A table with a row for each pair of related workers, such as siblings."""

    headings: tuple[str, str]
    first: Ints
    second: Ints
    columns: Columns = field(default_factory=Columns)


@dataclass(frozen=True, eq=False, kw_only=True)
class Details:
    workers: Columns = field(default_factory=Columns)
    firms: Columns = field(default_factory=Columns)
    applications: Columns = field(default_factory=Columns)
    """By entry of the workers' lists."""
    relations: Relations | None = None
    worker_name: tuple[str, ...] = ()
    """The headings whose values, joined by spaces, are a worker's name."""
    firm_name: tuple[str, ...] = ()
    order: tuple[str, ...] = ()
    """The headings, of applications or workers, by which the firms' lists were sorted: a cutoff's own terms."""
    distance_unit: str = ""
    """That of the detail `distance`, if the rules worked it out. Their text has it, so the fingerprint need not."""
    words: Words = PLAIN_WORDS
    rules: str = ""
    """The text of the rules file that the market was made under."""
    plan: str = ""
    """The text of the plan that the market's tables were read by. It is no part of any fingerprint."""
    caveats: Caveats = NO_CAVEATS
    warnings: tuple[KeptWarning, ...] = ()
    """Those of its reading and its rules that bear on an answer. They are no part of any fingerprint."""

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the content as it is shown. Stores record it, so its definition must never change."""
        import hashlib

        words, related = self.words, self.relations
        digest = hashlib.sha256(b"graphkit details 1\0")
        facts = [self.worker_name, self.firm_name, self.order, self.rules, related and related.headings]
        digest.update(json.dumps([*facts, words.worker, words.workers, words.firm, words.firms]).encode())
        if stated := self.caveats.stated():
            digest.update(json.dumps(stated).encode())
        for array in (related.first, related.second) if related else ():
            digest.update(array.astype("<i4").data)
        for number, columns in enumerate(self._tables()):
            for heading in sorted(columns):
                detail = columns[heading].normalised()
                digest.update(json.dumps([number, heading, detail.value_type, detail.values], default=str).encode())
                digest.update(detail.codes.astype("<i4", copy=False).data)
        return digest.hexdigest()

    def headings(self) -> list[str]:
        return list(dict.fromkeys(heading for columns in self._tables() for heading in columns))

    def without(self, headings: Iterable[str]) -> "Details":
        """Cutoffs go back to ranks if any of their terms is left out, since the rest would mislead."""
        dropped, related = set(headings), self.relations
        return replace(
            self,
            workers=self.workers.without(dropped),
            firms=self.firms.without(dropped),
            applications=self.applications.without(dropped),
            relations=related and replace(related, columns=related.columns.without(dropped)),
            worker_name=tuple(heading for heading in self.worker_name if heading not in dropped),
            firm_name=tuple(heading for heading in self.firm_name if heading not in dropped),
            order=self.order if dropped.isdisjoint(self.order) else (),
            distance_unit="" if DISTANCE in dropped else self.distance_unit,
        )

    def lifted_headings(self) -> dict[str, list[str]]:
        """The workers' and the firms' `lifted`, as files and stores record them. Empty if there are none."""
        sides = {"workers": self.workers, "firms": self.firms}
        return {side: sorted(columns.lifted) for side, columns in sides.items() if columns.lifted}

    def name_of_worker(self, w: int) -> str:
        return _name(self.workers, self.worker_name, w)

    def name_of_firm(self, f: int) -> str:
        return _name(self.firms, self.firm_name, f)

    def _tables(self) -> list[Columns]:
        tables = [self.workers, self.firms, self.applications]
        if self.relations:
            tables.append(self.relations.columns)
        return tables


def _name(columns: Columns, headings: Sequence[str], row: int) -> str:
    return " ".join(str(part) for heading in headings if (part := columns[heading][row]) is not None)


NO_DETAILS = Details()

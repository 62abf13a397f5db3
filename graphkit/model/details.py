"""What a market's files say beside its lists: names, districts, lottery numbers. No algorithm reads it."""

import datetime
import hashlib
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.types import Ints, frozen
from graphkit.model.words import PLAIN_WORDS, Words

Value: TypeAlias = str | int | float | bool | datetime.date | None
Kind: TypeAlias = Literal["text", "integer", "number", "boolean", "date"]

# A leading zero or a sixteenth digit marks a code, which must stay text.
_READERS: tuple[tuple[Kind, re.Pattern[str], Callable[[str], Value]], ...] = (
    ("integer", re.compile(r"0|-?[1-9][0-9]{0,14}"), int),
    ("number", re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+(?:[eE][+-]?[0-9]{1,2})?)?"), float),
    ("boolean", re.compile("true|false", re.IGNORECASE), lambda text: text.lower() == "true"),
    ("date", re.compile(r"\d{4}-\d\d-\d\d(?:[ T]00:00:00)?"), lambda text: datetime.date.fromisoformat(text[:10])),
)


@dataclass(frozen=True, eq=False)
class Detail:
    """One typed column. Row `i` holds `values[codes[i]]`, and None is a blank."""

    kind: Kind
    values: Sequence[Value]
    codes: Ints

    def __post_init__(self) -> None:
        object.__setattr__(self, "codes", frozen(self.codes))

    @classmethod
    def of_texts(cls, texts: Sequence[str], codes: NDArray[Any]) -> "Detail":
        """With the narrowest type that every text fits.

        >>> Detail.of_texts(["7", ""], np.array([0, 1, 0])).tolist(), Detail.of_texts(["007"], np.array([0])).tolist()
        ([7, None, 7], ['007'])
        """
        for kind, pattern, read in _READERS if any(texts) else ():
            if all(map(pattern.fullmatch, filter(None, texts))):
                try:
                    return cls(kind, [read(text) if text else None for text in texts], codes)
                except ValueError:  # the 31st of February
                    break
        return cls("text", [text or None for text in texts], codes)

    def __getitem__(self, row: int) -> Value:
        return self.values[int(self.codes[row])]

    def tolist(self) -> list[Value]:
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def take(self, rows: NDArray[Any]) -> "Detail":
        """These rows; NOBODY gives a blank."""
        return Detail(self.kind, [*self.values, None], np.append(self.codes, len(self.values))[rows])

    def normalised(self) -> "Detail":
        """The same rows, with `values` distinct, all used, and sorted after the blank."""
        used = np.flatnonzero(np.bincount(self.codes, minlength=1)).tolist()
        present: set[Any] = {self.values[code] for code in used}
        values = [None] * (None in present) + sorted(present - {None})
        position = {value: code for code, value in enumerate(values)}
        recode = np.zeros(len(self.values), dtype=np.int32)
        recode[used] = [position[self.values[code]] for code in used]
        return Detail(self.kind, values, recode[self.codes])


class Columns(Mapping[str, Detail]):
    """Details by heading. One given as a function costs nothing until it is first read."""

    def __init__(self, columns: Mapping[str, Detail | Callable[[], Detail]] | None = None) -> None:
        self._columns = dict(columns or {})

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
        return Columns(self._columns | other._columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return Columns, (dict(self),)

    def without(self, headings: Iterable[str]) -> "Columns":
        dropped = set(headings)
        return Columns({heading: column for heading, column in self._columns.items() if heading not in dropped})

    def take(self, rows: NDArray[Any]) -> "Columns":
        def taken(heading: str) -> Detail:
            return self[heading].take(rows)

        return Columns({heading: partial(taken, heading) for heading in self})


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
    words: Words = PLAIN_WORDS
    rules: str = ""
    """The text of the rules file that the market was made under."""

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the content. Stores record it, so its definition must never change."""
        words, related = self.words, self.relations
        digest = hashlib.sha256(b"graphkit details 1\0")
        facts = [self.worker_name, self.firm_name, self.order, self.rules, related and related.headings]
        digest.update(json.dumps([*facts, words.worker, words.workers, words.firm, words.firms]).encode())
        for array in (related.first, related.second) if related else ():
            digest.update(array.astype("<i4").data)
        for number, columns in enumerate(self._tables()):
            for heading in sorted(columns):
                detail = columns[heading].normalised()
                digest.update(json.dumps([number, heading, detail.kind, detail.values], default=str).encode())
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
        )

    def name_of_worker(self, w: int) -> str:
        return _name(self.workers, self.worker_name, w)

    def name_of_firm(self, f: int) -> str:
        return _name(self.firms, self.firm_name, f)

    def _tables(self) -> list[Columns]:
        return [self.workers, self.firms, self.applications, *([self.relations.columns] if self.relations else [])]


def _name(columns: Columns, headings: Sequence[str], row: int) -> str:
    return " ".join(str(part) for heading in headings if (part := columns[heading][row]) is not None)


NO_DETAILS = Details()

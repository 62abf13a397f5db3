"""A market's columns as the rules name them, lined up with the rows that a rule is about."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphkit.model.description import count, listed
from graphkit.model.details import Columns, Detail, Value
from graphkit.model.errors import InputError
from graphkit.model.ids import Roster, unknown_id
from graphkit.model.market import Market
from graphkit.model.rulebook import SIBLING_PLACED, Condition, Rulebook, Term, Where
from graphkit.model.types import NOBODY
from graphkit.rules.applying import cells

T = TypeVar("T")
Table: TypeAlias = Literal["relation", "application", "worker", "firm"]
Mask: TypeAlias = NDArray[np.bool_]

_COLUMNS_SHOWN = 40
_FEW_VALUES = 16
"""Up to here, a comparison for each value is quicker than a look-up for each row."""


@dataclass(frozen=True)
class Remarks:
    """The rules being applied, and where what there is to say about them goes."""

    book: Rulebook
    on_warning: Callable[[str, str | None, int | None], None] = lambda cause, file, line: None
    note: Callable[[str], None] = lambda text: None
    role_of: Callable[[str], str | None] = lambda heading: None
    """What a usual heading stands for, such as `firm` for "school", whatever the market's own words are."""

    def warn(self, where: Where, cause: str) -> None:
        fault = self.book.fault(where, cause)
        self.on_warning(cause, fault.file, fault.line)

    def error(self, where: Where, cause: str) -> InputError:
        return InputError(self.book.fault(where, cause))


class Found(NamedTuple):
    """A column, with a cell for each row of the records."""

    term: Term
    table: Table
    heading: str
    values: Sequence[Value]
    codes: NDArray[Any]
    used: list[int]
    """The codes that some row has."""
    roster: Roster | None = None
    """If the column is a side's ids."""


@dataclass(frozen=True, eq=False)
class Records:
    """Some rows, and for each table that bears on them, its row for each."""

    market: Market
    remarks: Remarks
    rows: dict[Table, NDArray[Any]]
    sibling_placed: Mask | None = None
    met: dict[Condition, Mask] = field(default_factory=dict)
    """The conditions worked out so far."""
    _found: dict[tuple[Table, str], Found] = field(default_factory=dict)

    @classmethod
    def of(cls, market: Market, remarks: Remarks, table: Table, linked: NDArray[Any] | None = None) -> "Records":
        """Every row of a table. The `linked` applications follow once more, as they are when a sibling is placed."""
        if table != "application":
            size = len(market.workers if table == "worker" else market.firms)
            return cls(market, remarks, {table: np.arange(size)})
        lists, row, placed = market.worker_lists, np.arange(market.applications), None
        if linked is not None:
            row = np.concatenate((row, linked))
            placed = np.arange(len(row)) >= market.applications
        # NumPy would convert narrower indices at every use.
        worker, firm = (ends.take(row).astype(np.intp) for ends in (lists.owners(), lists.partner))
        return cls(market, remarks, {table: row, "worker": worker, "firm": firm}, placed)

    def __len__(self) -> int:
        return len(next(iter(self.rows.values())))

    def require(self, terms: Iterable[Term]) -> None:
        """Report every column that is missing at once."""
        missing = list(dict.fromkeys(term for term in terms if not self.homes(term)))
        causes = [unknown_id("column", term.text, sorted(self._headings(self.rows))) for term in missing]
        if missing:
            causes[-1] += f"; {self._columns_in_words()}"
            raise InputError([self.remarks.book.fault(t.where, c) for t, c in zip(missing, causes, strict=True)])

    def homes(self, term: Term) -> list[tuple[Table, str]]:
        """The tables that have this column, each with its heading there. The heading of the ids is ""."""
        words = self.market.words
        named: dict[str, Table] = {cells.word(words.worker): "worker", cells.word(words.firm): "firm"}
        named |= {table: table for table in ("application", *self.rows)}
        prefix, _, rest = term.text.partition(".")
        table = named.get(cells.word(prefix)) or named.get(self.remarks.role_of(prefix) or "")
        tables = [table] if table in self.rows else []
        # Reading moves a column of the applications to the workers or the firms if it is constant for each.
        moved = list(self.rows) if table == "application" else []
        for same in (str, cells.word):
            for among, text in ((list(self.rows), term.text), (tables, rest), (moved, rest)):
                if homes := [(t, h) for t in among for h in self._columns(t) if same(h) == same(text)]:
                    return homes
        if term.text == SIBLING_PLACED or (term.text == "choice" and "application" in self.rows):
            return [("application", term.text)]
        if tables and table in ("worker", "firm") and not rest:
            return [(table, "")]
        if tables == ["firm"] or list(self.rows) == ["firm"]:
            heading = rest if tables else term.text
            if self._shared_at_firms(heading):
                return [("firm", heading)]
        return []

    def find(self, term: Term, rather_not: Table | None = None) -> Found:
        """A heading that stands in several tables must agree in them, unless `rather_not` rules the others out."""
        self.require([term])
        homes = self.homes(term)
        first, *others = (self._column(term, *home) for home in [h for h in homes if h[0] != rather_not] or homes)
        for other in others:
            spelt: dict[str, int] = {}
            mine, theirs = (
                np.array([spelt.setdefault(cells.word(v), len(spelt)) for v in c.values], dtype=np.int32)[c.codes]
                for c in (first, other)
            )
            if not np.array_equal(mine, theirs):
                either = " or ".join(f"{column.table}.{column.heading}" for column in (first, other))
                raise self.remarks.error(term.where, f"two columns called {term.text!r} differ; write {either}")
        return first

    def read(self, column: Found, reader: Callable[[Value], T], rows: Mask | None = None) -> dict[int, T]:
        """By code, each value that these rows have. One that cannot be read is an error, with whose it is."""
        readings: dict[int, T] = {}
        unreadable: dict[int, ValueError] = {}
        for code in column.used if rows is None else _distinct(column.codes[rows], len(column.values)):
            try:
                readings[code] = reader(column.values[code])
            except ValueError as expected:
                unreadable[code] = expected
        if unreadable:
            bad = np.flatnonzero(np.isin(column.codes, list(unreadable)) & (True if rows is None else rows))
            code, more = int(column.codes[bad[0]]), len(np.unique(self.rows[column.table][bad])) - 1
            cell = f"{text!r:.60}" if (text := cells.written(column.values[code])) else "blank"
            whose = self.whose(column.table, int(bad[0])) + (f" (and {count(more, 'more row')})" if more else "")
            cause = f"{column.heading or column.table} is {cell} for {whose}; expected {unreadable[code]}"
            raise self.remarks.error(column.term.where, cause)
        return readings

    def whose(self, table: Table, row: int) -> str:
        market = self.market
        if table == "firm":
            return f"{market.words.firm} {market.firm_label(market.firms[self.rows['firm'][row]])}"
        worker = f"{market.words.worker} {market.worker_label(market.workers[self.rows['worker'][row]])}"
        return f"{worker} at {self.whose('firm', row)}" if table == "application" else worker

    def _column(self, term: Term, table: Table, heading: str) -> Found:
        if (table, heading) not in self._found:
            roster = None if heading else self.market.worker_roster if table == "worker" else self.market.firm_roster
            values, codes = (roster.ids, self.rows[table]) if roster else self._cells(table, heading)
            self._found[table, heading] = Found(
                term, table, heading, values, codes, _distinct(codes, len(values)), roster
            )
            if f"{heading} (2)" in self._columns(table):
                cause = f"two tables differ in {heading}; the rules read the first, and the other is {heading} (2)"
                self.remarks.warn(term.where, cause)
        return self._found[table, heading]._replace(term=term)

    def _cells(self, table: Table, heading: str) -> tuple[Sequence[Value], NDArray[Any]]:
        detail = self._columns(table).get(heading) or (self._shared_at_firms(heading) if table == "firm" else None)
        if detail is None and heading == SIBLING_PLACED:
            assert self.sibling_placed is not None
            return (False, True), self.sibling_placed.view(np.uint8)
        if detail is None:
            rank = self.market.worker_lists.rank
            detail = Detail("integer", range(int(rank.max(initial=0)) + 1), rank)
        return detail.values, detail.codes.astype(np.min_scalar_type(len(detail.values))).take(self.rows[table])

    def _shared_at_firms(self, heading: str) -> Detail | None:
        """A long table's column that is constant for each firm, which reading gave to the workers for being so too."""
        lists, columns = self.market.worker_lists, self.market.details.workers
        if heading not in columns:
            return None
        applicant, codes = np.full(len(self.market.firms), NOBODY), columns[heading].codes
        applicant[lists.partner] = lists.owners()
        is_shared = np.array_equal(codes[applicant[lists.partner]], codes[lists.owners()])
        return columns[heading].take(applicant) if is_shared else None

    def _columns(self, table: Table) -> Columns:
        details = self.market.details
        if table == "relation":
            return details.relations.columns if details.relations else Columns()
        return {"application": details.applications, "worker": details.workers, "firm": details.firms}[table]

    def _headings(self, tables: Iterable[Table]) -> list[str]:
        return [heading for table in tables for heading in self._columns(table)]

    def _columns_in_words(self) -> str:
        words = self.market.words
        owners = {"worker": words.workers, "firm": words.firms, "application": "applications", "relation": "relations"}
        have = [f"{owners[t]} have {listed(h, _COLUMNS_SHOWN)}" for t in self.rows if (h := self._headings([t]))]
        have = have or [f"the {listed([owners[table] for table in self.rows])} have no other columns"]
        return "; ".join(
            [*have, *([f"and there are {words.worker}, {words.firm} and choice"] * ("application" in self.rows))]
        )


def _distinct(codes: NDArray[Any], values: int) -> list[int]:
    if values <= _FEW_VALUES:
        return [code for code in range(values) if (codes == code).any()]
    distinct: list[int] = np.flatnonzero(np.bincount(codes)).tolist()
    return distinct

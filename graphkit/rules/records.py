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
from graphkit.model.rulebook import SIBLING_PLACED, Rulebook, Term, Where
from graphkit.model.types import NOBODY
from graphkit.rules import cells

T = TypeVar("T")
Table: TypeAlias = Literal["relation", "application", "worker", "firm"]
Mask: TypeAlias = NDArray[np.bool_]

_COLUMNS_SHOWN = 40


@dataclass(frozen=True)
class Remarks:
    """The rules being applied, and where what there is to say about them goes."""

    book: Rulebook
    on_warning: Callable[[str, str | None, int | None], None]
    note: Callable[[str], None]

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
    roster: Roster | None = None
    """If the column is a side's ids."""

    def used(self, rows: Mask | None = None) -> list[int]:
        codes: list[int] = np.flatnonzero(np.bincount(self.codes if rows is None else self.codes[rows])).tolist()
        return codes


@dataclass(frozen=True, eq=False)
class Records:
    """Some rows, and for each table that bears on them, its row for each."""

    market: Market
    remarks: Remarks
    rows: dict[Table, NDArray[Any]]
    sibling_placed: Mask | None = None
    _found: dict[tuple[Table, str], NDArray[Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, market: Market, remarks: Remarks, table: Table, linked: NDArray[Any] | None = None) -> "Records":
        """Every row of a table. The `linked` applications follow once more, as they are when a sibling is placed."""
        if table != "application":
            size = len(market.workers if table == "worker" else market.firms)
            return cls(market, remarks, {table: np.arange(size, dtype=np.int32)})
        lists, row, placed = market.worker_lists, np.arange(market.applications, dtype=np.int32), None
        if linked is not None:
            row = np.concatenate((row, linked), dtype=np.int32)
            placed = np.arange(len(row)) >= market.applications
        return cls(market, remarks, {table: row, "worker": lists.owners()[row], "firm": lists.partner[row]}, placed)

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
        named |= {table: table for table in self.rows}
        prefix, _, rest = term.text.partition(".")
        table = named.get(cells.word(prefix))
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
        for code in column.used(rows):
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
        market, columns = self.market, self._columns(table)
        if not heading:
            roster = market.worker_roster if table == "worker" else market.firm_roster
            return Found(term, table, heading, roster.ids, self.rows[table], roster)
        if heading in columns:
            detail = columns[heading]
        elif table == "firm" and (shared := self._shared_at_firms(heading)):
            detail = shared
        elif heading == SIBLING_PLACED:
            assert self.sibling_placed is not None
            return Found(term, table, heading, (False, True), self.sibling_placed.view(np.int8))
        else:
            rank = market.worker_lists.rank
            detail = Detail("integer", range(int(rank.max(initial=0)) + 1), rank)
        if (table, heading) not in self._found:
            self._found[table, heading] = detail.codes[self.rows[table]]
        return Found(term, table, heading, detail.values, self._found[table, heading])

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
        return "; ".join(have) or f"the {listed([owners[table] for table in self.rows])} have no other columns"

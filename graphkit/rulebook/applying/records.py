"""A market's columns as the rules name them, lined up with the rows that a rule is about."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphkit.model.details import DISTANCE, Columns, Detail
from graphkit.model.errors import InputError
from graphkit.model.ids import Roster, unknown_id
from graphkit.model.market import Market
from graphkit.model.text.description import count, listed
from graphkit.model.types import NOBODY, Flags
from graphkit.rulebook.applying import cells
from graphkit.rulebook.book import SIBLING_PLACED, Condition, Rulebook, Term, Where, parts_of

T = TypeVar("T")
TableName: TypeAlias = Literal["relation", "application", "worker", "firm"]
Cells: TypeAlias = tuple[Sequence[str], NDArray[Any]]
"""Texts, and which of them each row has."""

_COLUMNS_SHOWN = 40
_FEW_VALUES = 16
"""Up to here, a comparison for each value is quicker than a look-up for each row."""


@dataclass(frozen=True)
class Remarks:
    """The rules being applied, and where what there is to say about them goes."""

    book: Rulebook
    on_warning: Callable[[Where, str], None] = lambda where, cause: None
    note: Callable[[str], None] = lambda text: None
    role_of: Callable[[str], str | None] = lambda heading: None
    """What a usual heading stands for, such as `firm` for "school", whatever the market's own words are."""
    remembered: dict[object, Any] = field(default_factory=dict)
    """What need not be read again while these rules are applied to one market."""

    @classmethod
    def again(cls, book: Rulebook, for_workers: Sequence[str] = ()) -> "Remarks":
        """For rules that were applied once already. A name that is no column is the firms', or one of these."""
        return cls(book, role_of=lambda name: "worker" if name in for_workers else "firm")

    def quiet(self) -> "Remarks":
        """With no warnings, for rows of which enough has been said."""
        return replace(self, on_warning=lambda where, cause: None)

    def warn(self, where: Where, cause: str) -> None:
        self.on_warning(where, cause)

    def error(self, where: Where, cause: str) -> InputError:
        return InputError(self.book.fault(where, cause))


class RuleColumn(NamedTuple):
    """A column, with a cell for each row of the records."""

    term: Term
    table: TableName
    heading: str
    texts: Sequence[str]
    codes: NDArray[Any]
    used: list[int]
    """The codes that some row has."""
    roster: Roster | None = None
    """If the column is a side's ids."""

    def present(self) -> list[str]:
        """The texts that some row has."""
        return [self.texts[code] for code in self.used]


@dataclass(frozen=True, eq=False)
class Records:
    """Some rows, and for each table that bears on them, its row for each."""

    market: Market
    remarks: Remarks
    rows: dict[TableName, NDArray[Any]]
    sibling_placed: Flags | None = None
    met: dict[Condition, Flags] = field(default_factory=dict)
    """The conditions worked out so far."""
    have_applied: bool = True
    """False for pairs with no application, which are blank in every column of the applications."""
    _columns_read: dict[tuple[TableName, str], RuleColumn] = field(default_factory=dict)

    @classmethod
    def of(cls, market: Market, remarks: Remarks, table: TableName, linked: NDArray[Any] | None = None) -> "Records":
        """Every row of a table. The `linked` applications follow once more, as they are when a sibling is placed."""
        if table != "application":
            size = len(market.workers if table == "worker" else market.firms)
            return cls(market, remarks, {table: np.arange(size)})
        lists = market.worker_lists
        row = np.arange(market.entries)
        placed = None
        if linked is not None:
            row = np.concatenate((row, linked))
            placed = np.arange(len(row)) >= market.entries
        # NumPy would convert narrower indices at every use.
        worker = lists.owners().take(row).astype(np.intp)
        firm = lists.partner.take(row).astype(np.intp)
        return cls(market, remarks, {table: row, "worker": worker, "firm": firm}, placed)

    @classmethod
    def of_pairs(cls, market: Market, remarks: Remarks, worker: NDArray[Any], firm: NDArray[Any]) -> "Records":
        """Workers at firms to which they did not apply."""
        no_application = np.zeros(len(worker), dtype=np.intp)
        return cls(market, remarks, {"application": no_application, "worker": worker, "firm": firm}, have_applied=False)

    def __len__(self) -> int:
        return len(next(iter(self.rows.values())))

    def require(self, terms: Iterable[Term]) -> None:
        """Report every column that is missing at once."""
        missing = list(dict.fromkeys(term for term in terms if not self.homes(term)))
        causes = [unknown_id("column", term.text, sorted(self._headings(self.rows))) for term in missing]
        if missing:
            causes[-1] += f"; {self._columns_in_words()}"
            raise InputError([self.remarks.book.fault(t.where, c) for t, c in zip(missing, causes, strict=True)])

    def homes(self, term: Term) -> list[tuple[TableName, str]]:
        """The tables that have this column, each with its heading there. The heading of the ids is ""."""
        if self.remarks.book.is_distance(term) and "application" in self.rows:
            return [("application", DISTANCE)]
        if homes := self._headed(term.text, self.rows):
            return self._at_own_level(homes)
        if term.text == SIBLING_PLACED or (term.text == "choice" and "application" in self.rows):
            return [("application", term.text)]
        prefix, _, heading = term.text.partition(".")
        table = self.table_called(prefix)
        if table == "application":
            return self._homes_as_applications(heading)
        if table is None or table not in self.rows:
            return self._shared_home(term.text) if list(self.rows) == ["firm"] else []
        if not heading and table in ("worker", "firm"):
            return [(table, "")]
        return self._headed(heading, [table]) or (self._shared_home(heading) if table == "firm" else [])

    def find(self, term: Term, rather_not: TableName | None = None) -> RuleColumn:
        """The column that a term names.

        A heading that stands in several tables must agree in them, unless `rather_not` rules the others out.
        """
        self.require([term])
        homes = self.homes(term)
        preferred = [(table, heading) for table, heading in homes if table != rather_not]
        first, *others = [self._column(term, table, heading) for table, heading in preferred or homes]
        for other in others:
            if _differ((first.texts, first.codes), (other.texts, other.codes)).any():
                either = " or ".join(f"{column.table}.{column.heading}" for column in (first, other))
                raise self.remarks.error(term.where, f"two columns called {term.text!r} differ; write {either}")
        return first

    def read(self, column: RuleColumn, reader: Callable[[str], T], rows: Flags | None = None) -> dict[int, T]:
        """By code, each value that these rows have. One that cannot be read is an error, with whose it is."""
        readings: dict[int, T] = {}
        unreadable: dict[int, ValueError] = {}
        codes = column.used if rows is None else _distinct(column.codes[rows], len(column.texts))
        for code in codes:
            try:
                readings[code] = reader(column.texts[code])
            except ValueError as expected:
                unreadable[code] = expected
        if unreadable:
            raise self._unreadable_error(column, unreadable, rows)
        return readings

    def warn_of_lifted(self, rules: object, place: str) -> None:
        """A lifted column looks like a worker's or a firm's, but these rules find it blank where nobody applied."""
        sides: tuple[TableName, ...] = ("worker", "firm")
        for term in dict.fromkeys(parts_of(rules, Term)):
            for table, heading in self.homes(term):
                for side in sides:
                    if table == "application" and heading in self._columns(side).lifted:
                        cause = f"{heading} is a column of the applications, so is blank at {place}"
                        self.remarks.warn(term.where, f"{cause}; write {side}.{heading} if it holds there too")

    def whose(self, table: TableName, row: int) -> str:
        """Whom a row's cell in this table belongs to, such as "pupil Ada at school North"."""
        market = self.market
        if table == "firm":
            return f"{market.words.firm} {market.firm_label(market.firms[self.rows['firm'][row]])}"
        worker = f"{market.words.worker} {market.worker_label(market.workers[self.rows['worker'][row]])}"
        return f"{worker} at {self.whose('firm', row)}" if table == "application" else worker

    def _unreadable_error(self, column: RuleColumn, expected: dict[int, ValueError], rows: Flags | None) -> InputError:
        """Name the first of these rows whose code is in `expected`, and count the others."""
        is_bad = np.isin(column.codes, list(expected))
        if rows is not None:
            is_bad &= rows
        bad = np.flatnonzero(is_bad)
        code = int(column.codes[bad[0]])
        cell = f"{column.texts[code]!r:.60}" if column.texts[code] else "blank"
        whose = self.whose(column.table, int(bad[0]))
        if more := len(np.unique(self.rows[column.table][bad])) - 1:
            whose += f" (and {count(more, 'more row')})"
        cause = f"{column.heading or column.table} is {cell} for {whose}; expected {expected[code]}"
        return self.remarks.error(column.term.where, cause)

    def _homes_as_applications(self, heading: str) -> list[tuple[TableName, str]]:
        """For `application.HEADING`, which may be lifted, or be kept only with the side whose own table it repeats."""
        homes = self._headed(heading, self.rows)
        if "application" not in self.rows or not homes:
            return homes
        own = [home for home in self._at_own_level(homes) if home[0] == "application"]
        _, first_heading = homes[0]
        return own or [("application", first_heading)]

    def table_called(self, name: str) -> TableName | None:
        words = self.market.words
        named: dict[str, TableName] = {cells.word(words.worker): "worker", cells.word(words.firm): "firm"}
        named |= {table: table for table in ("application", *self.rows)}
        return named.get(cells.word(name)) or named.get(self.remarks.role_of(name) or "")

    def _headed(self, text: str, tables: Iterable[TableName]) -> list[tuple[TableName, str]]:
        """The columns with just this heading, or failing that with it in another case."""
        columns = [(table, heading) for table in tables for heading in self._columns(table)]
        exact = [(table, heading) for table, heading in columns if heading == text]
        return exact or [(table, heading) for table, heading in columns if cells.word(heading) == cells.word(text)]

    def _at_own_level(self, homes: Sequence[tuple[TableName, str]]) -> list[tuple[TableName, str]]:
        """A lifted column is the applications', unless these rows are workers or firms and so have no others."""
        if "application" not in self.rows:
            return list(homes)
        levels: dict[tuple[TableName, str], None] = {}
        for table, heading in homes:
            level: TableName = "application" if heading in self._columns(table).lifted else table
            levels[level, heading] = None
        return list(levels)

    def _shared_home(self, text: str) -> list[tuple[TableName, str]]:
        return [("firm", heading) for _, heading in self._headed(text, ["worker"]) if self._shared_at_firms(heading)]

    def _column(self, term: Term, table: TableName, heading: str) -> RuleColumn:
        """The column with this heading, or the side's ids if it is "". It is read and checked only once."""
        if (table, heading) not in self._columns_read:
            roster = None
            if heading:
                texts, codes = self._cells(table, heading)
            else:
                roster = self.market.worker_roster if table == "worker" else self.market.firm_roster
                texts, codes = roster.ids, self.rows[table]
            column = RuleColumn(term, table, heading, texts, codes, _distinct(codes, len(texts)), roster)
            self._columns_read[table, heading] = column
            if heading:
                self._check(column)
        return self._columns_read[table, heading]._replace(term=term)

    def _check(self, column: RuleColumn) -> None:
        heading, where = column.heading, column.term.where
        if f"{heading} (2)" in self._columns(column.table):
            cause = f"two tables differ in {heading}; the rules read the first, and the other is {heading} (2)"
            self.remarks.warn(where, cause)
        if column.table == "application" and self._differs_from_lifted(column):
            raise self.remarks.error(
                where, f"two tables of applications differ in {heading}; rename one of the columns"
            )
        if errors := sorted(filter(cells.is_spreadsheet_error, column.present())):
            self.remarks.warn(where, f"{heading} holds {listed(errors)}, where a spreadsheet's formula failed")

    def _differs_from_lifted(self, column: RuleColumn) -> bool:
        """Whether another table of applications has the heading too, and says something else in a filled cell."""
        sides: tuple[TableName, ...] = ("worker", "firm")
        lifted = [side for side in sides if column.heading in self._columns(side).lifted]
        copies = len(lifted)
        if column.heading in self._columns("application"):
            copies += 1
        if copies < 2:
            return False
        is_filled = np.array(list(map(bool, column.texts)), dtype=bool)[column.codes]
        mine = (column.texts, column.codes)
        return any((is_filled & _differ(mine, self._cells(side, column.heading))).any() for side in lifted)

    def _cells(self, table: TableName, heading: str) -> Cells:
        details = self.market.details
        if heading in self._columns(table):
            detail = self._columns(table)[heading]
        elif table == "firm":
            shared = self._shared_at_firms(heading)
            assert shared is not None
            detail = shared
        elif heading in details.firms.lifted:
            return self._cells("firm", heading)
        elif heading in details.workers:
            return self._cells("worker", heading)
        elif heading in details.firms:
            return self._cells("firm", heading)
        elif heading == SIBLING_PLACED:
            assert self.sibling_placed is not None
            return ("no", "yes"), self.sibling_placed.view(np.uint8)
        else:
            rank = self.market.worker_lists.rank
            detail = Detail("integer", range(int(rank.max(initial=0)) + 1), rank)
        if table == "application" and not self.have_applied:
            return ("",), self.rows[table]
        return detail.texts, detail.codes.astype(np.min_scalar_type(len(detail.values))).take(self.rows[table])

    def _shared_at_firms(self, heading: str) -> Detail | None:
        """A long table's column that is constant for each firm, which reading gave to the workers for being so too."""
        lists, columns = self.market.worker_lists, self.market.details.workers
        if heading not in columns:
            return None
        applicant, codes = np.full(len(self.market.firms), NOBODY), columns[heading].codes
        applicant[lists.partner] = lists.owners()
        is_shared = np.array_equal(codes[applicant[lists.partner]], codes[lists.owners()])
        return columns[heading].take(applicant) if is_shared else None

    def _columns(self, table: TableName) -> Columns:
        details = self.market.details
        if table == "relation":
            return details.relations.columns if details.relations else Columns()
        return {"application": details.applications, "worker": details.workers, "firm": details.firms}[table]

    def _headings(self, tables: Iterable[TableName]) -> list[str]:
        return [heading for table in tables for heading in self._columns(table)]

    def _columns_in_words(self) -> str:
        words = self.market.words
        owners = {"worker": words.workers, "firm": words.firms, "application": "applications", "relation": "relations"}
        clauses = []
        for table in self.rows:
            if headings := self._headings([table]):
                clauses.append(f"{owners[table]} have {listed(headings, _COLUMNS_SHOWN)}")
        if not clauses:
            clauses.append(f"the {listed([owners[table] for table in self.rows])} have no other columns")
        if "application" in self.rows:
            clauses.append(f"and there are {words.worker}, {words.firm} and choice")
        return "; ".join(clauses)


def _differ(one: Cells, other: Cells) -> Flags:
    """By row: whether the two columns say different things, once case and spacing are set aside."""
    numbers: dict[str, int] = {}

    def numbered(texts: Sequence[str], codes: NDArray[Any]) -> NDArray[Any]:
        by_code = [numbers.setdefault(cells.code(text), len(numbers)) for text in texts]
        return np.array(by_code, dtype=np.int32).take(codes)

    differ: Flags = numbered(*one) != numbered(*other)
    return differ


def _distinct(codes: NDArray[Any], values: int) -> list[int]:
    if values <= _FEW_VALUES:
        return [code for code in range(values) if (codes == code).any()]
    distinct: list[int] = np.flatnonzero(np.bincount(codes)).tolist()
    return distinct

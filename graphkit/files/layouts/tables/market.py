"""A market from a set of tables."""

from collections.abc import Container, Sequence

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import HEAD_ROWS, Sheet
from graphkit.files.layouts.draft import CommonOrder, Draft, Entries, PoolRows, SupervisorRows
from graphkit.files.layouts.evidence.cells import Known
from graphkit.files.layouts.misspelt_ids import plain_id
from graphkit.files.layouts.reading import Reading, as_words
from graphkit.files.layouts.tables.account import STANDARD_COLUMNS, is_named_for, missing, report
from graphkit.files.layouts.tables.claims import Claim, ordering
from graphkit.files.layouts.tables.grades import Grades
from graphkit.files.layouts.tables.headers import Header
from graphkit.files.layouts.tables.other_columns import add_details, drop_superseded_rows, words_of
from graphkit.files.layouts.tables.recognition import Layout, recognise
from graphkit.files.layouts.tables.reshaping import headers_of
from graphkit.files.layouts.tables.rivals import name_of
from graphkit.files.layouts.tables.seats import capacities, seats_by_firm
from graphkit.files.layouts.tables.shapes import keys_of, long_entries, matrix_entries, ordered_by, wide_entries
from graphkit.files.layouts.vocabulary import ORDERING, OTHER, name_key
from graphkit.model.audience import option
from graphkit.model.description import listed
from graphkit.model.errors import Fault, InputError

__all__ = ["STANDARD_COLUMNS", "draft_from_layout", "draft_from_sheets"]


def draft_from_sheets(sheets: Sequence[Sheet], reading: Reading, source: str) -> Draft:
    layout = Layout(headers_of(sheets, reading.loader))
    for header in layout.tables:
        seats = {p: fit for p, fit in header.found.get("capacity", {}).items() if not reading.is_ruled(header.label(p))}
        header.found.update({"capacity": seats} if seats else {})
    tables = _Tables(layout, reading, source)
    reading.is_recognised = False
    try:
        _require_own_columns(layout.tables, reading, source)
        try:
            recognise(layout, reading, source)
        finally:
            _adopt_conventions(layout, reading)
        return tables.draft()
    finally:
        report(layout, tables.origins, reading)


def draft_from_layout(layout: Layout, reading: Reading, source: str) -> Draft:
    """From tables whose purposes are known."""
    try:
        return _Tables(layout, reading, source).draft()
    finally:
        for header in layout.used():
            reading.files_used.append(header.sheet.file)
            header.report_assumption(reading)


def _require_own_columns(headers: Sequence[Header], reading: Reading, source: str) -> None:
    """A slip in a loader must not fall back quietly on some other column."""
    for role, names in reading.loader.own_columns.items():
        needed = bool(names) and role in (*ORDERING, "worker", "firm", "capacity", "choices", "pool", "supervisor")
        is_shared = role in ("worker", "firm") and any(header.is_own("id") for header in headers)
        found = {name_key(cell) for header in headers for cell in header.cells}
        absent = [name for name in names if name_key(name) not in found] if role == "choices" else []
        if needed and (absent or not (is_shared or any(header.is_own(role) for header in headers))):
            wanted = listed([repr(n) if isinstance(n, str) else " + ".join(n["join"]) for n in absent or names])
            present = "; ".join(f"{name_of(header)} has {header.described()}" for header in headers[:5])
            raise InputError(Fault(f"no table has the loader's {role} column {wanted}: {present}", source))


def _adopt_conventions(layout: Layout, reading: Reading) -> None:
    """The words and rules that come with a loader, or else the words of the headings."""
    headings = {name_key(cell) for header in layout.used() for cell in header.cells}
    for when, rules, words in reading.loader.authorities:
        if when <= headings and not (when and layout.by_firm):
            reading.words = reading.words or (as_words(words) if words else None)
            if rules and reading.rules is None and when and reading.lottery:
                reading.warn(f"the rules {rules!r} are not applied, because of {option('--lottery', 'lottery=True')}")
            elif rules and reading.rules is None:
                reading.use_rules(rules)
    reading.words = reading.words or words_of(layout.used() or layout.tables, reading.loader)


class _Tables:
    def __init__(self, layout: Layout, reading: Reading, source: str) -> None:
        self.layout, self.reading, self.source = layout, reading, source
        self.origins: dict[str, str] = {}
        self._spent: dict[Header, set[int]] = {header: set() for header in layout.tables}
        """The columns that the lists and seats hold already."""
        self._order: list[tuple[Header, int]] = []
        """The columns that the firms' lists are sorted by."""

    def draft(self) -> Draft:
        layout, reading = self.layout, self.reading
        by_worker = self._checked_layout()
        if layout.is_shared and not self._firm_roles(by_worker.header, shared=True):
            layout.by_firm = None
        per_worker = [h for h in (by_worker.header if by_worker.rows == "worker" else None, layout.roster) if h]
        grades = layout.seats and Grades.find(layout.seats, per_worker)
        if grades:
            grades.join_in([claim for claim in (by_worker, layout.by_firm) if claim])
        firms, seats, pools = self._seats(layout.seats) if layout.seats else ([], np.zeros(0, np.int64), None)
        if not layout.seats and by_worker.matrix and by_worker.rows == "worker":
            firms = list(dict.fromkeys(map(plain_id, by_worker.matrix.labels.values())))
            seats = np.full(len(firms), -1)
        applications, workers = self._entries(by_worker, "worker_prefs", layout.firms)
        draft = Draft(self.source, firms, seats, applications, None, workers, by_worker.shape != "long", pools=pools)
        if roster := layout.roster:
            orders = ORDERING if layout.by_firm is None else ["lottery"]
            self._read(roster, ["worker"], orders, (), layout.workers)
            draft.workers = [*workers, *filter(None, roster.column("worker").values)]
            draft.names_every_worker = True
        everyone = layout.workers = Known(lambda: (*applications.owner.values, *draft.workers))
        if layout.by_firm:
            draft.firm_entries = self._entries(layout.by_firm, "firm_prefs", everyone)[0]
        if grades:
            self.origins["firms"] = f"{name_of(grades.seats)}, for each {grades.seats.label(grades.seats.pick('firm'))}"
            draft.worker_entries = grades.added_to(applications, by_worker, reading)
            if draft.firm_entries and layout.by_firm:
                draft.firm_entries = grades.added_to(draft.firm_entries, layout.by_firm, reading)
        if layout.seats:
            draft.supervisors = self._supervisors(layout.seats, everyone)
        draft.common_order = self._common_order(
            [h for h in per_worker[::-1] if h is roster or by_worker.shape != "long"]
        )
        self._warn_of_unused_capacities()
        add_details(draft, layout, reading, self._spent, self._order, self.origins)
        reading.is_recognised = bool(
            draft.firm_entries or draft.common_order or reading.lottery or reading.rules_order or layout.by_supervisor
        )
        return draft

    def _checked_layout(self) -> Claim:
        layout, reading, seats = self.layout, self.reading, self.layout.seats
        if layout.by_worker is None:
            others = [header for header in layout.tables if header is not seats]
            raise missing("worker_prefs", others or layout.tables, reading, self.source)
        unreadable = [header for header in layout.unused() if is_named_for(header, "firm_prefs")]
        if layout.by_firm is None and unreadable and not reading.rules_order:
            raise missing("firm_prefs", unreadable, reading, self.source)
        for header in layout.unused() if layout.supervisors and not layout.by_supervisor else ():
            if reading.loader.hinted(header.sheet.name, "supervisor") and reading.loader.hinted(
                header.sheet.name, "ranking"
            ):
                raise missing("supervisor_prefs", [header], reading, self.source)
        if not (seats and seats.has("capacity")):
            named = [header for header in layout.unused() if is_named_for(header, "firms")]
            if reading.capacity is None:
                is_ordered = (
                    layout.by_firm
                    or layout.roster
                    or reading.lottery
                    or reading.rules_order
                    or any(map(layout.by_worker.header.has, ("lottery", "score", "priority")))
                )
                also = f", and {option('--lottery', 'lottery=True')} orders the applicants, whom nobody ranks"
                raise missing("firms", named or layout.unused(), reading, self.source, "" if is_ordered else also)
            for header in named:
                reading.warn(f"no seats are read from this table, which has {header.described()}", header.sheet.file)
        return layout.by_worker

    def _entries(self, claim: Claim, table: str, partners: Known) -> tuple[Entries, list[str]]:
        """Also returns any workers named apart from the entries."""
        header, reading, shared = claim.header, self.reading, self.layout.is_shared and table != "supervisor_prefs"
        name = name_of(header)
        if claim.choices:
            first, *others = (header.cells[position] for position in claim.choices.positions)
            span = f"columns {first} to {others[-1] or 'the last'}" if others else f"column {first}"
            lying = "a column each" if header.sheet.is_transposed else "a row each, with no header"
            self.origins[table] = f"{name}, {span if header.has_headings else lying}"
            self._spent[header].update(claim.choices.positions)
            self._read(header, [claim.rows], ["lottery"], claim.choices.positions, ())
            return wide_entries(reading, claim, claim.choices, partners)
        if claim.matrix:
            self._spent[header].update(claim.matrix.labels)
            self._read(header, [claim.rows], ["lottery"], list(claim.matrix.labels), self.layout.firms)
            entries, workers, are_scores = matrix_entries(reading, claim, claim.matrix, self.layout.firms)
            self.origins[table] = (
                f"{name}, a matrix of {'scores (highest' if are_scores else 'ranks (lowest'} first, 0 unacceptable)"
            )
            reading.guesses.settle("better", f"{claim.side}_prefs", "higher" if are_scores else "lower")
            return entries, workers
        roles = ordering(header, "worker") if claim.side == "worker" else self._firm_roles(header, shared)
        positions = [position for role in roles for position in header.pick(role)]
        if roles in (["rank"], ["worker_rank"]) or claim.side == "worker":
            self._spent[header].update(positions if roles[0].endswith("rank") else ())
        else:
            self._order += [(header, position) for position in positions]
        self.origins[table] = f"{name}, {ordered_by(header, roles)}" if roles else name
        both = ordering(header, "firm", without=roles) if shared else []
        self._read(header, [claim.side, OTHER[claim.side]], [*roles, *both], (), self.layout.firms)
        entries, workers = long_entries(reading, claim, roles, shared, self._pool_role(claim))
        if entries.pool is not None:
            self._spent[header].update(header.pick(self._pool_role(claim)))
        return entries, workers

    def _read(
        self,
        header: Header,
        ids: Sequence[str],
        roles: Sequence[str],
        positions: Sequence[int],
        referred: Container[str],
    ) -> None:
        """Rules are likely to need the details too, and one pass over a large file is quicker than two."""
        rules = self.reading.rules
        is_large = len(header.sheet.head) >= HEAD_ROWS and len(ids) > 1
        header.read([*ids, *roles], list(header.labels) if rules and is_large else positions, referred)
        if rules and rules.leave_out and "worker" in ids:
            drop_superseded_rows(header, ids, self.reading)

    def _pool_role(self, claim: Claim) -> str:
        seats = self.layout.seats
        if claim.side == "worker":
            return "pool_order" if seats and seats.has("pool") else ""
        return "pool" if claim is self.layout.by_firm and not self.layout.is_shared else ""

    def _firm_roles(self, header: Header, shared: bool) -> list[str]:
        """The columns that order applicants, less those that the rules deal with."""
        rules = self.reading.rules
        roles = ordering(header, "firm", without=ordering(header, "worker") if shared else ())
        if rules and rules.order:
            return [] if shared or not header.has("firm") else [role for role in roles if role.endswith("rank")]
        return [role for role in roles if not self.reading.is_ruled(header.label(header.best(role)[0]))]

    def _seats(self, seats: Header) -> tuple[list[str], NDArray[np.int64], PoolRows | None]:
        """A pool column that splits no firm and that no list refers to may mean a swimming pool."""
        by_firm = self.layout.by_firm
        has_pools = seats.has("pool", "capacity") and not seats.has("worker")
        is_listed = by_firm is not None and by_firm.header is not seats and by_firm.header.has("pool")
        has_pools = has_pools and (is_listed or len(seats.column("firm").repeats()) > 0)
        for role in ("capacity", "pool") if has_pools else ("capacity",):
            self._spent[seats].update(seats.pick(role) if seats.has(role) else ())
        return seats_by_firm(self.reading, seats, has_pools)

    def _supervisors(self, seats: Header, workers: Known) -> SupervisorRows | None:
        layout = self.layout
        header, role = (layout.supervisors, "capacity") if layout.supervisors else (seats, "supervisor_capacity")
        if not header.has("supervisor", role):
            return None
        entries = self._entries(layout.by_supervisor, "supervisor_prefs", workers)[0] if layout.by_supervisor else None
        header.read(["supervisor", role], referred=Known(lambda: seats.column("supervisor").values))
        ids, capacity, _ = capacities(self.reading, header, "supervisor", header.column("supervisor"), role)
        self.origins.setdefault("supervisors", name_of(header))
        self._spent[seats].update(seats.pick("supervisor"), header.pick(role) if header is seats else ())
        return SupervisorRows(ids, capacity, seats.place, seats.column("firm"), seats.column("supervisor"), entries)

    def _warn_of_unused_capacities(self) -> None:
        loader = self.reading.loader
        for header in self.layout.unused() if loader.own_columns.get("supervisor") != [] else ():
            is_said = header.has("supervisor") or loader.hinted(header.sheet.name, "supervisor")
            if is_said and (header.has("capacity") or any(loader.hinted(cell, "seats") for cell in header.cells)):
                cause = (
                    f"these capacities do not count: no column of the {self.reading.nouns('firm')} names their owners"
                )
                self.reading.warn(cause, header.sheet.file)

    def _common_order(self, headers: Sequence[Header]) -> CommonOrder | None:
        """Firms with lists of their own take only a lottery number from here, to break their ties."""
        own = self.layout.by_firm or self.layout.by_supervisor
        table = "firm_prefs" if self.layout.by_firm or not own else "supervisor_prefs"
        for header in headers:
            columns = [
                role for role in ORDERING if header.has(role) and header.best(role)[0][0] not in self._spent[header]
            ]
            roles = [role for role in self._firm_roles(header, False) if role != "worker_rank" and role in columns]
            if own:
                roles = [role for role in roles if role == "lottery" and not own.header.has("lottery")]
            if roles and not (self.reading.rules and self.reading.rules.order):
                worker = header.column("worker")
                rows = np.flatnonzero(~worker.blank())
                key = keys_of(self.reading, header, roles, rows)
                origin = f"{name_of(header)}, {ordered_by(header, roles)}"
                self.origins[table] = (
                    f"{self.origins[table]}, with ties broken from {origin}" if own else f"one common order in {origin}"
                )
                self._order += [(header, position) for role in roles for position in header.pick(role)]
                return CommonOrder(header.place.through(rows), worker.take(rows), key)
        return None

"""Decide what each table is for.

First the firms are found, since every other table refers to them. Each table then lays claim to a side's lists,
and the surest claim is taken. Equal claims are never guessed between.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from graphkit.files.layouts.evidence.cells import Known, mentions
from graphkit.files.layouts.evidence.ids_and_seats import id_columns
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.tables.claims import (
    Claim,
    Scene,
    Sureness,
    claim_on,
    has_usual_name,
    is_pinned,
    leans_to,
    ordering,
)
from graphkit.files.layouts.tables.firm_tables import firms_in_lists, firms_table, supervisors_table
from graphkit.files.layouts.tables.headers import Header
from graphkit.files.layouts.tables.matrices import holds_choices
from graphkit.files.layouts.tables.rivals import Rivals, loader_name, name_of, title_of
from graphkit.files.layouts.vocabulary import ORDERING, Agent, name_key
from graphkit.model.audience import option
from graphkit.model.errors import Fault, InputError


@dataclass
class Layout:
    """Filled in step by step, so that what was understood can be told when a later step fails."""

    tables: Sequence[Header]
    seats: Header | None = None
    """The table that names the firms, perhaps without their capacities."""
    by_worker: Claim | None = None
    by_firm: Claim | None = None
    roster: Header | None = None
    supervisors: Header | None = None
    by_supervisor: Claim | None = None
    extras: list[Header] = field(default_factory=list)
    """Those that give only details or relations."""
    firms: Known = field(default_factory=lambda: Known(tuple))
    workers: Known = field(default_factory=lambda: Known(tuple))
    is_exported: bool = False
    """Whether graphkit wrote the tables, so that every other column is a detail of whatever its rows are."""

    @property
    def is_shared(self) -> bool:
        """Whether one table of applications holds both sides' lists."""
        return bool(self.by_firm and self.by_worker and self.by_firm.header is self.by_worker.header)

    def used(self) -> list[Header]:
        claims = filter(None, (self.by_worker, self.by_firm, self.by_supervisor))
        headers = (self.seats, *(claim.header for claim in claims), self.roster, self.supervisors, *self.extras)
        return list(dict.fromkeys(filter(None, headers)))

    def unused(self) -> list[Header]:
        return [header for header in self.tables if header not in self.used()]


def recognise(layout: Layout, reading: Reading, source: str) -> None:
    rivals, tables = Rivals(reading, source), list(layout.tables)
    rivals.require_named_tables(tables)
    if found := supervisors_table(tables, rivals):
        layout.supervisors = found[0]
        tables.remove(found[0])
    seats = layout.seats = firms_table(tables, rivals, reading)
    if found and found[1] is not seats:
        layout.supervisors = None
    if seats is None:
        layout.firms = firms_in_lists(tables, rivals)
    else:
        is_long = seats.has("worker") and not seats.numbered
        roles = ["firm", "capacity", *(("worker", *ORDERING) if is_long else ())]
        seats.read(roles, seats.numbered_positions(), mentions([h for h in tables if h is not seats]))
        layout.firms = Known(lambda: seats.column("firm").values)
    has_supervisors = layout.supervisors is not None or bool(seats and seats.has("supervisor", "supervisor_capacity"))
    of_supervisors = [h for h in tables if has_supervisors and h is not seats and _is_about_supervisors(h)]
    tables = [header for header in tables if header not in of_supervisors]

    scene = Scene(tables, seats, layout.firms)
    by_worker = layout.by_worker = _surest(tables, "worker", scene, rivals) or _from_applications(tables, scene, rivals)
    if by_worker is None:
        return
    by_worker.header.assign(by_worker.roles)
    ids = by_worker.matrix.labels.values() if by_worker.matrix and by_worker.rows == "firm" else None
    layout.workers = Known(lambda: ids or by_worker.header.whole(by_worker.header.best("worker")[0][:1])[0].values)
    scene = replace(scene, workers=layout.workers)
    by_firm = _surest([header for header in tables if header is not by_worker.header], "firm", scene, rivals)
    if by_firm is None or by_firm.sureness < Sureness.FROM_HEADINGS:
        by_firm = replace(by_worker, side="firm") if _serves_both(by_worker) else by_firm
    layout.by_firm = by_firm
    if by_firm:
        by_firm.header.assign(by_firm.roles)
        _require_known_sides(by_worker, by_firm, reading, source)
    if by_firm and not (seats and seats.has("capacity")) and by_firm.header is not by_worker.header:
        _require_telling_sizes(by_worker, by_firm, layout, rivals)
    layout.by_worker = _settled(by_worker, layout.firms, by_firm)
    layout.by_firm = by_firm and _settled(by_firm, layout.workers, layout.by_worker)
    if has_supervisors:
        layout.by_supervisor = _supervisors_lists(layout, of_supervisors, rivals)
    layout.roster = _roster(layout, [header for header in layout.unused() if header in tables], rivals)


def _surest(tables: Sequence[Header], side: Agent, scene: Scene, rivals: Rivals, table: str = "") -> Claim | None:
    table = table or f"{side}_prefs"
    claims = [claim for header in rivals.eligible(tables, table) if (claim := claim_on(header, side, scene))]
    if not claims and not scene.is_last_resort:
        return _surest(tables, side, replace(scene, is_last_resort=True), rivals, table)
    if side == "worker" and len(long := [claim for claim in claims if claim.shape == "long"]) > 1:
        # "student preferences" beside "student priorities": the second word tells them apart.
        claims = [c for c in claims if c not in long or leans_to(c.header) != "firm"] or claims
    top = max(((claim.sureness, not claim.is_assumed) for claim in claims), default=None)
    claims = [claim for claim in claims if (claim.sureness, not claim.is_assumed) == top]
    chosen = rivals.only([claim.header for claim in claims], table)
    return next((claim for claim in claims if claim.header is chosen), None)


def _from_applications(tables: Sequence[Header], scene: Scene, rivals: Rivals) -> Claim | None:
    """A table that seems to be the firms' may hold the workers' ranks too."""
    claim = _surest(tables, "firm", scene, rivals)
    return replace(claim, side="worker", rows="worker") if claim and _serves_both(claim) else None


def _serves_both(claim: Claim) -> bool:
    header = claim.header
    own = ordering(header, "worker")
    theirs = ordering(header, "firm", without=own)
    if claim.side == "firm" and own == ["rank"] and header.loader.side_in(header.sheet.name) == "firm":
        return False
    if theirs == ["score"] and name_key(header.sheet.name) == name_key("worker_prefs"):
        return False  # as likely the worker's own score for the firm
    return claim.shape == "long" and own in (["rank"], ["worker_rank"]) and bool(theirs)


def _require_known_sides(by_worker: Claim, by_firm: Claim, reading: Reading, source: str) -> None:
    """Some programs give each list a row, and some a column."""
    if by_worker.shape == by_firm.shape == "matrix" and by_worker.is_assumed and by_firm.is_assumed:
        first, second = loader_name(by_worker.header), loader_name(by_firm.header)
        reading.guesses.doubt("files", "worker_prefs", first, f"or {second}, if each list is a column")
        reading.guesses.doubt("files", "firm_prefs", second, f"or {first}")
        cause = (
            f"either of {name_of(by_worker.header)} and {name_of(by_firm.header)} could hold the "
            f"{title_of('worker_prefs', reading)}, as each list may be a row or a column; name them worker_prefs and "
            f"firm_prefs, or say which in {option('a --loader file', 'a loader')}"
        )
        raise InputError(Fault(cause, source))


def _require_telling_sizes(by_worker: Claim, by_firm: Claim, layout: Layout, rivals: Rivals) -> None:
    """With no seats and no word for either side, only their numbers tell the workers from the firms."""
    headers, loader = [by_worker.header, by_firm.header], rivals.reading.loader
    texts = (text for header in headers for text in (header.sheet.name, *header.cells[:3]))
    is_said = loader.own_files or loader.own_columns or any(map(loader.side_hinted, texts))
    if not is_said and len(layout.workers.ids) <= len(layout.firms.ids):
        rivals.only(headers, "worker_prefs")


def _settled(claim: Claim, partners: Known, other: Claim | None) -> Claim:
    if claim.choices is None or claim.matrix is None:
        return claim
    is_telling = other is not None and other.sureness > Sureness.FROM_CELLS and not (other.choices and other.matrix)
    if holds_choices(claim.header, claim.matrix, partners, other.shape if other and is_telling else None):
        return replace(claim, matrix=None)
    return replace(claim, shape="matrix", choices=None)


def _is_about_supervisors(header: Header) -> bool:
    is_named = header.loader.hinted(header.sheet.name, "supervisor")
    return is_pinned(header, "supervisor_prefs") or (
        (header.has("supervisor") or is_named)
        and not header.has("firm")
        and header.loader.side_in(header.sheet.name) != "worker"
        and (is_named or header.has("worker", "rank") or not header.has("worker"))
    )


def _supervisors_lists(layout: Layout, tables: list[Header], rivals: Rivals) -> Claim | None:
    """They are read as firms' lists are, with the supervisors standing for the firms."""
    own = layout.supervisors
    names = own or layout.seats
    assert names is not None
    tables = [*tables, *([own] if own else [])]
    for header in tables:
        header.found.update({"firm": header.found["supervisor"]} if header.has("supervisor") else {})
    ids = Known(lambda: names.whole(names.best("supervisor")[0][:1])[0].values)
    claim = _surest(
        tables, "firm", Scene(tables, own, ids, layout.workers, is_side_known=True), rivals, "supervisor_prefs"
    )
    if claim:
        claim.header.found.update(claim.roles)
    return claim and _settled(claim, layout.workers, layout.by_worker)


def _roster(layout: Layout, tables: Sequence[Header], rivals: Rivals) -> Header | None:
    """A table with a row for each worker, which names those with empty lists or gives a common order."""
    assert layout.by_worker is not None
    candidates = []
    for header in rivals.eligible(tables, "workers"):
        named = is_pinned(header, "workers") or has_usual_name(header, "workers")
        orders = any(map(header.has, ORDERING)) and not header.has("firm")
        if named or (orders and header.loader.side_in(header.sheet.name) != "firm"):
            is_headed = header.has("worker") or header.has("id")
            ids = id_columns(header, "worker", [layout.by_worker.header])
            if ids and (is_headed or layout.workers.fill(header.sample(min(ids)))):
                header.found["worker"] = ids
                candidates.append(header)
    ordered = [header for header in candidates if any(map(header.has, ORDERING))]
    return rivals.only(ordered or candidates, "workers")

"""Decide what each table is for.

First the firms are found, since every other table refers to them. Then each table is tried as a side's lists,
and the surest guess is taken. Two that are equally sure are a doubt.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from graphkit.files.guess.evidence.cells import Known, mentions
from graphkit.files.guess.evidence.ids_and_seats import id_columns
from graphkit.files.guess.firm_tables import firms_in_lists, firms_table, supervisors_table
from graphkit.files.guess.headers import Header
from graphkit.files.guess.lists import (
    ListsGuess,
    Scene,
    Sureness,
    guess_lists,
    has_usual_name,
    is_pinned,
    leans_to,
    ordering,
)
from graphkit.files.guess.matrices import holds_choices
from graphkit.files.guess.rivals import Rivals
from graphkit.files.plan.account import title_of
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import ORDERING, Agent, name_key


@dataclass
class Layout:
    """Filled in step by step, so that what was understood can be told when a later step fails."""

    tables: Sequence[Header]
    source: str
    reading: Reading
    seats: Header | None = None
    """The table that names the firms, perhaps without their capacities."""
    by_worker: ListsGuess | None = None
    by_firm: ListsGuess | None = None
    roster: Header | None = None
    supervisors: Header | None = None
    by_supervisor: ListsGuess | None = None
    extras: list[Header] = field(default_factory=list)
    """Those that give only details or relations."""
    firms: Known = field(default_factory=lambda: Known(tuple))
    workers: Known = field(default_factory=lambda: Known(tuple))

    @property
    def is_shared(self) -> bool:
        """Whether one table of applications holds both sides' lists."""
        return bool(self.by_firm and self.by_worker and self.by_firm.header is self.by_worker.header)

    def used(self) -> list[Header]:
        guesses = filter(None, (self.by_worker, self.by_firm, self.by_supervisor))
        headers = (self.seats, *(guess.header for guess in guesses), self.roster, self.supervisors, *self.extras)
        return list(dict.fromkeys(filter(None, headers)))

    def main_parts(self) -> dict[str, Header | None]:
        """The tables of the seats and of each side's lists. A table of the workers may stand for the firms' lists."""
        return {
            "firms": self.seats if self.seats and self.seats.has("capacity") else None,
            "worker_prefs": self.by_worker.header if self.by_worker else None,
            "firm_prefs": self.by_firm.header if self.by_firm else self.roster,
        }

    def rests_on_cells(self) -> bool:
        guesses = filter(None, (self.by_worker, self.by_firm, self.by_supervisor))
        is_unheaded = any(not header.has_headings for header in self.used())
        return is_unheaded or any(guess.sureness < Sureness.FROM_HEADINGS for guess in guesses)

    def unused(self) -> list[Header]:
        return [header for header in self.tables if header not in self.used()]


def recognise(layout: Layout) -> None:
    reading, source = layout.reading, layout.source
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
        seats.trim(roles, seats.numbered_positions(), mentions([h for h in tables if h is not seats]))
        layout.firms = Known(lambda: seats.ids("firm").values)
    has_supervisors = layout.supervisors is not None or bool(seats and seats.has("supervisor", "supervisor_capacity"))
    of_supervisors = [h for h in tables if has_supervisors and h is not seats and _is_about_supervisors(h)]
    tables = [header for header in tables if header not in of_supervisors]

    scene = Scene(tables, seats, layout.firms)
    by_worker = layout.by_worker = _surest(tables, "worker", scene, rivals) or _from_applications(tables, scene, rivals)
    if by_worker is None:
        return
    by_worker.header.assign(by_worker.roles)
    ids = by_worker.matrix.labels.values() if by_worker.matrix and by_worker.rows == "firm" else None
    layout.workers = Known(lambda: ids or by_worker.header.whole(by_worker.header.best("worker")[:1])[0].values)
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


def _surest(tables: Sequence[Header], side: Agent, scene: Scene, rivals: Rivals, table: str = "") -> ListsGuess | None:
    table = table or f"{side}_prefs"
    guesses = [guess for header in rivals.eligible(tables, table) if (guess := guess_lists(header, side, scene))]
    if not guesses and not scene.is_last_resort:
        return _surest(tables, side, replace(scene, is_last_resort=True), rivals, table)
    if side == "worker" and len(long := [guess for guess in guesses if guess.shape == "long"]) > 1:
        # "student preferences" beside "student priorities": the second word tells them apart.
        guesses = [c for c in guesses if c not in long or leans_to(c.header) != "firm"] or guesses
    top = max(((guess.sureness, not guess.is_assumed) for guess in guesses), default=None)
    guesses = [guess for guess in guesses if (guess.sureness, not guess.is_assumed) == top]
    chosen = rivals.only([guess.header for guess in guesses], table)
    return next((guess for guess in guesses if guess.header is chosen), None)


def _from_applications(tables: Sequence[Header], scene: Scene, rivals: Rivals) -> ListsGuess | None:
    """A table that seems to be the firms' may hold the workers' ranks too."""
    guess = _surest(tables, "firm", scene, rivals)
    return replace(guess, side="worker", rows="worker") if guess and _serves_both(guess) else None


def _serves_both(guess: ListsGuess) -> bool:
    header = guess.header
    own = ordering(header, "worker")
    theirs = ordering(header, "firm", without=own)
    if guess.side == "firm" and own == ["rank"] and header.loader.side_in(header.name) == "firm":
        return False
    if theirs == ["score"] and name_key(header.name) == name_key("worker_prefs"):
        return False  # as likely the worker's own score for the firm
    return guess.shape == "long" and own in (["rank"], ["worker_rank"]) and bool(theirs)


def _require_known_sides(by_worker: ListsGuess, by_firm: ListsGuess, reading: Reading, source: str) -> None:
    """Some programs give each list a row, and some a column."""
    if by_worker.shape == by_firm.shape == "matrix" and by_worker.is_assumed and by_firm.is_assumed:
        either = f"either of {by_worker.header.title} and {by_firm.header.title}"
        cause = f"{either} could hold the {title_of('worker_prefs', reading)}, as each list may be a row or a column"
        reading.doubt(cause, source)


def _require_telling_sizes(by_worker: ListsGuess, by_firm: ListsGuess, layout: Layout, rivals: Rivals) -> None:
    """With no seats and no word for either side, only their numbers tell the workers from the firms."""
    headers, loader = [by_worker.header, by_firm.header], rivals.reading.loader
    texts = (text for header in headers for text in (header.name, *header.cells[:3]))
    is_said = loader.own_files or loader.own_columns or any(map(loader.side_hinted, texts))
    if not is_said and len(layout.workers.ids) <= len(layout.firms.ids):
        rivals.only(headers, "worker_prefs")


def _settled(guess: ListsGuess, partners: Known, other: ListsGuess | None) -> ListsGuess:
    if guess.choices is None or guess.matrix is None:
        return guess
    is_telling = other is not None and other.sureness > Sureness.FROM_CELLS and not (other.choices and other.matrix)
    if holds_choices(guess.header, guess.matrix, partners, other.shape if other and is_telling else None):
        return replace(guess, matrix=None)
    return replace(guess, shape="matrix", choices=None)


def _is_about_supervisors(header: Header) -> bool:
    is_named = header.loader.hinted(header.name, "supervisor")
    return is_pinned(header, "supervisor_prefs") or (
        (header.has("supervisor") or is_named)
        and not header.has("firm")
        and header.loader.side_in(header.name) != "worker"
        and (is_named or header.has("worker", "rank") or not header.has("worker"))
    )


def _supervisors_lists(layout: Layout, tables: list[Header], rivals: Rivals) -> ListsGuess | None:
    """They are read as firms' lists are, with the supervisors standing for the firms."""
    own = layout.supervisors
    names = own or layout.seats
    assert names is not None
    tables = [*tables, *([own] if own else [])]
    for header in tables:
        header.found.update({"firm": header.found["supervisor"]} if header.has("supervisor") else {})
    ids = Known(lambda: names.whole(names.best("supervisor")[:1])[0].values)
    guess = _surest(
        tables, "firm", Scene(tables, own, ids, layout.workers, is_side_known=True), rivals, "supervisor_prefs"
    )
    if guess:
        guess.header.found.update(guess.roles)
    return guess and _settled(guess, layout.workers, layout.by_worker)


def _roster(layout: Layout, tables: Sequence[Header], rivals: Rivals) -> Header | None:
    """A table with a row for each worker, which names those with empty lists or gives a common order."""
    assert layout.by_worker is not None
    candidates = []
    for header in rivals.eligible(tables, "workers"):
        named = is_pinned(header, "workers") or has_usual_name(header, "workers")
        orders = any(map(header.has, ORDERING)) and not header.has("firm")
        if named or (orders and header.loader.side_in(header.name) != "firm"):
            is_headed = header.has("worker") or header.has("id")
            ids = id_columns(header, "worker", [layout.by_worker.header])
            if ids and (is_headed or layout.workers.fill(header.sample(min(ids)))):
                header.found["worker"] = ids
                candidates.append(header)
    ordered = [header for header in candidates if any(map(header.has, ORDERING))]
    return rivals.only(ordered or candidates, "workers")

"""Decide what each table is for.

First the firms are found, since every other table refers to them. Then each table is tried as a side's lists,
and the surest guess is taken. Two that are equally sure are a doubt.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from graphkit.files.guess.evidence.cells import Known, mentions
from graphkit.files.guess.evidence.ids_and_seats import id_columns
from graphkit.files.guess.firm_tables import firms_in_lists, firms_table
from graphkit.files.guess.headers import Header
from graphkit.files.guess.lists import guess_lists
from graphkit.files.guess.long_tables import leans_to
from graphkit.files.guess.matrices import holds_choices
from graphkit.files.guess.rivals import eligible, only
from graphkit.files.guess.scene import ListsGuess, Scene, Sureness, ordering
from graphkit.files.guess.supervisors import holds_supervisors_lists, supervisors_table
from graphkit.files.plan.account import title_of
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import ORDERING, Agent, name_key
from graphkit.model.errors import Fault, InputError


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
    order_table: Header | None = None
    """The one that gives a common order."""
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

    @property
    def has_seats(self) -> bool:
        return self.seats is not None and self.seats.has("capacity")

    def lists(self) -> list[ListsGuess]:
        return [guess for guess in (self.by_worker, self.by_firm, self.by_supervisor) if guess]

    def list_columns(self, header: Header) -> list[int]:
        """Those of a table that hold choices or a matrix."""
        return [position for guess in self.lists() if guess.header is header for position in guess.columns()]

    def used(self) -> list[Header]:
        headers = (self.seats, *(guess.header for guess in self.lists()), self.roster, self.supervisors, *self.extras)
        return list(dict.fromkeys(filter(None, headers)))

    def main_parts(self) -> dict[str, Header | None]:
        """The tables of the seats and of each side's lists. A table of the workers may stand for the firms' lists."""
        return {
            "firms": self.seats if self.has_seats else None,
            "worker_prefs": self.by_worker.header if self.by_worker else None,
            "firm_prefs": self.by_firm.header if self.by_firm else self.roster,
        }

    def rests_on_cells(self) -> bool:
        is_unheaded = any(not header.has_headings for header in self.used())
        return is_unheaded or any(guess.sureness < Sureness.FROM_HEADINGS for guess in self.lists())

    def unused(self) -> list[Header]:
        return [header for header in self.tables if header not in self.used()]

    def error(self, cause: str) -> InputError:
        """About the files as a whole."""
        return InputError(Fault(cause, self.source))


def recognise(layout: Layout) -> None:
    tables = _find_firms(layout)
    seats = layout.seats
    has_supervisors = layout.supervisors is not None or bool(seats and seats.has("supervisor", "supervisor_capacity"))
    of_supervisors = [h for h in tables if has_supervisors and h is not seats and holds_supervisors_lists(h)]
    tables = [header for header in tables if header not in of_supervisors]
    _find_lists(layout, tables)
    if layout.by_worker is None:
        return
    if has_supervisors:
        layout.by_supervisor = _supervisors_lists(layout, of_supervisors)
    layout.roster = _roster(layout, [header for header in layout.unused() if header in tables])


def _find_firms(layout: Layout) -> list[Header]:
    """Returns the tables that may hold lists."""
    supervisors, supervised = supervisors_table(layout.tables) or (None, None)
    tables = [header for header in layout.tables if header is not supervisors]
    seats = layout.seats = firms_table(tables)
    layout.supervisors = supervisors if supervised is seats else None
    if seats is None:
        layout.firms = firms_in_lists(tables)
    else:
        is_long = seats.has("worker") and not seats.numbered
        roles = ["firm", "capacity", *(("worker", *ORDERING) if is_long else ())]
        seats.trim(roles, seats.numbered_positions(), mentions([h for h in tables if h is not seats]))
        layout.firms = Known(lambda: seats.ids("firm").values)
    return tables


def _find_lists(layout: Layout, tables: Sequence[Header]) -> None:
    """The workers' lists come first, since they tell who the workers are."""
    scene = Scene(tables, layout.seats, layout.firms)
    by_worker = layout.by_worker = _surest(tables, "worker", scene) or _from_applications(scene, layout.reading)
    if by_worker is None:
        return
    by_worker.header.assign(by_worker.roles)
    layout.workers = Known(partial(_workers_in, by_worker))
    others = [header for header in tables if header is not by_worker.header]
    by_firm = _surest(others, "firm", replace(scene, workers=layout.workers))
    if (by_firm is None or by_firm.sureness < Sureness.FROM_HEADINGS) and _serves_both(by_worker):
        by_firm = replace(by_worker, side="firm")
    layout.by_firm = by_firm
    if by_firm:
        by_firm.header.assign(by_firm.roles)
        _require_known_sides(by_worker, by_firm, layout)
    if (seats := layout.seats) and not seats.has("firm"):
        layout.seats = None
        raise seats.error("the rows of this table could be workers or firms")
    layout.by_worker = _settled(by_worker, layout.firms, by_firm)
    layout.by_firm = by_firm and _settled(by_firm, layout.workers, layout.by_worker)


def _workers_in(guess: ListsGuess) -> Iterable[str]:
    if guess.matrix and guess.rows == "firm":
        return guess.matrix.labels.values()
    return guess.header.values(guess.header.best("worker")[0])


def _surest(tables: Sequence[Header], side: Agent, scene: Scene, table: str = "") -> ListsGuess | None:
    table = table or f"{side}_prefs"
    guesses = [guess for header in eligible(tables, table) if (guess := guess_lists(header, side, scene))]
    if not guesses and not scene.is_last_resort:
        return _surest(tables, side, replace(scene, is_last_resort=True), table)
    if side == "worker" and len(long := [guess for guess in guesses if guess.shape == "long"]) > 1:
        # "student preferences" beside "student priorities": the second word tells them apart.
        guesses = [c for c in guesses if c not in long or leans_to(c.header) != "firm"] or guesses
    top = max(((guess.sureness, not guess.is_assumed) for guess in guesses), default=None)
    guesses = [guess for guess in guesses if (guess.sureness, not guess.is_assumed) == top]
    chosen = only([guess.header for guess in guesses], table)
    return next((guess for guess in guesses if guess.header is chosen), None)


def _from_applications(scene: Scene, reading: Reading) -> ListsGuess | None:
    """A table that seems to be the firms' may hold the workers' ranks too."""
    doubts_before = len(reading.doubts)
    guess = _surest(scene.tables, "firm", scene)
    if guess and _serves_both(guess):
        return replace(guess, side="worker", rows="worker")
    # The workers' lists are what is missing, so a doubt about the firms' would only mislead.
    del reading.doubts[doubts_before:]
    return None


def _serves_both(guess: ListsGuess) -> bool:
    header = guess.header
    own = ordering(header, "worker")
    theirs = ordering(header, "firm", without=own)
    if guess.side == "firm" and own == ["rank"] and header.loader.side_in(header.name) == "firm":
        return False
    if theirs == ["score"] and name_key(header.name) == name_key("worker_prefs"):
        return False  # as likely the worker's own score for the firm
    return guess.shape == "long" and own in (["rank"], ["worker_rank"]) and bool(theirs)


def _require_known_sides(by_worker: ListsGuess, by_firm: ListsGuess, layout: Layout) -> None:
    """It is a doubt if the two tables could change places."""
    headers, reading, loader = [by_worker.header, by_firm.header], layout.reading, layout.reading.loader
    if by_worker.shape == by_firm.shape == "matrix" and by_worker.is_assumed and by_firm.is_assumed:
        either = f"either of {by_worker.header.title} and {by_firm.header.title}"
        cause = f"{either} could hold the {title_of('worker_prefs', reading)}, as each list may be a row or a column"
        reading.doubt(cause, layout.source)
    if layout.has_seats or layout.is_shared:
        return
    # With no seats and no word for either side, only their numbers tell the workers from the firms.
    texts = (text for header in headers for text in (header.name, *header.cells[:3]))
    is_said = loader.own_files or loader.own_columns or any(map(loader.side_hinted, texts))
    if not is_said and len(layout.workers.ids) <= len(layout.firms.ids):
        only(headers, "worker_prefs")


def _settled(guess: ListsGuess, partners: Known, other: ListsGuess | None) -> ListsGuess:
    """A table that could be choices or a matrix is most likely of the shape that the other side's is."""
    if guess.choices is None or guess.matrix is None:
        return guess
    is_telling = other is not None and other.sureness > Sureness.FROM_CELLS and not (other.choices and other.matrix)
    if holds_choices(guess.header, guess.matrix, partners, other.shape if other and is_telling else None):
        return replace(guess, matrix=None)
    return replace(guess, choices=None)


def _supervisors_lists(layout: Layout, tables: list[Header]) -> ListsGuess | None:
    """They are read as firms' lists are, with the supervisors standing for the firms."""
    own = layout.supervisors
    names = own or layout.seats
    assert names is not None
    tables = [*tables, *([own] if own else [])]
    for header in tables:
        header.found.update({"firm": header.found["supervisor"]} if header.has("supervisor") else {})
    ids = Known(lambda: names.values(names.best("supervisor")[0]))
    guess = _surest(tables, "firm", Scene(tables, own, ids, layout.workers, is_side_known=True), "supervisor_prefs")
    if guess:
        guess.header.found.update(guess.roles)
    return guess and _settled(guess, layout.workers, layout.by_worker)


def _roster(layout: Layout, tables: Sequence[Header]) -> Header | None:
    """A table with a row for each worker, which names those with empty lists or gives a common order."""
    assert layout.by_worker is not None
    candidates = []
    for header in eligible(tables, "workers"):
        named = header.is_pinned("workers") or header.has_usual_name("workers")
        orders = header.has_order and not header.has("firm")
        if named or (orders and header.loader.side_in(header.name) != "firm"):
            is_headed = header.has("worker") or header.has("id")
            ids = id_columns(header, "worker", [layout.by_worker.header])
            if ids and (is_headed or layout.workers.fill(header.sample(min(ids)))):
                header.found["worker"] = ids
                candidates.append(header)
    ordered = [header for header in candidates if header.has_order]
    return only(ordered or candidates, "workers")

"""Write down what was recognised as the tables of a plan."""

from collections.abc import Sequence
from typing import Any

from graphkit.files.formats.numbers import is_number
from graphkit.files.formats.ranking_cells import is_enclosed, mark_within, tie_in
from graphkit.files.guess.evidence.cells import Known
from graphkit.files.guess.evidence.choices import Choices
from graphkit.files.guess.grades import grade_columns
from graphkit.files.guess.headers import Header
from graphkit.files.guess.matrices import matrix_keys
from graphkit.files.guess.other_columns import minimum_columns, name_columns, related_columns, sides_described
from graphkit.files.guess.recognition import Layout
from graphkit.files.guess.scene import ListsGuess, ordering
from graphkit.files.plan.language import CELLS, ListOwner
from graphkit.files.plan.parsing import mark_name
from graphkit.files.vocabulary import ORDERING, OTHER
from graphkit.model.errors import InputError
from graphkit.model.text.description import listed
from graphkit.model.text.words import PLAIN_WORDS


class Planner:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._reading = layout, layout.reading
        self._tables: dict[tuple[Header, frozenset[str]], dict[str, Any]] = {}
        """The keys of each table of the plan. A header gives two tables only if they have different ids."""
        self._cutoffs: list[str] = []

    def stated(self, rules: str | None) -> dict[str, Any]:
        """The plan so far."""
        words = self._reading.words or PLAIN_WORDS
        plan: dict[str, Any] = {} if words == PLAIN_WORDS else {"words": list(map(words.written, OTHER))}
        plan |= {"rules": rules} if rules else {}
        plan |= {"cutoffs": self._cutoffs} if self._cutoffs else {}
        return plan | {"tables": [header.where | keys for (header, _), keys in self._tables.items()]}

    def plan_tables(self) -> None:
        layout = self._layout
        if layout.is_shared and layout.by_worker and not self._firm_roles(layout.by_worker.header, is_shared=True):
            layout.by_firm = None
        if layout.seats:
            self._plan_seats(layout.seats)
        if layout.by_worker is None:
            return
        self._plan_lists(layout.by_worker, "worker")
        if layout.by_firm:
            self._plan_lists(layout.by_firm, "firm")
        if roster := layout.roster:
            roster.trim(["worker", *(ORDERING if layout.by_firm is None else ["lottery"])], (), layout.workers)
            self._table(roster, "worker")
        self._plan_supervisors()
        self._plan_common_order(layout.by_worker)
        self._plan_grades(layout.by_worker)
        for header in layout.unused():
            self._plan_extra(header)
        self._plan_names()

    def _table(self, header: Header, *sides: str) -> dict[str, Any]:
        """The keys of the table that has these sides' ids."""
        if (header, frozenset(sides)) not in self._tables:
            self._tables[header, frozenset(sides)] = {side: self._id(header, side) for side in sides}
        return self._tables[header, frozenset(sides)]

    def _id(self, header: Header, side: str) -> list[str]:
        # The lists of supervisors were recognised as if they were firms'.
        role = side if header.has(side) else "firm"
        if header.pick(role) == header.split_name() and not header.is_own(role):
            heading = " + ".join(header.references(role))
            header.add_step({"join": {heading: header.references(role)}})
            return [heading]
        return header.references(role)

    def _seats_table(self, seats: Header) -> dict[str, Any]:
        """In a table of applications, the seats are repeated on each row."""
        holds_pairs = any(guess.header is seats and guess.shape == "long" for guess in self._layout.lists())
        if holds_pairs or (seats.has("worker", "capacity") and len(seats.ids("firm").repeats())):
            return self._table(seats, "worker", "firm")
        return self._table(seats, "firm")

    def _plan_seats(self, seats: Header) -> None:
        table, by_firm = self._seats_table(seats), self._layout.by_firm
        if seats.has("capacity"):
            table["capacity"] = seats.references("capacity")
        if minimums := minimum_columns(seats):
            seats.assign({"minimum": minimums})
            table["minimum"] = seats.references("minimum")
        # A pool column that splits no firm and that no list refers to may mean a swimming pool.
        is_listed = by_firm is not None and by_firm.header is not seats and by_firm.header.has("pool")
        may_have_pools = seats.has("pool", "capacity") and not seats.has("worker")
        if may_have_pools and (is_listed or len(seats.ids("firm").repeats())):
            table["pool"] = seats.references("pool")

    def _plan_lists(self, guess: ListsGuess, side: ListOwner) -> None:
        header, layout = guess.header, self._layout
        holder = "supervisor" if side == "supervisor" else "firm"
        row_side = "worker" if guess.rows == "worker" else holder
        if choices := guess.choices:
            if cause := choices.doubt(header):
                header.doubt(cause)
            for warning in choices.warnings:
                header.warn(warning)
            header.trim([guess.rows, "lottery"], choices.positions)
            table = self._table(header, row_side)
            table["choices"] = header.span(choices.positions)
            table |= _marks_in_cells(header, choices)
        elif guess.matrix:
            header.trim([guess.rows, "lottery"], list(guess.matrix.labels), layout.firms)
            table = self._table(header, row_side)
            table["matrix"], direction = matrix_keys(header, guess.matrix, guess.side, layout.firms)
            table[f"{side}_order"] = {CELLS: direction}
        else:
            self._plan_pairs(guess, side, holder)

    def _plan_pairs(self, guess: ListsGuess, side: ListOwner, holder: str) -> None:
        header, layout = guess.header, self._layout
        is_shared = layout.is_shared and side != "supervisor"
        roles = ordering(header, "worker") if side == "worker" else self._firm_roles(header, is_shared=is_shared)
        theirs = ordering(header, "firm", without=roles) if is_shared else []
        if self._reading.rules:  # they are likely to need the details too, and one pass is quicker than two
            header.sheet.prepare(header.row, range(len(header.cells)))
        header.trim([guess.side, OTHER[guess.side], *roles, *theirs], (), layout.firms)
        table = self._table(header, *(("worker", holder) if side == "worker" else (holder, "worker")))
        table[f"{side}_order"] = self._order(header, roles)
        if side == "firm" and roles == ["firm_rank"]:
            self._cutoffs += [header.labels[position] for position in header.pick("firm_rank")]
        if side == "worker" and header.has("pool_order") and layout.seats and layout.seats.has("pool"):
            table["pool_order"] = header.references("pool_order")
        if side == "firm" and header.has("pool") and not is_shared:
            table["pool"] = header.references("pool")

    def _order(self, header: Header, roles: Sequence[str]) -> dict[str, str]:
        order = {}
        for role in roles:
            direction = "lottery" if role == "lottery" else "rank" if role.endswith("rank") else "lower"
            for position in header.pick(role):
                cells = header.sample([position])
                if role == "priority" and cells and not any(map(is_number, cells)):
                    header.doubt(f"{header.labels[position]!r} holds words, not numbers; the rules can order them")
                order[header.reference(position)] = "higher" if header.loader.prefers_higher(role) else direction
        return order

    def _firm_roles(self, header: Header, *, is_shared: bool = False) -> list[str]:
        """The columns that order applicants, less those that the rules deal with."""
        rules = self._reading.rules
        roles = ordering(header, "firm", without=ordering(header, "worker") if is_shared else ())
        if rules and rules.order:
            return [] if is_shared or not header.has("firm") else [role for role in roles if role.endswith("rank")]
        return [role for role in roles if not self._reading.is_ruled(header.label(header.best(role)))]

    def _plan_supervisors(self) -> None:
        layout, seats = self._layout, self._layout.seats
        if seats is None:
            return
        if own := layout.supervisors:
            own.trim(
                ["supervisor", "capacity"], layout.list_columns(own), Known(lambda: seats.ids("supervisor").values)
            )
            self._table(own, "supervisor")["capacity"] = own.references("capacity")
        elif seats.has("supervisor", "supervisor_capacity"):
            self._seats_table(seats)["supervisor_capacity"] = seats.references("supervisor_capacity")
        else:
            return
        self._seats_table(seats)["supervisor"] = seats.references("supervisor")
        if layout.by_supervisor:
            self._plan_lists(layout.by_supervisor, "supervisor")

    def _plan_common_order(self, by_worker: ListsGuess) -> None:
        has_row_each = by_worker.shape != "long" and by_worker.rows == "worker"
        tables = filter(None, (self._layout.roster, by_worker.header if has_row_each else None))
        found = {header: roles for header in tables if (roles := self._common_roles(header))}
        if not found:
            return
        labels = {header: [header.label(header.best(role)) for role in roles] for header, roles in found.items()}
        header, *rivals = found
        if rivals and labels[header] != labels[rivals[0]]:
            columns = listed([f"{' and '.join(labels[each])} in {each.title}" for each in found])
            self._reading.doubt(f"{columns} could each order the {self._reading.nouns('worker')}", self._layout.source)
        self._table(header, "worker")["firm_order"] = self._order(header, found[header])
        self._cutoffs += labels[header] if self._cutoffs else []
        self._layout.order_table = header

    def _common_roles(self, header: Header) -> list[str]:
        """Firms with lists of their own take only a lottery number from a table of workers, to break their ties."""
        layout, rules = self._layout, self._reading.rules
        if rules and rules.order:
            return []
        own, lists = layout.by_firm or layout.by_supervisor, layout.list_columns(header)
        roles = [r for r in self._firm_roles(header) if r != "worker_rank" and header.best(r)[0] not in lists]
        return [role for role in roles if role == "lottery" and not own.header.has("lottery")] if own else roles

    def _plan_grades(self, by_worker: ListsGuess) -> None:
        layout = self._layout
        of_workers = [h for h in (by_worker.header if by_worker.rows == "worker" else None, layout.roster) if h]
        of_firms = [g.header for g in (by_worker, layout.by_firm) if g and g.shape != "long" and g.rows == "firm"]
        graded = grade_columns(layout.seats, of_workers, of_firms) if layout.seats else {}
        for (header, _), table in self._tables.items():
            if header in graded:
                table["grade"] = list(map(header.reference, graded[header]))
                if layout.seats and set(graded[header]) & set(layout.list_columns(header)):
                    layout.seats.doubt(f"the ids of the {self._reading.nouns('firm')} would repeat, so may be no ids")

    def _plan_extra(self, header: Header) -> None:
        """A table that holds no lists may relate workers, or describe workers or firms."""
        layout = self._layout
        is_related = any("related" in table for table in self._tables.values())
        try:
            if not is_related and (pair := related_columns(header, layout.workers)):
                header.sheet.body(header.row, list(header.labels))
                self._table(header)["related"] = list(map(header.reference, pair))
            elif sides := sides_described(header, layout.workers, layout.firms):
                self._table(header, *sides)["details_only"] = "yes"
            else:
                return
        except InputError as error:
            self._reading.warn(f"skipped {error}")
        else:
            layout.extras.append(header)

    def _plan_names(self) -> None:
        for (header, sides), table in self._tables.items():
            ids = [header.best(side) for side in sides if header.has(side) and (side != "firm" or "grade" not in table)]
            taken = {positions[0] for positions in ids if len(positions) == 1}
            taken.update(self._layout.list_columns(header), header.best(*table.keys() & {"supervisor", "capacity"}))
            for side in (side for side in OTHER if side in sides and "supervisor" not in sides):
                if found := name_columns(header, side, len(sides) > 1, taken):
                    table[f"{side}_name"] = list(map(header.reference, found))
                    taken.update(found)


def _marks_in_cells(header: Header, choices: Choices) -> dict[str, str]:
    """A column that is one choice may hold a tie. If it is the only one, a plan must say so."""
    if choices.separator:
        return {"between_choices": mark_name(choices.separator)}
    cells = header.whole(choices.positions)[0].values if len(choices.positions) == 1 else []
    tie = next((cell for cell in cells if is_enclosed(cell) and len(tie_in(cell)) > 1), None)
    return {"between_ties": mark_name(mark_within(tie))} if tie else {}

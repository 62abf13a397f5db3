"""Find the table of supervisors' capacities, and the column that says whose each firm is."""

from collections.abc import Sequence

from graphkit.files.guess.evidence.cells import Known
from graphkit.files.guess.evidence.ids_and_seats import id_columns, seat_columns
from graphkit.files.guess.headers import Fits, Header, best_of
from graphkit.files.guess.rivals import eligible
from graphkit.files.vocabulary import USUAL


def supervisors_table(tables: Sequence[Header]) -> tuple[Header, Header] | None:
    """A table of capacities whose ids fill a column of the firms' table. Returns both, with their columns marked."""
    for header in eligible(tables, "supervisors"):
        if header.loader.own_columns.get("supervisor") == []:
            return None
        is_said = header.is_named("supervisor") or header.is_pinned("supervisors") or header.has("supervisor")
        if header.has("firm") or header.has("worker", "rank") or not (is_said or header.has("capacity")):
            continue
        others = [table for table in tables if table is not header]
        for firms in filter(_could_be_firms, others):
            ids = header.found.get("supervisor") or id_columns(header, "firm", [firms], header.numbered_positions())
            column = _column_naming(firms, header, ids, is_said) if ids else None
            if column is not None and (seats := _capacity_columns(header, ids, others)):
                header.found |= {"supervisor": ids, "capacity": seats}
                firms.found["supervisor"] = {(column,): USUAL}
                return header, firms
    return None


def _could_be_firms(header: Header) -> bool:
    if header.has("worker"):
        return False
    if header.has("capacity") or header.has("firm"):
        return True
    is_three_bare_columns = not header.has_headings and len(header.cells) == 3
    return not header.numbered and (is_three_bare_columns or header.side_in_name == "firm")


def _capacity_columns(header: Header, ids: Fits, others: Sequence[Header]) -> Fits:
    headed = header.found.get("capacity") or header.found.get("supervisor_capacity")
    return headed or {(position,): USUAL for position in seat_columns(header, best_of(ids)[0], others).positions}


def _column_naming(firms: Header, supervisors: Header, ids: Fits, is_said: bool) -> int | None:
    """The one column of the firms' table, beside their own ids, that names supervisors."""
    loader, known = firms.loader, Known(lambda: supervisors.values(best_of(ids)[0][0]))
    found = []
    for position, heading in firms.labels.items():
        cells, role = firms.sample([position]), loader.role(heading)
        is_hinted = role == "supervisor" or loader.hinted(heading, "supervisor")
        is_last = is_said and not firms.has_headings and position == 2
        is_free = role is None and position > 0 and position not in firms.numbered_positions()
        if ((is_hinted or is_last) and known.share(cells) > 0) or (is_free and known.are_named_in(cells)):
            found.append(position)
    headed = [position for position in found if firms.role_at(position) == "supervisor"]
    are_choices = len(found) > 1 and not headed and not firms.has("capacity")
    has_other_ids = len(firms.labels) > 1 + firms.has("capacity")
    return (headed or found)[0] if found and has_other_ids and not are_choices else None


def holds_supervisors_lists(header: Header) -> bool:
    if header.is_pinned("supervisor_prefs"):
        return True
    if header.has("firm") or header.loader.side_in(header.name) == "worker":
        return False
    # Beside a worker with no rank, a supervisor is a detail.
    has_column = header.has("supervisor") and (header.has("worker", "rank") or not header.has("worker"))
    return has_column or header.is_named("supervisor")

"""Find the table that names the firms, with their seats and supervisors; failing that, who the lists say they are."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphkit.files.assembly.misspelt_ids import plain_id
from graphkit.files.guess.evidence.cells import Known, are_counts, are_distinct, are_numbers, mentions, rows_count_up
from graphkit.files.guess.evidence.choices import Choices, choice_columns
from graphkit.files.guess.evidence.ids_and_seats import SeatColumns, id_columns, seat_columns
from graphkit.files.guess.headers import Fits, Header, best_of
from graphkit.files.guess.lists import is_pinned, looks_like_result
from graphkit.files.guess.matrices import grid_items, loader_flag, matrix_in
from graphkit.files.guess.rivals import Rivals
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import ORDERING, USUAL, words
from graphkit.model.description import listed


@dataclass(frozen=True)
class _Candidate:
    header: Header
    ids: Fits
    seats: SeatColumns
    weight: tuple[int, ...]


def firms_table(tables: Sequence[Header], rivals: Rivals, reading: Reading) -> Header | None:
    """It is left with a `firm` column, and a `capacity` column if it has one."""
    eligible = rivals.eligible(tables, "firms")
    stated = [h for h in eligible if h.has("capacity") and (h.has("firm") or h.has("id") or not h.cells[0])]
    if chosen := rivals.only([header for header in stated if not header.has("worker")] or stated, "firms"):
        if not chosen.has("worker", "firm"):
            others = [header for header in tables if header is not chosen]
            chosen.found["firm"] = id_columns(chosen, "firm", others, chosen.numbered_positions()) or {(0,): USUAL}
        return chosen
    candidates = [found for header in eligible if (found := _as_firms(header, [h for h in tables if h is not header]))]
    best = [c for c in candidates if c.weight == max(each.weight for each in candidates)]
    # Tables that are both the firms', and have no seats, name the same firms.
    if len(best) > 1 and best[0].weight[1] and not best[0].seats.positions:
        best = best[:1]
    chosen = rivals.only([candidate.header for candidate in best], "firms")
    for candidate in best:
        if candidate.header is chosen:
            _adopt(candidate, reading)
    return chosen


def _as_firms(header: Header, others: Sequence[Header]) -> _Candidate | None:
    loader, pinned = header.loader, is_pinned(header, "firms")
    taken = header.numbered_positions() if header.has_headings else range(1, len(header.cells))
    ids = id_columns(header, "firm", others, taken)
    if not ids:
        return None
    position = best_of(ids)[0]
    names = header.sample(position[:1])
    heading = header.cells[position[0]]
    said = "firm" if pinned or loader.role(heading) == "firm" else loader.side_hinted(header.name)
    said = "worker" if loader.role(heading) == "worker" and not pinned else said or loader.side_hinted(heading)
    workers = header.sample(header.best("worker")[:1]) if header.has("worker") else []
    is_about_workers = bool(workers) and (
        not are_numbers(workers) or min(header.found["worker"]) < position or not are_distinct(names)
    )
    if not pinned and (is_about_workers or looks_like_result(header)):
        return None
    stated = header.has("capacity")
    seats = SeatColumns([header.best("capacity")[0]], True) if stated else seat_columns(header, position, others)
    if not pinned and not (seats.is_hinted and seats.positions) and _is_matrix(header, others):
        return None
    named_for_seats = loader.hinted(header.name, "seats")
    own = Known(lambda: header.whole(position[:1])[0].values)
    listers = [other for other in others if _lists_them(other, own)]
    if (said == "worker" and not (named_for_seats and listers)) or not (
        listers or pinned or (said == "firm" and (seats.is_hinted or _names_firms(header, names, position)))
    ):
        return None
    if said != "firm" and not seats.is_hinted:
        # With no word to go by, the firms are the fewer, or those that a table of workers chooses among.
        unnamed = [other for other in listers if loader.side_hinted(other.name) != "worker"]
        if len(unnamed) == len(listers) and not any(_are_more(other, own, bool(seats.positions)) for other in unnamed):
            return None
    weight = (seats.is_hinted and bool(seats.positions), said == "firm", bool(listers), bool(seats.positions))
    return _Candidate(header, ids, seats, weight)


def _are_more(table: Header, firms: Known, or_as_many: bool) -> bool:
    ids = table.whole([0])[0].values
    return len(ids) + or_as_many > len(firms.ids) and not firms.are_named_in(ids)


def _names_firms(header: Header, names: Sequence[str], position: tuple[int, ...]) -> bool:
    """`School choices` is no table of schools, though its name begins like one."""
    return header.loader.side_in(header.cells[position[0]]) == "firm" and are_distinct(names)


def _is_matrix(header: Header, others: Sequence[Header]) -> bool:
    """Its rows may be either side's, so it tells nothing of the firms."""
    labels = [
        p for p in header.labels if p and are_numbers(header.sample([p])) and not header.loader.role(header.cells[p])
    ]
    is_unheaded = not header.has("firm") and header.has_headings and not header.numbered
    return len(labels) > 1 and is_unheaded and mentions(others).fill(header.cells[p] for p in labels)


def _lists_them(table: Header, ids: Known) -> bool:
    """Whether a table's choices, its column of firms or its headings are these ids."""
    if table.has("firm", "worker") and not table.numbered:
        return ids.fill(table.sample(table.best("firm")[:1]))
    choices = choice_columns(table, ids, [] if table.has_headings else [0])
    if choices and ids.fill(choices.names(table)):
        return True
    labels = grid_items(table, ids)[1].values() or [
        c for p, c in table.labels.items() if p and are_numbers(table.sample([p]))
    ]
    repeating = (table.sample([p]) for p in list(table.labels)[:8] if not are_distinct(table.sample([p])))
    is_matrix = table.has_headings and (ids.fill(labels) or (len(labels) > 2 and ids.are_named_in(table.sample([0]))))
    return is_matrix or any(map(ids.are_named_in, repeating))


def _adopt(candidate: _Candidate, reading: Reading) -> None:
    header, (positions, is_hinted) = candidate.header, candidate.seats
    header.found["firm"] = candidate.ids
    if header.has("capacity") or not positions:
        return
    shown = listed([repr(header.cells[position]) for position in positions])
    if reading.capacity is not None and not is_hinted:
        header.warn(f"{shown} is not read as the seats; if it is, say so in a plan")
        return
    if len(positions) > 1:
        header.doubt(f"the columns {shown} could each be the seats")
    elif not is_hinted:
        header.warn(f"{shown} is read as the seats, being the only column of small whole numbers")
    header.assign({"capacity": {(positions[0],): USUAL}})


def firms_in_lists(tables: Sequence[Header], rivals: Rivals) -> Known:
    """With no table of firms, they are whatever the workers' lists refer to. Failing a name, they are the fewer."""
    eligible = rivals.eligible(tables, "worker_prefs")
    likely = [header for header in eligible if header.loader.side_hinted(header.name) == "worker"]
    named = {h: set(names) for h in likely if (names := _partners(h))}
    named = named or {h: set(names) for h in eligible if (names := _partners(h))}

    def doubt(header: Header) -> tuple[int, ...]:
        side = "worker" if header.has("firm", "worker") else header.loader.side_hinted(header.cells[0])
        sides = (header.loader.side_hinted(header.name), side)
        return *(("worker", None, "firm").index(side) for side in sides), len(named[header])

    best = [header for header in named if doubt(header) == min(map(doubt, named))]
    if any(named[header] != named[best[0]] for header in best):
        rivals.only(best, "worker_prefs")
    return Known(lambda: named[best[0]] if best else ())


def _partners(header: Header) -> list[str]:
    if header.has("firm") and len(header.numbered) < 2 and any(map(header.has, ORDERING)):
        return header.whole(header.best("firm")[:1])[0].values
    if items := grid_items(header, None)[1]:
        return list(items.values())
    choices = choice_columns(header, None, [] if header.has_headings else [0])
    if (
        choices
        and header.loader.shape != "matrix"
        and all(plain_id(name).isdecimal() or not are_numbers([name]) for name in choices.names(header))
    ):
        labels = [header.cells[position] for position in choices.positions]
        _require_known_numbers(header, choices)
        has_repeats = any(len(set(row)) < len(row) for row in header.sample_rows(choices.positions))
        are_scores = all(map(str.isdecimal, labels)) and are_numbers(choices.names(header)) and has_repeats
        return (
            labels
            if are_scores or (header.has_headings and rows_count_up(header, choices.positions))
            else choices.names(header) or labels
        )
    labels = [label for p, label in header.labels.items() if p and are_numbers(header.sample([p]) or ["0"])]
    matrix = matrix_in(header, Known(lambda: [label for label in labels if not header.loader.role(label)]))
    return list(matrix.labels.values()) if matrix and header.has_headings and len(labels) > 1 else []


def _require_known_numbers(header: Header, choices: Choices) -> None:
    """With no table of firms, the 4 under `Project 1` could be the id of a first choice or a score for that project."""
    loader, heading = header.loader, header.cells[choices.positions[0]]
    is_said = (
        loader.shape
        or header.is_own("choices")
        or not header.has_headings
        or choices.separator
        or loader.hinted(heading, "ranking")
    )
    is_said = is_said or heading.isdecimal() or not set(loader.choice_words).isdisjoint(words(heading))
    if not is_said and are_counts(choices.names(header)) and not rows_count_up(header, choices.positions):
        flags = f"{loader_flag('wide')}, {loader_flag('matrix')} or {loader_flag('rank-matrix')}"
        header.doubt(f"the numbers under {heading!r:.60} could be ids, scores or ranks; pass {flags}")


def supervisors_table(tables: Sequence[Header], rivals: Rivals) -> tuple[Header, Header] | None:
    """A table of capacities whose ids fill a column of the firms' table. Returns both, with their columns marked."""
    if not tables or tables[0].loader.own_columns.get("supervisor") == []:
        return None
    for header in rivals.eligible(tables, "supervisors"):
        loader = header.loader
        is_said = (
            is_pinned(header, "supervisors") or header.has("supervisor") or loader.hinted(header.name, "supervisor")
        )
        if header.has("firm") or header.has("worker", "rank") or not (is_said or header.has("capacity")):
            continue
        others = [table for table in tables if table is not header]
        for firms in others:
            ids = header.found.get("supervisor") or id_columns(header, "firm", [firms], header.numbered_positions())
            if (
                not ids
                or firms.has("worker")
                or (firms.numbered and not firms.has("capacity") and not firms.has("firm"))
            ):
                continue
            if (column := _refers_to(firms, header, ids, is_said)) is None:
                continue
            stated = header.found.get("capacity") or header.found.get("supervisor_capacity")
            seats = stated or {(p,): USUAL for p in seat_columns(header, best_of(ids)[0], others).positions}
            if seats:
                header.found |= {"supervisor": ids, "capacity": seats}
                firms.found["supervisor"] = {(column,): USUAL}
                return header, firms
    return None


def _refers_to(firms: Header, supervisors: Header, ids: Fits, is_said: bool) -> int | None:
    """The one column of the firms' table, beside their own ids, that names supervisors."""
    loader, known = firms.loader, Known(lambda: supervisors.whole(best_of(ids)[0][:1])[0].values)
    if not (
        firms.has("capacity")
        or firms.has("firm")
        or loader.side_hinted(firms.name) == "firm"
        or (not firms.has_headings and len(firms.cells) == 3)
    ):
        return None
    found = []
    for position, heading in firms.labels.items():
        cells, role = firms.sample([position]), loader.role(heading)
        is_headed = role == "supervisor" or loader.hinted(heading, "supervisor")
        is_last = is_said and not firms.has_headings and position == 2
        is_free = role is None and position > 0 and position not in firms.numbered_positions()
        if ((is_headed or is_last) and known.share(cells) > 0) or (is_free and known.are_named_in(cells)):
            found.append((role != "supervisor", position))
    if not found or (len(found) > 1 and found[0][0] and found[1][0] and not firms.has("capacity")):
        return None
    has_other_ids = len(firms.labels) > 1 + firms.has("capacity")
    return min(found)[1] if has_other_ids else None

"""Find the table that names the firms, with their seats; failing that, who the lists say they are."""

from collections.abc import Sequence
from typing import NamedTuple

from graphkit.files.assembly.misspelt_ids import plain_id
from graphkit.files.guess.evidence.cells import Known, are_counts, are_distinct, are_numbers, mentions, rows_count_up
from graphkit.files.guess.evidence.choices import Choices, choice_columns
from graphkit.files.guess.evidence.ids_and_seats import SeatColumns, id_columns, seat_columns
from graphkit.files.guess.headers import Fits, Header, Positions, best_of
from graphkit.files.guess.matrices import doubt_numbers, grid_items, matrix_in
from graphkit.files.guess.rivals import eligible, only
from graphkit.files.vocabulary import OTHER, USUAL, words
from graphkit.model.text.description import listed


class _Weight(NamedTuple):
    """What speaks for a table being the firms', the weightiest first."""

    has_named_seats: bool
    is_named_for_firms: bool
    is_referred_to: bool
    has_seats: bool


class _Candidate(NamedTuple):
    header: Header
    ids: Fits
    seats: SeatColumns
    weight: _Weight


def firms_table(tables: Sequence[Header]) -> Header | None:
    """It is left with a `firm` column, and a `capacity` column if it has one."""
    allowed = eligible(tables, "firms")
    headed = [h for h in allowed if h.has("capacity") and (h.has("firm") or h.has("id") or not h.cells[0])]
    if chosen := only([header for header in headed if not header.has("worker")] or headed, "firms"):
        if not chosen.has("worker", "firm"):
            others = [header for header in tables if header is not chosen]
            chosen.found["firm"] = id_columns(chosen, "firm", others, chosen.numbered_positions()) or {(0,): USUAL}
        return chosen
    candidates = [found for header in allowed if (found := _as_firms(header, [h for h in tables if h is not header]))]
    if not candidates:
        return None
    most = max(candidate.weight for candidate in candidates)
    best = {candidate.header: candidate for candidate in candidates if candidate.weight == most}
    # Tables that are both the firms', and have no seats, name the same firms.
    are_alike = most.is_named_for_firms and not most.has_seats
    if chosen := only(list(best)[:1] if are_alike else list(best), "firms"):
        _adopt(best[chosen])
    return chosen


def _as_firms(header: Header, others: Sequence[Header]) -> _Candidate | None:
    taken = header.numbered_positions() if header.has_headings else range(1, len(header.cells))
    ids = id_columns(header, "firm", others, taken)
    if not ids:
        return None
    position, is_said = best_of(ids)[0], header.is_pinned("firms")
    if header.has("capacity"):
        seats = SeatColumns([header.best("capacity")[0]], is_hinted=True)
    else:
        seats = seat_columns(header, position, others)
    own = Known(lambda: header.values(position[0]))
    side = "firm" if is_said else _side_named(header, position[0])
    has_named_seats = seats.is_hinted and bool(seats.positions)
    if not is_said and (_is_about_workers(header, position) or header.looks_like_result):
        return None
    if not is_said and not has_named_seats and _is_matrix(header, others):
        return None
    listers = [other for other in others if _lists_them(other, own)]
    if not is_said and not _is_borne_out(header, position, side, seats, listers):
        return None
    if side != "firm" and not seats.is_hinted and not _are_chosen_among(own, listers, bool(seats.positions)):
        return None
    weight = _Weight(has_named_seats, side == "firm", bool(listers), bool(seats.positions))
    return _Candidate(header, ids, seats, weight)


def _side_named(header: Header, ids: int) -> str | None:
    """By the heading of the ids if that is a known one, or else by hints in the table's name or in that heading."""
    if header.role_at(ids) in OTHER:
        return header.role_at(ids)
    return header.side_in_name or header.loader.side_hinted(header.cells[ids])


def _is_about_workers(header: Header, ids: Positions) -> bool:
    """A column headed `Students` that holds numbers and follows the firms' ids is only a count."""
    workers = header.sample(header.best("worker")[:1])
    if not workers:
        return False
    return not (are_numbers(workers) and ids <= min(header.found["worker"]) and are_distinct(header.sample(ids[:1])))


def _is_borne_out(
    header: Header, ids: Positions, side: str | None, seats: SeatColumns, listers: Sequence[Header]
) -> bool:
    """Other tables must list these ids, unless the table's own words say that they are firms."""
    if side == "worker":
        return bool(listers) and header.is_named("seats")
    # `School choices` is no table of schools, though its name begins like one.
    names_firms = header.loader.side_in(header.cells[ids[0]]) == "firm" and are_distinct(header.sample(ids[:1]))
    return bool(listers) or (side == "firm" and (seats.is_hinted or names_firms))


def _are_chosen_among(ids: Known, listers: Sequence[Header], have_seats: bool) -> bool:
    """With no word to go by, the firms are those that a table of workers chooses among, or else the fewer."""
    if any(other.side_in_name == "worker" for other in listers):
        return True
    return any(_are_more(other, ids, have_seats) for other in listers)


def _are_more(table: Header, firms: Known, or_as_many: bool) -> bool:
    ids = table.values(0)
    return len(ids) + or_as_many > len(firms.ids) and not firms.are_named_in(ids)


def _is_matrix(header: Header, others: Sequence[Header]) -> bool:
    """Its rows may be either side's, so it tells nothing of the firms."""
    labels = [label for label in _over_numbers(header) if not header.loader.role(label)]
    is_unheaded = not header.has("firm") and header.has_headings and not header.numbered
    return len(labels) > 1 and is_unheaded and mentions(others).fill(labels)


def _over_numbers(header: Header) -> list[str]:
    """The headings after the first that have numbers under them."""
    return [label for position, label in header.labels.items() if position and are_numbers(header.sample([position]))]


def _lists_them(table: Header, ids: Known) -> bool:
    """Whether a table's choices, its column of firms or its headings are these ids."""
    if table.has("firm", "worker") and not table.numbered:
        return ids.fill(table.sample(table.best("firm")[:1]))
    choices = choice_columns(table, ids)
    if choices and ids.fill(choices.names(table)):
        return True
    labels = grid_items(table, ids)[1].values() or _over_numbers(table)
    repeating = (table.sample([p]) for p in list(table.labels)[:8] if not are_distinct(table.sample([p])))
    is_matrix = table.has_headings and (ids.fill(labels) or (len(labels) > 2 and ids.are_named_in(table.sample([0]))))
    return is_matrix or any(map(ids.are_named_in, repeating))


def _adopt(candidate: _Candidate) -> None:
    header, (positions, is_hinted) = candidate.header, candidate.seats
    header.found["firm"] = candidate.ids
    if header.has("capacity") or not positions:
        return
    shown = listed([repr(header.cells[position]) for position in positions])
    if header.reading.capacity is not None and not is_hinted:
        header.warn(f"{shown} is not read as the seats; if it is, say so in a plan")
        return
    if len(positions) > 1:
        header.doubt(f"the columns {shown} could each be the seats")
    elif not is_hinted:
        header.warn(f"{shown} is read as the seats, being the only column of small whole numbers")
    header.assign({"capacity": {(positions[0],): USUAL}})


def firms_in_lists(tables: Sequence[Header]) -> Known:
    """With no table of firms, they are whatever the workers' lists refer to. Failing a name, they are the fewer."""
    allowed = eligible(tables, "worker_prefs")
    likely = [header for header in allowed if header.side_in_name == "worker"]
    named = {h: set(names) for h in likely if (names := _partners(h))}
    named = named or {h: set(names) for h in allowed if (names := _partners(h))}

    def doubt(header: Header) -> tuple[int, ...]:
        side = "worker" if header.has("firm", "worker") else header.loader.side_hinted(header.cells[0])
        sides = (header.side_in_name, side)
        return *(("worker", None, "firm").index(side) for side in sides), len(named[header])

    best = [header for header in named if doubt(header) == min(map(doubt, named))]
    if any(named[header] != named[best[0]] for header in best):
        only(best, "worker_prefs")
    return Known(lambda: named[best[0]] if best else ())


def _partners(header: Header) -> list[str]:
    """The firms that the table would name if it held the workers' lists."""
    if header.has("firm") and len(header.numbered) < 2 and header.has_order:
        return header.values(header.best("firm")[0])
    if items := grid_items(header, None)[1]:
        return list(items.values())
    choices = None if header.loader.shape == "matrix" else choice_columns(header, None)
    names = choices.names(header) if choices else []
    has_fractions = any(are_numbers([name]) and not plain_id(name).isdecimal() for name in names)
    if choices and not has_fractions:
        _require_known_numbers(header, choices)
        labels = [header.cells[position] for position in choices.positions]
        are_scores = (
            all(map(str.isdecimal, labels)) and are_numbers(names) and header.rows_with_repeats(choices.positions)
        )
        are_ranks = header.has_headings and rows_count_up(header, choices.positions)
        return labels if are_scores or are_ranks or not names else names
    labels = [label for p, label in header.labels.items() if p and are_numbers(header.sample([p]) or ["0"])]
    matrix = matrix_in(header, Known(lambda: [label for label in labels if not header.loader.role(label)]))
    return list(matrix.labels.values()) if matrix and header.has_headings and len(labels) > 1 else []


def _require_known_numbers(header: Header, choices: Choices) -> None:
    """With no table of firms, the 4 under `Project 1` could be the id of a first choice or a score for that project."""
    loader, heading = header.loader, header.cells[choices.positions[0]]
    is_said = loader.shape or header.is_own("choices") or choices.separator or not header.has_headings
    is_choice = (
        heading.isdecimal() or loader.hinted(heading, "ranking") or set(loader.choice_words) & set(words(heading))
    )
    if (
        not (is_said or is_choice)
        and are_counts(choices.names(header))
        and not rows_count_up(header, choices.positions)
    ):
        doubt_numbers(header)

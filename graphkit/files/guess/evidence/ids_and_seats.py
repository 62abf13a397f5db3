"""Which column holds the ids, and which the seats."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import NamedTuple

from graphkit.files.assembly.misspelt_ids import plain_id
from graphkit.files.formats.columns import HEAD_ROWS
from graphkit.files.formats.numbers import is_number
from graphkit.files.guess.evidence.cells import Known, are_counts, are_distinct, are_numbers, counts_rows, mentions
from graphkit.files.guess.evidence.choice_headings import is_ordinal
from graphkit.files.guess.evidence.choices import are_one_list
from graphkit.files.guess.headers import Fits, Header, best_of
from graphkit.files.vocabulary import USUAL, Agent, name_key
from graphkit.model.text.cell_words import PLACEHOLDERS

_MOST_GUESSED_SEATS = 1_000
_DATE_OR_TIME = re.compile(r"\d+[-/.]\d+[-/.]\d+.*|\d+:\d\d.*")


def id_columns(header: Header, side: Agent, others: Sequence[Header], taken: Collection[int] = ()) -> Fits:
    """The columns that could hold this side's ids. Of a code and a name, the one that `others` refer to."""
    stated = {p: fit for p, fit in header.found.get(side, {}).items() if p[0] not in taken}
    generic = {p: fit for p, fit in header.generic_ids().items() if p[0] not in taken}
    headed = stated or generic
    if _is_settled(header, side, others, stated, headed):
        return headed
    spoken_for = {p[0] for role, fits in header.found.items() if role not in (side, "id") for p in fits}
    unheaded = set(range(len(header.cells))).difference(taken, spoken_for, *(p for p in stated | generic if not p[1:]))
    free = [position for position in sorted(unheaded) if _could_be_ids(header, position, side)]
    has_choice = len(stated) + len(generic) + len(free) > 1
    if others and has_choice and (referred := _referred_to(header, side, others, stated, generic, free)):
        return referred
    if headed:
        return headed
    if side == "worker" and (name := header.split_name()) and set(name).isdisjoint(taken):
        return {name: USUAL}
    if header.has_headings:
        # A name says more than a count of the rows.
        free.sort(key=lambda p: (header.loader.side_hinted(header.cells[p]) != side, p > 1 or _is_count(header, p)))
    return {(position,): USUAL for position in free[:1]}


def _is_count(header: Header, position: int) -> bool:
    return counts_rows(header.sample([position]))


def _is_settled(header: Header, side: Agent, others: Sequence[Header], stated: Fits, headed: Fits) -> bool:
    """Whether a loader names the column, or another table calls the workers' ids the same."""
    if header.is_own(side) or (header.is_own("id") and not stated) or any(len(p) > 1 for p in best_of(headed)):
        return True
    theirs = {name_key(other.label(p)) for other in others for p in other.found.get(side, ())}
    return side == "worker" and len(stated) == 1 and name_key(header.label(*stated)) in theirs


def _referred_to(
    header: Header, side: Agent, others: Sequence[Header], stated: Fits, generic: Fits, free: Sequence[int]
) -> Fits:
    """Those whose values the other tables hold most of. Empty if that tells nothing."""
    headed, overlap = stated or generic, _overlap(header, side, others)
    # The first rows may show that the heading is right, and spare a reading of every column.
    is_large = len(header.sheet.head) >= HEAD_ROWS
    if is_large and len(best_of(headed)) == 1 and mentions(others).are_named_in(header.sample(best_of(headed)[0])):
        return headed
    candidates = {p: fit for p, fit in (generic | stated).items() if len(p) == 1}
    most = max((overlap(p[0]) for p in candidates if len(candidates) > 1 or free), default=_Overlap(0, 0))
    # One pupil may share a name with a school.
    is_chance = side == "worker" and not most.in_lists and 2 * most.anywhere < min(len(header.body), 20)
    if most.anywhere and not (is_chance and stated):
        favoured = {p: headed[p] for p in best_of(headed) if overlap(p[0]) == most}
        return favoured or {p: fit for p, fit in candidates.items() if overlap(p[0]) == most}
    # A column with gaps, such as `Sibling at`, displaces no heading.
    filled = max((len(header.sample(p[:1])) for p in headed), default=0)
    if full := [p for p in free if 10 * len(header.sample([p])) >= 8 * filled]:
        found = max(full, key=overlap)
        if 2 * overlap(found).anywhere >= min(len(set(header.sample([found]))), 20 if headed else 1):
            return {(found,): USUAL}
    return {}


def _could_be_ids(header: Header, position: int, side: Agent) -> bool:
    cells = header.sample([position])
    if not cells or _DATE_OR_TIME.fullmatch(cells[0]) or (position > 0 and not header.cells[position]):
        return False
    if is_ordinal(cells[0], header.loader):
        return False
    if side == "worker" and are_numbers(cells) and not all(plain_id(cell).lstrip("-").isdecimal() for cell in cells):
        return False  # marks, say
    # Seats by grade repeat each firm.
    return are_distinct(cells) or (side == "firm" and not are_numbers(cells)) or not (position or header.has_headings)


class _Overlap(NamedTuple):
    """How many of a column's values other tables refer to. Choices outweigh a column such as `Sibling at`."""

    in_lists: int
    """Where an id is expected, if that is most of them."""
    anywhere: int


def _overlap(header: Header, side: Agent, others: Sequence[Header]) -> Callable[[int], _Overlap]:
    """A number counts only where an id is expected."""
    expected: set[str] = set()
    for other in others:
        columns = [positions[0] for positions in other.found.get(side, ()) if len(positions) == 1]
        lists = other.numbered_positions() or ([] if other.has_headings else range(1, len(other.cells)))
        expected.update(other.sample(columns or lists), other.cells)
        if side == "firm" and other.has("id") and not other.has("worker"):
            # Beside an id of its own, the table's `Programme` may be a detail, and its choices the firms.
            expected.update(cell for cell in other.sample(lists) if not is_number(cell))
    referred = Known(lambda: expected | {text for text in mentions(others).ids if not is_number(text)})

    @cache
    def overlap(position: int) -> _Overlap:
        values = list(filter(None, header.values(position)))
        anywhere = len(referred.ids.intersection(values)) or sum(text in referred for text in values[:HEAD_ROWS])
        in_lists = len(expected.intersection(values))
        return _Overlap(in_lists if 2 * in_lists > anywhere else 0, anywhere)

    return overlap


class SeatColumns(NamedTuple):
    positions: list[int]
    is_hinted: bool
    """Whether a heading or the table's name speaks of seats too."""


def seat_columns(header: Header, ids: Collection[int], others: Sequence[Header]) -> SeatColumns:
    """The columns of small whole numbers that could be the seats, where no heading is known for that."""
    loader, labels = header.loader, mentions(others)
    # A loader's `column 2` may have been meant for another table with no header.
    spoken_for = {p[0] for role, fits in header.found.items() if role != "worker" and header.has_headings for p in fits}
    found = []
    for position, heading in header.labels.items():
        cells = [plain_id(cell) for cell in header.sample([position]) if cell.lower() not in PLACEHOLDERS]
        is_hinted = loader.hinted(heading, "seats")
        if position in ids or position in spoken_for or position in header.numbered_positions() or not cells:
            continue
        if loader.hinted(heading, "least") or (loader.hinted(heading, "aside", "scoring") and not is_hinted):
            continue
        if is_hinted and are_numbers(cells) and not loader.hinted(heading, "higher", "lower"):
            found.append((True, position))
        elif all(cell.isdecimal() and len(cell) < 5 and int(cell) <= _MOST_GUESSED_SEATS for cell in cells):
            is_label = header.has_headings and heading in labels and not loader.role(heading)
            is_numbering = counts_rows(cells) and (len(cells) > 3 or position < min(ids))
            found += [] if is_label or is_numbering else [(False, position)]
    if hinted := [position for is_hinted, position in found if is_hinted]:
        # `Max pupils` counts seats, and `Max rounds` beside it does not.
        of_workers = [p for p in hinted if any(word in header.cells[p].lower() for word in loader.nouns["worker"])]
        return SeatColumns(of_workers or hinted, True)
    positions = [position for _, position in found]
    if not header.has_headings:
        is_second = positions[:1] == [1] and not _begins_lists(header)
        return SeatColumns([1] * is_second, is_second)
    if len(positions) > 1 and are_one_list(header, positions):
        return SeatColumns([], False)
    return SeatColumns(positions, header.is_named("seats"))


def _begins_lists(header: Header) -> bool:
    """In rows of numbers with no header, the second could be the seats or the first choice."""
    rest = range(2, len(header.cells))
    if not are_counts(header.sample(rest)) and are_counts(header.sample([1])):
        return False
    return are_numbers(header.sample(rest)) and not header.rows_with_repeats([1, *rest])

"""What is taken for lists must be lists, under a true header."""

from itertools import pairwise

from graphkit.files.formats.numbers import is_number
from graphkit.files.guess.evidence.cells import Known, is_in_series
from graphkit.files.guess.evidence.choices import Choices
from graphkit.files.guess.headers import Header
from graphkit.files.guess.recognition import Layout
from graphkit.files.guess.scene import ListsGuess, Sureness
from graphkit.files.plan.account import title_of
from graphkit.files.vocabulary import OTHER
from graphkit.model.errors import Fault, InputError
from graphkit.model.text.cell_words import PLACEHOLDERS
from graphkit.model.text.description import listed


def check_lists(layout: Layout) -> None:
    if layout.by_worker is None:
        return
    for guess, partners in ((layout.by_worker, layout.firms), (layout.by_firm, layout.workers)):
        if guess and guess.header.has_headings:
            _check_header(guess, partners)
        if guess and guess.choices:
            _check_no_cells_past_header(guess.header, guess.choices, partners)
    if layout.by_firm and not layout.is_shared:
        _check_lists_are_no_result(layout.by_firm)
    if layout.by_firm and not layout.has_seats:
        _check_sides_meet(layout, layout.by_worker, layout.by_firm)
    if not layout.has_seats and layout.reading.capacity != 1 and not layout.reading.loader.is_customised:
        _check_sides_are_not_swapped(layout.by_worker)
    if layout.seats is None and layout.by_firm is None:
        _check_one_block(layout.by_worker.header)


def _check_header(guess: ListsGuess, partners: Known) -> None:
    """The header must be no row like the others, and no row may be a second header or a row of seats."""
    header = guess.header
    labels = {position: label for position, label in header.labels.items() if not is_number(label)}
    is_numbered = any(not header.cells[position].isdecimal() for position in header.numbered_positions())
    is_known = is_numbered or any(map(header.loader.role, header.cells))
    again = [label for position, label in labels.items() if not is_known and label in header.sample([position])]
    if guess.choices:
        chosen = Known(lambda: guess.names(OTHER[guess.rows]))
        again += [labels[p] for p in guess.columns() if p in labels and (labels[p] in partners or labels[p] in chosen)]
    if again:
        raise header.error(
            f"{again[0]!r:.60} is both a heading and a cell, so this row may be no header, or come twice"
        )
    if guess.shape == "long" and guess.sureness < Sureness.FROM_HEADINGS:
        ids = header.label(header.best("worker")[:1])
        if sum(is_in_series(ids, [label]) for label in labels.values()) > 2:
            raise header.error(f"{ids!r:.60} would hold the ids, but is one of a series of columns, as choices are")
    for name in guess.names(guess.rows) if guess.shape != "long" else ():
        if header.loader.role(name) in ("capacity", "id") and not any(map(str.isdigit, name)):
            agents = header.reading.nouns(guess.rows)
            raise header.error(f"{name!r:.60} would be one of the {agents}, but looks like a heading")


def _check_no_cells_past_header(header: Header, choices: Choices, partners: Known) -> None:
    """In a CSV file, cells past the end of the header's line are a fault of their own."""
    after = max(choices.positions) + 1
    if after in header.labels or after >= len(header.cells):
        return
    if Known(lambda: (*partners.ids, *choices.names(header))).fill(filter(None, header.values(after))):
        raise header.error(f"column {after + 1} has no heading, but holds what may be further choices")


def _check_lists_are_no_result(guess: ListsGuess) -> None:
    """Who was placed where, or who waits, is laid out just as the firms' lists are."""
    header = guess.header
    if header.is_pinned("firm_prefs") or header.loader.speaks_of_order(header.name):
        return
    names = [] if guess.matrix else guess.names("worker")
    lists_each_once = bool(names) and len(set(names)) == len(names)
    if header.is_named("waiting") or (header.looks_like_result and lists_each_once):
        title = title_of("firm_prefs", header.reading)
        raise header.error(f"this table would be the {title}, but its name is that of a result")


def _check_sides_meet(layout: Layout, by_worker: ListsGuess, by_firm: ListsGuess) -> None:
    """With no table of seats, most of the firms that the workers name must be among those that have lists."""
    if by_firm.rows != "firm" or by_firm.shape == "long":
        return
    header, owners = by_worker.header, Known(lambda: by_firm.header.ids("firm").values)
    named = set(by_worker.names("firm"))
    strangers = sorted(name for name in named if name not in owners and name.lower() not in PLACEHOLDERS)
    if 2 * len(strangers) > max(len(named), len(owners.ids)):
        firms, shown = layout.reading.nouns("firm"), listed([f"{name!r:.40}" for name in strangers])
        raise header.error(f"most of the {firms} named here, such as {shown}, are not in {by_firm.header.title}")


def _check_sides_are_not_swapped(guess: ListsGuess) -> None:
    """With no seats to tell the firms, neither side's heading and first id may speak of the other side."""
    header, reading = guess.header, guess.header.reading
    headings = {side: header.label(header.best(side) or tuple(guess.columns()[:1])) for side in OTHER}
    texts = {side: " ".join([headings[side], *list(guess.names(side))[:1]]) for side in OTHER}
    if all(header.loader.side_hinted(texts[side]) == OTHER[side] for side in OTHER):
        raise header.error(f"the {reading.nouns('worker')} and the {reading.nouns('firm')} would have changed places")


def _check_one_block(header: Header) -> None:
    """Rows with no header and one gap among them may be the lists of two sides."""
    lines = [line for line in header.sheet.head_lines[header.row + 1 :] if line]
    gaps = [at for at, (line, after) in enumerate(pairwise(lines), 1) if after > line + 1]
    if not header.has_headings and len(gaps) == 1 and 2 <= gaps[0] <= len(lines) - 2:
        cause = "there is a gap in these rows, so they may be two tables, such as one for each side"
        raise InputError(Fault(cause, header.sheet.file, lines[gaps[0]]))

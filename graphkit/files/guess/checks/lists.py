"""What is taken for lists must be lists, under a true header."""

from itertools import pairwise

from graphkit.files.formats.numbers import is_number
from graphkit.files.guess.evidence.cells import Known
from graphkit.files.guess.evidence.choices import Choices
from graphkit.files.guess.headers import Header
from graphkit.files.guess.recognition import Layout
from graphkit.files.guess.scene import ListsGuess, is_pinned, looks_like_result
from graphkit.files.plan.account import title_of
from graphkit.model.errors import Fault, InputError
from graphkit.model.text.cell_words import PLACEHOLDERS
from graphkit.model.text.description import listed


def check_lists(layout: Layout) -> None:
    assert layout.by_worker is not None
    for guess, partners in ((layout.by_worker, layout.firms), (layout.by_firm, layout.workers)):
        if guess:
            _check_header_is_no_row(guess.header)
        if guess and guess.shape != "long":
            _check_rows_are_agents(guess)
        if guess and guess.choices:
            _check_header_is_no_list(guess.header, guess.choices, partners)
            _check_no_cells_past_header(guess.header, guess.choices, partners)
    if layout.by_firm and not layout.is_shared:
        _check_lists_are_no_result(layout.by_firm)
    if layout.by_firm and not layout.has_seats:
        _check_sides_meet(layout, layout.by_worker, layout.by_firm)
    if layout.seats is None and layout.by_firm is None:
        _check_one_block(layout.by_worker.header)


def _check_header_is_no_row(header: Header) -> None:
    """Where no heading is a known word, one that comes again in its own column is a cell like the others."""
    is_known = any(map(header.loader.role, header.cells)) or any(
        not header.cells[p].isdecimal() for p in header.numbered_positions()
    )
    again = [label for p, label in header.labels.items() if not is_number(label) and label in header.sample([p])]
    if header.has_headings and not is_known and again:
        raise header.error(f"{again[0]!r:.60} is both a heading and a cell under it, so this row may be no header")


def _check_rows_are_agents(guess: ListsGuess) -> None:
    """A row of seats, or a second row of headings, would be read as one more worker."""
    header = guess.header
    for name in header.sample(header.best(guess.rows)[:1]) if header.has_headings else ():
        if header.loader.role(name) in ("capacity", "id") and not any(map(str.isdigit, name)):
            raise header.error(
                f"{name!r:.60} would be one of the {header.reading.nouns(guess.rows)}, but looks like a heading"
            )


def _check_header_is_no_list(header: Header, choices: Choices, partners: Known) -> None:
    """A first row whose "headings" are choices like those under them is somebody's list."""
    names = Known(lambda: choices.names(header))
    headings = [header.cells[position] for position in choices.positions if not is_number(header.cells[position])]
    named = [heading for heading in headings if heading in partners or heading in names]
    if header.has_headings and named:
        cause = "is both a heading and a choice, so this row may be a list, or the header may be repeated"
        raise header.error(f"{named[0]!r:.60} {cause}")


def _check_no_cells_past_header(header: Header, choices: Choices, partners: Known) -> None:
    """In a CSV file, cells past the end of the header's line are a fault of their own."""
    after = max(choices.positions) + 1
    if after in header.labels or after >= len(header.cells):
        return
    if Known(lambda: (*partners.ids, *choices.names(header))).fill(filter(None, header.whole([after])[0].values)):
        raise header.error(f"column {after + 1} has no heading, but holds what may be further choices")


def _check_lists_are_no_result(guess: ListsGuess) -> None:
    """Who was placed where, or who waits, is laid out just as the firms' lists are."""
    header = guess.header
    if is_pinned(header, "firm_prefs") or header.loader.speaks_of_order(header.name):
        return
    names = (
        guess.choices.names(header)
        if guess.choices
        else header.sample(header.best("worker")[:1])
        if guess.shape == "long"
        else []
    )
    lists_each_once = bool(names) and len(set(names)) == len(names)
    if header.loader.hinted(header.name, "waiting") or (looks_like_result(header) and lists_each_once):
        raise header.error(
            f"this table would be the {title_of('firm_prefs', header.reading)}, but its name is that of a result"
        )


def _check_sides_meet(layout: Layout, by_worker: ListsGuess, by_firm: ListsGuess) -> None:
    """With no table of seats, most of the firms that the workers name must be among those that have lists."""
    if by_firm.rows != "firm" or by_firm.shape == "long":
        return
    header, owners = by_worker.header, Known(lambda: by_firm.header.ids("firm").values)
    if by_worker.choices:
        named = set(by_worker.choices.names(header))
    elif by_worker.matrix and by_worker.rows == "worker":
        named = set(by_worker.matrix.labels.values())
    else:
        named = set(header.sample(header.best("firm")))
    strangers = sorted(name for name in named if name not in owners and name.lower() not in PLACEHOLDERS)
    if 2 * len(strangers) > max(len(named), len(owners.ids)):
        firms, shown = layout.reading.nouns("firm"), listed([f"{name!r:.40}" for name in strangers])
        raise header.error(f"most of the {firms} named here, such as {shown}, are not in {by_firm.header.title}")


def _check_one_block(header: Header) -> None:
    """Rows with no header and one gap among them may be the lists of two sides."""
    lines = [line for line in header.sheet.head_lines[header.row + 1 :] if line]
    gaps = [at for at, (line, after) in enumerate(pairwise(lines), 1) if after > line + 1]
    if not header.has_headings and len(gaps) == 1 and 2 <= gaps[0] <= len(lines) - 2:
        cause = "there is a gap in these rows, so they may be two tables, such as one for each side"
        raise InputError(Fault(cause, header.sheet.file, lines[gaps[0]]))

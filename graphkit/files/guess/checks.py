"""Whether a guessed reading accounts for all that is in the files. If it does not, it is not used.

Each check names something that a wrong reading leaves behind. They raise `InputError`, which becomes a doubt.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from graphkit.files.formats.numbers import is_number
from graphkit.files.guess.evidence.cells import Known, are_numbers, mentions, names_among
from graphkit.files.guess.evidence.choices import choice_columns
from graphkit.files.guess.headers import Header
from graphkit.files.guess.lists import ListsGuess, has_usual_name, is_pinned, looks_like_result
from graphkit.files.guess.recognition import Layout
from graphkit.files.plan.account import title_of
from graphkit.files.vocabulary import ORDERING
from graphkit.model.audience import option
from graphkit.model.cell_words import PLACEHOLDERS
from graphkit.model.description import listed
from graphkit.model.errors import Fault, InputError


def require_parts(layout: Layout, has_rankings: bool) -> None:
    """A market needs the workers' lists, seats and rankings. No flag is advised for what a table may hold."""
    reading, unused = layout.reading, layout.unused()
    if layout.by_worker is None:
        raise _missing("worker_prefs", [h for h in layout.tables if h is not layout.seats] or layout.tables, layout)
    if layout.by_firm is None and not reading.rules_order:
        if unreadable := [header for header in unused if _is_named_for(header, "firm_prefs")]:
            raise _missing("firm_prefs", unreadable, layout)
        _check_no_rankings_left(layout, has_rankings)
    for header in unused if layout.supervisors and not layout.by_supervisor else ():
        if header.loader.hinted(header.name, "supervisor") and header.loader.hinted(header.name, "ranking"):
            raise _missing("supervisor_prefs", [header], layout)
    if not (layout.seats and layout.seats.has("capacity")):
        _check_seats(layout, has_rankings or reading.lottery or reading.rules_order)


def check_whole(layout: Layout) -> None:
    assert layout.by_worker is not None
    for guess, partners in ((layout.by_worker, layout.firms), (layout.by_firm, layout.workers)):
        if guess and guess.choices:
            _check_header_is_no_list(guess, partners)
            _check_no_cells_past_header(guess, partners)
    if layout.by_firm and not (layout.seats and layout.seats.has("capacity")):
        _check_sides_meet(layout, layout.by_worker, layout.by_firm)
    if layout.seats is None and layout.by_firm is None:
        _check_one_block(layout.by_worker.header)
    if layout.seats is None and layout.by_worker.matrix:
        _check_headings_are_agents(layout, layout.by_worker)
    _warn_of_unused(layout)


def _check_no_rankings_left(layout: Layout, has_common_order: bool) -> None:
    """A lottery or a common order must not stand in for rankings that are in the files."""
    reading = layout.reading
    suspects = [header for header in layout.unused() if _may_rank_workers(header, layout)]
    if not suspects and not (has_common_order or reading.lottery):
        suspects = [h for h in layout.unused() if not looks_like_result(h) and _names_some(h, layout.workers)]
    if suspects:
        names, hold = listed([header.title for header in suspects]), title_of("firm_prefs", reading)
        raise InputError(
            Fault(f"the {reading.nouns('firm')} have no rankings, but {names} may hold the {hold}", layout.source)
        )


def _may_rank_workers(header: Header, layout: Layout) -> bool:
    """A table that is named for a firm and lists workers, or that has some worker under several firms."""
    if looks_like_result(header) or header.has("assignment") or not _names_some(header, layout.workers):
        return False
    if header.name in layout.firms:
        return True
    assert layout.by_worker is not None
    if header.cells == layout.by_worker.header.cells and layout.by_worker.shape != "matrix":
        return False  # another year's form
    workers = [name for row in header.sheet.head for name in names_among(set(row)) if name in layout.workers]
    has_numbers_by_firm = (
        sum(label in layout.firms and are_numbers(header.sample([p])) for p, label in header.labels.items()) > 1
    )
    is_about_firms = layout.firms.are_named_in(header.sample([0])) or layout.firms.are_named_in(header.cells)
    return has_numbers_by_firm or (is_about_firms and len(set(workers)) < len(workers))


def _names_some(header: Header, ids: Known) -> bool:
    """Whether a column or the header holds these ids, and not as small numbers that may be there by chance."""
    columns = (header.sample([position]) for position in range(min(len(header.cells), 50)))
    lines = (list(names_among(set(cells)) - set(cells)) or cells for cells in (header.cells[1:], *columns))
    return any(map(ids.are_named_in, lines))


def _check_seats(layout: Layout, is_ordered: bool) -> None:
    reading, unused = layout.reading, layout.unused()
    named = [header for header in unused if _is_named_for(header, "firms")]
    suspects = [h for h in (*unused, *filter(None, [layout.seats])) if _may_hold_seats(h, layout)]
    if reading.capacity is not None:
        for header in dict.fromkeys((*named, *(header for header in suspects if header is not layout.seats))):
            header.warn(f"no seats are read from this table, which has {header.described()}")
        return
    if named or suspects:
        raise _missing("firms", named or suspects, layout)
    firm, flag = reading.noun("firm"), option("--capacity N", "capacity=N")
    advice = f"; {flag} gives each {firm} N seats"
    if not is_ordered:
        advice += f", and {option('--lottery', 'lottery=True')} orders the applicants, whom nobody ranks"
    raise _missing("firms", unused, layout, advice)


def _may_hold_seats(header: Header, layout: Layout) -> bool:
    """Whole numbers beside the firms' ids."""
    ids = [p for p in range(min(len(header.cells), 50)) if any(c in layout.firms for c in header.sample([p]))][:1]
    if not ids or looks_like_result(header):
        return False
    lists = layout.by_firm.columns() if layout.by_firm and layout.by_firm.header is header else []
    columns = (header.sample([p]) for p in range(len(header.cells)) if p not in ids and p not in lists)
    return any(cells and all(map(str.isdecimal, cells)) for cells in columns)


def _check_header_is_no_list(guess: ListsGuess, partners: Known) -> None:
    """A first row whose "headings" are choices like those under them is somebody's list."""
    assert guess.choices is not None
    header = guess.header
    headings = [header.cells[p] for p in guess.choices.positions if header.cells[p]]
    names = Known(lambda: guess.choices.names(header) if guess.choices else ())
    named = [heading for heading in headings if (heading in partners or heading in names) and not is_number(heading)]
    if header.has_headings and named:
        raise header.error(
            f"{named[0]!r:.60} is both a heading and a choice, so this row may be a list, or the header may be repeated"
        )


def _check_no_cells_past_header(guess: ListsGuess, partners: Known) -> None:
    assert guess.choices is not None
    header, after = guess.header, max(guess.choices.positions) + 1
    if after in header.labels:
        return
    cells = header.whole([after])[0].values if after < len(header.cells) else header.sample([after])
    stock = Known(lambda: (*partners.ids, *guess.choices.names(header)) if guess.choices else ())
    if stock.fill(filter(None, cells)) and (after < len(header.cells) or not header.sheet.delimiter):
        raise header.error(f"column {after + 1} has no heading, but holds what may be further choices")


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


def _check_headings_are_agents(layout: Layout, guess: ListsGuess) -> None:
    """Any table of numbers can pass for a matrix. With no table of firms, something else must bear it out."""
    assert guess.matrix is not None
    header, labels, loader, reading = guess.header, guess.matrix.labels, layout.reading.loader, layout.reading
    others = mentions([other for other in layout.used() if other is not header])
    across = reading.nouns("firm" if guess.rows == "worker" else "worker")
    if others.fill(labels.values()):
        is_unsaid = (
            not header.cells[0] and layout.by_firm and layout.by_firm.matrix and not layout.by_firm.header.cells[0]
        )
        if is_unsaid and guess.rows == "worker" and len(layout.workers.ids) < len(labels) and reading.capacity != 1:
            raise header.error(f"the {reading.nouns('worker')} could be the rows or the columns of this matrix")
        return
    if guess.matrix.is_grid or header.names_both_axes:
        return
    odd = [label for label in labels.values() if _is_quantity(label, header)] or _out_of_scale(header, labels)
    if odd:
        shown = listed([f"{label!r:.40}" for label in odd])
        raise header.error(f"this would be a matrix with {shown} among the {across}, but those look like mere headings")
    rivals = [h for h in layout.unused() if not looks_like_result(h) and _could_be_part(h, header)]
    if rivals and not (loader.own_files or has_usual_name(header, "worker_prefs")):
        cause = f"nothing shows that these headings are {across}, and {listed([h.title for h in rivals])} is not used"
        raise header.error(cause)


def _is_quantity(heading: str, header: Header) -> bool:
    """Such as `c_max` or `age`, but not `Room 4` or `Space Robotics`."""
    loader = header.loader
    parts = [part for part in heading.replace("_", " ").split() if len(part) > 1]
    is_hinted = (loader.hinted(part, "seats", "least", "aside", "higher", "lower") for part in parts)
    return bool(parts) and all(is_hinted) and not any(map(str.isdigit, heading)) and not heading[-1].isupper()


def _out_of_scale(header: Header, labels: Mapping[int, str]) -> list[str]:
    """The headings of columns whose least number has several more digits than the greatest of most columns."""
    digits = {p: [len(c.partition(".")[0]) for c in header.sample([p]) if c.replace(".", "").isdigit()] for p in labels}
    greatest = sorted(max(lengths) for lengths in digits.values() if lengths)
    usual = greatest[(len(greatest) - 1) // 2] if greatest else 0
    return [labels[p] for p, lengths in digits.items() if len(lengths) > 1 and min(lengths) > usual + 1]


def _could_be_part(header: Header, matrix: Header) -> bool:
    """Whether an unused table holds lists, or shares names with the matrix."""
    names = Known(lambda: (cell for cell in (*matrix.cells, *matrix.sample([0])) if not is_number(cell)))
    return choice_columns(header, None, [0]) is not None or any(cell in names for cell in header.sample([0]))


def _warn_of_unused(layout: Layout) -> None:
    reading, loader = layout.reading, layout.reading.loader
    for header in layout.unused():
        is_said = header.has("supervisor") or loader.hinted(header.name, "supervisor")
        has_seats = header.has("capacity") or any(loader.hinted(cell, "seats") for cell in header.cells)
        if is_said and has_seats and loader.own_columns.get("supervisor") != []:
            header.warn(f"these capacities do not count: no column of the {reading.nouns('firm')} names their owners")
        elif (
            not looks_like_result(header) and _names_some(header, layout.workers) and _names_some(header, layout.firms)
        ):
            header.warn(f"this table names {reading.nouns('worker')} and {reading.nouns('firm')}, but is not used")


def _is_named_for(header: Header, table: str) -> bool:
    roles = header.loader.roles_in(header.name)
    if table == "firms":
        is_hinted = "capacity" in roles
    else:
        is_hinted = table.startswith(header.loader.side_in(header.name) or "?") and bool(set(roles) & set(ORDERING))
    return is_pinned(header, table) or has_usual_name(header, table) or is_hinted


def _missing(table: str, headers: Sequence[Header], layout: Layout, advice: str = "") -> InputError:
    reading, source = layout.reading, layout.source
    worker, firm = reading.noun("worker"), reading.noun("firm")
    needs = {
        "firms": f"a {firm} column and a capacity (or seats) column",
        "worker_prefs": f"{worker}, {firm} and rank columns, a column for each choice, or a score for each {firm}",
        "firm_prefs": f"{firm}, {worker} and rank columns, a column for each place, or a score for each {worker}",
        "supervisor_prefs": f"supervisor, {worker} and rank columns, or a column for each place",
    }
    cause = f"the {title_of(table, reading)} need {needs[table]}{advice}"
    for header in headers:
        if _is_named_for(header, table):
            found = f"the header is {header.described()}" if header.has_headings else f"it has {header.described()}"
            return header.error(f"{found}, but {cause}")
    if not headers:
        return InputError(Fault(cause, source))
    present = "".join(f"\n  {header.title} has {header.described()}" for header in headers[:8])
    alone = "; if they are in another file, give the folder" if Path(source).is_file() else ""
    return InputError(Fault(f"no table fits: {cause}{alone}{present}", source))

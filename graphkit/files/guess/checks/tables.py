"""No part of the market is missing, no table that may hold one is left out, and no stray table is let in."""

from collections.abc import Sequence
from pathlib import Path

from graphkit.files.guess.evidence.cells import Known, are_numbers, names_among
from graphkit.files.guess.headers import Header
from graphkit.files.guess.recognition import Layout
from graphkit.files.plan.account import title_of
from graphkit.files.vocabulary import ORDERING
from graphkit.model.errors import InputError
from graphkit.model.text.audience import option
from graphkit.model.text.description import listed


def require_parts(layout: Layout) -> None:
    """A market needs the workers' lists, seats and rankings. No flag is advised for what a table may hold."""
    reading, unused = layout.reading, layout.unused()
    is_ordered = len(layout.lists()) > 1 or layout.order_table is not None or not reading.needs_rankings
    if layout.by_worker is None:
        raise _missing("worker_prefs", [h for h in layout.tables if h is not layout.seats] or layout.tables, layout)
    if layout.by_firm is None and not reading.rules_order:
        if unreadable := [header for header in unused if _is_named_for(header, "firm_prefs")]:
            raise _missing("firm_prefs", unreadable, layout)
        _check_no_rankings_left(layout, is_ordered)
    for header in unused if layout.supervisors and not layout.by_supervisor else ():
        if header.is_named("supervisor") and header.is_named("ranking"):
            raise _missing("supervisor_prefs", [header], layout)
    if not layout.has_seats:
        _check_seats(layout, is_ordered)


def _check_no_rankings_left(layout: Layout, is_ordered: bool) -> None:
    """A lottery or a common order must not stand in for rankings that are in the files."""
    reading = layout.reading
    suspects = [header for header in (*layout.unused(), *layout.extras) if _may_rank_workers(header, layout)]
    if not suspects and not is_ordered:
        suspects = [h for h in layout.unused() if not h.looks_like_result and _names_some(h, layout.workers)]
        # With no header, a column between the ids and the choices may be a score.
        suspects += [g.header for g in layout.lists() if not g.header.has_headings and min(g.columns(), default=0) > 1]
    if suspects:
        names, hold = listed([header.title for header in suspects]), title_of("firm_prefs", reading)
        raise layout.error(f"the {reading.nouns('firm')} have no rankings, but {names} may hold the {hold}")


def _may_rank_workers(header: Header, layout: Layout) -> bool:
    """It is named for a firm and lists workers, has a number for each pair, or has a worker on several lists."""
    if header.looks_like_result or header.has("assignment") or not _names_some(header, layout.workers):
        return False
    if header.name in layout.firms:
        return True
    assert layout.by_worker is not None
    if header.cells == layout.by_worker.header.cells and layout.by_worker.shape != "matrix":
        return False  # another year's form
    by_firm = [p for p, label in header.labels.items() if label in layout.firms and are_numbers(header.sample([p]))]
    if len(by_firm) > 1 or header in layout.extras:
        return len(by_firm) > 1
    workers = [name for row in header.sheet.head for name in names_among(set(row)) if name in layout.workers]
    names_firms = layout.firms.are_named_in(header.sample([0])) or layout.firms.are_named_in(header.cells)
    is_about_firms = names_firms or header.side_in_name == "firm"
    return is_about_firms and len(set(workers)) < len(workers)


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
    if not ids or header.looks_like_result:
        return False
    lists = layout.list_columns(header)
    columns = (header.sample([p]) for p in range(len(header.cells)) if p not in ids and p not in lists)
    return any(cells and all(map(str.isdecimal, cells)) for cells in columns)


def check_stray_tables(layout: Layout) -> None:
    """A table whose name says nothing may have nothing to do with the market, so it does not overrule a flag."""
    reading, seats, order_table = layout.reading, layout.seats, layout.order_table
    if order_table is not None and order_table is layout.roster and not _is_named_for_workers(order_table):
        cause = f"this table would order the {reading.nouns('worker')}, though its name does not say so"
        if reading.lottery and not (layout.by_firm or layout.by_supervisor):
            raise order_table.error(f"{cause}, and so would {option('--lottery', 'lottery=True')}")
        order_table.warn(f"{cause.replace('would order', 'orders')}; if it is no part of the market, state a plan")
    if seats and layout.has_seats and reading.capacity is not None and not _is_named_for(seats, "firms"):
        heading = seats.label(seats.best("capacity"))
        is_aside = seats.best("firm") != (0,) and not (layout.by_firm and layout.by_firm.header is seats)
        if is_aside and reading.loader.role(heading) is None:
            raise seats.error(f"{heading!r:.60} may be the seats, but so may {option('--capacity', 'capacity')}")


def _is_named_for_workers(header: Header) -> bool:
    name, loader = header.name, header.loader
    speaks_of_order = loader.speaks_of_order(name) or loader.hinted(name, "higher", "lower", "ranking", "ordering")
    return speaks_of_order or loader.side_hinted(name) == "worker" or header.is_pinned("workers") or name.isdecimal()


def warn_of_unused(layout: Layout) -> None:
    reading, loader = layout.reading, layout.reading.loader
    for header in layout.unused():
        is_said = header.has("supervisor") or header.is_named("supervisor")
        has_seats = header.has("capacity") or any(loader.hinted(cell, "seats") for cell in header.cells)
        if is_said and has_seats and loader.own_columns.get("supervisor") != []:
            header.warn(f"these capacities do not count: no column of the {reading.nouns('firm')} names their owners")
        elif not header.looks_like_result and _names_some(header, layout.workers) and _names_some(header, layout.firms):
            header.warn(f"this table names {reading.nouns('worker')} and {reading.nouns('firm')}, but is not used")


def _is_named_for(header: Header, table: str) -> bool:
    roles = header.loader.roles_in(header.name)
    if table == "firms":
        is_hinted = "capacity" in roles
    else:
        is_hinted = table.startswith(header.loader.side_in(header.name) or "?") and bool(set(roles) & set(ORDERING))
    return header.is_pinned(table) or header.has_usual_name(table) or is_hinted


def _missing(table: str, headers: Sequence[Header], layout: Layout, advice: str = "") -> InputError:
    reading = layout.reading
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
        return layout.error(cause)
    present = "".join(f"\n  {header.title} has {header.described()}" for header in headers[:8])
    alone = "; if they are in another file, give the folder" if Path(layout.source).is_file() else ""
    return layout.error(f"no table fits: {cause}{alone}{present}")

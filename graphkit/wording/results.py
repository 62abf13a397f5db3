"""The tables and facts that every answer with a matching shares."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.description import Cell, Note, WholeTable, ordinal
from graphkit.model.details import Columns
from graphkit.model.ids import Roster
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY
from graphkit.model.words import Words

Column: TypeAlias = tuple[str, Callable[[], Sequence[Cell]]]
"""A heading, and what makes its cells once the table is read."""

POOLS_WORKED_OUT = "Who sat in which pool is worked out from the rules, not taken from the allocation."


def market_origin(market: Market, tie_break: TieBreak | None) -> list[tuple[str, Cell]]:
    """What it takes to get an answer again. `tie_break` is None if no lottery was used."""
    words, details = market.words, market.details
    rows: list[tuple[str, Cell]] = [
        (words.Workers, len(market.workers)),
        (words.Firms, len(market.firms)),
        ("Seats", market.seats),
        ("Applications", market.applications),
    ]
    if tie_break is None:
        rows.append(("Ties", "not broken by lot" if market.has_ties else "none to break"))
    else:
        drawn = f"a lottery at each {words.firm}" if tie_break.per_firm else f"one lottery for all {words.firms}"
        rows.append(("Ties", f"broken by {drawn}, seed {tie_break.seed}"))
    if details.order:
        rows.append(("Priority order", ", then ".join(details.order)))
    rows.append(("Market fingerprint", market.fingerprint))
    if details.headings():
        rows.append(("Details fingerprint", market.details_fingerprint))
    lines = [line for line in details.rules.splitlines() if line.strip()]
    return rows + [("" if number else "Rules", line) for number, line in enumerate(lines)]


def placements_table(matching: Matching, more: Iterable[Column] = ()) -> WholeTable:
    """Everyone, placed or not: id, name, place, the choice that it was, `more`, and then the other details."""
    market = matching.market
    details = market.details
    columns: list[Column] = [
        (market.words.Worker, lambda: market.workers),
        *detail_columns(details.workers, details.worker_name),
        ("Placed", lambda: (matching.firm_of != NOBODY).tolist()),
        *agent_columns(market.words.Firm, market.firm_roster, matching.firm_of),
        ("Choice", lambda: ranks_or_blank(matching.worker_ranks)),
    ]
    if matching.pool_of is not None:
        columns.append(("Pool", _at([name or None for name in market.seat_table.names], matching.pool_of)))
    columns += quota_column(market, matching.firm_of)
    columns += [*more, *detail_columns(details.workers.without(details.worker_name))]
    return table_of(market.words.Workers, len(market.workers), columns)


def firms_table(matching: Matching, more: Iterable[Column] = ()) -> WholeTable:
    """Each firm's id, name, seats, load and demand, then `more`, and then its other details."""
    market = matching.market
    details, lists, size = market.details, market.worker_lists, len(market.firms)
    columns: list[Column] = [
        (market.words.Firm, lambda: market.firms),
        *detail_columns(details.firms, details.firm_name),
        *quota_column(market, np.arange(size)),
        ("Seats", market.capacity.tolist),
        ("Placed", matching.loads.tolist),
        ("Applicants", lambda: np.bincount(lists.partner, minlength=size).tolist()),
        ("Put it 1st", lambda: np.bincount(lists.partner[lists.rank == 1], minlength=size).tolist()),
        *more,
        *detail_columns(details.firms.without(details.firm_name)),
    ]
    return table_of(market.words.Firms, size, columns)


def quota_tables(matching: Matching) -> dict[str, WholeTable]:
    """Each supervisor's capacity and load, if the market has any."""
    quotas = matching.market.quotas
    if not quotas:
        return {}
    loads = quotas.loads(matching.loads)
    columns = [("Supervisor", lambda: quotas.ids), ("Capacity", quotas.capacity.tolist), ("Placed", loads.tolist)]
    return {"supervisors": table_of("Supervisors", len(quotas.ids), columns)}


def quota_column(market: Market, firms: NDArray[Any]) -> list[Column]:
    """The supervisor of each of these firms; no column if the market has none."""
    quotas = market.quotas
    return [("Supervisor", _at(quotas.ids, quotas.over(firms)))] if quotas else []


def pool_column(market: Market, cells: Callable[[], Sequence[Cell]], heading: str = "Pool") -> list[Column]:
    """No column if the market's seats are not in pools."""
    return [(heading, cells)] if market.seat_table.is_divided else []


def choices_table(matching: Matching, lowest_apart: int | None = None) -> WholeTable:
    """How many workers got their first choice, their second, and so on."""
    counts, market = matching.rank_counts(), matching.market
    last, workers = lowest_apart or len(market.firms), len(market.workers)
    rows = [(ordinal(rank), n) for rank, n in counts.items() if rank <= last]
    rows += [
        (f"{ordinal(last + 1)} or lower", sum(n for rank, n in counts.items() if rank > last)),
        ("not on their list", len(matching) - sum(counts.values())),
        ("unmatched", workers - len(matching)),
    ]
    shares = [(name, n, round(100 * n / workers, 2)) for name, n in rows if n]
    return WholeTable.of("Choices", ("Choice", market.words.Workers, "%"), shares)


def table_of(title: str, size: int, columns: Sequence[Column]) -> WholeTable:
    def rows() -> Iterable[Sequence[Cell]]:
        return zip(*(cells() for _, cells in columns), strict=True)

    return WholeTable(title, [heading for heading, _ in columns], size, rows)


def agent_columns(heading: str, roster: Roster, positions: NDArray[Any]) -> list[Column]:
    """The ids at these positions, and their names if the market has any. NOBODY is a blank."""
    name_of = roster.name_of

    def names() -> list[Cell]:
        assert name_of is not None
        named = {at: name_of(at) or None for at in np.unique(positions).tolist() if at != NOBODY}
        return list(map(named.get, positions.tolist()))

    return [(heading, _at(roster.ids, positions)), *([(f"{heading} name", names)] if name_of else [])]


def detail_columns(details: Columns, headings: Iterable[str] | None = None) -> list[Column]:
    def column(heading: str) -> Column:
        return heading, lambda: details[heading].tolist()

    return list(map(column, details if headings is None else headings))


def ranks_or_blank(ranks: NDArray[Any]) -> list[Cell]:
    return [rank or None for rank in ranks.tolist()]


def _at(values: Sequence[Cell], positions: NDArray[Any]) -> Callable[[], list[Cell]]:
    return lambda: list(map((*values, None).__getitem__, positions.tolist()))


def provenance(market: Market, tie_break: TieBreak | None) -> dict[str, Any]:
    """The attributes by which an exported graph can be traced to its market and lottery."""
    # The seed is text because it may not fit GraphML's signed integers.
    lottery = {"seed": str(tie_break.seed), "per_firm": tie_break.per_firm} if tie_break else {}
    return {"fingerprint": market.fingerprint, **lottery}


def lottery_phrase(tie_break: TieBreak, words: Words) -> str:
    return f"{f'a lottery at each {words.firm}' if tie_break.per_firm else 'one lottery'} (seed {tie_break.seed})"


def stages_note(matching: Matching) -> Note:
    stages = len(matching.market.kind.stage_names)
    if stages < 2:
        return Note("")
    return Note(f"The {stages:,} stages were settled in turn, each given the places of those before.")

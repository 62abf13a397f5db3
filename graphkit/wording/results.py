"""The tables and facts that every answer with a matching shares."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from graphkit.model.fallback import FALLBACK
from graphkit.model.kept_warnings import warning_texts
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.description import Cell, Note, WholeTable, ordinal
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY
from graphkit.wording.columns import (
    TableColumn,
    cells_at,
    detail_columns,
    firm_columns,
    quota_column,
    ranks_or_blank,
    table_of,
)
from graphkit.wording.lottery import lottery_origin

POOLS_WORKED_OUT = "Who sat in which pool is worked out from the rules, not taken from the allocation."


def market_origin(market: Market, tie_break: TieBreak | None) -> list[tuple[str, Cell]]:
    """What it takes to get an answer again. `tie_break` is None if no lottery was used."""
    words, details = market.words, market.details
    rows: list[tuple[str, Cell]] = [
        (words.Workers, len(market.workers)),
        (words.Firms, len(market.firms)),
        ("Seats", market.seats),
        ("Applications", market.applications),
        ("Ties", lottery_origin(market, tie_break)),
    ]
    if details.order:
        rows.append(("Priority order", ", then ".join(details.order)))
    rows.append(("Market fingerprint", market.fingerprint))
    if details.headings():
        rows.append(("Details fingerprint", market.details_fingerprint))
    return rows + warnings_origin("Warning", market) + rules_origin("Rules", details.rules)


def warnings_origin(heading: str, market: Market) -> list[tuple[str, Cell]]:
    """A row for each warning that the market has kept."""
    return [(heading, text) for text in warning_texts(market.details.warnings)]


def rules_origin(heading: str, rules: str) -> list[tuple[str, Cell]]:
    """A row for each line of a rules file. Only the first has the heading."""
    lines = [line for line in rules.splitlines() if line.strip()]
    return [(heading if number == 0 else "", line) for number, line in enumerate(lines)]


def matching_json(matching: Matching) -> dict[str, Any]:
    """The JSON key `matching`, `pools` if it says who sits in which, and `fallback` for who has such an offer."""
    record: dict[str, Any] = {"matching": matching.to_dict()}
    if matching.pool_of is not None:
        record["pools"] = dict(matching.pools_by_worker())
    if matching.market.kind.fallback:
        record[FALLBACK] = [matching.market.workers[w] for w in np.flatnonzero(matching.by_fallback).tolist()]
    return record


def placements_table(matching: Matching, more: Iterable[TableColumn] = ()) -> WholeTable:
    """Everyone, placed or not: id, name, place, the choice that it was, `more`, and then the other details."""
    market = matching.market
    details = market.details
    columns: list[TableColumn] = [
        (market.words.Worker, lambda: market.workers),
        *detail_columns(details.workers, details.worker_name),
        ("Placed", lambda: (matching.firm_of != NOBODY).tolist()),
        *firm_columns(market, matching.firm_of),
        ("Choice", lambda: ranks_or_blank(matching.worker_ranks)),
    ]
    if market.kind.fallback:
        columns.append(("Fallback", matching.by_fallback.tolist))
    if matching.pool_of is not None:
        pool_of, pool_names = matching.pool_of, [name or None for name in market.seat_table.names]
        columns.append(("Pool", lambda: cells_at(pool_names, pool_of)))
    columns += quota_column(market, matching.firm_of)
    columns += [*more, *detail_columns(details.workers.without(details.worker_name))]
    return table_of(market.words.Workers, len(market.workers), columns)


def firms_table(matching: Matching, more: Iterable[TableColumn] = ()) -> WholeTable:
    """Each firm's id, name, seats, load and demand, then `more`, and then its other details."""
    market = matching.market
    details, lists, size = market.details, market.submitted.worker_lists, len(market.firms)
    columns: list[TableColumn] = [
        (market.words.Firm, lambda: market.firms),
        *detail_columns(details.firms, details.firm_name),
        *quota_column(market, np.arange(size)),
        ("Seats", market.capacity.tolist),
        *minimum_columns(matching),
        ("Placed", matching.loads.tolist),
        ("Applicants", lambda: np.bincount(lists.partner, minlength=size).tolist()),
        ("Put it 1st", lambda: np.bincount(lists.partner[lists.rank == 1], minlength=size).tolist()),
        *more,
        *detail_columns(details.firms.without(details.firm_name)),
    ]
    return table_of(market.words.Firms, size, columns)


def minimum_columns(matching: Matching) -> list[TableColumn]:
    """Each firm's minimum and whether it is closed, if any has one."""
    minimums = matching.market.minimums
    if not minimums.any():
        return []
    return [("Minimum", lambda: ranks_or_blank(minimums)), ("Closed", ((minimums > 0) & (matching.loads == 0)).tolist)]


def quota_tables(matching: Matching) -> dict[str, WholeTable]:
    """Each supervisor's capacity and load, if the market has any."""
    quotas = matching.market.quotas
    if not quotas:
        return {}
    loads = quotas.loads(matching.loads)
    columns = [("Supervisor", lambda: quotas.ids), ("Capacity", quotas.capacity.tolist), ("Placed", loads.tolist)]
    return {"supervisors": table_of("Supervisors", len(quotas.ids), columns)}


def choices_table(matching: Matching, lowest_apart: int | None = None) -> WholeTable:
    """How many workers got their first choice, their second, and so on. Choices below `lowest_apart` share a row."""
    market, rank_counts = matching.market, matching.rank_counts()
    last = lowest_apart or len(market.firms)
    outcomes = {ordinal(rank): number for rank, number in rank_counts.items() if rank <= last}
    outcomes[f"{ordinal(last + 1)} or lower"] = sum(number for rank, number in rank_counts.items() if rank > last)
    outcomes[FALLBACK] = int(matching.by_fallback.sum())
    outcomes["not on their list"] = len(matching) - sum(rank_counts.values()) - outcomes[FALLBACK]
    outcomes["unmatched"] = len(market.workers) - len(matching)
    rows = [
        (outcome, number, round(100 * number / len(market.workers), 2))
        for outcome, number in outcomes.items()
        if number
    ]
    return WholeTable.of("Choices", ("Choice", market.words.Workers, "%"), rows)


def stages_note(matching: Matching) -> Note:
    """Say that the market was settled in stages, if it was."""
    stages = len(matching.market.kind.stage_names)
    if stages < 2:
        return Note("")
    return Note(f"The {stages:,} stages were settled in turn, each given the places of those before.")

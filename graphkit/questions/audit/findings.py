"""An audit's findings with their evidence: in short tables, in one whole table, as CSV and as JSON."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from graphkit.model.audience import option
from graphkit.model.description import Cell, Table, WholeTable, ordinal
from graphkit.model.ids import Roster
from graphkit.model.market import Market
from graphkit.model.seats import GUARANTEE
from graphkit.model.stability import ROWS_AT_ONCE, BlockingPair, BlockingPairs, StabilityCheck, listed_rank
from graphkit.model.types import UNLISTED
from graphkit.wording.standing import Standing, has_own_terms, last_taken, standings

_SHOWN = 5


class _Evidence(NamedTuple):
    pair: BlockingPair
    standing: Standing
    took: Standing | None


class _Other(NamedTuple):
    """A finding that is no blocking pair. With `supervisor_over_capacity`, `firm` is the supervisor."""

    finding: str
    firm: str
    excess: int | None = None
    worker: str | None = None
    worker_rank: int | None = None
    firm_rank: int | None = None


def overfull_supervisors(check: StabilityCheck) -> dict[str, int]:
    return _named(check.allocation.market.quotas.ids, check.quota_excess())


def overfull_firms(check: StabilityCheck) -> dict[str, int]:
    return _named(check.allocation.market.firms, check.excess)


def tied_firms(check: StabilityCheck, proved: bool) -> list[str]:
    """Those at fault under every tie-break with no one finding certain, or else those not decided."""
    return [check.allocation.market.firms[f] for f, exhausted in check.tied.items() if exhausted == proved]


def pairs_json(check: StabilityCheck) -> list[dict[str, Any]]:
    if not has_own_terms(check.allocation.market):
        return [pair._asdict() for pair in BlockingPairs(check)]
    return [
        pair._asdict() | {"standing": standing.to_dict(), "took_standing": took and took.to_dict()}
        for pair, standing, took in _evidence(check, len(check.blocking))
    ]


def csv_rows(check: StabilityCheck) -> Iterator[Sequence[Cell]]:
    yield ("finding", *(name for name in BlockingPair._fields if name != "kind"), "excess")
    for pair in BlockingPairs(check):
        yield (pair.kind, *pair[:2], *pair[3:], None)
    for it in _others(check):
        yield (it.finding, it.worker, it.firm, it.worker_rank, None, None, it.firm_rank, None, None, it.excess)


def findings_table(check: StabilityCheck) -> WholeTable:
    market = check.allocation.market
    words, workers, firms, termed = market.words, market.worker_roster, market.firm_roster, has_own_terms(market)
    wanted = {
        "finding": "Finding",
        **_agent_headings("worker", words.Worker, workers),
        **_agent_headings("firm", words.Firm, firms),
        **({"pool": "Pool"} if any(market.seat_table.names) else {}),
        **({"supervisor": "Supervisor"} if market.quotas else {}),
        "worker_rank": "Choice",
        **_agent_headings("placed_at", "Placed at", firms),
        "placed_rank": "Choice got",
        "firm_rank": "Priority rank",
        **({"standing": "Priority"} if termed else {}),
        **_agent_headings("took_instead", "Took instead", workers),
        "took_rank": "Their rank",
        **({"took": "Their priority"} if termed else {}),
        "excess": "Excess",
    }

    def facts() -> Iterator[dict[str, Any]]:
        for pair, standing, took in _evidence(check, len(check.blocking)):
            terms = {"standing": str(standing), "took": took and str(took)} if termed else {}
            yield pair._asdict() | terms | {"finding": pair.kind, "pool": standing.pool}
        for other in _others(check):
            of_supervisor = other.finding == "supervisor_over_capacity"
            yield other._asdict() | ({"firm": None, "supervisor": other.firm} if of_supervisor else {})

    def rows() -> Iterator[Sequence[Cell]]:
        named = [(key, workers) for key in ("worker", "took_instead")] + [(key, firms) for key in ("firm", "placed_at")]
        for row in facts():
            for key, side in named:
                if side.name_of and row.get(key) is not None and (at := side.find_id(row[key])) is not None:
                    row[f"{key}_name"] = side.name_of(at) or None
            if market.quotas and row["firm"] is not None:
                row["supervisor"] = market.quotas.id_over(market.firm_index(row["firm"]))
            yield tuple(map(row.get, wanted))

    return WholeTable("Findings", list(wanted.values()), len(check.blocking) + sum(1 for _ in _others(check)), rows)


def short_tables(check: StabilityCheck) -> list[Table]:
    market = check.allocation.market
    words, misplaced = market.words, check.unacceptable()
    cut: dict[str, Any] = {"shown": _SHOWN, "rest": f"{option('--output or --json', 'to_frame()')} lists them all"}

    def not_listed_by(it: _Other) -> str:
        if it.worker_rank:
            return f"the {words.firm}"
        # Pools list only their applicants, so they say nothing of anyone else.
        return f"the {words.worker}" if it.firm_rank or market.seat_table.is_divided else "either"

    unacceptable = (
        (
            market.worker_label(it.worker or ""),
            market.firm_label(it.firm),
            not_listed_by(it),
        )
        for it in _unacceptable(check)
    )
    firms = [(market.firm_label(firm), excess) for firm, excess in overfull_firms(check).items()]
    heads = list(overfull_supervisors(check).items())
    evidence = (words.Worker, "Wanted (choice)", "Got (choice)", "Priority", f"The {words.firm} instead")
    pairs = (_short_row(market, *row) for row in _evidence(check, _SHOWN))
    return [
        Table.cut("Blocking pairs", evidence, pairs, len(check.blocking), **cut),
        *(
            Table.cut(title, (who, f"Extra {words.workers}"), sorted(rows, key=lambda row: -row[1]), len(rows), **cut)
            for title, who, rows in (("Over capacity", words.Firm, firms), ("Overloaded", "Supervisor", heads))
        ),
        Table.cut(
            "Unacceptable placements", (words.Worker, words.Firm, "Not listed by"), unacceptable, len(misplaced), **cut
        ),
    ]


def _short_row(market: Market, pair: BlockingPair, standing: Standing, took: Standing | None) -> Sequence[Cell]:
    def ranked(label: str, rank: int | None) -> str:
        return f"{label} ({ordinal(rank) if rank else 'not listed'})"

    if pair.took_instead is None:
        instead = "did not keep their place" if standing.pool == GUARANTEE else "left a seat empty"
    else:
        rival = market.worker_label(pair.took_instead)
        instead = f"took {rival} ({took})" if took else f"took {ranked(rival, pair.took_rank)}"
    in_pool = f" in the {standing.pool} pool" if standing.pool not in (None, GUARANTEE) else ""
    lifted = ", moved up for a sibling" if pair.worker_rank >= (pair.placed_rank or UNLISTED) else ""
    return (
        market.worker_label(pair.worker),
        ranked(market.firm_label(pair.firm), pair.worker_rank) + lifted,
        "no place" if pair.placed_at is None else ranked(market.firm_label(pair.placed_at), pair.placed_rank),
        f"{standing}{in_pool}",
        instead,
    )


def _evidence(check: StabilityCheck, most: int) -> Iterator[_Evidence]:
    for first in range(0, most, ROWS_AT_ONCE):
        entries = check.blocking[first : min(most, first + ROWS_AT_ONCE)]
        claims = check.deciding(entries)
        columns = check.pairs_at(entries), standings(check.allocation.market, claims), last_taken(check, claims.pool)
        for pair, standing, took in zip(*columns, strict=True):
            yield _Evidence(pair, standing, took if pair.kind == "envy" else None)


def _others(check: StabilityCheck) -> Iterator[_Other]:
    yield from _unacceptable(check)
    yield from (_Other("over_capacity", *item) for item in overfull_firms(check).items())
    yield from (_Other("supervisor_over_capacity", *item) for item in overfull_supervisors(check).items())
    yield from (_Other("no_tie_break_fits", firm) for firm in tied_firms(check, proved=True))
    yield from (_Other("undecided", firm) for firm in tied_firms(check, proved=False))


def _unacceptable(check: StabilityCheck) -> Iterator[_Other]:
    market, firm_of = check.allocation.market, check.allocation.firm_of
    for w in check.unacceptable():
        ranks = (listed_rank(int(side[w])) for side in (check.own_rank, check.rank_there))
        yield _Other("unacceptable", market.firms[firm_of[w]], None, market.workers[w], *ranks)


def _agent_headings(key: str, heading: str, side: Roster) -> dict[str, str]:
    return {key: heading} | ({f"{key}_name": f"{heading} name"} if side.name_of else {})


def _named(ids: Sequence[str], amounts: Any) -> dict[str, int]:
    return {ids[at]: int(amounts[at]) for at in np.flatnonzero(amounts).tolist()}

"""An audit's findings with their evidence: in one table, as CSV and as JSON."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from graphkit.model.checks.stability import ROWS_AT_ONCE, BlockingPair, BlockingPairs, StabilityCheck, listed_rank
from graphkit.model.ids import Roster
from graphkit.model.market import Market
from graphkit.model.text.description import Cell, WholeTable
from graphkit.model.types import NOBODY
from graphkit.questions.audit.joint import shortfalls
from graphkit.wording.blocking import blocking_couples
from graphkit.wording.standing import Standing, has_own_terms, last_taken, standing_json, standing_text, standings


class _Evidence(NamedTuple):
    """A blocking pair, with the worker's standing and, if it is envy, that of whoever was taken instead."""

    pair: BlockingPair
    standing: Standing
    took: Standing | None


class _OtherFinding(NamedTuple):
    """A finding that is no blocking pair. With `supervisor_over_capacity`, `firm` is the supervisor."""

    finding: str
    firm: str
    excess: int | None = None
    worker: str | None = None
    worker_rank: int | None = None
    firm_rank: int | None = None


def overfull_supervisors(check: StabilityCheck) -> dict[str, int]:
    """By supervisor: how many it holds beyond its capacity. Those within it are left out."""
    return _nonzero_by_id(check.allocation.market.quotas.ids, check.quota_excess())


def overfull_firms(check: StabilityCheck) -> dict[str, int]:
    """By firm: how many of those it holds it would not keep. Those that would keep all are left out."""
    return _nonzero_by_id(check.allocation.market.firms, check.excess)


def tied_firms(check: StabilityCheck, proved: bool) -> list[str]:
    """The firms where ties leave no one finding certain.

    With `proved`, they are those at fault under every tie-break. Without it, they are those that were not decided.
    """
    return [check.allocation.market.firms[f] for f, exhausted in check.tied.items() if exhausted == proved]


def pairs_json(check: StabilityCheck) -> list[dict[str, Any]]:
    """The blocking pairs as JSON, with standings if those say more than the ranks do."""
    if not has_own_terms(check.allocation.market):
        return [pair._asdict() for pair in BlockingPairs(check)]
    return [
        pair._asdict() | {"standing": standing.to_dict(), "took_standing": standing_json(took)}
        for pair, standing, took in _evidence(check)
    ]


def csv_rows(check: StabilityCheck) -> Iterator[Sequence[Cell]]:
    """The header, then a row for each finding. A column that does not bear on a finding is blank."""
    header = ["finding", *(name for name in BlockingPair._fields if name != "kind"), "excess"]
    yield tuple(header)
    for pair in BlockingPairs(check):
        facts = pair._asdict() | {"finding": pair.kind}
        yield tuple(map(facts.get, header))
    for other in _others(check):
        yield tuple(map(other._asdict().get, header))


def findings_table(check: StabilityCheck) -> WholeTable:
    """Every finding with its evidence, the blocking pairs first."""
    market = check.allocation.market
    headings = _headings(market)

    def rows() -> Iterator[Sequence[Cell]]:
        for facts in _facts(check):
            _add_names_and_supervisor(market, facts)
            yield tuple(map(facts.get, headings))

    size = len(check.blocking) + sum(1 for _ in _others(check))
    return WholeTable("Findings", list(headings.values()), size, rows)


def _headings(market: Market) -> dict[str, str]:
    """The columns of the whole table that this market needs, by their keys in `_facts`."""
    workers, firms = market.worker_roster, market.firm_roster
    headings = {"finding": "Finding"}

    def add_agent(key: str, heading: str, roster: Roster) -> None:
        headings[key] = heading
        if roster.has_names:
            headings[f"{key}_name"] = f"{heading} name"

    add_agent("worker", market.words.Worker, workers)
    add_agent("firm", market.words.Firm, firms)
    if any(market.seat_table.names):
        headings["pool"] = "Pool"
    if market.quotas:
        headings["supervisor"] = "Supervisor"
    headings["worker_rank"] = "Choice"
    add_agent("placed_at", "Placed at", firms)
    headings["placed_rank"] = "Choice got"
    headings["firm_rank"] = "Priority rank"
    if has_own_terms(market):
        headings["standing"] = "Priority"
    add_agent("took_instead", "Took instead", workers)
    headings["took_rank"] = "Their rank"
    if has_own_terms(market):
        headings["took"] = "Their priority"
    headings["excess"] = "Excess"
    return headings


def _facts(check: StabilityCheck) -> Iterator[dict[str, Any]]:
    """What is known of each finding, with agents as ids."""
    in_own_terms = has_own_terms(check.allocation.market)
    for pair, standing, took in _evidence(check):
        facts = pair._asdict() | {"finding": pair.kind, "pool": standing.pool}
        if in_own_terms:
            facts |= {"standing": str(standing), "took": standing_text(took)}
        yield facts
    for other in _others(check):
        facts = other._asdict()
        if other.finding == "supervisor_over_capacity":
            facts |= {"firm": None, "supervisor": other.firm}
        yield facts


def _add_names_and_supervisor(market: Market, facts: dict[str, Any]) -> None:
    workers, firms = market.worker_roster, market.firm_roster
    for key, roster in (("worker", workers), ("took_instead", workers), ("firm", firms), ("placed_at", firms)):
        if facts.get(key) is not None:
            facts[f"{key}_name"] = roster.name_of_id(facts[key]) or None
    if market.quotas and facts["firm"] is not None:
        facts["supervisor"] = market.quotas.id_over(market.firm_index(facts["firm"]))


def split_tie_pairs(check: StabilityCheck) -> int:
    """How many block only by a tie with the last one taken, at a full firm. The JSON counts them as `vacancy`."""
    if not check.allocation.market.kind.admits_ties:
        return 0
    claims = check.deciding(check.blocking)
    return int(np.count_nonzero((claims.rank == check.worst_rank[claims.pool]) & (check.room[claims.pool] <= 0)))


def _evidence(check: StabilityCheck) -> Iterator[_Evidence]:
    """The blocking pairs. They are worked out in batches, since there may be millions."""
    for first in range(0, len(check.blocking), ROWS_AT_ONCE):
        entries = check.blocking[first : first + ROWS_AT_ONCE]
        claims = check.deciding(entries)
        pairs = check.pairs_at(entries)
        own_standings = standings(check.allocation.market, claims)
        last_standings = last_taken(check, claims.pool)
        for pair, standing, took in zip(pairs, own_standings, last_standings, strict=True):
            yield _Evidence(pair, standing, took if pair.kind == "envy" else None)


def _others(check: StabilityCheck) -> Iterator[_OtherFinding]:
    yield from _unacceptable(check)
    yield from _of_couples_and_minimums(check)
    for firm, excess in overfull_firms(check).items():
        yield _OtherFinding("over_capacity", firm, excess)
    for supervisor, excess in overfull_supervisors(check).items():
        yield _OtherFinding("supervisor_over_capacity", supervisor, excess)
    for firm in tied_firms(check, proved=True):
        yield _OtherFinding("no_tie_break_fits", firm)
    for firm in tied_firms(check, proved=False):
        yield _OtherFinding("undecided", firm)


def _of_couples_and_minimums(check: StabilityCheck) -> Iterator[_OtherFinding]:
    """An entry that blocks has a row for each member whom it places."""
    market, couples, entries, choices = blocking_couples(check)
    for members, firms, choice in zip(market.couples.members[couples], entries, choices.tolist(), strict=True):
        for w, f in zip(members[firms != NOBODY], firms[firms != NOBODY], strict=True):
            rank = market.firm_lists.rank_of(f, w)
            yield _OtherFinding("couple", market.firms[f], None, market.workers[w], choice, rank)
    for f in check.could_open:
        yield _OtherFinding("could_open", market.firms[f])
    for firm, lacking in shortfalls(check).items():
        yield _OtherFinding("under_minimum", firm, -lacking)


def _unacceptable(check: StabilityCheck) -> Iterator[_OtherFinding]:
    market, firm_of = check.allocation.market, check.allocation.firm_of
    for w in check.unacceptable():
        yield _OtherFinding(
            "unacceptable",
            market.firms[firm_of[w]],
            worker=market.workers[w],
            worker_rank=listed_rank(int(check.allocation.worker_ranks[w])),
            firm_rank=listed_rank(int(check.rank_there[w])),
        )


def _nonzero_by_id(ids: Sequence[str], amounts: Any) -> dict[str, int]:
    return {ids[at]: int(amounts[at]) for at in np.flatnonzero(amounts).tolist()}

"""An audit's findings with their evidence: in short tables, in one whole table, as CSV and as JSON."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from graphkit.model.checks.stability import ROWS_AT_ONCE, BlockingPair, BlockingPairs, StabilityCheck, listed_rank
from graphkit.model.ids import Roster
from graphkit.model.market import Market
from graphkit.model.seats import GUARANTEE
from graphkit.model.text.description import Cell, Table, WholeTable, lists_them_all
from graphkit.model.types import UNLISTED, Ints
from graphkit.wording.moves import place_and_choice, with_rank
from graphkit.wording.standing import Standing, has_own_terms, last_taken, standing_json, standing_text, standings

_SHOWN = 5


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
        for pair, standing, took in _evidence(check, check.blocking)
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
    for pair, standing, took in _evidence(check, check.blocking):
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


def short_tables(check: StabilityCheck) -> list[Table]:
    """The first few findings of each sort."""
    market, words = check.allocation.market, check.allocation.market.words
    pair_headings = (words.Worker, "Wanted (choice)", "Got (choice)", "Priority", f"The {words.firm} instead")
    pairs = (_short_row(check, *evidence) for evidence in _evidence(check, denied_first(check)[:_SHOWN]))
    firms = [(market.firm_label(firm), excess) for firm, excess in overfull_firms(check).items()]
    supervisors = list(overfull_supervisors(check).items())
    misplaced_headings = (words.Worker, words.Firm, "Not listed by")
    misplaced = (
        (market.worker_label(other.worker or ""), market.firm_label(other.firm), _not_listed_by(market, other))
        for other in _unacceptable(check)
    )
    return [
        _short_table("Blocking pairs", pair_headings, pairs, len(check.blocking)),
        _excess_table(market, "Over capacity", words.Firm, firms),
        _excess_table(market, "Overloaded", "Supervisor", supervisors),
        _short_table("Unacceptable placements", misplaced_headings, misplaced, len(check.unacceptable())),
    ]


def _short_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[Cell]], total: int) -> Table:
    return Table.cut(title, headings, rows, total, shown=_SHOWN, rest=lists_them_all("--output or --json"))


def _excess_table(market: Market, title: str, holder: str, excesses: list[tuple[str, int]]) -> Table:
    largest_first = sorted(excesses, key=lambda row: -row[1])
    return _short_table(title, (holder, f"Extra {market.words.workers}"), largest_first, len(excesses))


def _not_listed_by(market: Market, placement: _OtherFinding) -> str:
    if placement.worker_rank:
        return f"the {market.words.firm}"
    # Pools list only their applicants, so they say nothing of anyone else.
    if placement.firm_rank or market.seat_table.is_divided:
        return f"the {market.words.worker}"
    return "either"


def denied_first(check: StabilityCheck) -> Ints:
    """The blocking applications, with those who would have had the seat before those only passed over."""
    return check.blocking[np.argsort(check.errors.effects(check.blocking), kind="stable")]


def split_tie_pairs(check: StabilityCheck) -> int:
    """How many block only by a tie with the last one taken, at a full firm. The JSON counts them as `vacancy`."""
    if not check.allocation.market.kind.admits_ties:
        return 0
    claims = check.deciding(check.blocking)
    return int(np.count_nonzero((claims.rank == check.worst_rank[claims.pool]) & (check.room[claims.pool] <= 0)))


def vacancy_phrase(check: StabilityCheck, firm: str, standing: Standing) -> str:
    """What the firm did, in a blocking pair where it took nobody of lower priority."""
    if standing.pool == GUARANTEE:
        return "did not keep their place"
    market = check.allocation.market
    pool = market.seat_table.position(market.firm_index(firm), standing.pool or "")
    return "shows an empty seat" if check.room[pool] > 0 else "took only part of their tie"


def _short_row(check: StabilityCheck, pair: BlockingPair, standing: Standing, took: Standing | None) -> Sequence[Cell]:
    market = check.allocation.market
    if pair.took_instead is None:
        instead = vacancy_phrase(check, pair.firm, standing)
    else:
        rival = market.worker_label(pair.took_instead)
        instead = f"took {rival} ({took})" if took else f"took {with_rank(rival, pair.took_rank)}"
    in_pool = f" in the {standing.pool} pool" if standing.pool not in (None, GUARANTEE) else ""
    lifted = ", moved up for a sibling" if pair.worker_rank >= (pair.placed_rank or UNLISTED) else ""
    return (
        market.worker_label(pair.worker),
        place_and_choice(market, pair.firm, pair.worker_rank) + lifted,
        place_and_choice(market, pair.placed_at, pair.placed_rank),
        f"{standing}{in_pool}",
        instead,
    )


def _evidence(check: StabilityCheck, blocking: Ints) -> Iterator[_Evidence]:
    """These blocking pairs. They are worked out in batches, since there may be millions."""
    for first in range(0, len(blocking), ROWS_AT_ONCE):
        entries = blocking[first : first + ROWS_AT_ONCE]
        claims = check.deciding(entries)
        pairs = check.pairs_at(entries)
        own_standings = standings(check.allocation.market, claims)
        last_standings = last_taken(check, claims.pool)
        for pair, standing, took in zip(pairs, own_standings, last_standings, strict=True):
            yield _Evidence(pair, standing, took if pair.kind == "envy" else None)


def _others(check: StabilityCheck) -> Iterator[_OtherFinding]:
    yield from _unacceptable(check)
    for firm, excess in overfull_firms(check).items():
        yield _OtherFinding("over_capacity", firm, excess)
    for supervisor, excess in overfull_supervisors(check).items():
        yield _OtherFinding("supervisor_over_capacity", supervisor, excess)
    for firm in tied_firms(check, proved=True):
        yield _OtherFinding("no_tie_break_fits", firm)
    for firm in tied_firms(check, proved=False):
        yield _OtherFinding("undecided", firm)


def _unacceptable(check: StabilityCheck) -> Iterator[_OtherFinding]:
    market, firm_of = check.allocation.market, check.allocation.firm_of
    for w in check.unacceptable():
        yield _OtherFinding(
            "unacceptable",
            market.firms[firm_of[w]],
            worker=market.workers[w],
            worker_rank=listed_rank(int(check.own_rank[w])),
            firm_rank=listed_rank(int(check.rank_there[w])),
        )


def _nonzero_by_id(ids: Sequence[str], amounts: Any) -> dict[str, int]:
    return {ids[at]: int(amounts[at]) for at in np.flatnonzero(amounts).tolist()}

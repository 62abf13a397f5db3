"""An allocation with all that it remembers: its pools, other columns and round, and the edits it was made under.

Every question takes an allocation through `resolve_allocation`. Files and stores keep it by the records here.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.details import Columns, Detail
from graphkit.model.edits import MarketEdits
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.rounds import Round
from graphkit.model.seats import SeatTable
from graphkit.model.stated import StatedColumns, column_of, folded
from graphkit.model.types import NOBODY, Ints

_MALFORMED = (AttributeError, LookupError, TypeError, ValueError)


def resolve_allocation(market: Market, allocation: Mapping[Any, Any]) -> Matching:
    """The allocation as a matching of `market`, which is first put under the edits that it remembers.

    Ask questions of the result's own `market`. Late applicants may have joined since the allocation was made.
    """
    if not isinstance(allocation, Matching) or allocation.market is market:
        return Matching.of(market, allocation)
    places = Matching.of(allocation.edits.applied_to(market), allocation)
    stated = allocation.stated.moved(allocation.market.workers, places.market.workers)
    return with_stated(with_pools_of(places, allocation), stated).remembering(allocation.edits, allocation.round)


def after_round_before(market: Market, allocation: Matching, previous: MarketEdits) -> Matching:
    """An allocation of `market` that is no saved round, under the edits of the round before as well as its own.

    Its own seats count where both give a firm's, and anyone whom it places has not withdrawn.
    """
    if allocation.round or not previous:
        return allocation
    still_gone = tuple(worker for worker in previous.withdrawn if worker not in allocation)
    edits = replace(previous, withdrawn=still_gone, joined_later=()).then(allocation.edits)
    return allocation.in_market(edits.applied_to(market)).remembering(edits, None)


def with_pools_of(places: Matching, other: Matching) -> Matching:
    """`places`, with each worker in the pool of the same name as in `other`, a matching of another market."""
    if other.pool_of is None:
        return places
    if places.market.workers == other.market.workers:
        return with_pools_named(places, (*other.market.seat_table.names, ""), other.pool_of)
    return with_pools_by_worker(places, other.pools_by_worker())


def with_pools_by_worker(places: Matching, pools: Mapping[str, str]) -> Matching:
    """`places`, with each worker in the pool so named. One who is left out is in a firm's nameless pool, if any."""
    names = [pools.get(worker, "") for worker in places.market.workers]
    return with_pools_named(places, names, np.arange(len(names)))


def with_pools_named(places: Matching, names: Sequence[str], name_at: NDArray[Any]) -> Matching:
    """`places`, with worker `w` in the pool `names[name_at[w]]`, if their firm has one."""
    market = places.market
    if not market.seat_table.is_divided:
        return places
    return Matching(market, places.firm_of, market.seat_table.positions(places.firm_of, names, name_at))


def with_stated(places: Matching, stated: StatedColumns) -> Matching:
    """`places`, with these other columns, and with each worker in the pool that they give, if their firm has it."""
    pool_of = places.pool_of
    if stated.pool is not None and places.market.seat_table.is_divided:
        pool_of = _pools_called(places, stated.columns[stated.pool])
    return Matching(places.market, places.firm_of, pool_of, edits=places.edits, round=places.round, stated=stated)


def with_our_pools(places: Matching, names: Detail) -> Matching:
    """`places` in the pools that one of our own answers names, by worker.

    The names are kept as a column only if the market lacks one of those pools, so that an audit can say so.
    """
    seated = with_stated(places, StatedColumns(Columns({"Pool": names}), pool="Pool"))
    is_named = np.array(list(map(bool, names.texts)), dtype=bool)[names.codes] & (places.firm_of != NOBODY)
    is_lost = is_named if seated.pool_of is None else is_named & (seated.pool_of == NOBODY)
    return seated if is_lost.any() else seated.stating(places.stated)


def _pools_called(places: Matching, names: Detail) -> Ints:
    """By worker: their firm's pool of that name, or else of that name in another case, or else NOBODY."""
    table = places.market.seat_table
    exact = table.positions(places.firm_of, names.texts, names.codes)
    in_any_case = SeatTable(table.start, tuple(map(folded, table.names)), table.capacity)
    alike = in_any_case.positions(places.firm_of, list(map(folded, names.texts)), names.codes)
    return np.where(exact == NOBODY, alike, exact)


def market_with_stated_details(allocation: Matching) -> Market:
    """Its market, with its other columns among the workers' details.

    One that only repeats a detail is left out, and one that has a detail's heading and differs gets another.
    """
    market, stated = allocation.market, allocation.stated.columns
    if not stated:
        return market
    own, differing = market.details.workers, {}
    for heading in (heading for heading in stated if heading in own):
        pairs = zip(stated[heading].tolist(), own[heading].tolist(), strict=True)
        if any(cell not in (None, known) for cell, known in pairs):
            differing[f"{heading} (allocation)"] = stated[heading]
    return market.with_details(replace(market.details, workers=own | stated.without(own) | Columns(differing)))


def history_record(allocation: Matching) -> dict[str, Any]:
    """The keys that go beside `matching` in an allocation's JSON."""
    record: dict[str, Any] = {}
    if allocation.stated:
        record["stated"] = allocation.stated.record(allocation.market.workers)
    if allocation.round:
        return {"round": round_record(allocation), **record}
    if allocation.pool_of is not None:
        record["pools"] = allocation.pools_by_worker()
    if allocation.edits:
        record["made_under"] = edits_record(allocation.edits)
    return record


def with_history(places: Matching, record: Mapping[str, Any]) -> Matching:
    """The inverse of `history_record`, for places read into the market as it was loaded."""
    pools: object
    if isinstance(record.get("round"), dict):
        edits, round, pools = read_round_record(record["round"])
    else:
        edits, round, pools = MarketEdits(), None, record.get("pools")
        if "made_under" in record:
            edits = read_edits_record(record["made_under"])
    places = places.in_market(edits.applied_to(places.market))
    workers = places.market.workers
    if isinstance(pools, dict):
        places = with_our_pools(places, column_of([str(pools.get(worker) or "") for worker in workers]))
    if "stated" in record:
        places = with_stated(places, StatedColumns.of_record(record["stated"], workers))
    return places.remembering(edits, round)


def round_record(allocation: Matching) -> dict[str, Any]:
    """What the next round needs. Stores record it, so keys may be added but never changed."""
    round, edits = allocation.round, allocation.edits
    assert round is not None
    return {
        "number": round.number,
        "withdrawn": list(edits.withdrawn),
        "seats": [list(row) for row in edits.seats],
        "before": {worker: list(place) if place else None for worker, place in round.before.items()},
        "pools": allocation.pools_by_worker(),
        **_whole_firms_record(edits),
    }


def read_round_record(record: Any) -> tuple[MarketEdits, Round, dict[str, str]]:
    """The edits, the round, and each worker's pool."""
    try:
        seats = tuple((str(firm), str(pool), int(seats)) for firm, pool, seats in record["seats"])
        edits = MarketEdits(seats, tuple(map(str, record["withdrawn"])), _read_whole_firms(record))
        before = {worker: (str(at[0]), str(at[1])) if at else None for worker, at in record["before"].items()}
        pools = {worker: str(pool) for worker, pool in record["pools"].items()}
        return edits, Round(number=int(record["number"]), before=before), pools
    except _MALFORMED:
        raise InputError("the record of this allocation's round is not as next-round wrote it") from None


def edits_record(edits: MarketEdits) -> dict[str, Any]:
    """Stores record it, so keys may be added but never changed."""
    seats = [{"firm": firm, "pool": pool or None, "seats": seats} for firm, pool, seats in edits.seats]
    joined_later = {"joined_later": list(edits.joined_later)} if edits.joined_later else {}
    return {"seats": seats, "withdrawn": list(edits.withdrawn), **_whole_firms_record(edits), **joined_later}


def read_edits_record(record: Any) -> MarketEdits:
    try:
        seats = tuple((str(row["firm"]), str(row["pool"] or ""), int(row["seats"])) for row in record["seats"])
        joined_later = tuple(map(str, record.get("joined_later", ())))
        return MarketEdits(seats, tuple(map(str, record["withdrawn"])), _read_whole_firms(record), joined_later)
    except _MALFORMED:
        raise InputError("the record of this allocation's seats and withdrawals is not as it was written") from None


def _whole_firms_record(edits: MarketEdits) -> dict[str, Any]:
    by_firm: dict[str, dict[str, int]] = {}
    for firm, pool, seats in edits.whole_firms:
        by_firm.setdefault(firm, {})[pool] = seats
    return {"pool_seats": by_firm} if by_firm else {}


def _read_whole_firms(record: Any) -> tuple[tuple[str, str, int], ...]:
    by_firm = record.get("pool_seats", {})
    return tuple((firm, pool, int(seats)) for firm, pools in by_firm.items() for pool, seats in pools.items())

"""From a market with details to the market under a rulebook."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.pools.kind import with_pools
from graphkit.kinds.pools.pools import Pools, Stages
from graphkit.model.details import Columns, Detail
from graphkit.model.lists import Lists, sort_with_order
from graphkit.model.market import Market
from graphkit.model.seats import GUARANTEE, PriorityClass
from graphkit.model.types import NOBODY
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.conditions import first_met, meets
from graphkit.rulebook.applying.editing import guaranteed_firms, with_guaranteed_listed, without_rows
from graphkit.rulebook.applying.links import stages_of
from graphkit.rulebook.applying.priorities import PoolRanking, Priorities
from graphkit.rulebook.applying.records import Mask, Records, Remarks
from graphkit.rulebook.applying.replacing import before_rules, class_heading
from graphkit.rulebook.applying.reserves import pool_seats
from graphkit.rulebook.book import MAX_RESERVES, IsYes, Rulebook, Term, parts_of

_TURN_BITS = (MAX_RESERVES + 2).bit_length()


def apply(market: Market, remarks: Remarks, earlier: Rulebook | None = None) -> Market:
    """`earlier` is what the market is under already. Rules that need no pools give a plain market."""
    book = remarks.book
    if earlier == book:
        return market
    market = before_rules(market, remarks, earlier)
    Records.of(market, remarks, "application").require(parts_of(replace(book, siblings=None), Term))
    if leave_out := [condition for condition in book.leave_out if not earlier or condition not in earlier.leave_out]:
        market = without_rows(market, remarks, leave_out)
    if book.guarantee and book.guarantee.at:
        market = with_guaranteed_listed(market, remarks, book.guarantee)

    stages = stages_of(market, remarks)
    records = Records.of(market, remarks, "application", _linked_applications(market, stages))
    own_rank = np.append(market.firm_lists.rank, 0)[market.mirror][records.rows["application"]]
    guaranteed = _guaranteed(records)
    priorities = Priorities(records, own_rank, guaranteed)
    if book.reserves or book.guarantee or stages:
        market = with_pools(market, _pools(records, priorities, own_rank > 0, guaranteed, stages))
        market = market.with_details(
            replace(market.details, order=() if book.orders_applicants else market.details.order)
        )
    elif book.orders_applicants:
        market = _reordered(market, book, priorities.ranking("", None, own_rank > 0))
    return market.with_details(replace(market.details, rules=book.text))


def _linked_applications(market: Market, stages: Stages | None) -> NDArray[Any] | None:
    if stages is None:
        return None
    is_linked = np.zeros(len(market.workers), dtype=bool)
    is_linked[stages.later[stages.gives_priority != 0]] = True
    return np.flatnonzero(is_linked[market.worker_lists.owners()])


def _guaranteed(records: Records) -> Mask:
    guarantee = records.remarks.book.guarantee
    if guarantee is None:
        return np.zeros(len(records), dtype=bool)
    if isinstance(guarantee.condition, IsYes) and not guarantee.at:
        column = records.find(guarantee.condition.term)
        hint = f"or write {{at: {column.heading}}} if it names the {records.market.words.firm}"
        records.read(column, lambda value: cells.answer(value, hint))
    if guarantee.at:
        home = guaranteed_firms(records.market, records.remarks, guarantee)
        is_home: Mask = home[records.rows["worker"]] == records.rows["firm"]
        return is_home
    guaranteed = meets(records, guarantee.condition)
    market = records.market
    rows = np.flatnonzero(guaranteed[: market.applications])
    for row in rows[1:][np.diff(records.rows["worker"][rows]) == 0][:1].tolist():
        cause = f"{records.whose('worker', row)} is guaranteed more than one {market.words.firm}, so gets the first"
        records.remarks.warn(("guarantee",), f"{cause} listed or better; the condition should name just one")
    return guaranteed


def _reordered(market: Market, book: Rulebook, ranking: PoolRanking) -> Market:
    wishes, rows, details = market.worker_lists, ranking.rows, market.details
    lists = Lists.from_rows(len(market.firms), wishes.partner[rows], wishes.owners()[rows], ranking.key)
    order = ranking.classes[0].order if len({rule.order for rule in ranking.classes}) == 1 else ()
    if book.classes:
        codes, heading = np.full(market.applications, len(ranking.classes)), class_heading(details)
        codes[rows] = ranking.in_class
        column = Detail("text", [*(rule.name for rule in ranking.classes), None], codes)
        details, order = (
            replace(details, applications=details.applications | Columns({heading: column})),
            (heading, *order),
        )
    return replace(market, firm_lists=lists, details=replace(details, order=order))


def _pools(records: Records, priorities: Priorities, listed: Mask, guaranteed: Mask, stages: Stages | None) -> Pools:
    market, book, firm = records.market, records.remarks.book, records.rows["firm"]
    names, applications = (*book.pool_names, GUARANTEE), market.applications
    promised = np.bincount(firm[:applications][guaranteed[:applications]], minlength=len(market.firms))
    seats = pool_seats(Records.of(market, records.remarks, "firm"), market.capacity)
    seats = np.column_stack((seats, np.where(promised > 0, promised, NOBODY)))
    exists = seats != NOBODY
    pool_at = (np.cumsum(exists, dtype=np.int32) - 1).reshape(exists.shape).T.copy()

    rankings = [
        priorities.ranking(name, reserve, listed & exists[:, kind].copy().take(firm))
        for kind, (name, reserve) in enumerate(zip(book.pool_names, (*book.reserves, None), strict=True))
    ]
    kept = np.flatnonzero(guaranteed)
    rankings.append(PoolRanking(kept, np.zeros_like(kept), np.zeros_like(kept), [PriorityClass(GUARANTEE)]))
    classes = list(dict.fromkeys(rule for ranking in rankings for rule in ranking.classes))

    row = records.rows["application"].astype(np.int64)
    row[applications:] += applications
    row <<= _TURN_BITS
    turns, kind_of_row = _turns(records, names)
    tried, order = sort_with_order(
        np.concatenate([row.take(s.rows) + turns[k].take(kind_of_row.take(s.rows)) for k, s in enumerate(rankings)])
    )
    in_class = [np.array([*map(classes.index, s.classes)], dtype=np.int32).take(s.in_class) for s in rankings]
    firm_of_pool, kind_of_pool = np.nonzero(exists)
    return Pools.of_claims(
        market.worker_lists,
        firm_of_pool,
        [names[kind] for kind in kind_of_pool.tolist()],
        seats[exists],
        row=(tried >> _TURN_BITS).astype(np.int32),
        pool=np.concatenate([pool_at[kind].take(firm.take(s.rows)) for kind, s in enumerate(rankings)]).take(order),
        key=np.concatenate([ranking.key for ranking in rankings]).take(order),
        in_class=np.concatenate(in_class).take(order),
        classes=classes,
        stages=stages,
    )


def _turns(records: Records, names: tuple[str, ...]) -> tuple[NDArray[Any], NDArray[Any]]:
    """For each pool, when it is tried in each order; and for each row, the first order that applies to it."""
    rules = records.remarks.book.pool_orders
    orders = [*((*rule.pools, GUARANTEE) for rule in rules), names]
    kind_of_row = first_met(len(records), [meets(records, rule.condition) for rule in rules])
    return np.array([[order.index(name) for order in orders] for name in names], dtype=np.int8), kind_of_row

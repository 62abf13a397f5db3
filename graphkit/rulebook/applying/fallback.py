"""Put after each worker's own list the other firms that may take them.

There they stand behind all who listed the firm, so these entries displace nobody. A small market gets all of them at
once, and every question can then be asked. A large one gets none until an outcome leaves a worker without a place, and
then only that worker's next few.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.pools.kind import with_pools
from graphkit.kinds.pools.pools import Pools, pools_of
from graphkit.model.errors import InputError, TooLargeError
from graphkit.model.fallback import FALLBACK, Fallback
from graphkit.model.lists import Lists, distinct, owners_of, runs
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.seats import PriorityClass
from graphkit.model.types import NOBODY, Flags
from graphkit.rulebook.applying.distance import with_distance_shown
from graphkit.rulebook.applying.policies import may_be_taken
from graphkit.rulebook.applying.pooling import order_tried, pools_tried
from graphkit.rulebook.applying.priorities import sort_keys, sorted_headings, sorting_values
from graphkit.rulebook.applying.records import Records, Remarks
from graphkit.rulebook.book import Rulebook, SortOrder, Term, parts_of
from graphkit.rulebook.reading.sources import rules_of

MOST_PAIRS_BUILT_AT_ONCE = 500_000
MAX_ENTRIES = 20_000_000
_FIRST_DEPTH = 16
_DEEPENING = 4
_PAIRS_A_PIECE = 1_000_000


def with_fallback(market: Market, remarks: Remarks) -> Market:
    """A market in pools, under the rules' `fallback`."""
    pools, lists = pools_of(market), market.worker_lists
    needs_one = np.ones(len(market.workers), dtype=bool)
    guaranteed = owners_of(pools.row_start)[pools.beyond_capacity[pools.pool]]
    needs_one[lists.owners()[guaranteed]] = False  # A list ends at its guaranteed place.

    records = Records.of(market, remarks, "application")
    records.warn_of_lifted(_read_of_each_pair(remarks.book), "a fallback")
    headings = sorted_headings(records, _order(remarks))
    prefixes = sorted({term.text.partition(".")[0] for term in parts_of(remarks.book, Term)})
    for_workers = tuple(name for name in prefixes if records.table_called(name) == "worker")
    market = with_pools(market, replace(pools, classes=(*pools.classes, PriorityClass(FALLBACK, headings))))
    market = market.kind.with_fallback(market, Fallback(np.diff(lists.start), needs_one, for_workers))
    if len(market.workers) * len(market.firms) > MOST_PAIRS_BUILT_AT_ONCE:
        return market
    return _lengthened(market, remarks.quiet(), np.flatnonzero(needs_one), len(market.firms))


def lengthened_for(market: Market, outcomes_of: Callable[[Market], Iterable[Matching]]) -> Market:
    """The market with enough entries that, in these outcomes of it, nobody runs past an unfinished list."""
    depth, own_rules = _FIRST_DEPTH, cache(partial(_own_rules, market))
    while len(short := distinct(*(outcome.past_unfinished_list for outcome in outcomes_of(market)))):
        ties = market.kind.admits_ties
        market = _lengthened(market.with_ties("lottery"), own_rules(), short, depth)
        market = market.with_ties("admit" if ties else "lottery")
        depth = min(depth * _DEEPENING, len(market.firms))
    return market


def headings_read_again(market: Market) -> set[str]:
    """Of the details that are read whenever a firm's policy is looked up, or more fallback entries are built.

    They must stay with the rules, in which a name that is no column would be taken for the firms' ids.
    """
    book, fallback = rules_of(market), market.kind.fallback
    if book is None:
        return set()
    rules: list[object] = [policy.at for policy in book.policies]
    if fallback and not fallback.is_whole:
        rules += [book.fallback, book.distance, _read_of_each_pair(book)]
    pairs = Records.of(market, Remarks.again(book, fallback.names_for_workers if fallback else ()), "application")
    terms = (term for term in parts_of(tuple(rules), Term) if not book.is_distance(term))
    return {heading for term in terms for _, heading in pairs.homes(term) if heading}


def _read_of_each_pair(book: Rulebook) -> tuple[object, ...]:
    """The rules that say whether a firm may take a worker by a fallback, and in which pool."""
    return tuple((policy.only, policy.pool_orders) for policy in book.every_policy)


def _own_rules(market: Market) -> Remarks:
    book, fallback = rules_of(market), market.kind.fallback
    if book is None or fallback is None:
        raise InputError("a market of this size needs its rules and details for its fallback offers, and has lost them")
    return Remarks.again(book, fallback.names_for_workers)


def _order(remarks: Remarks) -> SortOrder:
    assert remarks.book.fallback is not None
    return remarks.book.fallback


def _lengthened(market: Market, remarks: Remarks, workers: NDArray[Any], depth: int) -> Market:
    """With at least the first `depth` fallback entries of these workers, and the others' as they were."""
    fallback, lists = market.kind.fallback, market.worker_lists
    assert fallback is not None
    owner, is_unfinished = lists.owners(), fallback.is_unfinished.copy()
    stays = (market.choice_ranks == 0) & ~np.isin(owner, workers)
    worker, firm = [owner[stays]], [lists.partner[stays]]
    at_once = max(1, _PAIRS_A_PIECE // max(1, len(market.firms)))
    for first in range(0, len(workers), at_once):
        some = workers[first : first + at_once]
        is_next, is_unfinished[some] = _next_firms(market, remarks, some, depth)
        row, column = np.nonzero(is_next)
        worker.append(some[row])
        firm.append(column)
        if sum(map(len, firm)) > MAX_ENTRIES:
            raise TooLargeError(f"the fallback offers need more than {MAX_ENTRIES:,} entries, which is the limit")
    longer = _with_entries(market, remarks, np.concatenate(worker), np.concatenate(firm))
    return longer.kind.with_fallback(longer, replace(fallback, is_unfinished=is_unfinished))


def _next_firms(market: Market, remarks: Remarks, workers: NDArray[Any], depth: int) -> tuple[Flags, Flags]:
    """By worker and firm: whether it is among the first `depth` to try. And by worker: whether there are more.

    The first column of the order says where to stop, and all that are equal in it are taken, so no tie is split.
    """
    own, firms = market.submitted.worker_lists, len(market.firms)
    is_open = np.ones((len(workers), firms), dtype=bool)
    lengths = np.diff(own.start)[workers]
    is_open[np.repeat(np.arange(len(workers)), lengths), own.partner[runs(own.start[workers], lengths)]] = False
    pairs = Records.of_pairs(market, remarks, np.repeat(workers, firms), np.tile(np.arange(firms), len(workers)))
    is_open &= may_be_taken(pairs).reshape(is_open.shape)
    if depth >= firms:
        return is_open, np.zeros(len(workers), dtype=bool)
    values = np.full(is_open.shape, np.inf)
    values[is_open] = sorting_values(pairs, _order(remarks).sorts[0], np.flatnonzero(is_open))
    last = np.partition(values, depth - 1, axis=1)[:, depth - 1, None]
    is_next = is_open & (values <= last)
    return is_next, np.count_nonzero(is_open & ~is_next, axis=1) > 0


def _with_entries(market: Market, remarks: Remarks, worker: NDArray[Any], firm: NDArray[Any]) -> Market:
    """With these pairs as its fallback entries, in place of any that it had."""
    key = sort_keys(Records.of_pairs(market, remarks, worker, firm), _order(remarks), np.arange(len(worker)))
    in_order = np.lexsort((firm, key, worker))
    worker, firm, key = worker[in_order], firm[in_order], key[in_order]

    submitted = market.submitted
    own = submitted.worker_lists
    lists = Lists.from_rows(
        len(market.workers),
        np.concatenate((own.owners(), worker)),
        np.concatenate((own.partner, firm)),
        np.concatenate((own.rank, len(market.firms) + 1 + key)),
    )
    was = np.insert(np.arange(submitted.entries), own.start[worker + 1], NOBODY)
    pools = _with_claims(pools_of(submitted), lists, was, Records.of_pairs(market, remarks, worker, firm), key)
    details = replace(submitted.details, applications=submitted.details.applications.take(was))
    return with_distance_shown(with_pools(replace(submitted, worker_lists=lists, details=details), pools), remarks)


def _with_claims(pools: Pools, lists: Lists, was: NDArray[Any], pairs: Records, key: NDArray[Any]) -> Pools:
    """The pools over the longer `lists`, whose entries that `was` NOBODY are the `pairs`, in order."""
    tried = [tries for tries in pools_tried(pairs, pools) if not (tries.reserve and tries.reserve.hard)]
    new_row, as_tried = order_tried(np.flatnonzero(was == NOBODY), tried)
    new_pool = np.concatenate([tries.pool for tries in tried]).take(as_tried)
    new_key = key.take(np.concatenate([tries.rows for tries in tried]).take(as_tried))

    row = np.concatenate((np.flatnonzero(was != NOBODY)[owners_of(pools.row_start)], new_row))
    by_row = np.argsort(row, kind="stable")
    behind_all = int(pools.tier.max(initial=0)) + 1
    return Pools.of_claims(
        lists,
        pools.firm_of,
        pools.names,
        pools.capacity,
        row=row[by_row],
        pool=np.concatenate((pools.pool, new_pool))[by_row],
        key=np.concatenate((pools.tier, behind_all + new_key))[by_row],
        in_class=np.concatenate((pools.in_class, np.full(len(new_row), len(pools.classes) - 1)))[by_row],
        classes=pools.classes,
    )

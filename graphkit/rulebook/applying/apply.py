"""From a market with details to the market under a rulebook."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.pools.kind import with_pools
from graphkit.kinds.pools.pools import Stages
from graphkit.model.details import DISTANCE, Columns, Detail
from graphkit.model.lists import Lists, distinct, take_or
from graphkit.model.market import Market
from graphkit.model.text.description import listed
from graphkit.model.types import NOBODY, Flags
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.conditions import meets
from graphkit.rulebook.applying.distance import with_distance_shown
from graphkit.rulebook.applying.editing import guaranteed_firms, with_guaranteed_listed, without_rows
from graphkit.rulebook.applying.fallback import with_fallback
from graphkit.rulebook.applying.links import stages_of
from graphkit.rulebook.applying.policies import may_be_taken, require_some_order, rows_by_policy, warn_of_idle_policies
from graphkit.rulebook.applying.pooling import distinct_classes, pools_under_rules
from graphkit.rulebook.applying.priorities import EVERYONE_ELSE, PoolRanking, Priorities
from graphkit.rulebook.applying.records import Records, Remarks
from graphkit.rulebook.applying.replacing import before_rules, class_heading
from graphkit.rulebook.book import IsYes, Rulebook, Term, parts_of


def apply(market: Market, remarks: Remarks, earlier: Rulebook | None = None) -> Market:
    """The market under the rules of `remarks.book`. `earlier` is what it is under already.

    Rules that need no pools give a plain market. Raises `InputError` if the rules do not fit the market's columns.
    """
    book = remarks.book
    if earlier == book:
        return market
    market = before_rules(market, remarks, earlier)
    _require_columns(market, remarks)
    market = with_distance_shown(_with_rows_edited(market, remarks, earlier), remarks)
    warn_of_idle_policies(market, remarks)

    stages = stages_of(market, remarks)
    records = Records.of(market, remarks, "application", _linked_applications(market, stages))
    own_rank = take_or(market.firm_lists.rank, market.mirror, 0)[records.rows["application"]]
    is_allowed = may_be_taken(records)
    is_listed = (own_rank > 0) & is_allowed
    guaranteed = _guaranteed(records, is_allowed)
    require_some_order(records, own_rank, guaranteed)
    priorities = Priorities(records, own_rank, guaranteed)
    if book.fallback:
        _warn_of_own_lists(market, remarks, is_allowed)
    if book.has_reserves or book.guarantee or stages or book.fallback:
        market = with_pools(market, pools_under_rules(records, priorities, is_listed, guaranteed, stages))
        if book.orders_applicants:
            market = market.with_details(replace(market.details, order=()))
    elif book.orders_applicants or not is_allowed.all():
        by_policy = rows_by_policy(records)
        rankings = [priorities.ranking(policy, "", None, rows[is_listed[rows]]) for policy, rows in by_policy]
        market = _reordered(market, book, rankings)
    if book.fallback:
        market = with_fallback(market, remarks)
    return market.with_details(replace(market.details, rules=book.text))


def _require_columns(market: Market, remarks: Remarks) -> None:
    """Those of `siblings` and `distance` are looked for in their own tables."""
    book = remarks.book
    terms = [*parts_of(replace(book, siblings=None, distance=None), Term)]
    Records.of(market, remarks, "application").require(terms)
    if book.distance and DISTANCE in map(cells.word, market.details.headings()):
        cause = f"the market has a column called {DISTANCE} already; rename that, or take this section out to use it"
        raise remarks.error(("distance",), cause)


def _warn_of_own_lists(market: Market, remarks: Remarks, is_allowed: Flags) -> None:
    """A firm's own list is of its applicants, so it cannot say whom else the firm may take."""
    refusing = distinct(market.worker_lists.partner[(market.mirror == NOBODY) & is_allowed])
    if len(refusing):
        names = listed([market.firm_label(market.firms[f]) for f in refusing.tolist()])
        cause = f"the own lists of {names} leave out some applicants, but do not bear on a fallback; `only` does"
        remarks.warn(("fallback",), cause)


def _with_rows_edited(market: Market, remarks: Remarks, earlier: Rulebook | None) -> Market:
    """Leave out the rows that the earlier rules did not, and list each guaranteed firm that is not listed."""
    book = remarks.book
    left_out_already = earlier.leave_out if earlier else ()
    leave_out = [condition for condition in book.leave_out if condition not in left_out_already]
    if leave_out:
        market = without_rows(market, remarks, leave_out)
    if book.guarantee and book.guarantee.at:
        market = with_guaranteed_listed(market, remarks, book.guarantee)
    return market


def _linked_applications(market: Market, stages: Stages | None) -> NDArray[Any] | None:
    """The applications of the workers to whom a sibling's place may give priority. None without stages."""
    if stages is None:
        return None
    is_linked = np.zeros(len(market.workers), dtype=bool)
    is_linked[stages.later[stages.gives_priority != 0]] = True
    return np.flatnonzero(is_linked[market.worker_lists.owners()])


def _guaranteed(records: Records, is_allowed: Flags) -> Flags:
    """By row: whether the guarantee holds. It does not at a firm that may not take the worker at all."""
    promised = _promised(records)
    void = np.flatnonzero(promised & ~is_allowed)
    if len(void):
        more = f" (and {len(void) - 1:,} more)" if len(void) > 1 else ""
        cause = f"`only` bars {records.whose('application', int(void[0]))}{more}, so the guarantee does not hold there"
        records.remarks.warn(("guarantee",), cause)
    return promised & is_allowed


def _promised(records: Records) -> Flags:
    """By row: whether the worker is guaranteed a place at the firm."""
    guarantee = records.remarks.book.guarantee
    if guarantee is None:
        return np.zeros(len(records), dtype=bool)
    if isinstance(guarantee.condition, IsYes) and not guarantee.at:
        column = records.find(guarantee.condition.term)
        hint = f"or write {{at: {column.heading}}} if it names the {records.market.words.firm}"
        records.read(column, lambda value: cells.answer(value, hint))
    if guarantee.at:
        home = guaranteed_firms(records.market, records.remarks, guarantee)
        is_home: Flags = home[records.rows["worker"]] == records.rows["firm"]
        return is_home
    guaranteed = meets(records, guarantee.condition)
    market = records.market
    rows = np.flatnonzero(guaranteed[: market.entries])
    second_guarantees = rows[1:][np.diff(records.rows["worker"][rows]) == 0]
    if len(second_guarantees):
        row = int(second_guarantees[0])
        cause = f"{records.whose('worker', row)} is guaranteed more than one {market.words.firm}, so gets the first"
        records.remarks.warn(("guarantee",), f"{cause} listed or better; the condition should name just one")
    return guaranteed


def _reordered(market: Market, book: Rulebook, rankings: Sequence[PoolRanking]) -> Market:
    """The plain market whose firms' lists follow these rankings. Each application's class is kept as a detail."""
    wishes, details = market.worker_lists, market.details
    rows, key = np.concatenate([each.rows for each in rankings]), np.concatenate([each.key for each in rankings])
    lists = Lists.from_rows(len(market.firms), wishes.partner[rows], wishes.owners()[rows], key)
    classes, in_class = distinct_classes(rankings)
    order = classes[0].order if len({each.order for each in classes}) == 1 else ()
    if book.every_class:
        heading = class_heading(details)
        codes = np.full(market.entries, len(classes))
        codes[rows] = in_class
        column = Detail("text", [*(each.name or EVERYONE_ELSE for each in classes), None], codes)
        details = replace(details, applications=details.applications | Columns({heading: column}))
        order = (heading, *order)
    return replace(market, firm_lists=lists, details=replace(details, order=order))

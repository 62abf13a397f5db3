"""From a market with details to the market under a rulebook."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.pools.kind import with_pools
from graphkit.kinds.pools.pools import Stages
from graphkit.model.details import Columns, Detail
from graphkit.model.lists import Lists, take_or
from graphkit.model.market import Market
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.conditions import meets
from graphkit.rulebook.applying.editing import guaranteed_firms, with_guaranteed_listed, without_rows
from graphkit.rulebook.applying.links import stages_of
from graphkit.rulebook.applying.pooling import pools_under_rules
from graphkit.rulebook.applying.priorities import PoolRanking, Priorities
from graphkit.rulebook.applying.records import Mask, Records, Remarks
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
    Records.of(market, remarks, "application").require(parts_of(replace(book, siblings=None), Term))
    market = _with_rows_edited(market, remarks, earlier)

    stages = stages_of(market, remarks)
    records = Records.of(market, remarks, "application", _linked_applications(market, stages))
    own_rank = take_or(market.firm_lists.rank, market.mirror, 0)[records.rows["application"]]
    is_listed = own_rank > 0
    guaranteed = _guaranteed(records)
    priorities = Priorities(records, own_rank, guaranteed)
    if book.reserves or book.guarantee or stages:
        market = with_pools(market, pools_under_rules(records, priorities, is_listed, guaranteed, stages))
        if book.orders_applicants:
            market = market.with_details(replace(market.details, order=()))
    elif book.orders_applicants:
        market = _reordered(market, book, priorities.ranking("", None, is_listed))
    return market.with_details(replace(market.details, rules=book.text))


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


def _guaranteed(records: Records) -> Mask:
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
        is_home: Mask = home[records.rows["worker"]] == records.rows["firm"]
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


def _reordered(market: Market, book: Rulebook, ranking: PoolRanking) -> Market:
    """The plain market whose firms' lists follow this ranking. Each application's class is kept as a detail."""
    wishes, rows, details = market.worker_lists, ranking.rows, market.details
    lists = Lists.from_rows(len(market.firms), wishes.partner[rows], wishes.owners()[rows], ranking.key)
    has_one_order = len({each.order for each in ranking.classes}) == 1
    order = ranking.classes[0].order if has_one_order else ()
    if book.classes:
        heading = class_heading(details)
        codes = np.full(market.entries, len(ranking.classes))
        codes[rows] = ranking.in_class
        column = Detail("text", [*(each.name for each in ranking.classes), None], codes)
        details = replace(details, applications=details.applications | Columns({heading: column}))
        order = (heading, *order)
    return replace(market, firm_lists=lists, details=replace(details, order=order))

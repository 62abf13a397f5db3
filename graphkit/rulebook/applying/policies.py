"""Which policy each firm is under, and whom it may take at all."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.lists import sort_with_order, starts_of
from graphkit.model.market import Market
from graphkit.model.text.description import listed
from graphkit.model.types import Flags
from graphkit.rulebook.applying.conditions import first_met, meets
from graphkit.rulebook.applying.records import Records, Remarks
from graphkit.rulebook.book import Policy, Where


def policy_of_each(firms: Records) -> NDArray[np.int32]:
    """By row: the position in `every_policy` of the first that applies."""
    return first_met(len(firms), [meets(firms, policy.at) for policy in firms.remarks.book.policies])


def policy_of_firms(market: Market, remarks: Remarks) -> NDArray[np.int32]:
    """The same by firm, with no warnings."""
    return policy_of_each(Records.of(market, remarks.quiet(), "firm"))


def rows_by_policy(pairs: Records) -> Iterator[tuple[Policy, NDArray[Any]]]:
    """Each policy that some firm is under, with the rows that are at such a firm."""
    book = pairs.remarks.book
    if not book.policies:
        yield book, np.arange(len(pairs))
        return
    of_firm = policy_of_firms(pairs.market, pairs.remarks)
    of_row, rows = sort_with_order(of_firm.take(pairs.rows["firm"]).astype(np.int64))
    start = starts_of(np.bincount(of_row, minlength=len(book.every_policy)))
    for number in np.flatnonzero(np.bincount(of_firm)).tolist():
        yield book.every_policy[number], rows[start[number] : start[number + 1]]


def may_be_taken(pairs: Records) -> Flags:
    """By row: whether the firm's `only` lets it take the worker."""
    allowed = np.ones(len(pairs), dtype=bool)
    if pairs.remarks.book.bars_some:
        for policy, rows in rows_by_policy(pairs):
            allowed[rows] = meets(pairs, policy.only).take(rows)
    return allowed


def warn_of_idle_policies(market: Market, remarks: Remarks) -> None:
    """A firm may close, so these are no errors. But a slip would leave a firm under another policy."""
    said: list[str] = []

    def noting(where: Where, cause: str) -> None:
        said.append(cause)
        remarks.warn(where, cause)

    firms, noun = Records.of(market, replace(remarks, on_warning=noting), "firm"), market.words.firm
    is_settled = np.zeros(len(firms), dtype=bool)
    for policy in remarks.book.policies:
        said.clear()
        applies = meets(firms, policy.at)
        if not applies.any() and not said:
            remarks.warn((*policy.where, "at"), f"this policy applies to no {noun}")
        elif applies.any() and is_settled[applies].all():
            remarks.warn(
                (*policy.where, "at"), f"this policy is never used: an earlier one has each {noun} of its `at`"
            )
        is_settled |= applies


def require_some_order(applications: Records, own_rank: NDArray[Any], guaranteed: Flags) -> None:
    """Rules that order some firms' applicants may leave others with no class, no order and no list of their own."""
    book, market = applications.remarks.book, applications.market
    if not (book.policies and book.orders_applicants):
        return
    # A guarantee puts a worker last on a list that orders nobody, and the linked applications come twice.
    is_counted = ~(guaranteed & (own_rank > 1))
    is_counted[market.entries :] = False
    for policy, its_rows in rows_by_policy(applications):
        if policy.classes or policy.order:
            continue
        rows = its_rows[is_counted[its_rows]]
        firm, size = applications.rows["firm"][rows], len(market.firms)
        is_ranked = np.bincount(firm[own_rank[rows] != 1], minlength=size) > 0
        unordered = np.flatnonzero(~is_ranked & (np.bincount(firm, minlength=size) > np.maximum(market.capacity, 1)))
        if len(unordered):
            names = listed([market.firm_label(market.firms[f]) for f in unordered.tolist()])
            cause = f"nothing orders the applicants to {names}; give a `priority` or an `order`, or `order: random`"
            raise applications.remarks.error(policy.where or ("policies",), cause)

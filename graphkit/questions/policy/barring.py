"""Say that a firm's `only` is why it may not take a worker. Its list alone does not show that."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.moves import entries_for
from graphkit.model.types import NOBODY


def barring_rule(market: Market, worker: str, firm: str) -> str | None:
    """A phrase such as "takes only pupils for whom sex is F", if that bars the worker. Otherwise None."""
    return barring_rules(market, np.array([market.worker_index(worker)]), np.array([market.firm_index(firm)]))[0]


def barred_reason(market: Market, w: int, f: int) -> str | None:
    """That as a clause that names both. They are given by position."""
    worker, firm = market.workers[w], market.firms[f]
    rule = barring_rule(market, worker, firm)
    return rule and f"{market.firm_label(firm)} {rule}, which rules out {market.worker_label(worker)}"


def barring_rules(market: Market, workers: NDArray[Any], firms: NDArray[Any]) -> Sequence[str | None]:
    """The phrase for each of these workers at the firm beside it, both by position."""
    if not market.details.rules:
        return [None] * len(workers)
    # A question on a plain market starts more quickly without these.
    from graphkit.questions.policy.sentences import condition
    from graphkit.rulebook.applying.policies import may_be_taken, policy_of_firms
    from graphkit.rulebook.applying.records import Records, Remarks
    from graphkit.rulebook.reading.sources import rules_of

    book, fallback = rules_of(market), market.kind.fallback
    if book is None or not book.bars_some:
        return [None] * len(workers)
    remarks = Remarks.again(book, fallback.names_for_workers if fallback else ())
    entries = entries_for(market, workers, firms)
    applied = entries != NOBODY
    try:
        is_allowed = may_be_taken(Records.of_pairs(market, remarks, workers, firms))
        is_allowed[applied] = may_be_taken(Records.of(market, remarks, "application"))[entries[applied]]
        policies = policy_of_firms(market, remarks)[firms]
    except InputError:  # A column that the rule reads was left out of the store.
        return [None] * len(workers)
    phrases = [f"takes only {market.words.workers} for whom {condition(each.only)}" for each in book.every_policy]
    return [None if allowed else phrases[policy] for allowed, policy in zip(is_allowed, policies, strict=True)]

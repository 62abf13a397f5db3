"""Couples in sentences, tables and JSON. A couple is given by its position, and its choices are of its joint list."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.description import WholeTable, count, listed, ordinal
from graphkit.model.types import NOBODY
from graphkit.wording.columns import firm_columns, ranks_or_blank, table_of, worker_columns

JOINT_CHOICES = "For a member of a couple, a choice is the couple's, on its joint list."


def couple_label(market: Market, couple: int, name: Callable[[str], str] | None = None) -> str:
    """Such as "Ada and Ben". `name` says what to call a worker."""
    return " and ".join((name or market.worker_label)(market.workers[w]) for w in market.couples.members[couple])


def places_label(market: Market, firms: Iterable[int]) -> str:
    """A place for each member, such as "North and no place"."""
    first, second = ("no place" if f == NOBODY else market.firm_label(market.firms[f]) for f in firms)
    return f"{first} for both" if first == second else f"{first} and {second}"


def couples_json(
    market: Market, couples: NDArray[Any], firms: NDArray[Any], choices: NDArray[Any]
) -> list[dict[str, Any]]:
    """These couples, each at two firms that are some choice of theirs, or 0 for none."""
    firm_ids = (*market.firms, None)
    rows = zip(market.couples.members[couples].tolist(), firms.tolist(), choices.tolist(), strict=True)
    return [
        {"workers": [market.workers[w] for w in members], "firms": [firm_ids[f] for f in at], "choice": choice or None}
        for members, at, choice in rows
    ]


def couples_table(
    title: str, market: Market, couples: NDArray[Any], firms: NDArray[Any], choices: NDArray[Any]
) -> WholeTable:
    """The same as a table."""
    members = market.couples.members[couples]
    columns = [
        *worker_columns(market, members[:, 0]),
        *firm_columns(market, firms[:, 0]),
        *worker_columns(market, members[:, 1], "Partner"),
        *firm_columns(market, firms[:, 1], f"Partner's {market.words.firm}"),
        ("Choice", lambda: ranks_or_blank(choices)),
    ]
    return table_of(title, len(couples), columns)


def placed_couples(matching: Matching) -> tuple[Market, NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Every couple where the matching has it, as `couples_json` and `couples_table` take them."""
    couples, firm_of = matching.market.couples, matching.firm_of
    return matching.market, np.arange(len(couples)), firm_of[couples.members], couples.choices_held(firm_of)


def couples_sentence(matching: Matching) -> str:
    """How many couples have their first choice, their second, and so on."""
    couples = matching.market.couples
    if not couples:
        return ""
    choices = couples.choices_held(matching.firm_of)
    numbers = {f"at the {ordinal(choice)} choice": np.count_nonzero(choices == choice) for choice in (1, 2, 3)}
    numbers |= {"at a lower one": np.count_nonzero(choices > 3), "unplaced": np.count_nonzero(choices == 0)}
    parts = [f"{count(int(number), 'is', 'are')} {where}" for where, number in numbers.items() if number]
    return f"Of {count(len(couples), 'couple')}, by the joint list, {listed(parts, len(parts))}."

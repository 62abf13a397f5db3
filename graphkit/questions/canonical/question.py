"""Reduce a many-to-one market to a one-to-one market."""

import numpy as np

from graphkit.engine.lottery import firm_side_order, worker_side_order
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.errors import TooLargeError
from graphkit.model.lists import Lists, runs, starts_of
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Ints
from graphkit.questions.canonical.answer import CanonicalMarket, seat_names

MAX_SEATS = 1_000_000
MAX_ENTRIES = 20_000_000


@checked
def canonical(market: Market, *, tie_break: TieBreak = DEFAULT_TIE_BREAK) -> CanonicalMarket:
    """The one-to-one market with a firm for each seat (Gale and Sotomayor, 1985).

    A seat has its firm's list. A worker ranks a firm's seats together, #1 first.

    Args:
        market: A market of plain lists.
        tie_break: The lottery that breaks any ties beforehand.

    Returns:
        The one-to-one market, with the way from matchings of either market to those of the other.

    Raises:
        InputError: If the market has more than plain lists.
        TooLargeError: Past a million seats or 20 million list entries.

    >>> workers = {"Ada": ["North"], "Ben": ["North"]}
    >>> seated = canonical(Market.from_dicts(workers, {"North": ["Ben", "Ada"]}, {"North": 2}))
    >>> seated.market.worker_ranking("Ada")
    ('North#1', 'North#2')
    >>> seated.expand({"Ada": "North", "Ben": "North"})
    Matching({'Ada': 'North#2', 'Ben': 'North#1'})
    """
    market.require(Ability.LISTS_ALONE, "The canonical market")
    _require_small_enough(market)
    names = seat_names(market)
    by_name = sorted(range(len(names)), key=names.__getitem__)
    seated = Market(
        workers=market.workers,
        firms=tuple(names[s] for s in by_name),
        capacity=np.ones(len(names), dtype=np.int32),
        worker_lists=_worker_lists(market, by_name, tie_break),
        firm_lists=_seat_lists(market, by_name, tie_break),
    )
    return CanonicalMarket(market=seated, original=market, tie_break=tie_break if market.has_ties else None)


def _worker_lists(market: Market, by_name: list[int], tie_break: TieBreak) -> Lists:
    """The workers' lists, with each firm replaced by its seats. `by_name` is the order of the seats' ids."""
    position_of_seat = np.argsort(by_name).astype(np.int32)
    wanted = _strict_partners(market.worker_lists, worker_side_order(market, tie_break))
    copies = market.capacity[wanted]
    seats_wanted = runs(starts_of(market.capacity)[wanted], copies)
    return Lists.without_ties(starts_of(copies)[market.worker_lists.start], position_of_seat[seats_wanted])


def _seat_lists(market: Market, by_name: list[int], tie_break: TieBreak) -> Lists:
    """A copy of its firm's list for each seat, in the order `by_name`."""
    ranked = _strict_partners(market.firm_lists, firm_side_order(market, tie_break))
    firm_of_seat = np.repeat(np.arange(len(market.firms)), market.capacity)[by_name]
    lengths = np.diff(market.firm_lists.start)[firm_of_seat]
    entries = runs(market.firm_lists.start[firm_of_seat], lengths)
    return Lists.without_ties(starts_of(lengths), ranked[entries])


def _require_small_enough(market: Market) -> None:
    applicants = np.bincount(market.worker_lists.partner, minlength=len(market.firms))
    entries = int((applicants + np.diff(market.firm_lists.start)) @ market.capacity.astype(np.int64))
    if market.seats > MAX_SEATS or entries > MAX_ENTRIES:
        raise TooLargeError(
            f"the canonical market would have {market.seats:,} seats and {entries:,} list entries; the "
            f"limits are {MAX_SEATS:,} and {MAX_ENTRIES:,}. The default engine answers every other question without it."
        )


def _strict_partners(lists: Lists, order: Ints | None) -> Ints:
    return lists.partner if order is None else lists.partner[order]

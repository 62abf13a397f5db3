"""Change a market's couples and minimums, or take them off while its lists are remade and put them back."""

import numpy as np

from graphkit.kinds.couples.kind import with_couples
from graphkit.kinds.exact.unsure import UnsureKind
from graphkit.kinds.minimums.kind import with_minimums
from graphkit.model.couples import Couples
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, Ints, frozen


def without_couples_and_minimums(market: Market) -> Market:
    while isinstance(market.kind, UnsureKind):
        market = market.kind.taken_off(market)
    return market


def replace_couples(market: Market, couples: Couples) -> Market:
    """The market with these couples in place of its own, and the same minimums."""
    return _with_both(without_couples_and_minimums(market), couples, market.minimums)


def with_couples_and_minimums_of(original: Market, market: Market) -> Market:
    """`market` has the original's workers and firms, or some of them.

    Raises `InputError` if it cannot have couples or minimums, or has lost a part of a couple's list.
    """
    couples = original.kind.couples
    new_firm = _positions(original.firms, market.firms)
    members, firms = _positions(original.workers, market.workers)[couples.members], new_firm[couples.firms]
    if (members == NOBODY).any() or (firms[couples.firms != NOBODY] == NOBODY).any():
        raise InputError(
            "the rules leave out a member of a couple, or a firm on a couple's list; take it out of the files"
        )
    minimums = original.minimums[np.flatnonzero(new_firm != NOBODY)]
    return _with_both(market, Couples(members, couples.start, firms), minimums)


def _with_both(market: Market, couples: Couples, minimums: Ints) -> Market:
    """The couples lie beneath the minimums."""
    return with_minimums(with_couples(market, couples), minimums)


def _positions(ids: tuple[str, ...], kept: tuple[str, ...]) -> Ints:
    """Each id's position among those kept, or NOBODY. One more entry gives NOBODY for NOBODY."""
    position = {name: at for at, name in enumerate(kept)}
    return frozen([*(position.get(name, NOBODY) for name in ids), NOBODY])

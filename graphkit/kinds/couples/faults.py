"""What can be wrong with the couples that a market is given."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.couples import Couples
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, Ints


class CoupleFault(NamedTuple):
    couple: int
    entry: int | None
    cause: str


def faults_in(market: Market, couples: Couples) -> Iterator[CoupleFault]:
    """For a reader, which can give each its line."""
    noun, names = market.words.worker, market.workers
    times = Counter(couples.members.ravel().tolist())
    for couple, (first, second) in enumerate(couples.members.tolist()):
        if times[first] > 1 or times[second] > 1:
            twice = first if times[first] > 1 else second
            yield CoupleFault(couple, None, f"{noun} {names[twice]!r} is named twice among the couples")
    is_listed, seen = _on_own_lists(market, couples).tolist(), set()
    for entry, (couple, firms) in enumerate(zip(couples.of_entry.tolist(), couples.firms.tolist(), strict=True)):
        if cause := _entry_fault(market, couples.members[couple], firms, is_listed[entry], (couple, *firms) in seen):
            first, second = couples.members[couple]
            yield CoupleFault(couple, entry, f"the couple of {names[first]!r} and {names[second]!r} {cause}")
        seen.add((couple, *firms))


def _entry_fault(market: Market, members: Ints, firms: list[int], is_listed: list[bool], is_repeat: bool) -> str | None:
    if firms == [NOBODY, NOBODY]:
        return "lists a pair that places neither of them"
    if is_repeat:
        return f"lists {tuple(None if f == NOBODY else market.firms[f] for f in firms)} twice"
    for w, f, is_on_own_list in zip(members, firms, is_listed, strict=True):
        if not is_on_own_list:
            return f"would place {market.workers[w]!r} at {market.firms[f]!r}, which is not on that one's own list"
    return None


def _on_own_lists(market: Market, couples: Couples) -> NDArray[np.bool_]:
    """By entry and member: whether the member's own list has the firm, or there is no firm."""
    lists, stride = market.worker_lists, np.int64(len(market.firms))
    is_members = couples.of_workers(len(market.workers))[lists.owners()] != NOBODY
    listed = (lists.owners() * stride + lists.partner)[is_members]
    is_listed: NDArray[np.bool_] = np.isin(couples.members[couples.of_entry] * stride + couples.firms, listed)
    is_listed[couples.firms == NOBODY] = True
    return is_listed

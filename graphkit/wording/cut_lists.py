"""What an answer says if it could depend on choices that the files leave out."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from graphkit.model.caveats import CUT_HEADING
from graphkit.model.types import NOBODY

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from graphkit.model.market import Market
    from graphkit.model.matching import Matching


def cut_lists_sentence(market: Market, what: str = "this answer") -> str:
    """`what` is the part of an answer that whole lists could change."""
    words = market.words
    return (
        f"The lists are cut: they end at each {words.worker}'s official place, without the later choices. "
        f"With whole lists {what} could differ, since whoever lost that place would have tried those choices."
    )


def has_cut_list(market: Market) -> NDArray[np.bool_]:
    """By worker. If the market does not say whose list is cut, anyone's may be. One who withdrew has no list."""
    has_list: NDArray[np.bool_] = np.diff(market.worker_lists.start) > 0
    if CUT_HEADING not in market.details.workers:
        return has_list
    marks = market.details.workers[CUT_HEADING]
    is_marked: NDArray[np.bool_] = np.array([bool(value) for value in marks.values], dtype=bool)[marks.codes]
    return has_list & is_marked


def runs_off_a_cut_list(*matchings: Matching | None) -> bool:
    """Whether one of these leaves somebody with a cut list unplaced, and so worse off than officially."""
    for matching in matchings:
        if matching is not None and (has_cut_list(matching.market) & (matching.firm_of == NOBODY)).any():
            return True
    return False

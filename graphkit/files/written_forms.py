"""A market's details in the terms that files give them."""

from typing import Any

import numpy as np

from graphkit.model.details import Detail
from graphkit.model.market import Market


def detail_text(detail: Detail, code: int) -> str:
    """One of a detail's values, spelled so that reading it gives the same cell and type."""
    if detail.spellings is not None:
        return detail.spellings[code]
    value = detail.values[code]
    if isinstance(value, float):
        return np.format_float_positional(value, trim="0")
    return "" if value is None else str(value)


def rules_of_version_2(market: Market) -> dict[str, Any]:
    """The market's rules that graphkit 0.2.0 would pass over. An export with any is marked, so that it is refused."""
    ties = {"ties": "admit"} if market.kind.admits_ties else {}
    return ties | {rule: True for rule in ("minimums", "couples") if rule in market.rules}

"""A market's details in the terms that files give them."""

import numpy as np

from graphkit.model.details import Detail


def detail_text(detail: Detail, code: int) -> str:
    """One of a detail's values, spelled so that reading it gives the same cell and type."""
    if detail.spellings is not None:
        return detail.spellings[code]
    value = detail.values[code]
    if isinstance(value, float):
        return np.format_float_positional(value, trim="0")
    return "" if value is None else str(value)

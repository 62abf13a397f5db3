"""A pandas frame as an allocation. The library is not imported here."""

import re
from typing import Any

from graphkit.model.errors import InputError
from graphkit.model.market import Market


def placements_in(frame: Any, market: Market) -> list[tuple[object, object]]:
    """(worker, firm or None) from the columns so headed, in plain or the market's words, or else from the only two."""
    if frame.ndim == 1:
        return list(zip(_cells(frame.index.to_series()), _cells(frame), strict=True))
    if frame.shape[1] == 1 or any(frame.index.names):
        frame = frame.reset_index()
    keys = [re.sub(r"[\W_]+", "", str(heading)).casefold().removesuffix("id") for heading in frame.columns]
    worker, firm = (
        [position for position, key in enumerate(keys) if key in (side, re.sub(r"[\W_]+", "", word).casefold())]
        for side, word in (("worker", market.words.worker), ("firm", market.words.firm))
    )
    if len(keys) == 2:
        worker, firm = ([1], [0]) if worker == [1] or firm == [0] else ([0], [1])
    elif "rank" in keys or "chance" in keys or len(worker) != 1 or len(firm) != 1:
        headings = ", ".join(map(str, frame.columns[:12]))
        raise InputError(f"the frame has {headings}; give just the two columns of an allocation, worker and firm")
    return list(zip(_cells(frame.iloc[:, worker[0]]), _cells(frame.iloc[:, firm[0]]), strict=True))


def _cells(series: Any) -> list[object]:
    """A blank turns a column of whole numbers into floats."""
    cells = zip(series.tolist(), series.isna().tolist(), strict=True)
    return [
        None if blank or c == "" else int(c) if isinstance(c, float) and c.is_integer() else c for c, blank in cells
    ]

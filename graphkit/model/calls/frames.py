"""A pandas frame as an allocation. The library is not imported here."""

import re
from typing import Any

from graphkit.model.errors import InputError
from graphkit.model.market import Market


def placements_in(frame: Any, market: Market) -> list[tuple[object, object]]:
    """The pairs of a worker and a firm, or None, in a pandas series or frame.

    They come from the columns so headed, in plain words or the market's, or else from the only two that there are.
    """
    if frame.ndim == 1:
        return list(zip(_cells(frame.index.to_series()), _cells(frame), strict=True))
    if frame.shape[1] == 1 or any(frame.index.names):
        frame = frame.reset_index()
    worker_column, firm_column = _worker_and_firm_columns(frame, market)
    return list(zip(_cells(frame.iloc[:, worker_column]), _cells(frame.iloc[:, firm_column]), strict=True))


def _worker_and_firm_columns(frame: Any, market: Market) -> tuple[int, int]:
    keys = [_key(str(heading)).removesuffix("id") for heading in frame.columns]
    of_workers = [column for column, key in enumerate(keys) if key in ("worker", _key(market.words.worker))]
    of_firms = [column for column, key in enumerate(keys) if key in ("firm", _key(market.words.firm))]
    if len(keys) == 2:
        firm_comes_first = of_workers == [1] or of_firms == [0]
        return (1, 0) if firm_comes_first else (0, 1)
    if "rank" in keys or "chance" in keys or len(of_workers) != 1 or len(of_firms) != 1:
        headings = ", ".join(map(str, frame.columns[:12]))
        raise InputError(f"the frame has {headings}; give just the two columns of an allocation, worker and firm")
    return of_workers[0], of_firms[0]


def _key(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading).casefold()


def _cells(series: Any) -> list[object]:
    """The cells, with None for a blank. A blank turns a column of whole numbers into floats, which is undone here."""
    cells: list[object] = []
    for cell, is_blank in zip(series.tolist(), series.isna().tolist(), strict=True):
        if is_blank or cell == "":
            cells.append(None)
        elif isinstance(cell, float) and cell.is_integer():
            cells.append(int(cell))
        else:
            cells.append(cell)
    return cells

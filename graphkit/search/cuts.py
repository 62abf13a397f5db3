"""Cuts: rows that every whole solution obeys, which join the linear program only while they are of use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.search_combs import Terms, broken_combs
from graphkit.engine.kernels.search_envy import broken_by_envy
from graphkit.engine.kernels.search_primal_dual import Reals, Rows
from graphkit.search.linear_program import Program, sparse_rows, stacked


def renewed(cuts: Rows, prices: Reals, program: Program, values: Reals) -> tuple[Rows, Reals]:
    """These cuts and their prices, less those that have no price, and with those that `values` break."""
    kept = _chosen(cuts, prices > 0)
    combs = _as_rows(broken_combs(program.lines, values))
    broken = stacked(combs, _as_rows(broken_by_envy(program.lines, program.wishes, values)))
    # The method has not converged, so a cut that is kept can still be broken. Copies of it would shorten every step.
    new = _chosen(broken, ~np.isin(_digests(broken), _digests(kept)))
    return stacked(kept, new), np.concatenate((prices[prices > 0], np.zeros(len(new.limit))))


def _as_rows(terms: Terms) -> Rows:
    """Rows whose limits are 0. The terms of one row and column are added up, and left out if they cancel."""
    row, column, value = terms.T
    height = row.max(initial=-1) + 1
    cells, cell_of = np.unique(column * height + row, return_inverse=True)
    column, row = np.divmod(cells, height)
    return sparse_rows(np.zeros(height), (row, column, np.bincount(cell_of, value, len(cells))))


def _chosen(rows: Rows, is_chosen: NDArray[np.bool_]) -> Rows:
    terms, number = is_chosen[rows.row], np.cumsum(is_chosen) - 1
    return sparse_rows(rows.limit[is_chosen], (number[rows.row[terms]], rows.column[terms], rows.value[terms]))


def _digests(rows: Rows) -> NDArray[Any]:
    """By row, a number that two different rows are most unlikely to share. If they do, one cut is lost."""
    return np.bincount(rows.row, rows.value * np.sqrt(rows.column + 0.5), len(rows.limit))

"""The best assignments, beside SciPy's sparse assignment on one column a seat."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from benchmarks.markets import reference_market
from benchmarks.timing import print_table, seconds, timed
from graphkit.model.lists import runs, starts_of
from graphkit.model.market import Market
from graphkit.model.mechanisms import ASSIGNMENT_MECHANISMS
from graphkit.model.types import NOBODY
from graphkit.questions.solve.question import solve


def _one_column_a_seat(market: Market) -> tuple[csr_array, int]:
    """The costs, and that of the column in which a worker goes without. It is more than any moves could save."""
    lists, workers = market.worker_lists, np.arange(len(market.workers))
    mutual = market.mirror != NOBODY
    firm = lists.partner[mutual]
    seats, unplaced = market.capacity[firm], int(lists.rank.max()) * len(workers)
    rows = np.concatenate((np.repeat(lists.owners()[mutual], seats), workers))
    columns = np.concatenate((runs(starts_of(market.capacity)[firm], seats), market.seats + workers))
    costs = np.concatenate((np.repeat(lists.rank[mutual], seats), np.full(len(workers), unplaced)))
    return csr_array((costs.astype(float), (rows, columns))), unplaced


def _rows(size: str) -> Iterator[Sequence[object]]:
    market, results = reference_market(size), {}
    for mechanism in ASSIGNMENT_MECHANISMS:
        answer, taken = timed(partial(solve, market, mechanism=mechanism))
        results[mechanism] = len(answer.matching), int(answer.matching.worker_ranks.sum())
        yield size, mechanism, seconds(taken), answer.to_dict()["status"], *map("{:,}".format, results[mechanism])
    if size != "city":
        costs, unplaced = _one_column_a_seat(market)
        pairs, taken = timed(partial(min_weight_full_bipartite_matching, costs))
        ranks = costs[pairs][costs[pairs] < unplaced]
        if (len(ranks), ranks.sum()) != results["best-overall"]:
            raise AssertionError("SciPy's assignment and best-overall differ")
        yield size, "SciPy, given its matrix", seconds(taken), "", *map("{:,}".format, results["best-overall"])


def run(sizes: Sequence[str]) -> None:
    solve(reference_market("class"), mechanism="best-overall")  # so that no import is timed
    rows = (row for size in sizes if size in ("town", "city") for row in _rows(size))
    print_table("Best assignments", ("Market", "Method", "Time", "Status", "Placed", "Sum of ranks"), rows)

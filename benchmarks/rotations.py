"""The rotation poset against one solve. The target is at most 10 solves on the city market."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.markets import SIZES, reference_market
from benchmarks.timing import best_time, print_table, seconds
from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.questions.rotations.question import rotation_poset
from graphkit.questions.solve.question import solve

_CYCLE = 10


def cyclic_market(size: str) -> Market:
    """The opposite extreme: every application is a stable pair, so every worker moves nine times."""
    workers, firms = SIZES[size]
    reference = reference_market(size)
    worker, choice = np.divmod(np.arange(workers * _CYCLE, dtype=np.int32), _CYCLE)
    first = worker % firms
    firm = first - first % _CYCLE + (first + choice) % _CYCLE
    return Market(
        reference.workers,
        reference.firms,
        np.full(firms, workers // firms, dtype=np.int32),
        Lists.from_rows(workers, worker, firm, choice),
        Lists.from_rows(firms, firm, worker, (_CYCLE - choice) * workers + worker),
    )


def _row(name: str, market: Market, repeats: int) -> Sequence[object]:
    """Both start from prepared lists with nothing solved, so the poset pays for its own two solves."""
    prepared = strict_market(market, DEFAULT_TIE_BREAK)

    def unsolved() -> Market:
        remembered: list[StrictMarket] = market.derived("strict", list)
        remembered[:] = [replace(prepared)]
        return market

    poset = rotation_poset(market)
    solving = best_time(lambda: solve(unsolved()))
    building = best_time(lambda: rotation_poset(unsolved()), repeats)
    moves = sum(len(rotation.moves) for rotation in poset.rotations)
    counts = f"{len(poset.rotations):,}", f"{moves:,}"
    return name, *counts, seconds(solving), seconds(building), f"{building / solving:.1f}"


def _rows(sizes: Sequence[str]) -> Iterator[Sequence[object]]:
    for size in sizes:
        yield _row(size, reference_market(size), 5)
    for size in sizes:
        if size != "nation":
            yield _row(f"{size}, every pair stable", cyclic_market(size), 2)


def run(sizes: Sequence[str]) -> None:
    print_table("Rotation poset", ("Market", "Rotations", "Moves", "Solve", "Poset", "Solves"), _rows(sizes))

"""Pricing every refused application at once, against one pair at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.markets import reference_market
from benchmarks.timing import best_times, compiled_kernels, print_table, seconds
from graphkit.model.checks.stability import check_stability
from graphkit.model.market import Market
from graphkit.model.matching import stable_outcome
from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.questions.seats.prices import pair_price, pair_prices

_SAMPLE = 500


def row(name: str, market: Market) -> Sequence[object]:
    refused = check_stability(stable_outcome(market, "workers", DEFAULT_TIE_BREAK)).wanted()
    workers, firms = market.worker_lists.owners()[refused], market.worker_lists.partner[refused]
    sample = np.random.default_rng(0).integers(len(workers), size=_SAMPLE).tolist()
    bulk, single = best_times(
        lambda: pair_prices(market, workers, firms, DEFAULT_TIE_BREAK),
        lambda: [pair_price(market, int(workers[i]), int(firms[i]), DEFAULT_TIE_BREAK) for i in sample],
        repeats=2,
    )
    return name, f"{len(workers):,}", seconds(bulk), f"{single / _SAMPLE * len(workers) / bulk:.0f}"


def _rows(sizes: Sequence[str]) -> Iterator[Sequence[object]]:
    return (row(size, reference_market(size)) for size in sizes if size in ("town", "city"))


def run(sizes: Sequence[str]) -> None:
    columns = ("Market", "Refused applications", "All at once", "Times quicker than one by one")
    with compiled_kernels():
        print_table("The price of every refused application", columns, _rows(sizes))

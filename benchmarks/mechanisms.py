"""Boston, top trading cycles and EADAM, and a later round, counted in solves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from benchmarks.markets import reference_market
from benchmarks.timing import best_time, best_times, compiled_kernels, print_table, seconds
from graphkit.engine.mechanisms import MECHANISMS, Mechanism
from graphkit.engine.strict import strict_market
from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.questions.next_round.question import next_round
from graphkit.questions.solve.question import solve
from graphkit.questions.waitlists.question import waitlists


def _rows(size: str) -> Iterator[Sequence[object]]:
    market = reference_market(size)
    strict = strict_market(market, DEFAULT_TIE_BREAK)

    def from_nothing(mechanism: Mechanism) -> None:
        remembered: list[object] = market.derived("strict", list)
        remembered[:] = [replace(strict)]  # the copy has no solutions remembered
        solve(market, mechanism=mechanism)

    times = dict[str, float](zip(MECHANISMS, best_times(*(partial(from_nothing, m) for m in MECHANISMS)), strict=True))
    first = strict.baseline
    times["Waiting lists"] = best_time(partial(waitlists, market, first), 2)
    times["A round after 1% withdraw"] = best_time(
        partial(next_round, market, first, withdraw=market.workers[::100]), 2
    )
    for name, taken in times.items():
        yield size, name, seconds(taken), f"{taken / times['deferred-acceptance']:.1f}"


def run(sizes: Sequence[str]) -> None:
    rows = (row for size in sizes if size in ("city", "nation") for row in _rows(size))
    with compiled_kernels():
        print_table("Mechanisms and rounds on a prepared market", ("Market", "Question", "Time", "Solves"), rows)

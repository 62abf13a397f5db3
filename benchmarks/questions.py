"""Auditing and peaks, counted in solves."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from benchmarks.markets import reference_market
from benchmarks.timing import best_time, compiled_kernels, print_table, seconds
from graphkit.engine.strict import strict_market
from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.questions.audit.question import audit
from graphkit.questions.peaks.question import peaks


def _rows(size: str) -> Iterator[Sequence[object]]:
    market = reference_market(size)
    strict = strict_market(market, DEFAULT_TIE_BREAK)
    stable = strict.matching(strict.firm_optimal)
    unstable = strict.matching(strict.solve("workers", market.capacity + 1))
    solve_time = best_time(lambda: strict.solve("workers", market.capacity))

    def from_nothing(ask: Callable[[], object]) -> None:
        remembered: list[object] = market.derived("strict", list)
        remembered[:] = [replace(strict)]  # the copy has no solutions remembered
        ask()

    work = {
        "Audit of a stable allocation": lambda: audit(market, stable),
        "Audit of an unstable allocation": lambda: audit(market, unstable),
        "Every firm's peak": lambda: peaks(market),
    }
    for name, ask in work.items():
        taken = best_time(partial(from_nothing, ask))
        yield size, name, seconds(taken), f"{taken / solve_time:.1f}"


def run(sizes: Sequence[str]) -> None:
    rows = (row for size in sizes if size in ("city", "nation") for row in _rows(size))
    with compiled_kernels():
        print_table("Questions on a prepared market, solving included", ("Market", "Question", "Time", "Solves"), rows)

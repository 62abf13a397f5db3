"""Solving: the kernel beside C, and dictionaries to matching beside other Python solvers."""

import ctypes
import hashlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.markets import reference_market
from benchmarks.plain import Dictionaries, heap_solve
from benchmarks.processes import run_process
from benchmarks.timing import best_time, best_times, compiled_kernels, print_table, seconds
from graphkit.engine.kernels.deferred_acceptance import workers_propose
from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.model.types import Ints
from graphkit.questions.solve.question import solve

PATIENCE_SECONDS = 90
WARM_UP_SECONDS = 2


def by_graphkit(lists: Dictionaries) -> dict[str, str]:
    return solve(Market.from_dicts(*lists)).matching.to_dict()


def by_matching(lists: Dictionaries) -> dict[str, str]:
    from matching.games import HospitalResident

    with warnings.catch_warnings(action="ignore"):
        found = HospitalResident.create_from_dictionaries(*lists).solve()
    return {worker.name: firm.name for firm, workers in found.items() for worker in workers}


def by_algmatch(lists: Dictionaries) -> dict[str, str]:
    from algmatch import HospitalResidentsProblem

    def numbers(names: list[str]) -> list[int]:
        return [int(name[1:]) for name in names]

    problem = {
        "residents": {int(worker[1:]): numbers(firms) for worker, firms in lists.workers.items()},
        "hospitals": {
            int(firm[1:]): {"capacity": lists.capacities[firm], "preferences": numbers(workers)}
            for firm, workers in lists.firms.items()
        },
    }
    found = HospitalResidentsProblem(dictionary=problem).get_stable_matching()["resident_sided"]
    return {f"w{resident[1:]}": f"f{hospital[1:]}" for resident, hospital in found.items() if hospital}


SOLVERS: dict[str, Callable[[Dictionaries], dict[str, str]]] = {
    "graphkit": by_graphkit,
    "plain Python": lambda lists: heap_solve(*lists),
    "matching": by_matching,
    "algmatch": by_algmatch,
}


def _digest(matching: dict[str, str]) -> str:
    return hashlib.sha256(repr(sorted(matching.items())).encode()).hexdigest()


def _measure_here(solver: str, path: str) -> None:
    """In a process of its own, so that its memory is its own. A quick solver is timed warm, as in a long loop."""
    lists, started = pickle.loads(Path(path).read_bytes()), time.perf_counter()
    matching = SOLVERS[solver](lists)
    first = time.perf_counter() - started
    repeats = 1 if first > 3 else max(5, round(WARM_UP_SECONDS / first))
    again = best_time(partial(SOLVERS[solver], lists), repeats) if first < 8 else first
    print(first, min(first, again), _digest(matching))


def _from_dictionaries(sizes: Sequence[str], folder: Path) -> Iterator[Sequence[object]]:
    too_slow: set[str] = set()
    for size in sizes:
        market, path, ours = reference_market(size), folder / "lists.pickle", 0.0
        path.write_bytes(pickle.dumps(Dictionaries.of(market)))
        for solver in SOLVERS:
            if solver in too_slow:
                continue
            try:
                done = run_process([sys.executable, "-m", "benchmarks.solvers", solver, path], PATIENCE_SECONDS)
            except TimeoutError:
                too_slow.add(solver)
                yield size, solver, f"over {PATIENCE_SECONDS} s", "", "", ""
                continue
            first, best, digest = done.output.split()
            if digest != _digest(solve(market).matching.to_dict()):
                raise AssertionError(f"{solver} finds another matching on {size}")
            ours = ours or float(best)
            yield (
                size,
                solver,
                seconds(float(first)),
                seconds(float(best)),
                f"{float(best) / ours:,.1f}",
                done.memory,
            )


def _in_c(library: Any, strict: StrictMarket) -> Ints:
    market = strict.market
    place = np.empty(len(market.workers), dtype=np.int32)
    pointers = (ctypes.c_void_p(array.ctypes.data) for array in (*strict.graph, market.capacity, place))
    if library.workers_propose(len(market.workers), len(market.firms), *pointers):
        raise MemoryError
    return place


def _kernels(sizes: Sequence[str], folder: Path) -> Iterator[Sequence[object]]:
    source, compiled = Path(__file__).with_name("reference.c"), folder / "reference.so"
    subprocess.run(
        [os.environ.get("CC", "cc"), "-O3", "-march=native", "-shared", "-fPIC", source, "-o", compiled],
        check=True,
    )
    library = ctypes.CDLL(str(compiled))
    for size in sizes:
        strict = strict_market(market := reference_market(size), DEFAULT_TIE_BREAK)
        if not np.array_equal(_in_c(library, strict), strict.worker_optimal):
            raise AssertionError(f"C finds another matching on {size}")
        in_c, kernel, checked = best_times(
            partial(_in_c, library, strict),
            partial(workers_propose, strict.graph, market.capacity),
            partial(strict.solve, "workers", market.capacity),
            repeats=25,
        )
        plain = best_time(partial(heap_solve, *Dictionaries.of(market)), 1 if size == "nation" else 3)
        times = map(seconds, (in_c, kernel, checked, plain))
        yield size, *times, f"{kernel / in_c:.2f}", f"{plain / checked:.0f}"


def run(sizes: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        columns = (
            "Market",
            "C",
            "Kernel",
            "Solve (kernel and check)",
            "Plain Python",
            "Kernel / C",
            "Plain / solve",
        )
        with compiled_kernels():
            print_table("Solving a prepared market", columns, _kernels(sizes, Path(folder)))
        headings = ("Market", "Solver", "First call", "Best call", "Times graphkit", "Peak memory")
        print_table("From dictionaries to a matching", headings, _from_dictionaries(sizes, Path(folder)))


if __name__ == "__main__":
    # `matching` copies its players recursively, far deeper than the default stack allows.
    sys.setrecursionlimit(10_000_000)
    threading.stack_size(2**30)
    threading.Thread(target=_measure_here, args=sys.argv[1:]).start()

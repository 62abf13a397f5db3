"""Whole commands on a new install and on a warm one, beside the two ways of running kernels, forced.

The markets are those that `proofs` takes; with neither named, the town market stands in.
"""

import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.markets import reference_market
from benchmarks.processes import GRAPHKIT, run_process
from benchmarks.timing import print_table, seconds
from graphkit.files.market_writing import write_market

PATIENCE_SECONDS = 15
COMMANDS = ("solve", "match-pair WORKER FIRM", "rotations", "peak", "waitlists --prices", "plan --budget 10 --quick")


def _time(words: Sequence[object], kernels: str, cache: Path, patience: float = 600) -> float:
    os.environ.update(GRAPHKIT_KERNELS=kernels, NUMBA_CACHE_DIR=str(cache))
    try:
        return run_process([*GRAPHKIT, *words], patience).seconds
    except TimeoutError:
        return float("inf")
    finally:
        del os.environ["GRAPHKIT_KERNELS"], os.environ["NUMBA_CACHE_DIR"]


def _rows(name: str, source: str, folder: Path) -> Iterator[Sequence[object]]:
    lists = json.loads(run_process([*GRAPHKIT, "waitlists", source, "--json"]).output)["waitlists"]
    firm = max(lists, key=lambda each: len(lists[each]))
    pair = {"WORKER": lists[firm][len(lists[firm]) // 2], "FIRM": firm}
    for number, command in enumerate(COMMANDS):
        first, *rest = command.split()
        words = [first, source, *(pair.get(word, word) for word in rest)]
        forced, chosen = folder / f"{name}-{number}-forced", folder / f"{name}-{number}-chosen"
        interpreted, compiling = _time(words, "python", forced, PATIENCE_SECONDS), _time(words, "compiled", forced)
        cold = _time(words, "", chosen)
        compiled, warm = (min(_time(words, kernels, forced) for _ in range(2)) for kernels in ("compiled", ""))
        yield (
            name,
            f"`{command}`",
            seconds(interpreted) if interpreted < float("inf") else f"over {PATIENCE_SECONDS} s",
            *map(seconds, (compiling, compiled, cold, warm)),
            f"{cold / min(interpreted, compiling):.2f}",
            f"{warm / min(interpreted, compiled):.2f}",
        )


def run(sizes: Sequence[str]) -> None:
    named = {name: os.environ.get(f"GRAPHKIT_{name.upper()}", "") for name in ("Magallanes", "Coquimbo")}
    columns = ("Market", "Command", "Python", "Compiled, cold", "Compiled, warm", "Default, cold", "Default, warm")
    with tempfile.TemporaryDirectory() as folder:
        if not any(named.values()):
            named = {"town": os.path.join(folder, "town")}
            write_market(reference_market("town"), named["town"])
        rows = (row for name, source in named.items() if source for row in _rows(name, source, Path(folder)))
        print_table("First use", (*columns, "Cold / quicker", "Warm / quicker"), rows)

"""Whole commands, start-up included."""

import compileall
import json
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import graphkit
from benchmarks.markets import reference_market
from benchmarks.plain import Dictionaries, heap_solve
from benchmarks.processes import GRAPHKIT, best_run, run_process
from benchmarks.timing import best_time, print_table, seconds
from graphkit.files.market_writing import write_market
from graphkit.model.market import Market
from graphkit.resources import data_folder

QUESTIONS = 5_000


def _start_up() -> Iterator[Sequence[object]]:
    floor = best_run([sys.executable, "-c", "import numpy, click"], 10).seconds
    yield '`python -c "import numpy, click"`', seconds(floor), "1.0"
    small = data_folder("examples") / "riverside.yaml"
    commands: dict[str, list[object]] = {
        "`--help`": ["--help"],
        "`solve` on a small file": ["solve", small],
        "`solve --json` on it": ["solve", small, "--json"],
        "`match-pair` on it": ["match-pair", small, "Ada", "Hilltop"],
        "`explain` on it": ["explain", small, "Ada"],
        "`audit` on it": ["audit", small, data_folder("examples") / "riverside-published.csv"],
        "`solve --optimal egalitarian` on it": ["solve", small, "--optimal", "egalitarian"],
    }
    for name, words in commands.items():
        taken = best_run([*GRAPHKIT, *words], 10).seconds
        yield name, seconds(taken), f"{taken / floor:.1f}"


def _random_pairs(market: Market) -> list[tuple[str, str]]:
    """Applications drawn evenly, so that every pair lists each other."""
    lists, rng = market.worker_lists, np.random.default_rng(1)
    drawn = rng.integers(market.applications, size=QUESTIONS)
    return [
        (market.workers[w], market.firms[f]) for w, f in zip(lists.owners()[drawn], lists.partner[drawn], strict=True)
    ]


def _on_stored(size: str, folder: Path) -> Iterator[Sequence[object]]:
    market, pairs = reference_market(size), _random_pairs(reference_market(size))
    source, questions, placements = (
        folder / f"{size}-files",
        folder / "questions.jsonl",
        folder / "placements.csv",
    )
    write_market(market, source)
    lines = (json.dumps({"command": "match-pair", "worker": w, "firm": f, "action": "both"}) for w, f in pairs)
    questions.write_text("\n".join(lines))
    repeats = 1 if size == "nation" else 3
    plain = best_time(partial(heap_solve, *Dictionaries.of(market)), repeats)
    yield size, "plain-Python solve, for scale", seconds(plain), "1.00", ""
    commands: dict[str, list[object]] = {
        "`load`": ["load", source, "--name", size],
        "`solve --output`": ["solve", size, "--output", placements],
        "`audit`": ["audit", size, placements],
        "`rotations`": ["rotations", size],
        "`match-pair`": ["match-pair", size, *pairs[0], "--action", "both"],
        f"`batch --costs-only`, {QUESTIONS:,} pairs": ["batch", size, questions, "--costs-only"],
    }
    for name, words in commands.items():
        command = [*GRAPHKIT, "--store", folder / "store", *words]
        done = run_process(command) if words[0] == "load" else best_run(command, repeats)
        yield size, name, seconds(done.seconds), f"{done.seconds / plain:.2f}", done.memory


def run(sizes: Sequence[str]) -> None:
    compileall.compile_dir(Path(graphkit.__file__).parent, quiet=1)  # as pip does on installing
    print_table("Start-up", ("Command", "Time", "Ratio"), _start_up())
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GRAPHKIT_CACHE"] = os.path.join(folder, "cache")
        rows = (row for size in sizes if size in ("city", "nation") for row in _on_stored(size, Path(folder)))
        print_table(
            "Commands on the embedded store",
            ("Market", "Command", "Time", "Plain solves", "Peak memory"),
            rows,
        )

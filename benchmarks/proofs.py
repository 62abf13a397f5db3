"""`plan` on real markets and `match-pair` under firm budgets in the city, as whole commands, beside their targets.

GRAPHKIT_MAGALLANES and GRAPHKIT_COQUIMBO name the folders of those regions' 2023 rounds, and GRAPHKIT_DEMRE that of
DEMRE's 2016. A market that is not named is left out.
"""

import json
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.markets import SIZES
from benchmarks.processes import GRAPHKIT, run_process
from benchmarks.timing import print_table, seconds

CITY_PAIRS = "w33605 f873, w24456 f1321, w15608 f1797, w59974 f435, w67538 f808, w61797 f938"


class Result(NamedTuple):
    found: int
    """The cost, or with a budget the gain."""
    bound: int
    seconds: float

    @property
    def proved(self) -> bool:
        return self.found == self.bound

    @property
    def gap(self) -> float:
        return abs(self.found - self.bound) / max(self.found, self.bound)

    def cells(self) -> tuple[str, str, str]:
        return f"{self.found:,}", "proved" if self.proved else f"{self.bound:,}", seconds(self.seconds)


QUESTIONS: tuple[tuple[str, str, str, Callable[[Result], bool]], ...] = (
    ("Magallanes", "--place-everyone", "1,717, proved", lambda r: r.proved and r.found == 1_717),
    ("Magallanes", "--budget 30", "137, proved", lambda r: r.proved and r.found == 137),
    *(("Magallanes", f"--budget {n} --time-limit 60", "proved", lambda r: r.proved) for n in (5, 10, 20, 40, 50)),
    ("Coquimbo", "--place-everyone --time-limit 60", "gap 2% at most", lambda r: r.gap <= 0.02),
    ("Coquimbo", "--budget 100 --time-limit 60", "proved", lambda r: r.proved),
    ("DEMRE", "--ties lottery --place-everyone --time-limit 60", "proved", lambda r: r.proved),
    ("DEMRE", "--ties lottery --budget 100 --time-limit 60", "proved", lambda r: r.proved),
    ("DEMRE", "--ties lottery --budget 1000 --time-limit 60", "gap 5% at most", lambda r: r.gap <= 0.05),
)


def _ask(*command: object) -> Result:
    finished = run_process([*GRAPHKIT, *command, "--json"])
    answer: dict[str, Any] = json.loads(finished.output)
    if "value_before" in answer:
        before = answer["value_before"]
        return Result(before - answer["value"], before - answer["bound"], finished.seconds)
    return Result(answer["cost"], answer.get("lower_bound", answer["cost"]), finished.seconds)


def _plans() -> Iterator[Sequence[object]]:
    for name, flags, target, meets in QUESTIONS:
        if folder := os.environ.get(f"GRAPHKIT_{name.upper()}"):
            result = _ask("plan", folder, *flags.split())
            yield name, f"`{flags}`", *result.cells(), target, "met" if meets(result) else "**missed**"


def _pairs() -> Iterator[Sequence[object]]:
    with tempfile.TemporaryDirectory() as folder:
        city, (workers, firms) = Path(folder, "city"), SIZES["city"]
        run_process([*GRAPHKIT, "generate", city, "--workers", workers, "--firms", firms, "--seed", 1])
        for pair in CITY_PAIRS.split(", "):
            result = _ask("match-pair", city, *pair.split(), "--default-firm-budget", 2, "--time-limit", 60)
            yield pair, *result.cells(), f"{result.bound / result.found:.0%}"


def run(sizes: Sequence[str]) -> None:
    columns = ("Market", "Question", "Seats or gain", "Bound", "Time", "Target", "Result")
    print_table("Plans for the real markets that the environment names", columns, _plans())
    if "city" in sizes:
        title = "Pairs in the city, two seats at most for any firm. Target: half proved, and no bound under 50%"
        print_table(title, ("Pair", "Seats", "Bound", "Time", "Bound / seats"), _pairs())

"""The audit of a year of Chile's university admission, against the same rule in plain Python.

GRAPHKIT_DEMRE names the folder of the year's published files; see docs/demre.md.
"""

import json
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.processes import GRAPHKIT, Finished, run_process
from benchmarks.timing import print_table, seconds

_TURNS = 3


def _require_same_findings(ours: str, theirs: str) -> None:
    audit, plain = json.loads(ours), json.loads(theirs)
    audit["errors"] = {
        programme: {key: sorted(found[key]) for key in ("denied", "admitted")}
        for programme, found in audit["errors"].items()
    }
    if differing := [key for key in plain if audit[key] != plain[key]]:
        raise RuntimeError(f"graphkit and the plain program differ in {', '.join(differing)}")


def _rows(year: Path) -> Iterator[Sequence[object]]:
    plain = [sys.executable, Path(__file__).with_name("plain_demre.py"), year]
    audit = [*GRAPHKIT, "audit", year, next(year.glob("ArchivoD*"))]
    first_use = run_process(audit)
    _require_same_findings(run_process([*audit, "--json"]).output, run_process(plain).output)
    # They take turns, so that a slow spell of the machine falls on both alike.
    turns = [(run_process(plain), run_process(audit)) for _ in range(_TURNS)]
    theirs, ours = zip(*turns, strict=True)
    plain_time, plain_processor = _least_times(theirs)
    for name, runs in {"plain Python": theirs, "`audit`": ours, "`audit`, on a new install": [first_use]}.items():
        time, processor = _least_times(runs)
        ratios = f"{time / plain_time:.2f}", f"{processor / plain_processor:.2f}"
        yield name, seconds(time), ratios[0], seconds(processor), ratios[1], runs[0].memory


def _least_times(runs: Sequence[Finished]) -> tuple[float, float]:
    """By the clock, and on the processors."""
    return min(done.seconds for done in runs), min(done.processor_seconds for done in runs)


def run(sizes: Sequence[str]) -> None:
    if "GRAPHKIT_DEMRE" not in os.environ:
        print("\nGRAPHKIT_DEMRE is not set, so DEMRE's year is left out.")
        return
    with tempfile.TemporaryDirectory() as cache:
        os.environ["GRAPHKIT_CACHE"] = os.environ["NUMBA_CACHE_DIR"] = cache
        rows = _rows(Path(os.environ["GRAPHKIT_DEMRE"]))
        print_table(
            "DEMRE's files, audited", ("Program", "Time", "Ratio", "Processor time", "Ratio", "Peak memory"), rows
        )

"""A made-up residency match with couples: the whole `solve` command, against Roth and Peranson's in plain Python.

GRAPHKIT_RESIDENCY may name JSON documents to use instead, separated as in PATH.
"""

import json
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.processes import GRAPHKIT, Finished, run_process
from benchmarks.timing import print_table, seconds

APPLICANTS = 44_000
_SEEDS = (1, 2, 3)
_TURNS = 3
_SHARE_IN_COUPLES = 0.055
_PROGRAMMES_AN_APPLICANT = 0.15
_SEATS = (2, 3, 4, 6, 8, 13)
_CITIES_A_COUPLE = 6


def residency(applicants: int, seed: int) -> dict[str, Any]:
    """A document. Each applicant lists 6 to 18 programmes of one specialty, and a couple's pairs share a city."""
    random = Random(seed)
    specialties, cities = min(20, max(2, applicants // 1000)), max(_CITIES_A_COUPLE, applicants // 500)
    programmes = [f"programme{number}" for number in range(int(applicants * _PROGRAMMES_AN_APPLICANT))]
    city = {programme: random.randrange(cities) for programme in programmes}
    popularity = {programme: random.lognormvariate(0, 0.6) for programme in programmes}
    scores: dict[str, dict[str, float]] = {programme: {} for programme in programmes}

    def applications(applicant: str, within: Sequence[int] = range(cities)) -> list[str]:
        specialty = programmes[random.randrange(specialties) :: specialties]
        draw = {each: random.expovariate(popularity[each]) for each in specialty if city[each] in within}
        listed, ability = sorted(draw, key=draw.__getitem__)[: random.randint(6, 18)], random.gauss(0, 1)
        for programme in listed:
            scores[programme][applicant] = random.gauss(ability, 0.7)
        return listed

    def couple(number: int) -> dict[str, Any]:
        members, within = [f"first{number}", f"second{number}"], random.sample(range(cities), _CITIES_A_COUPLE)
        first, second = (applications(member, within) for member in members)
        together = [(one, other) for one, other in product(first, second) if city[one] == city[other]]
        together.sort(key=lambda pair: first.index(pair[0]) + second.index(pair[1]) + random.random())
        return {"workers": members, "ranks": [*together, *((one, None) for one in first[:2])]}

    couples = [couple(number) for number in range(int(applicants * _SHARE_IN_COUPLES / 2))]
    singles = [f"single{number}" for number in range(applicants - 2 * len(couples))]
    workers = {single: {"ranks": applications(single)} for single in singles}
    firms = {
        programme: {"capacity": random.choice(_SEATS), "ranks": sorted(score, key=score.__getitem__, reverse=True)}
        for programme, score in scores.items()
    }
    return {"firms": firms, "workers": workers, "couples": couples}


def _documents(folder: Path) -> Iterator[Path]:
    if named := os.environ.get("GRAPHKIT_RESIDENCY"):
        yield from map(Path, named.split(os.pathsep))
        return
    for seed in _SEEDS:
        path = folder / f"seed-{seed}.json"
        path.write_text(json.dumps(residency(APPLICANTS, seed)), encoding="utf-8")
        yield path


def _result(done: Finished) -> str:
    answer = json.loads(done.output)
    if answer["matching"] is None:
        return "goes round in a circle"
    if not answer.get("blocks"):
        return f"stable, {len(answer['matching']):,} placed"
    proof = "none is stable" if answer["stable_exists"] is False else "not settled"
    cost = answer["seats"].get("cost")
    return f"{proof}; " + ("no seats found" if cost is None else f"stable with seats +{cost}")


def _rows(path: Path) -> Iterator[Sequence[object]]:
    plain = [sys.executable, Path(__file__).with_name("plain_residency.py"), path]
    solve = [*GRAPHKIT, "solve", path, "--json"]
    # They take turns, so that a slow spell of the machine falls on both alike.
    turns = [(run_process(plain), run_process(solve)) for _ in range(_TURNS)]
    theirs, ours = (min(runs) for runs in zip(*turns, strict=True))
    for name, done in {"plain Python": theirs, "`solve`": ours}.items():
        ratio = f"{done.seconds / theirs.seconds:.2f}"
        yield path.stem, name, _result(done), seconds(done.seconds), ratio, seconds(done.processor_seconds), done.memory


def run(sizes: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = (row for path in _documents(Path(folder)) for row in _rows(path))
        columns = ("Market", "Program", "Result", "Time", "Ratio", "Processor time", "Peak memory")
        print_table("A residency match with couples", columns, rows)

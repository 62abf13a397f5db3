"""A made-up national year in the layout of Chile's ministry, against the same rule in plain Python."""

import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.processes import GRAPHKIT, best_run, run_process
from benchmarks.timing import print_table, seconds
from graphkit.model.lists import runs

PUPILS = {"town": 5_000, "city": 100_000, "nation": 536_353}
_GRADE_SHARES = np.array([18, 7, 14, 4, 4, 4, 4, 4, 7, 3, 21, 4, 3, 3]) / 100
_SCHOOL_SIZE, _NEARBY, _BLANK = 120, 7, -9


def write_year(folder: Path, pupils: int, seed: int = 0) -> None:
    """The four input files: courses, pupils, applications, and links between siblings."""
    rng = np.random.default_rng(seed)
    grades, schools = len(_GRADE_SHARES), max(_NEARBY, pupils // _SCHOOL_SIZE)

    def flags(chance: float, size: int) -> NDArray[np.bool_]:
        return rng.random(size) < chance

    level = np.tile(np.arange(grades), schools)
    course = {"rbd": 100 + np.repeat(np.arange(schools), grades), "cod_curso": 10**11 * (level + 1) + 133}
    seats = rng.poisson(rng.uniform(0.1, 1.9, len(level)) * _GRADE_SHARES[level] * pupils / schools)
    special = np.minimum(seats, 2) * flags(0.15, len(level))
    academic, ranks_itself = (seats - special) // 3 * flags(0.1, len(level)), flags(0.5, len(level))
    low_income = rng.binomial(seats - special - academic, 0.15)
    offer = {
        "cod_nivel": level - 1,
        "vacantes": seats,
        "vacantes_pie": special,
        "vacantes_prioritarios": low_income,
        "vacantes_alta_exigencia_t": academic * ranks_itself,
        "vacantes_alta_exigencia_r": academic * ~ranks_itself,
        "vacantes_regular": seats - special - academic - low_income,
    }
    _write(folder / "A1_Oferta_Establecimientos.csv", course | offer)

    mrun, family = 1_000 + rng.choice(50 * pupils, pupils, replace=False), np.cumsum(flags(0.73, pupils))
    grade = rng.choice(grades, pupils, p=_GRADE_SHARES)
    grade = grade[np.lexsort((-grade, family))]
    people = {"prioritario": flags(0.55, pupils + 1)[family], "alto_rendimiento": flags(0.2, pupils)}
    _write(folder / "B1_Postulantes.csv", {"mrun": mrun, "cod_nivel": grade - 1} | people)

    nearby = (rng.integers(schools, size=pupils + 1)[family, None] + np.arange(_NEARBY)) % schools
    liking = rng.normal(size=schools)[nearby] + rng.normal(size=nearby.shape)
    lengths = rng.integers(1, _NEARBY, size=pupils)
    pupil, choice = np.repeat(np.arange(pupils), lengths), runs(np.zeros_like(lengths), lengths)
    at = np.take_along_axis(nearby, np.argsort(-liking), axis=1)[pupil, choice] * grades + grade[pupil]
    own_choice = np.where(flags(0.8, pupils), lengths - 1, rng.integers(lengths))
    enrolled, needs = (choice == own_choice[pupil]) & flags(0.4, pupils)[pupil], flags(0.08, pupils)[pupil]

    def draw(among: NDArray[np.bool_]) -> NDArray[Any]:
        """Each course numbers these applicants from 1, at random."""
        order, number = np.lexsort((rng.random(len(at)), ~among, at)), np.empty(len(at), dtype=np.int64)
        number[order] = runs(np.ones(len(level), dtype=np.int32), np.bincount(at, minlength=len(level)))
        return np.where(among, number, _BLANK)

    wishes = {
        "preferencia_postulante": choice + 1,
        "prioridad_matriculado": enrolled,
        "prioridad_hermano": flags(0.05, len(at)),
        "prioridad_hijo_funcionario": flags(0.02, len(at)),
        "prioridad_exalumno": flags(0.04, len(at)),
        "loteria_original": draw(flags(1, len(at))),
        "es_pie": enrolled & needs,
        "orden_pie": draw(needs & (special > 0)[at]),
        "orden_alta_exigencia_transicion": draw(flags(0.5, len(at)) & (academic * ranks_itself > 0)[at]),
    }
    ids = {"mrun": mrun[pupil], "cod_nivel": grade[pupil] - 1} | {name: column[at] for name, column in course.items()}
    _write(folder / "C1_Postulaciones.csv", ids | wishes)

    elders = [np.flatnonzero(family[:-gap] == family[gap:]) for gap in (1, 2)]
    elder, younger = np.concatenate(elders), np.concatenate((elders[0] + 1, elders[1] + 2))
    links = {
        "mismo_nivel": grade[elder] == grade[younger],
        "es_hermano": flags(0.95, len(elder)),
        "postula_en_bloque": flags(0.6, len(elder)),
    }
    _write(folder / "F1_Relaciones_entre_postulantes.csv", {"mrun_1": mrun[elder], "mrun_2": mrun[younger]} | links)


def _write(path: Path, columns: dict[str, NDArray[Any]]) -> None:
    rows = np.column_stack(list(columns.values())).astype(np.int64).tolist()
    body = "".join(";".join(map(str, row)) + "\n" for row in rows).replace(str(_BLANK), " ")
    path.write_text(";".join(columns) + "\n" + body, encoding="utf-8-sig")


def _commands(size: str, folder: Path) -> Iterator[Sequence[object]]:
    year, ours, theirs = folder / size, folder / "graphkit.csv", folder / "plain.csv"
    year.mkdir()
    write_year(year, PUPILS[size])
    plain = run_process([sys.executable, Path(__file__).with_name("plain_rules.py"), year, theirs])
    yield f"{PUPILS[size]:,}", "plain Python", seconds(plain.seconds), "1.00", plain.memory
    with (year / "C1_Postulaciones.csv").open() as stream:
        pupil, _, school, code = [stream.readline() for _ in range(2)][1].split(";")[:4]
    commands: dict[str, list[object]] = {
        "`solve --output`, from the files": ["solve", year, "--output", ours],
        "`audit`, from the files": ["audit", year, theirs],
        "`load`": ["load", year, "--name", size],
        "`solve --output`, stored": ["solve", size, "--output", ours],
        "`match-pair`, stored": ["match-pair", size, pupil, f"{school}_{code}", "--action", "both"],
    }
    for name, words in commands.items():
        done = best_run([*GRAPHKIT, "--store", folder / "store", *words], 1 if words[0] == "load" else 2)
        if sorted(ours.read_text().split()) != sorted(theirs.read_text().split()):
            raise RuntimeError("graphkit and the plain program place pupils differently")
        yield f"{PUPILS[size]:,}", name, seconds(done.seconds), f"{done.seconds / plain.seconds:.2f}", done.memory


def run(sizes: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GRAPHKIT_CACHE"] = os.path.join(folder, "cache")
        rows = (row for size in sizes if size in PUPILS for row in _commands(size, Path(folder)))
        print_table("A year under Chile's rule", ("Pupils", "Command", "Time", "Ratio", "Peak memory"), rows)

"""Chile's rule in plain Python, as an analyst would write it: plain_rules.py FOLDER OUTPUT.

It shares nothing with graphkit, so it checks loaders/chile-rules.yaml as well as setting the pace.
"""

import csv
import heapq
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

Row = dict[str, str]
Course = tuple[str, str]
SPECIAL, ACADEMIC, LOW_INCOME, REGULAR = range(4)


def rows(folder: Path, prefix: str) -> Iterator[Row]:
    with next(folder.glob(f"{prefix}_*.csv")).open(encoding="utf-8-sig", newline="") as stream:
        yield from csv.DictReader(stream, delimiter=";")


def priority(pool: int, wish: Row, pupil: Row, course: Row, sibling_placed: bool) -> tuple[int, int]:
    """The class, and the place within it."""
    lottery = int(wish["loteria_original"])
    if wish["prioridad_matriculado"] == "1":
        return 1, lottery
    if pool == SPECIAL and wish["orden_pie"].strip():
        return 2, int(wish["orden_pie"])
    if pool == ACADEMIC and course["vacantes_alta_exigencia_t"] != "0":
        if wish["orden_alta_exigencia_transicion"].strip():
            return 2, int(wish["orden_alta_exigencia_transicion"])
    elif pool == ACADEMIC and pupil["alto_rendimiento"] == "1":
        return 2, lottery
    if wish["prioridad_hermano"] == "1":
        return 3, lottery
    if sibling_placed:
        return 4, lottery
    if pool == LOW_INCOME and pupil["prioritario"] == "1":
        return 5, lottery
    if wish["prioridad_hijo_funcionario"] == "1":
        return 6, lottery
    return 7 if wish["prioridad_exalumno"] == "1" else 8, lottery


def pools_tried(wish: Row, pupil: Row, sibling_placed: bool) -> list[int]:
    low_income = pupil["prioritario"] == "1"
    if wish["prioridad_matriculado"] == "1":
        order = [LOW_INCOME, REGULAR, ACADEMIC] if low_income else [REGULAR, LOW_INCOME, ACADEMIC]
        return [SPECIAL, *order] if wish["es_pie"] == "1" else [*order, SPECIAL]
    if (wish["prioridad_hermano"] == "1" or sibling_placed) and not low_income:
        return [SPECIAL, ACADEMIC, REGULAR, LOW_INCOME]
    return [SPECIAL, ACADEMIC, LOW_INCOME, REGULAR]


def solve(folder: Path) -> dict[str, Course]:
    courses = {(row["rbd"], row["cod_curso"]): row for row in rows(folder, "A1")}
    seats = {
        course: (
            int(row["vacantes_pie"]),
            int(row["vacantes_alta_exigencia_t"]) + int(row["vacantes_alta_exigencia_r"]),
            int(row["vacantes_prioritarios"]),
            int(row["vacantes_regular"]),
        )
        for course, row in courses.items()
    }
    grades, wishes, elders = defaultdict(list), defaultdict(list), defaultdict(list)
    for row in rows(folder, "B1"):
        grades[int(row["cod_nivel"])].append(row)
    for row in rows(folder, "C1"):
        wishes[row["mrun"]].append(row)
    for row in rows(folder, "F1"):
        if row["mismo_nivel"] == "0":
            elders[row["mrun_2"]].append(row)
    placed: dict[str, Course] = {}

    def proposals(pupil: Row) -> Iterator[tuple[Course, int | None, tuple[int, int]]]:
        """A pool of None is the guarantee."""
        links = [(placed[row["mrun_1"]][0], row) for row in elders.get(pupil["mrun"], ()) if row["mrun_1"] in placed]
        with_sibling = {school for school, row in links if row["es_hermano"] == "1"}
        lifted = {school for school, row in links if row["postula_en_bloque"] == "1"}
        mine = sorted(wishes[pupil["mrun"]], key=lambda w: (w["rbd"] not in lifted, int(w["preferencia_postulante"])))
        for wish in mine:
            course, sibling_placed = (wish["rbd"], wish["cod_curso"]), wish["rbd"] in with_sibling
            for pool in pools_tried(wish, pupil, sibling_placed):
                if seats[course][pool]:
                    yield course, pool, priority(pool, wish, pupil, courses[course], sibling_placed)
            if wish["prioridad_matriculado"] == "1":
                yield course, None, (0, 0)

    for grade in sorted(grades, reverse=True):
        untried = {pupil["mrun"]: proposals(pupil) for pupil in grades[grade]}
        held: dict[tuple[Course, int | None], list[tuple[int, int, str]]] = defaultdict(list)
        free = list(untried)
        while free:
            name = free.pop()
            if proposal := next(untried[name], None):
                course, pool, (tier, place) = proposal
                heapq.heappush(held[course, pool], (-tier, -place, name))
                if pool is not None and len(held[course, pool]) > seats[course][pool]:
                    free.append(heapq.heappop(held[course, pool])[2])
        placed.update((name, course) for (course, _), heap in held.items() for _, _, name in heap)
    return placed


if __name__ == "__main__":
    lines = (f"{name},{'_'.join(course)}\n" for name, course in sorted(solve(Path(sys.argv[1])).items()))
    Path(sys.argv[2]).write_text("worker,firm\n" + "".join(lines))

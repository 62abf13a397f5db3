"""Audit a year of DEMRE's files in plain Python: plain_demre.py FOLDER. It shares no code with graphkit.

A programme keeps each student who has fewer than its seats strictly ahead. The program prints, as JSON, where the
official result departs from that, and how many students each side's proposing would place differently.
"""

import csv
import gzip
import json
import sys
from bisect import insort
from collections import defaultdict
from pathlib import Path

from openpyxl import load_workbook

Wishes = dict[str, list[tuple[str, int]]]
"""Each student's programmes, best first, with the score at each."""
Places = dict[str, str]


def read_seats(folder: Path) -> dict[str, int]:
    header, *rows = load_workbook(next(folder.glob("Libro*")), read_only=True).worksheets[2].values
    code, seats = header.index("CODIGO"), header.index("TOTAL_CUPOS")
    return {str(row[code]): int(str(row[seats])) for row in rows if row[code]}


def read_students(folder: Path) -> tuple[Wishes, Places]:
    path = next(folder.glob("ArchivoD*"))
    wishes: Wishes = {}
    official: Places = {}
    with gzip.open(path, "rt", newline="") if path.suffix == ".gz" else path.open(newline="") as stream:
        reader = csv.DictReader(stream, delimiter=";")
        choices = [(f"COD_CARRERA_PREF_{n:02}", f"ESTADO_PREF_{n:02}", f"PTJE_PREF{n:02}") for n in range(1, 11)]
        choices = [choice for choice in choices if choice[0] in (reader.fieldnames or ())]
        for row in reader:
            student = row["ID_aux"]
            wishes[student] = []
            for programme, status, score in choices:
                if row[status] in ("24", "25"):
                    wishes[student].append((row[programme], int(row[score])))
                if row[status] == "24":
                    official[student] = row[programme]
    return wishes, official


def errors(wishes: Wishes, official: Places, seats: dict[str, int]) -> dict[str, dict[str, list[str]]]:
    claimants = defaultdict(list)
    for student, choices in wishes.items():
        for programme, score in choices:
            claimants[programme].append((score, student))
            if programme == official.get(student):
                break
    found = {}
    for programme, queue in claimants.items():
        queue.sort(reverse=True)
        within_seats = queue[: seats[programme]]
        kept = {student for score, student in queue if within_seats and score >= within_seats[-1][0]}
        held = {student for _, student in queue if official.get(student) == programme}
        if kept != held:
            found[programme] = {"denied": sorted(kept - held), "admitted": sorted(held - kept)}
    return found


def students_propose(wishes: Wishes, seats: dict[str, int]) -> Places:
    held: dict[str, list[tuple[int, str]]] = defaultdict(list)
    refused_score: dict[str, int] = defaultdict(int)
    untried = {student: iter(choices) for student, choices in wishes.items()}
    free = list(wishes)
    while free:
        student = free.pop()
        for programme, score in untried[student]:
            if seats[programme] and score > refused_score[programme]:
                queue = held[programme]
                insort(queue, (-score, student))
                while queue[-1][0] > queue[min(seats[programme], len(queue)) - 1][0]:
                    minus_score, refused = queue.pop()
                    refused_score[programme] = -minus_score
                    free.append(refused)
                break
    return {student: programme for programme, queue in held.items() for _, student in queue}


def programmes_propose(wishes: Wishes, seats: dict[str, int]) -> Places:
    queues = defaultdict(list)
    for student, choices in wishes.items():
        for rank, (programme, score) in enumerate(choices):
            queues[programme].append((score, student, rank))
    for queue in queues.values():
        queue.sort()
    best: dict[str, tuple[int, str]] = {}
    load: dict[str, int] = defaultdict(int)
    offering = list(queues)
    while offering:
        programme = offering.pop()
        queue, last_score = queues[programme], None
        while queue and (load[programme] < seats[programme] or queue[-1][0] == last_score):
            last_score, student, rank = queue.pop()
            if student not in best or rank < best[student][0]:
                if student in best:
                    load[best[student][1]] -= 1
                    offering.append(best[student][1])
                best[student] = rank, programme
                load[programme] += 1
    return {student: programme for student, (_, programme) in best.items()}


def main(folder: Path) -> None:
    seats, (wishes, official) = read_seats(folder), read_students(folder)

    def apart(places: Places) -> int:
        return sum(places.get(student) != official.get(student) for student in wishes)

    found = {
        "errors": errors(wishes, official, seats),
        "from_worker_optimal": apart(students_propose(wishes, seats)),
        "from_firm_optimal": apart(programmes_propose(wishes, seats)),
    }
    print(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]))

"""Random markets, written out in every layout that tables are read in, each with its plan."""

import csv
import io
import json
from dataclasses import dataclass
from itertools import zip_longest

PEOPLE = ["Orla", "Tavi", "Bryn", "Ysolde", "Kofi", "Mei", "Anouk", "Dara", "Eli", "Femi", "Gus", "Hana"]
PLACES = ["Kiln", "Loom", "Forge", "Oak Hill", "Press", "Apiary"]
IDS = {
    "names": (PEOPLE.__getitem__, PLACES.__getitem__),
    "codes": (lambda w: f"s{w + 1}", lambda f: f"p{f + 1}"),
    "series": (lambda w: f"Student {w + 1}", lambda f: f"Project {f + 1}"),
    "numbers apart": (lambda w: str(7001 + 3 * w), lambda f: str(101 + f)),
    "numbers alike": (lambda w: str(w + 1), lambda f: str(f + 1)),
}


@dataclass(frozen=True)
class Language:
    sides: tuple[str, str]
    rank: str
    choice: str
    ranking: str
    seats: str
    files: tuple[str, str, str]


KNOWN = Language(
    ("Student", "Project"), "Rank", "Choice", "Ranking", "Seats", ("student_prefs", "project_prefs", "projects")
)
LANGUAGES = {
    "known": KNOWN,
    "hinted": Language(
        ("Mentee", "Mentor"), "Order", "Wish", "Wish list", "max_mentees", ("mentees", "mentors", "limits")
    ),
    "unknown headings": Language(("Wer", "Werkstatt"), "Rang", "Wunsch", "Liste", "Stuehle", KNOWN.files),
    "unknown names": Language(KNOWN.sides, "Rank", "Choice", "Ranking", "Seats", ("b", "a", "c")),
    "unknown": Language(("Wer", "Werkstatt"), "Rang", "Wunsch", "Liste", "Stuehle", ("links", "rechts", "angebot")),
}


def as_csv(rows):
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue()


@dataclass(frozen=True)
class Side:
    """One side's lists. Each method named in SHAPES gives the text of a file."""

    lists: dict[str, list[str]]
    partners: list[str]
    owner: str
    partner: str
    language: Language
    seats: dict[str, int] | None = None

    def _head(self):
        return [self.owner, *([self.language.seats] if self.seats else [])]

    def _rows(self, cells):
        return [
            [name, *([self.seats[name]] if self.seats else []), *cells(order)] for name, order in self.lists.items()
        ]

    def _matrix(self, cell):
        return self._rows(lambda order: [cell(order.index(p)) if p in order else "" for p in self.partners])

    def plan(self, shape, side):
        """The keys with which a plan reads that file. `side` is whose lists these are."""
        other = "firm" if side == "worker" else "worker"
        ids = {side: "column 1"} | ({"capacity": "column 2"} if self.seats else {})
        rest, order = f"column {len(ids) + 1} ..", f"{side}_order"
        choices, ranks = ids | {"choices": rest}, ids | {"matrix": rest, order: {"cells": "lower"}}
        numbers = {f"{n}{('st', 'nd', 'rd')[n - 1] if n < 4 else 'th'} choice": n for n in range(1, 13)}
        grid = f"{self.language.ranking} [*]"
        return {
            "long": {side: self.owner, other: self.partner, order: self.language.rank},
            "wide": ids | {"choices": f"{self.language.choice} *"},
            "running_on": choices,
            "semicolons": choices | {"between_choices": "semicolon"},
            "brackets": choices | {"between_choices": "comma"},
            "headerless": choices | {"header": 0},
            "spaced": choices | {"header": 0, "separator": "space"},
            "colons": choices | {"header": 0, "separator": "colon"},
            "column_each": choices | {"header": 0, "transpose": "yes"},
            "ranks": ranks,
            "scores": ranks | {order: {"cells": "higher"}},
            "ranks_by_column": {other: "column 1", "matrix": "column 2 ..", order: {"cells": "lower"}},
            "grid": ranks | {"steps": [{"replace": {grid: numbers}}], side: self.owner, "matrix": grid},
        }[shape]

    def long(self):
        entries = [(name, p, rank) for name, order in self.lists.items() for rank, p in enumerate(order, 1)]
        return as_csv([(self.owner, self.partner, self.language.rank), *entries])

    def wide(self):
        headings = [f"{self.language.choice} {n + 1}" for n in range(max(map(len, self.lists.values())))]
        return as_csv([[*self._head(), *headings], *self._rows(list)])

    def running_on(self):
        return as_csv([[*self._head(), self.language.ranking], *self._rows(list)])

    def semicolons(self):
        return as_csv([[*self._head(), self.language.ranking], *self._rows(lambda order: [";".join(order) + ";"])])

    def brackets(self):
        return as_csv([[*self._head(), self.language.ranking], *self._rows(lambda order: [json.dumps(order)])])

    def headerless(self):
        return as_csv(self._rows(list))

    def spaced(self):
        rows = self._rows(list)
        return "".join(" ".join(f'"{c}"' if " " in str(c) else str(c) for c in row) + "\n" for row in rows)

    def colons(self):
        return "".join(": ".join(map(str, row)) + "\n" for row in self._rows(lambda order: [", ".join(order)]))

    def column_each(self):
        return as_csv(zip_longest(*self._rows(list), fillvalue=""))

    def ranks(self):
        return as_csv([[*self._head(), *self.partners], *self._matrix(lambda at: at + 1)])

    def scores(self):
        return as_csv([[*self._head(), *self.partners], *self._matrix(lambda at: 20.5 - at)])

    def ranks_by_column(self):
        return as_csv(zip([self.partner, *self.partners], *self._matrix(lambda at: at + 1), strict=True))

    def grid(self):
        headings = [f"{self.language.ranking} [{p}]" for p in self.partners]
        rows = self._matrix(lambda at: f"{at + 1}{('st', 'nd', 'rd')[at] if at < 3 else 'th'} choice")
        return as_csv([["Timestamp", *self._head(), *headings], *(["2026/03/02 9:10", *row] for row in rows)])


WITH_SEATS = ("wide", "running_on", "semicolons", "brackets", "headerless", "spaced", "colons", "column_each", "ranks")
SHAPES = (*WITH_SEATS, "long", "scores", "ranks_by_column", "grid")
SEATS = ("table", "table with a total", "table without a header", "beside the lists", "one number")


def written(rng, *, ids=None, language=None, shapes=None, seats=None):
    """The files, the options to read them with, the market as three dictionaries, and a plan. None is drawn."""
    worker_id, firm_id = IDS[ids or rng.choice(list(IDS))]
    words = LANGUAGES[language or rng.choice(list(LANGUAGES))]
    shapes, seats = shapes or rng.choices(SHAPES, k=2), seats or rng.choice(SEATS)
    firms = list(map(firm_id, range(rng.randint(3, 6))))
    workers = list(map(worker_id, range(rng.randint(7, 12))))
    by_worker = {worker: rng.sample(firms, rng.randint(2, len(firms))) for worker in workers}
    by_firm = {firm: rng.sample(workers, rng.randint(len(workers) - 3, len(workers))) for firm in firms}
    capacities = {firm: 2 if seats == "one number" else rng.randint(1, 3) for firm in firms}
    is_beside = seats == "beside the lists" and shapes[1] in WITH_SEATS
    sides = (
        Side(by_worker, firms, *words.sides, words),
        Side(by_firm, workers, *words.sides[::-1], words, capacities if is_beside else None),
    )
    files = {
        f"{name}.{'txt' if shape in ('spaced', 'colons') else 'csv'}": getattr(side, shape)()
        for name, side, shape in zip(words.files, sides, shapes, strict=False)
    }
    parts = zip(files, sides, shapes, ("worker", "firm"), strict=True)
    tables = [{"file": file} | side.plan(shape, whose) for file, side, shape, whose in parts]
    if seats != "one number" and not is_beside:
        header = [] if seats == "table without a header" else [(words.sides[1], words.seats)]
        total = [("Total", sum(capacities.values()))] if seats == "table with a total" else []
        files[f"{words.files[2]}.csv"] = as_csv([*header, *capacities.items(), *total])
        keys = {"header": len(header), "steps": [{"drop": {"column 1": "Total"}}], "firm": "column 1"}
        tables.append({"file": f"{words.files[2]}.csv", **keys, "capacity": "column 2"})
    options = {"capacity": 2} if seats == "one number" else {}
    return files, options, (by_worker, by_firm, capacities), options | {"tables": tables}

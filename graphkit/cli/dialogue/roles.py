"""Ask what one table's columns are, with the guess as the default."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from graphkit.cli.dialogue.layout import View, ask_for_header, opening_of, view_of
from graphkit.cli.dialogue.prompts import choose, columns, confirm, say
from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.formats.numbers import is_number
from graphkit.files.formats.sources import Source
from graphkit.files.guess.evidence.choice_headings import grid_number, question_and_item
from graphkit.files.loaders import open_loader
from graphkit.files.plan.language import CELLS, TablePlan
from graphkit.files.plan.opening import open_table
from graphkit.files.plan.parsing import mark_name, parse_opening
from graphkit.files.plan.references import find, reference_to, references_to
from graphkit.model.errors import InputError
from graphkit.model.text.cell_words import PLACEHOLDERS
from graphkit.model.text.timestamps import DayOrMonthError, is_timestamp, time_levels
from graphkit.model.text.words import Words

_NOT_ASKED = ("grade", "pool", "pool_order", "supervisor", "supervisor_capacity", "worker_name", "firm_name", "details")
"""These stay as they were guessed, so long as the rows are about the same."""
_IDS = {"worker": ("worker",), "firm": ("firm",), "pair": ("worker", "firm")}
_MOST_WORDS = 12
_MARKS_IN_CELLS = ";,|>\n"


def ask_about(table: dict[str, Any], source: Source, words: Words) -> dict[str, Any]:
    """The table as the user says it is. One that is not to be read keeps just the keys that open it."""
    table = ask_for_header(table, source)
    plan = parse_opening(table)
    if plan.has("related") or (plan.has("supervisor") and not plan.has("firm")):
        what = f"pairs of related {words.workers}" if plan.has("related") else "supervisors"
        if confirm(f"Is this a table of {what}?", True):
            return table
        table = opening_of(table)
    while True:
        view, plan = view_of(table, source), parse_opening(table)
        say()
        view.show()
        guess: str | None = "pair" if plan.has("worker", "firm") else "firm" if plan.has("firm") else plan.row_side
        guess = "couple" if plan.has("couple") else guess
        rows = choose("What is each row about?", _kinds_of_row(words), guess or "unused")
        if rows == "unused":
            return opening_of(table)
        if rows == "couple":
            return _Questions(table, False, view, source, words).ask_about_couples()
        if rows != "columns":
            return _Questions(table, rows == guess, view, source, words).ask(_IDS[rows])
        table = opening_of(table) | {"transpose": "no" if plan.transpose else "yes", "header": 0}


def _kinds_of_row(words: Words) -> dict[str, str]:
    return {
        "worker": f"One {words.worker}",
        "firm": f"One {words.firm}",
        "pair": f"One {words.worker} at one {words.firm}, as an application is",
        "columns": f"None of these: each column is one {words.worker} or one {words.firm}",
        "unused": "Do not read this table",
        "couple": f"A couple of {words.workers}, with one pair of {words.firms} from their list",
    }


class _Questions:
    def __init__(self, table: dict[str, Any], is_as_guessed: bool, view: View, source: Source, words: Words) -> None:
        self._view, self._source, self._words = view, source, words
        self._guess: TablePlan = parse_opening(table)
        self._keys = opening_of(table, with_steps=True)
        self._keys["steps"] = [step for step in table.get("steps", ()) if "latest" not in step]
        self._kept = {key: table[key] for key in _NOT_ASKED if key in table and is_as_guessed}

    def ask(self, sides: Sequence[str]) -> dict[str, Any]:
        words = self._words
        for side in sides:
            self._ask_for(side, f"Which column tells the {words.side(f'{side}s')} apart?")
        if "firm" in sides:
            self._ask_for("capacity", f"Which column has the {words.firm}'s seats?", optional=True)
            self._ask_for_minimum()
        if len(sides) == 2:
            self._ask_for_order("worker", f"Which column puts {words.a_worker}'s choices in order?")
            self._ask_for_order("firm", f"Which columns does {words.a_firm} rank its applicants by, weightiest first?")
        else:
            self._ask_for_lists(sides[0])
        if sides == ("worker",) and "firm_order" not in self._keys:
            self._ask_for_order("firm", f"Which columns, if any, order the {words.workers} at every {words.firm}?")
        gives_more = self._keys.keys() & {"capacity", "choices", "matrix", "worker_order", "firm_order"}
        if not gives_more and (len(sides) == 2 or self._guess.details_only):
            self._keys["details_only"] = "yes"
        if len(sides) == 1 and "grade" not in self._kept and "pool" not in self._kept:
            self._ask_about_repeats(sides[0])
        return {key: value for key, value in self._keys.items() if value != []} | self._kept

    def ask_about_couples(self) -> dict[str, Any]:
        words = self._words
        self._ask_for_two("couple", f"Which two columns name the couple's {words.workers}?")
        self._ask_for_two("couple_firms", f"Which two columns name their {words.firms}, in the same order?")
        self._ask_for("couple_rank", "Which column ranks a couple's rows? (none if they are in order)", optional=True)
        return {key: value for key, value in self._keys.items() if value != []}

    def _ask_for_two(self, role: str, question: str) -> None:
        while len(self._ask_for(role, question)) != 2:
            say("Give two columns.")

    def _ask_for_minimum(self) -> None:
        """Most markets have none, so it is asked only where a heading suggests one."""
        loader, words = open_loader(None), self._words
        if self._guess.has("minimum") or any(loader.hinted(heading, "least") for heading in self._view.headings):
            question = f"Which column, if any, has the fewest {words.workers} with whom {words.a_firm} opens?"
            self._ask_for("minimum", question, optional=True)

    def _positions(self, references: Sequence[str]) -> list[int]:
        return [position for reference in references for position in find(self._view.headings, reference)]

    def _ask_for(self, role: str, question: str, *, optional: bool = False) -> list[int]:
        guessed, headings = self._guess.columns.get(role, ()), self._view.headings
        chosen = columns(question, headings, self._positions(guessed), optional=optional)
        if chosen == self._positions(guessed):
            self._keys[role] = list(guessed)
        elif role in ("choices", "matrix"):
            self._keys[role] = _grid_pattern(headings, chosen) if role == "matrix" else references_to(headings, chosen)
        else:
            self._keys[role] = [reference_to(headings, position) for position in chosen]
        return chosen

    def _ask_for_lists(self, side: str) -> None:
        words = self._words
        other, others = (words.firm, words.firms) if side == "worker" else (words.worker, words.workers)
        kinds = {
            "choices": f"Yes: it names {others}, best first",
            "matrix": f"Yes: it has a column for each {other}, with a rank or a score",
            "none": "No",
        }
        kind = choose(f"Does a row rank {others}?", kinds, next(filter(self._guess.has, kinds), "none"))
        if kind == "choices":
            self._ask_about_cells(self._ask_for("choices", f"Which columns name the {others}, best first?"), others)
        elif kind == "matrix":
            self._ask_about_matrix(self._ask_for("matrix", f"Which columns are {others}?"), side)

    def _ask_about_cells(self, positions: Sequence[int], others: str) -> None:
        cells = [cell for position in positions for cell in self._view.filled(position)]
        guessed = self._guess.between_choices or self._guess.between_ties
        mark = guessed or next((mark for mark in _MARKS_IN_CELLS if any(mark in cell for cell in cells)), None)
        if mark is None:
            return
        kinds = {
            "between_choices": f"Several {others}, best first",
            "between_ties": f"Several {others} that are liked equally",
            "one": "Just one name",
        }
        guess = "between_choices" if self._guess.between_choices else "between_ties" if guessed else None
        example = next((cell for cell in cells if mark in cell), cells[0] if cells else "")
        kind = choose(
            f"What is in a cell such as {example!r:.70}?",
            kinds,
            guess or ("one" if self._guess.has("choices") else None),
        )
        if kind != "one":
            self._keys[kind] = mark_name(mark)

    def _ask_about_matrix(self, positions: Sequence[int], side: str) -> None:
        words, guessed = self._words, {s: order[CELLS] for s, order in self._guess.orders.items() if CELLS in order}
        owners = {"worker": f"The {words.workers}'", "firm": f"The {words.firms}'"}
        owner = choose("Whose opinions are these?", owners, next(iter(guessed), side))
        cells = sorted({cell for column in self._whole_columns(positions) for cell in column})
        cells = [cell for cell in cells if cell and cell.lower() not in PLACEHOLDERS and not is_number(cell)]
        numbers: Mapping[str, str | None] = {cell: grid_number(cell, open_loader(None)) for cell in cells}
        if None in numbers.values() and len(cells) <= _MOST_WORDS:
            best, numbers = "lower", self._ask_for_order_of_words(cells)
        else:
            kinds = {"lower": "The lowest, as with ranks", "higher": "The highest, as with scores"}
            best = choose(
                "Which number is best? (0 or a blank means not at all)", kinds, next(iter(guessed.values()), None)
            )
        self._keys[f"{owner}_order"] = {CELLS: best}
        if changes := {cell: number for cell, number in numbers.items() if number is not None}:
            self._keys["steps"].append({"replace": dict.fromkeys(self._keys["matrix"], changes)})

    def _ask_for_order_of_words(self, cells: Sequence[str]) -> dict[str, str]:
        """A rank for each word, or a blank for one that means no."""
        say("The cells hold these words:")
        for number, cell in enumerate(cells, 1):
            say(f"  {number}  {cell:.70}")
        order = columns("Which is best, which next, and so on? Leave out those that mean no", cells, [], optional=True)
        return dict.fromkeys(cells, "") | {cells[at]: str(rank) for rank, at in enumerate(order, 1)}

    def _ask_for_order(self, side: str, question: str) -> None:
        order = self._guess.orders.get(side, {})
        guessed = {p: direction for name, direction in order.items() for p in self._positions([name])}
        chosen = columns(question, self._view.headings, list(guessed), optional=True)
        if chosen:
            directions = (self._ask_for_direction(position, side, guessed) for position in chosen)
            names = (reference_to(self._view.headings, position) for position in chosen)
            self._keys[f"{side}_order"] = dict(zip(names, directions, strict=True))

    def _ask_for_direction(self, position: int, side: str, guessed: Mapping[int, str]) -> str:
        question, cells = f"In {self._view.headings[position]!r:.60}, which comes first?", self._view.filled(position)
        if cells and all(map(is_timestamp, cells)):
            direction = choose(
                question, {"earlier": "The earliest", "later": "The latest"}, guessed.get(position, "earlier")
            )
            self._ask_about_dates(position)
            return direction
        lowest = "rank" if side == "worker" else "lower"
        lowest = guessed[position] if guessed.get(position) in ("rank", "lottery", "lower") else lowest
        guess = guessed.get(position, lowest if side == "worker" else None)
        return choose(question, {lowest: "The lowest number", "higher": "The highest number"}, guess)

    def _ask_about_dates(self, position: int) -> None:
        try:
            time_levels(self._whole_columns([position])[0])
        except DayOrMonthError:
            kinds = {"day first": "The day", "month first": "The month"}
            question = f"What comes first in {self._view.filled(position)[0]}?"
            self._keys["dates"] = self._keys.get("dates") or choose(question, kinds, None)

    def _whole_columns(self, positions: Sequence[int]) -> list[list[str]]:
        """Or else their first cells, if the table has a fault that the preview will report."""
        with suppress(InputError, IndexError):
            table = open_table(parse_opening(opening_of(self._keys, with_steps=True)), self._source, FaultLog())
            return [[column.values[code] for code in column.codes.tolist()] for column in map(table.at, positions)]
        return [self._view.columns[position] for position in positions]

    def _ask_about_repeats(self, side: str) -> None:
        """A form that was sent twice has two rows."""
        ids = list(zip(*self._whole_columns(self._positions(self._keys[side])), strict=True))
        seen: set[tuple[str, ...]] = set()
        for parts in filter(all, ids):
            if parts in seen:
                break
            seen.add(parts)
        else:
            return
        if not confirm(f"{' '.join(parts):.60} has more than one row. Keep only the latest row of each?", True):
            return
        headings = self._view.headings
        times = [p for p in range(len(headings)) if (cells := self._view.filled(p)) and all(map(is_timestamp, cells))]
        by = columns(
            "Which column has the time? (none if the lowest row is the latest)", headings, times[:1], optional=True
        )
        if by:
            self._ask_about_dates(by[0])
        time = {"by": reference_to(headings, by[0])} if by else {}
        self._keys["steps"].append({"latest": {"for": self._keys[side], **time}})


def _grid_pattern(headings: Sequence[str], positions: Sequence[int]) -> list[str]:
    """`Rank these [*]` for the columns of a form's grid, so that the ids are what is in the brackets."""
    parts = [question_and_item(headings[position]) for position in positions]
    patterns = {"*".join(headings[p].rsplit(part[1], 1)) for p, part in zip(positions, parts, strict=True) if part}
    if all(parts) and len(patterns) == 1 and set(find(headings, *patterns)) == set(positions):
        return list(patterns)
    return references_to(headings, positions)

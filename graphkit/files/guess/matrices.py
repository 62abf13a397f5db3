"""Tables with a number for each worker and firm: which way they lie, and whether the numbers are ranks or scores."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.misspelt_ids import plain_id
from graphkit.files.formats.columns import Column
from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.formats.numbers import is_number, parsed
from graphkit.files.guess.evidence.cells import Known, are_distinct, names_among, rows_count_up
from graphkit.files.guess.evidence.choice_headings import grid_number, is_ordinal, question_and_item
from graphkit.files.guess.evidence.margins import is_sum_label
from graphkit.files.guess.evidence.ranks import rank_shares
from graphkit.files.guess.headers import Header
from graphkit.files.plan.references import find
from graphkit.files.vocabulary import OTHER, Agent, words
from graphkit.model.text.audience import option
from graphkit.model.text.cell_words import PLACEHOLDERS
from graphkit.textfiles.place import Place

_Numbers: TypeAlias = Literal["ranks", "ranks from 0", "ranks across", "scores", "likely scores", "unknown"]
_FINER_THAN_HALVES = re.compile(r"[.,](?![05]0*$)")
_MOSTLY = 0.7
_NEVER_AN_AGENT = ("capacity", "lottery", "id", "assignment")


@dataclass(frozen=True)
class Matrix:
    rows: Agent
    ids: int
    """The column that holds the rows' ids."""
    labels: Mapping[int, str]
    """By column, the agent that its heading names."""
    question: str = ""
    is_grid: bool = False
    """A form's: each row is what one person answered."""


def doubt_numbers(header: Header) -> None:
    flags = f"{loader_flag('wide')}, {loader_flag('matrix')} or {loader_flag('rank-matrix')}"
    header.doubt(f"the numbers in these rows could be ids, scores or ranks; pass {flags}")


def loader_flag(loader: str) -> str:
    return option(f"--loader {loader}", f"loader={loader!r}")


def matrix_in(header: Header, firms: Known) -> Matrix | None:
    """The table as a matrix, if it has the firms along its top or down its side, and numbers for cells."""
    ids = _id_position(header, firms)
    are_firms_down = firms.fill(header.sample([ids]))
    if not are_firms_down and not firms.share(names_among(set(header.cells))):
        return None
    question, items = grid_items(header, firms)
    labels = items or {p: cell for p, cell in enumerate(header.cells) if p != ids and cell}
    labels = {p: label for p, label in labels.items() if (p,) not in header.found.get("capacity", ()) or label in firms}
    numeric = {p: label for p, label in labels.items() if label in firms or _holds_numbers(header, p)}
    of_firms = {p: label for p, label in numeric.items() if label in firms or not _is_aside(header, label)}
    are_firms_across = firms.fill(of_firms.values())
    telling = [p for p in labels if (labels[p] in firms if are_firms_across else not header.loader.role(labels[p]))]
    if not of_firms or not _are_entries(header, header.sample(telling[:100])):
        return None
    rows = _side_of_rows(header, ids)
    if rows is None and are_firms_across and are_firms_down:
        if _may_be_choices(header, ids):
            return None
        rows = _side_of_numbered_rows(header, ids)
    if are_firms_across and rows != "firm":
        if choices_beside(header, of_firms, firms) and firms.share(of_firms.values()) < 1 and not header.loader.shape:
            return None
        return Matrix("worker", ids, of_firms, question, bool(items))
    of_workers = {p: label for p, label in numeric.items() if header.loader.role(label) not in _NEVER_AN_AGENT}
    is_whole = header.has_headings and 2 * len(of_workers) > len(labels) - 2 and are_distinct(header.sample([ids]))
    if are_firms_down and rows != "worker" and is_whole:
        return Matrix("firm", ids, of_workers, question, bool(items))
    return None


def choices_beside(header: Header, labels: Mapping[int, str], firms: Known) -> list[str]:
    """The headings of numbered choices outside a matrix. Its own columns may then be details, such as `north`."""
    positions = [position for position in header.numbered_positions() if position not in labels]
    are_choices = len(positions) > 1 and firms.are_named_in(header.sample(positions))
    return [header.cells[position] for position in positions] if are_choices else []


def _side_of_rows(header: Header, ids: int) -> str | None:
    """As the heading of the ids has it."""
    role = header.corner[0] if ids == 0 else header.role_at(ids)
    return role if role in OTHER else header.loader.side_hinted(header.cells[ids])


def _may_be_choices(header: Header, ids: int) -> bool:
    is_wide = header.numbered and header.cells[ids] and not rows_count_up(header, header.numbered_positions())
    return bool(is_wide) or not header.has_headings


def _side_of_numbered_rows(header: Header, ids: int) -> Agent:
    """Where both sides' ids are the same numbers, only the table's name can tell."""
    side = header.side_in_name if header.cells[ids] else None
    if side is None:
        raise header.error("the rows of this matrix could be workers or firms; write which in its first cell")
    return side


def grid_items(header: Header, firms: Known | None) -> tuple[str, dict[int, str]]:
    """The question of a form's grid, and what each of its columns asks about."""
    questions: dict[str, dict[int, str]] = {}
    for position, cell in enumerate(header.cells):
        parts = None if firms and cell in firms else question_and_item(cell)
        if parts and _holds_numbers(header, position):
            questions.setdefault(parts[0], {})[position] = parts[1]
    grids = {question: items for question, items in questions.items() if len(items) > 1}
    grids = {question: items for question, items in grids.items() if firms and firms.fill(items.values())} or grids
    ranked = {q: items for q, items in grids.items() if header.loader.hinted(q, "ranking")} or grids
    # A long grid may be asked in parts. Two that ask about the same firm are then a fault.
    return " ".join(ranked), {p: item for items in ranked.values() for p, item in items.items()}


def _id_position(header: Header, firms: Known) -> int:
    if not header.cells[0] or header.names_both_axes:
        return 0
    role = next((role for role in header.found if role in OTHER), "id")
    if header.has(role):
        return header.best(role)[0]
    return next((p for p in range(min(3, len(header.cells))) if firms.are_named_in(header.sample([p]))), 0)


def _holds_numbers(header: Header, position: int) -> bool:
    cells = header.sample([position])
    return not cells or any(grid_number(cell, header.loader) or cell.lower() in PLACEHOLDERS for cell in cells)


def _are_entries(header: Header, cells: list[str]) -> bool:
    """Whether most are numbers, or say that there is none."""
    others = [cell for cell in cells if grid_number(cell, header.loader) is None and cell.lower() not in PLACEHOLDERS]
    return 4 * sum(not is_refusal(header, cell) for cell in others) <= len(cells)


def is_refusal(header: Header, cell: str) -> bool:
    """Such as `Not interested`."""
    return header.loader.hinted(cell.partition(" ")[0], "refusal") and not any(map(str.isdigit, cell))


def _is_aside(header: Header, label: str) -> bool:
    """A column of lottery numbers or ages is left out of the matrix; a misspelt firm's column is not."""
    loader = header.loader
    is_plain_word = len(label.split()) < 3 and not any(map(str.isdigit, label))
    return bool(loader.role(label)) or (is_plain_word and loader.hinted(label, "aside", "higher", "lower"))


def ranks_run_along(header: Header, matrix: Matrix) -> Agent | None:
    """The side whose rows, or columns, each count up from 1."""
    sample = header.sample(list(matrix.labels))
    if not all(plain_id(cell).isdecimal() or cell.lower() in PLACEHOLDERS for cell in sample):
        return None
    columns = header.whole(list(matrix.labels))
    grid = np.array([np.array([_whole(text) for text in column.values])[column.codes] for column in columns])
    column, row = np.nonzero(grid)
    by_row, by_column = (rank_shares(axis, grid[column, row]).skipping for axis in (row, column))
    if max(by_row, by_column) < _MOSTLY or abs(by_row - by_column) < 0.3:
        return None
    return matrix.rows if by_row > by_column else OTHER[matrix.rows]


def _whole(text: str) -> float:
    return float(plain_id(text)) if plain_id(text).isdecimal() else 0.0


def holds_choices(header: Header, matrix: Matrix, partners: Known, other_shape: str | None) -> bool:
    """Numbers under numbered columns are choices, or scores for partners whose ids are those numbers."""
    positions = [position for position in header.numbered_positions() if position in matrix.labels]
    cells = [plain_id(cell) for cell in header.sample(positions)]
    if not cells or not partners.fill(matrix.labels[position] for position in positions):
        return True
    strange = [cell for cell in cells if cell not in partners]
    if 4 * len(strange) > len(cells) or any(cell == "0" or not cell.isdecimal() for cell in strange):
        return False
    name = header.name
    if "score" in header.loader.roles_in(name) or "matrix" in name.lower() or rows_count_up(header, positions):
        return False
    if "choice" in name.lower() or other_shape in ("wide", "matrix"):
        return "choice" in name.lower() or other_shape == "wide"
    if 2 * header.rows_with_repeats(positions) > len(header.body):
        return False
    doubt_numbers(header)
    return True


def matrix_keys(header: Header, matrix: Matrix, side: Agent, firms: Known) -> tuple[list[str], str]:
    """What a plan calls the matrix's columns, and which way its cells run. Steps turn its words into numbers."""
    positions = list(matrix.labels)
    _doubt_edges(header, matrix, firms)
    cells = Column.stacked(header.whole(positions))
    if words_as_numbers := _words_as_numbers(header, cells):
        header.add_step({"replace": dict.fromkeys(header.span(positions), words_as_numbers)})
        cells = cells.mapped(lambda text: words_as_numbers.get(text, text))
    numbers = _kind_of_numbers(header, matrix, side, cells)
    if numbers == "unknown":
        flags = f"{loader_flag('rank-matrix')} if the lowest is best, or else {loader_flag('matrix')}"
        header.doubt(f"these numbers could be ranks or scores; pass {flags}")
    elif numbers == "ranks from 0":
        header.doubt(
            f"if 0 is the best rank, add 1 to each number; if it is unacceptable, pass {loader_flag('rank-matrix')}"
        )
    elif numbers == "ranks across":
        header.doubt(f"the ranks count up along the {header.reading.nouns(OTHER[side])}, so these may be their lists")
    elif numbers == "likely scores":
        header.warn(f"read as scores, the highest best; if they are ranks, pass {loader_flag('rank-matrix')}")
    direction = "higher" if numbers in ("scores", "likely scores") else "lower"
    if all(header.cells[position] == label for position, label in matrix.labels.items()):
        return header.span(positions), direction
    patterns = list(dict.fromkeys("*".join(header.cells[p].rsplit(label, 1)) for p, label in matrix.labels.items()))
    if {p: label for pattern in patterns for p, label in find(header.cells, pattern).items()} == matrix.labels:
        return patterns, direction
    header.add_step({"rename": {header.reference(position): label for position, label in matrix.labels.items()}})
    return [f"column {position + 1}" for position in positions], direction


def _doubt_edges(header: Header, matrix: Matrix, firms: Known) -> None:
    """A column of numbers with no heading, or a last row that is no total though it is called one."""
    for position in range(max(1, min(matrix.labels) - 1), min(max(matrix.labels) + 2, len(header.cells))):
        is_unheaded = not header.cells[position] and (position,) != header.best(matrix.rows)
        if is_unheaded and any(map(is_number, header.sample([position]))):
            header.doubt(f"column {position + 1} holds scores but has no heading")
    body = header.sheet.body(header.row, header.best(matrix.rows)[:1])
    (ids,) = body.columns.values()
    for row in np.flatnonzero(~np.isin(ids.codes, [ids.values.index(m) for m in header.margins or () if m]))[-1:]:
        if is_sum_label(ids[row]) and len(ids[row].split()) < 3 and ids[row] not in firms:
            cause = f"{ids[row]!r} looks like a total, but is not the rows' sum; remove its row"
            header.reading.doubt(cause, header.sheet.file, body.place.lines([int(row)])[0])


def _words_as_numbers(header: Header, cells: Column) -> dict[str, str]:
    """`1st choice` is 1, and `Not interested` is a blank."""
    if not re.search(r"[^\d.,\n]", "\n".join(cells.values)):
        return {}
    numbers = {}
    for text in cells.values:
        if text.lower() in PLACEHOLDERS or is_number(text):
            continue
        if is_refusal(header, text):
            header.warn(f"{text!r:.60} is read as unacceptable")
            numbers[text] = ""
        elif number := grid_number(text, header.loader):
            numbers[text] = number
    return numbers


def _kind_of_numbers(header: Header, matrix: Matrix, side: Agent, cells: Column) -> _Numbers:
    """`cells` are the matrix's, one column after another. They are parsed only if the first rows do not tell."""
    loader, sample = header.loader, header.sample(list(matrix.labels))
    if f"{side}_prefs" in loader.own_better:
        return "scores" if loader.prefers_higher(f"{side}_prefs") else "ranks"
    if 2 * sum(is_ordinal(cell, loader) for cell in sample) > len(sample):
        return "ranks"
    if header.is_named("lower"):  # distances or the like
        return "unknown"
    says_scores, says_ranks = _what_names_say(header, matrix)
    if not says_ranks and any(_FINER_THAN_HALVES.search(cell) for cell in sample if is_number(cell)):
        return "scores"
    place = Place(header.sheet.file, lambda rows: [None] * len(rows), header.sheet.delimiter)
    numbers = np.nan_to_num(parsed(FaultLog(decimal=header.reading.decimal or "point"), place, cells, "score", "score"))
    grid = numbers[cells.codes].reshape(len(matrix.labels), -1)
    grid = grid[:, : grid.shape[1] - len(header.margins or ())]
    return _weighed(header, matrix, grid.T if side == matrix.rows else grid, says_scores, says_ranks)


def _what_names_say(header: Header, matrix: Matrix) -> tuple[bool, bool]:
    """Whether they speak of scores, and whether of ranks. If of both, a grid's question decides."""
    loader, texts = header.loader, (matrix.question, header.name, header.cells[matrix.ids])
    says_scores = any(loader.hinted(text, "scoring") or "score" in loader.roles_in(text) for text in texts)
    says_ranks = any(loader.hinted(text, "ranks") for text in texts)
    if says_scores and says_ranks:
        return not loader.hinted(matrix.question, "ranks"), not loader.hinted(matrix.question, "scoring")
    return says_scores, says_ranks


def _weighed(
    header: Header, matrix: Matrix, grid: NDArray[np.float64], says_scores: bool, says_ranks: bool
) -> _Numbers:
    """`grid` has a row for each list."""
    owner, partner = np.nonzero(grid > 0)
    values, partners, shares = grid[owner, partner], grid.shape[1], rank_shares(owner, grid[owner, partner])
    are_whole = bool((values % 1 == 0).all())
    are_small = are_whole and 10 * np.count_nonzero(values > partners) <= len(values)
    if not are_whole and not says_scores and shares.lists and _sum_as_ranks_do(owner, values):
        return "unknown"
    if not shares.lists or not (are_small or says_ranks):
        return "scores"
    look_like_ranks = shares.strict >= _MOSTLY or (shares.skipping >= 0.9 and shares.lists > 2)
    look_like_points = shares.from_top == 1 > shares.strict
    # Every list lacks exactly one partner, which has a 0.
    lengths, has_zero = np.bincount(owner), "0" in header.sample(list(matrix.labels))
    count_from_zero = has_zero and partners > 2 and len(lengths) > 2 and (lengths == partners - 1).all()
    # A "ranking" is as often made of scores, and fractions show it.
    says_rank_itself = {"rank", "ranks"} & set(words(f"{matrix.question} {header.name} {header.cells[matrix.ids]}"))
    if says_scores and not says_ranks:
        return "likely scores" if look_like_ranks and not look_like_points else "scores"
    if not are_whole and not says_rank_itself:
        return "likely scores"
    if says_ranks and (says_scores or look_like_points or not are_small):
        return "unknown"
    if look_like_points:
        return "scores"
    if says_ranks or look_like_ranks:
        return "ranks from 0" if count_from_zero else "ranks"
    if rank_shares(partner, values).strict >= _MOSTLY:
        return "ranks across"
    may_be_ranks = shares.ranks >= 0.5 or shares.distinct >= 0.9 or "priority" in header.loader.roles_in(header.name)
    return "unknown" if may_be_ranks else "likely scores"


def _sum_as_ranks_do(owner: NDArray[Any], values: NDArray[np.float64]) -> bool:
    """Whether each list of n numbers adds up to 1 + 2 + ... + n, as 1, 2.5, 2.5 does."""
    lengths = np.bincount(owner)
    return bool((np.bincount(owner, values) == lengths * (lengths + 1) / 2).all())

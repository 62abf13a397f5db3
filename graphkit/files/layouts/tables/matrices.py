"""Tables with a number for each worker and firm: which way they lie, and whether the numbers are ranks or scores."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.files.layouts.evidence.cells import Known, are_distinct, names_among, rows_count_up
from graphkit.files.layouts.evidence.ranks import rank_shares
from graphkit.files.layouts.misspelt_ids import plain_id
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.tables.choice_headings import grid_number, is_ordinal, question_and_item
from graphkit.files.layouts.tables.headers import Header
from graphkit.files.layouts.vocabulary import OTHER, Agent, words
from graphkit.model.audience import option
from graphkit.model.cell_words import PLACEHOLDERS
from graphkit.model.errors import InputError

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


def loader_flag(name: str) -> str:
    return option(f"--loader {name}", f"loader={name!r}")


def matrix_in(header: Header, firms: Known) -> Matrix | None:
    first = _id_position(header, firms)
    if not firms.fill(header.sample([first])) and not firms.share(names_among(set(header.cells))):
        return None
    question, items = grid_items(header, firms)
    labels = items or {p: cell for p, cell in enumerate(header.cells) if p != first and cell}
    labels = {p: label for p, label in labels.items() if (p,) not in header.found.get("capacity", ()) or label in firms}
    numeric = {p: label for p, label in labels.items() if label in firms or _holds_numbers(header, p)}
    unknown = [label for label in numeric.values() if label in firms or not _is_aside(header, label)]
    across, down = firms.fill(unknown), firms.fill(header.sample([first]))
    stated = header.corner[0] if first == 0 else header.loader.role(header.cells[first])
    stated = stated if stated in OTHER else header.loader.side_hinted(header.cells[first])
    cells = header.sample(
        [p for p, label in labels.items() if (label in firms if across else not header.loader.role(label))][:100]
    )
    if not unknown or 4 * sum(_is_entry(header, cell) for cell in cells) < 3 * len(cells):
        return None
    if stated is None and across and down:
        is_wide = header.numbered and header.cells[first] and not rows_count_up(header, header.numbered_positions())
        if is_wide or not header.has_headings:
            return None
        stated = header.loader.side_hinted(header.sheet.name) if header.cells[first] else None
        if stated is None:
            raise header.error("the rows of this matrix could be workers or firms; write which in its first cell")
    if across and stated != "firm":
        kept = {p: label for p, label in numeric.items() if label in firms or not _is_aside(header, label)}
        return Matrix("worker", first, kept, question, bool(items))
    if down and stated != "worker" and header.has_headings:
        kept = {p: label for p, label in numeric.items() if header.loader.role(label) not in _NEVER_AN_AGENT}
        is_whole = 2 * len(kept) > len(labels) - 2 and are_distinct(header.sample([first]))
        return Matrix("firm", first, kept, question, bool(items)) if is_whole else None
    return None


def grid_items(header: Header, firms: Known | None) -> tuple[str, dict[int, str]]:
    """The question of a form's grid, and what each of its columns asks about."""
    questions: dict[str, dict[int, str]] = {}
    for position, cell in enumerate(header.cells):
        if (
            (firms is None or cell not in firms)
            and (parts := question_and_item(cell))
            and _holds_numbers(header, position)
        ):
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
        return header.best(role)[0][0]
    return next((p for p in range(min(3, len(header.cells))) if firms.are_named_in(header.sample([p]))), 0)


def _holds_numbers(header: Header, position: int) -> bool:
    cells = header.sample([position])
    return not cells or any(grid_number(cell, header.loader) or cell.lower() in PLACEHOLDERS for cell in cells)


def _is_entry(header: Header, cell: str) -> bool:
    return grid_number(cell, header.loader) is not None or is_refusal(header, cell) or cell.lower() in PLACEHOLDERS


def is_refusal(header: Header, cell: str) -> bool:
    """Such as `Not interested`."""
    return header.loader.hinted(cell.partition(" ")[0], "refusal") and not any(map(str.isdigit, cell))


def _is_aside(header: Header, label: str) -> bool:
    """A column of lottery numbers or ages is left out of the matrix; a misspelt firm's column is not."""
    loader = header.loader
    return bool(loader.role(label)) or (
        len(label.split()) < 3 and not any(map(str.isdigit, label)) and loader.hinted(label, "aside", "higher", "lower")
    )


def ranks_run_along(header: Header, matrix: Matrix) -> Agent | None:
    """The side whose rows, or columns, each count up from 1."""
    if not all(
        plain_id(cell).isdecimal() for cell in header.sample(list(matrix.labels)) if cell.lower() not in PLACEHOLDERS
    ):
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
    name = header.sheet.name
    if "score" in header.loader.roles_in(name) or "matrix" in name.lower() or rows_count_up(header, positions):
        return False
    if "choice" in name.lower() or other_shape in ("wide", "matrix"):
        return "choice" in name.lower() or other_shape == "wide"
    if sum(len(set(row)) < len(row) for row in header.sample_rows(positions)) * 2 > len(header.body):
        return False
    flags = f"{loader_flag('wide')}, {loader_flag('matrix')} or {loader_flag('rank-matrix')}"
    raise header.error(f"the cells could be ids, scores or ranks; pass {flags}")


def are_scores(
    reading: Reading,
    header: Header,
    matrix: Matrix,
    side: Agent,
    lists: tuple[NDArray[Any], NDArray[Any]],
    values: NDArray[np.float64],
    partners: int,
) -> bool:
    """Whether higher is better. `lists` are the owner and the partner of each of the `values`, all above 0."""
    loader, table, (owner, partner) = header.loader, f"{side}_prefs", lists
    if table in loader.own_better:
        return loader.prefers_higher(table)
    cells = header.sample(list(matrix.labels))
    if 2 * sum(is_ordinal(cell, loader) for cell in cells) > len(cells):
        return False
    texts = (matrix.question, header.sheet.name, header.cells[matrix.ids])
    says_scores = any(loader.hinted(text, "scoring") or "score" in loader.roles_in(text) for text in texts)
    says_ranks = any(loader.hinted(text, "ranks") for text in texts)
    if says_scores and says_ranks:
        says_scores, says_ranks = (
            not loader.hinted(matrix.question, "ranks"),
            not loader.hinted(matrix.question, "scoring"),
        )
    are_small = bool((values % 1 == 0).all() and 10 * np.count_nonzero(values > partners) <= len(values))
    if not are_small and not says_ranks:
        return True
    shares = rank_shares(owner, values)

    def ask(cause: str, guess: str) -> InputError:
        reading.guesses.doubt("better", table, guess, "lower if these are ranks, higher if they are scores")
        return header.error(f"{cause}; pass {loader_flag('rank-matrix')} if 1 is best, or else {loader_flag('matrix')}")

    def warned(cause: str) -> bool:
        reading.warn(f"{cause}; if they are ranks, pass {loader_flag('rank-matrix')}", header.sheet.file)
        return True

    look_like_ranks = shares.strict >= _MOSTLY or (shares.skipping >= 0.9 and shares.lists > 2)
    look_like_points = shares.from_top == 1 > shares.strict
    if not shares.lists or (says_scores and not says_ranks):
        return (
            warned("read as scores, as the name says, the highest best")
            if look_like_ranks and not look_like_points
            else True
        )
    # A "ranking" is as often made of scores, and fractions show it.
    if (values % 1 > 0).any() and {"rank", "ranks"}.isdisjoint(word for text in texts for word in words(text)):
        return warned("read as scores, the highest best")
    if says_ranks and (not are_small or look_like_points or says_scores):
        raise ask("the name speaks of ranks, but the numbers look like scores", "higher")
    if look_like_points:
        return True
    if look_like_ranks or says_ranks:
        if _counts_from_zero(cells, owner, partners):
            raise ask("0 is read as unacceptable, so if it is the best rank add 1 to each", "lower")
        return False
    if rank_shares(partner, values).strict >= _MOSTLY:
        raise ask(f"the ranks count up along the {reading.nouns(OTHER[side])}, so these may be their lists", "lower")
    if shares.ranks >= 0.5 or shares.distinct >= 0.9 or "priority" in loader.roles_in(header.sheet.name):
        raise ask("these numbers could be ranks or scores", "lower")
    return warned("read as scores, the highest best")


def _counts_from_zero(cells: list[str], owner: NDArray[Any], partners: int) -> bool:
    """Every list lacks exactly one partner, which has a 0."""
    lengths = np.bincount(owner)
    return "0" in cells and partners > 2 and len(lengths) > 2 and bool((lengths == partners - 1).all())

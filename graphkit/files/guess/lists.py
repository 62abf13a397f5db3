"""How a table could hold one side's lists, and how sure that is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from fnmatch import fnmatchcase
from itertools import permutations
from typing import Literal

import numpy as np

from graphkit.files.formats.columns import HEAD_ROWS
from graphkit.files.guess.evidence.cells import Known, are_distinct, are_numbers, mentions
from graphkit.files.guess.evidence.choices import Choices, choice_columns
from graphkit.files.guess.evidence.ids_and_seats import id_columns
from graphkit.files.guess.evidence.ranks import rank_shares
from graphkit.files.guess.headers import Fits, Header, best_of
from graphkit.files.guess.matrices import Matrix, matrix_in, ranks_run_along
from graphkit.files.vocabulary import ORDERING, OTHER, USUAL, Agent, name_key, words

_FIRST_COLUMNS = 10


class Sureness(IntEnum):
    BY_DEFAULT = 0
    """The table seems to be the other side's, and serves only if this side has nothing else."""
    FROM_CELLS = 1
    NUMBERS = 2
    """Any table of numbers looks a little like a matrix."""
    FROM_HEADINGS = 3


@dataclass(frozen=True)
class ListsGuess:
    header: Header
    side: Agent
    shape: Literal["long", "wide", "matrix"]
    rows: Agent
    """Whose ids run down a wide table or a matrix."""
    sureness: Sureness
    roles: Mapping[str, Fits] = field(default_factory=dict)
    """What the columns are, where the headings alone do not say."""
    choices: Choices | None = None
    matrix: Matrix | None = None
    """A wide table has one too, if its choices could as well be scores."""
    is_assumed: bool = False
    """Nothing says whose lists these are."""

    def columns(self) -> list[int]:
        """Those of the choices or of the matrix."""
        return list(self.choices.positions if self.choices else self.matrix.labels if self.matrix else ())


@dataclass(frozen=True)
class Scene:
    """What is known when a table is looked at."""

    tables: Sequence[Header]
    seats: Header | None
    firms: Known
    workers: Known | None = None
    is_side_known: bool = False
    is_last_resort: bool = False
    """Whether to read whole tables for evidence, even those named for the other side."""

    def others(self, header: Header) -> list[Header]:
        return [other for other in self.tables if other is not header]

    def listers(self, header: Header) -> list[Header]:
        """The other tables that seem to hold the firms' lists, and so refer to workers."""
        return [
            other
            for other in self.others(header)
            if not looks_like_result(other)
            and (other.has("firm") or other is self.seats or other.loader.side_hinted(other.name) == "firm")
        ]


def is_pinned(header: Header, table: str) -> bool:
    """Whether the user's loader names this sheet, or its file, for the table."""
    names = {name.casefold() for name in (header.name, header.sheet.name, header.origin.file)}
    patterns = [pattern.casefold() for pattern in header.loader.own_files.get(table, ())]
    return any(name == pattern or fnmatchcase(name, pattern) for name in names for pattern in patterns)


def has_usual_name(header: Header, table: str) -> bool:
    return name_key(header.name) in header.loader.usual_files[table]


def looks_like_result(header: Header) -> bool:
    name, loader = header.name, header.loader
    return loader.hinted(name, "result") and set(ORDERING).isdisjoint(loader.roles_in(name))


def ordering(header: Header, side: Agent, without: Sequence[str] = ()) -> list[str]:
    """The roles of the columns that order one side's lists, the weightiest first."""
    present = [role for role in ORDERING if header.has(role) and role not in without]

    def among(*roles: str) -> list[str]:
        return [role for role in roles if role in present]

    if side == "worker":
        return among("worker_rank", "rank", "score", "priority", "firm_rank")[:1]
    ranks, classes = among("firm_rank", "rank")[:1], among("priority", "score")
    if any(map(header.is_own, classes)) and not any(map(header.is_own, ranks)):
        ranks = []
    return [*(ranks or classes), *among("lottery")] or among("worker_rank")


def guess_lists(header: Header, side: Agent, scene: Scene) -> ListsGuess | None:
    shape, pinned = header.loader.shape, scene.is_side_known or is_pinned(header, f"{side}_prefs")
    long = _long(header, side, scene, pinned)
    is_long = header.has("worker", "firm") and len(header.numbered) < 2
    holds_numbers = any(are_numbers(header.sample(p)) for role in ORDERING for p in header.found.get(role, ()))
    if shape == "long" or ((long or is_long) and (holds_numbers or not header.body)):
        return long
    matrix = None if shape == "wide" else _matrix(header, side, scene, pinned)
    is_matrix = False
    if grid := matrix_in(header, scene.firms):
        has_choices = grid.rows == "firm" or scene.firms.fill(header.sample(list(grid.labels)) or scene.firms.ids)
        is_matrix = shape == "matrix" or header.names_both_axes or (shape != "wide" and not has_choices)
    wide = None if is_matrix else _wide(header, side, scene, pinned)
    if wide and matrix and wide.choices and wide.choices.is_headed:
        if matrix.rows == side:
            return replace(wide, matrix=matrix.matrix)
        return wide if header.loader.hinted(header.cells[wide.choices.positions[0]], "ranking") else matrix
    found = [guess for guess in (matrix, wide) if guess]
    best = max(found, key=lambda guess: guess.sureness, default=None) or long
    best = best or (_long_from_cells(header, side, scene) if scene.is_last_resort else None)
    return None if best and best.sureness <= Sureness.FROM_CELLS and looks_like_result(header) and not pinned else best


def _long(header: Header, side: Agent, scene: Scene, pinned: bool) -> ListsGuess | None:
    """A row for each entry, under known headings."""
    loader, name = header.loader, header.name
    if len(header.numbered) > 1 or not ordering(header, side):
        return None
    roles: dict[str, Fits] = {}
    if not header.has("worker") and header.has("firm", "id") and not header.has("capacity") and not header.numbered:
        roles["worker"] = header.generic_ids()
    elif header.has("worker", "id") and not header.has("firm") and header.is_own("id"):
        roles["firm"] = header.generic_ids()
    ids = {each: best_of(roles.get(each) or header.found.get(each, {})) for each in OTHER}
    if not all(ids.values()):
        return None
    leaning = "worker" if has_usual_name(header, "worker_prefs") else leans_to(header)
    said = side if pinned else loader.side_in(name) or leaning
    columns = (ids["worker"][0][0], ids["firm"][0][0], header.best(ordering(header, side)[0])[0])
    if (said or _ranked_by(header, *columns) or min(OTHER, key=ids.__getitem__)) == side:
        return ListsGuess(header, side, "long", side, Sureness.FROM_HEADINGS, roles)
    # "School choices" are the workers', and "student priorities" the firms'.
    if scene.is_last_resort and (leaning == side or (side == "worker" and _ranked_by(header, *columns) == side)):
        return ListsGuess(header, side, "long", side, Sureness.BY_DEFAULT, roles)
    return None


def leans_to(header: Header) -> Agent | None:
    """The side that a word such as "preference" or "priority" points to."""
    for roles in (header.loader.roles_in(header.name), header.found):
        to_worker, to_firm = "worker_rank" in roles, not {"priority", "firm_rank", "lottery"}.isdisjoint(roles)
        if to_worker != to_firm:
            return "worker" if to_worker else "firm"
    return None


def _ranked_by(header: Header, worker: int, firm: int, rank: int) -> Agent | None:
    """The side within whose rows a column counts up from 1, if only one's."""
    *ids, ranks = header.whole([worker, firm, rank])
    if not all(text.isdecimal() for text in ranks.values):
        return None
    values = np.array(ranks.values, dtype=np.float64)[ranks.codes]
    by_worker, by_firm = (rank_shares(column.codes, values) for column in ids)
    if max(by_worker.ranks, by_firm.ranks) < 0.9 or by_worker[:3] == by_firm[:3]:
        return None
    return "worker" if (by_worker.ranks >= 0.9, by_worker[:3]) > (by_firm.ranks >= 0.9, by_firm[:3]) else "firm"


def _long_from_cells(header: Header, side: Agent, scene: Scene) -> ListsGuess | None:
    """Three columns: firms, workers, and numbers that count up from 1 within one of them."""
    columns = [p for p in header.labels if header.sample([p])]
    if (
        len(columns) > (8 if header.has_headings else 3)
        or header.numbered
        or (header is scene.seats and header.has("capacity"))
    ):
        return None

    def could_be(role: str, position: int) -> bool:
        stated = [p[0] for p in header.found.get(role, ())]
        return position in stated or not (stated or header.loader.role(header.cells[position]) not in (None, "id"))

    found = []
    for worker, firm, rank in permutations(columns, 3):
        if not (
            could_be("worker", worker) and could_be("firm", firm) and scene.firms.share(header.sample([firm])) > 0.9
        ):
            continue
        pairs = list(map(tuple, header.sample_rows([worker, firm])))
        is_rank = all(map(str.isdecimal, header.sample([rank]))) and header.loader.role(header.cells[rank]) in (
            None,
            "rank",
            "worker_rank",
            "firm_rank",
            "priority",
        )
        is_rank &= not header.loader.hinted(header.cells[rank], "scoring", "aside")
        are_workers = scene.workers is None or scene.workers.fill(header.sample([worker]))
        are_pairs = (
            len(set(pairs)) == len(pairs) > max(len(set(header.sample([p]))) for p in (worker, firm))
            or len(pairs) == len(set(pairs)) >= HEAD_ROWS - 10
        )
        if is_rank and are_workers and are_pairs and _ranked_by(header, worker, firm, rank) == side:
            found.append((worker, firm, rank))
    # A name beside an id ranks alike, and the first of them serves.
    if len({columns[1:] for columns in found}) != 1:
        return None
    worker, firm, rank = found[0]
    roles: dict[str, Fits] = {"worker": {(worker,): USUAL}, "firm": {(firm,): USUAL}, f"{side}_rank": {(rank,): USUAL}}
    return ListsGuess(header, side, "long", side, Sureness.FROM_CELLS, roles)


def _wide(header: Header, side: Agent, scene: Scene, pinned: bool) -> ListsGuess | None:
    """A row for each list. Both sides' readings are weighed, and the weaker is dropped."""
    own, weight = _as_wide(header, side, scene)
    if own is None or pinned:
        return own
    rival = _as_wide(header, OTHER[side], scene)[1]
    return replace(own, is_assumed=weight == rival) if weight >= rival else None


def _as_wide(header: Header, side: Agent, scene: Scene) -> tuple[ListsGuess | None, float]:
    loader, is_seats = header.loader, header is scene.seats
    is_said = side == "worker" or is_seats or header.has("firm") or loader.side_hinted(header.name) == "firm"
    if not is_said and not any(scene.firms.fill(header.sample([position])) for position in range(_FIRST_COLUMNS)):
        return None, -1
    partners = scene.firms if side == "worker" else scene.workers
    taken = {p for role in ("firm", "capacity") if is_seats and header.has(role) for p in header.best(role)}
    choices = choice_columns(header, partners, taken or ([] if header.has_headings else [0]))
    if choices is None or (is_seats and side == "worker" and not header.has("worker")):
        return None, -1
    if side == "worker":
        firm_columns = [p for p in header.labels if p and scene.firms.are_named_in(header.sample([p]))]
        ids = id_columns(
            header, side, scene.listers(header), {*choices.positions, *firm_columns} - set(_stated(header, side))
        )
    elif is_seats:
        ids = header.found["firm"]
    else:
        ids = id_columns(header, side, [scene.seats] if scene.seats else [], choices.positions)
    follows_worker = side == "firm" and not is_seats and header.has("worker") and not header.has("firm")
    if not ids or (follows_worker and choices.is_headed and min(header.found["worker"]) < min(ids)):
        return None, -1
    owners, names = [" ".join(cells) for cells in header.sample_rows(best_of(ids)[0]) if cells], choices.names(header)
    if not choices.is_headed and not _could_be_lists(header, side, scene, owners, names):
        return None, -1
    firms_there = names if side == "worker" else owners
    is_stated = header.has(side) and ids.keys() <= header.found[side].keys()
    evidence = (
        (8, scene.firms.are_named_in(firms_there)),
        (8, is_seats and side == "firm" and not header.has("worker")),
        (4, is_stated and (are_distinct(owners) or not owners)),
        (3, not is_stated and header.has("id")),
        (2, loader.side_hinted(header.name) == side),
        (2, loader.side_hinted(header.label(best_of(ids)[0])) == side and not is_stated),
        (2, side == "firm" and header.has("capacity")),
        (1, scene.firms.share(firms_there) == 1),
        (0.5, is_stated and header.has(OTHER[side]) and min(ids) < min(header.found[OTHER[side]])),
    )
    is_headed = choices.is_headed and (is_stated or header.has("id") or is_seats)
    sureness = Sureness.FROM_HEADINGS if is_headed else Sureness.FROM_CELLS
    guess = ListsGuess(header, side, "wide", side, sureness, {side: ids}, choices)
    return guess, sum(weight for weight, holds in evidence if holds)


def _stated(header: Header, side: Agent) -> list[int]:
    return [p for role in (side, "id") for positions in header.found.get(role, ()) for p in positions]


def _could_be_lists(header: Header, side: Agent, scene: Scene, owners: Sequence[str], names: Sequence[str]) -> bool:
    if not (are_distinct(owners) or header is scene.seats):
        return False
    if side == "worker":
        return True
    # Where no worker is named twice, a firm's row may as well say who was placed there.
    roles = [role for text in (header.name, *header.cells) for role in header.loader.roles_in(text)]
    says_lists = not header.has_headings or not set(ORDERING).isdisjoint(roles)
    could_be_result = len(set(names)) == len(names) and len(owners) > 1 and not says_lists
    return scene.firms.fill(owners) and not could_be_result


def _matrix(header: Header, side: Agent, scene: Scene, pinned: bool) -> ListsGuess | None:
    matrix = matrix_in(header, scene.firms)
    if matrix is None:
        return None
    loader, name = header.loader, header.name
    labels, cells = list(matrix.labels.values()), header.sample(list(matrix.labels))
    partners = scene.firms if matrix.rows == "worker" else scene.workers or mentions(scene.others(header))
    if partners.are_named_in(cells) and not partners.fill(labels):
        return None
    speaks_of_lists = bool(set(loader.roles_in(name)) & set(ORDERING)) or "matrix" in words(name) or pinned
    speaks_of_lists |= loader.shape == "matrix"
    if matrix.rows == "firm":
        # The workers may not be known, so a row for each firm needs a sign that it holds lists.
        are_workers = (scene.workers or mentions(scene.others(header))).are_named_in(labels)
        if not (speaks_of_lists or are_workers or header.names_both_axes or header.numbered or loader.shape):
            return None
        ids: Fits = {(matrix.ids,): USUAL}
    else:
        ids = id_columns(header, "worker", scene.listers(header), matrix.labels) if header.cells[0] else {}
        ids = {(matrix.ids,): USUAL} if not ids or header.names_both_axes else {best_of(ids)[0]: USUAL}
    said = side if pinned else loader.side_hinted(name)
    along = ranks_run_along(header, matrix) if said is None or (said != side and scene.is_last_resort) else None
    owner = said or along or matrix.rows
    if owner == side:
        sureness = Sureness.FROM_HEADINGS if has_usual_name(header, f"{side}_prefs") or pinned else Sureness.NUMBERS
    elif (along or (matrix.is_grid and matrix.rows)) == side or (said is None and along is None and speaks_of_lists):
        sureness = Sureness.BY_DEFAULT
    else:
        return None
    is_assumed = not (said or along or matrix.is_grid or loader.side_hinted(header.cells[matrix.ids]))
    return ListsGuess(
        header, side, "matrix", matrix.rows, sureness, {matrix.rows: ids}, matrix=matrix, is_assumed=is_assumed
    )

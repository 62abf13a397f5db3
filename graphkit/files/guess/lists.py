"""How a table could hold one side's lists: in a row for each pair, a row for each list, or a matrix."""

from dataclasses import replace

from graphkit.files.guess.evidence.cells import are_distinct, are_numbers, mentions
from graphkit.files.guess.evidence.choices import Choices, choice_columns
from graphkit.files.guess.evidence.ids_and_seats import id_columns
from graphkit.files.guess.headers import Fits, Header, Positions, best_of
from graphkit.files.guess.long_tables import long_from_cells, long_under_headings
from graphkit.files.guess.matrices import Matrix, matrix_in, ranks_run_along
from graphkit.files.guess.scene import ListsGuess, Scene, Sureness
from graphkit.files.vocabulary import ORDERING, OTHER, USUAL, Agent, words

_FIRST_COLUMNS = 10


def guess_lists(header: Header, side: Agent, scene: Scene) -> ListsGuess | None:
    """The likeliest way in which the table holds this side's lists, if it does."""
    is_said = scene.is_side_known or header.is_pinned(f"{side}_prefs")
    long = long_under_headings(header, side, scene, is_said)
    if header.loader.shape == "long" or _can_only_be_long(header, long):
        return long
    matrix = None if header.loader.shape == "wide" else _matrix(header, side, scene, is_said)
    wide = None if _can_only_be_matrix(header, scene) else _wide(header, side, scene, is_said)
    if wide and matrix and wide.choices and wide.choices.is_headed:
        if matrix.rows == side:
            return replace(wide, matrix=matrix.matrix)  # the other side's table may settle it
        return wide if header.loader.hinted(header.cells[wide.choices.positions[0]], "ranking") else matrix
    best = max(filter(None, (matrix, wide)), key=lambda guess: guess.sureness, default=long)
    if best is None and scene.is_last_resort:
        best = long_from_cells(header, side, scene)
    is_weak = best is not None and best.sureness <= Sureness.FROM_CELLS and not is_said
    return None if is_weak and header.looks_like_result else best


def _can_only_be_long(header: Header, long: ListsGuess | None) -> bool:
    has_both_ids = long is not None or (header.has("worker", "firm") and len(header.numbered) < 2)
    has_order = any(are_numbers(header.sample(p)) for role in ORDERING for p in header.found.get(role, ()))
    return has_both_ids and (has_order or not header.body)


def _can_only_be_matrix(header: Header, scene: Scene) -> bool:
    grid = matrix_in(header, scene.firms)
    if grid is None:
        return False
    may_be_choices = grid.rows == "firm" or scene.firms.fill(header.sample(list(grid.labels)) or scene.firms.ids)
    shape = header.loader.shape
    return shape == "matrix" or header.names_both_axes or (shape != "wide" and not may_be_choices)


def _wide(header: Header, side: Agent, scene: Scene, is_said: bool) -> ListsGuess | None:
    """A row for each list. Both sides' readings are weighed, and the weaker is dropped."""
    own = _as_wide(header, side, scene)
    if own is None or is_said:
        return own
    weight, rival = _weight(own, scene), _as_wide(header, OTHER[side], scene)
    if rival is None:
        return own
    return replace(own, is_assumed=weight == _weight(rival, scene)) if weight >= _weight(rival, scene) else None


def _as_wide(header: Header, side: Agent, scene: Scene) -> ListsGuess | None:
    is_seats = header is scene.seats
    if side == "firm" and not _may_be_about_firms(header, scene):
        return None
    if side == "worker" and is_seats and not header.has("worker"):
        return None
    choices = choice_columns(header, scene.partners_of(side), header.best("firm", "capacity") if is_seats else ())
    ids = _owner_columns(header, side, scene, choices) if choices else None
    if not choices or not ids:
        return None
    has_headed_ids = _are_headed(header, side, ids) or header.has("id") or is_seats
    sureness = Sureness.FROM_HEADINGS if choices.is_headed and has_headed_ids else Sureness.FROM_CELLS
    guess = ListsGuess(header, side, side, sureness, {side: ids}, choices)
    return guess if choices.is_headed or _could_be_lists(guess, choices, scene) else None


def _may_be_about_firms(header: Header, scene: Scene) -> bool:
    is_said = header is scene.seats or header.has("firm") or header.side_in_name == "firm"
    return is_said or any(scene.firms.fill(header.sample([position])) for position in range(_FIRST_COLUMNS))


def _owner_columns(header: Header, side: Agent, scene: Scene, choices: Choices) -> Fits:
    if side == "worker":
        of_firms = [p for p in header.labels if p and scene.firms.are_named_in(header.sample([p]))]
        taken = {*choices.positions, *of_firms} - header.candidates("worker", "id")
        return id_columns(header, side, scene.listers(header), taken)
    if header is scene.seats:
        return header.found["firm"]
    ids = id_columns(header, side, [scene.seats] if scene.seats else [], choices.positions)
    # A column of firms after the workers' ids, such as their present school, owns no list.
    is_workers_table = header.has("worker") and not header.has("firm") and choices.is_headed
    return {} if ids and is_workers_table and min(header.found["worker"]) < min(ids) else ids


def _are_headed(header: Header, side: Agent, ids: Fits) -> bool:
    return header.has(side) and ids.keys() <= header.found[side].keys()


def _first_owners(guess: ListsGuess) -> list[str]:
    return [" ".join(cells) for cells in guess.header.sample_rows(best_of(guess.roles[guess.side])[0]) if cells]


def _weight(guess: ListsGuess, scene: Scene) -> float:
    """How much speaks for a wide table being this side's."""
    assert guess.choices is not None
    header, side, ids, loader = guess.header, guess.side, guess.roles[guess.side], guess.header.loader
    owners, is_headed = _first_owners(guess), _are_headed(header, side, ids)
    firms = guess.choices.names(header) if side == "worker" else owners
    comes_first = header.has(OTHER[side]) and min(ids) < min(header.found[OTHER[side]])
    evidence = (
        (8, scene.firms.are_named_in(firms)),
        (8, side == "firm" and header is scene.seats and not header.has("worker")),
        (4, is_headed and (are_distinct(owners) or not owners)),
        (3, not is_headed and header.has("id")),
        (2, header.side_in_name == side),
        (2, not is_headed and loader.side_hinted(header.label(best_of(ids)[0])) == side),
        (2, side == "firm" and header.has("capacity")),
        (1, scene.firms.share(firms) == 1),
        (0.5, is_headed and comes_first),
    )
    return sum(weight for weight, holds in evidence if holds)


def _could_be_lists(guess: ListsGuess, choices: Choices, scene: Scene) -> bool:
    header, owners, names = guess.header, _first_owners(guess), choices.names(guess.header)
    if not (are_distinct(owners) or header is scene.seats):
        return False
    if guess.side == "worker":
        return True
    # Where no worker is named twice, a firm's row may as well say who was placed there.
    says_lists = not header.has_headings or any(map(header.loader.speaks_of_order, (header.name, *header.cells)))
    could_be_result = len(set(names)) == len(names) and len(owners) > 1 and not says_lists
    return scene.firms.fill(owners) and not could_be_result


def _matrix(header: Header, side: Agent, scene: Scene, is_said: bool) -> ListsGuess | None:
    """A number for each pair. The lists are those of the side that is named, or else along which ranks count up."""
    matrix, loader = matrix_in(header, scene.firms), header.loader
    speaks_of_lists = is_said or loader.shape == "matrix" or "matrix" in words(header.name)
    speaks_of_lists |= loader.speaks_of_order(header.name)
    if matrix is None or not _could_be_matrix(header, matrix, scene, speaks_of_lists):
        return None
    named = side if is_said else header.side_in_name
    needs_cells = named is None or (named != side and scene.is_last_resort)
    ranked = ranks_run_along(header, matrix) if needs_cells else None
    if (named or ranked or matrix.rows) == side:
        sureness = Sureness.FROM_HEADINGS if is_said or header.has_usual_name(f"{side}_prefs") else Sureness.NUMBERS
    elif (ranked or (matrix.rows if matrix.is_grid else None)) == side or (speaks_of_lists and not (named or ranked)):
        sureness = Sureness.BY_DEFAULT
    else:
        return None
    is_assumed = not (named or ranked or matrix.is_grid or loader.side_hinted(header.cells[matrix.ids]))
    roles: dict[str, Fits] = {matrix.rows: {_row_ids(header, matrix, scene): USUAL}}
    return ListsGuess(header, side, matrix.rows, sureness, roles, matrix=matrix, is_assumed=is_assumed)


def _could_be_matrix(header: Header, matrix: Matrix, scene: Scene, speaks_of_lists: bool) -> bool:
    labels, cells = list(matrix.labels.values()), header.sample(list(matrix.labels))
    across = scene.firms if matrix.rows == "worker" else scene.workers or mentions(scene.others(header))
    if across.are_named_in(cells) and not across.fill(labels):
        return False  # the cells are choices
    # The workers may not be known, so a row for each firm needs a sign that it holds lists.
    has_sign = speaks_of_lists or header.names_both_axes or bool(header.numbered or header.loader.shape)
    return matrix.rows == "worker" or has_sign or across.are_named_in(labels)


def _row_ids(header: Header, matrix: Matrix, scene: Scene) -> Positions:
    is_open = matrix.rows == "worker" and header.cells[0] and not header.names_both_axes
    ids = id_columns(header, "worker", scene.listers(header), matrix.labels) if is_open else {}
    return best_of(ids)[0] if ids else (matrix.ids,)

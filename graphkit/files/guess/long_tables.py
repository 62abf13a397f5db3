"""Tables with a row for each entry of a list."""

from itertools import product

import numpy as np

from graphkit.files.formats.columns import HEAD_ROWS
from graphkit.files.guess.evidence.ranks import rank_shares
from graphkit.files.guess.headers import Fits, Header, best_of
from graphkit.files.guess.scene import ListsGuess, Scene, Sureness, ordering
from graphkit.files.vocabulary import OTHER, USUAL, Agent

_MOSTLY = 0.9
_MOST_COLUMNS_TRIED = 8


def long_under_headings(header: Header, side: Agent, scene: Scene, is_said: bool) -> ListsGuess | None:
    """Whose lists they are is told by the name, then by the rank's heading, its cells, and which id comes first."""
    if len(header.numbered) > 1 or not ordering(header, side):
        return None
    roles = _ids_under_plain_headings(header)
    ids = {each: best_of(roles.get(each) or header.found.get(each, {})) for each in OTHER}
    if not all(ids.values()):
        return None
    leaning = "worker" if header.has_usual_name("worker_prefs") else leans_to(header)
    named = side if is_said else header.loader.side_in(header.name) or leaning
    worker, firm, rank = ids["worker"][0][0], ids["firm"][0][0], header.best(ordering(header, side)[0])[0]
    comes_first = "worker" if ids["worker"] <= ids["firm"] else "firm"
    if (named or _ranked_by(header, worker, firm, rank) or comes_first) == side:
        return ListsGuess(header, side, side, Sureness.FROM_HEADINGS, roles)
    if not scene.is_last_resort:
        return None
    # "School choices" are the workers', and "student priorities" the firms'.
    if leaning == side or (side == "worker" and _ranked_by(header, worker, firm, rank) == side):
        return ListsGuess(header, side, side, Sureness.BY_DEFAULT, roles)
    return None


def _ids_under_plain_headings(header: Header) -> dict[str, Fits]:
    """Beside one side's ids, a column called just `id` or `name` may be the other's."""
    if header.has("firm", "id") and not (header.has("worker") or header.has("capacity") or header.numbered):
        return {"worker": header.generic_ids()}
    if header.has("worker") and header.is_own("id") and not header.has("firm"):
        return {"firm": header.generic_ids()}
    return {}


def leans_to(header: Header) -> Agent | None:
    """The side that a word such as "preference" or "priority" points to."""
    for roles in (header.loader.roles_in(header.name), header.found):
        to_worker, to_firm = "worker_rank" in roles, not {"priority", "firm_rank", "lottery"}.isdisjoint(roles)
        if to_worker != to_firm:
            return "worker" if to_worker else "firm"
    return None


def _ranked_by(header: Header, worker: int, firm: int, rank: int) -> Agent | None:
    """The side within whose rows a column counts up from 1, if one side's do so more plainly."""
    *ids, ranks = header.whole([worker, firm, rank])
    if not all(text.isdecimal() for text in ranks.values):
        return None
    values = np.array(ranks.values, dtype=np.float64)[ranks.codes]
    shares = (rank_shares(column.codes, values) for column in ids)
    by_worker, by_firm = ((s.ranks >= _MOSTLY, s.strict, s.skipping, s.ranks) for s in shares)
    are_ranks, *_ = max(by_worker, by_firm)
    if not are_ranks or by_worker == by_firm:
        return None
    return "worker" if by_worker > by_firm else "firm"


def long_from_cells(header: Header, side: Agent, scene: Scene) -> ListsGuess | None:
    """Three columns: firms, workers, and numbers that count up from 1 within one of them."""
    columns = [position for position in header.labels if header.sample([position])]
    holds_seats = header is scene.seats and header.has("capacity")
    if len(columns) > (_MOST_COLUMNS_TRIED if header.has_headings else 3) or header.numbered or holds_seats:
        return None
    firms = [p for p in columns if _may_be(header, "firm", p) and scene.firms.share(header.sample([p])) > _MOSTLY]
    ranks = [p for p in columns if _may_be_ranks(header, p)]
    if not firms or not ranks:
        return None  # before the workers are asked for, which reads their whole table
    workers = [p for p in columns if _may_be(header, "worker", p)]
    workers = [p for p in workers if scene.workers is None or scene.workers.fill(header.sample([p]))]
    found = [
        (worker, firm, rank)
        for worker, firm, rank in product(workers, firms, ranks)
        if len({worker, firm, rank}) == 3
        and _are_pairs(header, worker, firm)
        and _ranked_by(header, worker, firm, rank) == side
    ]
    # A name beside an id ranks alike, and the first of them serves.
    if len({(firm, rank) for _, firm, rank in found}) != 1:
        return None
    names = ("worker", "firm", f"{side}_rank")
    roles: dict[str, Fits] = {role: {(at,): USUAL} for role, at in zip(names, found[0], strict=True)}
    return ListsGuess(header, side, side, Sureness.FROM_CELLS, roles)


def _may_be(header: Header, role: str, position: int) -> bool:
    if header.has(role):
        return any(positions[0] == position for positions in header.found[role])
    return header.role_at(position) in (None, "id")


def _may_be_ranks(header: Header, position: int) -> bool:
    heading = header.cells[position]
    has_other_role = header.loader.role(heading) not in (None, "rank", "worker_rank", "firm_rank", "priority")
    is_other = has_other_role or header.loader.hinted(heading, "scoring", "aside")
    return not is_other and all(map(str.isdecimal, header.sample([position])))


def _are_pairs(header: Header, worker: int, firm: int) -> bool:
    """No pair comes twice, and each id does, unless the first rows are too few of many to show that."""
    pairs = list(map(tuple, header.sample_rows([worker, firm])))
    most_ids = max(len(set(header.sample([position]))) for position in (worker, firm))
    return len(set(pairs)) == len(pairs) and (len(pairs) > most_ids or len(pairs) >= HEAD_ROWS - 10)

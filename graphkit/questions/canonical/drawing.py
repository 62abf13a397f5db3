"""Draw a canonical market as a bipartite graph."""

from itertools import groupby

import numpy as np

from graphkit.drawing import theme
from graphkit.drawing.scene import Box, Group, Line, Scene, Shape, Text, shortened, text_width
from graphkit.model.description import count
from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.questions.canonical.answer import CanonicalMarket
from graphkit.questions.solve.question import solve
from graphkit.wording.lottery import tie_break_note

_MOST_SEATS = 20
_MOST_WORKERS = 24
_EXCERPT_SEATS_PER_FIRM = 4
_ROW = 31
_NODE = 25
_SPAN = 300
_TOP = 22


def canonical_scene(seated: CanonicalMarket) -> Scene:
    market, original, words = seated.market, seated.original, seated.original.words
    placed = seated.expand(solve(original, tie_break=seated.tie_break or DEFAULT_TIE_BREAK).matching)
    seats = _seats_shown(seated)
    holders = {s: w for w, s in enumerate(placed.firm_of.tolist())}
    lists = market.firm_lists
    edges = [(w, s) for s in seats for w in lists.partner[lists.start[s] : lists.start[s + 1]].tolist()]
    candidates = [*(holders[s] for s in seats if s in holders), *(w for w, _ in edges)]
    if len(market.workers) <= _MOST_WORKERS:
        candidates += range(len(market.workers))
    workers = list(dict.fromkeys(candidates))[:_MOST_WORKERS]

    labels = {w: original.worker_label(market.workers[w]) for w in workers}
    names = list(labels.values()), [market.firms[s] for s in seats]
    left, right = (min(220, max([40, *map(text_width, side)])) + 24 for side in names)
    firm_groups = [list(group) for _, group in groupby(seats, lambda s: market.firms[s].rpartition("#")[0])]
    seat_y: dict[int, float] = {}
    for gaps, group in enumerate(firm_groups):
        for s in group:
            seat_y[s] = _TOP + _ROW * len(seat_y) + 12 * gaps
    worker_y = {w: _TOP + _ROW * row for row, w in enumerate(workers)}

    faint: list[Shape] = []
    bold: list[Shape] = []
    for w, s in edges:
        if w in worker_y and market.worker_lists.rank_of(w, s):
            ends = [(left, worker_y[w] + _NODE / 2), (left + _SPAN, seat_y[s] + _NODE / 2)]
            if holders.get(s) == w:
                bold.append(Line(ends, theme.BLUE, 2.2, upright=False))
            else:
                faint.append(Line(ends, theme.RULE, 1, upright=False))
    shapes = [
        Text(0, 12, words.Workers, colour=theme.MUTED),
        Text(left + _SPAN, 12, "Seats", colour=theme.MUTED),
        *faint,
        *bold,
        *(_node(labels[w], 0, y, left, placed.firm_of[w] in seat_y) for w, y in worker_y.items()),
        *(_node(market.firms[s], left + _SPAN, y, right, s in holders) for s, y in seat_y.items()),
    ]
    caption = [
        f"A line joins {words.a_worker} and a seat that list each other.",
        f"Thick ones are the {words.worker}-optimal matching.",
    ]
    if len(workers) < len(market.workers) or len(seats) < len(market.firms):
        caption.append(
            f"Excerpt: {len(workers):,} of {words.count_workers(len(market.workers))} and {len(seats):,} of "
            f"{count(len(market.firms), 'seat')}, around the {words.firm} with the most applicants."
        )
    caption.append(tie_break_note(seated.tie_break).text)
    height = max([_TOP, *worker_y.values(), *seat_y.values()]) + _NODE
    return Scene(left + _SPAN + right, height, shapes, "Canonical one-to-one market", " ".join(caption))


def _seats_shown(seated: CanonicalMarket) -> list[int]:
    """All, or a few at the most wanted firm and at those that share most applicants with it."""
    original, lists = seated.original, seated.original.worker_lists
    if len(seated.market.firms) <= _MOST_SEATS:
        return list(map(int, seated.seats_in_order))
    applicants = np.bincount(lists.partner, minlength=len(original.firms))
    owners = lists.owners()
    theirs = np.isin(owners, owners[lists.partner == applicants.argmax()])
    seats: list[int] = []
    for f in np.argsort(-np.bincount(lists.partner[theirs], minlength=len(original.firms)), kind="stable"):
        number = min(original.capacity[f], _EXCERPT_SEATS_PER_FIRM, _MOST_SEATS - len(seats))
        seats += seated.seats_in_order[seated.first_seat[f] :][:number].tolist()
    return seats


def _node(name: str, x: float, y: float, width: float, matched: bool) -> Group:
    colours = (theme.PALE_BLUE, theme.BLUE) if matched else (theme.PAPER, theme.LINE)
    label = Text(x + 12, y + 17, shortened(name, width - 23))
    return Group([Box(x, y, width, _NODE, *colours), label], title=name)

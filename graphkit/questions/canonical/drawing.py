"""Draw a canonical market as a bipartite graph."""

from collections.abc import Iterable, Mapping
from itertools import groupby

import numpy as np

from graphkit.drawing import theme
from graphkit.drawing.scene import Box, Group, Line, Scene, Shape, Text, shortened, text_width
from graphkit.model.market import Market
from graphkit.model.text.description import count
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
    """Workers on the left and seats on the right, joined where they list each other. A large market is excerpted."""
    market, original = seated.market, seated.original
    placed = seated.expand(solve(original, tie_break=seated.tie_break or DEFAULT_TIE_BREAK).matching)
    holder_of = {s: w for w, s in enumerate(placed.firm_of.tolist())}
    seats = _seats_shown(seated)
    lists = market.firm_lists
    listed = [(w, s) for s in seats for w in lists.partner[lists.start[s] : lists.start[s + 1]].tolist()]
    workers = _workers_shown(market, [holder_of[s] for s in seats if s in holder_of], listed)

    labels = {w: original.worker_label(market.workers[w]) for w in workers}
    left_width = _column_width(labels.values())
    right_width = _column_width(market.firms[s] for s in seats)
    seats_x = left_width + _SPAN
    worker_y = {w: _TOP + _ROW * row for row, w in enumerate(workers)}
    seat_y = _seat_rows(market, seats)

    mutual = [(w, s) for w, s in listed if w in worker_y and market.worker_lists.rank_of(w, s)]
    shapes: list[Shape] = [
        Text(0, 12, original.words.Workers, colour=theme.MUTED),
        Text(seats_x, 12, "Seats", colour=theme.MUTED),
    ]
    shapes += _edges(mutual, holder_of, left_width, worker_y, seat_y)
    shapes += [_node(labels[w], 0, y, left_width, placed.firm_of[w] in seat_y) for w, y in worker_y.items()]
    shapes += [_node(market.firms[s], seats_x, y, right_width, s in holder_of) for s, y in seat_y.items()]
    height = max([_TOP, *worker_y.values(), *seat_y.values()]) + _NODE
    caption = _caption(seated, len(workers), len(seats))
    return Scene(seats_x + right_width, height, shapes, "Canonical one-to-one market", caption)


def _workers_shown(market: Market, holders: list[int], listed: list[tuple[int, int]]) -> list[int]:
    """Those who hold the seats shown, then those whom the seats list, and then the rest if all fit."""
    candidates = holders + [w for w, _ in listed]
    if len(market.workers) <= _MOST_WORKERS:
        candidates += range(len(market.workers))
    return list(dict.fromkeys(candidates))[:_MOST_WORKERS]


def _column_width(names: Iterable[str]) -> float:
    widest = max([40, *map(text_width, names)])
    return min(220, widest) + 24


def _seat_rows(market: Market, seats: list[int]) -> dict[int, float]:
    """How far down each seat is drawn, with a gap between one firm's seats and the next's."""
    seat_y: dict[int, float] = {}
    by_firm = groupby(seats, lambda s: market.firms[s].rpartition("#")[0])
    for gaps, (_, own_seats) in enumerate(by_firm):
        for s in own_seats:
            seat_y[s] = _TOP + _ROW * len(seat_y) + 12 * gaps
    return seat_y


def _edges(
    pairs: list[tuple[int, int]],
    holder_of: Mapping[int, int],
    left_x: float,
    worker_y: Mapping[int, float],
    seat_y: Mapping[int, float],
) -> list[Shape]:
    """A line for each pair of a worker and a seat. The matched ones are thick, and come last so as to lie on top."""
    faint: list[Shape] = []
    bold: list[Shape] = []
    for w, s in pairs:
        ends = [(left_x, worker_y[w] + _NODE / 2), (left_x + _SPAN, seat_y[s] + _NODE / 2)]
        if holder_of.get(s) == w:
            bold.append(Line(ends, theme.BLUE, 2.2, upright=False))
        else:
            faint.append(Line(ends, theme.RULE, 1, upright=False))
    return faint + bold


def _caption(seated: CanonicalMarket, workers_shown: int, seats_shown: int) -> str:
    market, words = seated.market, seated.original.words
    sentences = [
        f"A line joins {words.a_worker} and a seat that list each other.",
        f"Thick ones are the {words.worker}-optimal matching.",
    ]
    if workers_shown < len(market.workers) or seats_shown < len(market.firms):
        sentences.append(
            f"Excerpt: {workers_shown:,} of {words.count_workers(len(market.workers))} and {seats_shown:,} of "
            f"{count(len(market.firms), 'seat')}, around the {words.firm} with the most applicants."
        )
    sentences.append(tie_break_note(seated.tie_break).text)
    return " ".join(sentences)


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

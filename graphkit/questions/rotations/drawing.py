"""Draw a rotation poset."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

from graphkit.drawing import theme
from graphkit.drawing.layout import layered
from graphkit.drawing.scene import Arrowhead, Box, Group, Line, Point, Scene, Shape, Text, shortened, text_width
from graphkit.model.partial_order import PartialOrder
from graphkit.model.text.words import Words
from graphkit.questions.rotations.sentences import labelled_moves

if TYPE_CHECKING:
    from graphkit.questions.rotations.answer import RotationPoset
    from graphkit.questions.rotations.rotation import Rotation

_MOST_ROTATIONS = 200
_MOST_ARROWS = 500
_MOST_WITH_MOVES = 30
_MOVES_SHOWN = 5
_ROW = 18
_PADDING = 12
_WIDEST_ID = 180
_TILE = (78, 42)

Card = tuple[Point, list[Shape]]


def poset_scene(poset: RotationPoset, *, explorer: bool = False, most: int | None = None) -> Scene:
    """The first `most` rotations in layers, or as many as fit, with an arrow to each from those that it waits for.

    With `explorer`, the rotations are small tiles that name no worker and act as buttons.
    """
    words = poset.market.words
    shown = poset.rotations[: most or drawn_rotations(poset)]
    if not explorer and len(shown) <= _MOST_WITH_MOVES:
        cards = _cards(poset, shown)
        rise, row_width = 46, 1000
    else:
        cards = [_tile(rotation, words) for rotation in shown]
        rise = 34
        row_width = 290 if explorer and len(shown) <= 12 else 590
    # Ids follow the order, so the first rotations come with all their predecessors.
    order = PartialOrder(len(shown), [(earlier, later) for earlier, later in poset.order.pairs if later < len(shown)])
    layout = layered(order, [size for size, _ in cards], rise=rise, row_width=row_width)
    shapes: list[Shape] = []
    for (_, later), route in layout.routes.items():
        *bends, (x, y) = route
        shapes.append(Group([Line([*bends, (x, y - 7)]), Arrowhead(x, y)], attributes={"data-into": later + 1}))
    for r, (rotation, (_, card)) in enumerate(zip(shown, cards, strict=True)):
        shapes.append(Group(card, layout.corners[r], _attributes(rotation, words, is_button=explorer)))
    caption = _caption(poset, len(shown), has_arrows=bool(order.pairs))
    return Scene(layout.width, layout.height, shapes, "Rotation poset", caption)


def _attributes(rotation: Rotation, words: Words, *, is_button: bool) -> dict[str, object]:
    attributes: dict[str, object] = {"data-rotation": rotation.id}
    if is_button:
        label = f"Rotation {rotation.id}, {words.count_workers(len(rotation.moves))}"
        attributes |= {"role": "button", "tabindex": 0, "aria-pressed": "false", "aria-label": label}
    return attributes


def _caption(poset: RotationPoset, shown: int, *, has_arrows: bool) -> str:
    words = poset.market.words
    sentences = [poset.verdict()]
    if shown:
        sentences.append(
            f"From the {words.worker}-optimal matching, each rotation moves its {words.workers} down their lists."
        )
    if has_arrows:
        sentences.append("An arrow leads from a rotation to one that must wait for it.")
    if shown < len(poset.rotations):
        sentences.append(f"Excerpt: the first {shown:,} of {len(poset.rotations):,} rotations.")
    sentences += [note.text for note in poset.caveats() if note.text]
    return " ".join(sentences)


def drawn_rotations(poset: RotationPoset) -> int:
    """How many of the first rotations a drawing has room for."""
    arrows = accumulate(map(len, poset.order.before[:_MOST_ROTATIONS]))
    return sum(so_far <= _MOST_ARROWS for so_far in arrows)


def _tile(rotation: Rotation, words: Words) -> Card:
    width, height = _TILE
    return _TILE, [
        Box(0, 0, width, height, theme.PALE_BLUE, theme.BLUE),
        Text(width / 2, 18, str(rotation.id), 14, bold=True, anchor="middle"),
        Text(
            width / 2,
            33,
            shortened(words.count_workers(len(rotation.moves)), width, 11),
            11,
            theme.MUTED,
            anchor="middle",
        ),
    ]


def _cards(poset: RotationPoset, rotations: Sequence[Rotation]) -> list[Card]:
    """All equally wide, with the moves in aligned columns."""
    tables = [
        [
            [shortened(name, _WIDEST_ID) for name in move]
            for move in labelled_moves(poset.market, rotation)[:_MOVES_SHOWN]
        ]
        for rotation in rotations
    ]
    rows = [row for table in tables for row in table]
    worker = max((text_width(name, bold=True) for name, _, _ in rows), default=0)
    before = max((text_width(left) for _, left, _ in rows), default=0)
    after = max((text_width(joined) for _, _, joined in rows), default=0)
    before_x = _PADDING + worker + 12
    after_x = before_x + before + 24
    width = max(after_x + after + _PADDING, 112)
    cards: list[Card] = []
    for rotation, table in zip(rotations, tables, strict=True):
        more = len(rotation.moves) - len(table)
        lines = len(table) + 1 if more else len(table)
        height = 38 + _ROW * lines
        shapes: list[Shape] = [
            Box(0, 0, width, height, theme.PALE_BLUE, theme.BLUE),
            Text(_PADDING, 20, f"Rotation {rotation.id}", 12, theme.BLUE, bold=True),
        ]
        for row, (name, left, joined) in enumerate(table):
            y = 42 + _ROW * row
            shapes += [
                Text(_PADDING, y, name, bold=True),
                Text(before_x, y, left, colour=theme.MUTED),
                Text(after_x - 12, y, "→", colour=theme.MUTED, anchor="middle"),
                Text(after_x, y, joined),
            ]
        if more:
            shapes.append(Text(_PADDING, height - 14, f"and {more:,} more", colour=theme.MUTED))
        cards.append(((width, height), shapes))
    return cards

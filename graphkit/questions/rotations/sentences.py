"""How a rotation poset is told in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from graphkit.model.market import Market
from graphkit.model.text.description import Note, count, possessive
from graphkit.questions.rotations.counts import readable_count

if TYPE_CHECKING:
    from graphkit.questions.rotations.answer import RotationPoset
    from graphkit.questions.rotations.rotation import Rotation


def poset_verdict(poset: RotationPoset) -> str:
    """How many stable matchings there are, and how far they differ."""
    market = "With this lottery the market" if poset.tie_break else "The market"
    if not poset.rotations:
        none = "" if poset.pool_only_rotations else ", so there are no rotations"
        return f"{market} has exactly one stable matching{none}."
    rotations = count(len(poset.rotations), "rotation")
    if poset.count is None:
        size = f"{rotations}, and its stable matchings are past what can be counted"
    else:
        size = f"{readable_count(poset.count)} stable matchings, linked by {rotations}"
    movers = {move.worker for rotation in poset.rotations for move in rotation.moves}
    workers = poset.market.words.count_workers(len(poset.market.workers))
    return f"{market} has {size}. They differ for {len(movers):,} of {workers}."


def rules_notes(poset: RotationPoset) -> list[Note]:
    """What pools and stages mean for the poset."""
    pools = stages = ""
    if any(poset.market.seat_table.names):
        pools = f"Matchings that differ only in {possessive(poset.market.words.workers)} pools count as one"
        if poset.pool_only_rotations:
            pools += f"; {count(poset.pool_only_rotations, 'rotation')} between pools alone left out"
        pools += "."
    if poset.market.kind.stage_names:
        stages = "No rotation changes a sibling's priority or list, so this holds across all the stages."
    return [Note(pools), Note(stages)]


def labelled_moves(market: Market, rotation: Rotation) -> list[tuple[str, str, str]]:
    """Each move's worker, and the places left and joined, as people are shown them."""

    def place(firm: str | None, pool: str) -> str:
        return market.firm_label(str(firm)) + (f"/{pool}" if pool else "")

    pools = rotation.pools or [("", "")] * len(rotation.moves)
    return [
        (market.worker_label(move.worker), place(move.before, left), place(move.after, joined))
        for move, (left, joined) in zip(rotation.moves, pools, strict=True)
    ]

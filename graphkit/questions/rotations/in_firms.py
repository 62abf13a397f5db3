"""Tell a rotation poset over pools in firms.

A worker tries a firm's pools together, so a placement shows which of the rotations between firms were made,
and those decide it. The placements are therefore the closed sets of the order that remains on those rotations.
"""

from dataclasses import replace

import numpy as np

from graphkit.kinds.reduction import Reduction
from graphkit.model.moves import moves_between, places_at
from graphkit.model.partial_order import PartialOrder
from graphkit.questions.rotations.answer import OverPools, RotationPoset
from graphkit.questions.rotations.rotation import Rotation


def in_firms(poset: RotationPoset, reduction: Reduction) -> RotationPoset:
    """The poset of `reduction.plain`, without the rotations and moves that only change pools within a firm."""
    if not reduction.market.seat_table.is_divided:
        return poset
    kept: list[Rotation] = []
    ids_over_pools: list[int] = []
    pairs: list[tuple[int, int]] = []
    # By rotation of the reduction: itself if it is kept, or else the nearest kept rotations that precede it.
    latest_kept: list[set[int]] = []
    for rotation, before in zip(poset.rotations, poset.order.before, strict=True):
        earlier = {k for r in before for k in latest_kept[r]}
        told = _between_firms(rotation, reduction)
        if told.moves:
            position = len(kept)
            latest_kept.append({position})
            pairs += [(k, position) for k in earlier]
            kept.append(replace(told, id=position + 1))
            ids_over_pools.append(rotation.id)
        else:
            latest_kept.append(earlier)
    reduction.require_links_undisturbed(move for rotation in kept for move in rotation.moves)
    return RotationPoset(
        worker_optimal=reduction.matching(poset.worker_optimal.firm_of),
        rotations=tuple(kept),
        precedes=tuple((earlier + 1, later + 1) for earlier, later in PartialOrder(len(kept), pairs).covers()),
        tie_break=reduction.tie_break,
        pool_only_rotations=len(poset.rotations) - len(kept),
        over_pools=OverPools(poset, ids_over_pools),
    )


def _between_firms(rotation: Rotation, reduction: Reduction) -> Rotation:
    """The rotation with just its moves between firms, and the pools that each leaves and joins."""
    market, table, position = reduction.market, reduction.market.seat_table, reduction.plain.firm_index
    workers = np.array([market.worker_index(move.worker) for move in rotation.moves])
    left = np.array([position(str(move.before)) for move in rotation.moves])
    joined = np.array([position(str(move.after)) for move in rotation.moves])
    before, after = places_at(market, workers, table.firm_of[left]), places_at(market, workers, table.firm_of[joined])
    moves = moves_between(market, workers, before, after)
    changes_firm = before.firm != after.firm
    pools = [(table.names[p], table.names[q]) for p, q in zip(left[changes_firm], joined[changes_firm], strict=True)]
    # A fallback offer has no rank.
    lost = sum((move.rank_after or 0) - (move.rank_before or 0) for move in moves)
    return replace(rotation, moves=moves, worker_rank_change=lost, pools=tuple(pools))

"""Tell a rotation poset over pools in firms.

A worker tries a firm's pools together, so a placement shows which of the rotations between firms were made,
and those decide it. The placements are therefore the closed sets of the order that remains on those rotations.
"""

from dataclasses import replace

from graphkit.kinds.reduction import Reduction
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.matching import Move
from graphkit.model.partial_order import Order
from graphkit.questions.rotations.answer import Rotation, RotationPoset


def in_firms(poset: RotationPoset, over_pools: Reduction) -> RotationPoset:
    """`poset` is that of `over_pools.plain`."""
    if over_pools.market.pools is None:
        return poset
    kept: list[Rotation] = []
    pairs: list[tuple[int, int]] = []
    latest_kept: list[set[int]] = []
    for rotation, before in zip(poset.rotations, poset.order.before, strict=True):
        earlier = {k for r in before for k in latest_kept[r]}
        told = _between_firms(rotation, over_pools)
        latest_kept.append({len(kept)} if told.moves else earlier)
        if told.moves:
            pairs += [(k, len(kept)) for k in earlier]
            kept.append(replace(told, id=len(kept) + 1))
    _require_links_undisturbed(over_pools.market, kept)
    return RotationPoset(
        worker_optimal=over_pools.matching(poset.worker_optimal.firm_of),
        rotations=tuple(kept),
        precedes=tuple((earlier + 1, later + 1) for earlier, later in Order(len(kept), pairs).covers()),
        tie_break=over_pools.tie_break,
        pool_only_rotations=len(poset.rotations) - len(kept),
    )


def _between_firms(rotation: Rotation, over_pools: Reduction) -> Rotation:
    market, moves, pools = over_pools.market, [], []
    assert market.pools is not None
    for move in rotation.moves:
        left, joined = (over_pools.plain.firm_index(str(pool)) for pool in (move.before, move.after))
        f, g = over_pools.firm_of_pool[[left, joined]].tolist()
        if f != g:
            w, rank_of = market.worker_index(move.worker), market.worker_lists.rank_of
            moves.append(Move(move.worker, market.firms[f], market.firms[g], rank_of(w, f), rank_of(w, g)))
            pools.append((market.pools.names[left], market.pools.names[joined]))
    lost = sum((move.rank_after or 0) - (move.rank_before or 0) for move in moves)
    return replace(rotation, moves=tuple(moves), worker_rank_change=lost, pools=tuple(pools))


def _require_links_undisturbed(market: Market, rotations: list[Rotation]) -> None:
    """The links were read from one matching. They hold in all, stage after stage, unless a rotation alters one."""
    stages, lists = market.pools and market.pools.stages, market.worker_lists
    if not stages:
        return
    siblings: dict[str, list[int]] = {}
    live = (stages.gives_priority | stages.moves_up) != 0
    for earlier, later in zip(stages.earlier[live].tolist(), stages.later[live].tolist(), strict=True):
        siblings.setdefault(market.workers[earlier], []).append(later)
    for move in (move for rotation in rotations for move in rotation.moves):
        for later in siblings.get(move.worker, ()):
            left, joined = (stages.site[market.firm_index(str(firm))] for firm in (move.before, move.after))
            applied = stages.site[lists.partner[lists.start[later] : lists.start[later + 1]]]
            if left != joined and (left in applied or joined in applied):
                raise InputError(
                    f"no one rotation poset holds this market's stable matchings: {market.worker_label(move.worker)} "
                    f"has more than one stable place, and the priority or list of "
                    f"{market.worker_label(market.workers[later])}, in a later stage, depends on which"
                )

"""Build the rotation poset of a many-to-one market."""

from itertools import pairwise

from graphkit.engine.rotations import RotationArrays, find_rotations
from graphkit.engine.strict import StrictMarket
from graphkit.kinds.reduction import reduction_of
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.market import Market
from graphkit.model.moves import Places, moves_between
from graphkit.model.partial_order import PartialOrder
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.questions.engines import Engine, either_engine
from graphkit.questions.rotations.answer import RotationPoset
from graphkit.questions.rotations.in_firms import in_firms
from graphkit.questions.rotations.rotation import Rotation


@checked
@either_engine
def rotation_poset(
    market: Market, *, tie_break: TieBreak = DEFAULT_TIE_BREAK, engine: Engine = "default", cross_check: bool = False
) -> RotationPoset:
    """The rotations of a market and their order, which together hold all its stable matchings.

    A rotation is a cycle of firms, each of which passes its worst worker to the next firm on that worker's list that
    would take them. The sets of rotations that hold their members' predecessors correspond one to one to the stable
    matchings (Irving and Leather, 1986). With pools, matchings that place everyone at the same firms count as one.

    Args:
        market: The market.
        tie_break: The lottery that breaks any ties.
        engine: `networkx` asks the readable engine in place of the `default` one (docs/networkx.md).
        cross_check: Whether to ask both engines, and withhold the answer if they differ.

    Returns:
        The poset, which can count and list the stable matchings.

    Raises:
        InputError: If the market has supervisors, couples, minimums or ties admitted together, a family link depends
            on which stable matching is taken, or the NetworkX engine is asked what it cannot answer.

    >>> workers = {"Ada": ["North", "South"], "Ben": ["South", "North"]}
    >>> firms = {"North": ["Ben", "Ada"], "South": ["Ada", "Ben"]}
    >>> poset = rotation_poset(Market.from_dicts(workers, firms, {"North": 1, "South": 1}))
    >>> poset.count, poset.possible_firms("Ada")
    (2, ('North', 'South'))
    >>> poset.matching([1])
    Matching({'Ada': 'South', 'Ben': 'North'})
    """
    market.require(Ability.REDUCTION, "The rotation poset")
    reduction = reduction_of(market, tie_break)
    return in_firms(_plain_poset(reduction.strict), reduction)


def _plain_poset(strict: StrictMarket) -> RotationPoset:
    found = find_rotations(strict)
    covers = PartialOrder(len(found), found.precedences.tolist()).covers()
    return RotationPoset(
        worker_optimal=strict.baseline,
        rotations=told_rotations(strict, found),
        precedes=tuple((earlier + 1, later + 1) for earlier, later in covers),
        tie_break=strict.tie_break,
    )


def told_rotations(strict: StrictMarket, found: RotationArrays) -> tuple[Rotation, ...]:
    """The rotations with the ids of their workers and firms."""
    before = Places(strict.graph.firm_at[found.left], strict.worker_rank[found.left])
    after = Places(strict.graph.firm_at[found.joined], strict.worker_rank[found.joined])
    moves = moves_between(strict.market, found.worker, before, after)
    worker_rank_changes, firm_rank_changes = found.rank_changes(strict)
    rows = zip(pairwise(found.start.tolist()), worker_rank_changes.tolist(), firm_rank_changes.tolist(), strict=True)
    return tuple(
        Rotation(number, moves[first:end], worker_rank_change, firm_rank_change)
        for number, ((first, end), worker_rank_change, firm_rank_change) in enumerate(rows, 1)
    )

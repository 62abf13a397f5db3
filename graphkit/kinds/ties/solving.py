"""Solve a market in which ties are admitted together. No lottery is drawn for the firms."""

import numpy as np

from graphkit.engine.lottery import worker_side_order
from graphkit.kinds.pools.checking import claims_and_preference
from graphkit.kinds.pools.pools import pools_of
from graphkit.kinds.ties.keeping import Contest, kept_claims
from graphkit.model.checks.stability import RankedClaims
from graphkit.model.errors import SelfCheckError
from graphkit.model.lists import opens_run
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, Side, frozen


def admitting_matching(market: Market, side: Side, tie_break: TieBreak) -> Matching:
    """What deferred acceptance gives with `side` proposing, checked."""
    claims, table = claims_as_tried(market, tie_break), market.seat_table
    won = Contest(claims, claims.worker, len(table.capacity)).won(table.capacity, side)
    if side == "firms" and table.is_divided:
        won = _offered_by_whole_firms(claims, won, table.capacity, market)
    # The claimants are those of the lists as the lottery drew them, which `check` does not know.
    kept = kept_claims(_up_to_best_offer(claims, won, market), table.capacity)
    if not np.array_equal(kept.application, won.application):
        raise SelfCheckError("the matching with ties admitted is not stable")
    firm_of = np.full(len(market.workers), NOBODY, dtype=np.int32)
    pool_of = firm_of.copy()
    firm_of[won.worker] = table.firm_of[won.pool]
    pool_of[won.worker] = won.pool
    return Matching(market, firm_of, pool_of)


def claims_as_tried(market: Market, tie_break: TieBreak) -> RankedClaims:
    """Every claim, by worker and then as tried. The lottery orders the ties on the workers' own lists."""
    lists = market.worker_lists
    if market.seat_table.is_divided:
        nobody_placed = Matching(market, frozen(np.full(len(market.workers), NOBODY)))
        claims, _ = claims_and_preference(nobody_placed, pools_of(market), lists.owners())
    else:
        claims = RankedClaims.of_lists(market, np.arange(market.entries))
    drawn = worker_side_order(market, tie_break)
    if drawn is None:
        return claims
    turn = np.argsort(drawn)
    return claims.where(np.argsort(turn[claims.application], kind="stable"))


def _offered_by_whole_firms(claims: RankedClaims, won: RankedClaims, seats: Ints, market: Market) -> RankedClaims:
    """Go on from the claims `won` with the pools proposing, until each firm holds all whom it would keep.

    A firm's pools, each proposing by itself, can seat fewer than the firm keeps when its claimants propose to them.
    So each firm now makes offers to all whom it keeps, and each worker gives up whatever comes after its best offer.
    """
    claims = _up_to_best_offer(claims, won, market)
    while True:
        offers = kept_claims(claims, seats)
        remaining = _up_to_best_offer(claims, offers, market)
        if len(remaining.worker) == len(claims.worker):
            return offers
        claims = remaining


def _up_to_best_offer(claims: RankedClaims, offers: RankedClaims, market: Market) -> RankedClaims:
    """The claims, less those of the applications that a worker tries after the first that has an offer."""
    has_offer = np.zeros(market.entries, dtype=bool)
    has_offer[offers.application] = True
    turn = np.cumsum(opens_run(claims.application))
    best_turn = np.full(len(market.workers), len(turn))
    is_offered = has_offer[claims.application]
    np.minimum.at(best_turn, claims.worker[is_offered], turn[is_offered])
    return claims.where(turn <= best_turn[claims.worker])

"""A market's pools as the firms of a plain market."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.graph import Graph
from graphkit.kinds.pools.claims import Claims, claims_in_force
from graphkit.kinds.pools.pool_market import pool_market
from graphkit.kinds.pools.pools import pools_of
from graphkit.kinds.pools.settling import Settled, settle_from, settle_stages
from graphkit.kinds.reduction import Reduction
from graphkit.model.errors import InputError
from graphkit.model.lists import runs
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, Side, frozen


@dataclass(frozen=True, eq=False, kw_only=True)
class PoolReduction(Reduction):
    """The firms of `plain` are called "North (local)", and its ties are already broken."""

    claims: Claims
    """Which claim each application of `plain` is."""

    @cached_property
    def choice(self) -> Ints:
        return frozen(self.market.worker_lists.rank[self.claims.application])

    def with_ties_favouring(self, allocation: Matching) -> tuple[Graph, Ints]:
        """The reduction must have been made with the allocation given."""
        graph = self.strict.graph
        return graph, frozen(pools_of(self.market).tier[self.claims.claim][graph.application_of])

    def outcome_after(self, changed: Market, side: Side, chosen: Matching | None = None) -> Matching:
        """With one stage, only its seats may differ. The later ones are run again, since links may have shifted."""
        if self.stage is None:
            if chosen is not None:
                return chosen
            return Matching(changed, *settle_stages(changed, side, self.lottery))
        if chosen is None:
            before = settle_stages(self.market, side, self.lottery)
            after = settle_from(changed, side, self.lottery, self.stage, before, only_first_changed=True)
        else:
            assert chosen.pool_of is not None
            after = settle_from(changed, side, self.lottery, self.stage + 1, Settled(chosen.firm_of, chosen.pool_of))
        return Matching(changed, *after)

    def linked_workers(self, allocation: Matching) -> NDArray[np.bool_]:
        """Those who are placed at a site to which a linked worker of a later stage applies."""
        stages, lists, firm_of = pools_of(self.market).stages, self.market.worker_lists, allocation.firm_of
        linked = np.zeros(len(firm_of), dtype=bool)
        if stages:
            live = stages.in_use & (firm_of[stages.earlier] != NOBODY)
            later = stages.later[live]
            lengths = lists.start[later + 1] - lists.start[later]
            earlier = np.repeat(stages.earlier[live], lengths)
            applied = lists.partner[runs(lists.start[later], lengths)]
            linked[earlier[stages.site[applied] == stages.site[firm_of[earlier]]]] = True
        return linked

    def require_links_undisturbed(self, moves: Iterable[Move]) -> None:
        """The links were read from one matching. They hold in all, stage after stage, unless a move alters one."""
        market, stages, lists = self.market, pools_of(self.market).stages, self.market.worker_lists
        if not stages:
            return
        siblings: dict[str, list[int]] = {}
        for earlier, later in zip(
            stages.earlier[stages.in_use].tolist(), stages.later[stages.in_use].tolist(), strict=True
        ):
            siblings.setdefault(market.workers[earlier], []).append(later)
        for move in moves:
            for later in siblings.get(move.worker, ()):
                left = stages.site[market.firm_index(str(move.before))]
                joined = stages.site[market.firm_index(str(move.after))]
                applied = stages.site[lists.partner[lists.start[later] : lists.start[later + 1]]]
                if left != joined and (left in applied or joined in applied):
                    raise InputError(
                        "no one rotation poset holds this market's stable matchings: "
                        f"{market.worker_label(move.worker)} has more than one stable place, and the priority or "
                        f"list of {market.worker_label(market.workers[later])}, in a later stage, depends on which"
                    )


def reduce_pools(market: Market, tie_break: TieBreak, given: Matching | None, stage: int | None) -> PoolReduction:
    """The market remembers its reductions under the last lottery, unless they depend on `given`."""
    if given is not None and (pools_of(market).stages or market.worker_lists.has_ties()):
        return _reduced(market, tie_break, given, stage)
    remembered: dict[tuple[TieBreak, int | None], PoolReduction] = market.derived("reductions", dict)
    if any(lottery != tie_break for lottery, _ in remembered):
        remembered.clear()
    if (tie_break, stage) not in remembered:
        remembered[tie_break, stage] = _reduced(market, tie_break, given, stage)
    return remembered[tie_break, stage]


def _reduced(market: Market, tie_break: TieBreak, given: Matching | None, stage: int | None) -> PoolReduction:
    stages, firm_of, workers = pools_of(market).stages, None, None
    if given is not None:
        firm_of = given.firm_of
    elif stages:
        firm_of = settle_stages(market, "workers", tie_break).firm_of
    if stages and stage is not None:
        workers = np.flatnonzero(stages.of_worker == stage)
    claims = claims_in_force(market, tie_break, firm_of, workers, favour_placed=given is not None)
    return PoolReduction(market, pool_market(market, claims, tie_break), tie_break, stage, claims=claims)

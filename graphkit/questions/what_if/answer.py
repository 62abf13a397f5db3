"""The answer to `what_if`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphkit.engine.responsive_order import Effect
from graphkit.model.description import Block, Note, WholeTable, listed
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move
from graphkit.model.ties import TieBreak
from graphkit.model.types import FrozenMap, Side
from graphkit.wording.answer import Answer, Groupable, WithMatching
from graphkit.wording.breakdown import Breakdown, breakdown
from graphkit.wording.chains import Chain, chain_json, chains_table, whole_chains
from graphkit.wording.changed_seats import ChangedSeats, PoolChanges
from graphkit.wording.columns import firm_columns, table_of
from graphkit.wording.held_shares import WithHeldShares
from graphkit.wording.moves import firms_after, gains_json, gains_sentence, moves_json, moves_table, whole_moves
from graphkit.wording.results import placements_table

_ROWS = 6


@dataclass(frozen=True, kw_only=True)
class WhatIf(Answer, WithMatching, WithHeldShares, Groupable):
    """The effect of a change of seats on one side's optimal matching."""

    changes: Mapping[str, int]
    """Signed seats by firm, zeros left out. At a firm with pools, the net change."""
    pool_changes: PoolChanges = field(default_factory=FrozenMap)
    supervisor_changes: Mapping[str, int] = field(default_factory=FrozenMap)
    optimal: Side
    matching: Matching = field(repr=False)
    moves: tuple[Move, ...]
    chains: tuple[Chain, ...] = field(repr=False)
    """Applied in order they give `matching`, but for the moves that links add. With supervisors there are none."""
    firms: Mapping[str, Effect]
    """The firms whose workers change; `better` and `worse` hold under every responsive preference."""
    tie_break: TieBreak | None
    baseline: Matching = field(repr=False, compare=False)
    """Internal: the matching that `moves` start from."""

    @property
    def market(self) -> Market:
        """Internal: the market before the change."""
        return self.baseline.market

    def by(self, column: str) -> Breakdown:
        """Who gains and who loses, for each value of a detail of the workers or the firms."""
        return breakdown(column, self.matching, before=self.baseline)

    def own_json(self) -> dict[str, Any]:
        supervised = bool(self.baseline.market.quotas)
        return {
            **self._seats().to_dict(),
            **({"supervisor_changes": dict(self.supervisor_changes)} if supervised else {}),
            **self.shares_json(),
            "optimal": self.optimal,
            "moves": moves_json(self.moves),
            **gains_json(self.moves),
            "firms": dict(self.firms),
            "chains": list(map(chain_json, self.chains)),
        }

    def whole_tables(self) -> dict[str, WholeTable]:
        market = self.baseline.market
        firms = firm_columns(market, list(self.firms))
        effects = [*firms, ("Effect", lambda: list(self.firms.values()))]
        return {
            "moves": whole_moves(market, self.moves),
            "changes": self._seats().whole_table("Seats changed"),
            "chains": whole_chains(market, self.chains),
            "firms": table_of(market.words.Firms, len(self.firms), effects),
            "workers": placements_table(self.matching),
        }

    def own_blocks(self) -> list[Block]:
        market = self.baseline.market
        return [
            f"Suppose that you {self._supposed()}, with {market.words.side(self.optimal)} proposing. "
            + gains_sentence(market, self.moves)
            + self._reseated(),
            moves_table(market, "", sorted(self.moves, key=lambda move: move.gain), _ROWS),
            chains_table(market, self.chains, _ROWS),
            self._effects(),
            self._links_note(),
            Note(self.shares_sentence()),
        ]

    def _seats(self) -> ChangedSeats:
        return ChangedSeats(self.baseline.market, self.changes, self.pool_changes)

    def _supposed(self) -> str:
        loads = [
            f"let {name} supervise {abs(change):,} {'more' if change > 0 else 'fewer'}"
            for name, change in self.supervisor_changes.items()
        ]
        seats = self._seats()
        return listed([seats.phrase(), *loads] if len(seats) or not loads else loads)

    def _reseated(self) -> str:
        """Why a seat may move nobody though many are waiting."""
        market, before, after = self.baseline.market, self.baseline.pool_of, self.matching.pool_of
        if before is None or after is None:
            return ""
        stay = (before != after) & (self.baseline.firm_of == self.matching.firm_of)
        was, now = (int(np.count_nonzero(market.seat_table.beyond_capacity[pool[stay]])) for pool in (before, after))
        ways = {
            "from a guaranteed place above capacity to a seat": was,
            "from a seat to a guaranteed place above capacity": now,
            "from one pool to another": int(np.count_nonzero(stay)) - was - now,
        }
        told = [f"{market.words.count_workers(n)} {'goes' if n == 1 else 'go'} {way}" for way, n in ways.items() if n]
        return f" Without changing {market.words.firm}, {listed(told)}." if told else ""

    def _effects(self) -> str:
        market, words = self.baseline.market, self.baseline.market.words
        weighed = f"one {words.worker} against another" if market.seat_table.is_divided else "numbers against priority"
        told = {
            "better": "better off",
            "worse": "worse off",
            "depends": f"better or worse off, depending on how they weigh {weighed}",
            "same": f"with other {words.workers} of equal rank",
        }
        firms = {effect: [market.firm_label(f) for f, e in self.firms.items() if e == effect] for effect in told}
        return " ".join(f"{words.Firms} {told[effect]}: {listed(names)}." for effect, names in firms.items() if names)

    def _links_note(self) -> Note:
        market = self.baseline.market
        if not market.kind.stage_names:
            return Note("")
        in_chains = firms_after(self.baseline, (move for chain in self.chains for move in chain.moves))
        linked = int(np.count_nonzero(in_chains != self.matching.firm_of))
        return Note(
            "Every stage was run again."
            + f" Because siblings move, the chains alone do not give the place of {market.words.count_workers(linked)}."
            * bool(linked)
        )

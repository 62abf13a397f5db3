"""The answer to `what_if`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphkit.engine.responsive_order import Effect
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move
from graphkit.model.text.description import Block, Note, WholeTable, listed
from graphkit.model.ties import TieBreak
from graphkit.model.types import FrozenMap, Side
from graphkit.wording.answer import Answer, Groupable, WithMatching
from graphkit.wording.breakdown import Breakdown, breakdown
from graphkit.wording.chains import Chain, chain_json, chains_table, whole_chains
from graphkit.wording.changed_seats import ChangedSeats, PoolChanges
from graphkit.wording.columns import firm_columns, table_of
from graphkit.wording.cut_lists import runs_off_a_cut_list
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
    """`{firm: {pool: signed seats}}`, for the firms that have pools."""
    supervisor_changes: Mapping[str, int] = field(default_factory=FrozenMap)
    """The signed change in each supervisor's capacity."""
    withdrawn: tuple[str, ...] = ()
    """The workers who leave. They are in no move."""
    optimal: Side
    """The side that proposes."""
    matching: Matching = field(repr=False)
    """That side's optimal matching after the change."""
    moves: tuple[Move, ...]
    """How it differs from the one before the change."""
    chains: tuple[Chain, ...] = field(repr=False)
    """In order they give `matching`, but for the moves that links add. Empty with withdrawals, or no reduction."""
    firms: Mapping[str, Effect]
    """The firms whose workers change; `better` and `worse` hold under every responsive preference."""
    tie_break: TieBreak | None
    """The lottery that the answer depends on, or None if there were no ties."""
    baseline: Matching = field(repr=False, compare=False)
    """Internal: the matching that `moves` start from."""

    @property
    def market(self) -> Market:
        """Internal: the market before the change."""
        return self.baseline.market

    def by(self, column: str) -> Breakdown:
        """Return who gains and who loses, for each value of a detail.

        Args:
            column: The heading of a detail of the workers or the firms.

        Raises:
            InputError: If there is no such detail.
        """
        return breakdown(column, self.matching, before=self.baseline, absent=self.withdrawn)

    def needs_whole_lists(self) -> bool:
        """Internal: with workers proposing, added seats move nobody down."""
        by_pool = [seats for pools in self.pool_changes.values() for seats in pools.values()]
        removes_seats = min([0, *self.changes.values(), *by_pool, *self.supervisor_changes.values()]) < 0
        return removes_seats or self.optimal == "firms" or runs_off_a_cut_list(self.baseline, self.matching)

    def own_json(self) -> dict[str, Any]:
        answer = self._seats().to_dict()
        if self.market.quotas:
            answer["supervisor_changes"] = dict(self.supervisor_changes)
        if self.withdrawn:
            answer["withdrawn"] = list(self.withdrawn)
        return answer | {
            **self.shares_json(),
            "optimal": self.optimal,
            "moves": moves_json(self.moves),
            **gains_json(self.moves),
            "firms": dict(self.firms),
            "chains": list(map(chain_json, self.chains)),
        }

    def whole_tables(self) -> dict[str, WholeTable]:
        market = self.market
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
        market = self.market
        return [
            f"Suppose that you {self._supposed()}{self._proposing()}. "
            + gains_sentence(market, self.moves)
            + self._reseated(),
            moves_table(market, "", sorted(self.moves, key=lambda move: move.gain), _ROWS),
            chains_table(market, self.chains, _ROWS),
            self._effects(),
            self._links_note(),
            Note(self.shares_sentence()),
        ]

    def _seats(self) -> ChangedSeats:
        return ChangedSeats(self.market, self.changes, self.pool_changes)

    def _proposing(self) -> str:
        return f", with {self.market.words.side(self.optimal)} proposing"

    def _supposed(self) -> str:
        others = [
            f"let {name} supervise {abs(change):,} {'more' if change > 0 else 'fewer'}"
            for name, change in self.supervisor_changes.items()
        ]
        if self.withdrawn:
            others.append(f"withdraw {listed(list(map(self.market.worker_label, self.withdrawn)))}")
        seats = self._seats()
        if others and not len(seats):
            return listed(others)
        return listed([seats.phrase(), *others])

    def _reseated(self) -> str:
        """Say who changes pool within a firm, which is why a seat may move nobody though many are waiting."""
        words, before, after = self.market.words, self.baseline.pool_of, self.matching.pool_of
        if before is None or after is None:
            return ""
        reseated = (before != after) & (self.baseline.firm_of == self.matching.firm_of)
        is_guarantee = self.market.seat_table.beyond_capacity
        from_guarantee = int(np.count_nonzero(is_guarantee[before[reseated]]))
        to_guarantee = int(np.count_nonzero(is_guarantee[after[reseated]]))
        ways = {
            "from a guaranteed place above capacity to a seat": from_guarantee,
            "from a seat to a guaranteed place above capacity": to_guarantee,
            "from one pool to another": int(np.count_nonzero(reseated)) - from_guarantee - to_guarantee,
        }
        parts = [
            f"{words.count_workers(number)} {'goes' if number == 1 else 'go'} {way}"
            for way, number in ways.items()
            if number
        ]
        return f" Without changing {words.firm}, {listed(parts)}." if parts else ""

    def _effects(self) -> str:
        market, words = self.market, self.market.words
        weighed = f"one {words.worker} against another" if market.seat_table.is_divided else "numbers against priority"
        told = {
            "better": "better off",
            "worse": "worse off",
            "depends": f"better or worse off, depending on how they weigh {weighed}",
            "same": f"with other {words.workers} of equal rank",
        }
        sentences = []
        for effect, phrase in told.items():
            if firms := [market.firm_label(firm) for firm in self.firms if self.firms[firm] == effect]:
                sentences.append(f"{words.Firms} {phrase}: {listed(firms)}.")
        return " ".join(sentences)

    def _links_note(self) -> Note:
        market = self.market
        if not market.kind.stage_names:
            return Note("")
        in_chains = firms_after(self.baseline, (move for chain in self.chains for move in chain.moves))
        linked = int(np.count_nonzero(in_chains != self.matching.firm_of))
        note = "Every stage was run again."
        if linked and not self.withdrawn:
            workers = market.words.count_workers(linked)
            note += f" Because siblings move, the chains alone do not give the place of {workers}."
        return Note(note)

"""The answer to `simulate`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Note, Table, WholeTable, count
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints, Side
from graphkit.wording.answer import Answer
from graphkit.wording.columns import TableColumn, firm_columns, ranks_or_blank, table_of, worker_columns
from graphkit.wording.cut_lists import has_cut_list
from graphkit.wording.moves import is_fallback_place

_Z_95 = 1.959964


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation(Answer):
    """How often each worker got each firm. These are estimates, unless the market has no ties."""

    market: Market = field(repr=False)
    """The market that was asked about."""
    lotteries: int
    """How many lotteries the counts are out of."""
    optimal: Side
    """The side that proposes."""
    worker: str | None
    """The worker to whom the sentences and tables are narrowed, if any."""
    firm: str | None
    """The firm whose chance for that worker is given, if any."""
    tie_break: TieBreak | None
    """The first lottery; the others take the following seeds."""
    wins: Ints = field(repr=False)
    """Internal: for each entry of the workers' lists, in how many lotteries it gave the worker's place."""

    def chances(self, worker: str) -> Mapping[str, float]:
        """Return a worker's chance of each firm that they ever got, best first.

        What is missing from 1 is the chance of no place.

        Args:
            worker: An id, or a name that only one worker has.

        Raises:
            InputError: If there is no such worker.
        """
        return self._chances(self.market.worker_index(worker))

    def chance(self, worker: str, firm: str) -> float:
        """Return the share of the lotteries that placed a worker at a firm.

        Args:
            worker: An id, or a name that only one worker has.
            firm: An id, or a name that only one firm has.

        Raises:
            InputError: If there is no such worker or firm.
        """
        return self.chances(worker).get(self.market.firms[self.market.firm_index(firm)], 0.0)

    def needs_whole_lists(self) -> bool:
        """Internal: with workers proposing, only if some lottery leaves one with a cut list unplaced."""
        placed = np.bincount(self.market.worker_lists.owners(), self.wins, len(self.market.workers))
        return self.optimal == "firms" or bool((has_cut_list(self.market) & (placed < self.lotteries)).any())

    def own_json(self) -> dict[str, Any]:
        answer: dict[str, Any] = {"lotteries": self.lotteries, "optimal": self.optimal}
        if self.worker is not None and self.firm is not None:
            chance = self.chance(self.worker, self.firm)
            answer |= {"worker": self.worker, "firm": self.firm, "chance": chance}
            answer["interval"] = list(self._interval(chance))
        chances = {self.market.workers[w]: self._chances(w) for w in self._workers()}
        answer["chances"] = chances
        if self.market.kind.fallback:
            answer["fallback_chances"] = {
                worker: {firm: share for firm, share in own.items() if is_fallback_place(self.market, worker, firm)}
                for worker, own in chances.items()
            }
        return answer

    def csv_rows(self) -> Iterator[Sequence[Cell]]:
        """Internal: the header, then a row a chance above zero."""
        yield "worker", "firm", "chance"
        for w in self._workers():
            for firm, chance in self._chances(w).items():
                yield self.market.workers[w], firm, chance

    def whole_tables(self) -> dict[str, WholeTable]:
        market, lists, words = self.market, self.market.worker_lists, self.market.words
        workers = np.asarray(self._workers(), dtype=np.int32)
        won = np.flatnonzero((self.wins > 0) & np.isin(lists.owners(), workers))
        placed = np.bincount(lists.owners()[won], self.wins[won], len(market.workers))[workers]
        chances: list[TableColumn] = [
            *worker_columns(market, lists.owners()[won]),
            *firm_columns(market, lists.partner[won]),
            ("Choice", lambda: ranks_or_blank(market.choice_ranks[won])),
            ("Chance", lambda: (self.wins[won] / self.lotteries).tolist()),
        ]
        everyone: list[TableColumn] = [
            *worker_columns(market, workers),
            ("Chance of a place", lambda: (placed / self.lotteries).tolist()),
        ]
        return {
            "chances": table_of("Chances", len(won), chances),
            "workers": table_of(words.Workers, len(workers), everyone),
        }

    def origin(self) -> list[tuple[str, Cell]]:
        return [*super().origin(), ("Lotteries drawn, from that seed up", self.lotteries)]

    def own_blocks(self) -> list[Block]:
        return self._everyone() if self.worker is None else self._one(self.worker)

    def lottery_note(self) -> Note:
        if self.tie_break is None and self.market.kind.admits_ties:
            caveat = "Ties are admitted together, so there is no lottery to draw and every outcome is certain."
        elif self.tie_break is None:
            caveat = "The market has no ties, so there is no lottery left to draw and every outcome is certain."
        else:
            seeds = f"seeds from {self.tie_break.seed}, {self.market.words.side(self.optimal)} proposing"
            caveat = f"Estimates from {count(self.lotteries, 'lottery', 'lotteries')} ({seeds}), not proofs."
        return Note(caveat)

    def _one(self, worker: str) -> list[Block]:
        chances = self.chances(worker)
        placed = round(sum(chances.values()) * self.lotteries) / self.lotteries
        chance = placed if self.firm is None else self.chance(worker, self.firm)
        low, high = self._interval(chance)
        margin = f" (95% interval: {low:.1%} to {high:.1%})" if self.tie_break else ""
        label = self.market.firm_label
        outcomes = [
            (f"{label(firm)} (fallback)" if is_fallback_place(self.market, worker, firm) else label(firm), share)
            for firm, share in chances.items()
        ]
        outcomes.append(("no place", 1 - placed))
        rows = [(outcome, 100 * share) for outcome, share in outcomes if share]
        place = label(self.firm) if self.firm else "a place"
        return [
            f"{self.market.worker_label(worker)} gets {place} with a chance of {chance:.1%}{margin}.",
            Table.cut("", ("Outcome", "%"), rows, len(rows), shown=12),
        ]

    def _everyone(self) -> list[Block]:
        workers = len(self.market.workers)
        same_firm = self._workers_with(self.wins == self.lotteries)
        never = workers - self._workers_with(self.wins > 0)
        placed = float(self.wins.sum(dtype=np.int64)) / self.lotteries
        varying = workers - same_firm - never
        words, whole = self.market.words, option("--output or --json", "to_frame()")
        rows = [
            (f"The same {words.firm} every time", same_firm),
            ("No place every time", never),
            ("Depends on the lottery", varying),
        ]
        return [
            f"The lottery changed the outcome for {varying:,} of {words.count_workers(workers)}; "
            f"{placed:,.1f} are placed on average.",
            Table("", ("Outcome", words.Workers), rows, f"name {words.a_worker}, or use {whole}, for the chances"),
        ]

    def _workers_with(self, entries: NDArray[np.bool_]) -> int:
        """How many workers have at least one of these entries of the workers' lists."""
        return len(np.unique(self.market.worker_lists.owners()[entries]))

    def _workers(self) -> Sequence[int]:
        return range(len(self.market.workers)) if self.worker is None else [self.market.worker_index(self.worker)]

    def _chances(self, w: int) -> dict[str, float]:
        lists = self.market.worker_lists
        own = slice(lists.start[w], lists.start[w + 1])
        outcomes = zip(lists.partner[own].tolist(), self.wins[own].tolist(), strict=True)
        return {self.market.firms[f]: wins / self.lotteries for f, wins in outcomes if wins}

    def _interval(self, chance: float) -> tuple[float, float]:
        """Wilson's score interval, which stays honest near 0 and 1."""
        if self.tie_break is None:
            return chance, chance
        spread = _Z_95**2 / self.lotteries
        middle = (chance + spread / 2) / (1 + spread)
        half = sqrt(spread * (chance * (1 - chance) + spread / 4)) / (1 + spread)
        return max(0.0, min(chance, middle - half)), min(1.0, max(chance, middle + half))

"""Who is placed where."""

import math
from collections.abc import ItemsView, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.calls.frames import placements_in
from graphkit.model.couples import NO_COUPLES, Couples
from graphkit.model.edits import MarketEdits
from graphkit.model.errors import FAULTS_SHOWN, Fault, InputError
from graphkit.model.ids import Roster, find
from graphkit.model.market import Market
from graphkit.model.moves import Move, moves_between, places_at
from graphkit.model.rounds import Round
from graphkit.model.stated import NOTHING_STATED, StatedColumns
from graphkit.model.text.description import Block, Described, Table, WholeTable
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, UNLISTED, Ints, Side, frozen

NO_EDITS = MarketEdits()


class Matching(Described, Mapping[str, str]):
    """A read-only mapping from each placed worker to a firm.

    It need not be stable, within capacity or acceptable: a historical allocation is a Matching too.
    """

    def __init__(
        self,
        market: Market,
        firm_of: Ints,
        pool_of: Ints | None = None,
        *,
        edits: MarketEdits = NO_EDITS,
        round: Round | None = None,
        stated: StatedColumns = NOTHING_STATED,
    ) -> None:
        self._market = market
        self._firm_of = frozen(firm_of)
        self._pool_of = frozen(pool_of) if pool_of is not None and market.seat_table.is_divided else None
        self._edits = edits
        self._round = round
        self._stated = stated

    @property
    def market(self) -> Market:
        """The market whose workers and firms these are."""
        return self._market

    @property
    def firm_of(self) -> Ints:
        """Internal: each worker's firm index, or NOBODY."""
        return self._firm_of

    @property
    def pool_of(self) -> Ints | None:
        """Internal: each worker's pool, or NOBODY. None if the market has no pools, or none were recorded."""
        return self._pool_of

    @property
    def edits(self) -> MarketEdits:
        """Internal: the seats and withdrawals that a saved allocation or a round remembers. `market` is under them."""
        return self._edits

    @property
    def round(self) -> Round | None:
        """Internal: None for a first match, or for a table that has forgotten its history."""
        return self._round

    @property
    def stated(self) -> StatedColumns:
        """Internal: the other columns of the table that it was read from."""
        return self._stated

    def in_market(self, market: Market) -> "Matching":
        """Internal: the same places in a market of the same agents and pools, with other seats, lists or details."""
        return Matching(market, self.firm_of, self.pool_of, edits=self.edits, round=self.round, stated=self.stated)

    def remembering(self, edits: MarketEdits, round: Round | None) -> "Matching":
        """Internal: the same places, with this history."""
        return Matching(self.market, self.firm_of, self.pool_of, edits=edits, round=round, stated=self.stated)

    def stating(self, stated: StatedColumns) -> "Matching":
        """Internal: the same places and history, with these other columns."""
        return Matching(self.market, self.firm_of, self.pool_of, edits=self.edits, round=self.round, stated=stated)

    def pools_by_worker(self) -> dict[str, str]:
        """Internal: the pool of each worker who is known to sit in one that has a name."""
        if self.pool_of is None:
            return {}
        names = (*self.market.seat_table.names, "")
        return {
            worker: names[p] for worker, p in zip(self.market.workers, self.pool_of.tolist(), strict=True) if names[p]
        }

    @classmethod
    def of(cls, market: Market, placements: Mapping[Any, Any]) -> "Matching":
        """Make a matching of a market from who is placed where.

        Args:
            market: The market whose workers and firms are named.
            placements: `{worker: firm}`, or a pandas frame or series of the same. A worker who is left out, or whose
                firm is None or NaN, is unmatched.

        Returns:
            The matching. Only its ids are checked: `audit` says whether it is stable.

        Raises:
            InputError: If an id is unknown, or a worker is placed at two firms.
        """
        if isinstance(placements, Matching):
            if placements.market is market and type(placements) is cls:
                return placements
            if placements.market.has_agents_of(market):
                return cls(market, placements.firm_of)
        if not hasattr(placements, "items"):
            advice = "use its .matching" if hasattr(placements, "matching") else "read_allocation reads one from a file"
            raise InputError(f"an allocation is a {{worker: firm}} mapping, not {placements!r:.60}; {advice}")
        is_frame = hasattr(placements, "iloc")
        pairs = placements_in(placements, market) if is_frame else placements.items()
        return cls(market, _firm_of_each(market, pairs))

    @property
    def unmatched(self) -> tuple[str, ...]:
        """The workers who have no place, in id order."""
        return tuple(self.market.workers[w] for w in np.flatnonzero(self.firm_of == NOBODY).tolist())

    @property
    def taking_part(self) -> int:
        """Internal: how many workers there are, less those who have withdrawn."""
        roster = self.market.worker_roster
        return len(roster.ids) - sum(roster.find_id(worker) is not None for worker in self.edits.withdrawn)

    def workers_at(self, firm: str) -> tuple[str, ...]:
        """The workers placed at a firm.

        Args:
            firm: An id, or a name that only one firm has.

        Returns:
            Their ids, sorted.

        Raises:
            InputError: If there is no such firm.
        """
        held = np.flatnonzero(self.firm_of == self.market.firm_index(firm))
        return tuple(self.market.workers[w] for w in held.tolist())

    @cached_property
    def loads(self) -> Ints:
        """Internal: how many workers each firm holds."""
        return frozen(np.bincount(self.firm_of[self.firm_of != NOBODY], minlength=len(self.market.firms)))

    @cached_property
    def worker_ranks(self) -> Ints:
        """Internal: which of their choices each worker has; 0 if unmatched, or placed by a fallback or off the list."""
        return self.market.kind.choice_ranks(np.arange(len(self.firm_of)), self.list_ranks)

    @property
    def by_fallback(self) -> NDArray[np.bool_]:
        """Internal: by worker, whether their place is a fallback offer."""
        by_fallback: NDArray[np.bool_] = (self.list_ranks != self.worker_ranks) & bool(self.market.kind.fallback)
        return by_fallback

    @property
    def past_unfinished_list(self) -> Ints:
        """Internal: the workers about whom nothing can be said until more of their fallback entries are built."""
        fallback = self.market.kind.fallback
        return frozen(np.flatnonzero(fallback.is_unfinished * (self.list_ranks == 0)) if fallback else [])

    def on_finished_lists(self) -> "Matching":
        """Internal: itself. Raises `InputError` if fallback entries that are not yet built could bear on it."""
        if len(self.past_unfinished_list):
            raise InputError(
                "this question cannot honour this market's fallback offers, which at this size are worked out for one "
                "outcome at a time, so it gives no answer"
            )
        return self

    @cached_property
    def list_ranks(self) -> Ints:
        """Internal: as `worker_ranks`, but counting on through the fallback entries."""
        lists = self.market.worker_lists
        owners = lists.owners()
        held = lists.partner == self.firm_of[owners]
        ranks = np.zeros(len(self.firm_of), dtype=np.int32)
        ranks[owners[held]] = lists.rank[held]
        if couples := self._ranked_as_couples:  # A member has the couple's choice, on its joint list.
            is_placed = self.firm_of[couples.members] != NOBODY
            ranks[couples.members] = couples.choices_held(self.firm_of)[:, None] * is_placed
        return frozen(ranks)

    @property
    def comparable_ranks(self) -> Ints:
        """Internal: as `list_ranks`, but with UNLISTED for 0, so that of two places the lower is always the better."""
        return frozen(np.where(self.list_ranks > 0, self.list_ranks, UNLISTED))

    @property
    def _ranked_as_couples(self) -> Couples:
        return self.market.couples

    def rank_counts(self) -> dict[int, int]:
        """How many workers hold their first choice, their second, and so on.

        Returns:
            The number of workers by rank, from 1. A rank that nobody holds is left out.
        """
        return {rank: n for rank, n in enumerate(np.bincount(self.worker_ranks).tolist()) if rank and n}

    def moves_to(self, other: "Matching") -> tuple[Move, ...]:
        """The workers that another matching places differently.

        Args:
            other: A matching of the same workers and firms.

        Returns:
            A `Move` for each of them, from this matching to `other`, in id order. The ranks of one who is in a couple
            in both are the couple's, on its joint list.
        """
        moved = np.flatnonzero(self.firm_of != other.firm_of)
        before = places_at(self.market, moved, self.firm_of[moved])
        after = places_at(other.market, moved, other.firm_of[moved])
        if self._ranked_as_couples and other._ranked_as_couples:
            couple_before, couple_after = (m.market.couples.of_workers(len(m.firm_of))[moved] for m in (self, other))
            is_member = (couple_before != NOBODY) & (couple_after != NOBODY)
            before.rank[is_member] = self.market.couples.choices_held(self.firm_of)[couple_before[is_member]]
            after.rank[is_member] = other.market.couples.choices_held(other.firm_of)[couple_after[is_member]]
        return moves_between(self.market, moved, before, after)

    def to_dict(self) -> dict[str, str]:
        """Returns a plain `{worker: firm}` of the workers who are placed, in id order."""
        placed = self.firm_of != NOBODY
        firms = map(self.market.firms.__getitem__, self.firm_of[placed].tolist())
        return dict(zip(compress(self.market.workers, placed.tolist()), firms, strict=True))

    def items(self) -> ItemsView[str, str]:
        """Returns the `(worker, firm)` pairs of the workers who are placed, in id order."""
        return self.to_dict().items()

    def describe(self) -> list[Block]:
        placed = np.flatnonzero(self.firm_of != NOBODY)
        market, words = self.market, self.market.words
        rows = (
            (market.worker_label(market.workers[w]), market.firm_label(market.firms[self.firm_of[w]])) for w in placed
        )
        return [
            f"{len(self):,} of {words.count_workers(len(self.firm_of))} placed.",
            Table.cut("", (words.Worker, words.Firm), rows, len(self)),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        firms, words = (*self.market.firms, None), self.market.words

        def rows() -> Iterator[tuple[str, str | None]]:
            return zip(self.market.workers, map(firms.__getitem__, self.firm_of.tolist()), strict=True)

        return {"workers": WholeTable(words.Workers, (words.Worker, words.Firm), len(self.firm_of), rows)}

    def __getitem__(self, worker: str) -> str:
        w = find(self.market.workers, worker)
        if w is None or self.firm_of[w] == NOBODY:
            raise KeyError(worker)
        return self.market.firms[self.firm_of[w]]  # type: ignore[no-any-return]

    def __iter__(self) -> Iterator[str]:
        return (self.market.workers[w] for w in np.flatnonzero(self.firm_of != NOBODY).tolist())

    def __len__(self) -> int:
        return int(np.count_nonzero(self.firm_of != NOBODY))

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return f"Matching({self.to_dict()!r})" if len(self) <= 20 else f"<Matching: {len(self):,} placed>"


class MatchingByOwnRanks(Matching):
    """Here a member of a couple has the rank of their own list, which is what the best assignments go by.

    `Matching.of` makes an ordinary matching of it, as any question about stability needs.
    """

    @property
    def _ranked_as_couples(self) -> Couples:
        return NO_COUPLES


def stable_outcome(market: Market, side: Side, tie_break: TieBreak) -> Matching:
    """The stable matching that deferred acceptance gives with `side` proposing, whatever the market's kind."""
    return market.kind.solve(market, side, tie_break).on_finished_lists()


def _firm_of_each(market: Market, pairs: Iterable[tuple[Any, Any]]) -> Ints:
    """By worker: the position of the firm that these pairs of ids give it, or NOBODY."""
    workers, firms = market.worker_roster, market.firm_roster
    unknown: list[tuple[Roster, object]] = []
    given: dict[int, int] = {}
    for worker, firm in pairs:
        w = workers.find(worker)
        f = NOBODY if _is_blank(firm) else firms.find(firm)
        if w is None:
            unknown.append((workers, worker))
        elif f is None:
            unknown.append((firms, firm))
        elif given.setdefault(w, f) != f:
            raise InputError(f"{workers.noun} {market.workers[w]!r:.200} is placed twice, differently")
    if unknown:
        raise InputError([Fault(roster.unknown(name)) for roster, name in unknown[:FAULTS_SHOWN]], len(unknown))
    firm_of = np.full(len(market.workers), NOBODY, dtype=np.int32)
    firm_of[list(given)] = list(given.values())
    return firm_of


def _is_blank(firm: object) -> bool:
    return firm is None or (isinstance(firm, float) and math.isnan(firm))

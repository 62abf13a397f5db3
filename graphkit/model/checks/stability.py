"""An allocation's standing against the lists as submitted, in arrays, with its rows built on demand."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from graphkit.model.lists import opens_run, runs
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY, UNLISTED, FrozenMap, Ints, frozen

if TYPE_CHECKING:  # The errors are worked out from a check, so they can be named here but not imported.
    from graphkit.model.checks.firm_errors import AllocationErrors

ROWS_AT_ONCE = 10_000


class BlockingPair(NamedTuple):
    """A worker and a firm who would both rather be together, with the evidence."""

    worker: str
    firm: str
    kind: Literal["envy", "vacancy"]
    worker_rank: int | None
    """The worker's rank of the firm. This and `placed_rank` are None for a fallback offer."""
    placed_at: str | None
    placed_rank: int | None
    firm_rank: int
    """The firm's rank of the worker."""
    took_instead: str | None
    """With envy, the worst worker that the firm holds."""
    took_rank: int | None
    """None also if the firm does not list that worker."""


class FirmRow(NamedTuple):
    firm: str
    capacity: int
    load: int
    applicants: int
    first_choices: int
    unmatched_applicants: int
    waiting: int
    """Workers it lists who would rather be there."""
    cutoff: int | None
    """Its rank of the worst worker it holds; None if it holds nobody or someone it does not list, or has pools."""
    blocking_pairs: int


class FirmCounts(NamedTuple):
    """By firm."""

    waiting: Ints
    """The workers it lists who would rather be there."""
    envy: Ints
    """Its blocking pairs with someone of lower priority in the seat."""
    vacancy: Ints
    """Its other blocking pairs."""


class RankedClaims(NamedTuple):
    """Workers' standings at firms, a row for each pool tried. Without pools, a firm is its own one pool."""

    worker: Ints
    application: Ints
    """The entry of the workers' lists."""
    pool: Ints
    rank: Ints
    """On the list of the pool, of the firm, or of its supervisor."""
    claim: Ints
    """With pools, the position in their arrays."""

    @classmethod
    def of_lists(cls, market: Market, applications: NDArray[Any]) -> "RankedClaims":
        """Those of these applications that the firm lists back."""
        lists = market.worker_lists
        listed = frozen(applications[market.mirror[applications] != NOBODY])
        worker = frozen(lists.owners_at(listed))
        return cls(worker, listed, lists.partner[listed], market.firm_lists.rank[market.mirror[listed]], listed)

    def where(self, kept: NDArray[Any] | slice) -> "RankedClaims":
        return RankedClaims(
            self.worker[kept], self.application[kept], self.pool[kept], self.rank[kept], self.claim[kept]
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class StabilityCheck:
    """What a kind's `check` gives. A rank is UNLISTED where there is none, and 0 where a pool holds nobody."""

    allocation: Matching
    own_rank: Ints
    """By worker: its rank of its firm."""
    rank_there: Ints
    """By worker: how its firm ranks it."""
    pool_of: Ints
    """By worker. NOBODY also for one whom the pools of its firm would not keep."""
    preference: Ints
    """By application: lower is better. It is the rank, unless a family application lifted some."""
    wants_before: Ints
    """By worker: it would rather have any application of a lower `preference`."""
    worst_rank: Ints
    """By pool: that of the last one taken. Where only its quota is full, that of the quota's last."""
    worst_worker: Ints
    """By pool: who that is."""
    room: Ints
    """By pool: its free seats."""
    load: Ints
    """By pool: how many it holds. A worker whom no pool seats is counted too, so these add up to the firm's."""
    excess: Ints
    """By firm: how many of those it holds it would not keep. A guaranteed place is no excess."""
    blocking: Ints
    """The applications that block, as entries of the workers' lists."""
    blocking_entries: Ints = field(default_factory=lambda: frozen([]))
    """The entries of couples' lists that block. No application of a couple's member is in `blocking`."""
    could_open: Ints = field(default_factory=lambda: frozen([]))
    """The closed firms that block. No application to a closed firm is in `blocking`."""
    claims: RankedClaims | None = None
    """Of every application, in their order and then as tried. None if they can be read off the firms' lists."""
    tied: Mapping[int, bool] = field(default_factory=FrozenMap)
    """Firms where ties leave the findings open. True: every tie-break leaves one, but no one is left by all.
    False: there were too many tie-breaks to try, so some may be missing."""
    counted: FirmCounts | None = None
    """If the kind came by the counts on its way. Otherwise they are worked out when asked for."""

    @cached_property
    def _counts(self) -> FirmCounts:
        if self.counted is not None:
            return self.counted
        deciding = self.deciding(self.blocking)
        envy = self._by_firm(deciding.application[deciding.rank < self.worst_rank[deciding.pool]])
        return FirmCounts(self._by_firm(self.wanted()), envy, self._by_firm(self.blocking) - envy)

    def _by_firm(self, applications: NDArray[Any]) -> Ints:
        market = self.allocation.market
        return frozen(np.bincount(market.worker_lists.partner[applications], minlength=len(market.firms)))

    @property
    def waiting(self) -> Ints:
        return self._by_firm(self.wanted_choices()) if self.allocation.market.kind.fallback else self._counts.waiting

    @property
    def envy(self) -> Ints:
        return self._counts.envy

    @property
    def vacancy(self) -> Ints:
        return self._counts.vacancy

    @property
    def stable(self) -> bool | None:
        """Whether the allocation is stable. None if no fault was found, but some firm's ties were too many to try."""
        if self.blocks or not self.keeps_to_limits:
            return False
        if any(self.tied.values()):
            return False
        if self.tied:
            return None
        return True

    @property
    def blocks(self) -> int:
        """How many single workers with a firm, couples with an entry, and closed firms block."""
        return len(self.blocking) + len(self.blocking_entries) + len(self.could_open)

    @property
    def keeps_to_limits(self) -> bool:
        """Whether everyone is placed as the lists allow, and every capacity, quota and minimum is kept to."""
        is_overfull = self.excess.any() or self.quota_excess().any()
        return not (is_overfull or len(self.unacceptable()) or len(self.under_minimum()))

    @cached_property
    def errors(self) -> "AllocationErrors":
        """Who was denied a seat and who wrongly admitted. It is worked out when first asked for."""
        return self.allocation.market.kind.errors(self)

    @cached_property
    def last_in_extra_seats(self) -> RankedClaims:
        """For each pool that went past its last seat for a wrong admission, the claim of the lowest one so taken.

        No pool seats such a worker, so `worst_rank` leaves them out. They count in the last pool that they try.
        """
        market, lists = self.allocation.market, self.allocation.market.worker_lists
        if not (market.seat_table.is_divided and self.excess.any()):
            return self.claims_of(frozen([]))
        extra = self.errors.admitted[self.pool_of[self.errors.admitted] == NOBODY]
        owner = lists.owners()
        is_own = np.isin(owner, extra) & (lists.partner == self.allocation.firm_of[owner])
        claims = self.claims_of(np.flatnonzero(is_own))
        claims = claims.where(self.worst_rank[claims.pool] > 0)
        claims = claims.where(np.diff(claims.application, append=NOBODY) != 0)
        claims = claims.where(claims.rank > self.worst_rank[claims.pool])
        claims = claims.where(np.lexsort((claims.rank, claims.pool)))
        return claims.where(np.diff(claims.pool, append=NOBODY) != 0)

    @cached_property
    def cutoff_rank(self) -> Ints:
        """By pool: how far down its list it went. That is `worst_rank`, unless it gave an extra seat."""
        rank = self.worst_rank.copy()
        rank[self.last_in_extra_seats.pool] = self.last_in_extra_seats.rank
        return frozen(rank)

    @property
    def follows_record(self) -> bool:
        """Whether everyone sits in the pool that the allocation recorded, and in none that was worked out."""
        recorded = self.allocation.pool_of
        return recorded is not None and np.array_equal(recorded, self.pool_of)

    def unacceptable(self) -> Ints:
        """The workers placed where one side does not list the other."""
        unlisted = np.maximum(self.own_rank, self.rank_there) == UNLISTED
        return np.flatnonzero(unlisted & (self.allocation.firm_of != NOBODY)).astype(np.int32)

    def under_minimum(self) -> Ints:
        """The firms that hold somebody, but fewer than their minimum."""
        loads = self.allocation.loads
        return frozen(np.flatnonzero((loads > 0) & (loads < self.allocation.market.minimums)))

    def blocking_workers(self) -> Ints:
        """The workers in a blocking pair."""
        pairs_by_worker = np.diff(np.searchsorted(self.blocking, self.allocation.market.worker_lists.start))
        return frozen(np.flatnonzero(pairs_by_worker))

    def quota_excess(self) -> Ints:
        """By quota: how many its firms hold beyond its capacity."""
        quotas = self.allocation.market.quotas
        return frozen(np.maximum(quotas.loads(self.allocation.loads) - quotas.capacity, 0))

    def wanted(self, firm: int | None = None) -> Ints:
        """The applications, to any firm or to one, that their worker would rather have and that the firm lists."""
        market, lists = self.allocation.market, self.allocation.market.worker_lists
        better: NDArray[Any]
        if firm is None:
            better = np.flatnonzero(self.preference < np.repeat(self.wants_before, np.diff(lists.start)))
        else:
            made = frozen(np.flatnonzero(lists.partner == firm))
            applicant = lists.owners_at(made)
            better = made[self.preference[made] < self.wants_before[applicant]]
        if self.claims is None:
            return frozen(better[market.mirror[better] != NOBODY])
        listed = np.zeros(market.entries, dtype=bool)
        listed[self.claims.application] = True
        return frozen(better[listed[better]])

    def wanted_choices(self) -> Ints:
        """Those of `wanted` that the workers listed themselves, which alone are demand."""
        wanted = self.wanted()
        return frozen(wanted[self.allocation.market.choice_ranks[wanted] > 0])

    def claims_of(self, applications: NDArray[Any]) -> RankedClaims:
        """The claims of these applications, in the order given and then as tried. One not listed back has none."""
        if self.claims is None:
            return RankedClaims.of_lists(self.allocation.market, applications)
        claims, asked = self.claims, frozen(applications)
        first, end = np.searchsorted(claims.application, asked), np.searchsorted(claims.application, asked, "right")
        return claims.where(runs(first, end - first))

    def seated(self, workers: NDArray[Any]) -> RankedClaims:
        """The claims by which these workers hold their places. One who holds none by a claim is left out."""
        lists, workers = self.allocation.market.worker_lists, workers[workers != NOBODY]
        lengths = lists.start[workers + 1] - lists.start[workers]
        entries = runs(lists.start[workers], lengths)
        own_firm = np.repeat(self.allocation.firm_of[workers], lengths)
        claims = self.claims_of(entries[lists.partner[entries] == own_firm])
        return claims.where(claims.pool == self.pool_of[claims.worker])

    def deciding(self, applications: NDArray[Any]) -> RankedClaims:
        """The one claim that decides each of these applications.

        It is the first that outranks a pool's last, or else the first to a free seat, or else simply the first.
        """
        claims = self.claims_of(applications)
        if not self.allocation.market.seat_table.is_divided:
            return claims
        outranks = claims.rank < self.worst_rank[claims.pool]
        has_room = self.room[claims.pool] > 0
        if self.allocation.market.kind.admits_ties:  # A pool has room for all who are tied with its last.
            has_room |= claims.rank == self.worst_rank[claims.pool]
        weakness = np.select([outranks, has_room], [0, 1], 2)
        # Sorting each application's claims among themselves brings the strongest to where its first one stood.
        opens_application = opens_run(claims.application)
        strongest_first = np.argsort(np.cumsum(opens_application) * 3 + weakness, kind="stable")
        return claims.where(strongest_first[opens_application])

    def fitted_changes(self) -> dict[int, int]:
        """For plain lists: the least change that leaves no firm overfull, and none both wanted and with room."""
        excess = self.allocation.loads - self.allocation.market.capacity
        firms = np.flatnonzero((excess > 0) | ((excess < 0) & (self.waiting > 0)))
        return dict(zip(firms.tolist(), excess[firms].tolist(), strict=True))

    def firm_rows(self) -> tuple[FirmRow, ...]:
        """A row for each firm, in the market's order."""
        market, lists = self.allocation.market, self.allocation.market.submitted.worker_lists
        firms = len(market.firms)
        is_from_unmatched = np.repeat(self.allocation.firm_of == NOBODY, np.diff(lists.start))
        rows = map(
            FirmRow,
            market.firms,
            market.capacity.tolist(),
            self.allocation.loads.tolist(),
            np.bincount(lists.partner, minlength=firms).tolist(),
            np.bincount(lists.partner[lists.rank == 1], minlength=firms).tolist(),
            np.bincount(lists.partner[is_from_unmatched], minlength=firms).tolist(),
            self.waiting.tolist(),
            map(listed_rank, self._firm_cutoffs().tolist()),
            (self.envy + self.vacancy).tolist(),
        )
        return tuple(rows)

    def _firm_cutoffs(self) -> NDArray[Any]:
        """By firm: the rank of the last one taken. It is 0 where several pools hold the seats, each with its own."""
        table = self.allocation.market.seat_table
        if not table.is_divided:
            return self.worst_rank
        has_one_pool = np.bincount(table.firm_of[~table.beyond_capacity], minlength=len(table.start) - 1) == 1
        return np.where(has_one_pool, np.maximum.reduceat(self.cutoff_rank, table.start[:-1]), 0)

    def first_pair(self, kind: Literal["envy", "vacancy"]) -> BlockingPair:
        """The first blocking pair of this kind at the first firm that has one. There must be one."""
        firms = self.allocation.market.worker_lists.partner[self.blocking]
        f = np.flatnonzero(self.envy if kind == "envy" else self.vacancy)[0]
        return next(pair for pair in self.pairs_at(self.blocking[firms == f]) if pair.kind == kind)

    def pairs_at(self, entries: Ints) -> Iterator[BlockingPair]:
        """These blocking applications, each with its evidence."""
        market, lists = self.allocation.market, self.allocation.market.worker_lists
        claims = self.deciding(entries)
        rows = zip(
            claims.worker.tolist(),
            lists.partner[entries].tolist(),
            market.choice_ranks[entries].tolist(),
            self.allocation.firm_of[claims.worker].tolist(),
            self.allocation.worker_ranks[claims.worker].tolist(),
            claims.rank.tolist(),
            self.worst_worker[claims.pool].tolist(),
            self.worst_rank[claims.pool].tolist(),
            strict=True,
        )
        for w, f, worker_rank, own_firm, own_rank, firm_rank, worst_worker, worst_rank in rows:
            is_envy = firm_rank < worst_rank
            yield BlockingPair(
                market.workers[w],
                market.firms[f],
                "envy" if is_envy else "vacancy",
                listed_rank(worker_rank),
                None if own_firm == NOBODY else market.firms[own_firm],
                listed_rank(own_rank),
                firm_rank,
                market.workers[worst_worker] if is_envy else None,
                listed_rank(worst_rank) if is_envy else None,
            )


class BlockingPairs(Sequence[BlockingPair]):
    """By worker, then by the worker's list. Each costs four bytes until it is read."""

    def __init__(self, check: StabilityCheck) -> None:
        self._check = check

    def __len__(self) -> int:
        return len(self._check.blocking)

    @overload
    def __getitem__(self, index: int) -> BlockingPair: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[BlockingPair]: ...
    def __getitem__(self, index: int | slice) -> BlockingPair | Sequence[BlockingPair]:
        pairs = tuple(self._check.pairs_at(np.atleast_1d(self._check.blocking[index])))
        return pairs if isinstance(index, slice) else pairs[0]

    def __iter__(self) -> Iterator[BlockingPair]:
        for first in range(0, len(self), ROWS_AT_ONCE):
            yield from self[first : first + ROWS_AT_ONCE]

    def __repr__(self) -> str:
        return f"<{len(self):,} blocking pairs>"


def check_stability(allocation: Matching) -> StabilityCheck:
    """The ranks, cutoffs, demand and findings of any allocation, as its market's kind defines them."""
    return allocation.market.kind.check(allocation.on_finished_lists())


def listed_rank(rank: int) -> int | None:
    """A rank as answers give it: None in place of the 0 or UNLISTED that stands for no rank."""
    return None if rank in (0, UNLISTED) else rank

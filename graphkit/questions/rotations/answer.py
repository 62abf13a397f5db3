"""The rotation poset, which holds every stable matching of a market."""

from __future__ import annotations

import json
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from graphkit.model.closed_sets import ClosedSets
from graphkit.model.errors import InputError, TooLargeError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.partial_order import PartialOrder
from graphkit.model.text.description import Block, Note, WholeTable, count
from graphkit.model.ties import TieBreak
from graphkit.model.types import Ints
from graphkit.questions.rotations.counts import COUNTED_DIGITS, COUNTING_LIMITS, stated_count
from graphkit.questions.rotations.lattice import Lattice, lattice_of
from graphkit.questions.rotations.rotation import Rotation
from graphkit.questions.rotations.sentences import poset_verdict, rules_notes
from graphkit.questions.rotations.tables import poset_tables, short_table
from graphkit.wording.cross_check import Checkable
from graphkit.wording.lottery import provenance

if TYPE_CHECKING:
    import networkx as nx

    from graphkit.drawing.scene import Scene


class OverPools(NamedTuple):
    """The poset of the market in which each pool is a firm, which knows who sits in which pool."""

    poset: RotationPoset
    ids: Sequence[int]
    """The id there of each rotation that moves a worker between firms."""


@dataclass(frozen=True, kw_only=True, repr=False)
class RotationPoset(Checkable):
    """All the stable matchings: one for each set of rotations that holds its members' predecessors."""

    worker_optimal: Matching
    """The matching before any rotation."""
    rotations: tuple[Rotation, ...]
    """Every rotation. Their ids run from 1, and each comes after all that precede it."""
    precedes: tuple[tuple[int, int], ...]
    """Pairs of ids (earlier, later), without those that other pairs imply."""
    tie_break: TieBreak | None
    """With ties, these are the stable matchings of the strict market that this lottery makes."""
    pool_only_rotations: int = 0
    """How many rotations are left out because they move workers only between the pools of a firm."""
    over_pools: OverPools | None = field(default=None, compare=False)
    """Internal: None unless the market has pools."""

    @property
    def market(self) -> Market:
        """The market whose stable matchings these are."""
        return self.worker_optimal.market

    @cached_property
    def order(self) -> PartialOrder:
        """Internal: the poset on `id - 1`."""
        return PartialOrder(len(self.rotations), [(earlier - 1, later - 1) for earlier, later in self.precedes])

    @cached_property
    def count(self) -> int | None:
        """How many stable matchings there are; None if counting gave up at its limit."""
        return stated_count(self._closed_sets)

    def matching(self, rotations: Iterable[int]) -> Matching:
        """Return the stable matching reached by applying some rotations, and all that precede them.

        Args:
            rotations: Their ids.

        Raises:
            InputError: If no rotation has one of the ids.
        """
        ids = list(rotations)
        for given in ids:
            if given not in range(1, len(self.rotations) + 1):
                raise InputError(
                    f"there is no rotation {given!r}: the market has {count(len(self.rotations), 'rotation')}"
                )
        firm_of = self.worker_optimal.firm_of.copy()
        applied = sorted(self.order.closure(int(given) - 1 for given in ids))
        for index in applied:
            workers, _, joined = self._indices[index]
            firm_of[workers] = joined
        if self.over_pools is None:
            return Matching(self.market, firm_of)
        seated = self.over_pools.poset.matching(self.over_pools.ids[index] for index in applied)
        return Matching(self.market, firm_of, pool_of=seated.firm_of)

    def rotations_of(self, matching: Mapping[str, str]) -> tuple[int, ...]:
        """Return the ids of the rotations that lead to a stable matching.

        Args:
            matching: `{worker: firm}`.

        Raises:
            InputError: If the matching is not one of the poset's.
        """
        target = Matching.of(self.market, matching).firm_of
        firm_of = self.worker_optimal.firm_of.copy()
        applied: set[int] = set()
        for index, (workers, _, joined) in enumerate(self._indices):
            if applied.issuperset(self.order.before[index]) and firm_of[workers[0]] != target[workers[0]]:
                firm_of[workers] = joined
                applied.add(index)
        if not np.array_equal(firm_of, target):
            lottery = " once this lottery has broken the ties" if self.tie_break else ""
            raise InputError(f"the matching is not stable{lottery}, so no rotations lead to it")
        return tuple(index + 1 for index in sorted(applied))

    def matchings(self) -> Iterator[Matching]:
        """Yield every stable matching once, starting with the worker-optimal one. Each is made when asked for."""
        yield self.worker_optimal
        firm_of = self.worker_optimal.firm_of.copy()
        for index, added in self.order.tour():
            workers, left, joined = self._indices[index]
            firm_of[workers] = joined if added else left
            if added:
                yield Matching(self.market, firm_of.copy())

    def meet(self, one: Mapping[str, str], other: Mapping[str, str]) -> Matching:
        """Return the stable matching that gives each worker the better of their places in two others.

        It applies the rotations that both do.

        Args:
            one: A stable matching, as `{worker: firm}`.
            other: Another.

        Raises:
            InputError: If either is not one of the poset's.
        """
        return self.matching(set(self.rotations_of(one)) & set(self.rotations_of(other)))

    def join(self, one: Mapping[str, str], other: Mapping[str, str]) -> Matching:
        """Return the stable matching that gives each worker the worse of their places in two others.

        It applies the rotations that either does.

        Args:
            one: A stable matching, as `{worker: firm}`.
            other: Another.

        Raises:
            InputError: If either is not one of the poset's.
        """
        return self.matching(set(self.rotations_of(one)) | set(self.rotations_of(other)))

    def compare(
        self, one: Mapping[str, str], other: Mapping[str, str]
    ) -> Literal["same", "better", "worse", "incomparable"]:
        """Return how the workers find one stable matching beside another. The firms find the opposite.

        Args:
            one: A stable matching, as `{worker: firm}`.
            other: Another.

        Returns:
            `better` if every worker whom they place differently prefers `one`, `worse` if all those prefer `other`,
            and `incomparable` if they disagree. A tie on a worker's list counts as the lottery broke it.

        Raises:
            InputError: If either is not one of the poset's.
        """
        in_one, in_other = set(self.rotations_of(one)), set(self.rotations_of(other))
        if in_one == in_other:
            return "same"
        if in_one < in_other:
            return "better"
        return "worse" if in_one > in_other else "incomparable"

    def median(self) -> Matching:
        """Return the stable matching that gives each worker the middle one of their places in all of them.

        Of two middle places it is the better (Teo and Sethuraman, 1998). It applies the rotations that more than half
        of the stable matchings apply.

        Raises:
            TooLargeError: If counting gave up at its limit.
        """
        self._counted("the median")
        shares = zip(self.rotations, self._rotation_shares, strict=True)
        return self.matching(rotation.id for rotation, share in shares if share > Fraction(1, 2))

    def random_matching(self, seed: int | None = None) -> Matching:
        """Return a stable matching drawn at random, each with exactly the same chance.

        Args:
            seed: The same seed gives the same draw. With None each call draws afresh.

        Raises:
            InputError: If the seed is not a whole number of at least 0.
            TooLargeError: If counting gave up at its limit.
        """
        if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
            raise InputError(f"the seed of a draw must be a whole number of at least 0, not {seed!r:.60}")
        draw = random.Random(None if seed is None else int(seed))
        number = draw.randrange(self._counted("a uniform draw"))
        return self.matching(index + 1 for index in self._closed_sets.numbered(number))

    def pair_shares(self) -> dict[tuple[str, str], Fraction]:
        """Return, for each (worker, firm) of `stable_pairs`, the exact share of the stable matchings that have it.

        Raises:
            TooLargeError: If counting gave up at its limit.
        """
        self._counted("a pair's share")
        shares = dict.fromkeys(self.worker_optimal.items(), Fraction(1))
        # Each matching that applies a rotation has taken its workers from one firm to the next.
        for rotation, share in zip(self.rotations, self._rotation_shares, strict=True):
            for move in rotation.moves:
                shares[move.worker, str(move.before)] -= share
                shares[move.worker, str(move.after)] = share
        return shares

    @property
    def is_counted(self) -> bool:
        """Internal: whether each part was counted. That may be so though `count`, their product, is too long."""
        return self._closed_sets.count is not None

    def possible_firms(self, worker: str) -> tuple[str, ...]:
        """Return the firms that a worker has in some stable matching, best first. There may be none.

        Args:
            worker: An id, or a name that only one worker has.

        Raises:
            InputError: If there is no such worker.
        """
        worker = self.market.workers[self.market.worker_index(worker)]
        if worker not in self.worker_optimal:
            return ()
        return (self.worker_optimal[worker], *self._later_firms.get(worker, ()))

    def stable_pairs(self) -> list[tuple[str, str]]:
        """Return every (worker, firm) that is together in some stable matching."""
        return [
            (worker, firm)
            for worker, best in self.worker_optimal.items()
            for firm in (best, *self._later_firms.get(worker, ()))
        ]

    def lattice(self) -> Lattice:
        """Return the lattice of all the stable matchings, for its `to_networkx` and for `write_graph`.

        Raises:
            TooLargeError: If there are more than 10,000.
        """
        return lattice_of(self)

    def scene(self) -> Scene:
        """Internal: the drawing."""
        from graphkit.questions.rotations.drawing import poset_scene

        return poset_scene(self)

    def to_networkx(self, *, moves_as_text: bool = False) -> nx.DiGraph[int]:
        """Return a directed acyclic graph on the rotations' ids, with an edge for each pair in `precedes`.

        Args:
            moves_as_text: Give each node's `moves` as JSON text. NetworkX's `write_graphml` needs this, since GraphML
                cannot hold a list.
        """
        import networkx as nx

        graph: nx.DiGraph[int] = nx.DiGraph(**provenance(self.market, self.tie_break))
        for rotation in self.rotations:
            facts = rotation.to_dict()
            if moves_as_text:
                facts["moves"] = json.dumps(facts["moves"], ensure_ascii=False)
            graph.add_node(facts.pop("id"), label=f"Rotation {rotation.id}", **facts)
        graph.add_edges_from(self.precedes)
        return graph

    def own_json(self) -> dict[str, Any]:
        answer: dict[str, Any] = {
            "rotations": [rotation.to_dict() for rotation in self.rotations],
            "precedes": [list(pair) for pair in self.precedes],
            "stable_matchings": self.count,
        }
        if self.market.seat_table.is_divided:
            answer["pool_only_rotations"] = self.pool_only_rotations
        return answer

    def verdict(self) -> str:
        """Internal: how many stable matchings there are, and how far they differ."""
        return poset_verdict(self)

    def caveats(self) -> list[Note]:
        """Internal: what was counted as one, and what the answer hangs on."""
        return [*rules_notes(self), *self.caveat_notes(), self.lottery_note()]

    def own_blocks(self) -> list[Block]:
        limit = f"Counting gives up past {COUNTED_DIGITS:,} digits, {COUNTING_LIMITS}."
        return [
            self.verdict(),
            short_table(self),
            self.cross_check_sentence(),
            Note(limit if self.count is None else ""),
            *rules_notes(self),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        return poset_tables(self)

    def rank_sums(self, applied: Iterable[int]) -> dict[str, int]:
        """Internal: each side's sum of ranks over the matched pairs, after the rotations at these indices.

        The firms' is left out in a market with pools, where a firm has no one list.
        """
        rotations = [self.rotations[index] for index in applied]
        sums = dict(self._first_rank_sums)
        sums["worker_rank_sum"] += sum(rotation.worker_rank_change for rotation in rotations)
        if "firm_rank_sum" in sums:
            sums["firm_rank_sum"] += sum(rotation.firm_rank_change for rotation in rotations)
        return sums

    def _repr_html_(self) -> str:
        return super()._repr_html_() + (self.scene().notebook_figure() if self.rotations else "")

    def __repr__(self) -> str:
        return f"<RotationPoset: {count(len(self.rotations), 'rotation')}>"

    def _counted(self, wanted: str) -> int:
        """The number of stable matchings, however long, without which `wanted` cannot be known."""
        if self._closed_sets.count is None:
            raise TooLargeError(
                f"{wanted} needs the stable matchings counted, and counting gives up past {COUNTING_LIMITS}"
            )
        return self._closed_sets.count

    @cached_property
    def _first_rank_sums(self) -> dict[str, int]:
        first, lists = self.worker_optimal, self.market.firm_lists
        sums = {"worker_rank_sum": int(first.worker_ranks.sum(dtype=np.int64))}
        if not self.market.seat_table.is_divided:
            is_held = first.firm_of[lists.partner] == lists.owners()
            sums["firm_rank_sum"] = int(lists.rank[is_held].sum(dtype=np.int64))
        return sums

    @cached_property
    def _closed_sets(self) -> ClosedSets:
        return ClosedSets(self.order)

    @cached_property
    def _rotation_shares(self) -> list[Fraction]:
        """By rotation: the share of the stable matchings that apply it."""
        return self._closed_sets.shares()

    @cached_property
    def _later_firms(self) -> dict[str, list[str]]:
        firms: dict[str, list[str]] = {}
        for rotation in self.rotations:
            for move in rotation.moves:
                firms.setdefault(move.worker, []).append(str(move.after))
        return firms

    @cached_property
    def _indices(self) -> list[Ints]:
        """For each rotation three rows: its workers, the firms they leave and those they join."""
        workers = {worker: self.market.worker_index(worker) for worker in self._later_firms}
        firms: dict[str | None, int] = {firm: f for f, firm in enumerate(self.market.firms)}
        return [
            np.array(
                [(workers[move.worker], firms[move.before], firms[move.after]) for move in rotation.moves], np.int32
            ).T
            for rotation in self.rotations
        ]

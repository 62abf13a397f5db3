"""The answer to `audit`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from graphkit.answers.seats import changes_phrase
from graphkit.model.description import Block, Cell, Described, Note, Table, count, listed, ordinal
from graphkit.model.matching import Matching
from graphkit.model.survey import BlockingPair, BlockingPairs, FirmRow, Survey
from graphkit.model.ties import TieBreak, tie_break_json
from graphkit.model.types import UNLISTED, FrozenMap

_ROWS = 5
_REST = "--output or --json lists them all"


@dataclass(frozen=True, kw_only=True, eq=False)
class Audit(Described):
    """What is wrong with an allocation, and what would account for it."""

    stable: bool
    from_worker_optimal: int
    """How many workers the worker-optimal matching places differently."""
    from_firm_optimal: int
    rotations_applied: tuple[int, ...] | None
    """If stable: the rotations that lead to it from the worker-optimal matching."""
    rotations: int | None
    tie_break: TieBreak | None
    ties_favoured: bool
    """Whether the four fields above come from breaking ties in the allocation's favour."""
    survey: Survey = field(repr=False)
    """Internal."""

    @property
    def allocation(self) -> Matching:
        return self.survey.allocation

    @property
    def blocking_pairs(self) -> Sequence[BlockingPair]:
        return BlockingPairs(self.survey)

    @property
    def envy_pairs(self) -> int:
        """How many blocking pairs are of the kind that no capacities can explain."""
        return int(self.survey.envy.sum())

    @cached_property
    def over_capacity(self) -> Mapping[str, int]:
        return FrozenMap((firm, seats) for firm, seats in self.fitted_changes.items() if seats > 0)

    @cached_property
    def unacceptable(self) -> Mapping[str, str]:
        """The placements in which one side does not list the other."""
        market, firm_of = self.allocation.market, self.allocation.firm_of
        return FrozenMap((market.workers[w], market.firms[firm_of[w]]) for w in self.survey.unacceptable())

    @cached_property
    def firms(self) -> tuple[FirmRow, ...]:
        return self.survey.firm_rows()

    @cached_property
    def fitted_changes(self) -> Mapping[str, int]:
        """The least change of seats that accounts for every overfull firm and every wanted empty seat."""
        firms = self.allocation.market.firms
        return FrozenMap((firms[f], seats) for f, seats in self.survey.fitted_changes().items())

    @property
    def explained_by_capacities(self) -> bool:
        """Whether the allocation, as it stands, is stable after `fitted_changes`."""
        return not (self.envy_pairs or len(self.survey.unacceptable()))

    def firm_table(self) -> Table:
        """Internal."""
        columns = ("Firm", "Seats", "Placed", "Applicants", "Waiting", "Cutoff", "Blocking pairs")
        rows = [(r.firm, r.capacity, r.load, r.applicants, r.waiting, r.cutoff, r.blocking_pairs) for r in self.firms]
        return Table("Firms", columns, rows)

    def csv_rows(self) -> Iterator[Sequence[Cell]]:
        """Internal: the header, then a row a finding."""
        yield ("finding", *(name for name in BlockingPair._fields if name != "kind"), "excess")
        for pair in self.blocking_pairs:
            yield (pair.kind, *pair[:2], *pair[3:], None)
        for worker, firm, own_rank, rank_there in self._unacceptable_rows():
            yield ("unacceptable", worker, firm, own_rank, None, None, rank_there, None, None, None)
        for firm, excess in self.over_capacity.items():
            yield ("over_capacity", None, firm, *[None] * 6, excess)

    def to_dict(self) -> dict[str, Any]:
        return {
            "stable": self.stable,
            "blocking_pairs": [pair._asdict() for pair in self.blocking_pairs],
            "over_capacity": dict(self.over_capacity),
            "unacceptable": [{"worker": worker, "firm": firm} for worker, firm in self.unacceptable.items()],
            "explained_by_capacities": self.explained_by_capacities,
            "fitted_changes": dict(self.fitted_changes),
            "rank_counts": {str(rank): n for rank, n in self.allocation.rank_counts().items()},
            "unmatched": len(self.allocation.market.workers) - len(self.allocation),
            "firms": [row._asdict() for row in self.firms],
            "from_worker_optimal": self.from_worker_optimal,
            "from_firm_optimal": self.from_firm_optimal,
            "rotations_applied": None if self.rotations_applied is None else list(self.rotations_applied),
            "rotations": self.rotations,
            "tie_break": tie_break_json(self.tie_break),
            "ties_favoured": self.ties_favoured,
        }

    def describe(self) -> list[Block]:
        excess = sorted(self.over_capacity.items(), key=lambda item: -item[1])
        unacceptable = (
            (w, f, "the worker" if rank_there else "the firm" if own_rank else "either")
            for w, f, own_rank, rank_there in self._unacceptable_rows()
        )
        cut: dict[str, Any] = {"shown": _ROWS, "rest": _REST}
        misplaced = len(self.survey.unacceptable())
        return [
            self.verdict(),
            Table.cut(
                "Blocking pairs",
                ("Worker", "Wanted (choice)", "Got (choice)", "Priority", "The firm instead"),
                map(_evidence, self.blocking_pairs[:_ROWS]),
                len(self.blocking_pairs),
                **cut,
            ),
            Table.cut("Over capacity", ("Firm", "Extra workers"), excess, len(excess), **cut),
            Table.cut("Unacceptable placements", ("Worker", "Firm", "Not listed by"), unacceptable, misplaced, **cut),
            self.diagnosis(),
            f"{self._ranks()} {self.position()}",
            self._ties(),
        ]

    def verdict(self) -> str:
        """Internal."""
        if self.stable:
            return "The allocation is stable: nobody was passed over, and no wanted seat was left empty."
        pairs, findings = len(self.blocking_pairs), []
        if pairs:
            starts = self.allocation.market.worker_lists.start
            wronged = np.count_nonzero(np.diff(np.searchsorted(self.survey.blocking, starts)))
            kinds = {"envy": self.envy_pairs, "vacancy": pairs - self.envy_pairs}
            split = ", ".join(f"{'all' if n == pairs > 1 else f'{n:,}'} {kind}" for kind, n in kinds.items() if n)
            findings.append(f"{count(pairs, 'blocking pair')} ({split}) affecting {count(int(wronged), 'worker')}")
        if self.over_capacity:
            findings.append(f"{count(len(self.over_capacity), 'firm')} over capacity")
        if misplaced := len(self.survey.unacceptable()):
            findings.append(count(misplaced, "unacceptable placement"))
        return f"The allocation is not stable: {'; '.join(findings)}."

    def diagnosis(self) -> str:
        """Internal."""
        if self.stable:
            return ""
        seats = changes_phrase(self.fitted_changes)
        if self.explained_by_capacities:
            return f"Other capacities would explain it: {seats}, and it is stable as it stands. No less would do."
        causes = []
        if self.envy_pairs:
            firms = count(int(np.count_nonzero(self.survey.envy)), "firm")
            causes.append(f"{firms} took someone of lower priority than a worker who wanted the seat")
        if misplaced := len(self.survey.unacceptable()):
            causes.append(f"{count(misplaced, 'placement is', 'placements are')} off a list")
        rest = f" To account for the seats alone, {seats}." if self.fitted_changes else ""
        return f"No capacities can explain it: {listed(causes)}.{rest}"

    def position(self) -> str:
        """Internal: where the allocation stands among the stable matchings."""
        if self.rotations == 0:
            return "It is the only stable matching" + (" under this tie-break." if self.tie_break else ".")
        distances = (
            f"It differs from the worker-optimal matching for {count(self.from_worker_optimal, 'worker')} "
            f"and from the firm-optimal one for {self.from_firm_optimal:,}"
        )
        if self.rotations_applied is None:
            return f"{distances}."
        applied = f"{len(self.rotations_applied):,} of the {count(self.rotations or 0, 'rotation')}"
        return f"{distances}, and applies {applied} between them."

    def _ranks(self) -> str:
        counts = self.allocation.rank_counts()
        parts = [f"{counts[rank]:,} their {ordinal(rank)}" for rank in (2, 3) if rank in counts]
        if lower := sum(n for rank, n in counts.items() if rank > 3):
            parts.append(f"{lower:,} a lower one")
        unmatched = len(self.allocation.market.workers) - len(self.allocation)
        got = listed([f"{count(counts.get(1, 0), 'worker')} got their 1st choice", *parts])
        return f"{got}; {count(unmatched, 'is', 'are')} unmatched."

    def _ties(self) -> Note:
        if self.tie_break is None:
            return Note("")
        favour = "in the allocation's favour, then " if self.ties_favoured else ""
        return Note(
            f"Ties never count as findings. For the comparison they were broken {favour}by lottery "
            f"(seed {self.tie_break.seed})."
        )

    def _unacceptable_rows(self) -> Iterator[tuple[str, str, int | None, int | None]]:
        market, survey = self.allocation.market, self.survey
        for w in survey.unacceptable():
            own, there = (None if r == UNLISTED else int(r) for r in (survey.own_rank[w], survey.rank_there[w]))
            yield market.workers[w], market.firms[self.allocation.firm_of[w]], own, there


def _evidence(pair: BlockingPair) -> Sequence[Cell]:
    def ranked(name: str | None, rank: int | None) -> str:
        return f"{name} ({ordinal(rank) if rank else 'not listed'})"

    return (
        pair.worker,
        ranked(pair.firm, pair.worker_rank),
        "no place" if pair.placed_at is None else ranked(pair.placed_at, pair.placed_rank),
        ordinal(pair.firm_rank),
        f"took {ranked(pair.took_instead, pair.took_rank)}" if pair.kind == "envy" else "left a seat empty",
    )

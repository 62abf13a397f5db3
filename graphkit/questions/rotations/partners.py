"""One worker's firms, or one firm's workers, across all the stable matchings."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from graphkit.model.text.description import Block, Cell, Described, Note, Table, WholeTable, ordinal
from graphkit.questions.rotations.answer import RotationPoset
from graphkit.questions.rotations.counts import COUNTING_LIMITS, readable_share, share_json
from graphkit.wording.columns import firm_columns, table_of, worker_columns

_ROWS_SHOWN = 16


@dataclass(frozen=True)
class _Partners(Described):
    poset: RotationPoset

    def origin(self) -> list[tuple[str, Cell]]:
        return self.poset.origin()

    def _share(self, worker: str, firm: str) -> Fraction | None:
        """None if it is not known. A worker whom no rotation moves needs no counting."""
        if len(self.poset.possible_firms(worker)) == 1:
            return Fraction(1)
        return self._shares.get((worker, firm))

    @cached_property
    def _shares(self) -> dict[tuple[str, str], Fraction]:
        return self.poset.pair_shares() if self.poset.is_counted else {}

    def _lottery(self) -> str:
        return " that this lottery allows" if self.poset.tie_break else ""

    def _notes(self) -> list[Block]:
        return [self.poset.cross_check_sentence(), *self.poset.caveats()]

    def _limit_note(self) -> Note:
        return Note("" if self.poset.is_counted else f"Shares need counting, which gives up past {COUNTING_LIMITS}.")

    def _notes_json(self) -> dict[str, Any]:
        return self.poset.caveats_json() | self.poset.lottery_json() | self.poset.cross_check_json()


class _PossibleFirm(NamedTuple):
    firm: str
    choice: int | None
    """It is None for a fallback offer."""
    rotation: int | None
    """The id of the rotation that leads there. It is None for the firm in the worker-optimal matching."""


@dataclass(frozen=True)
class PossibleFirms(_Partners):
    """Where one worker can end up."""

    worker: str

    def to_dict(self) -> dict[str, Any]:
        firms = self.poset.possible_firms(self.worker)
        return {
            "worker": self.worker,
            "possible_firms": list(firms),
            "shares": {firm: share_json(self._share(self.worker, firm)) for firm in firms},
            **self._notes_json(),
        }

    def describe(self) -> list[Block]:
        market, words = self.poset.market, self.poset.market.words
        worker, steps = market.worker_label(self.worker), self._steps()
        if len(steps) < 2:
            place = "is unmatched"
            if steps:
                has = "is" if steps[0].choice else "has a fallback offer"
                place = f"{has} at {market.firm_label(steps[0].firm)}"
            return [f"{worker} {place} in every stable matching{self._lottery()}.", *self._notes()]
        rows = []
        for firm, choice, rotation in steps:
            reached_by = f"rotation {rotation}" if rotation else f"the {words.worker}-optimal matching"
            share = readable_share(self._share(self.worker, firm))
            rows.append((market.firm_label(firm), ordinal(choice) if choice else "fallback", reached_by, share))
        headings = (words.Firm, "Choice", "Reached by", "Share of matchings")
        return [
            f"{worker} has {len(steps):,} possible {words.firms} across the stable matchings{self._lottery()}.",
            Table.cut("", headings, rows, len(rows), shown=_ROWS_SHOWN),
            self._limit_note(),
            *self._notes(),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, steps = self.poset.market, self._steps()
        columns = [
            *firm_columns(market, [step.firm for step in steps]),
            ("Choice", lambda: [step.choice for step in steps]),
            ("Rotation", lambda: [step.rotation for step in steps]),
            ("Share", lambda: [share_json(self._share(self.worker, step.firm)) for step in steps]),
        ]
        return {"possible_firms": table_of(f"Possible {market.words.firms}", len(steps), columns)}

    def _steps(self) -> list[_PossibleFirm]:
        """The worker's firms, from the best down."""
        first = self.poset.worker_optimal
        if self.worker not in first:
            return []
        choice = int(first.worker_ranks[first.market.worker_index(self.worker)]) or None
        steps = [_PossibleFirm(first[self.worker], choice, None)]
        for rotation in self.poset.rotations:
            for move in rotation.moves:
                if move.worker == self.worker:
                    steps.append(_PossibleFirm(str(move.after), move.rank_after, rotation.id))
        return steps


class _PossibleWorker(NamedTuple):
    worker: str
    joins_by: int | None
    """The id of a rotation. It is None if the worker is there in the worker-optimal matching."""
    leaves_by: int | None
    """It is None if the worker is there in the firm-optimal matching."""


@dataclass(frozen=True)
class PossibleWorkers(_Partners):
    """Whom one firm can end up with."""

    firm: str

    def to_dict(self) -> dict[str, Any]:
        return {
            "firm": self.firm,
            "possible_workers": [stay.worker for stay in self._stays],
            "best": [stay.worker for stay in self._stays if stay.leaves_by is None],
            "worst": [stay.worker for stay in self._stays if stay.joins_by is None],
            "shares": {stay.worker: share_json(self._share(stay.worker, self.firm)) for stay in self._stays},
            **self._notes_json(),
        }

    def describe(self) -> list[Block]:
        market, words = self.poset.market, self.poset.market.words
        firm = market.firm_label(self.firm)
        held = words.count_workers(sum(stay.joins_by is None for stay in self._stays))
        changing = [stay for stay in self._stays if stay.joins_by or stay.leaves_by]
        if not changing:
            state = f"holds the same {held}" if self._stays else "is empty"
            return [f"{firm} {state} in every stable matching{self._lottery()}.", *self._notes()]
        rows = (
            (
                market.worker_label(worker),
                f"rotation {joins_by}" if joins_by else "in its worst set",
                f"rotation {leaves_by}" if leaves_by else "in its best set",
                readable_share(self._share(worker, self.firm)),
            )
            for worker, joins_by, leaves_by in changing
        )
        headings = (words.Worker, "Joins by", "Leaves by", "Share of matchings")
        return [
            f"{firm} holds {held} in every stable matching{self._lottery()}, out of {len(self._stays):,} possible. "
            f"Of these, {len(changing):,} come or go.",
            Table.cut("", headings, rows, len(changing), shown=_ROWS_SHOWN),
            self._limit_note(),
            *self._notes(),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, stays = self.poset.market, self._stays
        columns = [
            *worker_columns(market, [stay.worker for stay in stays]),
            ("Joins by rotation", lambda: [stay.joins_by for stay in stays]),
            ("Leaves by rotation", lambda: [stay.leaves_by for stay in stays]),
            ("Share", lambda: [share_json(self._share(stay.worker, self.firm)) for stay in stays]),
        ]
        return {"possible_workers": table_of(f"Possible {market.words.workers}", len(stays), columns)}

    @cached_property
    def _stays(self) -> list[_PossibleWorker]:
        """Those of the worker-optimal matching, and then the others as they join."""
        joins_by: dict[str, int | None] = dict.fromkeys(self.poset.worker_optimal.workers_at(self.firm))
        leaves_by = {}
        for rotation in self.poset.rotations:
            for move in rotation.moves:
                if move.after == self.firm:
                    joins_by[move.worker] = rotation.id
                elif move.before == self.firm:
                    leaves_by[move.worker] = rotation.id
        return [_PossibleWorker(worker, joined, leaves_by.get(worker)) for worker, joined in joins_by.items()]

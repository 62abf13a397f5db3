"""The answer to `solve` for the mechanisms that go by the workers' ranks alone."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from graphkit.model.abilities import Ability
from graphkit.model.checks.stability import StabilityCheck, check_stability
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Note, WholeTable, count
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Status
from graphkit.questions.solve.answer import Solution
from graphkit.questions.solve.left_out import firms_rank
from graphkit.wording.blocking import closed_firms, closed_sentence
from graphkit.wording.results import firms_table, market_origin, placements_table

NAMES = {
    "best-overall": "best overall assignment",
    "most-firsts": "assignment with the most first choices",
    "generous": "most generous assignment",
}
_NO_RIVAL_HAS = {
    "best-overall": "a better mean choice",
    "most-firsts": "more first choices, or as many and more second choices, and so on",
    "generous": "fewer at the worst choice, or as few and fewer at the next worst, and so on",
}


@dataclass(frozen=True, kw_only=True)
class Assignment(Solution):
    """What `best-overall`, `most-firsts` or `generous` gives. It need not be stable, and `optimal` is empty."""

    tie_break: TieBreak
    """Its seed drew this one of the equally good assignments."""
    status: Status
    """`optimal` if it is proved that no assignment is better, or else `feasible`."""
    upper_bound: int
    """No assignment places more, not counting those who are left over and put in spare seats."""
    before_spare_seats: Matching = field(repr=False, compare=False)
    """Internal: without those who were left over."""

    @property
    def left_over(self) -> tuple[str, ...]:
        """The workers who got none of their choices, and whom the rules put in spare seats."""
        put = np.flatnonzero(self.matching.firm_of != self.before_spare_seats.firm_of)
        return tuple(self.market.workers[w] for w in put.tolist())

    @property
    def blocking_pair_count(self) -> int | None:
        """How many blocking pairs it leaves, as `audit` counts them. None if the market defines no stability."""
        return len(self._check.blocking) if self._has_stability else None

    @property
    def wronged_count(self) -> int | None:
        """How many workers are in one of those pairs."""
        return len(self._check.blocking_workers()) if self._has_stability else None

    def own_json(self) -> dict[str, Any]:
        record = super().own_json() | {"status": self.status, "upper_bound": self.upper_bound}
        record |= {"blocking_pair_count": self.blocking_pair_count, "wronged_count": self.wronged_count}
        if self._has_blocks_beyond_pairs:
            record["blocks"] = self._check.blocks if self._has_stability else None
        if self.market.minimums.any():
            record["closed"] = [self.market.firms[f] for f in closed_firms(self.matching)]
        if self.market.kind.placing.fills_spare_seats:
            record["left_over"] = list(self.left_over)
        return record

    def own_blocks(self) -> list[Block]:
        verdict, *rest = super().own_blocks()
        proof = f"{self._proof()} {minimums_caveat(self.market)}".strip()
        return [verdict, proof, self._by_the_rules(), self._blocks_sentence(), *rest]

    def lottery_note(self) -> Note:
        return Note(
            f"{draw_sentence(self.tie_break)} Truth is not safe under this mechanism: "
            f"{self.market.words.a_worker} can gain by submitting another list, such as a shorter one."
        )

    def origin(self) -> list[tuple[str, Cell]]:
        return assignment_origin(self)

    def whole_tables(self) -> dict[str, WholeTable]:
        placing = self.market.kind.placing
        if not (len(placing.fixed) or placing.fills_spare_seats):
            return super().whole_tables()
        return super().whole_tables() | {"workers": placements_table(self.matching, [("Placed by", self._placed_by)])}

    @cached_property
    def _check(self) -> StabilityCheck:
        return check_stability(Matching.of(self.market, self.matching))

    @cached_property
    def _left_out(self) -> int:
        return 0

    @property
    def _has_stability(self) -> bool:
        return self.market.allows(Ability.STABILITY) and len(self.market.firm_lists.partner) > 0

    @property
    def _has_blocks_beyond_pairs(self) -> bool:
        return bool(self.market.couples or self.market.minimums.any())

    def _placed_by(self) -> list[Cell]:
        reason = np.full(len(self.market.workers), None)
        reason[self.matching.firm_of != NOBODY] = "spare seat"
        reason[self.before_spare_seats.firm_of != NOBODY] = "choice"
        reason[self.market.kind.placing.fixed[:, 0]] = "fixed"
        return list(reason)

    def _firm_tables(self) -> dict[str, WholeTable]:
        """No cutoffs: the firms' order played no part."""
        return {"firms": firms_table(self.matching)}

    def _verdict(self) -> str:
        found = "" if self.status == "optimal" else "that was found "
        ranks = self.before_spare_seats.worker_ranks
        mean = f" The mean choice is {ranks[ranks > 0].mean():.2f}." if ranks.any() else ""
        return f"The {NAMES[self.mechanism]} {found}{self._placed()}.{mean}"

    def _proof(self) -> str:
        more = "more by their own choices" if self.left_over else "more"
        if self.status == "optimal":
            return f"No assignment places {more}, and none that places as many has {_NO_RIVAL_HAS[self.mechanism]}."
        if gap := self.upper_bound - len(self.before_spare_seats):
            known = f"another may place up to {gap:,} {more}"
        else:
            known = f"none places {more}, but another may give better choices"
        return f"It is not proved the best: {known}. A longer {option('--time-limit', 'time_limit')} may settle it."

    def _by_the_rules(self) -> str:
        market, words, sentences = self.market, self.market.words, []
        if fixed := len(market.kind.placing.fixed):
            sentences.append(f"The rules fixed {count(fixed, 'place')}.")
        if self.left_over:
            who = words.count_workers(len(self.left_over))
            sentences.append(f"Spare seats went to {who} left over.")
        return " ".join([*sentences, closed_sentence(self.matching)]).strip()

    def _blocks_sentence(self) -> str:
        market, words = self.market, self.market.words
        if not firms_rank(market):
            return ""
        unused = f"The order in which the {words.firms} rank played no part."
        if not self._has_stability:
            return f"{unused} Blocking pairs are not counted, since these rules do not define what is stable."
        if not self._check.blocks:
            return f"{unused} It happens to be stable here."
        if self._has_blocks_beyond_pairs:
            return f"{unused} It leaves {count(self._check.blocks, 'block')}, which `audit` lists."
        wronged = words.count_workers(len(self._check.blocking_workers()))
        return f"{unused} It leaves {count(self._check.blocks, 'blocking pair')}, involving {wronged}."


def minimums_caveat(market: Market) -> str:
    """What is proved best or impossible is so before the spare seats are filled, and those could open a firm."""
    if not (market.kind.placing.fills_spare_seats and market.minimums.any()):
        return ""
    return "That is without counting those left over towards any minimum."


def draw_sentence(tie_break: TieBreak) -> str:
    return f"Seed {tie_break.seed} drew among any equally good assignments; another seed may give another."


def assignment_origin(assignment: Assignment) -> list[tuple[str, Cell]]:
    draw = f"drawn among equally good assignments, seed {assignment.tie_break.seed}"
    rows = [(name, draw if name == "Ties" else value) for name, value in market_origin(assignment.market, None)]
    return [("Mechanism", assignment.mechanism), *rows]

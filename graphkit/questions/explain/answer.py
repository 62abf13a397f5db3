"""The answer to `explain`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.outcome import Outcome
from graphkit.model.text.description import Block, Cell, Note, WholeTable
from graphkit.model.ties import TieBreak
from graphkit.model.types import FrozenMap
from graphkit.questions.explain import sentences
from graphkit.questions.explain.couple import CoupleAccount
from graphkit.questions.explain.refusals import Contest, Refusal
from graphkit.wording.answer import Answer
from graphkit.wording.appeals import Appeal
from graphkit.wording.blocking import outcome_json
from graphkit.wording.columns import TableColumn, firm_columns, pool_column, table_of
from graphkit.wording.cut_lists import has_cut_list
from graphkit.wording.held_shares import HeldShares
from graphkit.wording.results import market_origin
from graphkit.wording.standing import Standing, standing_json, standing_text

_KEYS_FROM_LOTTERY = ("waiting_ahead", "changes", "pool_changes", "worker_proposing")


@dataclass(frozen=True, kw_only=True)
class Explanation(Answer):
    """One worker's outcome, firm by firm."""

    worker: str
    """The worker's id."""
    placed_at: str | None
    """The worker's firm, or None if they have no place."""
    placed_rank: int | None
    """Which of their choices that is. It is None if they have no place, or did not list it."""
    firms: tuple[Refusal, ...]
    """Why the worker is not at each of the firms that were asked about."""
    tie_break: TieBreak | None
    """The lottery that the answer depends on, or None if there were no ties."""
    market: Market = field(repr=False, compare=False)
    """Internal: the market of the outcome."""
    published: bool = False
    """Internal: whether the outcome was given, and so owes nothing to our lottery."""
    by_fallback: bool = False
    """Whether their place is a fallback offer."""
    more_fallbacks: int = 0
    """Internal: how many firms that they tried as a fallback are left out of `firms`. No error there bears on them."""
    wrongly_admitted: bool = False
    """Internal: whether their firm would not keep them."""
    on_a_tie: bool = False
    """Internal: whether they are in a tie that takes their pool above its seats."""
    withdrawn: bool = False
    """Internal: whether the worker has withdrawn."""
    joined_later: bool = field(default=False, repr=False)
    """Internal: whether the worker came into the market after the outcome was saved."""
    above_capacity: Mapping[str, int] = field(default_factory=FrozenMap, repr=False, compare=False)
    """Internal: by firm refused, those kept there without a seat who rank below the worker in the pool that decided."""
    later_round: bool = False
    """Internal: whether the outcome is of a round in which places held before may be kept."""
    pools_recorded: bool = True
    """Internal: whether the outcome says who sits in which pool."""
    placed_as: Standing | None = None
    """Internal: the worker's standing at their own firm."""
    with_best_ticket: str | None = None
    """Internal: where the worker would then be, if a tie was lost."""
    appeals: Mapping[str, Appeal] = field(default_factory=FrozenMap, repr=False, compare=False)
    """Internal: by firm whose errors bear on the worker, what they did."""
    rerun: Matching | None = field(default=None, repr=False, compare=False)
    """Internal: the match run again, if errors bear on the worker and it needs no lottery."""
    shares: Mapping[str, HeldShares] = field(default_factory=FrozenMap, repr=False, compare=False)
    """Internal: by firm that refused the worker, the shares held in counting its seats."""
    couple: CoupleAccount | None = field(default=None, repr=False)
    """Internal: for a member of a couple, why it did not get each better entry of its joint list."""
    solved: Outcome | None = field(default=None, repr=False, compare=False)
    """Internal: what is proved of the outcome, if it is ours and the market may have no stable matching."""

    def judges_an_allocation(self) -> bool:
        """Internal."""
        return self.published

    def needs_whole_lists(self) -> bool:
        """Internal: only if this worker is unplaced, and had later choices."""
        return self.placed_at is None and bool(has_cut_list(self.market)[self.market.worker_index(self.worker)])

    def own_json(self) -> dict[str, Any]:
        return {
            "worker": self.worker,
            "placed_at": self.placed_at,
            "placed_rank": self.placed_rank,
            **self._fallback_json(),
            "placed_as": standing_json(self.placed_as),
            "firms": [self._refusal_json(refusal) for refusal in self.firms],
            "rerun": None if self.rerun is None else {"placed_at": self.rerun.get(self.worker)},
            **({} if self.couple is None else {"couple": self.couple.to_dict()}),
            **({} if self.solved is None else outcome_json(self.solved)),
            **self.lottery_json(),
            "from_our_lottery": list(_KEYS_FROM_LOTTERY) if self.not_our_ties else [],
        }

    def whole_tables(self) -> dict[str, WholeTable]:
        market = self.market
        # A firm has a row for each pool that the worker tried, or else one row with no contest.
        rows = [(refusal, contest) for refusal in self.firms for contest in refusal.contests or [None]]

        def of_contests(cell: Callable[[Contest], Cell]) -> Callable[[], list[Cell]]:
            return lambda: [None if contest is None else cell(contest) for _, contest in rows]

        columns: list[TableColumn] = [
            *firm_columns(market, [refusal.firm for refusal, _ in rows]),
            ("Choice", lambda: [refusal.choice for refusal, _ in rows]),
            ("Cause", lambda: [refusal.cause for refusal, _ in rows]),
            *pool_column(market, of_contests(lambda contest: contest.standing.pool)),
            ("Seats", of_contests(lambda contest: contest.seats)),
            ("Placed", of_contests(lambda contest: contest.load)),
            ("Priority", of_contests(lambda contest: str(contest.standing))),
            ("Priority rank", of_contests(lambda contest: contest.standing.rank)),
            ("Last taken", of_contests(lambda contest: standing_text(contest.last_taken))),
            ("Their rank", of_contests(lambda contest: contest.last_taken.rank if contest.last_taken else None)),
            ("Why", lambda: [sentences.why_refused(self, refusal) for refusal, _ in rows]),
            ("Effect", lambda: [refusal.effect for refusal, _ in rows]),
        ]
        tables = {"firms": table_of(market.words.Firms, len(rows), columns)}
        return tables if self.couple is None else {"entries": self.couple.table(market)} | tables

    def origin(self) -> list[tuple[str, Cell]]:
        return market_origin(self.market, None if self.published else self.tie_break)

    def own_blocks(self) -> list[Block]:
        return sentences.blocks(self)

    def lottery_note(self) -> Note:
        return sentences.small_print(self)

    @property
    def not_our_ties(self) -> bool:
        """Internal: whether ties were broken by somebody else, in a way that we do not know."""
        return self.published and self.tie_break is not None

    def _fallback_json(self) -> dict[str, Any]:
        if self.market.kind.fallback is None:
            return {}
        return {"by_fallback": self.by_fallback, "more_fallbacks": self.more_fallbacks}

    def _refusal_json(self, refusal: Refusal) -> dict[str, Any]:
        if refusal.firm in self.shares:
            return refusal.to_dict() | self.shares[refusal.firm].to_dict()
        return refusal.to_dict()

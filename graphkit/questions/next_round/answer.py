"""The answer to `next_round`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.allocations import round_record
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move
from graphkit.model.text.description import Block, Cell, Note, Table, WholeTable, count, listed
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, FrozenMap
from graphkit.wording.answer import Answer, Groupable, WithMatching
from graphkit.wording.changed_seats import ChangedSeats
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns
from graphkit.wording.cut_lists import runs_off_a_cut_list
from graphkit.wording.held_shares import WithHeldShares
from graphkit.wording.moves import gains_sentence, move_columns, move_json, moves_json, place_and_choice
from graphkit.wording.results import POOLS_WORKED_OUT, firms_table, matching_json, placements_table, stages_note

if TYPE_CHECKING:
    from graphkit.wording.breakdown import Breakdown

ChainCause: TypeAlias = Literal["withdrawal", "added seat", "empty seat", "guarantee", "exchange"]
_MOVES_SHOWN = 12
_OPENINGS = {"added seat": "an added seat", "empty seat": "an empty seat", "guarantee": "a guaranteed place"}


class RoundChain(NamedTuple):
    """The moves that one opening sets off in a later round.

    Each worker after the first takes the seat that the one before leaves. In an exchange the first takes that of the
    last.
    """

    cause: ChainCause
    """What made room for the first move."""
    withdrawn: str | None
    """The worker whose withdrawal began it, if one did."""
    moves: tuple[Move, ...]
    """The moves, in the order in which each makes room for the next."""


@dataclass(frozen=True, kw_only=True)
class NextRound(Answer, WithMatching, WithHeldShares, Groupable):
    """A new allocation in which nobody loses the place they hold."""

    matching: Matching = field(repr=False)
    """The new allocation. It remembers the withdrawals and seats so far, so give it to the next round or audit."""
    withdrawn: tuple[str, ...]
    """The workers who withdrew in this round."""
    chains: tuple[RoundChain, ...] = field(repr=False)
    """Every move, in the chain that explains it."""
    over_capacity: Mapping[str, int]
    """How many holders each firm keeps for whom it has no seat."""
    tie_break: TieBreak | None
    """The lottery that the answer depends on, or None if there were no ties."""
    previous: Matching = field(repr=False, compare=False)
    """Internal: the allocation of the round before."""
    seats: ChangedSeats = field(repr=False, compare=False)
    """Internal: the seats changed in this round."""
    pools_worked_out: bool = field(repr=False, compare=False)
    """Internal: whether the round before did not say who sat in which pool."""
    lottery_warning: str = field(repr=False, compare=False)
    """Internal: empty, unless the round before shows that another lottery made it."""

    @property
    def market(self) -> Market:
        """Internal: the market of the round before."""
        return self.previous.market

    @property
    def number(self) -> int:
        """The number of this round. The first match is round 1."""
        assert self.matching.round is not None
        return self.matching.round.number

    @property
    def changes(self) -> Mapping[str, int]:
        """Each firm's net change of seats in this round."""
        return self.seats.changes

    @property
    def moves(self) -> tuple[Move, ...]:
        """The moves in id order, without those who withdrew."""
        return tuple(sorted(move for chain in self.chains for move in chain.moves))

    @property
    def pools(self) -> Mapping[str, str]:
        """The pool of each worker seated at a firm that has pools."""
        return FrozenMap(self.matching.pools_by_worker())

    def by(self, column: str) -> "Breakdown":
        """Return the outcomes, against the round before, for each value of a detail.

        Whoever withdrew counts as having no place.

        Args:
            column: The heading of a detail of the workers or the firms.

        Raises:
            InputError: If there is no such detail.
        """
        from graphkit.wording.breakdown import breakdown

        firm_of = np.where(self._has_withdrawn(), NOBODY, self.previous.firm_of)
        return breakdown(column, self.matching, before=Matching(self.previous.market, firm_of))

    def needs_whole_lists(self) -> bool:
        """Internal: nobody loses a place in a round."""
        return runs_off_a_cut_list(self.matching)

    def own_json(self) -> dict[str, Any]:
        chains = [chain._asdict() | {"moves": [move_json(move) for move in chain.moves]} for chain in self.chains]
        return {
            **matching_json(self.matching),
            "withdrawn": list(self.withdrawn),
            **self.seats.to_dict(),
            **self.shares_json(),
            "moves": moves_json(self.moves),
            "chains": chains,
            "over_capacity": dict(self.over_capacity),
            "round": round_record(self.matching),
            **({"caveat": self.lottery_warning} if self.lottery_warning else {}),
        }

    def own_blocks(self) -> list[Block]:
        market, words, moves = self.matching.market, self.matching.market.words, self.moves
        remaining = len(market.workers) - int(np.count_nonzero(self._has_withdrawn()))
        over = [f"{market.firm_label(firm)} by {excess:,}" for firm, excess in self.over_capacity.items()]
        rows = (
            (
                number,
                market.worker_label(move.worker),
                place_and_choice(market, move.worker, move.after, move.rank_after),
                reason,
            )
            for number, move, reason in self._reasons()
        )
        return [
            f"Round {self.number}{self._after_what()} places {len(self.matching):,} of "
            f"{words.count_workers(remaining)}. Nobody loses the place they hold.",
            self.lottery_warning,
            self._moves_sentence(),
            Table.cut("", ("Chain", words.Worker, "To (choice)", "Takes"), rows, len(moves), shown=_MOVES_SHOWN),
            f"Still above capacity: {listed(over)}. Those seats are not refilled when left." if over else "",
            Note(POOLS_WORKED_OUT if self.pools_worked_out else ""),
            Note(self.shares_sentence()),
            stages_note(self.matching),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, before = self.matching.market, self.previous
        history = [
            ("This round", self._outcomes),
            *firm_columns(market, before.firm_of, "Held before"),
        ]
        loads = [("Placed before", before.loads.tolist)]
        return {
            "workers": placements_table(self.matching, history),
            "moves": self._moves_table(),
            "firms": firms_table(self.matching, loads),
            "changes": self.seats.whole_table("Seats changed"),
        }

    def origin(self) -> list[tuple[str, Cell]]:
        edits = self.matching.edits
        rows: list[tuple[str, Cell]] = [("Round", self.number), ("Withdrawn so far", len(edits.withdrawn))]
        return rows + super().origin()

    def _after_what(self) -> str:
        events = []
        if self.withdrawn:
            events.append(count(len(self.withdrawn), "withdrawal"))
        if self.seats.added:
            events.append(f"{count(self.seats.added, 'seat')} added")
        if self.seats.removed:
            events.append(f"{count(self.seats.removed, 'seat')} removed")
        return f", after {listed(events)}," if events else ""

    def _moves_sentence(self) -> str:
        market, moves = self.matching.market, self.moves
        upward = [move for move in moves if move.gain > 0]
        # Only a family application can make a worker move to a firm that they listed lower.
        following = len(moves) - len(upward)
        if not following:
            return gains_sentence(market, moves)
        sentence = (
            f"{market.words.count_workers(following)} {'follows' if following == 1 else 'follow'} a sibling, as "
            f"their family application asks, to {market.words.a_firm} that they had not listed above their place."
        )
        if upward:
            return f"{gains_sentence(market, upward)} {sentence}"
        return sentence

    def _moves_table(self) -> WholeTable:
        market = self.matching.market
        told = list(self._reasons())
        moves = [move for _, move, _ in told]
        columns: list[TableColumn] = [
            ("Chain", lambda: [number for number, _, _ in told]),
            ("Cause", lambda: [self.chains[number - 1].cause for number, _, _ in told]),
            *[(heading, cells) for heading, cells in move_columns(market, moves) if heading != "Effect"],
            ("Effect", lambda: ["better" if move.gain > 0 else "follows a sibling" for move in moves]),
            *worker_columns(
                market, [leaver for chain in self.chains for leaver in _predecessors(chain)], "Seat left by"
            ),
        ]
        return table_of("Moves", len(moves), columns)

    def _reasons(self) -> Iterator[tuple[int, Move, str]]:
        """Each move, with the number of its chain and the words for the seat that it takes."""
        label = self.matching.market.worker_label
        for number, chain in enumerate(self.chains, 1):
            for move, leaver in zip(chain.moves, _predecessors(chain), strict=True):
                if leaver is None:
                    yield number, move, _OPENINGS[chain.cause]
                elif leaver == chain.withdrawn:
                    yield number, move, f"from {label(leaver)}, who withdrew"
                else:
                    yield number, move, f"from {label(leaver)}"

    def _has_withdrawn(self) -> NDArray[np.bool_]:
        gone = frozenset(self.matching.edits.withdrawn)
        return np.array([worker in gone for worker in self.matching.market.workers], dtype=bool)

    def _outcomes(self) -> list[Cell]:
        before, after = self.previous.firm_of, self.matching.firm_of
        cases = {
            "withdrawn": self._has_withdrawn(),
            "no place": after == NOBODY,
            "stays": before == after,
            "newly placed": before == NOBODY,
        }
        outcomes: list[Cell] = np.select(list(cases.values()), list(cases), "moves").tolist()
        return outcomes


def _predecessors(chain: RoundChain) -> list[str | None]:
    """Who left the seat that each mover takes."""
    workers = [move.worker for move in chain.moves]
    return [workers[-1] if chain.cause == "exchange" else chain.withdrawn, *workers[:-1]]

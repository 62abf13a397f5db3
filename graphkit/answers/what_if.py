"""The answer to `what_if`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from graphkit.answers.seats import changes_phrase, gains_sentence, moves_json, moves_table
from graphkit.model.description import Block, Described, Table, listed
from graphkit.model.matching import Matching, Move
from graphkit.model.ties import TieBreak, tie_break_json, tie_break_note
from graphkit.model.types import Side

Effect: TypeAlias = Literal["better", "worse", "same", "depends"]
_EFFECTS = {
    "better": "better off",
    "worse": "worse off",
    "depends": "better or worse off, depending on how they weigh numbers against priority",
    "same": "with other workers of equal rank",
}
_ROWS = 6
_LINKS = 3


class Chain(NamedTuple):
    """The moves that one seat sets off."""

    firm: str
    seat: int
    """Which of the firm's seats, counting from 1."""
    change: int
    """1 if it is added, -1 if removed."""
    moves: tuple[Move, ...]


@dataclass(frozen=True, kw_only=True)
class WhatIf(Described):
    """The effect of a change of seats on one side's optimal matching."""

    changes: Mapping[str, int]
    optimal: Side
    matching: Matching = field(repr=False)
    moves: tuple[Move, ...]
    chains: tuple[Chain, ...] = field(repr=False)
    """Applied in order they give `matching`. A seat that moves nobody has none."""
    firms: Mapping[str, Effect]
    """The firms whose workers change; `better` and `worse` hold under every responsive preference."""
    tie_break: TieBreak | None

    def to_dict(self) -> dict[str, Any]:
        def told(chain: Chain) -> dict[str, Any]:
            moves = [{"worker": move.worker, "from": move.before, "to": move.after} for move in chain.moves]
            return chain._asdict() | {"moves": moves}

        return {
            "changes": dict(self.changes),
            "optimal": self.optimal,
            "moves": moves_json(self.moves),
            "better_off": [move.worker for move in self.moves if move.gain > 0],
            "worse_off": [move.worker for move in self.moves if move.gain < 0],
            "firms": dict(self.firms),
            "chains": list(map(told, self.chains)),
            "tie_break": tie_break_json(self.tie_break),
        }

    def describe(self) -> list[Block]:
        chains = ((f"{c.firm} {c.change:+}", len(c.moves), _links(c)) for c in self.chains)
        by_effect = {words: [f for f, e in self.firms.items() if e == key] for key, words in _EFFECTS.items()}
        return [
            f"Suppose that you {changes_phrase(self.changes)}, with {self.optimal} proposing. "
            + gains_sentence(self.moves),
            moves_table("", sorted(self.moves, key=lambda move: move.gain), _ROWS),
            Table.cut("What each seat sets off", ("Seat", "Moves", "Chain"), chains, len(self.chains), shown=_ROWS),
            " ".join(f"Firms {words}: {listed(firms)}." for words, firms in by_effect.items() if firms),
            tie_break_note(self.tie_break),
        ]


def _links(chain: Chain) -> str:
    links = [f"{move.worker} to {move.after or 'no place'}" for move in chain.moves[:_LINKS]]
    return ", ".join(links + ["..."] * (len(chain.moves) > _LINKS))

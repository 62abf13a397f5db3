"""The moves that one seat sets off, in tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from graphkit.model.description import Table, WholeTable
from graphkit.model.market import Market
from graphkit.model.moves import Move
from graphkit.wording.changed_seats import place_label
from graphkit.wording.columns import TableColumn, firm_columns, pool_column, table_of
from graphkit.wording.moves import move_columns, move_json

_LINKS = 3


class Chain(NamedTuple):
    """The moves that one seat sets off."""

    firm: str
    seat: int
    """Which of the firm's seats, counting from 1."""
    change: int
    """1 if it is added, -1 if removed."""
    moves: tuple[Move, ...]

    @property
    def pool(self) -> str | None:
        """The seat's pool, if the firm has pools."""
        return None


class PoolChain(Chain):
    """A chain whose `seat` counts within a pool. It unpacks into the same four fields."""

    pool: str | None = None


def chain_json(chain: Chain) -> dict[str, Any]:
    moves = list(map(move_json, chain.moves))
    return chain._asdict() | ({"pool": chain.pool} if chain.pool else {}) | {"moves": moves}


def chains_table(market: Market, chains: Sequence[Chain], shown: int) -> Table:
    def links(chain: Chain) -> str:
        told = [
            f"{market.worker_label(move.worker)} to {market.firm_label(move.after) if move.after else 'no place'}"
            for move in chain.moves[:_LINKS]
        ]
        return ", ".join(told + ["..."] * (len(chain.moves) > _LINKS))

    rows = ((f"{place_label(market, c.firm, c.pool)} {c.change:+}", len(c.moves), links(c)) for c in chains)
    return Table.cut("What each seat sets off", ("Seat", "Moves", "Chain"), rows, len(chains), shown=shown)


def whole_chains(market: Market, chains: Sequence[Chain]) -> WholeTable:
    """A row a move."""
    rows = [(number, chain, move) for number, chain in enumerate(chains, 1) for move in chain.moves]
    columns: list[TableColumn] = [
        ("Chain", lambda: [number for number, _, _ in rows]),
        *firm_columns(market, [chain.firm for _, chain, _ in rows], "Seat at"),
        *pool_column(market, lambda: [chain.pool for _, chain, _ in rows]),
        ("Seat", lambda: [chain.seat for _, chain, _ in rows]),
        ("Change", lambda: [chain.change for _, chain, _ in rows]),
        *move_columns(market, [move for _, _, move in rows]),
    ]
    return table_of("Chains", len(rows), columns)

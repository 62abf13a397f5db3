"""The moves that one seat sets off, in tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from graphkit.model.market import Market
from graphkit.model.moves import Move
from graphkit.model.text.description import Table, WholeTable
from graphkit.wording.changed_seats import place_label
from graphkit.wording.columns import TableColumn, firm_columns, pool_column, table_of
from graphkit.wording.moves import move_columns, move_json

_LINKS_SHOWN = 3


class Chain(NamedTuple):
    """The moves that one seat sets off."""

    firm: str
    """The firm whose seats change."""
    seat: int
    """Which of the firm's seats, counting from 1."""
    change: int
    """1 if it is added, -1 if removed."""
    moves: tuple[Move, ...]
    """The moves, in the order in which each leads to the next."""

    @property
    def pool(self) -> str | None:
        """The seat's pool, if the firm has pools."""
        return None


class PoolChain(Chain):
    """A chain whose `seat` counts within a pool. It unpacks into the same four fields."""

    pool: str | None = None


def chain_json(chain: Chain) -> dict[str, Any]:
    """A chain as JSON, with a `pool` only if it has one."""
    record = chain._asdict() | {"moves": [move_json(move) for move in chain.moves]}
    if chain.pool:
        record["pool"] = chain.pool
    return record


def chains_table(market: Market, chains: Sequence[Chain], shown: int) -> Table:
    """The first `shown` chains, a row for each."""
    rows = (
        (f"{place_label(market, chain.firm, chain.pool)} {chain.change:+}", len(chain.moves), _links(market, chain))
        for chain in chains
    )
    return Table.cut("What each seat sets off", ("Seat", "Moves", "Chain"), rows, len(chains), shown=shown)


def _links(market: Market, chain: Chain) -> str:
    links = []
    for move in chain.moves[:_LINKS_SHOWN]:
        destination = market.firm_label(move.after) if move.after else "no place"
        links.append(f"{market.worker_label(move.worker)} to {destination}")
    if len(chain.moves) > _LINKS_SHOWN:
        links.append("...")
    return ", ".join(links)


def whole_chains(market: Market, chains: Sequence[Chain]) -> WholeTable:
    """Every chain, with a row for each move."""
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

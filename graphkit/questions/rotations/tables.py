"""The tables of a rotation poset."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from graphkit.model.market import Market
from graphkit.model.text.description import Cell, Table, WholeTable, listed, possessive
from graphkit.questions.rotations.counts import NOT_KNOWN
from graphkit.questions.rotations.sentences import labelled_moves
from graphkit.wording.columns import TableColumn, firm_columns, pool_column, table_of, worker_columns

if TYPE_CHECKING:
    from graphkit.questions.rotations.answer import RotationPoset
    from graphkit.questions.rotations.rotation import Rotation

_LINE = 64


def short_table(poset: RotationPoset) -> Table:
    words = poset.market.words
    return Table.cut(
        f"From the {words.worker}-optimal matching to the {words.firm}-optimal one",
        ("Rotation", "After", "Who moves (from > to)"),
        (_short_row(poset, rotation) for rotation in poset.rotations),
        len(poset.rotations),
        shown=12,
    )


def _short_row(poset: RotationPoset, rotation: Rotation) -> tuple[Cell, ...]:
    """The rotation's id, those just before it, and as many of its moves as fit on a line."""
    if poset.market.worker_roster.has_names or poset.market.firm_roster.has_names:
        # A label with a name has brackets of its own.
        moves = [f"{worker}: {left} > {joined}" for worker, left, joined in labelled_moves(poset.market, rotation)]
    else:
        moves = [f"{worker} ({left} > {joined})" for worker, left, joined in labelled_moves(poset.market, rotation)]
    longest = max(len(f"{move}, ") for move in moves)
    earlier = listed([str(index + 1) for index in poset.order.before[rotation.id - 1]], 3)
    return rotation.id, earlier or "-", listed(moves, max(1, _LINE // longest))


def poset_tables(poset: RotationPoset) -> dict[str, WholeTable]:
    market = poset.market
    sizes = [(rotation.id, *change_figures(market, [rotation])) for rotation in poset.rotations]
    return {
        "moves": rotation_moves_table(market, poset.rotations),
        "rotations": WholeTable.of("Rotations", ("Rotation", *change_headings(market)), sizes),
        "precedes": WholeTable.of("Precedes", ("Earlier rotation", "Later rotation"), poset.precedes),
        "shares": _shares_table(poset),
    }


def rotation_moves_table(market: Market, rotations: Sequence[Rotation]) -> WholeTable:
    moves = [move for rotation in rotations for move in rotation.moves]
    pools = [pair for rotation in rotations for pair in rotation.pools]
    columns: list[TableColumn] = [
        ("Rotation", lambda: [rotation.id for rotation in rotations for _ in rotation.moves]),
        *worker_columns(market, [move.worker for move in moves]),
        *firm_columns(market, [move.before for move in moves], "From"),
        ("From choice", lambda: [move.rank_before for move in moves]),
        *pool_column(market, lambda: [pool or None for pool, _ in pools], "From pool"),
        *firm_columns(market, [move.after for move in moves], "To"),
        ("To choice", lambda: [move.rank_after for move in moves]),
        *pool_column(market, lambda: [pool or None for _, pool in pools], "To pool"),
    ]
    return table_of("Moves", len(moves), columns)


def change_headings(market: Market) -> list[str]:
    """The headings of `change_figures`."""
    words = market.words
    headings = [f"{words.Workers} moved", f"{possessive(words.Workers)} ranks"]
    if not market.seat_table.is_divided:
        headings.append(f"{possessive(words.Firms)} ranks")
    return headings


def change_figures(market: Market, rotations: Sequence[Rotation]) -> list[int]:
    """How many workers these rotations move, and what they add to each side's ranks.

    The firms' ranks are left out in a market with pools, where a firm has no one list.
    """
    moved = {move.worker for rotation in rotations for move in rotation.moves}
    figures = [len(moved), sum(rotation.worker_rank_change for rotation in rotations)]
    if not market.seat_table.is_divided:
        figures.append(sum(rotation.firm_rank_change for rotation in rotations))
    return figures


def _shares_table(poset: RotationPoset) -> WholeTable:
    """The stable pairs that some stable matching lacks. Every other pair's share is 1."""
    movers = sorted({move.worker for rotation in poset.rotations for move in rotation.moves})
    pairs = [(worker, firm) for worker in movers for firm in poset.possible_firms(worker)]

    def shares() -> Sequence[Cell]:
        if not poset.is_counted:
            return [NOT_KNOWN] * len(pairs)
        exact = poset.pair_shares()
        return [float(exact[pair]) for pair in pairs]

    columns: list[TableColumn] = [
        *worker_columns(poset.market, [worker for worker, _ in pairs]),
        *firm_columns(poset.market, [firm for _, firm in pairs]),
        ("Share", shares),
    ]
    return table_of("Shares of the stable matchings", len(pairs), columns)

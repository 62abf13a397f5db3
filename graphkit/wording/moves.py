"""Who moves, in sentences and tables."""

from collections.abc import Iterable, Sequence

from graphkit.model.description import Table, WholeTable, listed, ordinal
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move
from graphkit.model.types import NOBODY, Ints
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns

_EFFECTS = {1: "better", -1: "worse", 0: "same"}


def moves_json(moves: Sequence[Move]) -> dict[str, str | None]:
    return {move.worker: move.after for move in moves}


def gains_json(moves: Sequence[Move]) -> dict[str, list[str]]:
    """The JSON keys that say which of those who move gain, and which lose."""
    return {
        "better_off": [move.worker for move in moves if move.gain > 0],
        "worse_off": [move.worker for move in moves if move.gain < 0],
    }


def move_json(move: Move) -> dict[str, str | None]:
    return {"worker": move.worker, "from": move.before, "to": move.after}


def firms_after(matching: Matching, moves: Iterable[Move]) -> Ints:
    """Each worker's firm, or NOBODY, once these moves are made in turn."""
    market, firm_of = matching.market, matching.firm_of.copy()
    for move in moves:
        firm_of[market.worker_index(move.worker)] = NOBODY if move.after is None else market.firm_index(move.after)
    return firm_of


def gains_sentence(market: Market, moves: Sequence[Move]) -> str:
    """Who gains and who loses, in numbers."""
    if not moves:
        return "Nobody moves."
    gains = [move.gain for move in moves]
    placed, unplaced = sum(m.before is None for m in moves), sum(m.after is None for m in moves)
    parts = [
        f"{gains.count(1):,} better off" + (f" ({placed:,} newly placed)" if placed else ""),
        (f"{gains.count(-1):,} worse off" if -1 in gains else "nobody worse off")
        + (f" ({unplaced:,} left without a place)" if unplaced else ""),
    ]
    if 0 in gains:
        parts.append(f"{gains.count(0):,} at {market.words.a_firm} they rank equally")
    return f"{market.words.count_workers(len(moves))} {'moves' if len(moves) == 1 else 'move'}: {listed(parts)}."


def moves_table(market: Market, title: str, moves: Sequence[Move], shown: int = 8) -> Table:
    def place(firm: str | None, rank: int | None) -> str:
        return "no place" if firm is None else f"{market.firm_label(firm)} ({ordinal(rank) if rank else 'not listed'})"

    rows = (
        (market.worker_label(m.worker), place(m.before, m.rank_before), place(m.after, m.rank_after)) for m in moves
    )
    return Table.cut(title, (market.words.Worker, "From (choice)", "To (choice)"), rows, len(moves), shown=shown)


def whole_moves(market: Market, moves: Sequence[Move], title: str = "Moves") -> WholeTable:
    return table_of(title, len(moves), move_columns(market, moves))


def move_columns(market: Market, moves: Sequence[Move]) -> list[TableColumn]:
    return [
        *worker_columns(market, [move.worker for move in moves]),
        *firm_columns(market, [move.before for move in moves], "From"),
        ("Choice before", lambda: [move.rank_before for move in moves]),
        *firm_columns(market, [move.after for move in moves], "To"),
        ("Choice after", lambda: [move.rank_after for move in moves]),
        ("Effect", lambda: [_EFFECTS[move.gain] for move in moves]),
    ]

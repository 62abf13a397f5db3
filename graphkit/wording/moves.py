"""Who moves, in sentences and tables."""

from collections.abc import Iterable, Sequence

from graphkit.model.fallback import FALLBACK
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move
from graphkit.model.text.description import Table, WholeTable, listed, ordinal
from graphkit.model.types import NOBODY, Ints
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns

_EFFECTS = {1: "better", -1: "worse", 0: "same"}


def moves_json(moves: Sequence[Move]) -> dict[str, str | None]:
    """Each worker who moves, with the firm that they end at, or None."""
    return {move.worker: move.after for move in moves}


def gains_json(moves: Sequence[Move]) -> dict[str, list[str]]:
    """The JSON keys that say which of those who move gain, and which lose."""
    return {
        "better_off": [move.worker for move in moves if move.gain > 0],
        "worse_off": [move.worker for move in moves if move.gain < 0],
    }


def move_json(move: Move) -> dict[str, str | None]:
    """One move, with both its ends."""
    return {"worker": move.worker, "from": move.before, "to": move.after}


def firms_after(matching: Matching, moves: Iterable[Move]) -> Ints:
    """Each worker's firm, or NOBODY, once these moves are made in turn."""
    market, firm_of = matching.market, matching.firm_of.copy()
    for move in moves:
        firm_of[market.worker_index(move.worker)] = NOBODY if move.after is None else market.firm_index(move.after)
    return firm_of


def gains_sentence(market: Market, moves: Sequence[Move]) -> str:
    """Say how many gain and how many lose."""
    if not moves:
        return "Nobody moves."
    gains = [move.gain for move in moves]
    better = f"{gains.count(1):,} better off"
    if newly_placed := sum(move.before is None and move.gain >= 0 for move in moves):
        better += f" ({newly_placed:,} newly placed)"
    worse = f"{gains.count(-1):,} worse off" if -1 in gains else "nobody worse off"
    if unplaced := sum(move.after is None and move.gain <= 0 for move in moves):
        worse += f" ({unplaced:,} left without a place)"
    parts = [better, worse]
    if 0 in gains:
        parts.append(f"{gains.count(0):,} at {market.words.a_firm} they rank equally")
    verb = "moves" if len(moves) == 1 else "move"
    return f"{market.words.count_workers(len(moves))} {verb}: {listed(parts)}."


def is_fallback_place(market: Market, worker: str, firm: str) -> bool:
    """Whether the firm is on the worker's list only as a fallback. Both are given by id."""
    return bool(market.kind.fallback) and market.is_fallback(market.worker_index(worker), market.firm_index(firm))


def place_and_choice(market: Market, worker: str, firm: str | None, rank: int | None) -> str:
    """A firm with a worker's rank of it, such as "North (2nd)"."""
    if firm is None:
        return "no place"
    if is_fallback_place(market, worker, firm):
        return f"{market.firm_label(firm)} ({FALLBACK})"
    return with_rank(market.firm_label(firm), rank)


def with_rank(label: str, rank: int | None) -> str:
    """Somebody's label, followed by where they stand on a list."""
    return f"{label} ({ordinal(rank) if rank else 'not listed'})"


def moves_table(market: Market, title: str, moves: Sequence[Move], shown: int = 8) -> Table:
    """The first `shown` moves."""
    rows = (
        (
            market.worker_label(move.worker),
            place_and_choice(market, move.worker, move.before, move.rank_before),
            place_and_choice(market, move.worker, move.after, move.rank_after),
        )
        for move in moves
    )
    return Table.cut(title, (market.words.Worker, "From (choice)", "To (choice)"), rows, len(moves), shown=shown)


def whole_moves(market: Market, moves: Sequence[Move], title: str = "Moves") -> WholeTable:
    """Every move, in the order given."""
    return table_of(title, len(moves), move_columns(market, moves))


def move_columns(market: Market, moves: Sequence[Move]) -> list[TableColumn]:
    """The columns of `whole_moves`, for a table that has others too."""
    return [
        *worker_columns(market, [move.worker for move in moves]),
        *firm_columns(market, [move.before for move in moves], "From"),
        ("Choice before", lambda: [move.rank_before for move in moves]),
        *firm_columns(market, [move.after for move in moves], "To"),
        ("Choice after", lambda: [move.rank_after for move in moves]),
        ("Effect", lambda: [_EFFECTS[move.gain] for move in moves]),
    ]

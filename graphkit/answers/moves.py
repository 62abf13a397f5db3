"""Who moves, in sentences and tables."""

from collections.abc import Iterator, Sequence

from graphkit.model.description import Cell, Table, WholeTable, listed, ordinal
from graphkit.model.ids import Roster
from graphkit.model.market import Market
from graphkit.model.matching import Move

_EFFECTS = {1: "better", -1: "worse", 0: "same"}


def moves_json(moves: Sequence[Move]) -> dict[str, str | None]:
    return {move.worker: move.after for move in moves}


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
    return WholeTable(title, move_columns(market), len(moves), lambda: move_rows(market, moves))


def move_columns(market: Market) -> tuple[str, ...]:
    return (
        *agent_columns(market.worker_roster, market.words.Worker),
        *agent_columns(market.firm_roster, "From"),
        "Choice before",
        *agent_columns(market.firm_roster, "To"),
        "Choice after",
        "Effect",
    )


def move_rows(market: Market, moves: Sequence[Move]) -> Iterator[tuple[Cell, ...]]:
    workers, firms = market.worker_roster, market.firm_roster
    for move in moves:
        before = (*agent_cells(firms, move.before), move.rank_before)
        after = (*agent_cells(firms, move.after), move.rank_after)
        yield *agent_cells(workers, move.worker), *before, *after, _EFFECTS[move.gain]


def agent_columns(side: Roster, heading: str) -> tuple[str, ...]:
    """A column for the id, and one for the name if this side has names."""
    return (heading, f"{heading} name") if side.name_of else (heading,)


def agent_cells(side: Roster, agent: str | None) -> tuple[Cell, ...]:
    if side.name_of is None:
        return (agent,)
    position = None if agent is None else side.find_id(agent)
    return agent, None if position is None else side.name_of(position) or None

"""Two narrower readings of a rotation poset, for the command line."""

from dataclasses import dataclass
from typing import Any

from graphkit.answers.rotations import RotationPoset
from graphkit.model.description import Block, Cell, Described, Table, count, listed, ordinal
from graphkit.model.ties import tie_break_json, tie_break_note


@dataclass(frozen=True)
class PossibleFirms(Described):
    """Where one worker can end up."""

    poset: RotationPoset
    worker: str

    def to_dict(self) -> dict[str, Any]:
        return {
            "worker": self.worker,
            "possible_firms": list(self.poset.possible_firms(self.worker)),
            "tie_break": tie_break_json(self.poset.tie_break),
        }

    def describe(self) -> list[Block]:
        firms, note = self.poset.possible_firms(self.worker), tie_break_note(self.poset.tie_break)
        if len(firms) < 2:
            place = f"is at {firms[0]}" if firms else "is unmatched"
            return [f"{self.worker} {place} in every stable matching.", note]
        moves = [(r.id, move) for r in self.poset.rotations for move in r.moves if move.worker == self.worker]
        rows = [(firms[0], ordinal(moves[0][1].rank_before or 0), "the worker-optimal matching")]
        rows += [(str(move.after), ordinal(move.rank_after or 0), f"rotation {r}") for r, move in moves]
        return [
            f"{self.worker} has {count(len(firms), 'possible firm')} across the stable matchings.",
            Table.cut("", ("Firm", "Choice", "Reached by"), rows, len(rows), shown=16),
            note,
        ]


def describe_matchings(poset: RotationPoset, limit: int) -> list[Block]:
    """The first stable matchings, a row each, in the order of `poset.matchings()`."""
    applied: list[int] = []
    rows: list[tuple[Cell, ...]] = [(1, "none (worker-optimal)", 0, 0, 0)]
    for r, added in poset.order.tour():
        if len(rows) > limit:
            break
        if not added:
            applied.pop()
            continue
        applied.append(r)
        made = [poset.rotations[r] for r in applied]
        names = "all (firm-optimal)" if len(made) == len(poset.rotations) else _runs(applied)
        moved = len({move.worker for rotation in made for move in rotation.moves})
        changes = sum(r.worker_rank_change for r in made), sum(r.firm_rank_change for r in made)
        rows.append((len(rows) + 1, names, moved, *changes))
    columns = ("Matching", "Rotations applied", "Workers moved", "Workers' ranks", "Firms' ranks")
    more = "and more (raise --limit); " if len(rows) > limit else ""
    return [
        poset.verdict(),
        Table(
            "Changes from the worker-optimal matching (lower ranks are better)",
            columns,
            rows[:limit],
            f"{more}--json gives each matching in full",
        ),
        tie_break_note(poset.tie_break),
    ]


def _runs(applied: list[int]) -> str:
    """The ids of these sorted rotations, such as `1-3 and 7`."""
    runs: list[list[int]] = []
    for r in applied:
        if runs and runs[-1][1] == r:
            runs[-1][1] = r + 1
        else:
            runs.append([r + 1, r + 1])
    return listed([f"{first}-{last}" if first < last else str(first) for first, last in runs])

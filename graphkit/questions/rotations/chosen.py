"""One stable matching, chosen by its rotations, by a draw, or from two others."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Literal

from graphkit.model.errors import InputError
from graphkit.model.matching import Matching
from graphkit.model.text.description import Block, Table, count, listed
from graphkit.questions.rotations.answer import RotationPoset
from graphkit.questions.rotations.lattice import id_runs
from graphkit.questions.rotations.sentences import rules_notes
from graphkit.questions.solve.answer import Solution
from graphkit.wording.results import matching_json


@dataclass(frozen=True, kw_only=True)
class ChosenMatching(Solution):
    """It has the tables of any stable matching, and is told by how it differs from the worker-optimal one."""

    poset: RotationPoset = field(repr=False)
    name: str
    """What the verdict calls it."""
    remark: str
    comparison: str | None = None
    """If it was made from two matchings: how the workers find the first beside the second."""

    def own_json(self) -> dict[str, Any]:
        answer = {**matching_json(self.matching), "rotations_applied": list(self.poset.rotations_of(self.matching))}
        return answer | ({"comparison": self.comparison} if self.comparison else {})

    def own_blocks(self) -> list[Block]:
        poset, market, words = self.poset, self.market, self.market.words
        applied = [rotation_id - 1 for rotation_id in poset.rotations_of(self.matching)]
        moves = poset.worker_optimal.moves_to(self.matching)
        if applied:
            verdict = (
                f"{self.name} applies {len(applied):,} of {count(len(poset.rotations), 'rotation')} "
                f"({listed(id_runs(applied), 8)}), and moves {words.count_workers(len(moves))} "
                f"from the {words.worker}-optimal matching."
            )
        else:
            verdict = f"{self.name} applies no rotation: it is the {words.worker}-optimal matching."
        rows = (
            (market.worker_label(move.worker), market.firm_label(str(move.before)), market.firm_label(str(move.after)))
            for move in moves
        )
        table = Table.cut("", (words.Worker, "From", "To"), rows, len(moves))
        return [verdict, self.remark, table, *rules_notes(poset)]


def by_rotations(poset: RotationPoset, runs: Sequence[range]) -> ChosenMatching:
    """The matching that the rotations with these ids lead to, with any that they must wait for."""
    poset.matching(run[-1] for run in runs)  # This refuses a run that ends too late, before it is spelled out.
    named = set(chain(*runs))
    matching = poset.matching(named)
    needed = [rotation_id - 1 for rotation_id in poset.rotations_of(matching) if rotation_id not in named]
    remark = f"Those named must wait for {listed(id_runs(needed), 8)}." if needed else ""
    return _chosen(poset, matching, "This stable matching", remark)


def by_draw(poset: RotationPoset, seed: int) -> ChosenMatching:
    remark = f"It was drawn with seed {seed}, and every stable matching had the same chance."
    return _chosen(poset, poset.random_matching(seed), "This stable matching", remark)


def from_two(
    poset: RotationPoset, how: Literal["meet", "join"], given: Sequence[tuple[str, Matching]]
) -> ChosenMatching:
    """The meet or the join of two matchings, each given with its name."""
    for name, matching in given:
        try:
            poset.rotations_of(matching)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    (name, one), (other_name, other) = given
    workers = poset.market.words.workers
    comparison = poset.compare(one, other)
    remark = {
        "same": f"{name} and {other_name} are the same matching.",
        "better": f"All the {workers} whom they place differently prefer {name} to {other_name}.",
        "worse": f"All the {workers} whom they place differently prefer {other_name} to {name}.",
        "incomparable": f"The two are incomparable: some {workers} prefer {name}, and some {other_name}.",
    }[comparison]
    matching = poset.meet(one, other) if how == "meet" else poset.join(one, other)
    place = "better" if how == "meet" else "worse"
    name = f"The {how}, which gives each {poset.market.words.worker} the {place} of two places,"
    return replace(_chosen(poset, matching, name, remark), comparison=comparison)


def _chosen(poset: RotationPoset, matching: Matching, name: str, remark: str) -> ChosenMatching:
    return ChosenMatching(
        matching=matching, optimal="", tie_break=poset.tie_break, poset=poset, name=name, remark=remark
    )

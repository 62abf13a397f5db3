"""What each section of the report says. No sentence that names a worker is borrowed from an answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from graphkit.answers.audit import Audit
from graphkit.answers.rotations import RotationPoset
from graphkit.answers.seats import changes_phrase, gains_sentence
from graphkit.engine.survey import firm_rows, survey
from graphkit.model.description import Cell, Table, ordinal, printable
from graphkit.model.market import Market
from graphkit.model.matching import Move
from graphkit.model.survey import Survey
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, UNLISTED
from graphkit.questions.distractors import distractors
from graphkit.questions.match_pair import match_pair
from graphkit.questions.peaks import peaks
from graphkit.render.drawings.distractors import distractors_scene
from graphkit.render.drawings.poset import drawn_rotations, poset_scene
from graphkit.render.report.charts import demand_chart, rank_chart
from graphkit.render.report.names import Names

MOST_FIRMS = 20_000
MOST_ROWS = 2_000
MOST_EXPLORED_MOVES = 40_000
_PRINTED_MOVES = 40
_MOVE_COLUMNS = ("Worker", "From (choice)", "To (choice)")

Section = dict[str, Any]


def market_section(poset: RotationPoset, audited: Audit | None, tie_break: TieBreak) -> Section:
    """The market under the allocation if there is one, else under the worker-optimal matching."""
    market, shown = poset.market, audited.allocation if audited else poset.worker_optimal
    matchings = {"Allocation": shown} if audited else {}
    firms = audited.firms if audited else firm_rows(shown)
    peak = peaks(market, tie_break=tie_break).peaks
    rows = (
        (row.firm, row.capacity, row.load, row.first_choices, row.waiting, row.cutoff, peak[row.firm])
        for row in sorted(firms, key=lambda row: -row.waiting)
    )
    columns = ("Firm", "Capacity", "Load", "First choices", "Waiting", "Cutoff", "Peak")
    workers = len(market.workers)
    return {
        "basis": "the allocation" if audited else "the worker-optimal stable matching",
        "figures": {
            "Workers": f"{workers:,}",
            "Firms": f"{len(firms):,}",
            "Seats": f"{market.seats:,}",
            "Placed": _share(len(shown), workers),
            "First choice": _share(shown.rank_counts().get(1, 0), workers),
        },
        "ranks": rank_chart(matchings | {"Worker-optimal": poset.worker_optimal}),
        "demand": demand_chart(firms),
        "oversubscribed": sum(row.first_choices > row.capacity for row in firms),
        "firm_count": len(firms),
        "firms": Table.cut(
            "Firms",
            columns,
            rows,
            len(firms),
            shown=MOST_FIRMS,
            rest="graphkit audit --json and graphkit peak --json list them all",
        ),
    }


def audit_section(audited: Audit, names: Names) -> Section:
    market, found = audited.allocation.market, audited.survey
    cut: dict[str, Any] = {"shown": MOST_ROWS, "rest": "graphkit audit --output FILE writes them all"}
    misplaced = found.unacceptable()
    unacceptable = (
        (
            names(market.workers[w]),
            market.firms[audited.allocation.firm_of[w]],
            " and ".join(
                side for side, ranks in (("worker", found.own_rank), ("firm", found.rank_there)) if ranks[w] == UNLISTED
            ),
        )
        for w in misplaced[np.argsort(names.position[misplaced])]
    )
    overfull = [
        (firm, market.capacities[firm], market.capacities[firm] + excess, excess)
        for firm, excess in sorted(audited.over_capacity.items(), key=lambda item: -item[1])
    ]
    evidence = ("Worker", "Wanted (choice)", "Got (choice)", "Kind", "Priority", "The firm instead")
    return {
        "stable": audited.stable,
        "verdict": audited.verdict(),
        "diagnosis": audited.diagnosis(),
        "position": audited.position(),
        "ties_favoured": audited.ties_favoured,
        "blocking": Table.cut("Blocking pairs", evidence, _evidence(found, names), len(found.blocking), **cut),
        "overfull": Table.cut("Over capacity", ("Firm", "Capacity", "Load", "Excess"), overfull, len(overfull), **cut),
        "unacceptable": Table.cut(
            "Unacceptable placements",
            ("Worker", "Firm", "Not listed by"),
            unacceptable,
            len(misplaced),
            **cut,
        ),
    }


def explorer_section(poset: RotationPoset, names: Names) -> Section:
    if not poset.rotations:
        return {"verdict": poset.verdict(), "data": None}
    moves_so_far = list(accumulate(len(rotation.moves) for rotation in poset.rotations))
    held = poset.rotations[: max(1, sum(moves <= MOST_EXPLORED_MOVES for moves in moves_so_far))]
    drawn = min(len(held), drawn_rotations(poset))
    start = survey(poset.worker_optimal)
    placed = poset.worker_optimal.firm_of != NOBODY
    printed = ((r.id, *_move_row(move, names)) for r in poset.rotations for move in r.moves)
    return {
        "verdict": poset.verdict(),
        "total": len(poset.rotations),
        "ordered": bool(poset.precedes),
        "drawn": drawn,
        "held": len(held),
        "drawing": poset_scene(poset, explorer=True, most=drawn),
        "moves": Table.cut(
            "Who moves in each rotation",
            ("Rotation", *_MOVE_COLUMNS),
            printed,
            moves_so_far[-1],
            shown=_PRINTED_MOVES,
            rest="graphkit rotations --json lists them all",
        ),
        "data": {
            "total": len(poset.rotations),
            "placed": len(poset.worker_optimal),
            "rankSums": [int(ranks[placed].sum(dtype=np.int64)) for ranks in (start.own_rank, start.rank_there)],
            "rotations": [
                {
                    "after": poset.order.before[rotation.id - 1],
                    "rankChanges": [rotation.worker_rank_change, rotation.firm_rank_change],
                    "moves": [[*map(printable, _move_row(move, names))] for move in rotation.moves],
                }
                for rotation in held
            ],
        },
    }


def pair_section(market: Market, worker: str, firm: str, names: Names, tie_break: TieBreak) -> Section:
    # When adding alone or removing alone can place the pair, the least change of either kind is that one.
    answer = match_pair(market, worker, firm, action="both", tie_break=tie_break)
    found = distractors(market, worker, firm, tie_break=tie_break)
    rivals = tuple(rival._replace(worker=names(rival.worker)) for rival in found.workers)
    found = replace(found, worker=names(found.worker), workers=rivals)
    worker, firm, changes, seats = found.worker, found.firm, answer.changes, market.capacities
    if found.reason:
        verdict = f"No change of seats can place {worker} at {firm}: {found.reason}."
    elif changes:
        verdict = f"To place {worker} at {firm}, {changes_phrase(changes)}. {answer.proof_sentence()}"
    elif answer.firm_before == firm:
        verdict = f"{worker} has a place at {firm} in the worker-optimal matching: no seat needs to change."
    else:
        verdict = f"No seat needs to change: another stable matching already places {worker} at {firm}."
    moves = sorted(answer.moves, key=lambda m: (m.worker != answer.worker, m.gain, names.order(m.worker)))
    outcomes = ((*_move_row(m, names), ("no change", "▲ gains", "▼ loses")[m.gain]) for m in moves)
    cut: dict[str, Any] = {
        "shown": MOST_ROWS,
        "rest": "graphkit match-pair --action both --json lists them all",
    }
    return {
        "title": f"{worker} and {firm}",
        "verdict": verdict,
        "possible": found.reason is None,
        "remarks": "Adding seats alone cannot do it." if min(changes.values(), default=0) < 0 else "",
        "proposing": {"workers": answer.worker_proposing, "firms": answer.firm_proposing},
        "wide": distractors_scene(found),
        "narrow": distractors_scene(found, stacked=True),
        "changes": Table.cut(
            "Seats to change",
            ("Firm", "Now", "Add", "Remove", "Then"),
            ((f, seats[f], max(n, 0) or None, max(-n, 0) or None, seats[f] + n) for f, n in changes.items()),
            len(changes),
            **cut,
        ),
        "gains": gains_sentence(moves),
        "moves": Table.cut("Who gains and who loses", (*_MOVE_COLUMNS, "Outcome"), outcomes, len(moves), **cut),
    }


def _evidence(found: Survey, names: Names) -> Iterator[Sequence[Cell]]:
    """The first blocking pairs. Neither which they are nor their order may follow from hidden ids."""
    allocation = found.allocation
    if names.anonymous:
        # Of a firm's equally worst workers the audit cites one by id order, so cite one by alias.
        by_alias = np.argsort(names.position)
        placed = by_alias[allocation.firm_of[by_alias] != NOBODY]
        worst = placed[found.rank_there[placed] == found.worst_rank[allocation.firm_of[placed]]]
        firms, first = np.unique(allocation.firm_of[worst], return_index=True)
        cited = found.worst_worker.copy()
        cited[firms] = worst[first]
        found = replace(found, worst_worker=cited)
    workers = np.searchsorted(allocation.market.worker_lists.start, found.blocking, side="right") - 1
    first_rows = np.argsort(names.position[workers], kind="stable")[:MOST_ROWS]
    for pair in found.pairs_at(found.blocking[first_rows]):
        taken = pair.took_instead and f"took {_ranked(names(pair.took_instead), pair.took_rank)}"
        yield (
            names(pair.worker),
            _ranked(pair.firm, pair.worker_rank),
            _ranked(pair.placed_at, pair.placed_rank),
            pair.kind,
            ordinal(pair.firm_rank),
            taken or "left a seat empty",
        )


def _move_row(move: Move, names: Names) -> tuple[str, str, str]:
    return names(move.worker), _ranked(move.before, move.rank_before), _ranked(move.after, move.rank_after)


def _ranked(name: str | None, rank: int | None) -> str:
    return "no place" if name is None else f"{name} ({ordinal(rank) if rank else 'not listed'})"


def _share(part: int, whole: int) -> str:
    """Never rounded to 0% or 100%, which would say nobody or everybody."""
    if part in (0, whole):
        return "100%" if part else "0%"
    return f"{min(max(100 * part / whole, 0.1), 99.9):.1f}%"

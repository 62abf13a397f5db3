"""The other stable matchings, in plain words, and the explorer of their rotations."""

from itertools import accumulate

from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.matching import stable_outcome
from graphkit.model.text.description import Note, Table, printable
from graphkit.model.ties import TieBreak
from graphkit.questions.rotations.answer import RotationPoset
from graphkit.questions.rotations.drawing import drawn_rotations, poset_scene
from graphkit.questions.rotations.lattice import MOST_DRAWN, has_at_most
from graphkit.questions.rotations.lattice_drawing import lattice_scene
from graphkit.questions.rotations.question import rotation_poset
from graphkit.render.report.disclosure import Disclosure
from graphkit.render.report.names import Names
from graphkit.render.report.parts import Listing, Part, Section, Widget, listing
from graphkit.wording.cut_lists import cut_lists_sentence
from graphkit.wording.lottery import tie_break_note

MOST_EXPLORED_MOVES = 40_000
_PRINTED_MOVES = 40


def alternatives_section(market: Market, disclosure: Disclosure, tie_break: TieBreak) -> Section:
    try:
        poset = rotation_poset(market, tie_break=tie_break)
    except InputError:  # it cannot honour the market's rules
        verdict, details = _extremes(market, disclosure.names, tie_break)
    else:
        verdict, details = _rotations(poset, disclosure.names)
    verdict = f"With this lottery, {verdict}" if market.has_ties else verdict[0].upper() + verdict[1:]
    if market.details.caveats.cut_lists:
        details.insert(0, cut_lists_sentence(market))
    details.append(tie_break_note(tie_break if market.has_ties else None))
    return Section("stable", "Other results", "Could the result have been different?", verdict, details)


def _rotations(poset: RotationPoset, names: Names | None) -> tuple[str, list[Part]]:
    words = poset.market.words
    movers = {move.worker for rotation in poset.rotations for move in rotation.moves}
    if not movers:
        return "there is only one result in which nobody is passed over.", []
    everyone = words.count_workers(len(poset.market.workers))
    verdict = f"there are other results in which nobody is passed over. They differ for {len(movers):,} of {everyone}."
    meaning = (
        f"A ring of {words.workers} can pass their seats round: each moves down their own list, and each "
        f"{words.firm} gains someone of higher priority. Such a ring is called a rotation."
    )
    if names is None:
        return verdict, [meaning, Note(poset.verdict())]
    if poset.precedes:
        meaning += " An arrow leads to one that must wait for another."
    return verdict, [meaning, _explorer(poset, names), Note(poset.verdict())]


def _extremes(market: Market, names: Names | None, tie_break: TieBreak) -> tuple[str, list[Part]]:
    words = market.words
    by_workers = stable_outcome(market, "workers", tie_break)
    by_firms = stable_outcome(market, "firms", tie_break)
    moves = by_workers.moves_to(by_firms)
    columns = (words.Worker, f"If {words.workers} ask", f"If {words.firms} offer")
    verdict = (
        f"letting {words.firms} make offers, in place of {words.workers} asking, changes the result for "
        f"{words.count_workers(len(moves))}. Either way nobody is passed over."
    )
    if names is None:
        return verdict, []
    rows = (names.move(market, move) for move in sorted(moves, key=lambda move: names.order(move.worker)))
    return verdict, [listing("extremes", "Who fares differently", columns, rows, len(moves), "compare")]


def _explorer(poset: RotationPoset, names: Names) -> Widget:
    words, start = poset.market.words, poset.worker_optimal
    moves_so_far = list(accumulate(len(rotation.moves) for rotation in poset.rotations))
    held = poset.rotations[: max(1, sum(moves <= MOST_EXPLORED_MOVES for moves in moves_so_far))]
    drawn = min(len(held), drawn_rotations(poset))
    printed = Table.cut(
        "Who moves in each rotation",
        ("Rotation", words.Worker, "From", "To"),
        ((rotation.id, *names.move(poset.market, move)) for rotation in poset.rotations for move in rotation.moves),
        moves_so_far[-1],
        shown=_PRINTED_MOVES,
        rest="graphkit rotations --output FILE.xlsx writes them all",
    )
    data = {
        "total": len(poset.rotations),
        "placed": int((start.worker_ranks > 0).sum()),
        "choices": int(start.worker_ranks.sum()),
        "rotations": [
            {
                "after": poset.order.before[rotation.id - 1],
                "change": rotation.worker_rank_change,
                "moves": [[*map(printable, names.move(poset.market, move))] for move in rotation.moves],
            }
            for rotation in held
        ],
    }
    facts: dict[str, object] = {"total": len(poset.rotations), "drawn": drawn, "held": len(held), "data": data}
    drawing = poset_scene(poset, explorer=True, most=drawn)
    lattice = None
    if len(held) == len(poset.rotations) and has_at_most(poset, MOST_DRAWN):
        lattice = lattice_scene(poset.lattice(), explorer=True)
    facts |= {"drawing": drawing, "lattice": lattice}
    return Widget("explorer.html", facts | {"moves": Listing("rotation-moves", printed)})

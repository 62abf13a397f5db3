"""Any table of numbers can pass for a matrix."""

from collections.abc import Mapping, Sequence

from graphkit.files.formats.numbers import is_number
from graphkit.files.guess.evidence.cells import Known, mentions
from graphkit.files.guess.evidence.choices import choice_columns
from graphkit.files.guess.headers import Header
from graphkit.files.guess.matrices import choices_beside, loader_flag
from graphkit.files.guess.recognition import Layout
from graphkit.files.guess.scene import ListsGuess
from graphkit.files.vocabulary import OTHER
from graphkit.model.text.description import listed


def check_matrix(layout: Layout) -> None:
    """Something must bear out that the headings of the workers' matrix are firms, if no table names the firms."""
    guess = layout.by_worker
    if guess is None or guess.matrix is None:
        return
    header, labels, reading = guess.header, guess.matrix.labels, layout.reading
    if not reading.loader.shape and (choices := choices_beside(header, labels, layout.firms)):
        readings = f"the choices under {listed(choices)}, or a matrix under {listed(list(labels.values()))}"
        raise header.error(f"the lists could be {readings}; pass {loader_flag('wide')} or {loader_flag('matrix')}")
    if layout.seats is not None:
        return
    # Details of none of these workers bear nothing out.
    strays = [h for h in layout.extras if h.has("worker") and not layout.workers.share(h.sample(h.best("worker")))]
    if mentions([other for other in layout.used() if other not in (header, *strays)]).fill(labels.values()):
        _check_sides_are_told(layout, guess)
        return
    if guess.matrix.is_grid or header.names_both_axes:
        return
    across = reading.nouns(OTHER[guess.rows])
    if odd := [label for label in labels.values() if _is_quantity(label, header)] or _unlike_the_rest(header, labels):
        shown = listed([f"{label!r:.40}" for label in odd])
        raise header.error(f"this would be a matrix with {shown} among the {across}, but those look like mere headings")
    rivals = [h for h in (*layout.unused(), *strays) if not h.looks_like_result and _could_be_part(h, header)]
    if rivals and not (reading.loader.own_files or header.has_usual_name("worker_prefs")):
        unused = listed([rival.title for rival in rivals])
        raise header.error(f"nothing shows that these headings are {across}, and {unused} is not used")


def _check_sides_are_told(layout: Layout, guess: ListsGuess) -> None:
    """With blank corners, rows are taken for the workers. That is unlikely if they are the fewer."""
    by_firm, reading = layout.by_firm, layout.reading
    are_blank = by_firm and by_firm.matrix and not by_firm.header.cells[0] and not guess.header.cells[0]
    are_fewer = guess.rows == "worker" and len(layout.workers.ids) < len(guess.columns())
    if are_blank and are_fewer and reading.capacity != 1:
        raise guess.header.error(f"the {reading.nouns('worker')} could be the rows or the columns of this matrix")


def _is_quantity(heading: str, header: Header) -> bool:
    """Such as `c_max` or `Hours per week`, but not `Room 4`, `Room A` or `Space Robotics`."""
    parts = [part for part in heading.partition(" per ")[0].replace("_", " ").split() if len(part) > 1]
    are_hinted = all(header.loader.hinted(part, "seats", "least", "aside", "higher", "lower") for part in parts)
    is_in_series = any(map(str.isdigit, heading)) or (heading[-1].isupper() and heading[-2:-1] in " _")
    return bool(parts) and are_hinted and not is_in_series


def _unlike_the_rest(header: Header, labels: Mapping[int, str]) -> list[str]:
    """The headings of columns with far longer numbers than most, or of one at the edge that spoils plain ranks."""
    digits = {p: [len(c.partition(".")[0]) for c in header.sample([p]) if c.replace(".", "").isdigit()] for p in labels}
    greatest = sorted(max(lengths) for lengths in digits.values() if lengths)
    usual = greatest[(len(greatest) - 1) // 2] if greatest else 0
    odd = [labels[p] for p, lengths in digits.items() if len(lengths) > 1 and min(lengths) > usual + 1]
    if len(labels) > 3 and len(header.body) > 2 and not _are_ranks(header, list(labels)):
        edges = [edge for edge in (min(labels), max(labels)) if len(header.sample([edge])) == len(header.body)]
        odd += [labels[edge] for edge in edges if _are_ranks(header, [p for p in labels if p != edge])]
    return odd


def _are_ranks(header: Header, positions: Sequence[int]) -> bool:
    return all(set(row) == {str(n + 1) for n in range(len(row))} for row in header.sample_rows(positions))


def _could_be_part(header: Header, matrix: Header) -> bool:
    """Whether an unused table holds lists, or shares names with the matrix."""
    names = Known(lambda: (cell for cell in (*matrix.cells, *matrix.sample([0])) if not is_number(cell)))
    return choice_columns(header, None, [0]) is not None or any(cell in names for cell in header.sample([0]))

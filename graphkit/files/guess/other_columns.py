"""What tables say beside the lists: details, relations, names, and the market's own words."""

from collections.abc import Collection, Sequence

from graphkit.files.formats.numbers import is_number
from graphkit.files.guess.evidence.cells import Known
from graphkit.files.guess.headers import Fits, Header, Positions, best_of
from graphkit.files.vocabulary import OTHER, Agent, Loader, name_key, words
from graphkit.model.text.words import Words


def related_columns(header: Header, workers: Known) -> tuple[int, int] | None:
    """The two columns of workers' ids in a table of siblings or the like."""
    if header.has("firm") or header.has("assignment") or header.looks_like_result:
        return None
    found = []
    for position, heading in header.labels.items():
        cells, names_workers = header.sample([position]), header.loader.side_in(heading) == "worker"
        is_named = names_workers or header.loader.hinted(heading, "relative")
        holds_workers = 2 * sum(cell in workers for cell in cells) > len(cells)
        if (holds_workers and (is_named or not all(map(is_number, cells)))) or (names_workers and not header.body):
            found.append(position)
    if len(found) != 2 or (header.body and header.sample(found[:1]) == header.sample(found[1:])):
        return None
    return found[0], found[1]


def minimum_columns(seats: Header) -> Fits:
    """Those that plainly hold minimum sizes, unless a loader names one. A `Min` that is above the seats is a score."""
    fits = seats.found.get("minimum", {})
    if seats.is_own("minimum"):
        return fits

    def is_size(position: int) -> bool:
        heading, cells = seats.cells[position], seats.sample([position])
        if not seats.loader.names_minimum(heading) or seats.reading.is_in_rules(heading):
            return False
        if len(words(heading)) > 1:
            return True
        columns = (position, *seats.best("capacity")[:1])
        rows = [[row[p] for p in columns] for row in seats.body if len(row) > max(columns)]
        fitting = sum(_is_whole_and_within(row[0], row[-1]) for row in rows)
        return 2 * fitting >= len(cells) > 0

    return {positions: fit for positions, fit in fits.items() if is_size(positions[0])}


def _is_whole_and_within(cell: str, seats: str) -> bool:
    try:
        number, most = (float(text.replace(",", ".")) for text in (cell, seats))
    except ValueError:
        return False
    return number.is_integer() and number <= most


def sides_described(header: Header, workers: Known, firms: Known) -> list[Agent]:
    """The sides that a table of details is about. None, if it is some other table."""
    if header.has("assignment") or header.looks_like_result:
        return []
    for side, known in (("worker", workers), ("firm", firms)):
        if not header.candidates(*OTHER) and known.are_named_in(header.sample(header.best("id"))):
            header.adopt_id(side)
    sides = [side for side in OTHER if header.has(side)]
    is_list = len(header.numbered) > 1 or (len(sides) > 1 and any(role.endswith("rank") for role in header.found))
    has_only_ids = len(header.labels) == len(header.best(*sides))
    if not sides or is_list or has_only_ids or any(len(best_of(header.found[side])) > 1 for side in sides):
        return []
    header.trim(sides)
    return [] if len(sides) == 1 and len(header.ids(sides[0]).repeats()) else sides


def name_columns(header: Header, side: Agent, has_pairs: bool, taken: Collection[int]) -> Positions:
    """`Name`, `School name`, or `First name` and `Surname`. Beside both ids, a bare `Name` is the worker's."""
    loader = header.loader
    parts: dict[str, int] = {}
    for position, heading in header.labels.items():
        rest = [word for word in words(heading) if loader.role(word) != side and word not in loader.nouns[side]]
        if position in taken or (has_pairs and side == "firm" and len(rest) == len(words(heading))):
            continue
        key = name_key(" ".join(rest))
        kinds = [kind for kind in ("whole", "given", "family") if key in loader.hints[f"{kind} name"]]
        # Beside `Student ID`, a column called just `Student` holds the name.
        if kinds or (loader.role(heading) == side and not rest):
            parts.setdefault(kinds[0] if kinds else "bare", position)
    if "given" in parts and "family" in parts and "whole" not in parts:
        return parts["given"], parts["family"]
    if "whole" in parts and "family" in parts and name_key(header.cells[parts["whole"]]) in ("name", "nombre", "nome"):
        return parts["whole"], parts["family"]
    return next(((parts[kind],) for kind in ("whole", "bare", "family", "given") if kind in parts), ())


def words_of(headers: Sequence[Header], loader: Loader) -> Words:
    """From the headings of the ids, or else from the names of the tables."""
    nouns: dict[Agent, str] = {}
    for side in OTHER:
        texts = [header.label(header.best(side)) for header in headers if header.has(side)]
        texts += [header.cells[0] for header in headers if header.names_both_axes]
        texts += [header.name for header in headers]
        found = (loader.nouns[side].get(word) for text in texts for word in words(text))
        nouns[side] = next(filter(None, found), side)
    return Words(nouns["worker"], nouns["firm"])

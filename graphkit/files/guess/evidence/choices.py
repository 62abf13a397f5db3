"""Which columns hold a row's list."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import pairwise, takewhile

from graphkit.files.formats.numbers import is_number
from graphkit.files.formats.ranking_cells import OPENING, SEPARATORS, names_in, tie_in
from graphkit.files.guess.evidence.cells import Known, are_counts, are_numbers
from graphkit.files.guess.evidence.choice_headings import number_in
from graphkit.files.guess.headers import Header
from graphkit.files.vocabulary import ORDERING, name_key, words
from graphkit.model.text.description import listed


@dataclass(frozen=True)
class Choices:
    """The columns of a wide table that hold its lists, best first."""

    positions: tuple[int, ...]
    separator: str | None = None
    """Between the entries of a ranking that is all in one cell."""
    is_headed: bool = True
    warnings: tuple[str, ...] = ()
    rivals: str = ""
    """Why they cannot be read, if two columns could have one place."""

    def names(self, header: Header) -> list[str]:
        cells = header.sample(self.positions)
        return names_in(cells, self.separator) if self.separator else _untied(cells)

    def doubt(self, header: Header) -> str | None:
        """Why they should not be read as choices."""
        if self.rivals or self.separator or not are_counts(header.sample(self.positions)):
            return self.rivals or None
        rows = ([row[p] for p in self.positions if p < len(row)] for row in header.body)
        with_gaps = sum(any(later and not earlier for earlier, later in pairwise(row)) for row in rows)
        is_ragged = 2 * (header.rows_with_repeats(self.positions) + with_gaps // 2) > max(4, len(header.body))
        if is_ragged and all(is_number(header.cells[p]) for p in self.positions):
            corner = f"{header.reading.noun('worker')} or {header.reading.noun('firm')}"
            return f"these numbers look like scores, not choices; if so, write {corner} over the column of ids"
        return None


def choice_columns(header: Header, partners: Known | None, taken: Collection[int] = ()) -> Choices | None:
    """Without `partners`, the columns that draw on one stock of names. With no header, the first holds the ids."""
    taken = taken or ([] if header.has_headings else [0])
    keys = list(map(name_key, header.cells))
    own = [keys.index(key) for key in map(name_key, header.loader.own_columns.get("choices", ())) if key in keys]
    if own:
        return Choices(tuple(own), _separator(header, own[0], partners) if len(own) == 1 else None)
    lists = {p[0] for role in (*ORDERING, "choices") for p in header.found.get(role, ())}
    spoken_for = header.candidates(*header.found) - lists
    free = [p for p in range(len(header.cells)) if p not in taken and p not in spoken_for]
    if header.numbered:
        return _numbered(header, partners, free)
    free = [p for p in free if not header.loader.hinted(header.cells[p], "aside", "refusal", "result")]
    return _in_one_cell(header, partners, free) or _side_by_side(header, partners, free)


def _numbered(header: Header, partners: Known | None, free: Sequence[int]) -> Choices:
    """A column of ids next to them is one more choice if its heading is nearly theirs: `Secnd choice`."""
    has_rivals = any(len(positions) > 1 for positions in header.numbered.values())
    do_cells_tell = has_rivals or (partners and not are_numbers(header.sample(header.numbered_positions())))
    numbered = header.numbered_columns(partners if do_cells_tell else None)
    for rivals in numbered.values():
        if len(rivals) > 1:
            labels = listed([repr(header.cells[position]) for position in rivals])
            every = tuple(header.numbered_positions())
            return Choices(every, rivals=f"the columns {labels} could be the same choice")
    positions = [rivals[0] for _, rivals in sorted(numbered.items())]
    stock = partners or Known(lambda: header.sample(positions))
    step = min((b - a for a, b in pairwise(positions) if b > a), default=1)
    warnings, places = [], {position: float(number) for number, (position,) in numbered.items()}
    for stray in (p for p in free if p not in places and stock.share(header.sample([p])) > 0.9):
        heading, nearest = header.cells[stray], min(places, key=lambda position: abs(position - stray))
        adds_nothing = 2 * header.rows_with_repeats([*positions, stray]) > len(header.sample([stray]))
        is_aside = header.loader.hinted(heading, "aside", "refusal", "result") or header.loader.role(heading)
        is_next = abs(nearest - stray) <= step and not adds_nothing
        if is_next and not is_aside and header.has_headings and _resemble(heading, header.cells[nearest], 0.6):
            places[stray] = places[nearest] + (0.5 if stray > nearest else -0.5) / len(places)
            warnings.append(f"{heading!r:.60} is read as a choice, because of its cells and its place")
    gaps = sorted(set(range(1, min(max(numbered), 999))) - set(numbered))
    if len(gaps) > len(places) - len(numbered):
        warnings.append(f"no column is read as choice {gaps[0]}")
    return Choices(tuple(sorted(places, key=places.__getitem__)), warnings=tuple(warnings))


def _in_one_cell(header: Header, partners: Known | None, free: Sequence[int]) -> Choices | None:
    found = {p: separator for p in free if (separator := _separator(header, p, partners))}
    ranked = [p for p in found if _speaks_of_ranking(header, p)] or list(found)
    if not ranked:
        return None
    labels = listed([repr(header.cells[position]) for position in ranked])
    rivals = f"the columns {labels} could each be the ranking" if len(ranked) > 1 else ""
    return Choices((ranked[0],), found[ranked[0]], is_headed=False, rivals=rivals)


def _separator(header: Header, position: int, partners: Known | None) -> str | None:
    cells = header.sample([position])
    present = [s for s in SEPARATORS if any(s in cell or (s == "," and cell[0] == "[") for cell in cells)]
    if not present or (partners is not None and partners.share(cells) > 0.9):
        return None

    def fit(separator: str) -> float:
        names = names_in(cells, separator)
        if len(names) <= len(cells) and not all(cell[0] == "[" for cell in cells):
            return 0
        if partners is not None:
            # 3,5 is a number sooner than a list.
            return partners.share(names) * (not are_numbers(cells) or _speaks_of_ranking(header, position))
        is_said = _speaks_of_ranking(header, position)
        is_prose = separator in " ," and not is_said and cells[0][0] != "["
        return 0.5 + _recurring(names) / 2 if not is_prose and (is_said or _recurring(names) > 0.5) else 0

    best = max(present if partners else present[:1], key=fit, default=None)
    return best if best and fit(best) >= 0.5 else None


def _side_by_side(header: Header, partners: Known | None, free: Sequence[int]) -> Choices | None:
    """Columns whose headings do not number them, but whose cells are the other side's ids."""
    if header.has("capacity"):
        # Beside the seats, more small numbers are more counts, unless a heading says otherwise.
        is_said = any(number_in(header.cells[p]) or _speaks_of_ranking(header, p) for p in free)
        free = [p for p in free if is_said or not are_counts(header.sample([p]) or ["0"])]
    stock = partners or _shared_names(header, free)
    positions = [p for p in free if stock.fill(_untied(header.sample([p])))]
    if not positions:
        return None
    positions = _with_later_choices(header, positions, free)
    if len(positions) == 1 and header.has_headings:
        is_list = _speaks_of_ranking(header, positions[0]) and not are_numbers(header.sample(positions))
    else:
        is_list = are_one_list(header, positions)
    numbers = [number_in(header.cells[position]) for position in positions]
    if all(numbers) and len({tuple(found[1]) for found in numbers if found}) == 1:
        positions = [position for _, position in sorted(zip(numbers, positions, strict=True))]
    return Choices(tuple(positions), is_headed=False) if is_list else None


def _shared_names(header: Header, positions: Sequence[int]) -> Known:
    """The names in those columns that have most of theirs in common with another."""
    columns = [set(_untied(header.sample([position]))) for position in positions]
    times = Counter(name for column in columns for name in column)
    sharing = [column for column in columns if 2 * sum(times[name] > 1 for name in column) >= len(column)]
    return Known(lambda: set().union(*sharing))


def _with_later_choices(header: Header, positions: list[int], free: Sequence[int]) -> list[int]:
    if not header.has_headings:
        # Every cell after the seats is an entry, so that an unknown id is a fault.
        return [p for p in free if p >= positions[0]]
    if not header.cells[positions[-1]]:
        later = range(positions[-1] + 1, len(header.cells))
        return [*positions, *takewhile(lambda p: not header.cells[p] and header.sample([p]), later)]
    # Late choices may be blank in all the first rows.
    blank = [p for p in free if p > positions[0] and len(positions) > 1 and not header.sample([p])]
    return sorted([*positions, *(p for p in blank if _resemble(header.cells[p], header.cells[positions[0]], 0.7))])


def are_one_list(header: Header, positions: Sequence[int]) -> bool:
    """No row repeats itself. Columns of numbers must also share their values, and have kindred headings."""
    repeats = header.rows_with_repeats(positions)
    if not are_counts(_untied(header.sample(positions))):
        return 2 * repeats <= len(header.body)
    if not header.has_headings:
        return 10 * repeats <= len(header.body)
    first, *others = (set(header.sample([position])) for position in positions)
    headings = [header.cells[position] for position in positions]
    kindred = all(not heading or _resemble(heading, headings[0], 0.5) for heading in headings[1:])
    return kindred and 10 * repeats <= len(header.body) and not first.isdisjoint(set().union(*others))


def _untied(cells: Iterable[str]) -> list[str]:
    return [name for cell in cells for name in (tie_in(cell) if cell[0] in OPENING else [cell])]


def _recurring(names: Sequence[str]) -> float:
    return sum(times for times in Counter(names).values() if times > 1) / len(names)


def _resemble(heading: str, other: str, least: float) -> bool:
    left, right = ("".join(word for word in words(text) if not word.isdecimal()) for text in (heading, other))
    return SequenceMatcher(None, left, right).ratio() >= least and bool(heading)


def _speaks_of_ranking(header: Header, position: int) -> bool:
    heading = header.cells[position]
    return header.loader.hinted(heading, "ranking") or header.loader.speaks_of_order(heading)

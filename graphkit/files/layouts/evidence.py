"""What the cells say about a column, with its heading as one more witness.

The id is the column that other tables refer to, small whole numbers beside it are seats, and columns full of
the other side's ids are choices. Numbers prove less than names, since any count may happen to be an id.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import HEAD_ROWS, PLACEHOLDERS
from graphkit.files.formats.numbers import is_number
from graphkit.files.formats.ranking_cells import OPENING, SEPARATORS, names_in
from graphkit.files.layouts.choice_headings import is_ordinal, number_in, question_and_item
from graphkit.files.layouts.headers import Fits, Header, best_of
from graphkit.files.layouts.misspelt_ids import plain_id
from graphkit.files.layouts.vocabulary import ORDERING, USUAL, Agent, name_key, words
from graphkit.model.description import listed

_MOST_GUESSED_SEATS = 1_000
_DATE_OR_TIME = re.compile(r"\d+[-/.]\d+[-/.]\d+.*|\d+:\d\d.*")
_LIST_MARK = re.compile(r"[;\n>|,]|^[\[({]| .* ")
_MENTIONS: WeakKeyDictionary[Header, set[str]] = WeakKeyDictionary()


class Known:
    """Some ids, whatever their case or spacing. They are fetched when first needed."""

    def __init__(self, fetch: Callable[[], Iterable[str]]) -> None:
        self._fetch = fetch

    @cached_property
    def ids(self) -> set[str]:
        return set(self._fetch()) - {""}

    @cached_property
    def _loose(self) -> set[str]:
        joined = "\n".join(self.ids)
        if joined.isascii() and not any(mark in joined for mark in (".0", ",0", "  ", "\t")):
            return self.ids if joined == joined.lower() else {name.lower() for name in self.ids}
        return {plain_id(name).casefold() for name in self.ids}

    def __contains__(self, text: object) -> bool:
        return isinstance(text, str) and (text in self.ids or plain_id(text).casefold() in self._loose)

    def share(self, cells: Iterable[str]) -> float:
        """Of the cells that say anything."""
        found = [cell in self for cell in cells if cell.lower() not in PLACEHOLDERS or cell in self.ids]
        return sum(found) / len(found) if found else 0

    def fill(self, cells: Iterable[str]) -> bool:
        return self.share(cells) >= 0.5

    def are_named_in(self, cells: Sequence[str]) -> bool:
        """The same, where the cells are not numbers that could be there by chance."""
        return not are_counts(cells) and self.fill(cells)


def are_numbers(cells: Collection[str]) -> bool:
    return bool(cells) and 4 * sum(is_number(cell) or cell.lower() in PLACEHOLDERS for cell in cells) >= 3 * len(cells)


def are_counts(cells: Collection[str]) -> bool:
    """Numbers, unless all are whole and past any rank or mark."""
    return are_numbers(cells) and not all(cell.isdecimal() and len(cell) > 2 and cell != "100" for cell in cells)


def rows_count_up(header: Header, positions: Sequence[int]) -> bool:
    """Whether each row holds 1 up to its length, and some are short: ranks, where choices would be any ids."""
    rows = [sorted(map(plain_id, row), key=lambda cell: (len(cell), cell)) for row in header.sample_rows(positions)]
    short = [row for row in rows if 0 < len(row) < len(positions)]
    has_gaps = any(
        not all(cells[p] for p in positions[: len(row)])
        for row, cells in zip(rows, header.body, strict=True)
        if len(cells) > max(positions)
    )
    return (has_gaps or len(short) > 3) and all(row == [str(n + 1) for n in range(len(row))] for row in rows)


def are_distinct(cells: Sequence[str]) -> bool:
    """Allowing for a form that was sent twice."""
    return bool(cells) and 10 * len(set(cells)) >= 9 * len(cells) - 10 * (len(cells) > 4)


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether they are 1, 2, 3 and so on, or the same from 0."""
    return len(cells) > 1 and cells[0] in "01" and list(cells) == [str(int(cells[0]) + n) for n in range(len(cells))]


def names_among(cells: set[str]) -> set[str]:
    """The cells, and the names within those that are lists or a grid's headings."""
    items = {parts[1] for cell in cells if cell[-1:] == "]" or " - " in cell if (parts := question_and_item(cell))}
    marked = [cell for cell in cells if _LIST_MARK.search(cell)]
    lists = (names_in([cell], next((s for s in SEPARATORS if s in cell), ",")) for cell in marked)
    return cells.union(items, *lists)


def mentions(headers: Iterable[Header]) -> Known:
    """Whatever could be an id in these tables' headings and first rows."""

    def of(header: Header) -> set[str]:
        if header not in _MENTIONS:
            _MENTIONS[header] = names_among({cell for row in (header.cells, *header.body) for cell in row[:500]})
        return _MENTIONS[header]

    return Known(lambda: set().union(*map(of, headers)))


def id_columns(header: Header, side: Agent, others: Sequence[Header], taken: Collection[int] = ()) -> Fits:
    """The columns that could hold this side's ids. Of a code and a name, the one that `others` refer to."""
    stated = {p: fit for p, fit in header.found.get(side, {}).items() if p[0] not in taken}
    generic = {p: fit for p, fit in header.generic_ids().items() if p[0] not in taken}
    headed = stated or generic
    if header.is_own(side) or (header.is_own("id") and not stated) or any(len(p) > 1 for p in best_of(headed)):
        return headed
    theirs = {name_key(other.label(p)) for other in others for p in other.found.get(side, ())}
    if side == "worker" and len(stated) == 1 and name_key(header.label(*stated)) in theirs:
        return stated
    spoken_for = {p[0] for role, fits in header.found.items() if role not in (side, "id") for p in fits}
    free = [
        p
        for p in range(len(header.cells))
        if p not in taken and p not in spoken_for and (p,) not in stated | generic and _could_be_ids(header, p, side)
    ]
    if others and len(stated) + len(generic) + len(free) > 1:
        overlap = _overlap(header, side, others)
        candidates = {p: fit for p, fit in (generic | stated).items() if len(p) == 1}
        # The first rows may show that the heading is right, and spare a reading of every column.
        if len(best_of(headed)) == 1 and len(header.sheet.head) >= HEAD_ROWS:
            sample = header.sample(best_of(headed)[0])
            if mentions(others).are_named_in(sample):
                return headed
        most = max((overlap(p[0]) for p in candidates), default=0) if len(candidates) > 1 or free else 0
        if most:
            favoured = {p: headed[p] for p in best_of(headed) if overlap(p[0]) == most}
            return favoured or {p: fit for p, fit in candidates.items() if overlap(p[0]) == most}
        found = max(free, key=overlap, default=None)
        if found is not None and 2 * overlap(found) >= min(len(set(header.sample([found]))), 20 if headed else 1):
            return {(found,): USUAL}
    # A name says more than a count of the rows.
    free.sort(
        key=lambda p: (
            (
                header.loader.side_hinted(header.cells[p]) != side,
                p > 1 or not header.has_headings or counts_rows(header.sample([p])),
            )
            if header.has_headings
            else (False, False)
        )
    )
    return headed or {(p,): USUAL for p in free[:1]}


def _could_be_ids(header: Header, position: int, side: Agent) -> bool:
    cells = header.sample([position])
    if not cells or _DATE_OR_TIME.fullmatch(cells[0]) or (position > 0 and not header.cells[position]):
        return False
    if is_ordinal(cells[0], header.loader):
        return False
    # Seats by grade repeat each firm.
    return are_distinct(cells) or (side == "firm" and not are_numbers(cells)) or not (position or header.has_headings)


def _overlap(header: Header, side: Agent, others: Sequence[Header]) -> Callable[[int], int]:
    """How many of a column's values the others refer to. A number counts only where an id is expected."""
    expected: set[str] = set()
    for other in others:
        columns = [positions[0] for positions in other.found.get(side, ()) if len(positions) == 1]
        lists = other.numbered_positions() or ([] if other.has_headings else range(1, len(other.cells)))
        expected.update(other.sample(columns or lists), other.cells)
    referred = Known(lambda: expected | {text for text in mentions(others).ids if not is_number(text)})

    @cache
    def overlap(position: int) -> int:
        values = list(filter(None, header.whole([position])[0].values))
        return len(referred.ids.intersection(values)) or sum(text in referred for text in values[:HEAD_ROWS])

    return overlap


class SeatColumns(NamedTuple):
    positions: list[int]
    is_hinted: bool
    """Whether a heading or the table's name speaks of seats too."""


def seat_columns(header: Header, ids: Collection[int], others: Sequence[Header]) -> SeatColumns:
    """The columns of small whole numbers that could be the seats, where no heading is known for that."""
    loader, labels = header.loader, mentions(others)
    spoken_for = {p[0] for role, fits in header.found.items() if role != "worker" for p in fits}
    found = []
    for position, heading in header.labels.items():
        cells = [plain_id(cell) for cell in header.sample([position]) if cell.lower() not in PLACEHOLDERS]
        is_hinted = loader.hinted(heading, "seats")
        if position in ids or position in spoken_for or position in header.numbered_positions() or not cells:
            continue
        if loader.hinted(heading, "least") or (loader.hinted(heading, "aside", "scoring") and not is_hinted):
            continue
        if is_hinted and are_numbers(cells) and not loader.hinted(heading, "higher", "lower"):
            found.append((True, position))
        elif all(cell.isdecimal() and len(cell) < 5 and int(cell) <= _MOST_GUESSED_SEATS for cell in cells):
            is_label = header.has_headings and heading in labels and not loader.role(heading)
            is_numbering = counts_rows(cells) and (len(cells) > 3 or position < min(ids))
            found += [] if is_label or is_numbering else [(False, position)]
    if hinted := [position for is_hinted, position in found if is_hinted]:
        return SeatColumns(hinted, True)
    positions = [position for _, position in found]
    if not header.has_headings:
        is_second = positions[:1] == [1] and not _begins_lists(header)
        return SeatColumns([1] * is_second, is_second)
    if len(positions) > 1 and _are_one_list(header, positions):
        return SeatColumns([], False)
    return SeatColumns(positions, loader.hinted(header.sheet.name, "seats"))


def _begins_lists(header: Header) -> bool:
    """In rows of numbers with no header, the second could be the seats or the first choice."""
    rest = range(2, len(header.cells))
    if not are_counts(header.sample(rest)) and are_counts(header.sample([1])):
        return False
    return are_numbers(header.sample(rest)) and all(len(set(row)) == len(row) for row in header.sample_rows([1, *rest]))


@dataclass(frozen=True)
class Choices:
    """The columns of a wide table that hold its lists, best first."""

    positions: tuple[int, ...]
    separator: str | None = None
    """Between the entries of a ranking that is all in one cell."""
    is_headed: bool = True
    warnings: tuple[str, ...] = ()
    rivals: str = ""
    """Why they cannot be read, if two columns claim one place."""

    def names(self, header: Header) -> list[str]:
        cells = header.sample(self.positions)
        return names_in(cells, self.separator) if self.separator else _untied(cells)

    def look_like_scores(self, header: Header) -> bool:
        if self.separator or not are_counts(header.sample(self.positions)):
            return False
        is_repetitive = 2 * _rows_with_repeats(header, self.positions) > max(4, len(header.body))
        return is_repetitive and all(is_number(header.cells[p]) for p in self.positions)


def choice_columns(header: Header, partners: Known | None, taken: Collection[int] = ()) -> Choices | None:
    """Without `partners`, the columns that draw on one stock of names."""
    keys = list(map(name_key, header.cells))
    own = [keys.index(key) for key in map(name_key, header.loader.own_columns.get("choices", ())) if key in keys]
    if own:
        return Choices(tuple(own), _separator(header, own[0], partners) if len(own) == 1 else None)
    lists = {p[0] for role in (*ORDERING, "choices") for p in header.found.get(role, ())}
    spoken_for = {p for fits in header.found.values() for positions in fits for p in positions} - lists
    free = [p for p in range(len(header.cells)) if p not in taken and p not in spoken_for]
    if header.numbered:
        return _numbered(header, partners, free)
    free = [p for p in free if not header.loader.hinted(header.cells[p], "aside", "refusal", "result")]
    return _in_one_cell(header, partners, free) or _side_by_side(header, partners, free)


def _numbered(header: Header, partners: Known | None, free: Sequence[int]) -> Choices:
    """A column of ids next to them is one more choice if its heading is nearly theirs: `Secnd choice`."""
    numbered = header.numbered_columns(
        partners
        if any(len(p) > 1 for p in header.numbered.values())
        or (partners and not are_numbers(header.sample(header.numbered_positions())))
        else None
    )
    for rivals in numbered.values():
        if len(rivals) > 1:
            labels = listed([repr(header.cells[position]) for position in rivals])
            every = tuple(header.numbered_positions())
            return Choices(every, rivals=f"the columns {labels} could be the same choice; rename all but one")
    positions = [rivals[0] for _, rivals in sorted(numbered.items())]
    stock = partners or Known(lambda: header.sample(positions))
    step = min((b - a for a, b in pairwise(positions) if b > a), default=1)
    warnings, places = [], {position: float(number) for number, (position,) in numbered.items()}
    for stray in (p for p in free if p not in places and stock.share(header.sample([p])) > 0.9):
        heading, nearest = header.cells[stray], min(places, key=lambda position: abs(position - stray))
        adds_nothing = 2 * _rows_with_repeats(header, [*positions, stray]) > len(header.sample([stray]))
        is_aside = header.loader.hinted(heading, "aside", "refusal", "result") or header.loader.role(heading)
        is_next = abs(nearest - stray) <= step and not adds_nothing
        if is_next and not is_aside and header.has_headings and _resemble(heading, header.cells[nearest], 0.6):
            places[stray] = places[nearest] + (0.5 if stray > nearest else -0.5) / len(places)
            warnings.append(f"{heading!r:.60} is read as a choice, because of its cells and its place")
        elif heading and not is_aside and (not are_numbers(header.sample([stray])) or is_next):
            warnings.append(f"{heading!r:.60} names {{partners}}, but is not read as a choice")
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
        is_prose = separator in " ," and not _speaks_of_ranking(header, position) and cells[0][0] != "["
        return (
            0
            if is_prose
            else 0.5 + _recurring(names) / 2
            if _recurring(names) > 0.5 or _speaks_of_ranking(header, position)
            else 0
        )

    best = max(present if partners else present[:1], key=fit, default=None)
    return best if best and fit(best) >= 0.5 else None


def _side_by_side(header: Header, partners: Known | None, free: Sequence[int]) -> Choices | None:
    if header.has("capacity"):
        # Beside the seats, more small numbers are more counts, unless a heading says otherwise.
        is_said = any(number_in(header.cells[p]) or _speaks_of_ranking(header, p) for p in free)
        free = [p for p in free if is_said or not are_counts(header.sample([p]) or ["0"])]
    if partners is None:
        columns = [set(_untied(header.sample([p]))) for p in free]
        times = Counter(name for column in columns for name in column)
        shared = {name for column in columns if 2 * sum(times[n] > 1 for n in column) >= len(column) for name in column}
        partners = Known(lambda: shared)
    positions = [p for p in free if partners.fill(_untied(header.sample([p])))]
    if not header.has_headings and positions:
        # Every cell after the seats is an entry, so that an unknown id is a fault.
        positions = [p for p in free if p >= positions[0]]
    elif positions and not header.cells[positions[-1]]:
        later = range(positions[-1] + 1, len(header.cells))
        end = next((p for p in later if header.cells[p] or not header.sample([p])), len(header.cells))
        positions += range(positions[-1] + 1, end)
    elif len(positions) > 1:
        # Late choices may be blank in all the first rows.
        alike = (p for p in free if p > positions[0] and p not in positions and not header.sample([p]))
        positions = sorted(
            [*positions, *(p for p in alike if _resemble(header.cells[p], header.cells[positions[0]], 0.7))]
        )
    is_lone = len(positions) == 1 and header.has_headings
    if not positions or (
        is_lone and not (_speaks_of_ranking(header, positions[0]) and not are_numbers(header.sample(positions)))
    ):
        return None
    if not is_lone and not _are_one_list(header, positions):
        return None
    numbers = [number_in(header.cells[position]) for position in positions]
    if all(numbers) and len({tuple(found[1]) for found in numbers if found}) == 1:
        positions = [position for _, position in sorted(zip(numbers, positions, strict=True))]
    return Choices(tuple(positions), is_headed=False)


def _are_one_list(header: Header, positions: Sequence[int]) -> bool:
    """No row repeats itself. Columns of numbers must also share their values, and have kindred headings."""
    repeats = _rows_with_repeats(header, positions)
    if not are_counts(_untied(header.sample(positions))):
        return 2 * repeats <= len(header.body)
    if not header.has_headings:
        return 10 * repeats <= len(header.body)
    first, *others = (set(header.sample([position])) for position in positions)
    headings = [header.cells[position] for position in positions]
    kindred = all(not heading or _resemble(heading, headings[0], 0.5) for heading in headings[1:])
    return kindred and 10 * repeats <= len(header.body) and not first.isdisjoint(set().union(*others))


def _rows_with_repeats(header: Header, positions: Sequence[int]) -> int:
    rows = ([cell for cell in row if cell.lower() not in PLACEHOLDERS] for row in header.sample_rows(positions))
    return sum(len(set(row)) < len(row) for row in rows)


def _untied(cells: Iterable[str]) -> list[str]:
    return [name for cell in cells for name in (tie_in(cell) if cell[0] in OPENING else [cell])]


def tie_in(cell: str) -> list[str]:
    """The names of a cell such as `(North South)`."""
    return names_in([cell], next((separator for separator in ",;" if separator in cell), " "))


def _recurring(names: Sequence[str]) -> float:
    return sum(times for times in Counter(names).values() if times > 1) / len(names)


def _resemble(heading: str, other: str, least: float) -> bool:
    letters = ("".join(word for word in words(text) if not word.isdecimal()) for text in (heading, other))
    return SequenceMatcher(None, *letters).ratio() >= least and bool(heading)


def _speaks_of_ranking(header: Header, position: int) -> bool:
    heading = header.cells[position]
    return header.loader.hinted(heading, "ranking") or not set(ORDERING).isdisjoint(header.loader.roles_in(heading))


class RankShares(NamedTuple):
    """Of the lists whose numbers differ at all, the shares that hold..."""

    strict: float
    """...1 up to their length, once each."""
    skipping: float
    """...ranks that skip after a tie: 1, 1, 3."""
    ranks: float
    """...those, or ranks that do not skip: 1, 1, 2."""
    distinct: float
    from_top: float
    """...the highest of all numbers, then one less, and so on."""
    lists: int


def rank_shares(owner: NDArray[Any], values: NDArray[np.float64]) -> RankShares:
    if not len(owner):
        return RankShares(0, 0, 0, 0, 0, 0)
    order = np.lexsort((values, owner))
    owner, values, rows = owner[order], values[order], np.arange(len(owner))
    opens = np.append(True, owner[1:] != owner[:-1])
    rises = opens | np.append(True, values[1:] != values[:-1])
    starts, of_list = np.flatnonzero(opens), np.cumsum(opens) - 1
    place, level = rows - starts[of_list], np.cumsum(rises)
    varied = np.add.reduceat(rises, starts, dtype=np.int64) > 1

    def lists_where(holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.logical_and.reduceat(holds, starts)[varied]

    skipping = lists_where(values == place[np.maximum.accumulate(rows * rises)] + 1)
    dense = lists_where(values == level - level[starts][of_list] + 1)
    from_top = lists_where(values == values.max() - (np.diff(starts, append=len(rows))[of_list] - 1 - place))
    kinds = lists_where(values == place + 1), skipping, skipping | dense, lists_where(rises), from_top
    strict, skips, ranks, distinct, top = (float(kind.mean()) if len(kind) else 0.0 for kind in kinds)
    return RankShares(strict, skips, ranks, distinct, top, int(varied.sum()))

"""What tables say beside the lists: which columns are details, which are names, and the market's own words."""

from collections.abc import Iterable, Mapping, Sequence, Set
from functools import cache, partial

from graphkit.files.formats.columns import Column
from graphkit.files.formats.numbers import is_number
from graphkit.files.layouts.details import DetailTable
from graphkit.files.layouts.headers import Header
from graphkit.files.layouts.vocabulary import OTHER, Agent, Loader, name_key, words
from graphkit.model.words import Words


def detail_table(header: Header, sides: Sequence[Agent], spent: Set[int], ordering: Sequence[str] = ()) -> DetailTable:
    """All but the `spent` columns and the ids. The parts of a joined id are kept."""
    picked = {side: header.pick(side) for side in sides}
    skipped = spent | {positions[0] for positions in picked.values() if len(positions) == 1}
    columns = {label: cache(partial(header.column_at, p)) for p, label in header.labels.items() if p not in skipped}
    about = {header.labels[p]: side for side, positions in picked.items() for p in positions if p not in skipped}
    for side in sides:
        about |= dict.fromkeys(_name_among([c for c in columns if c not in about], side, sides, header.loader), side)
    return DetailTable({side: partial(header.column, side) for side in sides}, columns, about, ordering)


def name_headings(tables: Iterable[DetailTable], side: Agent, loader: Loader) -> tuple[str, ...]:
    for table in sorted(tables, key=lambda table: len(table.ids)):
        if side in table.ids and (found := _name_among(list(table.columns), side, list(table.ids), loader)):
            return found
    return ()


def _name_among(headings: Sequence[str], side: Agent, sides: Sequence[Agent], loader: Loader) -> tuple[str, ...]:
    """`Name`, `School name`, or `First name` and `Surname`. Beside both ids, a bare `Name` is the worker's."""
    parts: dict[str | None, str] = {}
    for heading in headings:
        rest = [word for word in words(heading) if loader.role(word) != side and word not in loader.nouns[side]]
        says_side = len(rest) < len(words(heading))
        if says_side or len(sides) == 1 or side == "worker":
            # Beside `Student ID`, a column called just `Student` holds the name.
            kinds = (
                part
                for part in ("whole", "given", "family")
                if name_key(" ".join(rest)) in loader.hints[f"{part} name"]
            )
            parts.setdefault(next(kinds, "bare" if says_side and not rest else None), heading)
    if "given" in parts and "family" in parts and "whole" not in parts:
        return parts["given"], parts["family"]
    if "whole" in parts and "family" in parts and name_key(parts["whole"]) in ("name", "nombre", "nome"):
        return parts["whole"], parts["family"]
    return next(((parts[part],) for part in ("whole", "bare", "family", "given") if part in parts), ())


def words_of(headers: Sequence[Header], loader: Loader) -> Words:
    """From the headings of the ids, or else from the names of the tables."""
    nouns: dict[Agent, str] = {}
    for side in OTHER:
        headings = [header.label(header.best(side)[0]) for header in headers if header.has(side)]
        texts = (*headings, *(header.cells[0] for header in headers if header.names_both_axes))
        texts += tuple(header.sheet.name for header in headers)
        found = (loader.nouns[side].get(word) for text in texts for word in words(text))
        nouns[side] = next(filter(None, found), side)
    return Words(nouns["worker"], nouns["firm"])


def related_columns(header: Header, workers: Set[str]) -> tuple[int, int] | None:
    """The two columns of workers' ids in a table of siblings or the like."""
    found = [
        p for p, heading in header.labels.items() if not header.body and header.loader.side_in(heading) == "worker"
    ]
    for position, heading in header.labels.items():
        sample = header.sample([position])
        if sample and 2 * sum(cell in workers for cell in sample) > len(sample):
            named = header.loader.side_in(heading) == "worker" or header.loader.hinted(heading, "relative")
            found += [position] if named or not all(map(is_number, sample)) else []
    if len(found) != 2 or header.has("firm") or (header.body and header.sample(found[:1]) == header.sample(found[1:])):
        return None
    return found[0], found[1]


def relation_columns(header: Header, pair: tuple[int, int]) -> Mapping[str, Column]:
    """The two columns of ids, then the others."""
    positions = [*pair, *(position for position in header.labels if position not in pair)]
    table = header.sheet.table(header.row, sorted(positions))
    return {header.labels[position]: table.columns[position] for position in positions}

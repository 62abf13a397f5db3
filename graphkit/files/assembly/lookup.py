"""Find the ids that a column holds among one side's."""

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from graphkit.files.assembly.misspelt_ids import plain_id
from graphkit.files.formats.columns import ERROR_CELLS, Column
from graphkit.files.reading import Reading
from graphkit.model.ids import unknown_id
from graphkit.model.text.description import count
from graphkit.model.types import NOBODY, Ints
from graphkit.textfiles.place import Place


class Ids:
    """One side's sorted ids, to look other columns up in."""

    def __init__(self, kind: str, ids: Sequence[str]) -> None:
        self.kind, self.ids = kind, ids
        self._index = dict(zip(ids, range(len(ids)), strict=True))
        self._found: dict[Column, Ints] = {}

    def positions(self, values: Sequence[str]) -> Ints:
        """NOBODY for the unknown."""
        found = np.fromiter(map(self._index.get, values, repeat(NOBODY)), np.int32, len(values))
        missing = [v for v in np.flatnonzero(found == NOBODY).tolist() if values[v]]
        if missing:
            plain: dict[str, int] = {}
            for position, name in enumerate(map(plain_id, self.ids)):
                plain[name] = NOBODY if name in plain else position
            found[missing] = [plain.get(plain_id(values[v]), NOBODY) for v in missing]
        return found

    def of_rows(self, column: Column) -> Ints:
        """Each row's position; NOBODY for the unknown."""
        return self.of_values(column)[column.codes]

    def of_values(self, column: Column) -> Ints:
        if column not in self._found:
            self._found[column] = self.positions(column.values)
        return self._found[column]

    def resolve(self, reading: Reading, place: Place, column: Column) -> Ints:
        """Each row's position. An unknown id is one fault, at its first row; blanks are the caller's."""
        found = self.of_values(column)
        unknown = [v for v in np.flatnonzero(found == NOBODY).tolist() if column.values[v]]
        if unknown:
            uses = np.bincount(column.codes)

            def cause(row: int) -> str:
                more = int(uses[column.codes[row]]) - 1
                also = f", here and {count(more, 'more time')}" if more else ""
                if column[row] in ERROR_CELLS:
                    return f"a cell holds {column[row]} in place of the {reading.noun(self.kind)}{also}"
                return unknown_id(reading.noun(self.kind), column[row], self.ids) + also

            reading.reject(place, np.sort(column.first_rows()[unknown]), cause)
        return found[column.codes]

"""The firms' minimums, from a column of them."""

import numpy as np

from graphkit.files.assembly.details import first_filled_rows
from graphkit.files.assembly.draft import MinimumRows
from graphkit.files.assembly.lookup import Ids
from graphkit.files.formats.numbers import amounts
from graphkit.files.reading import Reading
from graphkit.kinds.minimums.kind import with_minimums
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import Fault, InputError
from graphkit.model.market import Market
from graphkit.model.types import NOBODY


def given_minimums(market: Market, rows: MinimumRows, firms: Ids, reading: Reading) -> Market:
    place, noun = rows.place, reading.noun("firm")
    minimum = amounts(reading, place, rows.written, "minimum", MAX_CAPACITY)
    reading.reject(place, np.flatnonzero(rows.firm.blank() & (minimum > 0)), lambda row: f"the {noun} is missing")
    firm = firms.resolve(reading, place, rows.firm)
    stating_row = first_filled_rows(rows.written, firm, len(firms.ids))
    given = np.flatnonzero((firm != NOBODY) & ~rows.written.blank())
    reading.reject(
        place,
        given[minimum[given] != minimum[stating_row[firm[given]]]],
        lambda row: f"{noun} {rows.firm[row]!r:.200} has another minimum {place.mention(stating_row[firm[row]])}",
    )
    reading.check()

    by_firm = np.where(stating_row == NOBODY, 0, minimum[stating_row])
    reading.warn_rows(
        place,
        np.sort(stating_row[by_firm > np.maximum(market.capacity, 1)]),
        lambda row: f"{noun} {rows.firm[row]!r:.200} has fewer seats than its minimum, so it cannot open",
    )
    try:
        return with_minimums(market, by_firm)
    except InputError as error:
        first = int(np.argmax(minimum > 1))
        raise InputError(Fault(str(error), place.file_of(first), place.lines([first])[0])) from None

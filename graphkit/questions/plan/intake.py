"""How many more a plan really takes in, where one seat can admit a whole tie and another can admit nobody."""

from typing import Any

import numpy as np

from graphkit.model.matching import Matching
from graphkit.model.text.description import count
from graphkit.wording.changed_seats import ChangedSeats


def intake_json(before: Matching | None, after: Matching | None) -> dict[str, Any]:
    if before is None or after is None or not before.market.kind.admits_ties:
        return {}
    change = after.loads - before.loads
    by_firm = {before.market.firms[f]: int(change[f]) for f in np.flatnonzero(change).tolist()}
    return {"extra_placed": len(after) - len(before), "load_changes": by_firm}


def intake_sentence(seats: ChangedSeats, before: Matching | None, after: Matching | None) -> str:
    if not (seats.changes and (intake := intake_json(before, after))):
        return ""
    words, load_changes = seats.market.words, intake["load_changes"]
    with_seats = sum(load_changes.get(firm, 0) for firm in seats.changes)
    # A firm that gets seats can still lose a larger tie to another.
    more = "fewer" if with_seats < 0 else "more"
    sentence = (
        f"Ties are admitted together, so with {count(seats.added, 'new seat')}, "
        f"{words.count_workers(abs(with_seats))} {more} would be at the {words.firms} that get them."
    )
    elsewhere = [rise for firm, rise in load_changes.items() if firm not in seats.changes and rise > 0]
    if elsewhere:
        others = count(len(elsewhere), f"other {words.firm}", f"other {words.firms}")
        sentence += f" {others} would hold {sum(elsewhere):,} more, by refilling a seat with a tie."
    return sentence

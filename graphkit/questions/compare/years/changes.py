"""Which firms appear, vanish or change from year to year, and which ids come to stand for something else."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias

from graphkit.model.market import Market
from graphkit.model.types import NOBODY
from graphkit.questions.compare.years.names import name_change, name_words

ChangeKind: TypeAlias = Literal["reused", "gone", "new", "renamed", "detail", "seats", "respelled"]
GRAVEST_FIRST: tuple[ChangeKind, ...] = ("reused", "gone", "new", "renamed", "detail", "seats", "respelled")
_OWNER_WORDS = frozenset(
    {"owner", "supervisor", "university", "universidad", "institution", "institucion", "provider", "sostenedor"}
)
"""A detail whose heading has one of these says whose the firm is."""


class FirmChange(NamedTuple):
    """How a firm differs from the last year that had its id."""

    year: str
    firm: str
    change: ChangeKind
    what: str | None
    """Such as `name`, `seats` or a detail's heading. It is `id` for a new firm with the name of one that is gone."""
    before: str | None
    after: str | None


class _Facts(NamedTuple):
    """What one year says of a firm."""

    name: str
    seats: int
    details: Mapping[str, str]
    """Those that are text. Numbers, such as fees or last year's intake, are expected to change."""


def firm_changes(markets: Mapping[str, Market]) -> list[FirmChange]:
    """The gravest first, and then by year and by id. `markets` are by label, the earliest first."""
    first, *later = markets
    year_before = _facts(markets[first])
    last_seen = dict(year_before)
    changes: list[FirmChange] = []
    for year in later:
        this_year = _facts(markets[year])
        changes += _comings_and_goings(year, year_before, this_year)
        for firm, facts in this_year.items():
            if firm in last_seen:
                changes += _differences(year, firm, last_seen[firm], facts)
        last_seen |= this_year
        year_before = this_year
    return sorted(changes, key=lambda change: GRAVEST_FIRST.index(change.change))


def _facts(market: Market) -> dict[str, _Facts]:
    details, quotas = market.details, market.quotas
    texts = {
        heading: detail.tolist()
        for heading, detail in details.firms.items()
        if detail.value_type == "text" and (heading not in details.firm_name or _is_owner(heading))
    }
    if quotas:
        texts["supervisor"] = [None if quota == NOBODY else quotas.ids[quota] for quota in quotas.of_firm.tolist()]
    return {
        firm: _Facts(
            name=market.firm_roster.name(f),
            seats=int(market.capacity[f]),
            details={heading: str(cells[f] or "") for heading, cells in texts.items()},
        )
        for f, firm in enumerate(market.firms)
    }


def _comings_and_goings(year: str, before: Mapping[str, _Facts], after: Mapping[str, _Facts]) -> Iterator[FirmChange]:
    gone_by_name = defaultdict(list)
    for firm, facts in before.items():
        if firm not in after:
            gone_by_name[name_words(facts.name)].append(firm)
            yield FirmChange(year, firm, "gone", None, None, None)
    for firm, facts in after.items():
        if firm in before:
            continue
        if facts.name and (namesakes := gone_by_name.get(name_words(facts.name))):
            yield FirmChange(year, firm, "new", "id", ", ".join(namesakes), firm)
        else:
            yield FirmChange(year, firm, "new", None, None, None)


def _differences(year: str, firm: str, before: _Facts, after: _Facts) -> list[FirmChange]:
    """If the id is reused, that is all: what else differs is no change in any one firm."""
    found = []
    for heading, new in after.details.items():
        old = before.details.get(heading, new)
        if name_words(old) == name_words(new):
            continue
        if not (_is_owner(heading) and old and new):
            found.append(FirmChange(year, firm, "detail", heading, old, new))
        elif name_change(old, new) == "respelled":
            found.append(FirmChange(year, firm, "respelled", heading, old, new))
        else:
            found.append(FirmChange(year, firm, "reused", heading, old, new))
    if before.name and after.name and before.name != after.name:
        found.append(FirmChange(year, firm, name_change(before.name, after.name), "name", before.name, after.name))
    if before.seats != after.seats:
        found.append(FirmChange(year, firm, "seats", "seats", str(before.seats), str(after.seats)))
    return [change for change in found if change.change == "reused"][:1] or found


def _is_owner(heading: str) -> bool:
    return not _OWNER_WORDS.isdisjoint(name_words(heading))

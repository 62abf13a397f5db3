"""Which stored markets are the years of a series. Nothing is ever picked from among several."""

from collections.abc import Callable, Sequence

from graphkit.model.errors import InputError, StoreError
from graphkit.model.ids import unknown_id
from graphkit.model.text.audience import option
from graphkit.model.text.description import listed
from graphkit.store.answers import AllocationList, MarketList
from graphkit.store.backend import Record
from graphkit.store.entries import new_name, wanted_name

_LAST_YEAR = 9999
_NAMES_SHOWN = 10


def free_series(listing: Callable[[], MarketList], name: str, series: str | None, year: int | None) -> str | None:
    """The series as it is to be stored, once it is known that the market `name` can be this year of it."""
    if series is None and year is None:
        return None
    if series is None or year is None:
        raise InputError(f"give {option('--series and --year', 'series and year')} together")
    if type(year) is not int or not 1 <= year <= _LAST_YEAR:
        raise InputError(f"a year is a whole number from 1 to {_LAST_YEAR}, not {year!r:.60}")
    series = new_name("a series", series)
    if other := rival(listing(), name, series, year):
        raise StoreError(f"{other!r} is already the year {year} of {series!r}; {_how_to_clear()}")
    return series


def rival(listing: MarketList, name: str, series: str, year: int | None) -> str | None:
    """The market, other than `name`, that is this year of this series."""
    holders = (market.name for market in listing if (market.series, market.year) == (series, year))
    return next((holder for holder in holders if holder != wanted_name(name)), None)


def relabelled(record: Record, series: str | None, year: int | None) -> Record:
    name = record.stored.name
    if record.stored.format == 1:
        upgrade = option("`graphkit upgrade`", "Store.upgrade")
        raise StoreError(f"market {name!r} is in format 1, which has no series; {upgrade} brings it up to date")
    if record.edited:  # Writing the node again would seal the edit.
        raise StoreError(f"the Market node of {name!r} was edited; load the market again first")
    return record.as_year(series, year)


def markets_of(listing: MarketList, series: str) -> dict[int, str]:
    """The name of each year's market, the earliest first."""
    markets: dict[int, str] = {}
    for market in listing:
        if market.year is None or market.series != wanted_name(series):
            continue
        if market.year in markets:  # Two commands at once can bring this about.
            both = f"{markets[market.year]!r} and {market.name!r}"
            raise StoreError(f"{both} are both the year {market.year} of {series!r}; {_how_to_clear()}")
        markets[market.year] = market.name
    if not markets:
        known = sorted({market.series for market in listing if market.series})
        how = option("`graphkit set-year`", "Store.set_year")
        have = f"has {listed(known, _NAMES_SHOWN)}" if known else f"has none; {how} puts a market in one"
        raise StoreError(f"{unknown_id('series', series, known)}: {listing.store} {have}")
    return dict(sorted(markets.items()))


def only_allocation(stored: AllocationList, wanted: Sequence[str], flag: str = "--allocation NAME") -> str:
    """The market's one allocation with a `wanted` name, or its only one if no name is wanted."""
    names = [allocation.name for allocation in stored]
    fitting = [name for name in names if not wanted or name in map(wanted_name, wanted)]
    if len(fitting) == 1:
        return fitting[0]
    market, flag = stored.market, option(flag, "an argument")
    if not names:
        how = option("`graphkit allocation import`", "Store.put_allocation")
        raise StoreError(f"market {market!r} has no allocation to judge; {how} stores one")
    if fitting:
        raise StoreError(
            f"market {market!r} has the allocations {listed(fitting, _NAMES_SHOWN)}; say which one to use with {flag}"
        )
    raise StoreError(
        f"market {market!r} has no allocation named {' or '.join(wanted)}, only {listed(names, _NAMES_SHOWN)}"
    )


def _how_to_clear() -> str:
    return f"{option('`graphkit set-year NAME --clear`', 'Store.set_year')} takes a market out of its series"

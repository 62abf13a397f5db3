"""Keep details out of a store or an export."""

from collections.abc import Iterable
from dataclasses import replace

from graphkit.model.errors import InputError
from graphkit.model.kept_warnings import withheld
from graphkit.model.market import Market
from graphkit.model.text.description import listed


def without_details(market: Market, headings: Iterable[str]) -> Market:
    """A misspelt heading is an error, since that column would otherwise be kept in silence."""
    wanted, present = [headings] if isinstance(headings, str) else list(headings), market.details.headings()
    for heading in wanted:
        if heading not in present:
            known = listed([repr(each) for each in present], 30) or "none"
            raise InputError(f"the market has no detail {heading!r:.200} to leave out; it has {known}")
    if not wanted:
        return market
    _require_not_needed(market, wanted)
    # A warning can quote a cell of any column.
    kept = replace(market.details.without(wanted), warnings=withheld(market.details.warnings))
    return market.with_details(kept)


def anonymized(market: Market) -> Market:
    """Without details or the text of rules, plan and warnings. Ids stay, and all that decides a match."""
    if market.kind.fallback and not market.kind.fallback.is_whole:
        raise InputError(
            "a market of this size works out its fallback offers from its rules and the columns that they read, so "
            "those cannot be left out; leave out the other columns, such as names, one by one"
        )
    details = market.details
    bare, caveats = details.without(details.headings()), replace(details.caveats, audit_note="")
    warnings = withheld(details.warnings)
    kept = replace(bare, relations=None, rules="", plan="", caveats=caveats, warnings=warnings)
    return market.with_details(kept)


def _require_not_needed(market: Market, headings: Iterable[str]) -> None:
    if not market.details.rules:
        return
    from graphkit.rulebook.applying.fallback import headings_read_again

    if needed := sorted(headings_read_again(market).intersection(headings)):
        raise InputError(
            f"{listed(list(map(repr, needed)))} cannot be left out: the rules read that to tell which policy each "
            f"{market.words.firm} is under, or to work out the fallback offers of a market of this size"
        )

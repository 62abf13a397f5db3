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
    # A warning can quote a cell of any column.
    kept = replace(market.details.without(wanted), warnings=withheld(market.details.warnings))
    return _still_answerable(market.with_details(kept))


def anonymized(market: Market) -> Market:
    """Without details or the text of rules, plan and warnings. Ids stay, and all that decides a match."""
    details = market.details
    bare, caveats = details.without(details.headings()), replace(details.caveats, audit_note="")
    warnings = withheld(details.warnings)
    kept = replace(bare, relations=None, rules="", plan="", caveats=caveats, warnings=warnings)
    return _still_answerable(market.with_details(kept))


def _still_answerable(market: Market) -> Market:
    """Otherwise it would be stored without a word, and every question about it refused."""
    if market.kind.fallback is None:
        return market
    from graphkit.rulebook.applying.fallback import can_be_lengthened

    if not can_be_lengthened(market):
        raise InputError(
            "a market of this size works out its fallback offers from its rules and the columns that they read, so "
            "those cannot be left out; leave out the other columns, such as names, one by one"
        )
    return market

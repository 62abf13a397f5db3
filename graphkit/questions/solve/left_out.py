"""Tell an office that runs a lottery how many it leaves out who could have been placed."""

from graphkit.model.abilities import Ability
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.audience import option


def firms_rank(market: Market) -> bool:
    """Whether some firm puts one worker ahead of another."""
    return bool(market.firm_lists.rank.max(initial=0) > 1)


def left_out_by_lottery(matching: Matching) -> int:
    """How many more the seats would hold. It is 0 where firms rank, since then it is not luck that leaves them out."""
    if firms_rank(matching.market) or not matching.market.allows(Ability.ASSIGNMENT):
        return 0
    from graphkit.engine.placeable import more_placeable

    return more_placeable(matching)


def left_out_sentence(market: Market, more: int) -> str:
    if not more:
        return ""
    command = option("`solve --mechanism best-overall`", 'mechanism="best-overall"')
    places = f"{more:,} more could have {market.words.a_firm} that they listed"
    if market.couples or market.minimums.any():
        return f"But for {market.kind.features[-1].description}, {places}. {command} places as many as can be."
    return f"This lottery wastes seats: {places}. {command} places that many more."

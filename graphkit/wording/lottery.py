"""How a lottery is told: in JSON, in sentences, in a workbook and in an exported graph.

Throughout, a `tie_break` of None means that no lottery was drawn.
"""

from typing import Any

from graphkit.model.market import Market
from graphkit.model.text.description import Note
from graphkit.model.text.words import Words
from graphkit.model.ties import TieBreak

TIES_NOT_BY_LOT = (
    "The lottery led to no stable matching, so ties were settled by the search: those who are tied do not have equal "
    "chances."
)


def tie_break_json(tie_break: TieBreak | None) -> dict[str, Any] | None:
    """The value of an answer's `tie_break` key."""
    if tie_break is None:
        return None
    return {"seed": tie_break.seed, "per_firm": tie_break.per_firm}


def tie_break_note(tie_break: TieBreak | None, words: Words | None = None) -> Note:
    """The warning that ends an answer. With `words`, a lottery at each firm is told in the market's own word."""
    if tie_break is None:
        return Note("")
    return Note(f"Ties were broken by {lottery_phrase(tie_break, words)}; another seed may give another answer.")


def lottery_phrase(tie_break: TieBreak, words: Words | None = None) -> str:
    """The lottery as part of a sentence.

    >>> lottery_phrase(TieBreak(7)), lottery_phrase(TieBreak(7, per_firm=True), Words("pupil", "school"))
    ('one lottery (seed 7)', 'a lottery at each school (seed 7)')
    """
    if not tie_break.per_firm:
        lottery = "one lottery"
    elif words is None:
        lottery = "a separate lottery for each list"
    else:
        lottery = f"a lottery at each {words.firm}"
    return f"{lottery} (seed {tie_break.seed})"


def lists_have_ties(market: Market) -> bool:
    """Whether any list has a tie, even one that is admitted together and so needs no lottery."""
    return market.with_ties("lottery").has_ties


def admitted_ties_sentence(words: Words) -> str:
    """The rule of a market that admits ties, for those who check or store it."""
    return f"Ties are admitted together: all the {words.workers} who tie for a last seat are taken, above capacity."


def lottery_origin(market: Market, tie_break: TieBreak | None) -> str:
    """What a workbook records beside "Ties"."""
    if not market.kind.admits_ties:
        return _how_ties_were_broken(market, tie_break)
    admitted = "admitted together at a last seat, above capacity"
    if not market.has_ties:
        return admitted
    own_lists = "not broken by lot" if tie_break is None else f"broken by lot, seed {tie_break.seed}"
    return f"{admitted}; on the {market.words.workers}' own lists, {own_lists}"


def _how_ties_were_broken(market: Market, tie_break: TieBreak | None) -> str:
    if tie_break is None:
        return "not broken by lot" if market.has_ties else "none to break"
    if tie_break.per_firm:
        return f"broken by a lottery at each {market.words.firm}, seed {tie_break.seed}"
    return f"broken by one lottery for all {market.words.firms}, seed {tie_break.seed}"


def provenance(market: Market, tie_break: TieBreak | None) -> dict[str, Any]:
    """The attributes by which an exported graph can be traced to its market and lottery."""
    attributes: dict[str, Any] = {"fingerprint": market.fingerprint}
    if tie_break is not None:
        # The seed is text because it may not fit GraphML's signed integers.
        attributes |= {"seed": str(tie_break.seed), "per_firm": tie_break.per_firm}
    return attributes

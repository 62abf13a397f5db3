"""What blocks a matching that has couples or minimums, and what is known of one that does better."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.abilities import Ability
from graphkit.model.checks.stability import BlockingPairs, StabilityCheck
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.outcome import Outcome
from graphkit.model.text.audience import option
from graphkit.model.text.description import Table, count, listed, ordinal
from graphkit.model.types import Ints, frozen
from graphkit.wording.couples import couple_label, couples_json, places_label
from graphkit.wording.reasons import envy_reason, vacancy_reason


def usual_matching(market: Market) -> str:
    """What to call the matching from which a question starts."""
    if market.allows(Ability.PROPOSING):
        return f"the {market.words.worker}-optimal matching"
    return f"the matching that {option('`solve`', 'solve')} finds"


def outcome_json(outcome: Outcome) -> dict[str, Any]:
    """What is proved of a matching that was sought."""
    return {"stable_exists": outcome.stable_exists, "blocks": outcome.blocks, "least_blocks": outcome.least_blocks}


def none_stable_sentence(outcome: Outcome, market: str = "This market") -> str:
    """Say that no stable matching exists or was found, and how near this one is. It is empty if this one is stable."""
    if not outcome.blocks:
        return ""
    blocks = count(outcome.blocks, "block")
    if outcome.stable_exists is None:
        failed = "the search found none"
        if outcome.is_too_large:
            failed = "a quick search found none, and it is too large for an exact one at this time limit"
        return f"{market} may have a stable matching, but {failed}. The nearest found has {blocks}."
    if outcome.blocks == outcome.least_blocks:
        return f"{market} has no stable matching. The nearest has {blocks}, and none has fewer."
    least = f"none has fewer than {outcome.least_blocks:,}"
    return f"{market} has no stable matching. The nearest that was found has {blocks}, and {least}."


def not_stable_phrase(blocks: int) -> str:
    """For whoever writes or saves a matching with so many blocks."""
    return f"not stable, with {count(blocks, 'block')}" if blocks else ""


def blocking_couples(check: StabilityCheck) -> tuple[Market, NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Each entry that blocks, as `couples_json` and `couples_table` take them."""
    market, entries = check.allocation.market, check.blocking_entries
    couples = market.couples
    return market, couples.of_entry[entries], couples.firms[entries], couples.choice[entries]


def joint_blocks_json(check: StabilityCheck) -> dict[str, Any]:
    """The blocks that are no pairs, under the keys that this market has a use for."""
    market, blocks = check.allocation.market, dict[str, Any]()
    if market.couples:
        blocks["blocking_couples"] = couples_json(*blocking_couples(check))
    if market.minimums.any():
        blocks["could_open"] = [market.firms[f] for f in check.could_open]
    return blocks


def block_phrases(check: StabilityCheck) -> Iterator[str]:
    """Each block, with the pairs last."""
    market = check.allocation.market
    for couple, firms, choice in zip(*blocking_couples(check)[1:], strict=True):
        wish = f"{places_label(market, firms)}, their {ordinal(choice)} choice"
        yield f"{couple_label(market, couple)} would rather have {wish}, and would be kept there"
    for f in check.could_open:
        demand = demand_phrase(market, f, int(check.waiting[f]))
        yield f"{market.firm_label(market.firms[f])} is closed, though {demand}"
    for pair in BlockingPairs(check):
        if pair.took_instead is None:
            yield vacancy_reason(market, pair.worker, pair.firm)
        else:
            is_there = check.allocation[pair.took_instead] == pair.firm
            yield envy_reason(market, pair.worker, pair.firm, pair.took_instead, by_supervisor=not is_there)


def blocks_table(check: StabilityCheck, total: int, rest: str) -> Table:
    """The first few of the first `total` blocks. `rest` says how to get the others."""
    rows = ((phrase,) for phrase, _ in zip(block_phrases(check), range(total), strict=False))
    return Table.cut("", ("What blocks",), rows, total, shown=5, rest=rest)


def demand_phrase(market: Market, f: int, wanted_by: int) -> str:
    """How many want a closed firm, against its minimum."""
    seats, minimum = int(market.capacity[f]), int(market.minimums[f])
    if seats < minimum:
        return f"it has {count(seats, 'seat')}, against a minimum of {minimum:,}"
    wanting = market.words.count_workers(wanted_by)
    return f"{wanting} on its list would rather be there, against a minimum of {minimum:,}"


def closed_firms(matching: Matching) -> Ints:
    """Those that have a minimum and hold nobody."""
    return frozen(np.flatnonzero((matching.market.minimums > 0) & (matching.loads == 0)))


def closed_sentence(matching: Matching) -> str:
    """Which firms are closed, if any has a minimum."""
    market = matching.market
    if not market.minimums.any():
        return ""
    closed = [market.firm_label(market.firms[f]) for f in closed_firms(matching)]
    if not closed:
        return f"Every {market.words.firm} that has a minimum is open."
    return f"{market.words.count_firms(len(closed))} {'is' if len(closed) == 1 else 'are'} closed: {listed(closed)}."

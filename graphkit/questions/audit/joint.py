"""What an audit adds for couples and minimums."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.text.description import count, listed
from graphkit.model.types import NOBODY
from graphkit.wording.blocking import joint_blocks_json
from graphkit.wording.couples import couples_json, placed_couples


def couples_off_list(check: StabilityCheck) -> NDArray[Any]:
    """The couples whose two places are no entry of their joint list."""
    _, _, firms, choices = placed_couples(check.allocation)
    return np.flatnonzero((choices == 0) & (firms != NOBODY).any(axis=1))


def shortfalls(check: StabilityCheck) -> dict[str, int]:
    """By firm that is open with fewer than its minimum: how many it lacks."""
    market, loads = check.allocation.market, check.allocation.loads
    return {market.firms[f]: int(market.minimums[f] - loads[f]) for f in check.under_minimum()}


def joint_json(check: StabilityCheck) -> dict[str, Any]:
    """The keys that this market has a use for."""
    answer = joint_blocks_json(check)
    market, _, firms, choices = placed_couples(check.allocation)
    if market.couples:
        off_list = couples_off_list(check)
        answer["couples_off_list"] = couples_json(market, off_list, firms[off_list], choices[off_list])
    if market.minimums.any():
        answer["under_minimum"] = shortfalls(check)
    return answer | {"blocks": check.blocks} if answer else {}


def joint_findings(check: StabilityCheck) -> list[str]:
    """How many there are of each sort, as phrases."""
    market, parts = check.allocation.market, []
    if entries := len(check.blocking_entries):
        couples = count(len(set(market.couples.of_entry[check.blocking_entries].tolist())), "blocking couple")
        parts.append(f"{couples}, with {count(entries, 'better choice')}")
    if off_list := len(couples_off_list(check)):
        parts.append(f"{count(off_list, 'couple')} placed off the joint list")
    if len(check.could_open):
        parts.append(f"{market.words.count_firms(len(check.could_open))} closed that could open")
    if short := shortfalls(check):
        holds = [
            f"{market.firm_label(firm)} holds {check.allocation.loads[f]:,} of {market.minimums[f]:,}"
            for firm, f in zip(short, check.under_minimum(), strict=True)
        ]
        parts.append(f"{market.words.count_firms(len(short))} open below the minimum ({listed(holds, 3)})")
    return parts

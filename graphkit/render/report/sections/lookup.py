"""Every applicant's list, refusals, queues and prices, packed for the page's script to look up."""

from collections import defaultdict
from itertools import count, pairwise
from typing import Any

import numpy as np

from graphkit.model.abilities import Ability
from graphkit.model.description import Note, printable
from graphkit.model.errors import TooLargeError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.seats import GUARANTEE
from graphkit.model.stability import StabilityCheck
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY
from graphkit.questions.seats.prices import pair_prices
from graphkit.questions.seats.reworking import shares_held
from graphkit.questions.waitlists.answer import Queues
from graphkit.questions.waitlists.question import queues
from graphkit.render.report.parts import Part, Section, Widget
from graphkit.wording.causes import CAUSES, WRONGS, Cause, causes_of
from graphkit.wording.held_shares import SHARES_HELD
from graphkit.wording.results import POOLS_WORKED_OUT
from graphkit.wording.standing import cutoff_texts, last_taken, standings

MOST_APPLICATIONS = 500_000
_NOT_NEEDED = "Not needed: they have a place that they like at least as much."
_SET_ASIDE = "The rules put their guaranteed place, or a sibling's {firm}, before this choice."
WHY: dict[Cause, str] = {
    "placed": "Placed here.",
    "has_better": _NOT_NEEDED,
    "has_equal": _NOT_NEEDED,
    "family_first": _SET_ASIDE,
    "past_guarantee": _SET_ASIDE,
    "not_listed": "Refused: they are not on its list.",
    "no_seats": "Refused: it has no seat open to them.",
    "past_cutoff": "Refused: every seat open to them went to someone ahead of them.",
    "supervisor_full": "Refused: it has room, but its supervisor is full with {workers} ahead of them.",
    "tie": "Refused: they are level with the last one taken, and the tie went the other way.",
    "undecided": "Refused. Whether that was right depends on how ties were broken, which the files do not show.",
    "envy": "Passed over: it took someone of lower priority.",
    "vacancy": "Passed over: a seat that was open to them was left empty.",
}
_SENTENCES = list(dict.fromkeys(WHY.values()))
_SENTENCE_OF_CAUSE = np.array([_SENTENCES.index(WHY[cause]) if cause in WHY else NOBODY for cause in CAUSES])


def require_small_enough(market: Market) -> None:
    if market.applications > MOST_APPLICATIONS:
        raise TooLargeError(
            f"a look-up holds at most {MOST_APPLICATIONS:,} applications, and this market has "
            f"{market.applications:,}; explain and waitlists answer at any size"
        )


def lookup_section(found: StabilityCheck, given: Matching | None, tie_break: TieBreak) -> Section:
    """`found` surveys the `given` allocation, or else the worker-optimal matching."""
    published = given is not None
    market, words, lists = found.allocation.market, found.allocation.market.words, found.allocation.market.worker_lists
    not_our_ties = published and market.has_ties
    by_firm, by_pool = queues(found, tie_break)
    texts: dict[str, int] = defaultdict(count().__next__)
    columns = (lists.partner, lists.rank, _SENTENCE_OF_CAUSE[causes_of(found, np.arange(market.applications))])
    choices: list[list[Any]] = np.column_stack(columns).tolist()
    for a, rows in _queue_rows(found, by_pool, not_our_ties, texts).items():
        choices[a].append(rows)
    notes = []
    if not_our_ties:
        notes.append(
            "The files do not say how ties were broken, so a place in a queue is a range, and seats are not counted."
        )
    elif market.allows(Ability.REDUCTION):
        prices = pair_prices(market, by_firm.claims.worker, by_firm.firm, tie_break)
        for a, added, removed, p in zip(*(c.tolist() for c in (by_firm.claims.application, *prices)), strict=True):
            if added != NOBODY:
                choices[a] += [added, removed, texts[market.seat_table.names[p]]]
        notes.append(
            f"Seats are the fewest that would admit that one {words.worker} with nobody passed over"
            + ", within their own stage" * (bool(market.kind.stage_names))
            + _match_priced(given)
            + ". The usual match would then give that choice or a better one. They can differ from the queue, "
            "since each move frees another seat."
        )
        if shares_held(market, market.firms):
            notes.append(SHARES_HELD)
    if given is not None and given.market.seat_table.is_divided and not found.follows_record:
        notes.append(POOLS_WORKED_OUT)
    held = zip(market.workers, found.allocation.firm_of.tolist(), pairwise(lists.start.tolist()), strict=True)
    data = {
        "why": [why.format(firm=words.firm, workers=words.workers) for why in _SENTENCES],
        "wronged": [_SENTENCES.index(WHY[cause]) for cause in WRONGS],
        "firms": [
            [printable(market.firm_label(firm)), printable(cutoff or "")]
            for firm, cutoff in zip(market.firms, cutoff_texts(found), strict=True)
        ],
        "workers": [
            [printable(worker), printable(market.worker_roster.name(w)), f, choices[first:end]]
            for w, (worker, f, (first, end)) in enumerate(held)
        ],
        "texts": list(map(printable, texts)),
    }
    details: list[Part] = [
        Widget("lookup.html", {"data": data, "named": bool(market.details.worker_name)}),
        Note(" ".join(notes)),
    ]
    return Section("lookup", "Look-up", f"Look up {words.a_worker}", "", details)


def _match_priced(given: Matching | None) -> str:
    if given is None:
        return ""
    return ", in this round run again with the places held before it" if given.round else ", in a match made afresh"


def _queue_rows(
    found: StabilityCheck, waiting: Queues, as_ranges: bool, texts: dict[str, int]
) -> dict[int, list[list[int]]]:
    """By application, for each pool with seats: pool, standing, last taken, first and last position, and length."""
    market, claims = found.allocation.market, waiting.claims
    first = last = waiting.position
    if as_ranges:
        tier = claims.pool * np.int64(len(market.workers) + 1) + claims.rank
        rows = np.arange(len(tier))
        first, last = (
            first + np.searchsorted(tier, tier, side) - rows - (side == "right") for side in ("left", "right")
        )
    seats = market.seat_table.capacity[claims.pool]
    numbers = (claims.application, seats, first, last, waiting.length)
    told = zip(standings(market, claims), last_taken(found, claims.pool), *(c.tolist() for c in numbers), strict=True)
    by_application: dict[int, list[list[int]]] = {}
    for standing, taken, a, has_seats, *places in told:
        queue = by_application.setdefault(a, [])
        if (has_seats or not market.seat_table.is_divided) and standing.pool != GUARANTEE:
            queue.append([texts[standing.pool or ""], texts[str(standing)], texts[str(taken or "")], *places])
    return by_application

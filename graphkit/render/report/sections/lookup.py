"""Every applicant's list, refusals, queues and prices, packed for the page's script to look up."""

from collections import defaultdict
from itertools import count, pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.abilities import Ability
from graphkit.model.checks.firm_errors import Effect
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.errors import TooLargeError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.seats import GUARANTEE
from graphkit.model.text.description import Note, printable
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY
from graphkit.questions.explain.couple import couple_account
from graphkit.questions.policy.barring import barring_rules
from graphkit.questions.seats.prices import pair_prices
from graphkit.questions.seats.reworking import shares_held
from graphkit.questions.waitlists.answer import Queues
from graphkit.questions.waitlists.question import queues
from graphkit.render.report.parts import Part, Section, Widget
from graphkit.wording.appeals import appeals
from graphkit.wording.blocking import closed_firms, demand_phrase
from graphkit.wording.causes import CAUSES, Cause, causes_of
from graphkit.wording.cut_lists import cut_lists_sentence
from graphkit.wording.held_shares import SHARES_HELD
from graphkit.wording.results import POOLS_WORKED_OUT
from graphkit.wording.standing import cutoff_texts, last_taken, standings

Texts: TypeAlias = dict[str, int]
"""The number of each text, given on first use, so that the page holds a repeated text once."""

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
}
_JOINED_LATER = "They came into the market after this allocation was saved. If they applied late, it owed them nothing."


def require_small_enough(market: Market) -> None:
    if market.applications > MOST_APPLICATIONS:
        raise TooLargeError(
            f"a look-up holds at most {MOST_APPLICATIONS:,} applications, and this market has "
            f"{market.applications:,}; explain and waitlists answer at any size"
        )


def lookup_section(check: StabilityCheck, given: Matching | None, tie_break: TieBreak) -> Section:
    """`check` is of the `given` allocation, or else of the matching that `solve` gives."""
    market = check.allocation.market
    ties_are_unknown = given is not None and market.has_ties
    by_firm, by_pool = queues(check, tie_break)
    texts: Texts = defaultdict(count().__next__)
    reasons = _reasons(check, given)
    choices = _choices(market, reasons)
    for application, rows in _queue_rows(check, by_pool, ties_are_unknown, texts).items():
        choices[application].append(rows)
    notes = []
    if ties_are_unknown:
        notes.append(
            "The files do not say how ties were broken, so a place in a queue is a range, and seats are not counted."
        )
    elif market.allows(Ability.REDUCTION):
        for application, price in _prices(market, by_firm, tie_break, texts).items():
            choices[application] += price
        notes += _about_prices(market, given)
    if given is not None and given.market.seat_table.is_divided and not check.follows_record:
        notes.append(POOLS_WORKED_OUT)
    if reasons.effects:
        notes.append(f"Each {market.words.firm} is judged alone. A match run again can also move those passed over.")
    data = _packed(check, choices, texts) | {"why": reasons.sentences, "effects": reasons.effects}
    data["couples"] = _couples(check)
    details: list[Part] = [
        *_caveats(market, given),
        Widget("lookup.html", {"data": data, "named": bool(market.details.worker_name)}),
        Note(" ".join(notes)),
    ]
    return Section("lookup", "Look-up", f"Look up {market.words.a_worker}", "", details)


def _caveats(market: Market, given: Matching | None) -> list[str]:
    """A record may be read with no look at the rest of the page, so it says again what the files do not show."""
    caveats, said = market.details.caveats, []
    if caveats.audit_note and given is not None:
        said.append(caveats.audit_note)
    if caveats.cut_lists:
        said.append(cut_lists_sentence(market, "a record"))
    return said


class _Reasons(NamedTuple):
    """What came of each application."""

    sentences: list[str]
    of_application: NDArray[Any]
    """The position of its sentence."""
    effects: dict[int, Effect]
    """By sentence, for those that tell of an error."""


def _reasons(check: StabilityCheck, given: Matching | None) -> _Reasons:
    market, words = check.allocation.market, check.allocation.market.words
    applications = np.arange(market.entries)
    numbers: Texts = defaultdict(count().__next__)
    usual = {cause: numbers[why.format(firm=words.firm, workers=words.workers)] for cause, why in WHY.items()}
    causes = causes_of(check, applications)
    of_application = np.array([usual.get(cause, NOBODY) for cause in CAUSES])[causes]

    unlisted, lists = np.flatnonzero(causes == CAUSES.index("not_listed")), market.worker_lists
    rules = barring_rules(market, lists.owners()[unlisted], lists.partner[unlisted])
    for application, rule in zip(unlisted.tolist(), rules, strict=True):
        if rule:
            of_application[application] = numbers[f"Refused: it {rule}."]

    at_closed_firm = np.full(len(market.firms), NOBODY)
    for f in closed_firms(check.allocation).tolist():
        demand = demand_phrase(market, f, int(check.waiting[f]))
        at_closed_firm[f] = numbers[f"It is closed: {demand}."]
    is_closed = np.isin(causes, [CAUSES.index("closed"), CAUSES.index("could_open")])
    of_application[is_closed] = at_closed_firm[market.worker_lists.partner[is_closed]]

    joined_later, owners = set(given.edits.joined_later if given is not None else ()), market.worker_lists.owners()
    effects: dict[int, Effect] = {}
    for application, appeal in appeals(check, applications).items():
        is_late = market.workers[owners[application]] in joined_later
        number = of_application[application] = numbers[_JOINED_LATER if is_late else appeal.sentence()]
        effects[number] = "maybe_denied" if is_late else appeal.effect
    return _Reasons(list(map(printable, numbers)), of_application, effects)


def _couples(check: StabilityCheck) -> list[tuple[str, list[str]]]:
    """Each member's id and record. That goes by the entries of the joint list, and not by the member's own list."""
    market, records = check.allocation.market, []
    for members in market.couples.members.tolist():
        account = couple_account(check, members[0], None)
        assert account is not None
        entries = account.sentences(market)
        for worker in account.workers:
            records.append((printable(worker), list(map(printable, [account.verdict(market, worker), *entries]))))
    return records


def _choices(market: Market, reasons: _Reasons) -> list[list[Any]]:
    """For each application: the firm, its rank (0 for a fallback), and the number of the sentence about it."""
    lists = market.worker_lists
    rows: list[list[Any]] = np.column_stack((lists.partner, market.choice_ranks, reasons.of_application)).tolist()
    return rows


def _prices(market: Market, waiting: Queues, tie_break: TieBreak, texts: Texts) -> dict[int, list[int]]:
    """By application, where seats can admit it: how many to add, how many to remove, and in which pool."""
    prices = pair_prices(market, waiting.claims.worker, waiting.firm, tie_break)
    columns = [column.tolist() for column in (waiting.claims.application, *prices)]
    return {
        application: [added, removed, texts[market.seat_table.names[pool]]]
        for application, added, removed, pool in zip(*columns, strict=True)
        if added != NOBODY
    }


def _about_prices(market: Market, given: Matching | None) -> list[str]:
    meaning = f"Seats are the fewest that would admit that one {market.words.worker} with nobody passed over"
    if market.kind.stage_names:
        meaning += ", within their own stage"
    notes = [
        f"{meaning}{_match_priced(given)}.",
        "The usual match would then give that choice or a better one.",
        "They can differ from the queue, since each move frees another seat.",
    ]
    if shares_held(market, market.firms):
        notes.append(SHARES_HELD)
    return notes


def _as_far_as_tried(choices: list[list[Any]], placed_at: int) -> list[list[Any]]:
    """A worker's choices, and their fallback entries up to their place."""
    own = next((n for n, (firm, *_) in enumerate(choices) if firm == placed_at), len(choices))
    return [row for n, row in enumerate(choices) if row[1] or n <= own]


def _packed(check: StabilityCheck, choices: list[list[Any]], texts: Texts) -> dict[str, Any]:
    """The firms, workers and texts that the page's script reads."""
    market = check.allocation.market
    held = zip(
        market.workers, check.allocation.firm_of.tolist(), pairwise(market.worker_lists.start.tolist()), strict=True
    )
    return {
        "firms": [
            [printable(market.firm_label(firm)), printable(cutoff or "")]
            for firm, cutoff in zip(market.firms, cutoff_texts(check), strict=True)
        ],
        "workers": [
            [printable(worker), printable(market.worker_roster.name(w)), f, _as_far_as_tried(choices[first:end], f)]
            for w, (worker, f, (first, end)) in enumerate(held)
        ],
        "texts": list(map(printable, texts)),
    }


def _match_priced(given: Matching | None) -> str:
    if given is None:
        return ""
    return ", in this round run again with the places held before it" if given.round else ", in a match made afresh"


def _queue_rows(check: StabilityCheck, waiting: Queues, as_ranges: bool, texts: Texts) -> dict[int, list[list[int]]]:
    """By application, for each pool with seats: pool, standing, last taken, first and last position, and length."""
    market, claims = check.allocation.market, waiting.claims
    first = last = waiting.position
    if as_ranges:
        tier = claims.pool * np.int64(len(market.workers) + 1) + claims.rank
        rows = np.arange(len(tier))
        # The rows are sorted by tier, so a tie is a run of them, and a place may be any in that run.
        first = waiting.position - (rows - np.searchsorted(tier, tier, "left"))
        last = waiting.position + (np.searchsorted(tier, tier, "right") - 1 - rows)
    seats = market.seat_table.capacity[claims.pool]
    numbers = (claims.application, seats, first, last, waiting.length)
    told = zip(standings(market, claims), last_taken(check, claims.pool), *(c.tolist() for c in numbers), strict=True)
    by_application: dict[int, list[list[int]]] = {}
    for standing, taken, a, has_seats, *places in told:
        queue = by_application.setdefault(a, [])
        if (has_seats or not market.seat_table.is_divided) and standing.pool != GUARANTEE:
            queue.append([texts[standing.pool or ""], texts[str(standing)], texts[str(taken or "")], *places])
    return by_application

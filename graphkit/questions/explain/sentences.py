"""An explanation in sentences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from graphkit.model.abilities import Ability
from graphkit.model.seats import GUARANTEE
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Note, Table, count, listed, lists_them_all, ordinal
from graphkit.model.types import UNLISTED
from graphkit.questions.explain.couple import CoupleAccount
from graphkit.questions.explain.refusals import Contest, Refusal
from graphkit.questions.policy.barring import barring_rule
from graphkit.wording.blocking import demand_phrase, none_stable_sentence
from graphkit.wording.causes import NOT_WANTED
from graphkit.wording.changed_seats import ChangedSeats
from graphkit.wording.held_shares import SHARES_HELD
from graphkit.wording.lottery import TIES_NOT_BY_LOT, tie_break_note
from graphkit.wording.results import POOLS_WORKED_OUT
from graphkit.wording.standing import standing_text

if TYPE_CHECKING:
    from graphkit.questions.explain.answer import Explanation

_TIED = "{worker} is tied ({priority}) with the last {words.worker} taken{there}"
_WHY = {
    "past_cutoff": "It has no free seat{open}. {past}; {ahead}.",
    "supervisor_full": "It has a free seat, but {ranker} is full. {past}; {ahead}.",
    "lottery": "The lottery decided: " + _TIED + ", and with the best ticket would have had {lucky}.",
    "lost tie": _TIED + ". Even with the best ticket they would have lost the seat to someone ranked higher.",
    "tie": _TIED + "; the lists do not show how that was decided, and {ahead}.",
    "no_seats": "It has no seats{open}; {ahead}.",
    "no supervisor": "It has a free seat, but {ranker} takes nobody.",
    "not_listed": "{Ranker} does not list {worker}.",
    "barred": "It {rule}, which by these files rules {worker} out.",
    "later fallback": "{worker} did not list it, and as a fallback it comes no earlier than the place that they have.",
    "joined later": "{worker} would have a claim to a seat{there}, unless they applied late.",
    "undecided": "Whether it should have taken {worker} depends on how ties between others were broken.",
    "placed": "{worker} is placed there.",
    "not_applied": "{worker} did not list it.",
    "has_better": "{worker} got {words.a_firm} they like better.",
    "has_equal": "{worker} got {words.a_firm} they rank equally.",
    "family_first": "The family application put a sibling's {words.firm} ahead of it, and {worker} has a place there.",
    "past_guarantee": "{worker}'s list ends at their guaranteed place, which comes before it.",
    "tie, not run again": _TIED + ", and the tie went the other way.",
    "closed": "It is closed: {demand}.",
    "could_open": "It is closed, though it could open: {demand}.",
    "partner_not_kept": "It would keep {worker}, but in no better choice of the couple would both be kept.",
    "couple_blocks": "It is in a better choice of the couple with which both would be kept.",
    "no_better_entry": "No choice that the couple would rather have places {worker} there.",
}
_QUEUE_NOTE = "Seats needed can differ from the queue: each move frees another seat, which may draw someone away."
_MAY_BE_BARRED = ("not_listed", "not_applied")
_SHOWN = 10


def blocks(answer: Explanation) -> list[Block]:
    """For the terminal: the worker's place, and then each firm."""
    if answer.couple is not None:
        return _for_a_member(answer, answer.couple)
    told: list[Block] = [" ".join(filter(None, (_verdict(answer), _about_the_seat(answer)))), _not_stable(answer)]
    for refusal in _shown(answer):
        told.append(f"{_firm_and_choice(answer, refusal)}: {why_refused(answer, refusal)}")
        told.append(_pools(answer, refusal))
    told.append(_full_fallbacks(answer))
    if more := sum(not _is_full_fallback(answer, refusal) for refusal in answer.firms) - len(_shown(answer)):
        rest = f"name {answer.market.words.a_firm}, or use {option('--json', 'to_frame()')}"
        told.append(Note(f"and {more:,} more ({rest})"))
    return [*told, _after_rerun(answer)]


def _shown(answer: Explanation) -> list[Refusal]:
    """The first few firms, and any later one that denied the worker a seat."""
    told = [refusal for refusal in answer.firms if not _is_full_fallback(answer, refusal)]
    return [refusal for n, refusal in enumerate(told) if n < _SHOWN or refusal.effect == "denied"]


def _is_full_fallback(answer: Explanation, refusal: Refusal) -> bool:
    """Those share one sentence, unless there is just the one firm to explain."""
    is_full = refusal.cause in ("past_cutoff", "no_seats") and not refusal.effect
    return is_full and not refusal.choice and len(answer.firms) > 1


def _full_fallbacks(answer: Explanation) -> str:
    firms = [answer.market.firm_label(each.firm) for each in answer.firms if _is_full_fallback(answer, each)]
    if not firms:
        return ""
    names = listed([*firms, *[""] * answer.more_fallbacks], min(len(firms), _SHOWN))
    return f"Also tried as a fallback, with no seat left for them: {names}."


def _about_the_seat(answer: Explanation) -> str:
    if answer.wrongly_admitted:
        return "By these files that is a wrong admission: the rule does not give them a seat there."
    return "They share a tie for its last seat, and all in it are taken." if answer.on_a_tie else ""


def _for_a_member(answer: Explanation, couple: CoupleAccount) -> list[Block]:
    """The couple's places, and then each entry that it would rather have."""
    market = answer.market
    told: list[Block] = [couple.verdict(market, answer.worker), _about_the_seat(answer), _not_stable(answer)]
    told += couple.sentences(market)[:_SHOWN]
    if len(couple.entries) > _SHOWN:
        told.append(Note(f"and {len(couple.entries) - _SHOWN:,} more ({lists_them_all('--table entries')})"))
    if not couple.entries:  # A firm may have been named that no better entry has.
        told += [f"{market.firm_label(each.firm)}: {why_refused(answer, each)}" for each in answer.firms]
    return told


def _not_stable(answer: Explanation) -> str:
    if answer.solved is None or not answer.solved.blocks:
        return ""
    return f"{none_stable_sentence(answer.solved)} That is the one explained here."


def _after_rerun(answer: Explanation) -> str:
    """Each firm is judged alone. Yet those ahead may have a better seat coming, so the whole match can differ."""
    if answer.rerun is None or answer.joined_later:
        return ""
    market, firm = answer.market, answer.rerun.get(answer.worker)
    if firm == answer.placed_at:
        outcome = "would still have no place" if firm is None else "would have the same place"
    else:
        outcome = "would have no place" if firm is None else f"would be placed at {market.firm_label(firm)}"
    worker = market.worker_roster.short_label(answer.worker)
    return f"With the whole match run again, {market.words.workers} proposing, {worker} {outcome}."


def small_print(answer: Explanation) -> Note:
    """The lottery is told at the end of one paragraph that holds all the small print."""
    return Note(" ".join(_notes(answer, _shown(answer))))


def _verdict(answer: Explanation) -> str:
    market = answer.market
    worker = market.worker_label(answer.worker)
    if answer.placed_at is not None and answer.by_fallback:
        firm = market.firm_label(answer.placed_at)
        return f"{worker} got none of their choices, and has a fallback offer at {firm}{_how_placed(answer)}."
    if answer.placed_at is not None:
        choice = f"their {ordinal(answer.placed_rank)} choice" if answer.placed_rank else "which they did not list"
        if rule := barring_rule(market, answer.worker, answer.placed_at):
            choice += f", although it {rule}"
        elif market.kind.fallback and not answer.placed_rank:
            choice += ", and which the rules do not allow them as a fallback"
        return f"{worker} is placed at {market.firm_label(answer.placed_at)}, {choice}{_how_placed(answer)}."
    if answer.withdrawn:
        return f"{worker} has withdrawn."
    if answer.joined_later:
        return f"{worker} came into the market after this allocation was saved, and has no place."
    if answer.firms:
        return f"{worker} has no place."
    return f"{worker} has no place, and listed no {market.words.firm}."


def _how_placed(answer: Explanation) -> str:
    standing = answer.placed_as
    if standing is None:
        return ""
    if standing.pool == GUARANTEE:
        return ", kept there above capacity" if answer.later_round else ", by their guaranteed place"
    how = f", in the {standing.pool} pool" if standing.pool else ""
    if standing.in_own_terms:
        how += f" ({standing})"
    return how


def _firm_and_choice(answer: Explanation, refusal: Refusal) -> str:
    firm = answer.market.firm_label(refusal.firm)
    if not refusal.choice:
        return firm if refusal.cause == "not_applied" or not refusal.contests else f"{firm} (as a fallback)"
    choice = f"{ordinal(refusal.choice)} choice"
    # Only a family application makes a worker want a firm that they listed no higher than their place.
    if refusal.cause not in NOT_WANTED and refusal.choice >= (answer.placed_rank or UNLISTED):
        choice += ", moved up for a sibling"
    return f"{firm} ({choice})"


def why_refused(answer: Explanation, refusal: Refusal) -> str:
    """Fill in the sentence of `_WHY` that fits, and add what it would take."""
    market, words = answer.market, answer.market.words
    contest = next((each for each in refusal.contests if each.standing.pool == refusal.pool), None)
    own, last = (contest.standing, contest.last_taken) if contest else (None, None)
    worker = market.worker_roster.short_label(answer.worker)
    ranker = f"its supervisor {refusal.supervisor}" if refusal.supervisor else "it"
    there = f" in the {refusal.pool} pool" if refusal.pool else ""
    if own and last and own.in_own_terms:
        past = f"The last {words.worker} taken{there} ({last}) comes before {worker} ({own})"
        envy = f"they come before the last {words.worker} taken{there} ({own}, against {last})"
    else:
        places = count(refusal.places_past_cutoff or 0, "place")
        cutoff = f"{'the' if refusal.supervisor else 'its'} cutoff ({last or ordinal(refusal.cutoff or 0)})"
        past = f"{refusal.supervisor or 'It'} ranks {worker} {own}{there}, {places} past {cutoff}"
        priority = ordinal(refusal.priority or 0)
        envy = f"{ranker} ranks them {priority}{there}, yet took someone {_whom_it_took(refusal)}"
    demand = ""
    if refusal.wanted_by is not None:
        demand = demand_phrase(market, market.firm_index(refusal.firm), refusal.wanted_by)
    if refusal.effect and not answer.joined_later and not demand:
        return answer.appeals[refusal.firm].sentence(worker, envy) + _remedy(answer, refusal)
    lucky = answer.with_best_ticket or refusal.firm
    rule = barring_rule(market, answer.worker, refusal.firm) if refusal.cause in _MAY_BE_BARRED else None
    why = _WHY["barred" if rule else _case(answer, refusal, contest)].format(
        rule=rule,
        worker=worker,
        words=words,
        ranker=ranker,
        Ranker=ranker[0].upper() + ranker[1:],
        open=" open to them" if refusal.pool else "",
        there=there,
        priority=own,
        past=past,
        demand=demand,
        ahead=_queue(answer, refusal),
        lucky="the seat" if lucky == refusal.firm else market.firm_label(lucky),
    )
    return why + _remedy(answer, refusal)


def _case(answer: Explanation, refusal: Refusal, contest: Contest | None) -> str:
    """The key in `_WHY`. Some causes have a special case with a sentence of its own."""
    if refusal.effect and answer.joined_later:
        return "joined later"
    if refusal.cause == "tie" and not answer.published:
        return "lost tie" if answer.solved is None else "tie, not run again"
    if refusal.cause == "not_applied" and answer.by_fallback:
        return "later fallback"
    if refusal.cause == "no_seats" and contest and contest.seats:
        return "no supervisor"
    return refusal.cause


def _queue(answer: Explanation, refusal: Refusal) -> str:
    ahead, tied = refusal.waiting_ahead, None
    if answer.published or answer.market.kind.admits_ties:  # No lottery of ours orders those who are tied.
        ahead, tied = refusal.waiting_above, refusal.waiting_tied
    parts = [f"{count(ahead, 'other is', 'others are')} waiting ahead"] if ahead else []
    if tied:
        parts.append(f"{count(tied, 'other is', 'others are')} waiting with the same priority")
    if refusal.guaranteed_ahead:
        kept = answer.market.words.count_workers(refusal.guaranteed_ahead)
        how = "kept there above capacity" if answer.later_round else "there by a guarantee"
        parts.append(f"{kept} {how} would take a new seat first")
    if parts:
        return ", and ".join(parts)
    if refusal.firm in answer.above_capacity:
        return "nobody is waiting ahead"
    return "they are next in line for that pool" if refusal.pool else "they are next in line"


def _remedy(answer: Explanation, refusal: Refusal) -> str:
    if refusal.cause == "placed" or refusal.changes is None or answer.not_our_ties:
        return ""
    if refusal.changes or refusal.pool_changes:
        if refusal.effect == "denied":  # The seat is owed already, so a price for it would only confuse.
            return ""
        seats = ChangedSeats(answer.market, refusal.changes, refusal.pool_changes).phrase()
        remedy = f" What it would take: {seats}."
        if not refusal.worker_proposing:
            remedy += " The usual match would then give them a better choice; this place needs another stable matching."
        held = answer.shares.get(refusal.firm)
        if held and held.sought:
            remedy += f" {held.advice()}"
        return remedy
    if refusal.effect:
        return " A stable matching with the present seats places them there."
    return " Another stable matching with the present seats places them there, which is no fault in this one."


def _pools(answer: Explanation, refusal: Refusal) -> Table:
    """How the worker fared in each pool. It is empty unless there is more to see than the sentence said."""
    rows = [
        (
            contest.standing.pool,
            contest.seats,
            contest.load,
            str(contest.standing),
            standing_text(contest.last_taken),
        )
        for contest in refusal.contests
        if contest.seats and contest.standing.pool != GUARANTEE
    ]
    columns = ("Pool", "Seats", "Placed", f"This {answer.market.words.worker}", "The last one taken")
    return Table("", columns, rows if len(rows) > 1 and refusal.cause not in NOT_WANTED else [])


def _notes(answer: Explanation, shown: Sequence[Refusal]) -> Iterator[str]:
    market, priced = answer.market, [refusal for refusal in shown if _remedy(answer, refusal)]
    if any(map(_differs_from_queue, priced)):
        yield _QUEUE_NOTE
    if any(refusal.firm in answer.shares for refusal in priced):
        yield SHARES_HELD
    if priced and answer.later_round:
        yield "Seats are counted for this round run again, in which each may keep the place they held before it."
    elif priced and answer.published:
        yield "Seats are counted for a stable matching made afresh, which need not keep this allocation's places."
    for refusal in shown:
        if refusal.firm in answer.above_capacity:
            kept, firm = market.words.count_workers(answer.above_capacity[refusal.firm]), refusal.firm
            yield f"In a further round, {kept} kept above capacity at {market.firm_label(firm)} would come first."
    if priced and market.kind.stage_names:
        yield f"Seats are counted within the {market.words.worker}'s own stage, with the earlier stages as solved."
    if not answer.pools_recorded and any(len(refusal.contests) > 1 for refusal in shown):
        yield POOLS_WORKED_OUT
    if shown and not market.allows(Ability.PROPOSING):
        yield f"{option('`match-pair`', 'match_pair')} finds the seats with which some stable matching gives a place."
    if answer.not_our_ties:
        yield "No lottery of ours bears on this."
        if market.allows(Ability.REDUCTION):
            yield f"Counting the seats it would take needs one: {option('match-pair', 'match_pair')} does that."
    elif answer.solved is not None and not answer.solved.follows_lottery:
        yield TIES_NOT_BY_LOT
    elif answer.tie_break:
        yield tie_break_note(answer.tie_break, market.words).text


def _whom_it_took(refusal: Refusal) -> str:
    if refusal.cutoff is None:
        return "not on the list"
    return "ranked lower" if refusal.supervisor else "it ranks lower"


def _differs_from_queue(refusal: Refusal) -> bool:
    seats = (refusal.changes or {}).get(refusal.firm, 0)
    return refusal.waiting_ahead is not None and seats != refusal.waiting_ahead + refusal.guaranteed_ahead + 1

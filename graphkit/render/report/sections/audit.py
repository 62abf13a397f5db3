"""The errors firm by firm, and then the blocking pairs with the evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from graphkit.model.abilities import Ability
from graphkit.model.checks.firm_errors import EFFECTS
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.seats import GUARANTEE
from graphkit.model.text.description import Cell, Note, ordinal
from graphkit.model.types import NOBODY, UNLISTED
from graphkit.questions.audit import sentences
from graphkit.questions.audit.answer import Audit
from graphkit.questions.audit.by_firm import errors_by_firm
from graphkit.questions.audit.opening import errors_sentences
from graphkit.questions.policy.barring import barring_rules
from graphkit.render.report import parts
from graphkit.render.report.disclosure import Disclosure
from graphkit.render.report.names import Names
from graphkit.render.report.parts import Listing, Part, Section, listing
from graphkit.wording.blocking import blocking_couples
from graphkit.wording.couples import couple_label, places_label
from graphkit.wording.standing import Standing, last_taken, standings

_MOST_NAMES = 100
_JUDGED_ALONE = (
    "Each {firm} is judged alone: whom it would keep, of those it holds and those who would rather be there. "
    "A withdrawal or a rule that is not in the files would show here too."
)


def audit_section(audited: Audit, disclosure: Disclosure) -> Section:
    check, names = audited.check, disclosure.names
    before_errors = [sentences.basis(audited), _joined_later(audited, names), sentences.rerun(audited)]
    after_errors = [
        sentences.about_pairs(audited),
        sentences.about_ties(audited),
        sentences.diagnosis(audited) if audited.has_lists_alone or not audited.market.allows(Ability.PROPOSING) else "",
    ]
    small_print = [sentences.position(audited) if audited.stable is not False else "", sentences.tie_rule(audited)]
    details: list[Part] = [
        *filter(None, before_errors),
        _error_counts(audited) if names is None else _errors(audited, names),
        *filter(None, after_errors),
        "" if names is None else _blocking(check, names, disclosure),
        "" if names is None else _blocking_couples(check, names),
        _against_minimums(check),
        *_overfull(audited),
        "" if names is None else _off_list(check, names),
        Note(" ".join(filter(None, small_print))),
    ]
    return Section("audit", "Audit", "Was the rule followed?", _verdict(audited), details, not audited.stable)


def _verdict(audited: Audit) -> str:
    """A board has no use for the words "not stable", so the page goes straight to the errors."""
    if not len(audited.check.errors.firms):
        return sentences.verdict(audited)
    said = errors_sentences(audited.check.errors)
    return said[0].upper() + said[1:]


def _joined_later(audited: Audit, names: Names | None) -> str:
    if names is not None:
        return sentences.about_joined_later(audited, names)
    if not audited.refused_who_joined_later:
        return ""
    late = audited.market.words.count_workers(len(audited.refused_who_joined_later))
    return (
        f"Of those refused, {late} came into the market after it was saved. If they applied late, it owed them nothing."
    )


def _error_counts(audited: Audit) -> Listing:
    """How many at each firm, with nothing about who they are. A column that would be all zeros is left out."""
    market, by_firm = audited.market, errors_by_firm(audited.check.errors, with_passed_over=False)
    counts: dict[str, dict[str, int]] = {}
    for firm, errors in by_firm.items():
        refused = len(errors.denied) + errors.maybe_denied_at_least
        counts[firm] = {
            "Wrongly admitted": len(errors.admitted) + errors.maybe_admitted_at_least,
            "Denied a seat": refused if errors.at_fault else 0,
            "Empty seats": errors.empty_seats,
            "Next in line": 0 if errors.at_fault else refused,
        }
    headings = [name for name in next(iter(counts.values()), {}) if any(row[name] for row in counts.values())]
    gravest_first = sorted(counts, key=lambda firm: list(counts[firm].values()), reverse=True)
    rows: list[list[Cell]] = [[market.firm_label(f), *(counts[f][name] for name in headings)] for f in gravest_first]
    words = market.words
    meaning = _JUDGED_ALONE.format(firm=words.firm)
    if not all(errors.complete for errors in by_firm.values()):
        meaning += " Ties may hide more."
    return listing(
        "errors", f"By {words.firm}", (words.Firm, *headings), rows, len(counts), "audit", meaning, public=True
    )


def _errors(audited: Audit, names: Names) -> Listing:
    def in_page_order(workers: Sequence[str]) -> list[str]:
        return list(map(names, sorted(workers, key=names.order)))

    lines, words = sentences.firm_lines(audited, in_page_order, _MOST_NAMES), audited.market.words
    meaning = _JUDGED_ALONE.format(firm=words.firm)
    return listing("errors", f"By {words.firm}", lines.columns, lines.rows(), len(lines.errors), "audit", meaning)


def _blocking(check: StabilityCheck, names: Names, disclosure: Disclosure) -> Listing:
    words = check.allocation.market.words
    return listing(
        "blocking",
        "Blocking pairs",
        (words.Worker, "Wanted", "Got", "Their priority there", f"The {words.firm} instead", "The seat was"),
        _evidence(check, names, disclosure),
        len(check.blocking),
        "audit",
        "One seat can make a blocking pair of everyone in the queue. Those who would have had it come first.",
    )


def _blocking_couples(check: StabilityCheck, names: Names) -> Listing:
    market, couples, firms, choices = blocking_couples(check)
    order = np.argsort(names.position[market.couples.members[couples, 0]], kind="stable")
    rows = ((couple_label(market, couples[i], names), places_label(market, firms[i]), int(choices[i])) for i in order)
    columns = ("Couple", "Would be kept at", "Choice")
    return listing("blocking-couples", "Couples who block", columns, rows, len(couples), "audit")


def _against_minimums(check: StabilityCheck) -> Listing:
    market, loads = check.allocation.market, check.allocation.loads
    faults = {"closed, and could open": check.could_open, "open with too few": check.under_minimum()}
    rows: list[list[Cell]] = [
        [market.firm_label(market.firms[f]), fault, int(market.minimums[f]), int(loads[f]), int(check.waiting[f])]
        for fault, firms in faults.items()
        for f in firms
    ]
    columns = (market.words.Firm, "It is", "Minimum", "Placed", "Waiting")
    return listing("minimums", "Minimum sizes", columns, rows, len(rows), "audit", public=True)


def _overfull(audited: Audit) -> list[Listing]:
    market = audited.allocation.market
    firms = [(market.firm_label(firm), excess) for firm, excess in audited.over_capacity.items()]
    return [
        listing(id, title, (who, "Too many"), sorted(rows, key=lambda row: -row[1]), len(rows), "audit", public=True)
        for id, title, who, rows in (
            ("overfull", "More than the seats allow", market.words.Firm, firms),
            ("overloaded", "Supervisors with too many", "Supervisor", list(audited.supervisors_over_capacity.items())),
        )
    ]


def _off_list(check: StabilityCheck, names: Names) -> Listing:
    market, misplaced = check.allocation.market, check.unacceptable()
    words = market.words
    rules = barring_rules(market, misplaced, check.allocation.firm_of[misplaced])
    barred_by = dict(zip(misplaced.tolist(), rules, strict=True))

    def why(w: int) -> str:
        if barred_by[w]:
            return f"it {barred_by[w]}"
        if check.own_rank[w] != UNLISTED:
            return "it does not list them"
        if w in market.couples.members:
            return "the couple did not list their two places"
        return f"the {words.worker} did not list it"

    rows = (
        (
            names(market.workers[w]),
            market.firm_label(market.firms[check.allocation.firm_of[w]]),
            why(w),
        )
        for w in misplaced[np.argsort(names.position[misplaced])]
    )
    return listing(
        "unacceptable", "Placed off a list", (words.Worker, words.Firm, "Why"), rows, len(misplaced), "audit"
    )


def _evidence(check: StabilityCheck, names: Names, disclosure: Disclosure) -> Iterator[Sequence[Cell]]:
    """The first blocking pairs. Neither which they are nor their order may follow from hidden ids."""
    market, errors = check.allocation.market, check.errors
    check = _citing_by_alias(check, names) if names.anonymous else check
    order = np.lexsort((names.position[errors.workers_of(check.blocking)], errors.effects(check.blocking)))
    entries = check.blocking[order[: parts.MOST_ROWS]]
    claims, places, _ = errors.places_in_line(entries)
    is_empty = errors.is_to_empty_seats(entries)
    whose = map(_whose_seat, errors.effects(entries).tolist(), places.tolist(), is_empty.tolist())
    columns = check.pairs_at(entries), standings(market, claims), last_taken(check, claims.pool), whose
    for pair, standing, last, seat in zip(*columns, strict=True):
        if pair.took_instead is None:
            instead = _vacancy_phrase(check, pair.firm, standing)
        else:
            instead = f"took {names(pair.took_instead)}: {disclosure.standing(last) if last else 'not on its list'}"
        priority = str(disclosure.standing(standing))
        if standing.pool not in (None, GUARANTEE):
            priority += f", in the {standing.pool} pool"
        yield (
            names(pair.worker),
            names.place(market, pair.worker, pair.firm, pair.worker_rank),
            names.place(market, pair.worker, pair.placed_at, pair.placed_rank),
            priority,
            instead,
            seat,
        )


def _vacancy_phrase(check: StabilityCheck, firm: str, standing: Standing) -> str:
    """What the firm did, in a blocking pair where it took nobody of lower priority."""
    if standing.pool == GUARANTEE:
        return "did not keep their place"
    market = check.allocation.market
    pool = market.seat_table.position(market.firm_index(firm), standing.pool or "")
    return "shows an empty seat" if check.room[pool] > 0 else "took only part of their tie"


def _whose_seat(effect: int, place_in_line: int, is_empty: bool) -> str:
    if is_empty:
        place = "next" if EFFECTS[effect] == "denied" else ordinal(place_in_line)
        return f"empty: they were {place} in line"
    if EFFECTS[effect] == "denied":
        return "theirs"
    if EFFECTS[effect] == "maybe_denied":
        return "theirs or another's, by lottery"
    return f"another's: they were {ordinal(place_in_line)} in line" if place_in_line > 1 else "another's"


def _citing_by_alias(check: StabilityCheck, names: Names) -> StabilityCheck:
    """Of a list's equally last workers the audit cites one by id order, so cite one by alias."""
    by_alias = np.argsort(names.position)
    seated = by_alias[check.pool_of[by_alias] != NOBODY]
    last = seated[check.rank_there[seated] == check.worst_rank[check.pool_of[seated]]]
    pools, first = np.unique(check.pool_of[last], return_index=True)
    cited = check.worst_worker.copy()
    cited[pools] = last[first]
    return replace(check, worst_worker=cited)

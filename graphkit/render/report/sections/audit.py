"""Who was passed over, with the evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from graphkit.model.description import Cell, Note, count, listed
from graphkit.model.seats import GUARANTEE
from graphkit.model.stability import StabilityCheck
from graphkit.model.types import NOBODY, UNLISTED
from graphkit.questions.audit.answer import Audit
from graphkit.questions.audit.findings import tied_firms
from graphkit.render.report import parts
from graphkit.render.report.names import Names
from graphkit.render.report.parts import Listing, Part, Section, listing
from graphkit.wording.standing import last_taken, standings


def audit_section(audited: Audit, names: Names) -> Section:
    check, words = audited.check, audited.allocation.market.words
    passed_over = listing(
        "blocking",
        "Who was passed over",
        (words.Worker, "Wanted", "Got", "Their priority there", f"The {words.firm} instead"),
        _evidence(check, names),
        len(check.blocking),
        "audit",
        f"Each wanted {words.a_firm} that took someone of lower priority, or left a seat empty that was open to them.",
    )
    sentences = [audited.basis(), audited.about_joined_later(names), audited.about_ties()]
    if audited.has_lists_alone:
        sentences.append(audited.diagnosis())
    small_print = f"{audited.verdict()} {audited.position()}"
    if audited.tie_break:
        small_print += " A tie never counts as being passed over."
    details: list[Part] = [
        *(sentence for sentence in sentences if sentence),
        passed_over,
        *_overfull(audited),
        _off_list(check, names),
        Note(small_print),
    ]
    return Section("audit", "Audit", "Was anyone passed over?", _verdict(audited), details, not audited.stable)


def _verdict(audited: Audit) -> str:
    check, words = audited.check, audited.allocation.market.words
    if audited.stable:
        return "Nobody was passed over: the allocation follows the lists, the priorities and the seats."
    if audited.stable is None:
        return "Nobody was found to be passed over, but there were too many ties to check them all."
    wronged, misplaced = len(check.wronged()), len(check.unacceptable())
    firms, heads = len(audited.over_capacity), len(audited.supervisors_over_capacity)
    unfit = len(tied_firms(check, proved=True))
    findings = {
        f"{words.count_workers(wronged)} {'was' if wronged == 1 else 'were'} passed over": wronged,
        f"{words.count_firms(firms)} took more than the seats allow": firms,
        f"{count(heads, 'supervisor')} took too many": heads,
        f"{count(misplaced, 'place was', 'places were')} not on both sides' lists": misplaced,
        f"{words.count_firms(unfit)} took {words.workers} whom no tie-break would give": unfit,
    }
    return f"{listed([finding for finding, number in findings.items() if number], 5)}."


def _overfull(audited: Audit) -> list[Listing]:
    market = audited.allocation.market
    firms = [(market.firm_label(firm), excess) for firm, excess in audited.over_capacity.items()]
    return [
        listing(id, title, (who, "Too many"), sorted(rows, key=lambda row: -row[1]), len(rows), "audit")
        for id, title, who, rows in (
            ("overfull", "More than the seats allow", market.words.Firm, firms),
            ("overloaded", "Supervisors with too many", "Supervisor", list(audited.supervisors_over_capacity.items())),
        )
    ]


def _off_list(check: StabilityCheck, names: Names) -> Listing:
    market, misplaced = check.allocation.market, check.unacceptable()
    words = market.words
    rows = (
        (
            names(market.workers[w]),
            market.firm_label(market.firms[check.allocation.firm_of[w]]),
            f"the {words.worker} did not list it" if check.own_rank[w] == UNLISTED else "it does not list them",
        )
        for w in misplaced[np.argsort(names.position[misplaced])]
    )
    return listing(
        "unacceptable", "Placed off a list", (words.Worker, words.Firm, "Why"), rows, len(misplaced), "audit"
    )


def _evidence(check: StabilityCheck, names: Names) -> Iterator[Sequence[Cell]]:
    """The first blocking pairs. Neither which they are nor their order may follow from hidden ids."""
    market = names.shown(check.allocation.market)
    check = _citing_by_alias(check, names) if names.anonymous else check
    workers = np.searchsorted(market.worker_lists.start, check.blocking, side="right") - 1
    entries = check.blocking[np.argsort(names.position[workers], kind="stable")[: parts.MOST_ROWS]]
    claims = check.deciding(entries)
    columns = check.pairs_at(entries), standings(market, claims), last_taken(check, claims.pool)
    for pair, standing, last in zip(*columns, strict=True):
        instead = "did not keep their place" if standing.pool == GUARANTEE else "left a seat empty"
        if pair.took_instead is not None:
            instead = f"took {names(pair.took_instead)}: {last or 'not on its list'}"
        priority = str(standing)
        if standing.pool not in (None, GUARANTEE):
            priority += f", in the {standing.pool} pool"
        yield (
            names(pair.worker),
            names.place(pair.firm, pair.worker_rank),
            names.place(pair.placed_at, pair.placed_rank),
            priority,
            instead,
        )


def _citing_by_alias(check: StabilityCheck, names: Names) -> StabilityCheck:
    """Of a list's equally last workers the audit cites one by id order, so cite one by alias."""
    by_alias = np.argsort(names.position)
    seated = by_alias[check.pool_of[by_alias] != NOBODY]
    last = seated[check.rank_there[seated] == check.worst_rank[check.pool_of[seated]]]
    pools, first = np.unique(check.pool_of[last], return_index=True)
    cited = check.worst_worker.copy()
    cited[pools] = last[first]
    return replace(check, worst_worker=cited)

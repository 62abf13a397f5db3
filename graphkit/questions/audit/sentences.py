"""An audit in sentences, for the terminal, the workbook's first sheet and the page."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from graphkit.model.abilities import Ability
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Note, Table, WholeTable, count, listed, lists_them_all, ordinal
from graphkit.questions.audit import findings, opening
from graphkit.questions.audit.by_firm import errors_by_firm
from graphkit.questions.audit.joint import joint_findings
from graphkit.questions.audit.position import Distances, mechanisms_blocks, position_sentence
from graphkit.wording.blocking import blocks_table, closed_sentence
from graphkit.wording.changed_seats import ChangedSeats
from graphkit.wording.couples import JOINT_CHOICES
from graphkit.wording.lottery import lottery_phrase

if TYPE_CHECKING:
    from graphkit.questions.audit.answer import Audit

_NAMES_SHOWN = 2
_NAMES_IN_A_SHEET = 100


def blocks(audit: Audit) -> list[Block]:
    """For the terminal: the errors, and then the rest."""
    market, lines = audit.market, _lines_by_label(audit, _NAMES_SHOWN)
    rest = option("--table errors", "to_frame('errors')") + " lists them all"
    evidence = option("--table findings", "to_frame('findings')") + " has the evidence." if lines.errors else ""
    after_errors = [about_pairs(audit), evidence, about_ties(audit), diagnosis(audit)]
    told: list[Block] = [
        verdict(audit),
        basis(audit),
        about_joined_later(audit, market.worker_label),
        Table.cut(f"By {market.words.firm}", lines.columns, lines.rows(), len(lines.errors), rest=rest),
        rerun(audit),
        " ".join(filter(None, after_errors)),
        blocks_table(audit.check, audit.check.blocks - len(audit.check.blocking), lists_them_all("--table findings")),
        *(audit.stated.blocks() if audit.stated else ()),
        "" if lines.errors else " ".join(filter(None, (_ranks(audit), position(audit)))),
        "" if lines.errors else closed_sentence(audit.allocation),
        Note(JOINT_CHOICES if market.couples else ""),
    ]
    if audit.mechanisms:
        told += mechanisms_blocks(audit.mechanisms, market.words, len(market.workers))
    return told


def verdict(audit: Audit) -> str:
    """Whether the allocation is stable, and if not, how many errors there are of each sort."""
    words = audit.market.words
    if audit.stable and audit.market.couples:
        return f"The allocation is stable: no single {words.worker}, and no couple, would be kept at a better choice."
    if audit.stable and audit.market.minimums.any():
        return (
            f"The allocation is stable: nobody was passed over at an open {words.firm}, and no closed one could open."
        )
    if audit.stable:
        return "The allocation is stable: nobody was passed over, or refused a free seat that was open to them."
    if audit.stable is None:
        return "Nothing was found, but the allocation is not proved stable."
    return f"The allocation is not stable: {opening.errors_sentences(audit.check.errors)}"


def rerun(audit: Audit) -> str:
    """How many the errors moved, and what that number depends on."""
    if audit.stable is not False or audit.from_worker_optimal is None or audit.from_firm_optimal is None:
        return ""
    ties = ""
    if audit.ties_favoured:
        ties = ", and with ties going the allocation's way"
    elif audit.tie_break is not None:
        ties = ". Its ties are broken by our lottery and not the allocation's, so some may differ by luck alone"
    apart = Distances(audit.from_worker_optimal, audit.from_firm_optimal)
    errors = audit.check.errors
    alone = opening.judged_alone_sentence(errors, audit.solved if audit.tie_break is None else None)
    return f"{opening.rerun_sentences(errors, apart, ties)} {alone}".strip()


def about_pairs(audit: Audit) -> str:
    """How many findings of each sort the errors make."""
    if audit.stable is not False:
        return ""
    words, check = audit.market.words, audit.check
    parts = []
    if audit.blocking_pairs:
        parts.append(_blocking_phrase(audit))
    parts += joint_findings(check)
    if audit.over_capacity:
        parts.append(f"{words.count_firms(len(audit.over_capacity))} over capacity")
    if audit.supervisors_over_capacity:
        parts.append(f"{count(len(audit.supervisors_over_capacity), 'supervisor')} over capacity")
    if misplaced := len(check.unacceptable()):
        parts.append(count(misplaced, "unacceptable placement"))
    if unfit := findings.tied_firms(check, proved=True):
        parts.append(f"{words.count_firms(len(unfit))} whose intake no tie-break would give")
    return f"The findings: {'; '.join(parts)}. {opening.passed_over_sentence(check.errors)}".strip()


def _blocking_phrase(audit: Audit) -> str:
    pairs = len(audit.blocking_pairs)
    split = []
    ties = findings.split_tie_pairs(audit.check)
    for sort, number in (("envy", audit.envy_pairs), ("vacancy", pairs - audit.envy_pairs - ties), ("tie", ties)):
        if number == pairs and pairs > 1:
            split.append(f"all {sort}")
        elif number:
            split.append(f"{number:,} {sort}")
    workers = audit.market.words.count_workers(len(audit.check.blocking_workers()))
    return f"{count(pairs, 'blocking pair')} ({', '.join(split)}) involving {workers}"


def diagnosis(audit: Audit) -> str:
    """Whether other capacities would account for the findings."""
    if audit.stable:
        return ""
    if audit.has_lists_alone:
        return _diagnosis_on_lists(audit)
    if not audit.market.allows(Ability.PROPOSING):
        return f"A market like this may have no stable matching: {option('`solve`', 'solve')} says whether it has one."
    if audit.market.allows(Ability.REDUCTION) and audit.explained_by_capacities is None and not audit.is_round:
        keep_all = option("stabilize --keep-all --action both", "stabilize(keep_all=True, action='both')")
        return f"To see whether other seats in the pools would explain it, use {keep_all}."
    return ""


def _diagnosis_on_lists(audit: Audit) -> str:
    words = audit.market.words
    seats = ChangedSeats(audit.market, audit.fitted_changes).phrase()
    if audit.explained_by_capacities:
        return f"Other capacities would explain it: {seats}, and it is stable as it stands. No less would do."
    obstacles = []
    if audit.envy_pairs:
        firms = words.count_firms(int(np.count_nonzero(audit.check.envy)))
        obstacles.append(f"{firms} took someone of lower priority than {words.a_worker} who wanted the seat")
    if misplaced := len(audit.check.unacceptable()):
        obstacles.append(f"{count(misplaced, 'placement is', 'placements are')} off a list")
    rest = f" To account for the seats alone, {seats}." if audit.fitted_changes else ""
    return f"No capacities can explain it: {listed(obstacles)}.{rest}"


def position(audit: Audit) -> str:
    """Where the allocation stands among the stable matchings."""
    words = audit.market.words
    if audit.from_solve is None or audit.from_worker_optimal is None or audit.from_firm_optimal is None:
        return ""
    if audit.is_round:
        computed = f"the round that {option('next-round', 'next_round')} computes"
        if audit.from_solve.workers:
            return f"It differs from {computed} for {words.count_workers(audit.from_solve.workers)}."
        return f"It is {computed}."
    favoured = Distances(audit.from_worker_optimal, audit.from_firm_optimal) if audit.ties_favoured else None
    applied = None if audit.rotations_applied is None else len(audit.rotations_applied)
    return position_sentence(words, audit.from_solve, favoured, applied, audit.rotations, audit.tie_break is not None)


def basis(audit: Audit) -> str:
    """The seats, withdrawals and round under which it is judged."""
    made_under = audit.made_under
    parts = [f"with {made_under.phrase(audit.as_loaded)}"] if made_under else []
    if audit.is_round:
        parts.insert(0, "as a later round, in which each may keep the place they held")
    return f"It is judged {', '.join(parts)}." if parts else ""


def about_joined_later(audit: Audit, name: Callable[[str], str]) -> str:
    """The findings that may be no fault. `name` says what to call a worker."""
    if not audit.refused_who_joined_later:
        return ""
    names = listed(list(map(name, audit.refused_who_joined_later)))
    return f"{names} came into the market after it was saved. If they applied late, it owed them nothing."


def about_ties(audit: Audit) -> str:
    """The firms where ties leave the findings open."""
    sentences = []
    if unfit := _tied_firms(audit, proved=True):
        sentences.append(
            f"At {unfit}, every way of breaking the ties leaves a finding, but which one depends on the way."
        )
    if undecided := _tied_firms(audit, proved=False):
        sentences.append(
            f"At {undecided}, there are too many ways of breaking the ties to try: findings may be missing."
        )
    return " ".join(sentences)


def _tied_firms(audit: Audit, proved: bool) -> str:
    return listed([audit.market.firm_label(firm) for firm in findings.tied_firms(audit.check, proved)])


def _ranks(audit: Audit) -> str:
    market, counts = audit.market, audit.allocation.rank_counts()
    parts = [f"{counts[rank]:,} their {ordinal(rank)}" for rank in (2, 3) if rank in counts]
    if lower := sum(number for rank, number in counts.items() if rank > 3):
        parts.append(f"{lower:,} a lower one")
    if by_fallback := int(audit.allocation.by_fallback.sum()):
        parts.append(f"{by_fallback:,} a fallback offer")
    got = listed([f"{market.words.count_workers(counts.get(1, 0))} got their 1st choice", *parts], 5)
    return f"{got}; {count(audit.unmatched, 'is', 'are')} unmatched."


def lottery_note(audit: Audit) -> Note:
    """The small print on ties."""
    sentences = [tie_rule(audit)]
    if audit.tie_break is not None:
        lottery = lottery_phrase(audit.tie_break, audit.market.words)
        sentences.append(f"Only the matchings compared with it come from {lottery}.")
    return Note(" ".join(filter(None, sentences)))


def tie_rule(audit: Audit) -> str:
    """How ties were judged, if there are any."""
    if audit.market.kind.admits_ties:
        return "Ties are admitted together, so all who are tied for a last seat have a right to a place."
    return "Ties never count as findings." if audit.check.allocation.market.has_ties else ""


def summary_sheet(audit: Audit) -> WholeTable:
    """The opening account as a sheet: its sentences, and then its line for each firm."""
    caveat = about_joined_later(audit, audit.market.worker_label)
    said = {"Verdict": verdict(audit), "Basis": basis(audit), "Caveat": caveat, "Effect": rerun(audit)}
    rows = [(item, text) for item, text in said.items() if text]
    lines = _lines_by_label(audit, _NAMES_IN_A_SHEET)
    headings = lines.columns[1:]
    for firm, *cells in lines.rows():
        facts = [f"{heading}: {cell}." for heading, cell in zip(headings, cells, strict=True) if cell]
        rows.append((str(firm), " ".join(facts)))
    if pairs := about_pairs(audit):
        rows.append(("Findings", pairs))
    if audit.stated:
        rows.append(("Stated", " ".join(audit.stated.sentences())))
    rows += [("Note", block.text) for block in audit.describe() if isinstance(block, Note) and block.text]
    return WholeTable.of("Summary", ("Item", "What the files show"), rows)


def firm_lines(audit: Audit, names: Callable[[Sequence[str]], list[str]], most_names: int) -> opening.FirmLines:
    """The errors in a line for each firm. `names` says what to call some workers, and in what order."""
    by_firm = errors_by_firm(audit.check.errors, with_passed_over=False)
    return opening.FirmLines(by_firm, audit.market.words.Firm, audit.market.firm_label, names, most_names)


def _lines_by_label(audit: Audit, most_names: int) -> opening.FirmLines:
    return firm_lines(audit, lambda workers: list(map(audit.market.worker_label, workers)), most_names)

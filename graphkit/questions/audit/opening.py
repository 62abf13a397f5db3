"""The account of the errors with which the terminal, the workbook and the page all begin.

It says what the files show, and blames nobody for what they do not.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from graphkit.model.checks.firm_errors import AllocationErrors
from graphkit.model.matching import Matching
from graphkit.model.text.description import Cell, count, listed
from graphkit.model.text.words import Words
from graphkit.questions.audit.by_firm import FirmErrors
from graphkit.questions.audit.position import Distances


def errors_sentences(errors: AllocationErrors) -> str:
    """At how many firms, and how many were denied, wrongly admitted or left empty. It begins in lower case."""
    words, is_at_fault = errors.check.allocation.market.words, ~errors.has_empty_seats_alone
    at_fault = int(np.count_nonzero(is_at_fault[errors.firms]))
    denied, next_in_line = int(errors.is_wronged().sum()), int(errors.is_next_in_line().sum())
    seats, firms = count(int(errors.empty.sum()), "empty seat"), words.count_firms(int(np.count_nonzero(errors.empty)))
    waiting = (
        "a waiting list or a claim by fallback" if errors.check.allocation.market.kind.fallback else "a waiting list"
    )
    empty_seats = f"files show {seats} despite {waiting}, at {firms}; they do not say why."
    if next_in_line:
        empty_seats += f" {_were(words, next_in_line)} next in line."
    if at_fault:
        sentences = [f"by these files, the rule was not followed at {words.count_firms(at_fault)}."]
        named = [f"{_were(words, denied)} denied a seat"] if denied else []
        named += [f"{_were(words, len(errors.admitted))} wrongly admitted"] if len(errors.admitted) else []
        if named:
            sentences.append(f"{', and '.join(named)}.")
        if errors.empty.any():
            sentences.append(f"The {empty_seats}")
    else:
        sentences = [f"the {empty_seats}", "Nobody was admitted out of order."]
    unnamed = {
        "denied a seat": int(errors.least_denied[is_at_fault].sum()),
        "next in line": int(errors.least_denied[~is_at_fault].sum()),
        "wrongly admitted": int(errors.least_admitted.sum()),
    }
    for what, workers in unnamed.items():
        if workers:
            sentences.append(f"Of those who are tied, {_were(words, workers)} {what}; the files do not say who.")
    return " ".join(filter(None, sentences))


def _were(words: Words, workers: int) -> str:
    return f"{words.count_workers(workers)} {'was' if workers == 1 else 'were'}"


def rerun_sentences(errors: AllocationErrors, apart: Distances, ties: str) -> str:
    """How many the match places differently when it is run again. `ties` says how they were broken, if at all."""
    words = errors.check.allocation.market.words
    is_unexplained = errors.has_empty_seats_alone[errors.firms]
    if is_unexplained.all():
        had = "Had the empty seats been filled"
    elif is_unexplained.any():
        had = "Had the rule been followed and the empty seats filled"
    else:
        had = "Had the rule been followed"
    result = f"{had}, {words.count_workers(apart.workers)} would be placed differently."
    how = f"That is the match run again on these lists and seats, with {words.workers} proposing"
    if apart.firms != apart.workers:
        how += f" ({apart.firms:,} with {words.firms} proposing)"
    return f"{result} {how}{ties}."


def judged_alone_sentence(errors: AllocationErrors, rerun: Matching | None) -> str:
    """Why the errors can outnumber those who move. `rerun` is the match run again, if that needs no lottery."""
    allocation = errors.check.allocation
    words, reasons = allocation.market.words, []
    if len(errors.denied) > errors.has_any(errors.denied).sum():
        reasons.append(f"{words.a_worker} can have first claim at several, and would take only one seat")
    if rerun is not None:
        staying = int(np.count_nonzero(rerun.firm_of[errors.admitted] == allocation.firm_of[errors.admitted]))
        if staying:
            reasons.append(f"{staying:,} of those wrongly admitted would keep their place in that match")
    return f"Each {words.firm} is judged alone: {'; '.join(reasons)}." if reasons else ""


def passed_over_sentence(errors: AllocationErrors) -> str:
    """Why there are more blocking pairs than errors."""
    others = int(errors.is_only_passed_over().sum())
    if not others:
        return ""
    were = _were(errors.check.allocation.market.words, others)
    why = "others ahead of them had first claim to the seats"
    if len(errors.check.under_minimum()):
        why += f", or the {errors.check.allocation.market.words.firm} could not reach its minimum"
    return f"{were} only passed over: {why}."


@dataclass(frozen=True)
class FirmLines:
    """A line for each firm with errors, the gravest first. A column that would be blank throughout is left out."""

    errors: Mapping[str, FirmErrors]
    firm_heading: str
    firm_label: Callable[[str], str]
    names: Callable[[Sequence[str]], list[str]]
    """What to call some workers, in the order in which to list them."""
    most_names: int
    """In one cell."""

    @property
    def columns(self) -> list[str]:
        return [self.firm_heading, *self._cells()]

    def rows(self) -> Iterator[Sequence[Cell]]:
        cells = self._cells().values()
        for firm, errors in sorted(self.errors.items(), key=lambda item: _gravity(item[1]), reverse=True):
            yield [self.firm_label(firm), *(cell(errors) or None for cell in cells)]

    def _cells(self) -> dict[str, Callable[[FirmErrors], Cell]]:
        everywhere = self.errors.values()
        cells: dict[str, Callable[[FirmErrors], Cell]] = {}
        if any(each.empty_seats for each in everywhere):
            cells["Empty seats"] = lambda each: each.empty_seats
        if any(not each.at_fault for each in everywhere):
            cells["Next in line"] = lambda each: "" if each.at_fault else self._denied(each)
        if any(each.at_fault and (each.denied or each.maybe_denied) for each in everywhere):
            cells["Denied a seat"] = lambda each: self._denied(each) if each.at_fault else ""
        if any(each.admitted or each.maybe_admitted for each in everywhere):
            cells["Wrongly admitted"] = self._admitted
        if not all(each.complete for each in everywhere):
            cells["Note"] = lambda each: "" if each.complete else "ties may hide more"
        return cells

    def _denied(self, errors: FirmErrors) -> str:
        return self._named(errors.denied, errors.maybe_denied, errors.maybe_denied_at_least)

    def _admitted(self, errors: FirmErrors) -> str:
        return self._named(errors.admitted, errors.maybe_admitted, errors.maybe_admitted_at_least)

    def _named(self, sure: Sequence[str], tied: Sequence[str], at_least: int) -> str:
        parts = [listed(self.names(sure), self.most_names)] if sure else []
        if tied:
            among = listed(self.names(tied), self.most_names)
            parts.append(f"{at_least:,} of these: {among}" if at_least else f"perhaps, by lottery: {among}")
        return "; ".join(parts)


def _gravity(errors: FirmErrors) -> tuple[int, bool, int]:
    """Wrong admissions weigh most, and then any other fault."""
    admitted = len(errors.admitted) + errors.maybe_admitted_at_least
    return admitted, errors.at_fault, len(errors.denied) + errors.maybe_denied_at_least

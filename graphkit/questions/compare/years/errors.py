"""Each year's errors in numbers, and all of them in a few sentences."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.text.description import count, listed
from graphkit.model.text.words import Words


class ErrorCounts(NamedTuple):
    """A year's errors, as `audit` counts them. Those of a tie whom the files do not name are included."""

    firms_at_fault: int
    denied: int
    admitted: int
    empty_seats: int
    next_in_line: int

    @classmethod
    def of(cls, check: StabilityCheck) -> "ErrorCounts":
        errors = check.errors
        is_at_fault = ~errors.has_empty_seats_alone
        return cls(
            firms_at_fault=int(np.count_nonzero(is_at_fault[errors.firms])),
            denied=int(errors.is_wronged().sum() + errors.least_denied[is_at_fault].sum()),
            admitted=int(errors.admitted_at.sum()),
            empty_seats=int(errors.empty.sum()),
            next_in_line=int(errors.is_next_in_line().sum() + errors.least_denied[~is_at_fault].sum()),
        )


def errors_verdict(by_year: Mapping[str, ErrorCounts], stable: Sequence[bool | None], words: Words) -> str:
    """Empty seats alone put nobody at fault. `stable` is by year too."""
    at_fault = [year for year, errors in by_year.items() if errors.firms_at_fault]
    only_empty = [year for year, errors in by_year.items() if errors.empty_seats and not errors.firms_at_fault]
    sentences = []
    if at_fault:
        sentences.append(f"By these files, the rule was not followed in {listed(at_fault)}.")
        harmed = {
            "denied a seat": sum(errors.denied for errors in by_year.values()),
            "wrongly admitted": sum(errors.admitted for errors in by_year.values()),
        }
        told = [f"{words.count_workers(n)} {'was' if n == 1 else 'were'} {how}" for how, n in harmed.items() if n]
        if told:
            sentences.append(f"In all, {', and '.join(told)}.")
    if only_empty:
        sentences.append(
            f"In {listed(only_empty)} nobody was admitted out of order, but the files show empty seats despite a "
            "waiting list; they do not say why."
        )
    undecided = f", and undecided in {stable.count(None):,}" if None in stable else ""
    sentences.append(f"The allocation is stable in {stable.count(True):,} of {count(len(stable), 'year')}{undecided}.")
    return " ".join(sentences)

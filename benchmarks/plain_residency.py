"""Roth and Peranson's algorithm in plain Python: plain_residency.py FILE. It shares no code with graphkit.

The singles are placed first, and the couples come in one at a time. After each, whoever was turned out tries on down
their list, and each programme that lost somebody is offered to those whom it would now keep. The program checks the
result and prints it as JSON, with null for the matching if the moves went round in a circle.
"""

import json
import sys
from bisect import bisect_left, insort
from collections import Counter, deque
from dataclasses import dataclass
from typing import Any

Option = list[tuple[str, int]]
"""For each member whom it places: the programme, and the member's position on that programme's list."""

_LOSSES_IN_A_CIRCLE = 100


class CircleError(Exception):
    pass


@dataclass(eq=False, slots=True)
class Applicant:
    """A single or a couple. Its last option places nobody."""

    options: list[Option]
    at: int = 0
    """The option that it holds, or else the next to try."""
    holds: bool = False


class Match:
    def __init__(self, document: dict[str, Any]) -> None:
        self.seats: dict[str, int] = {name: firm["capacity"] for name, firm in document["firms"].items()}
        self.ranked = {name: firm["ranks"] for name, firm in document["firms"].items()}
        self.held: dict[str, list[int]] = {name: [] for name in self.seats}
        self.applicant_of: dict[str, Applicant] = {}
        self.unplaced: deque[Applicant] = deque()
        self.weakened: dict[str, None] = {}
        self.losses: Counter[Applicant] = Counter()
        position = {name: {worker: at for at, worker in enumerate(ranks)} for name, ranks in self.ranked.items()}

        self.singles, self.couples = [], []
        for worker, facts in document["workers"].items():
            options = [[(firm, position[firm][worker])] for firm in facts["ranks"] if worker in position[firm]]
            self.singles.append(self._enrol([worker], options))
        for couple in document["couples"]:
            options = []
            for entry in couple["ranks"]:
                asked = [(firm, worker) for firm, worker in zip(entry, couple["workers"], strict=True) if firm]
                if all(worker in position[firm] for firm, worker in asked):
                    options.append([(firm, position[firm][worker]) for firm, worker in asked])
            self.couples.append(self._enrol(couple["workers"], options))

    def _enrol(self, members: list[str], options: list[Option]) -> Applicant:
        applicant = Applicant([*options, []])
        for member in members:
            self.applicant_of[member] = applicant
        return applicant

    def bring_in(self, applicants: list[Applicant]) -> None:
        self.losses.clear()
        self.unplaced += applicants
        while self.unplaced or self.weakened:
            if not self.unplaced:
                self._offer_seats(next(iter(self.weakened)))
            elif not (applicant := self.unplaced.popleft()).holds:
                self._move(applicant, range(applicant.at, len(applicant.options)))

    def would_keep(self, option: Option) -> bool:
        if len(option) == 2 and option[0][0] == option[1][0]:
            firm, (better, worse) = option[0][0], sorted(position for _, position in option)
            return bisect_left(self.held[firm], worse) + (better not in self.held[firm]) < self.seats[firm]
        for firm, position in option:  # noqa: SIM110 (the loop is the quicker)
            if bisect_left(self.held[firm], position) >= self.seats[firm]:
                return False
        return True

    def _offer_seats(self, firm: str) -> None:
        del self.weakened[firm]
        for position, worker in enumerate(self.ranked[firm]):
            if not self.would_keep([(firm, position)]):
                break
            applicant = self.applicant_of[worker]
            self._move(applicant, range(applicant.at))

    def _move(self, applicant: Applicant, choices: range) -> None:
        for choice in choices:
            option = applicant.options[choice]
            if self.would_keep(option):
                self._leave(applicant)
                applicant.at, applicant.holds = choice, True
                for firm, position in option:
                    insort(self.held[firm], position)
                for firm, _ in option:
                    self._turn_out_the_rest(firm)
                return

    def _leave(self, applicant: Applicant) -> None:
        for firm, position in applicant.options[applicant.at] if applicant.holds else ():
            if position in self.held[firm]:
                self.held[firm].remove(position)
                self.weakened[firm] = None
        applicant.holds = False

    def _turn_out_the_rest(self, firm: str) -> None:
        while len(self.held[firm]) > self.seats[firm]:
            applicant = self.applicant_of[self.ranked[firm][self.held[firm].pop()]]
            self._leave(applicant)
            applicant.at += 1
            self.unplaced.append(applicant)
            self.losses[applicant] += 1
            if self.losses[applicant] > _LOSSES_IN_A_CIRCLE + len(applicant.options):
                raise CircleError


def stable_matching(document: dict[str, Any]) -> dict[str, str] | None:
    match = Match(document)
    try:
        match.bring_in(match.singles)
        for couple in match.couples:
            match.bring_in([couple])
    except CircleError:
        return None
    for applicant in match.singles + match.couples:
        if any(map(match.would_keep, applicant.options[: applicant.at])):
            raise RuntimeError("the matching is not stable")
    return {match.ranked[firm][position]: firm for firm, held in match.held.items() for position in held}


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:
        print(json.dumps({"matching": stable_matching(json.load(file))}))

"""What a firm's errors did to one worker who wanted it. `explain` and the report's look-up both go by this."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.checks.firm_errors import EFFECTS, Effect
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.seats import GUARANTEE
from graphkit.model.text.description import ordinal
from graphkit.model.types import NOBODY
from graphkit.wording.causes import is_in_couple

Ground: TypeAlias = Literal["guarantee", "outranks", "empty_seat", "tie", "in_line", "closed", "cannot_run", "couple"]

_DENIED: dict[Ground, str] = {
    "guarantee": "they had a right to keep their place there",
    "outranks": "{outranks}",
    "empty_seat": "they were {place}, and the files show an empty seat; they do not say why",
    "tie": "they are tied with the last one taken{there}, and ties are admitted together",
    "in_line": "someone was wrongly let in, and they were {place}",
    "closed": "it is closed though enough wanted it to open, and they were {place}",
    "couple": "it is in a choice of their couple with which both would be kept",
}


class Appeal(NamedTuple):
    """The answer to a worker who asks whether an error cost them the seat."""

    effect: Effect
    ground: Ground
    """What the worker can point to, in the pool that decides."""
    pool: str
    first: int
    """Their place in line. With a tie it may be any from this to `last`."""
    last: int
    wrongly_admitted: int
    """At the firm, as are the empty seats."""
    empty_seats: int
    is_full_anyway: bool
    """Whether the firm would have no seat for anyone waiting, even without its errors."""

    def sentence(self, worker: str | None = None, outranks: str = "it took someone of lower priority") -> str:
        """`worker` is a name, or else the sentence says "they". `outranks` is the evidence for that ground."""
        there = f" in the {self.pool} pool" if self.pool else ""
        place = ordinal(self.first)
        if self.last > self.first:
            place = f"between {place} and {ordinal(self.last)}"
        place += f" in line{there}"
        if self.ground == "cannot_run":
            return "It is open with fewer than its minimum, and could not reach that, so it had no seat to give."
        if self.effect == "denied":
            why = _DENIED[self.ground].format(place=place, there=there, outranks=outranks)
            return f"{worker or 'They'} would have had this seat: {why}."
        was = f"{worker} was" if worker else "they were"
        if self.effect == "maybe_denied":
            return f"{self._fault()}, and {was} {place}. Whether the seat was theirs depends on how ties were broken."
        if self.is_full_anyway:
            return f"{self._fault()}, but above its seats, so that cost nobody a place; {was} {place}."
        if self.first == 1:  # The better claim is in another pool, or at another of the supervisor's projects.
            return f"{self._fault()}, but someone else had a better claim than {worker or 'they had'} to the seat."
        return f"{self._fault()}, but {was} {place}: someone ahead of them had first claim to the seat."

    def _fault(self) -> str:
        seats = "an empty seat" if self.empty_seats == 1 else f"{self.empty_seats:,} empty seats"
        if self.wrongly_admitted:
            who = "Someone was" if self.wrongly_admitted == 1 else f"{self.wrongly_admitted:,} were"
            return f"{who} wrongly let in" + (f" and the files show {seats}" if self.empty_seats else "")
        return f"The files show {seats}" if self.empty_seats else "By these files the rule was not followed"


def appeals(check: StabilityCheck, applications: NDArray[Any]) -> dict[int, Appeal]:
    """By application, for those of these, which are sorted, on which an error bears."""
    errors, market = check.errors, check.allocation.market
    if not len(errors.firms):
        return {}
    effect = errors.effects(applications)
    if market.kind.admits_ties or len(check.last_in_extra_seats.pool):
        # With admitted ties or pools, to come before someone in an extra seat is no blocking pair. The answer is alike.
        effect[(effect == NOBODY) & _reaches_the_last_taken(check, applications)] = EFFECTS.index("passed_over")
    concerned, effect = applications[effect != NOBODY], effect[effect != NOBODY]
    line, firm = errors.places_in_line(concerned), market.worker_lists.partner[concerned]
    # A place off the list is no excess where ties are admitted, but may be above the seats all the same.
    is_overfull = (check.excess > 0) | ((errors.admitted_at > 0) & (check.allocation.loads > market.capacity))
    in_couple = is_in_couple(check, line.claims.worker)
    columns = (concerned, effect, line.claims.pool, line.claims.rank, line.first, line.last, firm, in_couple)
    rows = zip(*(each.tolist() for each in columns), strict=True)
    return {
        application: Appeal(
            EFFECTS[number],
            _ground(check, pool, rank, is_member),
            market.seat_table.names[pool],
            first,
            last,
            int(errors.admitted_at[f]),
            int(errors.empty[f]),
            is_full_anyway=bool(is_overfull[f] and not errors.denied_at[f] and not errors.incomplete[f]),
        )
        for application, number, pool, rank, first, last, f, is_member in rows
    }


def _reaches_the_last_taken(check: StabilityCheck, applications: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each is wanted, and has as good a right as someone whom the firm holds."""
    waiting = check.claims_of(check.wanted())
    cutoff = check.cutoff_rank[waiting.pool]
    if check.allocation.market.kind.admits_ties:
        reaches = waiting.rank <= cutoff
    else:
        reaches = (waiting.rank < cutoff) & (cutoff > check.worst_rank[waiting.pool])
    return np.isin(applications, waiting.application[reaches])


def _ground(check: StabilityCheck, pool: int, rank: int, is_in_a_couple: bool) -> Ground:
    market, f = check.allocation.market, check.allocation.market.seat_table.firm_of[pool]
    if is_in_a_couple:
        return "couple"
    if f in check.could_open:
        return "closed"
    if min(check.allocation.loads[f] + check.waiting[f], market.capacity[f]) < market.minimums[f]:
        return "cannot_run"
    if market.seat_table.names[pool] == GUARANTEE:
        return "guarantee"
    if rank < check.worst_rank[pool]:
        return "outranks"
    if check.room[pool] > 0:
        return "empty_seat"
    return "tie" if market.kind.admits_ties and rank == check.worst_rank[pool] else "in_line"

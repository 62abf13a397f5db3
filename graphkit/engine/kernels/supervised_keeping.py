"""Whom supervisors keep of their projects' claimants, within bounds that hold however ties are broken."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, step
from graphkit.model.types import Ints


class Askers(NamedTuple):
    """Claims, sorted by supervisor, its rank of the worker, worker and choice.

    An *asker* is one worker before one supervisor, and a *tier* is the askers whom that supervisor ranks equally.
    """

    supervisor: Ints
    """By tier."""
    tier_start: Ints
    """Tier `t` has the askers `tier_start[t]:tier_start[t + 1]`."""
    claim_start: Ints
    """The same for an asker's claims."""
    firm: Ints
    """By claim, as is the worker's rank of that firm below."""
    choice: Ints


class Bounds(NamedTuple):
    may_get: NDArray[np.bool_]
    """By claim."""
    surely_kept: NDArray[np.bool_]
    """By asker: at one project or another."""


@step
def _offer(askers: Askers, a: int, most_free: Ints, least_free: Ints, rivals: Ints, may_get: NDArray[np.bool_]) -> bool:
    """Mark the projects that the asker may get if the supervisor has a place. Return whether one surely has room."""
    has_sure_room, sure_choice = False, 0
    for c in range(askers.claim_start[a], askers.claim_start[a + 1]):
        if has_sure_room and askers.choice[c] > sure_choice:
            break
        f = askers.firm[c]
        may_get[c] = most_free[f] > 0
        if least_free[f] >= rivals[f]:
            has_sure_room, sure_choice = True, askers.choice[c]
    return has_sure_room


@step
def _take_seats(askers: Askers, a: int, bounds: Bounds, most_free: Ints, least_free: Ints, has_place: bool) -> bool:
    """Lower the bounds on free seats by what the asker may take. Return whether it may take any."""
    options, option = 0, 0
    for c in range(askers.claim_start[a], askers.claim_start[a + 1]):
        if bounds.may_get[c]:
            least_free[askers.firm[c]] -= 1
            options, option = options + 1, askers.firm[c]
    # With a sure place and one project open to it, either the asker takes a seat there or none was left.
    if has_place and options == 1:
        most_free[option] -= 1
    return options > 0


@costing(lambda askers, *_: 4 * len(askers.firm))
def supervisors_keep(askers: Askers, seats: Ints, places: Ints) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Each supervisor goes down its list while it has `places`, and gives each asker its best project that has `seats`.

    Returns the fields of `Bounds`. Without ties they are exact.
    """
    bounds = Bounds(np.zeros(len(askers.firm), dtype=np.bool_), np.zeros(len(askers.claim_start) - 1, dtype=np.bool_))
    most_free, least_free = seats.copy(), seats.copy()
    most_places, least_places = places.copy(), places.copy()
    rivals = np.zeros(len(seats), dtype=np.int32)
    for tier in range(len(askers.supervisor)):
        s, first, end = askers.supervisor[tier], askers.tier_start[tier], askers.tier_start[tier + 1]
        if most_places[s] <= 0:
            continue
        for c in range(askers.claim_start[first], askers.claim_start[end]):
            rivals[askers.firm[c]] += 1
        has_place = least_places[s] >= end - first
        for a in range(first, end):
            if _offer(askers, a, most_free, least_free, rivals, bounds.may_get):
                bounds.surely_kept[a] = has_place
                most_places[s] -= 1
        for a in range(first, end):
            if _take_seats(askers, a, bounds, most_free, least_free, has_place):
                least_places[s] -= 1
        for c in range(askers.claim_start[first], askers.claim_start[end]):
            rivals[askers.firm[c]] = 0
    return bounds.may_get, bounds.surely_kept

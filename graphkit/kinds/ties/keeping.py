"""Whom each firm keeps of those who claim its seats, when it admits ties together."""

import numpy as np

from graphkit.engine.kernels.graph import Graph
from graphkit.engine.proposing_in_rounds import firms_propose, workers_propose
from graphkit.model.checks.stability import RankedClaims
from graphkit.model.lists import opens_run, sort_with_order, starts_of
from graphkit.model.types import Ints, Side, frozen


def kept_claims(claims: RankedClaims, seats: Ints) -> RankedClaims:
    """The claim by which each application is seated, when the applicants propose to each firm's pools alone.

    An application's claims stand together, in the order tried. `seats` are by pool.
    """
    return Contest(claims, claims.application, len(seats)).won(seats, "workers")


class Contest:
    """Claims made ready for deferred acceptance over pools. Each run of equal `proposer`s is one list."""

    def __init__(self, claims: RankedClaims, proposer: Ints, pools: int) -> None:
        self._claims = claims
        self._graph, self._tie_end = _graph(claims, proposer, pools)

    def won(self, seats: Ints, side: Side) -> RankedClaims:
        """At most one claim of each list."""
        propose = workers_propose if side == "workers" else firms_propose
        place = propose(self._graph, self._tie_end, frozen(seats))
        return self._claims.where(place[place < self._graph.worker_start[1:]])


def joined(first: RankedClaims, second: RankedClaims) -> RankedClaims:
    return RankedClaims(*(frozen(np.concatenate(columns)) for columns in zip(first, second, strict=True)))


def _graph(claims: RankedClaims, proposer: Ints, pools: int) -> tuple[Graph, Ints]:
    """The graph whose applications are the claims, and the end of each entry's tie."""
    opens_list = opens_run(proposer)
    list_of_claim = np.cumsum(opens_list) - 1
    keys, claim_of_entry = sort_with_order(claims.pool * np.int64(int(claims.rank.max(initial=0)) + 1) + claims.rank)
    entries = np.arange(len(keys), dtype=np.int32)
    entry_of_claim = np.empty(len(keys), dtype=np.int32)
    entry_of_claim[claim_of_entry] = entries
    graph = Graph(
        worker_start=frozen(np.append(np.flatnonzero(opens_list), len(keys))),
        firm_at=frozen(claims.pool),
        entry_of=frozen(entry_of_claim),
        firm_start=frozen(starts_of(np.bincount(claims.pool, minlength=pools))),
        worker_at=frozen(list_of_claim[claim_of_entry]),
        application_of=frozen(claim_of_entry),
    )
    opens_tie = opens_run(keys)
    tie_ends = np.append(np.flatnonzero(opens_tie), len(keys))
    return graph, frozen(tie_ends[np.cumsum(opens_tie)])

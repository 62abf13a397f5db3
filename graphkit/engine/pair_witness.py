"""The stable matching that proves an answer about a pair."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from graphkit.engine.kernels.pair import firms_give, firms_passed, reinstate, truncate
from graphkit.engine.repair import Repair
from graphkit.engine.strict import StrictMarket
from graphkit.model.errors import SelfCheckError
from graphkit.model.lists import distinct
from graphkit.model.types import Ints, frozen


class Witness(NamedTuple):
    pair: int
    moved: Ints
    """In order, the workers placed differently from the worker-optimal matching before the changes."""
    places: Ints
    """Theirs."""
    worker_proposing: bool
    firm_proposing: bool


def witness(strict: StrictMarket, pairs: range, changes: Mapping[int, int]) -> Witness:
    """After the changes: of the stable matchings with one of a worker's `pairs`, the one that workers like best."""
    proof = witness_if_any(strict, pairs, changes)
    if proof is None:
        raise SelfCheckError("the changes do not give the pair")
    return proof


def witness_if_any(strict: StrictMarket, pairs: range, changes: Mapping[int, int]) -> Witness | None:
    """The same, or None if no stable matching has one of the pairs after the changes."""
    graph, capacity = strict.graph, strict.market.capacity
    w = graph.worker_at[graph.entry_of[pairs[0]]]
    with strict.repair() as repair:
        state = repair.state
        for f, seats in changes.items():
            repair.set_capacity(f, int(capacity[f]) + seats)
        repair.favour_workers()
        touched = repair.touched_workers()
        if int(state.place[w]) in pairs:
            return _checked(strict, repair, range(state.place[w], pairs.stop), changes, touched, True)
        for pair in pairs:
            with repair.trial():
                has_seat = state.capacity[graph.firm_at[pair]] > 0
                unmatched, vacant = truncate(graph, state, pair)
                if has_seat and not len(unmatched) and not vacant.any():
                    repair.favour_workers()
                    reinstate(graph, state, pair)
                    touched = distinct(touched, repair.touched_workers())
                    return _checked(strict, repair, range(pair, pairs.stop), changes, touched, False)
    return None


def _checked(
    strict: StrictMarket, repair: Repair, pairs: range, changes: Mapping[int, int], touched: Ints, by_workers: bool
) -> Witness:
    """The repair holds the first of `pairs`."""
    graph, state, before = strict.graph, repair.state, strict.worker_optimal
    moved = frozen(np.sort(touched[before[touched] != state.place[touched]]))
    # The matching was checked whole before the repair, so only these firms can have become unstable.
    firms = distinct(firms_passed(graph, before, state.place, moved), [graph.firm_at[pairs[0]], *changes])
    promised = strict.market.capacity[firms]
    promised[np.searchsorted(firms, list(changes))] += np.array(list(changes.values()), dtype=np.int32)
    if not np.array_equal(state.capacity[firms], promised):
        raise SelfCheckError("the matching is for other capacities")
    strict.require_stable(state.place, state.capacity, firms)
    return Witness(pairs[0], moved, state.place[moved], by_workers, firms_give(graph, state, pairs[0], pairs.stop))

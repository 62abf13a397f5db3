"""The best workers that a firm can get by reordering its list.

Call a set *holdable* if the firm would get all of it by listing nobody else. Every subset of a holdable
set is holdable. A full firm with `c` seats can get exactly the holdable sets of size `c` when firms
propose. When workers propose it rejects only while overfull, so it needs a holdable set of `c + 1`, and
lets the worst go last. Either way the best set is found by a depth-first search in list order.
"""

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.engine.kernels.firm_options import extensions, withdraw
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.strict import StrictMarket
from graphkit.model.types import Ints, Side, frozen


def best_reordering(
    strict: StrictMarket, f: int, side: Side, truthful: list[int], clock: Clock
) -> tuple[list[int] | None, bool]:
    """The entries to put on top, if that beats `truthful`, and whether the search was finished."""
    if not truthful:
        return None, True
    graph = strict.graph
    size = len(truthful) + 1 if side == "workers" else len(truthful)

    def ranks(entries: list[int]) -> list[int]:
        """As submitted, so that trading a worker for a tied one is no gain."""
        return [int(rank) for rank in strict.firm_rank[entries[: len(truthful)]]]

    def could_beat_the_best(chosen: list[int], candidates: Ints) -> bool:
        return ranks(chosen + candidates[:size].tolist()) < to_beat

    best, to_beat = None, ranks(truthful)
    with strict.repair() as repair:
        withdraw(graph, repair.state, f)
        chosen: list[int] = []
        # `untried[k]` holds the entries that may yet follow the first k chosen, best first.
        untried = [np.arange(graph.firm_start[f], graph.firm_start[f + 1], dtype=np.int32)]
        while untried:
            go_deeper = False
            if len(chosen) == size:
                best, to_beat = chosen.copy(), ranks(chosen)
            elif could_beat_the_best(chosen, untried[-1]):
                fitting, together = extensions(graph, repair.state, frozen(chosen), frozen(untried[-1]))
                go_deeper = len(chosen) + together >= size and could_beat_the_best(chosen, fitting)
            if go_deeper:
                # Take the best that fits. The rest may follow it now, or stand in its place later.
                chosen.append(int(fitting[0]))
                untried[-1] = fitting[1:]
                untried.append(fitting[1:])
            else:
                untried.pop()
                chosen = chosen[:-1]
            if untried and clock.expired:
                return best, False
            clock.report("Searching the firm's possible lists")
    return best, True


def with_on_top(graph: Graph, f: int, top: list[int]) -> tuple[Graph, Ints]:
    """The graph in which `f` puts these entries first, and the true entry behind each of its new ones."""
    span = slice(graph.firm_start[f], graph.firm_start[f + 1])
    entries = np.arange(span.start, span.stop, dtype=np.int32)
    order = np.concatenate((top, entries[~np.isin(entries, top)])).astype(np.int32)
    worker_at, application_of, entry_of = graph.worker_at.copy(), graph.application_of.copy(), graph.entry_of.copy()
    worker_at[span], application_of[span] = graph.worker_at[order], graph.application_of[order]
    entry_of[application_of[span]] = entries
    changed = graph._replace(
        worker_at=frozen(worker_at), application_of=frozen(application_of), entry_of=frozen(entry_of)
    )
    return changed, order

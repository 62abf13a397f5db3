"""Could a firm gain by misreporting its seats or its list?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.engine.responsive_order import effect
from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.errors import SelfCheckError, require_choice
from graphkit.model.limits import DEFAULT_TIME_LIMIT
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import UNLISTED, FrozenMap, Ints, Progress, Side, no_progress
from graphkit.questions.manipulate.answer import Manipulation, Misreport, Order
from graphkit.questions.peaks.answer import Regime, regime_of
from graphkit.questions.peaks.question import held_by_capacity, peak_loads, worker_ids
from graphkit.search.list_reordering import best_reordering, with_on_top


@checked
def manipulate(
    market: Market,
    firm: str,
    *,
    optimal: Side = "workers",
    order: Order = "lexicographic",
    time_limit: float = DEFAULT_TIME_LIMIT,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
    progress: Progress = no_progress,
) -> Manipulation:
    """The best that a firm can do by reporting more seats, fewer seats, or its list in another order.

    Args:
        market: A market of plain lists.
        firm: An id, or a name that only one firm has.
        optimal: The side that proposes: `workers` or `firms`.
        order: How the firm judges a set of workers. A `lexicographic` one goes by its best worker, then its second
            best. A `strongly-monotone` one wants more workers first.
        time_limit: The most seconds to spend on reordering the list.
        tie_break: The lottery that breaks any ties.
        progress: Called with what is being done, how much is done, and how much there is if known.

    Returns:
        The best gain of each of the three sorts, if any. Each is confirmed by solving again.

    Raises:
        InputError: If the firm, `optimal` or `order` is unknown, or the market has more than plain lists.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> manipulate(market, "North").add.workers
    ('Ada', 'Ben')
    """
    require_valid_question(market, optimal, order)
    f = market.firm_index(firm)
    with Clock(time_limit, progress).catching_interrupts() as clock:
        return best_misreports(strict_market(market, tie_break), f, optimal, order, clock)


def require_valid_question(market: Market, optimal: Side, order: Order) -> None:
    market.require(Ability.LISTS_ALONE, "The search for misreports")
    require_choice("optimal", optimal, ("workers", "firms"))
    require_choice("the order", order, ("lexicographic", "strongly-monotone"))


def best_misreports(strict: StrictMarket, f: int, side: Side, order: Order, clock: Clock) -> Manipulation:
    """Search each sort of misreport that no theorem rules out for firm `f`."""
    capacity = int(strict.market.capacity[f])
    (peak,) = peak_loads(strict, [f])
    truthful = _held(strict, strict.optimal(side), f)
    ruled_out = _ruled_out(regime_of(capacity, peak), side, order)

    by_capacity: dict[str, Misreport] = {}
    actions = [action for action in ("add", "delete") if action not in ruled_out]
    for action, (seats, entries) in _best_capacities(strict, f, peak, side, order, truthful, actions).items():
        by_capacity[action] = _capacity_misreport(strict, f, side, truthful, seats, entries)

    by_list, proved = None, True
    if "pref" not in ruled_out:
        top, proved = best_reordering(strict, f, side, truthful.tolist(), clock)
        if top is not None:
            by_list = _list_misreport(strict, f, side, truthful, top)
    return Manipulation(
        market=strict.market,
        firm=strict.market.firms[f],
        optimal=side,
        order=order,
        capacity=capacity,
        peak=peak,
        truthful=worker_ids(strict, truthful),
        add=by_capacity.get("add"),
        delete=by_capacity.get("delete"),
        pref=by_list,
        ruled_out=FrozenMap(ruled_out),
        proved=proved,
        tie_break=strict.tie_break,
    )


def _capacity_misreport(
    strict: StrictMarket, f: int, side: Side, truthful: Ints, seats: int, entries: Ints
) -> Misreport:
    """The report of this many seats, which the search says gives the firm these `entries`."""
    reported = np.array(strict.market.capacity)
    reported[f] = seats
    solved_again = _held(strict, strict.solve(side, reported), f)
    return replace(_confirmed_gain(strict, truthful, entries, solved_again), capacity=seats)


def _list_misreport(strict: StrictMarket, f: int, side: Side, truthful: Ints, top: list[int]) -> Misreport:
    """The report of a list with the entries `top` first, which the search says gives the firm as many as it seats."""
    graph, true_entry = with_on_top(strict.graph, f, top)
    lying = replace(strict, graph=graph)
    solved_again = np.sort(true_entry[_held(lying, lying.optimal(side), f) - graph.firm_start[f]])
    entries = np.array(top[: strict.market.capacity[f]])
    return replace(_confirmed_gain(strict, truthful, entries, solved_again), ranks=_whole_list(strict, f, true_entry))


def _confirmed_gain(strict: StrictMarket, truthful: Ints, entries: Ints, solved_again: Ints) -> Misreport:
    if not np.array_equal(entries, solved_again):
        raise SelfCheckError("solving again with the misreport gives other workers")
    change = effect(strict.firm_rank[truthful].tolist(), strict.firm_rank[entries].tolist())
    return Misreport(workers=worker_ids(strict, entries), every_responsive=change == "better")


def _ruled_out(regime: Regime, side: Side, order: Order) -> dict[str, str]:
    """The actions that a theorem of Gokhale, Narang, Singla and Vaish, or one they cite, shows to be useless."""
    theorems = {}
    if regime != "below":
        theorems["add"] = "more seats never help at or above the peak"
    if order == "strongly-monotone" and side == "workers":
        theorems["delete"] = "fewer seats never help a strongly monotone firm when workers propose"
    elif order == "strongly-monotone" and regime != "above":
        theorems["delete"] = "fewer seats never help a strongly monotone firm at or below its peak"
    if regime == "above":
        theorems["pref"] = "reordering never helps above the peak"
    elif regime == "at" and side == "workers":
        theorems["pref"] = "reordering never helps at the peak when workers propose"
    return theorems


def _best_capacities(
    strict: StrictMarket, f: int, peak: int, side: Side, order: Order, truthful: Ints, actions: Sequence[str]
) -> dict[str, tuple[int, Ints]]:
    """For each action that beats the truth, the nearest capacity that gives its best set."""
    if not actions:
        return {}
    capacity = int(strict.market.capacity[f])

    def badness(entries: Ints, seats: int) -> tuple[Any, ...]:
        size = -len(entries) if order == "strongly-monotone" else 0
        return size, [*strict.firm_rank[entries].tolist(), UNLISTED], abs(seats - capacity)

    best: dict[str, tuple[int, Ints]] = {}
    to_beat = dict.fromkeys(actions, badness(truthful, capacity))
    for seats, entries in held_by_capacity(strict, f, peak, side):
        action = "add" if seats > capacity else "delete"
        if action in to_beat and (score := badness(entries, seats)) < to_beat[action]:
            to_beat[action], best[action] = score, (seats, entries)
    return best


def _held(strict: StrictMarket, place: Ints, f: int) -> Ints:
    """The entries of the firm's list that it holds, best first."""
    graph = strict.graph
    entries = np.arange(graph.firm_start[f], graph.firm_start[f + 1], dtype=np.int32)
    return entries[place[graph.worker_at[entries]] == graph.application_of[entries]]  # type: ignore[no-any-return]


def _whole_list(strict: StrictMarket, f: int, entries: Ints) -> tuple[str, ...]:
    """These workers, then those the firm lists who did not apply."""
    lists = strict.market.firm_lists
    others = (strict.market.workers[w] for w in lists.partner[lists.start[f] : lists.start[f + 1]].tolist())
    return tuple(dict.fromkeys((*worker_ids(strict, entries), *others)))

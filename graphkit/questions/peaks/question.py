"""A firm's peak, and whom it gets at each capacity."""

from collections.abc import Iterator, Sequence

import numpy as np

from graphkit.engine.kernels.firm_options import peaks_of
from graphkit.engine.repair import Repair
from graphkit.engine.strict import StrictMarket, strict_market
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.errors import TooLargeError
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import FrozenMap, Ints, Side, frozen
from graphkit.questions.peaks.answer import CapacityCurve, CurvePoint, Peaks
from graphkit.questions.peaks.structure import structure_by_capacity

MAX_CURVE_PEAK = 5_000


@checked
def peaks(market: Market, firm: str | None = None, *, tie_break: TieBreak = DEFAULT_TIE_BREAK) -> Peaks:
    """The most workers that each firm gets in a stable matching, at any capacity of its own.

    Args:
        market: A market of plain lists.
        firm: The one firm to ask about. The default is all of them.
        tie_break: The lottery that breaks any ties.

    Returns:
        Each firm's peak, and whether its capacity is below, at or above that.

    Raises:
        InputError: If the firm is unknown, or the market has more than plain lists.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, {"North": 1})
    >>> peaks(market).peaks, peaks(market).regimes
    ({'North': 2}, {'North': 'below'})
    """
    market.require(Ability.LISTS_ALONE, "The search for peaks")
    strict = strict_market(market, tie_break)
    firms = range(len(market.firms)) if firm is None else [market.firm_index(firm)]
    by_firm = zip((market.firms[f] for f in firms), peak_loads(strict, firms), strict=True)
    return Peaks(market=market, peaks=FrozenMap(by_firm), tie_break=strict.tie_break)


@checked
def capacity_curve(
    market: Market, firm: str, *, tie_break: TieBreak = DEFAULT_TIE_BREAK, rotations: bool = False
) -> CapacityCurve:
    """The workers that a firm gets at each capacity, from 0 to one past its peak.

    Args:
        market: A market of plain lists.
        firm: An id, or a name that only one firm has.
        tie_break: The lottery that breaks any ties.
        rotations: Whether to find the `structure` too: the rotations and the number of stable matchings at each
            capacity.

    Returns:
        A point for each capacity, with the firm's workers and cutoff when either side proposes.

    Raises:
        InputError: If the firm is unknown, or the market has more than plain lists.
        TooLargeError: If the firm's peak is past 5,000.
    """
    market.require(Ability.LISTS_ALONE, "A capacity curve")
    strict, f = strict_market(market, tie_break), market.firm_index(firm)
    (peak,) = peak_loads(strict, [f])
    if peak > MAX_CURVE_PEAK:
        name = market.firm_label(market.firms[f])
        raise TooLargeError(f"the peak of {name} is {peak:,}; a curve is drawn for peaks up to {MAX_CURVE_PEAK:,}")
    by_workers = dict(held_by_capacity(strict, f, peak, "workers"))
    by_firms = dict(held_by_capacity(strict, f, peak, "firms"))

    def cutoff(entries: Ints) -> int | None:
        return int(strict.firm_rank[entries[-1]]) if len(entries) else None

    ids = np.array(market.workers, dtype=object)

    def workers(entries: Ints) -> tuple[str, ...]:
        return tuple(ids[strict.graph.worker_at[entries]].tolist())

    def point(seats: int) -> CurvePoint:
        worst, best = by_workers[seats], by_firms[seats]
        in_worst = workers(worst)
        in_best = in_worst if np.array_equal(worst, best) else workers(best)
        return CurvePoint(seats, in_worst, in_best, cutoff(worst), cutoff(best))

    return CapacityCurve(
        market=market,
        firm=market.firms[f],
        capacity=int(market.capacity[f]),
        peak=peak,
        points=tuple(map(point, range(peak + 2))),
        structure=structure_by_capacity(strict, f, peak) if rotations else None,
        tie_break=strict.tie_break,
    )


def peak_loads(strict: StrictMarket, firms: Sequence[int]) -> list[int]:
    with strict.repair() as repair:
        loads: list[int] = peaks_of(strict.graph, repair.state, frozen(firms)).tolist()
    return loads


def held_by_capacity(strict: StrictMarket, f: int, peak: int, side: Side) -> Iterator[tuple[int, Ints]]:
    """The firm's entries at each capacity up to `peak + 1`, past which nothing changes.

    Fewer seats continue a worker-proposing run and more continue a firm-proposing one, so this is one run.
    """
    if side == "workers":
        with strict.repair() as repair:
            repair.set_capacity(f, peak + 1)
            repair.favour_workers()
            yield from _sweep(repair, f, range(peak + 1, -1, -1))
    else:
        capacity = np.array(strict.market.capacity)
        capacity[f] = 0
        yield from _sweep(Repair(strict.graph, capacity, strict.solve(side, capacity)), f, range(peak + 2))


def worker_ids(strict: StrictMarket, entries: Ints) -> tuple[str, ...]:
    return tuple(map(strict.market.workers.__getitem__, strict.graph.worker_at[entries].tolist()))


def _sweep(repair: Repair, f: int, capacities: range) -> Iterator[tuple[int, Ints]]:
    for seats in capacities:
        repair.set_capacity(f, seats)
        yield seats, repair.held(f)

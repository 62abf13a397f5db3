"""`plan` beside two plain heuristics, on uniform markets with complete lists and as many seats as students."""

import time
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import mean, median
from typing import Any

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from benchmarks.plain import Dictionaries, heap_solve
from benchmarks.timing import best_time, compiled_kernels, print_table, seconds
from graphkit.model.market import Market
from graphkit.questions.generate.question import generate
from graphkit.questions.plan.answer import Plan
from graphkit.questions.plan.question import plan

STUDENTS, SCHOOLS, BUDGETS, SEEDS = 1_000, 15, (1, 10, 30), range(1, 6)


def rank_sum(lists: Dictionaries, capacities: dict[str, int]) -> int:
    matching = heap_solve(lists.workers, lists.firms, capacities)
    return sum(firms.index(matching[w]) + 1 if w in matching else len(firms) + 1 for w, firms in lists.workers.items())


def plain_greedy(lists: Dictionaries, budget: int) -> int:
    """For each seat, solve again with it at every school."""
    capacities, value = lists.capacities, 0
    for _ in range(budget):
        candidates = [capacities | {firm: capacities[firm] + 1} for firm in capacities]
        value, best = min((rank_sum(lists, candidate), i) for i, candidate in enumerate(candidates))
        capacities = candidates[best]
    return value


def plain_flow(lists: Dictionaries, budget: int) -> int:
    """Put the seats where the cheapest assignment, stable or not, would; then solve."""
    node = {firm: i for i, firm in enumerate(lists.firms)}
    extra, sink = len(node), len(node) + 1
    flow: Any = SimpleMinCostFlow()
    for student, firms in enumerate(lists.workers.values(), sink + 1):
        flow.set_node_supply(student, 1)
        for rank, firm in enumerate(firms, 1):
            flow.add_arc_with_capacity_and_unit_cost(student, node[firm], 1, rank)
    for firm, seats in lists.capacities.items():
        flow.add_arc_with_capacity_and_unit_cost(node[firm], sink, seats, 0)
    added = {firm: flow.add_arc_with_capacity_and_unit_cost(node[firm], extra, budget, 0) for firm in node}
    flow.add_arc_with_capacity_and_unit_cost(extra, sink, budget, 0)
    flow.set_node_supply(sink, -len(lists.workers))
    flow.solve()
    return rank_sum(lists, {firm: seats + flow.flow(added[firm]) for firm, seats in lists.capacities.items()})


def _quick(market: Market, budget: int) -> Plan:
    return plan(market, budget, quick=True)


def _rows() -> Iterator[Sequence[object]]:
    for budget in BUDGETS:
        values, times, full = [], [], []
        for seed in SEEDS:
            market = generate(
                "uniform", workers=STUDENTS, firms=SCHOOLS, list_length=SCHOOLS, seats=STUDENTS, seed=seed
            )
            lists, started = Dictionaries.of(market), time.perf_counter()
            greedy = plain_greedy(lists, budget)
            greedy_time = time.perf_counter() - started
            full.append(plan(market, budget, time_limit=60))
            times.append((greedy_time, best_time(partial(_quick, market, budget))))
            values.append((greedy, plain_flow(lists, budget), _quick(market, budget).value, full[-1].value))
        yield (
            budget,
            *(f"{mean(column):,.1f}" for column in zip(*values, strict=True)),
            " / ".join(str(sum(row[column] > min(row[:2]) for row in values)) for column in (2, 3)),
            *(seconds(median(column)) for column in zip(*times, strict=True)),
            f"{median(plain / quick for plain, quick in times):.0f}x",
            f"{sum(answer.status == 'optimal' for answer in full)} of {len(full)}",
            f"{max(answer.gap for answer in full):.0%}",
        )


def run(sizes: Sequence[str]) -> None:
    sums = ("Plain greedy", "Plain flow", "`--quick`", "Full plan", "Times worse than either (quick / full)")
    speed = ("Greedy time", "`--quick` time", "Faster by", "Proved in 60 s", "Largest gap")
    with compiled_kernels():
        print_table(
            f"Planning: mean rank sum and median time over {len(SEEDS)} markets",
            ("Budget", *sums, *speed),
            _rows(),
        )

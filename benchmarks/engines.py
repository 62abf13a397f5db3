"""What a cross-check costs: the NetworkX engine against the default one, each on a market not yet solved."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from benchmarks.markets import reference_market
from benchmarks.timing import best_times, print_table, seconds
from graphkit import Market, TooLargeError, match_pair, rotation_poset, solve, stabilize


def _afresh(question: Callable[..., object], market: Market, engine: str) -> None:
    question(replace(market), engine=engine)


def _rows(sizes: Sequence[str]) -> Iterator[Sequence[object]]:
    for size in sizes:
        market = reference_market(size)
        worker = market.workers[0]
        roomier = solve(market.with_changes(dict.fromkeys(market.firms, 1))).matching.to_dict()
        questions: dict[str, Callable[..., object]] = {
            "solve": solve,
            "rotations": rotation_poset,
            "match-pair": partial(match_pair, worker=worker, firm=str(market.worker_ranking(worker)[0]), action="both"),
            "stabilize": partial(stabilize, allocation=roomier, action="both"),
        }
        for name, question in questions.items():
            try:
                default, second = best_times(
                    partial(_afresh, question, market, "default"),
                    partial(_afresh, question, market, "networkx"),
                    repeats=2,
                )
            except TooLargeError:
                yield size, name, "", "refused", ""
            else:
                yield size, name, seconds(default), seconds(second), f"{second / default:,.0f}"


def run(sizes: Sequence[str]) -> None:
    print_table("The two engines", ("Market", "Question", "Default", "NetworkX", "Ratio"), _rows(sizes))

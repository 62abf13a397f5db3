"""Ask the NetworkX engine, and hold its answer against the default engine's."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from graphkit.graphs.refusals import refusal
from graphkit.model.errors import InputError, SelfCheckError
from graphkit.model.text.audience import option
from graphkit.questions.engines import matchings, seats
from graphkit.questions.match_pair.answer import PairAnswer
from graphkit.questions.rotations.answer import RotationPoset
from graphkit.questions.solve.answer import Solution
from graphkit.questions.solve.even import EvenSolution
from graphkit.questions.stabilize.answer import StabilizeAnswer

Facts = dict[str, object]
_FOR_SEARCHES = ("time_limit", "progress")


def second_opinion(question: Callable[..., Any], given: Mapping[str, Any], engine: str, cross_check: bool) -> Any:
    """The NetworkX engine goes first, since it is the one that may refuse."""
    answer_by_graphs, facts_of = _QUESTIONS[question.__name__]
    known = inspect.signature(answer_by_graphs).parameters
    arguments = {name: given.get(name, p.default) for name, p in inspect.signature(question).parameters.items()}
    for name, parameter in inspect.signature(question).parameters.items():
        if name not in known and name not in _FOR_SEARCHES and arguments[name] != parameter.default:
            raise refusal(option(f"--{name.replace('_', '-')}", f"the argument {name}"))
    second = answer_by_graphs(**{name: arguments[name] for name in known})
    if not cross_check:
        return second
    first = question(**given)
    if getattr(first, "status", None) in ("feasible", "unknown"):
        raise InputError("the default engine stopped before it had a proof, so there is nothing to cross-check")
    facts, other_facts = facts_of(first), facts_of(second)
    for name in facts | other_facts:
        if facts.get(name) != other_facts.get(name):
            raise SelfCheckError(f"the default engine and the NetworkX engine differ on the {name.replace('_', ' ')}")
    return replace(second if engine == "networkx" else first, engines_agree_on=tuple(facts))


# Only what has one right value is compared: two correct engines may number rotations, or choose among
# equally cheap changes, differently.


def _solution_facts(answer: Solution) -> Facts:
    facts: Facts = {"matching": answer.matching.to_dict()}
    if answer.matching.market.seat_table.is_divided:
        facts["pools"] = dict(answer.pools)
    if isinstance(answer, EvenSolution):
        facts["score"] = answer.value
    return facts


def _poset_facts(poset: RotationPoset) -> Facts:
    moves = {rotation.id: frozenset(rotation.moves) for rotation in poset.rotations}
    return {
        "first_matching": poset.worker_optimal.to_dict(),
        "rotations": {(moves[r.id], r.worker_rank_change, r.firm_rank_change) for r in poset.rotations},
        "order_of_rotations": {(moves[earlier], moves[later]) for earlier, later in poset.precedes},
    }


def _pair_facts(answer: PairAnswer) -> Facts:
    facts: Facts = {"verdict": answer.status, "obstacles": (answer.workers_in_the_way, dict(answer.firms_in_the_way))}
    if answer.matching is None:
        return facts
    return facts | {
        "cost": answer.cost,
        "changes": dict(answer.changes),
        "matching": (answer.matching.to_dict(), answer.moves),
        "algorithms_that_give_the_pair": (answer.worker_proposing, answer.firm_proposing),
    }


def _stabilize_facts(answer: StabilizeAnswer) -> Facts:
    facts: Facts = {"verdict": answer.status}
    if answer.cost is not None:
        facts["cost"] = answer.cost
        if answer.fair:
            facts["largest_change"] = answer.largest_change
        if answer.keep_all or (answer.action != "both" and all(answer.limits.seat_costs.values())):
            facts |= {"changes": dict(answer.changes), "dropped": answer.dropped}
    return facts | {"cost_of_keeping_everyone": answer.keep_all_cost}


_QUESTIONS: dict[str, tuple[Callable[..., Any], Callable[[Any], Facts]]] = {
    "solve": (matchings.solve, _solution_facts),
    "rotation_poset": (matchings.rotation_poset, _poset_facts),
    "match_pair": (seats.match_pair, _pair_facts),
    "stabilize": (seats.stabilize, _stabilize_facts),
}

"""Capacities and costs at the documented limits, whose products no double holds exactly."""

import random

import pytest
from ortools.sat.python import cp_model

from graphkit.engine.clock import Clock
from graphkit.engine.cp_sat import minimise
from graphkit.model.limits import Limits
from graphkit.model.market import Market
from graphkit.questions.plan.question import place_everyone, plan


def test_a_billion_spare_seats_do_not_turn_rounding_into_a_proof():
    rng, firms = random.Random(38), [f"f{j}" for j in range(65)]
    worker_lists = {f"w{i}": rng.sample(firms, 4) for i in range(160)}
    applicants = {f: [w for w, ranking in worker_lists.items() if f in ranking] for f in firms}
    firm_lists = {f: rng.sample(workers, len(workers)) for f, workers in applicants.items()}
    seats = dict.fromkeys(firms, 2)
    for i in range(300):
        worker_lists[f"x{i}"] = [f"t{i}", "f0", f"s{i}"]
        firm_lists |= {f"s{i}": [f"x{i}"], f"t{i}": [f"x{i}"], "f0": [*firm_lists["f0"], f"x{i}"]}
        seats |= {f"t{i}": 0, f"s{i}": 10**9 - rng.randint(0, 99)}
    limits = Limits(seat_costs={f: 10**7 - rng.randint(0, 9) for f in firm_lists})
    answer = place_everyone(Market.from_dicts(worker_lists, firm_lists, seats), limits=limits, time_limit=2)
    assert (answer.lower_bound or answer.cost) <= 309_999_763 <= answer.cost


@pytest.mark.parametrize("spare", [2, 10**9])
def test_a_billion_spare_seats_do_not_overflow_the_exact_model(spare):
    worker_lists, firm_lists, seats = {}, {"H": []}, {"H": 0}
    for part in "12":
        first, second, a, b = (name + part for name in "FGab")
        worker_lists |= {a: [first, second], b: [first, "H"]}
        firm_lists |= {first: [a, b], second: [a]}
        seats |= {first: 0, second: 1}
    for i in range(470):
        worker_lists[f"x{i}"] = [f"t{i}", f"s{i}"]
        firm_lists |= {f"s{i}": [f"x{i}"], f"t{i}": [f"x{i}"]}
        seats |= {f"t{i}": 0, f"s{i}": spare}
    limits = Limits(seat_costs=dict.fromkeys(firm_lists, 10**7))
    answer = plan(Market.from_dicts(worker_lists, firm_lists, seats), 2 * 10**7, limits=limits)
    assert (answer.status, answer.value) == ("optimal", 947)


def test_a_bound_that_a_double_rounded_up_is_not_believed(monkeypatch):
    model, least = cp_model.CpModel(), 2**58 + 63
    objective = model.new_int_var(least, least + 1_000, "")

    def stop_after_announcing(solver, _):
        solver.best_bound_callback(float(least))
        return cp_model.UNKNOWN

    monkeypatch.setattr(cp_model.CpSolver, "solve", stop_after_announcing)
    assert int(float(least)) > least
    assert least - 10_000 < minimise(model, objective, Clock(60), "").bound <= least

from types import SimpleNamespace

import pytest
from ortools.sat.python import cp_model

from graphkit.engine import cp_sat
from graphkit.engine.clock import Clock


@pytest.mark.parametrize(("platform", "has_one_thread"), [("darwin", True), ("linux", False), ("win32", False)])
def test_a_mac_searches_in_one_thread_since_several_can_deadlock(monkeypatch, platform, has_one_thread):
    monkeypatch.setattr(cp_sat, "sys", SimpleNamespace(platform=platform))
    model = cp_model.CpModel()
    outcome = cp_sat.minimise(model, model.new_int_var(3, 9, ""), Clock(60), "")
    assert (outcome.status, outcome.bound) == ("optimal", 3)
    assert (outcome.solver.parameters.num_workers == 1) == has_one_thread

"""Exact answers about seats and stability in many-to-one matching markets.

The names below are the whole public API; the modules behind them are internal. Each is imported on
first use, so `import graphkit` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from graphkit.engine.audit import audit
    from graphkit.engine.batch import batch
    from graphkit.engine.compare import compare, compare_years
    from graphkit.engine.explain import explain
    from graphkit.engine.generate import generate
    from graphkit.engine.manipulate import manipulate
    from graphkit.engine.pair import match_pair
    from graphkit.engine.peaks import capacity_curve, peaks
    from graphkit.engine.plan import place_everyone, plan
    from graphkit.engine.scan import scan_manipulation
    from graphkit.engine.simulate import simulate
    from graphkit.engine.stabilize import stabilize
    from graphkit.engine.what_if import what_if
    from graphkit.files.allocations import read_allocation, write_allocation
    from graphkit.files.limits import read_limits
    from graphkit.files.markets import read_market, write_market
    from graphkit.files.reading import InputWarning
    from graphkit.graphs.canonical import canonical
    from graphkit.graphs.distractors import distractors
    from graphkit.graphs.rotations import rotation_poset
    from graphkit.graphs.solve import solve
    from graphkit.model.answers.audit import Audit
    from graphkit.model.answers.canonical import CanonicalMarket
    from graphkit.model.answers.comparison import Comparison, Years
    from graphkit.model.answers.distractors import Distractors
    from graphkit.model.answers.explanation import Explanation
    from graphkit.model.answers.manipulation import Manipulation, ManipulationScan
    from graphkit.model.answers.pair import PairAnswer
    from graphkit.model.answers.peaks import CapacityCurve, Peaks
    from graphkit.model.answers.plan import PlacingPlan, Plan
    from graphkit.model.answers.rotations import RotationPoset
    from graphkit.model.answers.simulation import Simulation
    from graphkit.model.answers.solution import Solution
    from graphkit.model.answers.stabilize import StabilizeAnswer
    from graphkit.model.answers.what_if import WhatIf
    from graphkit.model.errors import GraphkitError, InputError, StoreError, TooLargeError
    from graphkit.model.limits import Group, Limits
    from graphkit.model.market import Market
    from graphkit.model.matching import Matching, Move
    from graphkit.model.ties import TieBreak
    from graphkit.render.exports import write_graph
    from graphkit.render.report import write_report
    from graphkit.store.opening import open_store
    from graphkit.store.protocol import Store

__all__ = [
    "Audit",
    "CanonicalMarket",
    "CapacityCurve",
    "Comparison",
    "Distractors",
    "Explanation",
    "GraphkitError",
    "Group",
    "InputError",
    "InputWarning",
    "Limits",
    "Manipulation",
    "ManipulationScan",
    "Market",
    "Matching",
    "Move",
    "PairAnswer",
    "Peaks",
    "PlacingPlan",
    "Plan",
    "RotationPoset",
    "Simulation",
    "Solution",
    "StabilizeAnswer",
    "Store",
    "StoreError",
    "TieBreak",
    "TooLargeError",
    "WhatIf",
    "Years",
    "audit",
    "batch",
    "canonical",
    "capacity_curve",
    "compare",
    "compare_years",
    "distractors",
    "explain",
    "generate",
    "manipulate",
    "match_pair",
    "open_store",
    "peaks",
    "place_everyone",
    "plan",
    "read_allocation",
    "read_limits",
    "read_market",
    "rotation_poset",
    "scan_manipulation",
    "simulate",
    "solve",
    "stabilize",
    "what_if",
    "write_allocation",
    "write_graph",
    "write_market",
    "write_report",
]

_NAMES_BY_MODULE = {
    "engine.audit": "audit",
    "engine.batch": "batch",
    "engine.compare": "compare compare_years",
    "engine.explain": "explain",
    "engine.generate": "generate",
    "engine.manipulate": "manipulate",
    "engine.pair": "match_pair",
    "engine.peaks": "capacity_curve peaks",
    "engine.plan": "place_everyone plan",
    "engine.scan": "scan_manipulation",
    "engine.simulate": "simulate",
    "engine.stabilize": "stabilize",
    "engine.what_if": "what_if",
    "files.allocations": "read_allocation write_allocation",
    "files.limits": "read_limits",
    "files.markets": "read_market write_market",
    "files.reading": "InputWarning",
    "graphs.canonical": "canonical",
    "graphs.distractors": "distractors",
    "graphs.rotations": "rotation_poset",
    "graphs.solve": "solve",
    "model.answers.audit": "Audit",
    "model.answers.canonical": "CanonicalMarket",
    "model.answers.comparison": "Comparison Years",
    "model.answers.distractors": "Distractors",
    "model.answers.explanation": "Explanation",
    "model.answers.manipulation": "Manipulation ManipulationScan",
    "model.answers.pair": "PairAnswer",
    "model.answers.peaks": "CapacityCurve Peaks",
    "model.answers.plan": "PlacingPlan Plan",
    "model.answers.rotations": "RotationPoset",
    "model.answers.simulation": "Simulation",
    "model.answers.solution": "Solution",
    "model.answers.stabilize": "StabilizeAnswer",
    "model.answers.what_if": "WhatIf",
    "model.errors": "GraphkitError InputError StoreError TooLargeError",
    "model.limits": "Group Limits",
    "model.market": "Market",
    "model.matching": "Matching Move",
    "model.ties": "TieBreak",
    "render.exports": "write_graph",
    "render.report": "write_report",
    "store.opening": "open_store",
    "store.protocol": "Store",
}

if not TYPE_CHECKING:  # a type checker should still catch a misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f"graphkit.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'graphkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)

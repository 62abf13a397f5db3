"""Exact answers about seats and stability in many-to-one matching markets.

The names below and those of `graphkit.graphs` are the whole public API; other modules are internal.
Each is imported on first use, so `import graphkit` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from graphkit.model import notebook as _notebook

if TYPE_CHECKING:
    from graphkit.answers.audit import Audit
    from graphkit.answers.breakdown import Breakdown
    from graphkit.answers.canonical import CanonicalMarket
    from graphkit.answers.comparison import Comparison, Years
    from graphkit.answers.distractors import Distractors
    from graphkit.answers.explanation import Explanation
    from graphkit.answers.largest import LargestSolution
    from graphkit.answers.manipulation import Manipulation, ManipulationScan
    from graphkit.answers.mechanisms import MechanismComparison, MechanismOutcome
    from graphkit.answers.next_round import NextRound, RoundChain
    from graphkit.answers.pair import PairAnswer
    from graphkit.answers.peaks import CapacityCurve, Peaks
    from graphkit.answers.plan import PlacingPlan, Plan
    from graphkit.answers.rotations import RotationPoset
    from graphkit.answers.simulation import Simulation
    from graphkit.answers.solution import Solution
    from graphkit.answers.stabilize import StabilizeAnswer
    from graphkit.answers.waitlists import Waitlists
    from graphkit.answers.what_if import WhatIf
    from graphkit.files.allocations import read_allocation, write_allocation
    from graphkit.files.answer_tables import write_tables
    from graphkit.files.limits import read_limits
    from graphkit.files.markets import read_market, write_market
    from graphkit.files.rules_file import apply_rules
    from graphkit.model.errors import GraphkitError, InputError, InputWarning, StoreError, TooLargeError
    from graphkit.model.limits import Group, Limits
    from graphkit.model.market import Market
    from graphkit.model.matching import Matching, Move
    from graphkit.model.ties import TieBreak
    from graphkit.model.words import Words
    from graphkit.questions.audit import audit
    from graphkit.questions.batch import batch
    from graphkit.questions.canonical import canonical
    from graphkit.questions.compare import compare, compare_years
    from graphkit.questions.distractors import distractors
    from graphkit.questions.explain import explain
    from graphkit.questions.generate import generate
    from graphkit.questions.manipulate import manipulate
    from graphkit.questions.match_pair import match_pair
    from graphkit.questions.mechanisms import compare_mechanisms
    from graphkit.questions.next_round import next_round
    from graphkit.questions.peaks import capacity_curve, peaks
    from graphkit.questions.plan import place_everyone, plan
    from graphkit.questions.rotations import rotation_poset
    from graphkit.questions.scan_manipulation import scan_manipulation
    from graphkit.questions.simulate import simulate
    from graphkit.questions.solve import solve
    from graphkit.questions.stabilize import stabilize
    from graphkit.questions.waitlists import waitlists
    from graphkit.questions.what_if import what_if
    from graphkit.render.exports import write_graph
    from graphkit.render.report import write_report
    from graphkit.store.opening import open_store
    from graphkit.store.protocol import Store

__all__ = [
    "Audit",
    "Breakdown",
    "CanonicalMarket",
    "CapacityCurve",
    "Comparison",
    "Distractors",
    "Explanation",
    "GraphkitError",
    "Group",
    "InputError",
    "InputWarning",
    "LargestSolution",
    "Limits",
    "Manipulation",
    "ManipulationScan",
    "Market",
    "Matching",
    "MechanismComparison",
    "MechanismOutcome",
    "Move",
    "NextRound",
    "PairAnswer",
    "Peaks",
    "PlacingPlan",
    "Plan",
    "RotationPoset",
    "RoundChain",
    "Simulation",
    "Solution",
    "StabilizeAnswer",
    "Store",
    "StoreError",
    "TieBreak",
    "TooLargeError",
    "Waitlists",
    "WhatIf",
    "Words",
    "Years",
    "apply_rules",
    "audit",
    "batch",
    "canonical",
    "capacity_curve",
    "compare",
    "compare_mechanisms",
    "compare_years",
    "distractors",
    "explain",
    "generate",
    "manipulate",
    "match_pair",
    "next_round",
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
    "waitlists",
    "what_if",
    "write_allocation",
    "write_graph",
    "write_market",
    "write_report",
    "write_tables",
]

_NAMES_BY_MODULE = {
    "answers.audit": "Audit",
    "answers.breakdown": "Breakdown",
    "answers.canonical": "CanonicalMarket",
    "answers.comparison": "Comparison Years",
    "answers.distractors": "Distractors",
    "answers.explanation": "Explanation",
    "answers.largest": "LargestSolution",
    "answers.manipulation": "Manipulation ManipulationScan",
    "answers.mechanisms": "MechanismComparison MechanismOutcome",
    "answers.next_round": "RoundChain NextRound",
    "answers.pair": "PairAnswer",
    "answers.peaks": "CapacityCurve Peaks",
    "answers.plan": "PlacingPlan Plan",
    "answers.rotations": "RotationPoset",
    "answers.simulation": "Simulation",
    "answers.solution": "Solution",
    "answers.stabilize": "StabilizeAnswer",
    "answers.waitlists": "Waitlists",
    "answers.what_if": "WhatIf",
    "files.allocations": "read_allocation write_allocation",
    "files.answer_tables": "write_tables",
    "files.limits": "read_limits",
    "files.markets": "read_market write_market",
    "files.rules_file": "apply_rules",
    "model.errors": "GraphkitError InputError InputWarning StoreError TooLargeError",
    "model.limits": "Group Limits",
    "model.market": "Market",
    "model.matching": "Matching Move",
    "model.ties": "TieBreak",
    "model.words": "Words",
    "questions.audit": "audit",
    "questions.batch": "batch",
    "questions.canonical": "canonical",
    "questions.compare": "compare compare_years",
    "questions.distractors": "distractors",
    "questions.explain": "explain",
    "questions.generate": "generate",
    "questions.manipulate": "manipulate",
    "questions.match_pair": "match_pair",
    "questions.mechanisms": "compare_mechanisms",
    "questions.next_round": "next_round",
    "questions.peaks": "capacity_curve peaks",
    "questions.plan": "place_everyone plan",
    "questions.rotations": "rotation_poset",
    "questions.scan_manipulation": "scan_manipulation",
    "questions.simulate": "simulate",
    "questions.solve": "solve",
    "questions.stabilize": "stabilize",
    "questions.waitlists": "waitlists",
    "questions.what_if": "what_if",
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


_notebook.drawers.append(lambda answer: import_module("graphkit.render.drawings").notebook_picture(answer))

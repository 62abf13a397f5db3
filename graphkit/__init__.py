"""Exact answers about seats and stability in many-to-one matching markets.

The names below and those of `graphkit.graphs` are the whole public API; other modules are internal.
Each is imported on first use, so `import graphkit` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from graphkit.files.allocations import read_allocation, write_allocation
    from graphkit.files.answer_tables import write_tables
    from graphkit.files.limits import read_limits
    from graphkit.files.market_writing import write_market
    from graphkit.files.markets import read_market
    from graphkit.files.rules_file import apply_rules
    from graphkit.model.errors import GraphkitError, InputError, InputWarning, StoreError, TooLargeError
    from graphkit.model.limits import Group, Limits
    from graphkit.model.market import Market
    from graphkit.model.matching import Matching
    from graphkit.model.moves import Move
    from graphkit.model.ties import TieBreak
    from graphkit.model.words import Words
    from graphkit.questions.audit.answer import Audit
    from graphkit.questions.audit.question import audit
    from graphkit.questions.batch.question import batch
    from graphkit.questions.canonical.answer import CanonicalMarket
    from graphkit.questions.canonical.question import canonical
    from graphkit.questions.compare.answer import Comparison, Years
    from graphkit.questions.compare.question import compare, compare_years
    from graphkit.questions.distractors.answer import Distractors
    from graphkit.questions.distractors.question import distractors
    from graphkit.questions.explain.answer import Explanation
    from graphkit.questions.explain.question import explain
    from graphkit.questions.generate.question import generate
    from graphkit.questions.manipulate.answer import Manipulation, ManipulationScan
    from graphkit.questions.manipulate.question import manipulate
    from graphkit.questions.manipulate.scan import scan_manipulation
    from graphkit.questions.match_pair.answer import PairAnswer
    from graphkit.questions.match_pair.question import match_pair
    from graphkit.questions.mechanisms.answer import MechanismComparison, MechanismOutcome
    from graphkit.questions.mechanisms.question import compare_mechanisms
    from graphkit.questions.next_round.answer import NextRound, RoundChain
    from graphkit.questions.next_round.question import next_round
    from graphkit.questions.peaks.answer import CapacityCurve, Peaks
    from graphkit.questions.peaks.question import capacity_curve, peaks
    from graphkit.questions.plan.answer import PlacingPlan, Plan
    from graphkit.questions.plan.question import place_everyone, plan
    from graphkit.questions.rotations.answer import RotationPoset
    from graphkit.questions.rotations.question import rotation_poset
    from graphkit.questions.simulate.answer import Simulation
    from graphkit.questions.simulate.question import simulate
    from graphkit.questions.solve.answer import Solution
    from graphkit.questions.solve.largest import LargestSolution
    from graphkit.questions.solve.question import solve
    from graphkit.questions.stabilize.answer import StabilizeAnswer
    from graphkit.questions.stabilize.question import stabilize
    from graphkit.questions.waitlists.answer import Waitlists
    from graphkit.questions.waitlists.question import waitlists
    from graphkit.questions.what_if.answer import WhatIf
    from graphkit.questions.what_if.question import what_if
    from graphkit.render.exports import write_graph
    from graphkit.render.report import write_report
    from graphkit.store.opening import open_store
    from graphkit.store.protocol import Store
    from graphkit.wording.breakdown import Breakdown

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
    "files.allocations": "read_allocation write_allocation",
    "files.answer_tables": "write_tables",
    "files.limits": "read_limits",
    "files.market_writing": "write_market",
    "files.markets": "read_market",
    "files.rules_file": "apply_rules",
    "model.errors": "GraphkitError InputError InputWarning StoreError TooLargeError",
    "model.limits": "Group Limits",
    "model.market": "Market",
    "model.matching": "Matching Move",
    "model.ties": "TieBreak",
    "model.words": "Words",
    "questions.audit.answer": "Audit",
    "questions.audit.question": "audit",
    "questions.batch.question": "batch",
    "questions.canonical.answer": "CanonicalMarket",
    "questions.canonical.question": "canonical",
    "questions.compare.answer": "Comparison Years",
    "questions.compare.question": "compare compare_years",
    "questions.distractors.answer": "Distractors",
    "questions.distractors.question": "distractors",
    "questions.explain.answer": "Explanation",
    "questions.explain.question": "explain",
    "questions.generate.question": "generate",
    "questions.manipulate.answer": "Manipulation ManipulationScan",
    "questions.manipulate.question": "manipulate",
    "questions.manipulate.scan": "scan_manipulation",
    "questions.match_pair.answer": "PairAnswer",
    "questions.match_pair.question": "match_pair",
    "questions.mechanisms.answer": "MechanismComparison MechanismOutcome",
    "questions.mechanisms.question": "compare_mechanisms",
    "questions.next_round.answer": "NextRound RoundChain",
    "questions.next_round.question": "next_round",
    "questions.peaks.answer": "CapacityCurve Peaks",
    "questions.peaks.question": "capacity_curve peaks",
    "questions.plan.answer": "PlacingPlan Plan",
    "questions.plan.question": "place_everyone plan",
    "questions.rotations.answer": "RotationPoset",
    "questions.rotations.question": "rotation_poset",
    "questions.simulate.answer": "Simulation",
    "questions.simulate.question": "simulate",
    "questions.solve.answer": "Solution",
    "questions.solve.largest": "LargestSolution",
    "questions.solve.question": "solve",
    "questions.stabilize.answer": "StabilizeAnswer",
    "questions.stabilize.question": "stabilize",
    "questions.waitlists.answer": "Waitlists",
    "questions.waitlists.question": "waitlists",
    "questions.what_if.answer": "WhatIf",
    "questions.what_if.question": "what_if",
    "render.exports": "write_graph",
    "render.report": "write_report",
    "store.opening": "open_store",
    "store.protocol": "Store",
    "wording.breakdown": "Breakdown",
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

"""Exact answers about seats and stability in many-to-one matching markets.

The names below and those of `graphkit.graphs` are the whole public API; other modules are internal.
Each is imported on first use, so `import graphkit` costs nothing.
"""

from importlib import import_module

# Type checkers and editors cannot follow this table, so they read __init__.pyi. A test keeps the two alike.
_MODULE_OF = {
    "read_allocation": "files.allocations",
    "write_allocation": "files.allocations",
    "write_tables": "files.answer_tables",
    "read_limits": "files.limits",
    "write_market": "files.market_writing",
    "read_market": "files.markets",
    "apply_rules": "files.rules_file",
    "GraphkitError": "model.errors",
    "InputError": "model.errors",
    "InputWarning": "model.errors",
    "StoreError": "model.errors",
    "TooLargeError": "model.errors",
    "Group": "model.limits",
    "Limits": "model.limits",
    "Market": "model.market",
    "Matching": "model.matching",
    "Move": "model.moves",
    "TieBreak": "model.ties",
    "Words": "model.text.words",
    "Assignment": "questions.assignment.answer",
    "AssignmentExplanation": "questions.assignment.explanation",
    "explain_assignment": "questions.assignment.question",
    "Audit": "questions.audit.answer",
    "audit": "questions.audit.question",
    "batch": "questions.batch.question",
    "CanonicalMarket": "questions.canonical.answer",
    "canonical": "questions.canonical.question",
    "Comparison": "questions.compare.answer",
    "Years": "questions.compare.years.answer",
    "compare": "questions.compare.question",
    "compare_years": "questions.compare.question",
    "Policies": "questions.policy.answer",
    "policy": "questions.policy.question",
    "Distractors": "questions.distractors.answer",
    "distractors": "questions.distractors.question",
    "Explanation": "questions.explain.answer",
    "explain": "questions.explain.question",
    "generate": "questions.generate.question",
    "Manipulation": "questions.manipulate.answer",
    "ManipulationScan": "questions.manipulate.answer",
    "manipulate": "questions.manipulate.question",
    "scan_manipulation": "questions.manipulate.scan",
    "PairAnswer": "questions.match_pair.answer",
    "match_pair": "questions.match_pair.question",
    "MechanismComparison": "questions.mechanisms.answer",
    "MechanismOutcome": "questions.mechanisms.answer",
    "compare_mechanisms": "questions.mechanisms.question",
    "NextRound": "questions.next_round.answer",
    "RoundChain": "questions.next_round.answer",
    "next_round": "questions.next_round.question",
    "CapacityCurve": "questions.peaks.answer",
    "Peaks": "questions.peaks.answer",
    "capacity_curve": "questions.peaks.question",
    "peaks": "questions.peaks.question",
    "PlacingPlan": "questions.plan.answer",
    "Plan": "questions.plan.answer",
    "place_everyone": "questions.plan.question",
    "plan": "questions.plan.question",
    "RotationPoset": "questions.rotations.answer",
    "rotation_poset": "questions.rotations.question",
    "Simulation": "questions.simulate.answer",
    "simulate": "questions.simulate.question",
    "Solution": "questions.solve.answer",
    "LargestSolution": "questions.solve.largest",
    "SearchedSolution": "questions.solve.searched",
    "solve": "questions.solve.question",
    "StabilizeAnswer": "questions.stabilize.answer",
    "stabilize": "questions.stabilize.question",
    "Waitlists": "questions.waitlists.answer",
    "waitlists": "questions.waitlists.question",
    "WhatIf": "questions.what_if.answer",
    "what_if": "questions.what_if.question",
    "write_graph": "render.exports",
    "write_report": "render.report",
    "write_years_report": "render.report.years",
    "open_store": "store.opening",
    "Store": "store.protocol",
    "Breakdown": "wording.breakdown",
}

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'graphkit' has no attribute {name!r}")
    value = getattr(import_module(f"graphkit.{_MODULE_OF[name]}"), name)
    globals()[name] = value  # so that the next use does not come here
    return value


def __dir__() -> list[str]:
    return list(__all__)

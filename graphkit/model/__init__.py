"""Immutable markets, limits, answers and errors. No I/O."""

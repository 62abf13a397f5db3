"""Immutable markets, matchings, limits and errors. No I/O."""

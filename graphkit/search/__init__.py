"""The NP-hard machinery: goals, windows, local search, bounds and exact models."""

"""Run a later round of a match."""

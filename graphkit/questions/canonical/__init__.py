"""Reduce a many-to-one market to a one-to-one market."""

"""Dictionaries and arrays from Python callers, checked and turned into the sides of a market."""

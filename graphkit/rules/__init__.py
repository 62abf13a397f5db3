"""Compiles priorities, pools, guarantees and links into a plain market."""

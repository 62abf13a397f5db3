"""Exact answers about seats and stability in many-to-one matching markets."""

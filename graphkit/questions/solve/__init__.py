"""Find a stable matching, or the outcome of another mechanism."""

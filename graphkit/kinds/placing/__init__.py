"""Markets with fixed places, workers kept apart, or spare seats for those left over."""

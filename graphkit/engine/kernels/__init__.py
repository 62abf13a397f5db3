"""The hot loops, over flat arrays."""

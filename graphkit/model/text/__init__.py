"""Words, times and the blocks that answers are told in."""

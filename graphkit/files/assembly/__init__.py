"""From rows of ids, whatever file they came in, to a checked Market. `market` is the way in."""

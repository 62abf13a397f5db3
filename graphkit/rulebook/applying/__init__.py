"""From a market's details and a rulebook to its lists and pools. `apply` is the way in."""

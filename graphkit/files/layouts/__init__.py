"""Tables and trees to a market."""

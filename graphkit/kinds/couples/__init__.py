"""Two workers are placed together, by one list of pairs of firms."""

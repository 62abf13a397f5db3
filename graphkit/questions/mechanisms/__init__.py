"""Set the mechanisms side by side."""

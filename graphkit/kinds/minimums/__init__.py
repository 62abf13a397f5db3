"""A firm holds at least its minimum, or is closed and holds nobody."""

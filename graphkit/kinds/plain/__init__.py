"""Each firm has one capacity and one list."""

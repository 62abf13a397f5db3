"""Build the rotation poset of a many-to-one market."""

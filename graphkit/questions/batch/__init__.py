"""Many questions about one market."""

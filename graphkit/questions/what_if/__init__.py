"""What a change of seats would do."""

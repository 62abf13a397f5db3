"""Who is waiting where, after a match."""

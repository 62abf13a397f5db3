"""A later round, which is a market with pools in which each holder's place is guaranteed."""

"""Several years of a market: which firms are the same, what each did, and the answer that tells of it."""

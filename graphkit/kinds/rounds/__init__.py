"""A later round of any market that reduces. It is no kind of its own, but pools with the places held guaranteed."""

"""Find the agents who could break up a pair."""

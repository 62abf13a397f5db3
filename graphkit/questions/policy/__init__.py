"""Each firm's policy, in plain words."""

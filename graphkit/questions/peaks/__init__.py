"""A firm's peak, and whom it gets at each capacity."""

"""A firm's seats are in pools, each with its own list. Guarantees, stages and family links go with them."""

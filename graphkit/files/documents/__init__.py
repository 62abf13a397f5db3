"""A market as YAML or JSON. `market` is the way in."""

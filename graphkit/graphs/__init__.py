"""NetworkX structures: canonical reduction, rotation poset, distracting agents."""

"""Text files, and YAML or JSON in them, with the line that each value is on."""

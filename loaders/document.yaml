# YAML or JSON: one document with both sides, or the three dictionaries of the `matching` package.
# Sections, keys and files go by the names in long.yaml.
shape: document

"""The words that people write in a cell for yes, for no and for nothing. All are in lower case."""

YES = frozenset(("yes", "y", "true", "1", "x", "✓", "✔", "si", "sí", "sim", "oui", "ja"))
NO = frozenset(("no", "n", "false", "0", "não", "nao", "non", "nein", "nee"))
PLACEHOLDERS = frozenset(("-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null", "\\n"))
"""Stand for a blank, unless one is an id."""

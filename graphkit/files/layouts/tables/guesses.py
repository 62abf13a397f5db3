"""What recognition made of some tables, written as a loader for the user to correct."""

import json
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Guesses:
    tables: dict[str, str] = field(default_factory=dict)
    """The headings of each table, by the name that a loader calls it."""
    entries: dict[tuple[str, str], tuple[Any, str]] = field(default_factory=dict)
    """By section and key, a value (None for no guess) and the doubt about it."""

    def settle(self, section: str, key: str, value: Any) -> None:
        self.entries.setdefault((section, key), (value, ""))

    def doubt(self, section: str, key: str, value: Any, why: str) -> None:
        self.entries[section, key] = value, why

    def as_loader(self) -> str:
        lines = ["# A draft. Settle each line marked DOUBT, then pass this file with --loader.", "# The tables:"]
        lines += [_comment(f"  {name}: {headings}") for name, headings in self.tables.items()]
        for section in ("files", "columns", "better"):
            entries = {key: entry for (part, key), entry in self.entries.items() if part == section}
            if entries:
                lines.append(
                    f"{section}:" if any(value is not None for value, _ in entries.values()) else f"{section}: {{}}"
                )
            for key, (value, why) in entries.items():
                entry = f"  # {key}:" if value is None else f"  {key}: {json.dumps(value, ensure_ascii=False)}"
                lines.append(f"{entry}  {_comment(f'DOUBT: {why}')}" if why else entry)
        return "\n".join([*lines, *([] if self.entries else ["{}"]), ""])


def _comment(text: str) -> str:
    return "# " + "".join(character if character.isprintable() else " " for character in text)

"""What an answer says when both engines gave it."""

from dataclasses import dataclass, field
from typing import Any

from graphkit.model.description import Described, listed


@dataclass(frozen=True, kw_only=True)
class Checkable(Described):
    """An answer that either engine can give."""

    engines_agree_on: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """With `cross_check`: what the two engines worked out apart, and found the same."""

    def cross_check_json(self) -> dict[str, Any]:
        """Internal."""
        agreed = {"engines": ["default", "networkx"], "agree_on": list(self.engines_agree_on)}
        return {"cross_check": agreed} if self.engines_agree_on else {}

    def cross_check_sentence(self) -> str:
        """Internal."""
        if not self.engines_agree_on:
            return ""
        facts = listed([f"the {fact.replace('_', ' ')}" for fact in self.engines_agree_on], len(self.engines_agree_on))
        return f"Cross-checked: the default engine and the NetworkX engine agree on {facts}."

"""What an answer says when both engines gave it."""

from dataclasses import dataclass, field
from typing import Any

from graphkit.model.text.description import listed
from graphkit.wording.answer import Answer


@dataclass(frozen=True, kw_only=True, eq=False)
class Checkable(Answer):
    """An answer that either engine can give."""

    engines_agree_on: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """The facts that the two engines worked out apart and found the same. It is empty without `cross_check`."""

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints, as plain dictionaries, lists and values."""
        return super().to_dict() | self.cross_check_json()

    def cross_check_json(self) -> dict[str, Any]:
        """Internal: the `cross_check` key of the JSON, if both engines were asked."""
        if not self.engines_agree_on:
            return {}
        return {"cross_check": {"engines": ["default", "networkx"], "agree_on": list(self.engines_agree_on)}}

    def cross_check_sentence(self) -> str:
        """Internal: the same in words. It is empty unless both engines were asked."""
        if not self.engines_agree_on:
            return ""
        facts = listed([f"the {fact.replace('_', ' ')}" for fact in self.engines_agree_on], len(self.engines_agree_on))
        return f"Cross-checked: the default engine and the NetworkX engine agree on {facts}."

"""What a market's files do not show, as their plan states it. No algorithm reads it, but answers repeat it."""

from dataclasses import asdict, dataclass
from typing import Any

CUT_HEADING = "list ends at official place"
"""The workers' yes/no detail that says whose list is cut."""


@dataclass(frozen=True, kw_only=True)
class Caveats:
    cut_lists: bool = False
    """Whether some workers' lists end at their official place, without the choices that came after it."""
    audit_note: str = ""
    """What a reader of an audit should know about the records."""

    def stated(self) -> dict[str, Any]:
        """Those that there are, as files and stores record them."""
        return {key: value for key, value in asdict(self).items() if value}

    @classmethod
    def from_stated(cls, stated: object) -> "Caveats":
        """The way back from `stated`, where YAML has made a text of `true`. Raises `ValueError` for anything else."""
        if isinstance(stated, dict) and stated.keys() <= {"cut_lists", "audit_note"}:
            cut_lists, note = str(stated.get("cut_lists", False)).lower(), stated.get("audit_note", "")
            if cut_lists in ("yes", "no", "true", "false") and isinstance(note, str):
                return cls(cut_lists=cut_lists in ("yes", "true"), audit_note=note)
        raise ValueError("caveats are of the form {cut_lists: yes, audit_note: TEXT}")


NO_CAVEATS = Caveats()

"""Choose among tables that could serve one purpose, or say why none can be chosen."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from graphkit.files.guess.headers import Header
from graphkit.files.guess.scene import has_usual_name, is_pinned, looks_like_result
from graphkit.files.plan.account import title_of
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import name_key
from graphkit.model.errors import Fault, InputError
from graphkit.model.text.description import listed


@dataclass(frozen=True)
class Rivals:
    reading: Reading
    source: str

    def eligible(self, headers: Sequence[Header], table: str) -> list[Header]:
        """The sheets that the user's loader names for a table, or else those it has no other use for."""
        own = self.reading.loader.own_files
        if table not in own:
            others = [other for other in own if other.endswith("prefs") and table.endswith("prefs")]
            return [h for h in headers if not any(is_pinned(h, other) for other in others)]
        return [header for header in headers if is_pinned(header, table)]

    def require_named_tables(self, headers: Sequence[Header]) -> None:
        for table, names in self.reading.loader.own_files.items():
            if names and not self.eligible(headers, table):
                present = listed([Path(header.sheet.file).name for header in headers], shown=8)
                raise InputError(Fault(f"the loader names {listed(names)}, but here are {present}", self.source))

    def only(self, headers: Sequence[Header], table: str) -> Header | None:
        """The one sheet for a table. Its usual name settles a contest, and a result loses one. Else it is a doubt."""
        named = [header for header in headers if name_key(header.name) == name_key(table)]
        inputs = [header for header in headers if not (looks_like_result(header) or _has_placements(header))]
        rivals = named or [header for header in headers if has_usual_name(header, table)] or inputs or headers
        if len(rivals) > 1:
            names = listed([Path(header.sheet.file).name for header in rivals])
            self.reading.doubt(f"{names} could each hold the {title_of(table, self.reading)}", self.source)
        return rivals[0] if rivals else None


def _has_placements(header: Header) -> bool:
    return header.has("assignment") and "assignment" in header.loader.roles_in(header.name)

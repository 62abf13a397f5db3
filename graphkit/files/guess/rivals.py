"""Choose among tables that could serve one purpose, or say why none can be chosen."""

from collections.abc import Sequence
from pathlib import Path

from graphkit.files.guess.headers import Header
from graphkit.files.plan.account import title_of
from graphkit.files.vocabulary import name_key
from graphkit.model.text.description import listed


def eligible(headers: Sequence[Header], table: str) -> list[Header]:
    """The sheets that the user's loader names for a table, or else those it has no other use for."""
    return [header for header in headers if _is_eligible(header, table)]


def _is_eligible(header: Header, table: str) -> bool:
    own = header.loader.own_files
    if table in own:
        return header.is_pinned(table)
    return not (table.endswith("prefs") and any(header.is_pinned(other) for other in own if other.endswith("prefs")))


def only(headers: Sequence[Header], table: str) -> Header | None:
    """The one sheet for a table. Its usual name settles a contest, and a result loses one. Else it is a doubt."""
    named = [header for header in headers if name_key(header.name) == name_key(table)]
    inputs = [header for header in headers if not (header.looks_like_result or _has_placements(header))]
    rivals = named or [header for header in headers if header.has_usual_name(table)] or inputs or headers
    if len(rivals) > 1:
        names, reading = listed([Path(header.sheet.file).name for header in rivals]), rivals[0].reading
        reading.doubt(f"{names} could each hold the {title_of(table, reading)}", str(rivals[0].origin.source))
    return rivals[0] if rivals else None


def _has_placements(header: Header) -> bool:
    return header.has("assignment") and "assignment" in header.loader.roles_in(header.name)

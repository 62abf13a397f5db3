"""Choose among tables that could serve one purpose, or say why none can be chosen."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.tables.claims import has_usual_name, is_pinned
from graphkit.files.layouts.tables.headers import Header
from graphkit.files.layouts.vocabulary import name_key
from graphkit.model.audience import option
from graphkit.model.description import listed
from graphkit.model.errors import Fault, InputError


def title_of(table: str, reading: Reading) -> str:
    workers, firms = reading.nouns("worker"), reading.nouns("firm")
    titles = {
        "firms": f"{_possessive(firms)} seats",
        "workers": workers,
        "worker_prefs": f"{_possessive(workers)} lists",
        "firm_prefs": f"{_possessive(firms)} lists",
        "supervisors": "supervisors' capacities",
        "supervisor_prefs": "supervisors' lists",
    }
    return titles.get(table, table)


def _possessive(plural: str) -> str:
    return plural + ("'" if plural.endswith("s") else "'s")


def name_of(header: Header) -> str:
    """What sentences call a table."""
    file, sheet = header.sheet.file, f"sheet {header.sheet.name}"
    return sheet if file.endswith(sheet) else Path(file).name


def loader_name(header: Header) -> str:
    """What a loader calls it."""
    sheet = header.sheet
    return Path(sheet.file).name if Path(sheet.file).stem == sheet.name else sheet.name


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
        """The one sheet for a table. Its usual name settles a contest."""
        named = [header for header in headers if name_key(header.sheet.name) == name_key(table)]
        rivals = named or [header for header in headers if has_usual_name(header, table)] or headers
        if len(rivals) > 1:
            first, *others = map(loader_name, rivals)
            self.reading.guesses.doubt("files", table, first, f"or {listed(others)}")
            cause = (
                f"{listed([Path(header.sheet.file).name for header in rivals])} could each hold the "
                f"{title_of(table, self.reading)}; name the right one {table}, "
                f"or say which in {option('a --loader file', 'a loader')}"
            )
            raise InputError(Fault(cause, self.source))
        return rivals[0] if rivals else None

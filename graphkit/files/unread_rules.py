"""Point out a file or sheet whose name says that it holds a rule, if the market was read without that rule."""

from graphkit.files.formats.sources import DOCUMENTS, TABLES, Source, suffix_of, unpacked_name
from graphkit.files.reading import Reading
from graphkit.model.market import Market

NOT_READ_AS_COUPLES = (
    "this is not read as couples' lists; a plan can name a table's `couple` and `couple_firms` columns, "
    "and a single document can have `couples`"
)
_NOT_READ_AS_MINIMUMS = (
    "this is not read as minimum sizes; a plan can name a table's `minimum` column, "
    "and a document can have `minimum` beside each capacity"
)


def warn_of_unread_rules(source: Source, market: Market, reading: Reading) -> None:
    """It goes by names alone, so it holds for every plan and every layout."""
    files = [name for name in source.names if suffix_of(name) in (*TABLES, *DOCUMENTS)]
    named = {sheet.file: sheet.name for name in source.names for sheet in source.sheets_opened(name) if sheet.head}
    named |= {str(source.folder / name): unpacked_name(name).stem for name in files}
    for file, name in named.items():
        if any(used == file or used.startswith(f"{file}, sheet ") for used in reading.files_used):
            continue
        if reading.loader.hinted(name, "couple") and not market.kind.couples:
            reading.warn(NOT_READ_AS_COUPLES, file)
        elif reading.loader.names_minimum(name) and not market.minimums.any():
            reading.warn(_NOT_READ_AS_MINIMUMS, file)

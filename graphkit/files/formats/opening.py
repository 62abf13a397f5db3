"""Open a file as what it is: sheets, a document or Glasgow text."""

import re
from pathlib import Path

from graphkit.files.formats.columns import Sheet
from graphkit.files.formats.delimited import DelimitedSheet
from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.formats.plain_lists import plain_list_sheets
from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.text import Text, read_text
from graphkit.textfiles.trees import Tree, read_tree

DOCUMENTS = (".yaml", ".yml", ".json")
WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
DELIMITED = (".csv", ".tsv", ".tab", ".txt")
PARQUET = (".parquet", ".pq")

_DOCUMENT_OPENING = re.compile(rb"\s*(?:#[^\r\n]*[\r\n]\s*)*(?:\{|---|%YAML|[A-Za-z_]+:(?: +[\d{]|[ \t]*[\r\n]+ ))")


def open_file(path: Path, reading: FaultLog) -> list[Sheet] | Text:
    """The sheets of a workbook or a Parquet file, or else the text. Content counts for more than the name."""
    try:
        magic = b""
        if path.is_file():
            with path.open("rb") as stream:
                magic = stream.read(8)
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror or error}", str(path))) from error
    if magic.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from graphkit.files.formats.workbooks import workbook_sheets

        return workbook_sheets(path, reading)
    if magic.startswith(b"PAR1\x15") or (magic and path.suffix.lower() in PARQUET):
        from graphkit.files.formats.arrow import ParquetSheet

        return [ParquetSheet(path)]
    return read_text(path, reading.encoding)


def is_document(text: Text) -> bool:
    suffix = Path(text.file).suffix.lower()
    return suffix in DOCUMENTS or (suffix != ".csv" and _DOCUMENT_OPENING.match(text.utf8[:4096]) is not None)


def as_tree(text: Text, reading: FaultLog) -> Tree:
    reading.assume_encoding(text.file, text.assumption)
    return read_tree(text)


def as_sheets(opened: list[Sheet] | Text) -> list[Sheet]:
    if not isinstance(opened, Text):
        return opened
    return plain_list_sheets(opened) or [DelimitedSheet(Path(opened.file).stem, opened)]

"""What a command was given to read: a folder, a zip file, one file, or tables in memory. Each file is opened once."""

import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from graphkit.files.formats.fault_log import FaultLog
from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.text import Text, decoded, read_bytes
from graphkit.textfiles.trees import Tree, read_tree

if TYPE_CHECKING:
    from graphkit.files.formats.columns import Sheet

Opened: TypeAlias = "list[Sheet] | Text"
_Made = TypeVar("_Made")

DOCUMENTS = (".yaml", ".yml", ".json")
WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
DELIMITED = (".csv", ".tsv", ".tab", ".txt")
PARQUET = (".parquet", ".pq")
PREFLIB = (".soc", ".soi", ".toc", ".toi")
RECORD_LINES = (".jsonl", ".ndjson")
TABLES = (*RECORD_LINES, *DELIMITED, *PARQUET, *PREFLIB, *WORKBOOKS)
_DOCUMENT_OPENING = re.compile(rb"\s*(?:#[^\r\n]*[\r\n]\s*)*(?:\{|---|%YAML|[A-Za-z_]+:(?: +[\d{]|[ \t]*[\r\n]+ ))")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PARQUET_MARK, _GZIP_MARK = b"PAR1\x15", b"\x1f\x8b"


def unpacked_name(name: str) -> PurePosixPath:
    """For its stem and suffix: `a.csv` for `a.csv.gz`."""
    return PurePosixPath(name[:-3] if name.lower().endswith(".gz") else name)


def suffix_of(name: str) -> str:
    return unpacked_name(name).suffix.lower()


def is_document(text: Text) -> bool:
    suffix = suffix_of(text.file)
    return suffix in DOCUMENTS or (
        suffix not in (".csv", *RECORD_LINES) and _DOCUMENT_OPENING.match(text.utf8[:4096]) is not None
    )


def is_preflib(text: Text) -> bool:
    return suffix_of(text.file) in PREFLIB or b"\n# NUMBER ALTERNATIVES:" in text.utf8[:4096]


def needs_separator(text: Text) -> bool:
    """Whether it is a table only once it is said what separates its cells."""
    return not is_preflib(text) and suffix_of(text.file) not in (*DOCUMENTS, *RECORD_LINES)


class Source:
    """Files go by their names within the folder. Those in a zip file are named as if it were a folder."""

    def __init__(self, path: Path, log: FaultLog) -> None:
        self.path, self._log = path, log
        self.is_folder = path.is_dir() or _is_zip(path)
        self.folder = path if self.is_folder else path.parent
        self.is_in_memory = False
        self._kept: dict[tuple[Any, ...], Any] = {}
        """By what was made, the file's name, and the settings."""
        for (made, _, *settings), value in log.kept_open.get(path.absolute(), {}).items():
            self._kept[made, path.name, *settings] = value

    @classmethod
    def of_sheets(cls, sheets: "list[Sheet]", name: str, log: FaultLog) -> "Source":
        """Tables in memory are read as the sheets of one workbook."""
        source = cls(Path(name), log)
        source.is_folder, source.is_in_memory = False, True
        source._kept["file", name, log.encoding] = sheets
        return source

    def __str__(self) -> str:
        return str(self.path)

    @cached_property
    def names(self) -> list[str]:
        """The files that the command was given."""
        return self.names_in("") if self.is_folder else [self.path.name]

    def names_in(self, inner: str) -> list[str]:
        """The files of the folder, or of a folder or zip file inside it. Hidden and temporary ones are left out."""
        place = self.folder / inner
        if _is_zip(place):
            from graphkit.files.formats.archives import member_names

            found = member_names(place)
        else:
            try:
                found = sorted(path.name for path in place.iterdir() if path.is_file())
            except OSError as error:
                raise InputError(Fault(f"cannot be read: {error.strerror or error}", str(place))) from error
        shown = (name for name in found if not PurePosixPath(name).name.startswith((".", "~$")))
        return [str(PurePosixPath(inner, name)) for name in shown]

    def open(self, name: str, encoding: str | None = None) -> Opened:
        """The sheets of a workbook or a Parquet file, or else the text. Content counts for more than the name."""
        encoding = encoding or self._log.encoding
        return self._once(("file", name, encoding), lambda: self._opened(self.folder / name, encoding))

    def tree(self, name: str, encoding: str | None = None) -> Tree:
        text = self.open(name, encoding)
        if not isinstance(text, Text):
            raise InputError(Fault("this file holds tables, not a document", str(self.folder / name)))
        self._log.assume_encoding(text.file, text.assumption)
        return self._once(("tree", name), lambda: read_tree(text))

    def sheets(self, name: str, separator: str = ",", encoding: str | None = None) -> "list[Sheet]":
        """The separator is for text that `needs_separator`."""
        opened = self.open(name, encoding)
        if not isinstance(opened, Text):
            return opened
        key = ("sheets", name, separator, encoding or self._log.encoding)
        return self._once(key, lambda: self._split(name, opened, separator, encoding))

    def sheets_opened(self, name: str) -> "list[Sheet]":
        """Those of a workbook that has been opened already. Nothing is read for this."""
        opened = self._kept.get(("file", name, self._log.encoding))
        return opened if isinstance(opened, list) else []

    def keep_open(self, name: str) -> None:
        """Leave what was made of a file to a later source of just that file."""
        made = {key: value for key, value in self._kept.items() if key[1] == name}
        self._log.kept_open[(self.folder / name).absolute()] = made

    def close(self) -> None:
        """Have each file opened afresh when it is next asked for."""
        self._kept.clear()

    def _once(self, key: tuple[Any, ...], make: Callable[[], _Made]) -> _Made:
        if key not in self._kept:
            self._kept[key] = make()
        made: _Made = self._kept[key]
        return made

    def _split(self, name: str, text: Text, separator: str, encoding: str | None) -> "list[Sheet]":
        from graphkit.files.formats import delimited, plain_lists, preflib, records

        stem = unpacked_name(name).stem
        if is_preflib(text):
            return preflib.preflib_sheets(text)
        if suffix_of(name) in DOCUMENTS:
            return records.record_sheets(self.tree(name, encoding), stem)
        if suffix_of(name) in RECORD_LINES:
            return records.record_sheets(read_tree(records.as_one_list(text)), stem)
        if separator in " :":
            return plain_lists.plain_list_sheets(stem, text, separator)
        return [delimited.DelimitedSheet(stem, text, separator)]

    def _opened(self, path: Path, encoding: str | None) -> Opened:
        archive = next(filter(_is_zip, path.parents), None)
        if archive is None and _holds_sheets(path, _first_bytes(path)):
            return self._sheets_at(path)
        if archive is None:
            data = read_bytes(path)
        else:
            from graphkit.files.formats.archives import member

            data = member(archive, path.relative_to(archive).as_posix())
        if data.startswith(_GZIP_MARK):
            from graphkit.files.formats.archives import gunzipped

            data = gunzipped(data, str(path))
        if data.startswith((*_WORKBOOK_MARKS, _PARQUET_MARK)):
            return self._sheets_in(data, path)
        return decoded(data, str(path), encoding)

    def _sheets_at(self, path: Path, file: str | None = None) -> "list[Sheet]":
        if _first_bytes(path).startswith(_WORKBOOK_MARKS):
            from graphkit.files.formats.workbooks import workbook_sheets

            return workbook_sheets(path, file or str(path), self._log)
        from graphkit.files.formats.arrow import ParquetSheet

        return [ParquetSheet(path, file or str(path))]

    def _sheets_in(self, data: bytes, path: Path) -> "list[Sheet]":
        """The readers of workbooks and of Parquet need a file of their own."""
        from tempfile import TemporaryDirectory

        with TemporaryDirectory() as scratch:
            copy = Path(scratch, f"unpacked{suffix_of(path.name)}")
            copy.write_bytes(data)
            return self._sheets_at(copy, str(path))


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def _holds_sheets(path: Path, start: bytes) -> bool:
    return start.startswith((*_WORKBOOK_MARKS, _PARQUET_MARK)) or (bool(start) and path.suffix.lower() in PARQUET)


def _first_bytes(path: Path) -> bytes:
    """Nothing for a pipe, which can be read only once."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as stream:
            return stream.read(8)
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror or error}", str(path))) from error

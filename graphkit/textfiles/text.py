"""Read a file and settle its encoding. Everything after this sees UTF-8."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.size_limits import MAX_FILE_BYTES, require_within

LINE_END = re.compile(r"\r\n?|\n")
_BLOCK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ACCENTED_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,20}")
# What other code pages turn into when read as Windows-1252.
_GARBLED = re.compile(
    r"[^\x00-\x7f]{4}|[a-z][À-ÖØ-ÞŠŽŒŸ]|[ŠŽŒŸ][A-Z][a-z]|[ÂÃ][^\x00-\x7fA-Za-zÀ-ÿ]|[\ufffdƒˆ˜†‡‰‚¤¦¨¬¯¸]"
    r"|[A-Za-z][¡¢£¥§©±¹³¶¼½¾¿„‹›•×÷][A-Za-z]"
)


@dataclass(frozen=True)
class Text:
    file: str
    utf8: bytes
    assumption: str = ""
    """What to tell the user, if the file does not show its encoding."""

    def start(self) -> str:
        """Enough of it to see how it is laid out."""
        return self.utf8[: 1 << 16].decode(errors="ignore")


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as stream:
            if path.is_file():
                require_within(path.stat().st_size, most, "bytes", str(path))
                return stream.read()
            piped = bytearray()
            while block := stream.read(_BLOCK):
                piped += block
                require_within(len(piped), most, "bytes", str(path))
                if b"\0" * 64 in block:
                    break  # not text, and perhaps endless
            return bytes(piped)
    except FileNotFoundError:
        raise InputError(Fault("no such file or folder", str(path))) from None
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror or error}", str(path))) from error


def read_text(path: Path, encoding: str | None = None, most: int = MAX_FILE_BYTES) -> Text:
    return decoded(read_bytes(path, most), str(path), encoding)


def decoded(data: bytes, file: str, encoding: str | None = None) -> Text:
    """`encoding` is for a file that has no byte-order mark and is not evidently UTF-8."""
    chosen, assumption = _encoding(data, encoding, file)
    if chosen != "utf-8" or not _is_utf8(data):
        try:
            data = data.decode(chosen).encode()
        except UnicodeError as error:
            before = data[: getattr(error, "start", 0)].decode(chosen, "replace").encode(errors="replace")
            cause = f"this is not valid {chosen}; save the file as UTF-8, or name its encoding with --encoding"
            raise InputError(Fault(cause, file, line_at(before, len(before)))) from None
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if b"\0" in data:
        raise InputError(Fault("this is not text: it holds a NUL byte", file, line_at(data, data.index(0))))
    return Text(file, data, assumption)


def line_at(data: bytes, offset: int) -> int:
    return 1 + data.count(b"\n", 0, offset) + data.count(b"\r", 0, offset) - data.count(b"\r\n", 0, offset)


def _encoding(data: bytes, named: str | None, file: str) -> tuple[str, str]:
    if named is not None:
        try:
            "a".encode(named)
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {named!r}; examples are cp1252, cp1251 and shift_jis") from None
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, ""
    start = data[:400]
    if start.count(0) > 2 and named is None:
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 5 > min(even, odd) * 4:
            return "utf-16-le" if odd > even else "utf-16-be", ""
        raise InputError(Fault("this is not text, nor a workbook or Parquet file named as one", file))
    if named is not None:
        return "utf-8" if not data.isascii() and b"\0" not in start and _is_utf8(data) else named, ""
    return ("utf-8", "") if _is_utf8(data) else ("cp1252", _western_or_fail(data, file))


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _BLOCK):
            decoder.decode(data[start : start + _BLOCK], final=start + _BLOCK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _western_or_fail(data: bytes, file: str) -> str:
    """No file names its code page. Windows-1252 is assumed, aloud, only if the words look right in it."""
    start = next(at for at in range(0, len(data), _BLOCK) if not data[at : at + _BLOCK].isascii())
    sample = data[max(0, start - 20) : start + _BLOCK]
    words = list(dict.fromkeys(_ACCENTED_WORD.findall(sample)))
    if sum(map(_is_utf8, words)) * 2 >= len(words):
        return _fail_as_mixed(data, file)
    for word in words:
        if _GARBLED.search(word.decode("cp1252", "replace")):
            from charset_normalizer import from_bytes

            guess = from_bytes(sample).best()
            hint = f" (perhaps {guess.encoding})" if guess else ""
            cause = f"this is neither UTF-8 nor Western European text; name its encoding with --encoding{hint}"
            raise InputError(Fault(cause, file, line_at(data, data.index(word))))
    return f"as Windows-1252, which gives {words[0].decode('cp1252')!r}; if that is wrong, pass --encoding"


def _fail_as_mixed(data: bytes, file: str) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        cause = "this line is not UTF-8, though other text here is; retype it, or pass --encoding"
        raise InputError(Fault(cause, file, line_at(data, error.start))) from None

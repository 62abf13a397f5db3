"""Write a market so that reading it gives the same market."""

import json
import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from graphkit.atomic import replacing
from graphkit.files.formats.columns import Column
from graphkit.files.formats.csv_writing import csv_cell
from graphkit.files.formats.opening import DELIMITED, DOCUMENTS, WORKBOOKS
from graphkit.files.formats.place import AnyPath
from graphkit.files.layouts.documents import rankings
from graphkit.files.layouts.tables import STANDARD_COLUMNS
from graphkit.model.arguments import checked
from graphkit.model.description import listed
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.types import Ints

_BATCH_ROWS = 200_000
_CLUTTER = (".DS_Store", "Thumbs.db", "desktop.ini")
# Text that every YAML reader, not just this one, takes for text.
_PLAIN_YAML = re.compile(r"(?!(?:y|n|yes|no|on|off|true|false|null)\Z)[^\W\d_][\w.-]*(?: [\w.-]+)*", re.I)
_LONGEST_YAML_KEY = 250


@checked
def write_market(market: Market, path: AnyPath) -> None:
    """Write a `.yaml` or `.json` document, or a folder of tables: Parquet if named `.parquet`, else CSV.

    It is written whole or not at all. A folder is replaced only if it holds just such tables.
    """
    destination = Path(path)
    suffix = "" if destination.is_dir() else destination.suffix.lower()
    if suffix in DOCUMENTS:
        with replacing(destination) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
            (_write_json if suffix == ".json" else _write_yaml)(market, stream)
    elif suffix in (*WORKBOOKS, *DELIMITED):
        raise InputError(f"cannot write a market as one {suffix} file; give a folder, or a .yaml or .json file")
    elif destination.suffix.lower() == ".parquet":
        from graphkit.files.formats.arrow import write_parquet

        _write_folder(market, destination, ".parquet", write_parquet)
    else:
        _write_folder(market, destination, ".csv", _write_csv)


def _write_folder(
    market: Market, folder: Path, suffix: str, write: Callable[[Path, dict[str, Column | Ints]], None]
) -> None:
    with _replacing_folder(folder, [table + suffix for table in STANDARD_COLUMNS]) as scratch:
        for table, columns in _tables(market):
            write(scratch / (table + suffix), dict(zip(STANDARD_COLUMNS[table], columns, strict=True)))


def _tables(market: Market) -> Iterator[tuple[str, Sequence[Column | Ints]]]:
    workers, firms = list(market.workers), list(market.firms)
    by_worker, by_firm = market.worker_lists, market.firm_lists
    yield "firms", (Column(firms, np.arange(len(firms), dtype=np.int32)), market.capacity)
    yield (
        "worker_prefs",
        (Column(workers, by_worker.owners()), Column(firms, by_worker.partner), by_worker.rank),
    )
    yield "firm_prefs", (Column(firms, by_firm.owners()), Column(workers, by_firm.partner), by_firm.rank)
    if not np.diff(by_worker.start).all():  # a worker with an empty list has no row in worker_prefs
        yield "workers", (Column(workers, np.arange(len(workers), dtype=np.int32)),)


def _write_csv(path: Path, columns: dict[str, Column | Ints]) -> None:
    """Each distinct id is quoted once, rather than once a row."""
    spelled = []
    for column in columns.values():
        if isinstance(column, Column):
            spelled.append((np.array(list(map(csv_cell, column.values)), dtype=object), column.codes))
        else:
            numbers, codes = np.unique(column, return_inverse=True)
            spelled.append((np.array(list(map(str, numbers.tolist())), dtype=object), codes.astype(np.int32)))
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(columns) + "\n")
        for start in range(0, len(spelled[0][1]), _BATCH_ROWS):
            cells = (texts[codes[start : start + _BATCH_ROWS]].tolist() for texts, codes in spelled)
            stream.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


@contextmanager
def _replacing_folder(given: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield a scratch folder, whose files take the place of those in `given` if the block succeeds."""
    target = given.resolve()
    try:
        if target.exists() and not target.is_dir():
            raise InputError(f"cannot write a folder at {given}: a file is there")
        present = sorted(os.listdir(target)) if target.exists() else []
        others = [name for name in present if name not in (*names, *_CLUTTER) or (target / name).is_dir()]
        if others:
            raise InputError(f"{given} holds other files ({listed(others)}); give a new or empty folder")
        # A folder that someone stands in, or a mount point, cannot be swapped for another.
        in_place = target == Path.cwd() or target.is_mount()
        scratch = (target if in_place else target.parent) / f".{os.urandom(6).hex()}.partial"
        scratch.mkdir(parents=True)
        try:
            yield scratch
            (_move_files if in_place else _swap_folders)(scratch, target, names)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write {given}: {error.strerror or error}") from error


def _swap_folders(scratch: Path, target: Path, names: Sequence[str]) -> None:
    if not target.exists():
        scratch.rename(target)
        return
    shutil.copymode(target, scratch)
    earlier = scratch.with_suffix(".earlier")
    try:
        target.rename(earlier)
        scratch.rename(target)
    finally:
        if not target.exists():
            earlier.rename(target)
    shutil.rmtree(earlier, ignore_errors=True)


def _move_files(scratch: Path, target: Path, names: Sequence[str]) -> None:
    """The firms go first and come back last, so that a mix of old and new tables is never a market."""
    for name in names:
        (target / name).unlink(missing_ok=True)
    for name in reversed(names):
        if (scratch / name).exists():
            (scratch / name).rename(target / name)


def _agent_lines(market: Market, spell: Callable[[str], str], quote: str) -> dict[str, Iterator[tuple[str, str]]]:
    """For each section, every agent's id and its facts on one line, which is valid as JSON and as YAML."""
    workers, firms = list(map(spell, market.workers)), list(map(spell, market.firms))

    def ranks(ranking: list[str | list[str]]) -> str:
        entries = (entry if isinstance(entry, str) else f"[{', '.join(entry)}]" for entry in ranking)
        return f"{quote}ranks{quote}: [{', '.join(entries)}]"

    by_firm = zip(firms, market.capacity.tolist(), rankings(market.firm_lists, workers), strict=True)
    by_worker = zip(workers, rankings(market.worker_lists, firms), strict=True)
    return {
        "firms": ((f, f"{{{quote}capacity{quote}: {seats}, {ranks(r)}}}") for f, seats, r in by_firm),
        "workers": ((w, f"{{{ranks(r)}}}") for w, r in by_worker),
    }


def _write_json(market: Market, stream: TextIO) -> None:
    spell = json.JSONEncoder(ensure_ascii=False).encode
    for opening, (section, agents) in zip("{,", _agent_lines(market, spell, '"').items(), strict=True):
        stream.write(f'{opening}\n  "{section}": {{')
        stream.writelines(f"{',' if n else ''}\n    {name}: {facts}" for n, (name, facts) in enumerate(agents))
        stream.write("\n  }")
    stream.write("\n}\n")


def _write_yaml(market: Market, stream: TextIO) -> None:
    for section, agents in _agent_lines(market, _yaml_text, "").items():
        stream.write(f"{section}:\n" if getattr(market, section) else f"{section}: {{}}\n")
        for name, facts in agents:
            stream.write(f"  {name}: {facts}\n" if len(name) <= _LONGEST_YAML_KEY else f"  ? {name}\n  : {facts}\n")


def _yaml_text(text: str) -> str:
    if _PLAIN_YAML.fullmatch(text):
        return text
    escaped = (f"\\{c}" if c in '"\\' else c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)
    return f'"{"".join(escaped)}"'

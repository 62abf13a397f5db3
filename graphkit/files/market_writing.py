"""Write a market so that reading it gives the same market."""

import json
import mimetypes
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from graphkit.atomic import replacing
from graphkit.files.document_writing import write_json, write_yaml
from graphkit.files.formats.columns import Column
from graphkit.files.formats.csv_writing import csv_cell
from graphkit.files.formats.sources import DELIMITED, DOCUMENTS, WORKBOOKS
from graphkit.files.vocabulary import name_key
from graphkit.files.written_forms import detail_text, rules_of_version_2
from graphkit.model.abilities import Ability
from graphkit.model.calls.arguments import checked
from graphkit.model.details import Columns
from graphkit.model.errors import InputError
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.text.description import listed
from graphkit.model.text.words import PLAIN_WORDS
from graphkit.model.types import NOBODY, Ints
from graphkit.textfiles.place import AnyPath

_BATCH_ROWS = 200_000
_CLUTTER = (".DS_Store", "Thumbs.db", "desktop.ini")
_TABLES = ("firms", "workers", "worker_prefs", "firm_prefs", "supervisors", "supervisor_prefs", "relations", "couples")
_ABOUT = "about.json"
_OURS = frozenset(("worker", "firm", "rank", "capacity", "pool", "poolorder", "supervisor"))
_OTHER_FILES = (*WORKBOOKS, *DELIMITED, ".docx", ".odt", ".gz", ".md", ".db", ".sqlite", ".graphml", ".dta", ".rds")
_NOT_FOR_PLAIN_FILES = (
    "plain files cannot hold this market's guaranteed places, family links, fallback offers, or rules `fixed`, `apart` "
    "or `left_over`; keep its own files with the rules file, or copy it to another store"
)

Cells: TypeAlias = dict[str, Column | Ints]


@checked
def write_market(market: Market, path: AnyPath) -> None:
    """Write a market to files, whole or not at all.

    Args:
        market: The market.
        path: A `.yaml` or `.json` document, or a folder of tables: Parquet if named `.parquet`, else CSV. A folder is
            replaced only if it holds just such tables.

    Raises:
        InputError: If the market has guarantees or family links, or the path cannot be written.
    """
    market.require(Ability.PLAIN_FILES, "write_market", refusal=_NOT_FOR_PLAIN_FILES)
    destination = Path(path)
    suffix = "" if destination.is_dir() else destination.suffix.lower()
    if suffix in DOCUMENTS:
        with replacing(destination) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
            (write_json if suffix == ".json" else write_yaml)(market, stream)
    elif not destination.exists() and (suffix in _OTHER_FILES or suffix in mimetypes.MimeTypes().types_map[True]):
        raise InputError(f"cannot write a market as one {suffix} file; give a folder, or a .yaml or .json file")
    elif destination.suffix.lower() == ".parquet":
        from graphkit.files.formats.arrow import write_parquet

        _write_folder(market, destination, ".parquet", write_parquet)
    else:
        _write_folder(market, destination, ".csv", _write_csv)


def _write_folder(market: Market, folder: Path, suffix: str, write: Callable[[Path, Cells], None]) -> None:
    with _replacing_folder(folder, [*(table + suffix for table in _TABLES), _ABOUT]) as scratch:
        for table, cells in _tables(market):
            write(scratch / (table + suffix), cells)
        has_details = market.details.headings() or market.details.caveats.stated()
        if has_details or market.words != PLAIN_WORDS or rules_of_version_2(market):
            (scratch / _ABOUT).write_text(json.dumps(_about(market), ensure_ascii=False) + "\n", encoding="utf-8")


def _about(market: Market) -> dict[str, Any]:
    """Tells the reader that the lists are final, so that no detail, such as a lottery number, orders anyone again."""
    words = market.words
    headings = {key: getattr(market.details, key) for key in ("worker_name", "firm_name", "order")}
    if lifted := market.details.lifted_headings():
        headings["of_applications"] = lifted
    if caveats := market.details.caveats.stated():
        headings["caveats"] = caveats
    version = {"graphkit": 2, **rules} if (rules := rules_of_version_2(market)) else {"graphkit": 1}
    return {**version, "words": [f"{words.worker}/{words.workers}", f"{words.firm}/{words.firms}"], **headings}


def _couples_table(market: Market) -> Cells:
    """A couple with an empty list has one row, which places neither."""
    couples, firms = market.kind.couples, Column.of([*market.firms, ""])
    empty = np.flatnonzero(np.diff(couples.start) == 0)
    members = couples.members[np.append(couples.of_entry, empty)]
    places = np.vstack((couples.firms, np.full((len(empty), 2), NOBODY)))
    cells: Cells = {f"worker {k + 1}": Column(list(market.workers), members[:, k]) for k in (0, 1)}
    cells |= {f"firm {k + 1}": firms.take(places[:, k]) for k in (0, 1)}
    return cells | {"rank": np.append(couples.choice, np.ones_like(empty)).astype(np.int32)}


def _tables(market: Market) -> Iterator[tuple[str, Cells]]:
    details, lists, related = market.details, market.worker_lists, market.details.relations
    workers, firms = list(market.workers), list(market.firms)
    yield from _firms_tables(market, workers, firms)
    wishes = _entries("worker", workers, "firm", firms, lists)
    if orders := market.kind.pool_orders():
        wishes["pool_order"] = Column.of(json.dumps(orders[a]) if a in orders else "" for a in range(len(lists.rank)))
    yield "worker_prefs", _beside(wishes, details.applications)
    if details.workers or not np.diff(lists.start).all():  # a worker with an empty list has no row in worker_prefs
        yield "workers", _beside({"worker": _each(workers)}, details.workers)
    if market.kind.couples:
        yield "couples", _couples_table(market)
    if related:
        pair = (Column(workers, related.first), Column(workers, related.second))
        yield "relations", _beside(dict(zip(related.headings, pair, strict=True)), related.columns)


def _firms_tables(market: Market, workers: list[str], firms: list[str]) -> Iterator[tuple[str, Cells]]:
    pools, supervisors, details = market.seat_table, market.quotas, market.details.firms
    seats: Cells = {"firm": _each(firms), "capacity": market.capacity}
    if market.minimums.any():
        seats["minimum"] = market.minimums
    ranks = _entries("firm", firms, "worker", workers, market.firm_lists)
    if pools.is_divided:
        lists, names = market.kind.pool_lists(market), Column.of(pools.names)
        seats = {"firm": Column(firms, pools.firm_of), "capacity": pools.capacity, "pool": names}
        ranks = _entries("firm", firms, "worker", workers, lists)
        ranks |= {"firm": Column(firms, pools.firm_of[lists.owners()]), "pool": names.take(lists.owners())}
        details = details.take(pools.firm_of)
    elif supervisors:
        ids = list(supervisors.ids)
        seats["supervisor"] = Column.of([*ids, ""]).take(supervisors.of_firm)
        own = np.flatnonzero((supervisors.of_firm == NOBODY)[market.firm_lists.owners()])
        ranks = {heading: column.take(own) for heading, column in ranks.items()}
        yield "supervisors", {"supervisor": _each(ids), "capacity": supervisors.capacity}
        yield "supervisor_prefs", _entries("supervisor", ids, "worker", workers, supervisors.lists)
    yield "firms", _beside(seats, details)
    yield "firm_prefs", ranks


def _each(ids: list[str]) -> Column:
    return Column(ids, np.arange(len(ids), dtype=np.int32))


def _entries(owner: str, owners: list[str], partner: str, partners: list[str], lists: Lists) -> Cells:
    return {owner: Column(owners, lists.owners()), partner: Column(partners, lists.partner), "rank": lists.rank}


def _beside(cells: Cells, details: Columns) -> Cells:
    """A detail whose heading would be read as one of ours is marked as a detail."""
    for heading, detail in details.items():
        safe = f"{heading} detail" if name_key(heading) in _OURS or heading in cells else heading
        cells[safe] = Column.of(detail_text(detail, code) for code in range(len(detail.values))).take(detail.codes)
    return cells


def _write_csv(path: Path, columns: Cells) -> None:
    """Each distinct id is quoted once, rather than once a row."""
    spelled = []
    for column in columns.values():
        if isinstance(column, Column):
            spelled.append((np.array(list(map(csv_cell, column.values)), dtype=object), column.codes))
        else:
            numbers, codes = np.unique(column, return_inverse=True)
            spelled.append((np.array(list(map(str, numbers.tolist())), dtype=object), codes.astype(np.int32)))
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(map(csv_cell, columns)) + "\n")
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
        in_place = target == Path.cwd() or os.path.ismount(target)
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

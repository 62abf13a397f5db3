"""The plan that the user stated: passed as a loader, or saved beside the data."""

import re
from pathlib import Path

from graphkit.files.formats.sources import DOCUMENTS, Source, suffix_of, unpacked_name
from graphkit.files.loaders import MAX_LOADER_BYTES
from graphkit.files.plan.language import Plan
from graphkit.files.plan.parsing import parse_plan
from graphkit.files.plan.references import star_in
from graphkit.files.reading import Reading
from graphkit.model.errors import Fault, InputError
from graphkit.model.text.audience import option
from graphkit.model.text.description import listed
from graphkit.resources import data_folder
from graphkit.textfiles.text import read_text
from graphkit.textfiles.trees import read_tree

PLAN_NAME = "plan.yaml"
_YAML = (".yaml", ".yml")
_PLAN_KEY = re.compile(rb"^(?:tables|document) *:", re.MULTILINE)
_MISTYPED_KEY = re.compile(
    rb"^(?:tab[a-z]*|document|ties|rules|capacity|lottery)\b|^ *- *\{?(?:file|sheet) *:", re.MULTILINE | re.IGNORECASE
)
_MARKET_KEY = re.compile(rb"^(?:workers|firms) *:", re.MULTILINE)


def place_for_plan(path: Path) -> Path:
    """Where a plan for this folder or file is found without a flag."""
    return path / PLAN_NAME if path.is_dir() else path.with_name(f"{unpacked_name(path.name).stem}.{PLAN_NAME}")


def is_plan(path: Path) -> bool:
    """Whether a file is meant as a plan, even if it has mistakes."""
    try:
        if path.suffix.lower() not in _YAML or not path.is_file() or path.stat().st_size > MAX_LOADER_BYTES:
            return False
        text = read_text(path).utf8
    except (OSError, InputError):
        return False
    keys = _MISTYPED_KEY if path.name.lower().endswith(PLAN_NAME) else _PLAN_KEY
    return keys.search(text) is not None and _MARKET_KEY.search(text) is None


def read_plan(path: Path) -> Plan:
    tree = read_tree(read_text(path, most=MAX_LOADER_BYTES))
    return parse_plan(tree.root, tree.fault, path)


def plans_given(reading: Reading) -> list[Plan]:
    """Those among the loaders, the one that counts most first."""
    return [read_plan(given) if isinstance(given, Path) else parse_plan(given) for given in reading.loader.plans[::-1]]


def stated_plan(source: Source, reading: Reading) -> Plan | None:
    """The plan for a market, if there is one. Loaders count before a plan beside the data."""
    given = next((plan for plan in plans_given(reading) if plan.has_market), None)
    if given is not None:
        if reading.loader.is_customised:
            reading.warn(
                "the plan says all about the market, so the other loaders serve only for other files", basis=None
            )
        return given
    path = None if source.is_in_memory else _beside(source)
    if path and reading.loader.is_customised:
        reading.warn(f"this plan is not used, because of {option('--loader', 'the loader')}", str(path))
    elif path:
        reading.files_used.append(str(path))
        return read_plan(path)
    return None if reading.loader.is_customised else _bundled(source)


def _beside(source: Source) -> Path | None:
    if is_plan(own := place_for_plan(source.path)):
        return own
    if source.path.is_dir():
        found = [source.path / name for name in source.names if is_plan(source.path / name)]
        if len(found) > 1:
            cause = f"{listed([path.name for path in found])} are each a plan; call the right one {PLAN_NAME}"
            raise InputError(Fault(cause, str(source)))
        return found[0] if found else None
    shared = source.path.with_name(PLAN_NAME)
    if suffix_of(source.path.name) in DOCUMENTS or not is_plan(shared):
        return None
    patterns = [name for table in read_plan(shared).tables_for("market") for name in table.file or ["*"]]
    return shared if any(star_in(pattern, source.path.name) is not None for pattern in patterns) else None


def _bundled(source: Source) -> Plan | None:
    """An authority's plan in loaders/ applies to a folder that has every file that it names."""
    for path in sorted(data_folder("loaders").glob("*.yaml")) if source.is_folder else ():
        plan = read_plan(path) if is_plan(path) else None
        patterns = [name for table in plan.tables_for("market") for name in table.file] if plan else []
        if patterns and all(_has_file(source, pattern) for pattern in patterns):
            return plan
    return None


def _has_file(source: Source, pattern: str) -> bool:
    return any(star_in(pattern, name) is not None for name in source.names)

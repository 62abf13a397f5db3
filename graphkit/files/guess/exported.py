"""The plan of a folder that `write_market` wrote with details. Only graphkit's own headings have a role in it."""

from collections.abc import Sequence
from typing import Any

from graphkit.files.formats.sources import Source, unpacked_name
from graphkit.files.guess.finding import ways_to_open
from graphkit.files.guess.proposal import Proposal
from graphkit.files.plan.about import read_about
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import as_list
from graphkit.model.errors import Fault, InputError
from graphkit.model.text.description import listed

_ABOUT = "about.json"
_NEEDED: dict[str, dict[str, Any]] = {
    "firms": {"firm": "firm", "capacity": "capacity"},
    "worker_prefs": {"worker": "worker", "firm": "firm", "worker_order": "rank"},
    "firm_prefs": {"firm": "firm", "worker": "worker", "firm_order": "rank"},
    "workers": {"worker": "worker"},
    "supervisors": {"supervisor": "supervisor", "capacity": "capacity"},
    "supervisor_prefs": {"supervisor": "supervisor", "worker": "worker", "supervisor_order": "rank"},
    "relations": {},
    "couples": {"couple": ["worker 1", "worker 2"], "couple_firms": ["firm 1", "firm 2"], "couple_rank": "rank"},
}
_OPTIONAL = {"firms": ("pool", "supervisor", "minimum"), "firm_prefs": ("pool",), "worker_prefs": ("pool_order",)}


def exported_plan(source: Source, names: Sequence[str], documents: Sequence[str], reading: Reading) -> Proposal | None:
    """None if graphkit did not write the folder. In a zip file, its tables may lie in an inner folder."""
    about_file = next((name for name in documents if unpacked_name(name).name == _ABOUT), None)
    about = read_about(source, about_file) if about_file else None
    if about is None:
        return None
    files: dict[str, str] = {}
    for name in names:
        if files.setdefault(table := unpacked_name(name).stem, name) != name:
            raise InputError(Fault(f"two files are called {table}; keep one", str(source)))
    if not files.keys() >= {"firms", "worker_prefs", "firm_prefs"}:
        return None
    tables = [_table(source, table, files[table], reading) for table in _NEEDED if table in files]
    if "supervisors" not in files:
        tables[0].pop("supervisor", None)
    if about.get("couples") and "couples" not in files:
        reading.warn("the exported market had couples, but their table is gone, so each applies alone", str(source))
    if about.get("minimums"):
        tables[0]["minimum"] = "minimum"
    elif tables[0].pop("minimum", None):
        cause = f"'minimum' is only a detail, as it was in the exported market; without {_ABOUT} it would be a rule"
        reading.warn(cause, str(source.folder / files["firms"]))
    return Proposal({"about": about_file, "tables": tables})


def _table(source: Source, table: str, name: str, reading: Reading) -> dict[str, Any]:
    needed = [heading for headings in _NEEDED[table].values() for heading in as_list(headings)]
    for ways in ways_to_open(source, name, reading):
        for origin in ways:
            cells = origin.sheet.head[0]
            if set(needed) <= set(cells) and len(cells) >= (len(needed) or 2):
                optional = {role: role for role in _OPTIONAL.get(table, ()) if role in cells}
                related = {"related": ["column 1", "column 2"]} if table == "relations" else {}
                return origin.where | _NEEDED[table] | optional | related
    columns = f"the columns {listed(needed)}" if needed else "two columns of ids"
    cause = f"beside {_ABOUT}, this table needs {columns}; remove {_ABOUT} to use others"
    raise InputError(Fault(cause, str(source.folder / name)))

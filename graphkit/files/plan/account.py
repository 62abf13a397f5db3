"""Say in a sentence where each part of a market was read from."""

from graphkit.files.formats.sources import unpacked_name
from graphkit.files.plan.language import CELLS, ListOwner
from graphkit.files.plan.orders import order_of
from graphkit.files.plan.parts import Parts
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading

_STANDARD = {
    "firms": ("firm", "capacity"),
    "workers": ("worker",),
    "worker_prefs": ("worker", "firm", "rank"),
    "firm_prefs": ("firm", "worker", "rank"),
}
_FIRST = {"higher": "highest", "lower": "lowest", "lottery": "lowest", "earlier": "earliest", "later": "latest"}


def is_standard(parts: Parts) -> bool:
    """Whether the tables are graphkit's own, which need no account."""
    return all(t.headings == _STANDARD.get(unpacked_name(t.name.split(" ")[-1]).stem) for t in parts.tables)


def account(parts: Parts, reading: Reading) -> str:
    origins = {}
    if firms := parts.firms:
        title = title_of("firms", reading) if firms.has("capacity") else f"the {reading.nouns('firm')}"
        origins[title] = _seats(firms, reading)
    for side, table in parts.lists.items():
        origins[title_of(f"{side}_prefs", reading)] = _lists(table, side)
    if common := parts.common_order:
        title = title_of(
            "supervisor_prefs" if parts.lists.keys() == {"worker", "supervisor"} else "firm_prefs", reading
        )
        origin = f"{common.name}, {_by(common, 'firm')}"
        own = origins.get(title)
        origins[title] = f"{own}, with ties broken from {origin}" if own else f"one common order in {origin}"
    if parts.supervisors:
        origins[title_of("supervisors", reading)] = parts.supervisors.name
    if sizes := parts.minimums:
        origins["minimum sizes"] = f"{sizes.name}, column {sizes.label('minimum').removeprefix('column ')}"
    if couples := parts.couples:
        order = f"by {couples.label('couple_rank')}" if couples.has("couple_rank") else "in the order of the rows"
        origins["couples' lists"] = f"{couples.name}, {order}"
    if described := [table.name for table in parts.tables if table.plan.details_only]:
        origins["details"] = ", ".join(described)
    if parts.relations:
        origins["relations"] = parts.relations.name
    return f"Read {'; '.join(f'{title} from {origin}' for title, origin in origins.items())}."


def title_of(table: str, reading: Reading) -> str:
    """What one of the standard tables holds, in the market's words."""
    workers, firms = reading.nouns("worker"), reading.nouns("firm")
    titles = {
        "firms": f"{_possessive(firms)} seats",
        "workers": workers,
        "worker_prefs": f"{_possessive(workers)} lists",
        "firm_prefs": f"{_possessive(firms)} lists",
        "supervisors": "supervisors' capacities",
        "supervisor_prefs": "supervisors' lists",
    }
    return titles[table]


def _possessive(plural: str) -> str:
    return plural + ("'" if plural.endswith("s") else "'s")


def _seats(table: Table, reading: Reading) -> str:
    if table.has("grade"):
        return f"{table.name}, for each {table.label('firm')} + {table.label('grade')}"
    if table.has("capacity") and reading.loader.role(heading := table.label("capacity")) is None:
        return f"{table.name}, column {heading.removeprefix('column ')}"
    return table.name


def _lists(table: Table, side: ListOwner) -> str:
    if table.has("matrix"):
        cells = "scores (highest" if table.plan.orders[side][CELLS] == "higher" else "ranks (lowest"
        return f"{table.name}, a matrix of {cells} first, 0 unacceptable)"
    if not table.has("choices"):
        return f"{table.name}, {_by(table, side)}" if table.plan.orders[side] else table.name
    if table.plan.transpose or not table.plan.header:
        return f"{table.name}, {'a column each' if table.plan.transpose else 'a row each, with no header'}"
    first, *others = (table.headings[position] for position in table.positions("choices"))
    return f"{table.name}, " + (f"columns {first} to {others[-1] or 'the last'}" if others else f"column {first}")


def _by(table: Table, side: ListOwner) -> str:
    columns = (
        table.headings[position] + (f" ({_FIRST[direction]} first)" if direction in _FIRST else "")
        for position, direction in order_of(table, side).items()
    )
    return f"by {', then '.join(columns)}"

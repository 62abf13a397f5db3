"""What to tell the writer of a query that counts more than was meant, or is in the other store's Cypher."""

import re
from collections.abc import Iterator, Sequence

from graphkit.model.text.description import listed
from graphkit.resources import data_folder
from graphkit.store.backend import Opened
from graphkit.store.guard import without_texts

_ONE_MARKET = re.compile(r"\$market[0-9]*\b")
# A relationship with no type, between what its two nodes hold. The second node is not consumed, so chains are found.
_UNTYPED = re.compile(
    r"""\( (?P<left> [^()]* ) \) \s* (?P<back> <? ) \s* - \s*
        (?: \[ \s* (?P<variable> \w* ) (?P<rest> \s* (?: [*{] [^\]]* )? ) \] \s* )?
        - \s* (?P<forth> >? ) \s* (?= \( (?P<right> [^()]* ) )""",
    re.VERBOSE,
)


def mixing_warnings(query: str, markets: Sequence[Opened]) -> Iterator[str]:
    """All a market's allocations share one type of relationship, and the rotations of all markets one label."""
    code = without_texts(query).replace("`", "")
    if _mixes_allocations(code):
        for opened in markets:
            names = sorted(str(node["name"]) for node in opened.nodes("allocation"))
            if len(names) > 1:
                yield (
                    f"{opened.record.stored.name!r} has {len(names):,} allocations ({listed(names)}) and the query "
                    "names none, so its PLACED relationships are those of all of them. Match one Allocation by its "
                    "name, and keep the relationships that have its key."
                )
    if any(_may_be_placed(relationship, code) for relationship in _UNTYPED.finditer(code)):
        for opened in markets:
            if opened.nodes("allocation"):
                yield (
                    f"A relationship in the query has no type, so it matches the PLACED of every allocation of "
                    f"{opened.record.stored.name!r} too. Give it a type, as in (w)-[:RANKS]->(f)."
                )
    if reads_rotations(query) and _names_no_poset(code):
        names = [opened.record.stored.name for opened in markets if opened.nodes("poset")]
        if len(names) > 1:
            yield (
                f"{listed(names)} each have a saved poset and the query names none, so its rotations are those of all "
                "of them. Give the Rotation one market's market_key."
            )


def reads_rotations(query: str) -> bool:
    """Whether the query names any part of a saved poset's graph."""
    code = without_texts(query).replace("`", "")
    return any(_properties_used(code, label) for label in ("Rotation", "MOVES", "PRECEDES"))


def dialect_advice(query: str, error: str) -> list[str]:
    """How the embedded store says what this query may have failed on."""
    import yaml

    code = without_texts(query)
    entries = yaml.safe_load((data_folder("cypher") / "dialect.yaml").read_text(encoding="utf-8"))
    advice = [
        f"Where Neo4j has {entry['neo4j']}, the embedded store has {entry['embedded']}."
        for entry in entries
        if re.search(entry["error"], error) and re.search(entry.get("query", ""), code, re.IGNORECASE)
    ]
    if re.search(r"Cannot find property|Table \S+ does not exist", error):
        advice.append("`graphkit cypher NAME --schema` lists the labels and properties that there are.")
    elif not advice and re.search(r"function \S+ does not exist", error):
        advice.append("The embedded store's Cypher is Ladybug's, which names some functions otherwise than Neo4j.")
    return advice


def _mixes_allocations(code: str) -> bool:
    """Placements are told apart by their key, and an allocation by anything but its keys."""
    if any("key" not in used for used in _properties_used(code, "PLACED")):
        return True
    allocations = _properties_used(code, "Allocation")
    is_any_allocation = bool(allocations) and all(used <= {"key", "market_key"} for used in allocations)
    return is_any_allocation and bool(_properties_used(code, "PLACED"))


def _may_be_placed(untyped: re.Match[str], code: str) -> bool:
    """PLACED leads from a worker to a firm. A query that asks for the relationship's type or key tells it apart."""
    variable = untyped["variable"]
    if variable and re.search(rf"(?i:type|label)\s*\(\s*{variable}\s*\)|\b{variable}\s*\.\s*key\b", code):
        return False
    if "*" in (untyped["rest"] or ""):  # A longer path may pass through any node.
        return True
    left, right = untyped["left"], untyped["right"]
    leads_forth = not untyped["back"] and _may_be(left, "Worker") and _may_be(right, "Firm")
    leads_back = not untyped["forth"] and _may_be(left, "Firm") and _may_be(right, "Worker")
    return leads_forth or leads_back


def _may_be(node: str, label: str) -> bool:
    """Whether this inside of a node's brackets has the label, or none."""
    _, _, labels = node.partition("{")[0].partition(":")
    return not labels or label.lower() in labels.lower()


def _names_no_poset(code: str) -> bool:
    if _ONE_MARKET.search(code):
        return False
    rotations = _properties_used(code, "Rotation")
    return not any(used & {"key", "market_key"} for used in rotations)


def _properties_used(code: str, label: str) -> list[set[str]]:
    """For each node or relationship with this label in a pattern: the properties that the query names for it.

    One that is only counted is left out, since that tells nothing apart.
    """
    pattern = rf"[(\[]\s*(\w*)\s*:[\w\s|:]*?\b{label}\b([^)\]]*)"
    found = []
    for variable, rest in re.findall(pattern, code, re.IGNORECASE):
        used = set(re.findall(r"[{,]\s*(\w+)\s*:", rest))
        if variable:
            uses = re.findall(rf"(?i:(count)\s*\(\s*(?:distinct\s+)?)?\b{variable}\s*\.\s*(\w+)", code)
            used |= {name for counted, name in uses if not counted}
        found.append(used)
    return found

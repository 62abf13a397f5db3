"""A store of every format version so far still opens, and can be added to."""

import json
import lzma

import pytest

from graphkit.store.backend import FORMAT_VERSION
from tests.store.freeze_format import FORMATS, LOTTERY, MARKET, NAME, PLACEMENTS
from tests.store.inside import InsideEmbedded


def restore(folder, inside):
    if isinstance(inside, InsideEmbedded):
        (packed,) = folder.glob("*.lbug.xz")
        inside.folder.mkdir()
        (inside.folder / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))
        return
    dump = json.loads(lzma.decompress((folder / "neo4j.json.xz").read_bytes()))
    for (rule,) in dump["schema"]:
        inside.execute(rule.replace(" FOR ", " IF NOT EXISTS FOR ", 1))
    inside.execute("UNWIND $nodes AS row CREATE (n:$(row[1])) SET n = row[2], n.was = row[0]", **dump)
    inside.execute(
        """UNWIND $relationships AS row MATCH (a {was: row[0]}), (b {was: row[2]})
        CREATE (a)-[r:$(row[1])]->(b) SET r = row[3]""",
        **dump,
    )
    inside.execute("MATCH (n) REMOVE n.was")


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_store_of_this_format_opens(store, inside, version):
    restore(FORMATS / str(version), inside)
    assert [stored.name for stored in store.markets()] == [NAME]
    assert store.verify(NAME).intact
    assert store.get(NAME) == MARKET
    assert store.get_allocation(NAME, "published") == PLACEMENTS
    assert [(str(a.date), a.note) for a in store.allocations(NAME)] == [("2024-03-31", "first round")]
    assert store.summary(NAME).rotations_tie_break == LOTTERY
    assert store.query(NAME, "worker-rotations", {"worker": "007"}).rows == (
        (1, "X", "Y", 1, 2),
        (2, "Y", "Z", 2, 3),
    )
    store.put_allocation(NAME, "later", {"Di": "X"})
    assert store.verify(NAME).intact
    store.drop(NAME)
    assert inside.contents() == []

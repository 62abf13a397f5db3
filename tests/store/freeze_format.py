"""Keep a small store of the current format as a fixture: `python -m tests.store.freeze_format`.

Run it once, when the format version goes up. A fixture that has been released is never written again.
"""

import json
import lzma
import os
import sys
import tempfile
from pathlib import Path

from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.questions.rotations import rotation_poset
from graphkit.store.backend import FORMAT_VERSION
from graphkit.store.opening import open_store
from tests.store.inside import InsideEmbedded, InsideNeo4j
from tools.neo4j.background import BackgroundNeo4j

FORMATS = Path(__file__).with_name("formats")
NAME = "año 1"
MARKET = Market.from_dicts(
    {"007": ["X", "Y", "Z"], "李": ["Y", "Z", "X"], "O'Neil": ["Z", "X", "Y"], "Di": [["X", "Shut"]]},
    {
        "X": ["李", "O'Neil", "007"],
        "Y": ["O'Neil", "007", "李"],
        "Z": ["007", "李", "O'Neil"],
        "Shut": ["Di"],
    },
    {"X": 1, "Y": 1, "Z": 1, "Shut": 0},
)
PLACEMENTS = {"007": "X", "李": "X", "Di": "Shut"}
LOTTERY = TieBreak(7, per_firm=True)


def freeze(folder, scratch):
    embedded = InsideEmbedded(scratch / "store")
    with BackgroundNeo4j(scratch / "neo4j", small_work=True) as server:
        neo4j = InsideNeo4j(server)
        for inside in (embedded, neo4j):
            with open_store(inside.location, username="neo4j", password=server.password) as store:
                store.put(NAME, MARKET)
                store.put_allocation(NAME, "published", PLACEMENTS, date="2024-03-31", note="first round")
                store.put_rotations(NAME, rotation_poset(MARKET, tie_break=LOTTERY))
        dump = {
            "schema": neo4j.execute(
                "SHOW INDEXES YIELD type, createStatement WHERE type = 'RANGE' RETURN createStatement"
            ),
            "nodes": neo4j.execute("MATCH (n) RETURN id(n), labels(n), properties(n)"),
            "relationships": neo4j.execute("MATCH (a)-[r]->(b) RETURN id(a), type(r), id(b), properties(r)"),
        }
    folder.mkdir()
    (folder / f"{embedded.file.name}.xz").write_bytes(lzma.compress(embedded.file.read_bytes()))
    (folder / "neo4j.json.xz").write_bytes(lzma.compress(json.dumps(dump).encode()))


if __name__ == "__main__":
    target = FORMATS / str(FORMAT_VERSION)
    if target.exists():
        sys.exit(f"Format {FORMAT_VERSION} already has its fixture.")
    with tempfile.TemporaryDirectory() as temporary:
        os.environ["GRAPHKIT_CACHE"] = f"{temporary}/cache"
        freeze(target, Path(temporary))

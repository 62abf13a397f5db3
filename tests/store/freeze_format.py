"""Keep a small store of the current format as a fixture: `python -m tests.store.freeze_format`.

Run it once, when the format version goes up, after making `fill` store the markets that need it. A fixture
that has been released is never written again.
"""

import datetime
import json
import lzma
import os
import sys
import tempfile
from pathlib import Path

import yaml

from graphkit import apply_rules, read_allocation, read_market
from graphkit.model.allocations import with_pools_by_worker
from graphkit.model.edits import MarketEdits
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.rounds import Round
from graphkit.model.ties import TieBreak
from graphkit.resources import data_folder
from graphkit.store.backend import FORMAT_VERSION
from graphkit.store.opening import open_store
from tests.store.inside import InsideEmbedded, InsideNeo4j
from tests.store.samples import (
    COUPLED,
    FALLBACK_ON_DEMAND,
    NAMED,
    RULED,
    SUPERVISED,
    TIED,
    TIED_IN_POOLS,
    WITH_FALLBACK,
    WITH_MINIMUMS,
)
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
SINCE_FORMAT_2 = {"named": NAMED, "ruled": RULED, "supervised": SUPERVISED}
CONDITIONS = MarketEdits((("Hill 1", "open", 2),), ("Al",))
SINCE_FORMAT_3 = {
    "coupled": COUPLED,
    "fallback": WITH_FALLBACK,
    "fallback on demand": FALLBACK_ON_DEMAND,
    "placed": apply_rules(MARKET, {"fixed": {"007": "Z"}, "apart": ["李", "Di"], "left_over": "spare seats"}),
    "tied": TIED,
    "tied in pools": TIED_IN_POOLS,
    "with minimums": WITH_MINIMUMS,
}
ADMITTED = {"Ada": "North", "Ben": "North", "Cy": "North"}
ROUND = Round(number=2, before={"Bo": ("Vale 1", "")})


def second_round():
    market = CONDITIONS.applied_to(RULED)
    return with_pools_by_worker(Matching.of(market, {"Bo": "Hill 1"}), {"Bo": "open"}).remembering(CONDITIONS, ROUND)


def fill(store):
    """Only markets that need the latest format are stored in it."""
    for name, market in SINCE_FORMAT_3.items():
        store.put(name, market)
        store.put_allocation(name, "published", {} if name == "placed" else ADMITTED, date="2024-03-31")
    put_a_year(store)


def put_a_year(store):
    """With all that is kept beside a market: its year, plan, warnings and caveats, and an allocation's columns."""
    folder = data_folder("examples") / "rules"
    plan = {
        "tables": [
            {"file": "schools.csv", "firm": "school", "capacity": "seats"},
            {"file": "pupils.csv", "worker": "pupil", "worker_name": "name"},
            {"file": "applications.csv", "worker": "pupil", "firm": "school", "worker_order": "rank"},
        ],
        "audit_note": "Made up.",
    }
    rules = yaml.safe_load((folder / "reserve-15.yaml").read_text()) | {"leave_out": [{"name": "Nobody"}]}
    market = read_market(folder / "district", loader=plan, rules=rules, ties="admit")
    store.put("year", market, series="town", year=2031)
    store.put_allocation("year", "offers", read_allocation(folder / "offers.csv", market))


def freeze(folder, scratch):
    embedded = InsideEmbedded(scratch / "store")
    with BackgroundNeo4j(scratch / "neo4j", small_work=True) as server:
        neo4j = InsideNeo4j(server)
        for inside in (embedded, neo4j):
            with open_store(inside.location, username="neo4j", password=server.password) as store:
                fill(store)
        dump = {
            "schema": neo4j.execute(
                "SHOW INDEXES YIELD type, createStatement WHERE type = 'RANGE' RETURN createStatement"
            ),
            "nodes": neo4j.execute("MATCH (n) RETURN id(n), labels(n), properties(n)"),
            "relationships": neo4j.execute("MATCH (a)-[r]->(b) RETURN id(a), type(r), id(b), properties(r)"),
        }
    folder.mkdir()
    for file in embedded.folder.glob("*.parquet"):
        (folder / f"{file.name}.xz").write_bytes(lzma.compress(file.read_bytes()))
    (folder / "neo4j.json.xz").write_bytes(lzma.compress(json.dumps(dump, default=tagged).encode()))


def restore(version, inside):
    folder = FORMATS / str(version)
    if isinstance(inside, InsideEmbedded):
        inside.folder.mkdir(exist_ok=True)
        for packed in folder.glob("*-*.xz"):
            (inside.folder / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))
        return
    dump = json.loads(lzma.decompress((folder / "neo4j.json.xz").read_bytes()), object_hook=untagged)
    for (rule,) in dump["schema"]:
        inside.execute(rule.replace(" FOR ", " IF NOT EXISTS FOR ", 1))
    inside.execute("UNWIND $nodes AS row CREATE (n:$(row[1])) SET n = row[2], n.was = row[0]", **dump)
    inside.execute(
        """UNWIND $relationships AS row MATCH (a {was: row[0]}), (b {was: row[2]})
        CREATE (a)-[r:$(row[1])]->(b) SET r = row[3]""",
        **dump,
    )
    inside.execute("MATCH (n) REMOVE n.was")


def tagged(value):
    """The property values that JSON lacks."""
    return {"bytes": value.hex()} if isinstance(value, bytes) else {"date": value.iso_format()}


def untagged(value):
    if list(value) == ["bytes"]:
        return bytes.fromhex(value["bytes"])
    return datetime.date.fromisoformat(value["date"]) if list(value) == ["date"] else value


if __name__ == "__main__":
    target = FORMATS / str(FORMAT_VERSION)
    if target.exists():
        sys.exit(f"Format {FORMAT_VERSION} already has its fixture.")
    with tempfile.TemporaryDirectory() as temporary:
        os.environ["GRAPHKIT_CACHE"] = f"{temporary}/cache"
        freeze(target, Path(temporary))

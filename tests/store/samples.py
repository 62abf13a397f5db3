"""Small markets for the store tests."""

import datetime
from dataclasses import fields, is_dataclass
from unittest import mock

import numpy as np
import pandas as pd

from graphkit import read_market
from graphkit.kinds.pools.kind import with_pools
from graphkit.kinds.pools.pools import Pools, Stages
from graphkit.model.details import Columns, Detail, Details, Relations
from graphkit.model.market import Market
from graphkit.model.seats import GUARANTEE, PriorityClass
from graphkit.model.text.words import Words
from graphkit.model.types import frozen
from graphkit.rulebook.applying import fallback

# Ties on both sides, entries that only one side lists, an empty list and a firm with no seats.
SCHOOLS = Market.from_dicts(
    {"Ada": ["North", "South"], "Ben": [["North", "South"], "West"], "Cy": ["South", "North"], "Di": []},
    {"North": ["Cy", ["Ada", "Ben"]], "South": ["Ada", "Di", "Cy"], "West": ["Ben"]},
    {"North": 1, "South": 2, "West": 0},
)
BIGGER_SCHOOLS = SCHOOLS.with_changes({"North": 1})

# Three stable matchings, from a chain of two rotations.
CYCLE = Market.from_dicts(
    {"a": ["X", "Y", "Z"], "b": ["Y", "Z", "X"], "c": ["Z", "X", "Y"]},
    {"X": ["b", "c", "a"], "Y": ["c", "a", "b"], "Z": ["a", "b", "c"]},
    {"X": 1, "Y": 1, "Z": 1},
)

ODD_IDS = [
    "007",
    "NULL",
    "O'Brien",
    'say "hi"',
    "back`tick",
    "back\\slash\\",
    "'}) DETACH DELETE w //",
    "$market",
    '{"a": 1}',
    "[1]",
    "two\nlines",
    "=1+1",
    "李雷",
    "مدرسة",
    "Zoë",
    "\uff5e",  # sorts before the next by code point, and after it in UTF-16
    "🏫",
    "x" * 1000,
]
ODD = Market.from_dicts(
    {name: ODD_IDS[i:] + ODD_IDS[:i] for i, name in enumerate(ODD_IDS)},
    {name: [ODD_IDS[:3], *ODD_IDS[3:]] for name in ODD_IDS},
    dict.fromkeys(ODD_IDS, 1),
)


def column(kind, *values):
    return Detail(kind, list(values), np.arange(len(values)))


NAMED = SCHOOLS.with_details(
    Details(
        workers=Columns(
            {
                "name": column("text", "Ada Byron", "Ben Łódź", "李雷", None),
                "Home district": column("text", "007", "=1+1", "007", 'O\'Neil "x"'),
                "born": column("date", *(datetime.date(2019, 2, day) for day in (1, 28, 1)), None),
                "low_income": column("boolean", True, False, None, False),
            }
        ),
        firms=Columns(
            {"name": column("text", "North Road", "South Park", None), "km": column("number", 1.5, 2.0, 0.1)}
        ),
        applications=Columns({"lottery": column("integer", 5, -3, 10**14, None, 0, 1, 2)}),
        worker_name=("name",),
        firm_name=("name",),
        order=("lottery",),
        words=Words("child", "nursery"),
    )
)

SUPERVISED = Market.from_dicts(
    {"Ada": ["Kiln", "Loom"], "Ben": ["Kiln", "Own"], "Cy": ["Loom", "Kiln"]},
    {"Own": ["Ben"]},
    {"Kiln": 2, "Loom": 1, "Own": 1},
    supervisors={"Fenn": {"capacity": 2, "firms": ["Kiln", "Loom"], "ranks": ["Cy", ["Ada", "Ben"]]}},
)


def _ruled():
    """Eve, in grade 2, is the elder sister of Bo. `Hill 1` has two pools, and guarantees Cat her place."""
    lists = Market.from_dicts(
        {"Al": ["Hill 1"], "Bo": ["Vale 1", "Hill 1"], "Cat": ["Hill 1"], "Eve": ["Hill 2"]},
        {"Hill 1": [], "Hill 2": [], "Vale 1": []},
        1,
        lottery=True,
    )
    stages = Stages(("2", "1"), *map(frozen, ([1, 1, 1, 0], [0, 0, 1], [3], [1], [1], [1])))
    # Row, pool, key and class. Rows 0 to 4 are the applications; row 7 is Bo's at Hill once Eve is placed there.
    claims = [(0, 0, 2, 1), (0, 1, 2, 1), (1, 4, 0, 1), (2, 1, 3, 1), (2, 0, 3, 1), (3, 0, 4, 1), (3, 1, 4, 1)]
    claims += [(3, 2, 0, 1), (4, 3, 0, 1), (7, 1, 0, 0), (7, 0, 0, 0)]
    row, pool, key, in_class = np.array(claims).T
    pools = Pools.of_claims(
        lists.worker_lists,
        np.array([0, 0, 0, 1, 2]),
        ["local", "open", GUARANTEE, "", ""],
        np.array([1, 0, 1, 1, 1]),
        row=row,
        pool=pool,
        key=key,
        in_class=in_class,
        classes=[PriorityClass("sibling", ("lottery",)), PriorityClass("others", ("lottery",))],
        stages=stages,
    )
    details = Details(
        workers=Columns({"lottery": column("integer", 2, 3, 4, 1), "stage": column("text", "a", "b", "c", "d")}),
        relations=Relations(
            ("elder", "younger"), frozen([3]), frozen([1]), Columns({"twin": column("boolean", False)})
        ),
        words=Words("pupil", "course"),
        rules="priority: [sibling, lottery]  # año\n",
    )
    return with_pools(lists, pools).with_details(details)


RULED = _ruled()

# Ada and Ben tie for North's last seat, so it takes all three.
TIED = Market.from_dicts(
    {"Ada": ["North", "South"], "Ben": ["North", "South"], "Cy": ["North"], "Di": ["North", "South"]},
    {"North": ["Cy", ["Ada", "Ben"], "Di"], "South": ["Ada", "Ben", "Di"]},
    {"North": 2, "South": 1},
    ties="admit",
)
TIED_IN_POOLS = Market.from_dicts(
    {"Ada": ["North"], "Ben": ["North"], "Cy": ["North"], "Di": ["North"]},
    {"North": {"local": [["Ada", "Ben"]], "open": ["Cy", "Ada", "Ben", "Di"]}},
    {"North": {"local": 1, "open": 1}},
    ties="admit",
).with_words(Words("pupil", "school"))


COUPLED = Market.from_dicts(
    {"Cy": ["North", "South"]},
    {"North": ["Ada", "Ben", "Cy"], "South": ["Ben", "Cy"]},
    {"North": 3, "South": 1},
    couples={("Ben", "Ada"): [("North", "North"), ("South", None), (None, "North")], ("Di", "Ed"): []},
)
WITH_MINIMUMS = Market.from_dicts(
    {"Ada": ["North"], "Ben": ["North"], "Cy": ["South", "North"]},
    {"South": ["Cy"]},
    {"North": 3, "South": 1},
    supervisors={"Fenn": {"capacity": 3, "firms": ["North"], "ranks": ["Ada", "Ben", "Cy"]}},
    couples={("Ada", "Ben"): [("North", "North")]},
    minimums={"North": 2},
)


def _with_fallback(most_pairs):
    """The fallback entries are built at once, or if there are more pairs than `most_pairs`, on demand."""
    pupils = pd.DataFrame({"pupil": ["Ada", "Ben", "Cy"], "choice 1": "North", "x": [0, 300, 400], "y": 0})
    schools = pd.DataFrame({"school": ["North", "South"], "seats": 1, "x": 0, "y": [400, -300]})
    rules = {
        "distance": {"east": "x", "north": "y", "unit": "km"},
        "order": {"distance": "lower"},
        "fallback": {"distance": "lower"},
    }
    with mock.patch.object(fallback, "MOST_PAIRS_BUILT_AT_ONCE", most_pairs):
        return read_market([pupils, schools], rules=rules)


WITH_FALLBACK = _with_fallback(100)
FALLBACK_ON_DEMAND = _with_fallback(0)


def everything_in(market):
    """All that a market holds, as plain values, found by walking its fields and not by asking for a fingerprint."""
    if isinstance(market, Columns):
        return [(heading, detail.value_type, repr(detail.tolist())) for heading, detail in market.items()]
    if is_dataclass(market):
        return {field.name: everything_in(getattr(market, field.name)) for field in fields(market)}
    return (market.dtype.name, market.tolist()) if isinstance(market, np.ndarray) else market

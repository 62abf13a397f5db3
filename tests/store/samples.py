"""Small markets for the store tests."""

from graphkit.model.market import Market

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

"""An allocation keeps the other columns of its table."""

import json

import pytest

from graphkit import InputError, InputWarning, Market, read_allocation, write_allocation
from graphkit.model.allocations import market_with_stated_details, resolve_allocation
from graphkit.model.details import Columns, Details
from graphkit.model.stated import column_of

WORKERS = ["Ada", "Ben", "Cy"]
TABLE = "pupil,school,Seat type,Offered under,Zone\nCy,North,LOCAL,sibling,1.10\nAda,North,Open,,1.1\nBen,,,,07\n"
CELLS = {"Seat type": ["Open", "", "LOCAL"], "Offered under": ["", "", "sibling"], "Zone": ["1.1", "07", "1.10"]}


def plain(workers=WORKERS):
    return Market.from_dicts({worker: ["North"] for worker in workers}, {"North": workers}, {"North": 2})


def pooled(workers=WORKERS):
    lists = {"North": {"local": ["Cy"], "open": workers}}
    return Market.from_dicts({worker: ["North"] for worker in workers}, lists, {"North": {"local": 1, "open": 1}})


def cells(allocation):
    return {heading: [each.texts[code] for code in each.codes] for heading, each in allocation.stated.columns.items()}


@pytest.fixture
def read(tmp_path):
    def read_text(text, market, name="offers.csv", **options):
        (tmp_path / name).write_text(text)
        return read_allocation(tmp_path / name, market, **options)

    return read_text


def test_the_other_columns_are_kept_by_worker_with_their_roles(read):
    allocation = read(TABLE, pooled())
    assert cells(allocation) == CELLS
    assert (allocation.stated.pool, allocation.stated.criterion) == ("Seat type", "Offered under")
    assert allocation.pools_by_worker() == {"Ada": "open", "Cy": "local"}


def test_they_follow_their_workers_into_another_market_and_find_its_pools(read):
    moved = resolve_allocation(pooled(["Abe", "Ada", "Cy"]), read(TABLE, plain()))
    assert cells(moved)["Zone"] == ["", "1.1", "1.10"]
    assert moved.pools_by_worker() == {"Ada": "open", "Cy": "local"}


def test_a_worker_given_by_name_has_their_pool(read):
    names = Details(workers=Columns({"name": column_of(["A. Sato", "B. Fell", "C. Haas"])}), worker_name=("name",))
    allocation = read("pupil,school,pool\nC. Haas,North,local\n", pooled().with_details(names))
    assert allocation.pools_by_worker() == {"Cy": "local"}


def test_json_keeps_them_and_a_table_only_the_places(read, tmp_path):
    for name in ("again.json", "again.csv"):
        write_allocation(read(TABLE, pooled()), tmp_path / name)
    again = read_allocation(tmp_path / "again.json", pooled())
    assert (cells(again), again.stated.pool, again.stated.criterion) == (CELLS, "Seat type", "Offered under")
    assert (tmp_path / "again.csv").read_text() == "worker,firm\nAda,North\nCy,North\n"


@pytest.mark.parametrize(
    "stated",
    [
        [],
        {"columns": ["a"], "rows": {"Ada": []}},
        {"columns": ["a"], "rows": {"Ada": [["x"]]}},
        {"columns": ["a", "a"], "rows": {}},
        {"columns": ["a"], "pool": "b", "rows": {}},
    ],
)
def test_a_damaged_record_is_refused(read, stated):
    with pytest.raises(InputError, match=r"offers\.json.*other columns is not as it was written"):
        read(json.dumps({"matching": {"Ada": "North"}, "stated": stated}), plain(), "offers.json")


def test_pools_in_our_json_become_a_column_only_if_the_market_lacks_one(read):
    def kept(pool):
        return cells(read(json.dumps({"matching": {"Cy": "North"}, "pools": {"Cy": pool}}), pooled(), "offers.json"))

    assert (kept("local"), kept("staff")) == ({}, {"Pool": ["", "", "staff"]})


def test_our_own_table_is_not_kept_again(read):
    allocation = read("Worker,Placed,Firm,Choice,Pool,Zone\nCy,True,North,1,local,east\n", pooled())
    assert (cells(allocation), allocation.pools_by_worker()) == ({}, {"Cy": "local"})


@pytest.mark.parametrize(
    ("keys", "expected"),
    [({}, {}), ({"details": "note"}, {"note": ["late", "", ""]}), ({"criterion": "why"}, {"why": ["near", "", ""]})],
)
def test_after_unpivot_only_what_the_plan_names_is_kept(read, keys, expected):
    text = "id,note,to 1,got 1,why 1,to 2,got 2,why 2\nAda,late,South,no,far,North,yes,near\n"
    steps = [{"unpivot": {"to": "to *", "got": "got *", "why": "why *"}}, {"keep": {"got": "yes"}}]
    plan = {"tables": [{"steps": steps, "worker": "id", "placed_at": "to", **keys}]}
    assert cells(read(text, plain(), loader=plan)) == expected


def test_a_second_criterion_for_one_worker_is_pointed_out(read):
    with pytest.warns(InputWarning, match="line 4: more than one criterion is given for 'Ada'"):
        allocation = read("pupil,school,criterion\nAda,North,\nAda,North,near\nAda,North,far\n", plain())
    assert cells(allocation) == {"criterion": ["near", "", ""]}


def test_a_criterion_is_one_column_of_an_allocation(read):
    with pytest.raises(InputError, match="`criterion` is one column"):
        table = {"worker": "pupil", "placed_at": "school", "criterion": ["Zone", "Offered under"]}
        read(TABLE, plain(), loader={"tables": [table]})
    with pytest.raises(InputError, match="`criterion` must also name its `placed_at`"):
        read(TABLE, plain(), loader={"tables": [{"worker": "pupil", "criterion": "Zone"}]})


def test_a_column_with_a_details_heading_is_shown_only_if_it_differs(read):
    own = Columns({"ward": column_of(["east", "west", "west"]), "sex": column_of(["F", "M", "M"])})
    allocation = read("pupil,school,ward,sex\nAda,North,west,F\n", plain().with_details(Details(workers=own)))
    details = market_with_stated_details(allocation).details.workers
    assert {heading: details[heading][0] for heading in details} == {
        "ward": "east",
        "sex": "F",
        "ward (allocation)": "west",
    }

import pytest

from graphkit.files.allocations import read_allocation
from graphkit.files.limits import read_limits
from graphkit.model.errors import InputError, InputWarning
from graphkit.model.limits import Group, Limits
from tests.files.dialects import DIALECTS
from tests.files.samples import MARKET, located

pytestmark = pytest.mark.filterwarnings("ignore:.*Windows-1252")

PLACED = {"007": "Süd", "Léa": "Süd"}  # over capacity and unacceptable, which is for an audit to say
LIMITS = Limits(
    budget=9,
    default_firm_budget=1,
    firm_budgets={"North": 2},
    seat_costs={"North": 3, "Süd": 1},
    groups=[Group("Old town", ["North", "Süd"], 5)],
)
LIMITS_TABLE = (
    "firm,firm_budget,group,group_budget,total_budget,default_firm_budget,seat_cost\n"
    "North,2,Old town,5,9,1,3\nSüd,,Old town,,,,1\n"
)


def faults(reader, path):
    with pytest.raises(InputError) as caught:
        reader(path, MARKET)
    return [fault[1:] for fault in located(caught.value)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "worker,firm\n007,Süd\nLéa,Süd\n"),
        ("a.csv", "School,Student ID,Rank\nSüd,007,\nSüd,Léa,1\n,Ada,\n"),
        (
            "a.csv",
            "Name,Choice 1,Choice 2,Assigned school\n007,North,,Süd\nLéa,Süd,North,Süd\nAda,North,Süd,NA\n",
        ),
        (
            "a.csv",
            "student,school,assignment\n007,North,Süd\nLéa,Süd,Süd\nLéa,North,Süd\nAda,Süd,Unassigned\n",
        ),
        ("a.json", '{"matching": {"007": "Süd", "Léa": "Süd"}, "optimal": "workers", "tie_break": null}'),
        ("a.json", '{"007": "Süd", "Léa": "Süd", "Ada": null}'),
        ("a.yaml", "Süd: [007, Léa]\nNorth: []\n"),
    ],
)
def test_allocation_layouts(file, both_readers, name, text):
    assert read_allocation(file(name, text), MARKET) == PLACED


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects(file, dialect):
    assert read_allocation(file("a.csv", DIALECTS[dialect]("worker,firm\n007,Süd\nLéa,Süd\n")), MARKET) == PLACED
    assert read_limits(file("l.csv", DIALECTS[dialect](LIMITS_TABLE)), MARKET) == LIMITS


def test_allocation_faults(file):
    assert read_allocation(file("a.csv", "worker,firm\n"), MARKET) == {}
    assert faults(read_allocation, file("a.csv", "worker,firm\nAda,North\nAda,Süd\nLea,North\n007,Nord\n,Süd\n")) == [
        (3, "worker 'Ada' is placed differently on line 2"),
        (
            4,
            "unknown worker 'Lea' (did you mean 'Léa'?); 1 worker here is not in the market; "
            "if they have left, pass ignore_departed=True",
        ),
        (5, "unknown firm 'Nord' (did you mean 'North'?)"),
        (6, "the worker is missing"),
    ]
    for name, text, cause in [
        ("a.csv", "Ada,North\n", "needs a worker column"),
        ("a.csv", "student,school,assigned\nAda,North,no\n", "holds yes or no"),
        ("a.json", '{"status": "optimal", "moves": {"Ada": "North"}}', "only the moves"),
    ]:
        assert cause in faults(read_allocation, file(name, text))[0][1]


def test_limits_document(file):
    text = (
        "budget: 9\ndefault-firm-budget: 1\nfirm_budgets: {North: 2}\nseat_costs: {North: 3, Süd: 1}\n"
        "groups:\n  Old town: {firms: [North, Süd], budget: 5}\n"
    )
    assert read_limits(file("l.yaml", text), MARKET) == LIMITS


def test_a_firm_may_be_in_two_groups_and_a_group_may_have_its_own_row(file):
    text = "School,District,District budget,Cost\nNorth,A,,$1200\nNorth,B,2\n,A,1\n"
    groups = [Group("A", ["North"], 1), Group("B", ["North"], 2)]
    assert read_limits(file("l.csv", text), MARKET) == Limits(seat_costs={"North": 1200}, groups=groups)


def test_no_limit_is_dropped_in_silence(file):
    with pytest.warns(InputWarning, match="'cots' is no kind of limit"):
        read_limits(file("l.csv", "firm,budget,cots\nNorth,1,2\n"), MARKET)
    with pytest.warns(InputWarning, match="line 2: group 'A' has no budget"):
        read_limits(file("l.csv", "firm,group,group_budget\nNorth,A,\n"), MARKET)
    assert faults(read_limits, file("l.csv", "firm,budget\nNorth,1\nNorth,2\nNord,1\nSüd,-1\n,4\n")) == [
        (3, "this firm budget differs from the one on line 2"),
        (4, "unknown firm 'Nord' (did you mean 'North'?)"),
        (5, "the firm budget '-1' cannot be negative"),
        (6, "this firm budget has no firm"),
    ]
    text = "budgte: 3\nseat_costs:\n  North: 1.5\n  Nord: 1\ngroups:\n  A: {firms: [North]}\n"
    assert faults(read_limits, file("l.yaml", text)) == [
        (1, "unknown key 'budgte' (did you mean 'budget'?)"),
        (3, "the seat cost '1.5' must be a whole number"),
        (4, "unknown firm 'Nord' (did you mean 'North'?)"),
        (6, "group 'A' needs just a list of firms and a budget"),
    ]


def test_keys_beside_a_matching_are_not_dropped_in_silence(file):
    with pytest.warns(InputWarning, match="line 2: 'withdrawn' is not used"):
        read_allocation(file("a.json", '{"matching": {"Ada": "North"},\n"withdrawn": ["Léa"]}'), MARKET)

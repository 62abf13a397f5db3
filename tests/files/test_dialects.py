"""The same tables as other programs and countries save them."""

import pytest

from tests.files.dialects import DIALECTS
from tests.files.samples import FIRMS, LONG, MARKET, read, refusal

pytestmark = pytest.mark.usefixtures("both_readers")


@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_table_may_have_its_own_dialect(folder, dialect):
    for name, text in LONG.items():
        assert read(folder(LONG | {name: DIALECTS[dialect](text)}))[0] == MARKET


def test_a_code_page_is_assumed_aloud(folder):
    said = read(folder(LONG | {"firms": FIRMS.encode("cp1252")}))[1]
    assert "firms.csv as Windows-1252, which gives 'Süd'; if that is wrong, pass --encoding" in said


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Северная"),
        ("shift_jis", "北高校"),
        ("mac_roman", "Lycée"),
        ("cp850", "Müller"),
        ("cp1250", "Wrocław"),
    ],
)
def test_other_code_pages_are_asked_for(folder, encoding, name):
    path = folder(LONG | {"firms": f"firm,capacity\nNorth,2\n{name},1\n".encode(encoding)})
    for table in ("worker_prefs", "firm_prefs"):
        (path / f"{table}.csv").write_text(LONG[table].replace("Süd", name), encoding="utf-8")
    assert refusal(path).startswith("firms.csv:3: this is neither UTF-8 nor Western European text")
    assert name in read(path, encoding=encoding)[0].firms


def test_one_bad_byte_does_not_change_how_the_rest_is_read(folder):
    damaged = LONG["worker_prefs"].encode() + b"Zo\xeb,North,1\n"
    assert refusal(folder(LONG | {"worker_prefs": damaged})).startswith("worker_prefs.csv:7: this line is not UTF-8")


def seats(folder, text, delimiter=";", **options):
    table = f'firm{delimiter}capacity\nNorth{delimiter}"{text}"\nSüd{delimiter}1\n'
    return read(folder(LONG | {"firms": table}), **options)[0].capacities["North"]


@pytest.mark.parametrize("text", ["1200", "1.200", "1,200", "1 200", "1'200", "1.200,00", "1,200.0", "1.2e3", "+1200"])
def test_spellings_of_a_capacity(folder, text):
    assert seats(folder, text) == 1200


def test_a_mark_that_could_be_either_is_asked_about(folder):
    table = "firm;capacity\nNorth;2.000\nSüd;1\n"
    assert refusal(folder(LONG | {"firms": table})).startswith("firms.csv:2: the capacity '2.000' could have")
    assert seats(folder, "2.000", decimal="comma") == 2000
    assert seats(folder, "2.000", decimal="point") == 2
    assert seats(folder, "2,000", delimiter=",") == 2000


def ranking(folder, column, values, **options):
    rows = "".join(f"{worker};North;1;{value}\n" for worker, value in zip("abc", values, strict=True))
    path = folder({"firms": FIRMS, "applications": f"student;school;rank;{column}\n{rows}"})
    return read(path, **options)[0].firm_ranking("North")


def test_orders(folder):
    assert ranking(folder, "score", ["1,234", "0,5", "2"]) == ("c", "a", "b")
    assert ranking(folder, "score", ["1,234", "1,500", "2,000"]) == ("c", "b", "a")
    assert ranking(folder, "score", ["1,234", "5", "2"], decimal="point") == ("a", "b", "c")
    with pytest.raises(ValueError, match="pass --decimal"):
        ranking(folder, "score", ["1,234", "5", "2"])
    assert ranking(folder, "score", ["9 %", "10%", "-3"]) == ("b", "a", "c")
    assert ranking(folder, "priority", ["10th", "2nd", "1."]) == ("c", "b", "a")
    assert ranking(folder, "score", ["0.65", "0.6500000000000001", "0.650000001"]) == ("c", ("a", "b"))
    assert ranking(folder, "lottery", [10**20 + 2, 10**20, 10**20 + 1]) == ("b", "c", "a")

"""A table is made to fit any terminal, and loses nothing."""

from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from graphkit.model.text.description import Table, cell_text, terminal_width
from graphkit.render.fitting import fitted

PHRASES = st.lists(st.text("abé学-", min_size=1, max_size=30), max_size=6).map(" ".join)
SCHOOLS = Table("", ("School", "Seats in all"), [("Hilltop Academy of the Arts (H-01)", 1200), ("Mill", None)])


@st.composite
def tables(draw):
    columns = draw(st.lists(PHRASES, min_size=1, max_size=6))
    row = st.tuples(*(st.one_of(PHRASES, st.integers(0, 10**6), st.none()) for _ in columns))
    return Table("", columns, draw(st.lists(row, min_size=1, max_size=3)))


@given(table=tables(), width=st.integers(10, 120))
def test_every_line_fits_and_no_cell_is_lost(table, width):
    header, rows = fitted(table, width)
    assert max(map(terminal_width, header + rows), default=0) <= width
    cells = [cell_text(cell) for row in table.rows for cell in row]
    assert Counter("".join(cells).replace(" ", "")) <= Counter("".join(rows))
    short_words = [word for cell in cells for word in cell.split() if terminal_width(word) <= width - 2]
    assert Counter(short_words) <= Counter(" ".join(rows).split())


def test_a_card_leaves_out_an_empty_cell():
    assert fitted(Table("", ("Identifier", "Remark"), [("A", "")]), 14) == ([], ["Identifier: A"])


def test_headings_wrap_first_then_cells_and_then_rows_become_cards():
    assert fitted(SCHOOLS, 48) == (SCHOOLS.lines()[:1], SCHOOLS.lines()[1:])
    header, rows = fitted(SCHOOLS, 42)
    assert [line.split() for line in header] == [["Seats"], ["School", "in", "all"]]
    assert rows[0] == "Hilltop Academy of the Arts (H-01)   1,200"
    assert fitted(SCHOOLS, 26)[1] == ["Hilltop Academy of   1,200", "the Arts (H-01)", "Mill                     -"]
    assert fitted(SCHOOLS, 20) == (
        [],
        [
            "School: Hilltop",
            "Academy of the Arts",
            "(H-01)",
            "  Seats in all:",
            "  1,200",
            "School: Mill",
            "  Seats in all: -",
        ],
    )

from itertools import combinations
from xml.etree import ElementTree

import pytest
from hypothesis import given
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from graphkit.drawing import theme
from graphkit.drawing.layout import layered
from graphkit.drawing.scene import Box, Group
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.partial_order import PartialOrder
from graphkit.questions.canonical.question import canonical
from graphkit.questions.distractors.question import distractors
from graphkit.questions.generate.question import generate
from graphkit.questions.rotations.question import rotation_poset
from graphkit.render.exports import write_graph
from graphkit.render.plots import plot_lines
from tests.families import irving_leather, rich_markets
from tests.render.hostile import FIRMS, HOSTILE, WORKERS
from tests.strategies import markets, rngs


def texts(path):
    return [node.text for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def pixels(path, colour):
    return int((abs(imread(path)[..., :3] - to_rgb(colour)).max(axis=2) < 0.01).sum())


@pytest.mark.parametrize("build", [rotation_poset, canonical, lambda m: distractors(m, WORKERS[0], FIRMS[1])])
@pytest.mark.filterwarnings("ignore:.*shows boxes")  # whether it does depends on the fonts installed
def test_ids_stay_text_in_svg_and_png(build, tmp_path):
    answer = build(HOSTILE.market)
    write_graph(answer, tmp_path / "graph.svg")
    assert {"</script><b>", "<!--<script>"} <= set(texts(tmp_path / "graph.svg"))
    write_graph(answer, tmp_path / "graph.png")
    assert pixels(tmp_path / "graph.png", theme.BLUE) > 1_000


def test_long_ids_and_control_characters_fit(tmp_path):
    worker, firm = "start" + "x" * 500 + "end", "bell\a\uffff"
    write_graph(canonical(Market.from_dicts({worker: [firm]}, {firm: [worker]}, {firm: 1})), tmp_path / "g.svg")
    shown = texts(tmp_path / "g.svg")
    assert r"bell\x07\uffff#1" in shown
    assert any(text.startswith("start") and text.endswith("end") and len(text) < 40 for text in shown)


def test_a_large_graph_is_a_stated_excerpt_and_a_small_one_is_not():
    market = generate("uniform", workers=200, firms=4)
    last = market.firm_ranking("f0")[-1]
    assert "Excerpt: the first 200 of 496 rotations" in rotation_poset(irving_leather(32).market).scene().caption
    assert "Excerpt: 24 of 200 workers and 16 of 192 seats" in canonical(market).scene().caption
    assert "Not drawn: " in distractors(market, last, "f0").scene().svg()
    for answer in (rotation_poset(HOSTILE.market), canonical(HOSTILE.market)):
        assert "Excerpt" not in answer.scene().caption


@given(small=markets(ties=True))
def test_any_small_market_is_drawn(small):
    market = small.market
    seats, pair = canonical(market).scene().svg(), distractors(market, "w0", "f0").scene().svg()
    assert seats.count("<rect") == len(market.workers) + market.seats
    assert seats.count("<path") == len(canonical(market).to_networkx().edges)
    assert ">w0</text>" in pair
    poset = rotation_poset(market)
    assert poset.scene().svg().count("<rect") == len(poset.rotations)


@given(rng=rngs)
def test_a_layout_has_no_overlaps_and_every_edge_runs_down(rng):
    size = rng.randint(1, 14)
    order = PartialOrder(size, [pair for pair in combinations(range(size), 2) if rng.random() < 0.2])
    sizes = [(rng.randint(40, 120), rng.randint(20, 80)) for _ in range(size)]
    layout = layered(order, sizes, rise=30, row_width=300)
    boxes = {n: (x, y, x + sizes[n][0], y + sizes[n][1]) for n, (x, y) in layout.corners.items()}
    assert len(boxes) == size
    for a, b in combinations(boxes.values(), 2):
        assert a[2] < b[0] or b[2] < a[0] or a[3] < b[1] or b[3] < a[1]
    for (earlier, later), points in layout.routes.items():
        assert (points[0][1], points[-1][1]) == pytest.approx((boxes[earlier][3], boxes[later][1]))
        for x, y in points:
            assert -0.01 <= x <= layout.width + 0.01
            assert not any(b[0] < x < b[2] and b[1] + 0.01 < y < b[3] - 0.01 for b in boxes.values())
    assert set(layout.routes) == set(order.pairs)


def test_plots_keep_text_and_show_series_that_coincide(tmp_path):
    line = [(x, x // 2) for x in range(60)]
    options = {
        "title": "$\\nonsense{$",
        "x_label": "Seats",
        "y_label": "Load",
        "marks": {"now": 3, "peak": 3},
    }
    for name in ("plot.svg", "plot.png"):
        plot_lines(tmp_path / name, series={"_first": line, "$second$": line}, **options)
    assert {"$\\nonsense{$", "_first", "$second$", "now, peak"} <= set(texts(tmp_path / "plot.svg"))
    assert all(pixels(tmp_path / "plot.png", colour) > 1_000 for colour in theme.SERIES[:2])
    with pytest.raises(InputError, match="must end in"):
        plot_lines(tmp_path / "plot.txt", series={}, **options)


def test_the_lattice_shows_each_matching_and_labels_each_edge(tmp_path):
    poset = rotation_poset(irving_leather(4).market)
    write_graph(poset.lattice(), tmp_path / "lattice.svg")
    shown = texts(tmp_path / "lattice.svg")
    for number, matching in enumerate(poset.matchings(), 1):
        assert shown[shown.index(f"M{number}") + 1 :][:4] == list(matching.values())
    labels = [int(text[1:]) for text in shown if text.startswith("\N{GREEK SMALL LETTER RHO}")]
    assert labels == [rotation for _, _, rotation in poset.lattice().to_networkx().edges(data="rotation")]


@given(small=rich_markets)
def test_any_small_lattice_is_drawn_with_no_matching_over_another(small):
    lattice = rotation_poset(small.market).lattice()
    boxes = [shape for shape in lattice.scene().shapes if isinstance(shape, Group) and isinstance(shape.shapes[0], Box)]
    assert len(boxes) == lattice.size
    for one, other in combinations(boxes, 2):
        assert one.offset[1] != other.offset[1] or abs(one.offset[0] - other.offset[0]) > one.shapes[0].width


def test_a_bare_drawing_has_the_shapes_alone(tmp_path):
    poset = rotation_poset(irving_leather(4).market)
    write_graph(poset, tmp_path / "framed.svg")
    write_graph(poset, tmp_path / "bare.svg", bare=True)
    framed, bare = texts(tmp_path / "framed.svg"), texts(tmp_path / "bare.svg")
    assert (framed[0], bare[0]) == ("Rotation poset", "Rotation 1")
    assert framed[-len(bare) :] == bare


def test_a_pdf_has_real_fonts_and_is_the_same_each_time(tmp_path):
    lattice = rotation_poset(irving_leather(2).market).lattice()
    for name in ("one.pdf", "other.pdf"):
        write_graph(lattice, tmp_path / name, bare=True)
    written = (tmp_path / "one.pdf").read_bytes()
    assert written == (tmp_path / "other.pdf").read_bytes()
    assert written.startswith(b"%PDF")
    assert (b"/CIDFontType2" in written, b"/Type3" in written, b"/CreationDate" in written) == (True, False, False)

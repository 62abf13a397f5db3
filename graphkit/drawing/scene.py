"""A drawing as plain shapes, in pixels from the top left, so that SVG, PDF and PNG show the same picture."""

import html
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import pairwise
from typing import Any, Literal, TypeAlias

from graphkit.atomic import replacing
from graphkit.drawing import theme
from graphkit.drawing.figures import picture_format, saved_figure
from graphkit.model.text.description import printable

Point: TypeAlias = tuple[float, float]
_FONTS = "system-ui, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif"
_PIXELS_PER_INCH = 72  # so that a pixel is one of Matplotlib's points
_MOST_PNG_PIXELS = 16_000_000
_MARGIN = 28
_BARE_MARGIN = 4
_BARE_PNG_SCALE = 300 / _PIXELS_PER_INCH  # what journals ask for


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    fill: str = theme.PAPER
    stroke: str = theme.LINE
    radius: float = 7


@dataclass(frozen=True)
class Text:
    x: float
    y: float
    """The baseline."""
    text: str
    size: float = 12
    colour: str = theme.INK
    bold: bool = False
    anchor: Literal["start", "middle", "end"] = "start"


@dataclass(frozen=True)
class Line:
    """A smooth line that passes each of its points upright, or level. A `straight` one does not bend."""

    points: Sequence[Point]
    colour: str = theme.LINE
    width: float = 1.2
    upright: bool = True
    dashed: bool = False
    straight: bool = False

    def curves(self) -> Iterator[tuple[Point, Point, Point]]:
        """The two control points and the end of each cubic piece."""
        for (x0, y0), (x1, y1) in pairwise(self.points):
            x, y = (x0 + x1) / 2, (y0 + y1) / 2
            if self.straight:
                yield (x0, y0), (x1, y1), (x1, y1)
            elif self.upright:
                yield (x0, y), (x1, y), (x1, y1)
            else:
                yield (x, y0), (x, y1), (x1, y1)


@dataclass(frozen=True)
class Arrowhead:
    """It points down."""

    x: float
    y: float

    @property
    def corners(self) -> list[Point]:
        return [(self.x, self.y), (self.x - 3.5, self.y - 7), (self.x + 3.5, self.y - 7)]


@dataclass(frozen=True)
class Group:
    """Shapes moved together. In SVG the group carries `attributes`, and `title` as its tooltip."""

    shapes: Sequence["Shape"]
    offset: Point = (0, 0)
    attributes: Mapping[str, object] = field(default_factory=dict)
    title: str = ""


Shape: TypeAlias = Box | Text | Line | Arrowhead | Group


@dataclass(frozen=True)
class Scene:
    width: float
    height: float
    shapes: Sequence[Shape]
    title: str
    caption: str
    """How to read it, and what was left out."""

    def svg(self) -> str:
        """The shapes alone, for a page that has its own heading and caption."""
        width, height = f"{self.width + 4:.0f}", f"{self.height + 4:.0f}"
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="-2 -2 {width} {height}" font-family="{_FONTS}" role="group" '
            f'aria-label="{_xml(self.title)}">\n{"".join(map(_svg, self.shapes))}</svg>\n'
        )

    def notebook_figure(self) -> str:
        """HTML, on its own paper so that it reads in a dark notebook too."""
        style = f"background:{theme.PAPER};color:{theme.MUTED};padding:12px;margin:0;overflow:auto"
        return f'<figure style="{style}">{self.svg()}<figcaption>{html.escape(self.caption)}</figcaption></figure>'

    def write(self, path: str | os.PathLike[str], *, bare: bool = False) -> None:
        """Write it as SVG, PDF or PNG by the suffix, under its title and caption unless it is `bare`."""
        page = self._bare() if bare else self._framed()
        if picture_format(path) == "svg":
            with replacing(path) as scratch:
                scratch.write_text(page.svg(), encoding="utf-8")
            return
        scale = min(_BARE_PNG_SCALE if bare else 2, (_MOST_PNG_PIXELS / (page.width * page.height)) ** 0.5)
        inches = (page.width / _PIXELS_PER_INCH, page.height / _PIXELS_PER_INCH)
        with saved_figure(path, inches, dpi=_PIXELS_PER_INCH * scale) as figure:
            axes = figure.add_axes((0, 0, 1, 1), xlim=(0, page.width), ylim=(page.height, 0))
            axes.set_axis_off()
            _paint(axes, page.shapes, 0, 0)

    def _bare(self) -> "Scene":
        width, height = self.width + 2 * _BARE_MARGIN, self.height + 2 * _BARE_MARGIN
        paper = Box(-2, -2, width + 4, height + 4, theme.PAPER, "none", 0)
        return Scene(width, height, [paper, Group(self.shapes, (_BARE_MARGIN, _BARE_MARGIN))], self.title, "")

    def _framed(self) -> "Scene":
        inner = max(self.width, 560)
        heading: list[Shape] = []
        y = _MARGIN - 8.0
        for words, size, colour, bold in (
            (self.title, 16, theme.INK, True),
            (self.caption, 12, theme.MUTED, False),
        ):
            for line in wrapped(words, min(inner, 820), size, bold):
                y += size + 6
                heading.append(Text(_MARGIN, y, line, size, colour, bold))
            y += 4
        width, height = inner + 2 * _MARGIN, y + 20 + self.height + _MARGIN
        paper = Box(-2, -2, width + 4, height + 4, theme.PAPER, "none", 0)
        body = Group(self.shapes, ((width - self.width) / 2, y + 20))
        return Scene(width, height, [paper, *heading, body], self.title, "")


def legible(text: str) -> str:
    """Spell out control characters, and the two others that XML forbids."""
    return re.sub("[\ufffe\uffff]", lambda match: ascii(match[0])[1:-1], printable(text))


def text_width(text: str, size: float = 12, bold: bool = False) -> float:
    """An estimate for DejaVu Sans, which is wider than most fonts that a viewer may use instead."""
    return sum(map(_ems, legible(text))) * size * (1.13 if bold else 1)


def shortened(text: str, width: float, size: float = 12, bold: bool = False) -> str:
    """Cut the middle out of a text that is too wide: codes often differ only at one end."""
    shown, kept = text, min(len(text) // 2, int(width / size * 2))
    while kept > 1 and text_width(shown, size, bold) > width:
        kept -= 1
        shown = f"{text[:kept]}…{text[-kept:]}"
    return shown


def wrapped(text: str, width: float, size: float = 12, bold: bool = False) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and text_width(f"{lines[-1]} {word}", size, bold) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(shortened(word, width, size, bold))
    return lines


def _ems(character: str) -> float:
    if character in " .,:;'|!iljI":
        return 0.31
    if character in "ftr()-/":
        return 0.4
    if character in "mwMW@%#&…→" or unicodedata.east_asian_width(character) in "WF":
        return 0.97
    return 0.72 if character.isupper() else 0.63


def _xml(text: object) -> str:
    return escape(legible(str(text)))


def _svg(shape: Shape) -> str:
    def points(*given: Point) -> str:
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in given)

    match shape:
        case Box(x, y, width, height, fill, stroke, radius):
            place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" rx="{radius:g}"'
            return f'<rect {place} fill="{fill}" stroke="{stroke}"/>\n'
        case Text(x, y, text, size, colour, bold, anchor):
            look = ' font-weight="600"' * bold + f' text-anchor="{anchor}"' * (anchor != "start")
            place = f'x="{x:.1f}" y="{y:.1f}"'
            return f'<text {place} font-size="{size:g}" fill="{colour}"{look}>{_xml(text)}</text>\n'
        case Line((start, *_), colour, width, _, dashed):
            route = f"M{points(start)}" + "".join(f"C{points(*curve)}" for curve in shape.curves())
            dashes = ' stroke-dasharray="5 4"' * dashed
            return f'<path d="{route}" fill="none" stroke="{colour}" stroke-width="{width:g}"{dashes}/>\n'
        case Arrowhead():
            return f'<polygon points="{points(*shape.corners)}" fill="{theme.LINE}"/>\n'
        case Group(shapes, offset, attributes, title):
            named = "".join(f' {name}="{_xml(value)}"' for name, value in attributes.items())
            moved = f' transform="translate({points(offset)})"' if any(offset) else ""
            tooltip = f"<title>{_xml(title)}</title>" if title else ""
            return f"<g{moved}{named}>{tooltip}{''.join(map(_svg, shapes))}</g>\n"
    raise AssertionError(shape)


def _paint(axes: Any, shapes: Sequence[Shape], left: float, top: float) -> None:
    from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
    from matplotlib.path import Path
    from matplotlib.transforms import Affine2D

    common = {"transform": Affine2D().translate(left, top) + axes.transData, "zorder": 1}
    for shape in shapes:
        match shape:
            case Box(x, y, width, height, fill, stroke, radius):
                corners = f"round,pad=0,rounding_size={radius}"
                axes.add_artist(FancyBboxPatch((x, y), width, height, corners, fc=fill, ec=stroke, **common))
            case Text(x, y, text, size, colour, bold, anchor):
                side = {"start": "left", "middle": "center", "end": "right"}[anchor]
                weight = "bold" if bold else "normal"
                axes.text(x, y, legible(text), size=size, color=colour, weight=weight, ha=side, **common)
            case Line(points, colour, width, _, dashed):
                vertices = [points[0], *(point for curve in shape.curves() for point in curve)]
                route = Path(vertices, [Path.MOVETO] + [Path.CURVE4] * (len(vertices) - 1))
                dashes = (0, (5 / width, 4 / width)) if dashed else "-"
                axes.add_artist(PathPatch(route, fill=False, ec=colour, lw=width, ls=dashes, **common))
            case Arrowhead():
                axes.add_artist(Polygon(shape.corners, fc=theme.LINE, ec="none", **common))
            case Group(inner, (x, y)):
                _paint(axes, inner, left + x, top + y)

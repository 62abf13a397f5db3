"""Line plots, as SVG, PDF or PNG."""

import os
import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from math import ceil, nan
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from graphkit.drawing import theme
from graphkit.drawing.figures import saved_figure
from graphkit.drawing.scene import legible
from graphkit.model.types import FrozenMap

if TYPE_CHECKING:
    from graphkit.questions.compare.years.trends import Trend, TrendPoint

Series: TypeAlias = Mapping[str, Sequence[tuple[float, float]]]

_MOST_MARKED_POINTS = 40
_MOST_YEARS_NAMED = 7
_ROUND_STEPS = (1, 2, 5, 10)
_DASHES = ("-", (0, (3, 2)), (0, (1, 1.6)), (0, (5, 2, 1, 2)))
_NO_MARKS: Mapping[str, float] = FrozenMap()


class Panel(NamedTuple):
    """Named series of (x, y) that share a vertical axis."""

    y_label: str
    series: Series
    as_steps: bool = False
    """Whether each series holds its value until its next point."""


def plot_lines(
    path: str | os.PathLike[str],
    *,
    title: str,
    x_label: str,
    y_label: str,
    series: Series,
    marks: Mapping[str, float] = _NO_MARKS,
    as_steps: bool = False,
) -> None:
    """Plot named series of (x, y) over whole numbers x. `marks` are labelled vertical lines."""
    plot_panels(path, title=title, x_label=x_label, panels=[Panel(y_label, series, as_steps)], marks=marks)


def plot_panels(
    path: str | os.PathLike[str],
    *,
    title: str,
    x_label: str,
    panels: Sequence[Panel],
    marks: Mapping[str, float] = _NO_MARKS,
) -> None:
    """Plot panels one above another, over the same whole numbers x. An empty title is left out."""
    with saved_figure(path, (7.5, 3.2 + 1.2 * len(panels)), dpi=160 if title else 300) as figure:
        figure.set_layout_engine("constrained", w_pad=0.15, h_pad=0.1)
        if title:
            figure.suptitle(textwrap.fill(legible(title), 70), x=0.02, ha="left", fontsize=12, fontweight="bold")
        column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, (y_label, series, as_steps) in zip(column, panels, strict=True):
            lines = _draw_series(axes, series, as_steps)
            _draw_marks(axes, marks, named=axes is column[0])
            axes.set(ylabel=legible(y_label), axisbelow=True)
            _set_ticks(axes, series)
            names_shown = [legible(name) for name in series]
            if len(lines) > 1 and len(panels) == 1:
                figure.legend(lines, names_shown, loc="outside lower center", ncols=3, handlelength=3.5)
            elif len(lines) > 1:
                axes.legend(lines, names_shown, loc="center left", bbox_to_anchor=(1, 0.5), handlelength=3)
        column[-1].set_xlabel(legible(x_label))
        figure.align_ylabels(column)


def plot_trends(path: str | os.PathLike[str], *, title: str, labels: Sequence[str], trends: Sequence["Trend"]) -> None:
    """Plot each trend below the last, over the years that have these labels. An empty title is left out."""
    with saved_figure(path, (7.5, 0.8 + 2.3 * len(trends)), dpi=160) as figure:
        figure.set_layout_engine("constrained", w_pad=0.15, h_pad=0.12)
        if title:
            figure.suptitle(textwrap.fill(legible(title), 64), x=0.02, ha="left", fontsize=12, fontweight="bold")
        for axes, trend in zip(figure.subplots(len(trends), squeeze=False).flat, trends, strict=True):
            _draw_trend(axes, trend)
            named = range(0, len(labels), ceil(len(labels) / _MOST_YEARS_NAMED))
            axes.set_xticks(named, [textwrap.fill(legible(labels[at]), 50 // len(named)) for at in named])
            axes.set_xlim(-0.3, len(labels) - 0.7)


def _draw_trend(axes: Any, trend: "Trend") -> None:
    series = {name: _with_gaps(points) for name, points in trend.lines.items()}
    lines, names = _draw_series(axes, series), list(series)
    if wrong := [point for points in trend.lines.values() for point in points if point.is_wrong]:
        at, values = [point.at for point in wrong], [point.value for point in wrong]
        lines += axes.plot(at, values, "x", color=theme.INK, markersize=13, markeredgewidth=2)
        names.append("By a wrong admission")
    axes.set_title(legible(trend.title), loc="left", fontsize=10, fontweight="bold")
    axes.legend(lines, [textwrap.fill(legible(name), 22) for name in names], loc="upper left", bbox_to_anchor=(1, 1))
    axes.set_axisbelow(True)
    axes.margins(y=0.12)
    _set_ticks(axes, {name: [(point.at, point.value) for point in points] for name, points in trend.lines.items()})
    if trend.from_zero:
        top = max(axes.get_ylim()[1] * 1.05, 1)
        axes.set_ylim(-0.05 * top, top)
    else:  # A score or a lottery number is no quantity, so it gets no commas.
        axes.yaxis.set_major_formatter("{x:.12g}")


def _with_gaps(points: Sequence["TrendPoint"]) -> list[tuple[float, float]]:
    """Matplotlib breaks a line at a point that is not a number."""
    drawn: list[tuple[float, float]] = []
    for point in points:
        if not point.is_joined:
            drawn.append((point.at, nan))
        drawn.append((point.at, point.value))
    return drawn


def _draw_series(axes: Any, series: Series, as_steps: bool = False) -> list[Any]:
    """Returns a line for each series, for the legend."""
    lines = []
    looks = zip(series.values(), cycle(theme.SERIES), cycle(_DASHES), cycle("osD^"))
    for layer, (points, colour, dashes, marker) in enumerate(looks):
        # Later series are thinner and broken, so that one lying on another hides nothing.
        lines += axes.plot(
            [x for x, _ in points],
            [y for _, y in points],
            color=colour,
            linestyle=dashes,
            drawstyle="steps-post" if as_steps else "default",
            linewidth=1.6 if layer else 2.6,
            marker=marker if len(points) <= _MOST_MARKED_POINTS else "",
            markersize=3.5 if layer else 8,
            markerfacecolor=colour if layer else theme.PAPER,
            markeredgewidth=1.5,
        )
    return lines


def _draw_marks(axes: Any, marks: Mapping[str, float], *, named: bool) -> None:
    for row, x in enumerate(sorted(set(marks.values()))):
        axes.axvline(x, color=theme.LINE, linewidth=1, linestyle=(0, (4, 3)), zorder=1)
        if not named:
            continue
        names = ", ".join(legible(name) for name in marks if marks[name] == x)
        # Neighbours alternate between two heights, in case they stand close.
        offset, above = (0, 4 + 12 * (row % 2)), ("data", "axes fraction")
        axes.annotate(names, (x, 1), offset, above, "offset points", ha="center", color=theme.MUTED, size=9)


def _set_ticks(axes: Any, series: Series) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.grid(axis="y")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=_ROUND_STEPS))
    if all(y % 1 == 0 for points in series.values() for _, y in points):
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=_ROUND_STEPS))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.12g}")

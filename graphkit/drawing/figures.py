"""Make and save Matplotlib figures without touching the user's own settings or backend."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from graphkit.atomic import replacing
from graphkit.drawing import theme
from graphkit.model.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".svg", ".pdf", ".png")
_WITHOUT_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}  # so that a figure is the same each time
_FALLBACK_FONTS = ("Noto Sans CJK SC", "PingFang SC", "Microsoft YaHei", "Arial Unicode MS")
_STYLE = {
    "text.parse_math": False,  # users' text stays text
    "text.color": theme.INK,
    "font.size": 10,
    "pdf.fonttype": 42,  # TrueType, since publishers refuse Matplotlib's default of Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "graphkit",
    "axes.edgecolor": theme.LINE,
    "axes.labelcolor": theme.MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": theme.RULE,
    "xtick.color": theme.MUTED,
    "ytick.color": theme.MUTED,
    "legend.frameon": False,
}


def picture_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in PICTURE_SUFFIXES:
        raise InputError(f"{path}: a picture's name must end in .svg, .pdf or .png")
    return suffix[1:]


@contextmanager
def saved_figure(path: str | os.PathLike[str], inches: tuple[float, float], dpi: float) -> Iterator[Figure]:
    """Yield an empty figure, and write it to `path` if the block succeeds."""
    kind = picture_format(path)
    from matplotlib import font_manager, style
    from matplotlib.figure import Figure

    installed = set(font_manager.get_font_names())
    fonts = {"font.family": ["DejaVu Sans", *(f for f in _FALLBACK_FONTS if f in installed), "sans-serif"]}
    with style.context(["default", _STYLE, fonts]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = Figure(figsize=inches, dpi=dpi)
        yield figure
        with replacing(path) as scratch:
            figure.savefig(scratch, format=kind, metadata=_WITHOUT_DATE.get(kind))
    # Matplotlib warns once a letter, which would bury the answer. An SVG uses its viewer's fonts.
    if kind != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        warnings.warn(f"{path} shows boxes for letters that no installed font has; an .svg keeps them", stacklevel=1)

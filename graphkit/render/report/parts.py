"""What a page is made of. The template knows these, and nothing of any question."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from graphkit.model.text.description import Cell, Note, Table
from graphkit.render.report.charts import Bars, Lines, Scatter

MOST_ROWS = 2_000


@dataclass(frozen=True)
class Listing:
    id: str
    table: Table
    help: str = ""
    as_cards: bool = True
    """On a phone. Columns that narrow would break ids."""
    public: bool = False
    """Whether a public page may hold it: no row is about one worker, or about a small group of them."""


@dataclass(frozen=True)
class Chart:
    id: str
    title: str
    help: str
    drawn: Bars | Lines | Scatter


@dataclass(frozen=True)
class Charts:
    """Side by side where there is room."""

    charts: Sequence[Chart]


@dataclass(frozen=True)
class Figures:
    values: Mapping[str, str]


@dataclass(frozen=True)
class Widget:
    """A template of its own in `assets`, and the facts that it needs."""

    template: str
    facts: Mapping[str, Any]
    public: bool = False
    """As for a `Listing`."""


Part: TypeAlias = str | Note | Listing | Charts | Figures | Widget


@dataclass(frozen=True)
class Section:
    id: str
    tab: str
    title: str
    verdict: str
    parts: Sequence[Part] = field(default_factory=list)
    adverse: bool = False


def listing(
    id: str,
    title: str,
    columns: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    total: int,
    rest: str,
    help: str = "",
    *,
    public: bool = False,
) -> Listing:
    """`rest` is the command that gives the rows that do not fit."""
    whole = f"graphkit {rest} --output FILE.xlsx writes them all"
    return Listing(id, Table.cut(title, columns, rows, total, shown=MOST_ROWS, rest=whole), help, public=public)


def share(part: int, whole: int) -> str:
    """Never rounded to 0% or 100%, which would say nobody or everybody."""
    if part in (0, whole):
        return "100%" if part else "0%"
    return f"{min(max(100 * part / whole, 0.1), 99.9):.1f}%"

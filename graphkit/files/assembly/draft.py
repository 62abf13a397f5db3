"""What a layout holds, as rows of ids that have not been checked against one another."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.details import DetailTable
from graphkit.files.formats.columns import Column
from graphkit.files.formats.numbers import Keys
from graphkit.model.details import NO_DETAILS, Details
from graphkit.textfiles.place import Place


@dataclass(frozen=True, eq=False)
class Entries:
    """One side's lists, a row for each entry."""

    place: Place
    owner: Column
    partner: Column
    key: Keys
    repeats: Literal["fault", "fault if they differ", "keep first"] = "fault"
    pool: Column | None = None
    """In the firms' lists, the entry's pool, or a blank for all. In the workers', the order of the pools to try."""
    are_comparable: bool = False
    """Whether keys mean the same from list to list, as scores do and ranks do not."""

    def take(self, rows: NDArray[Any]) -> "Entries":
        return replace(
            self,
            place=self.place.through(rows),
            owner=self.owner.take(rows),
            partner=self.partner.take(rows),
            key=self.key[rows],
            pool=None if self.pool is None else self.pool.take(rows),
        )


@dataclass(frozen=True, eq=False)
class CommonOrder:
    """A key for each worker, shared by all firms."""

    place: Place
    worker: Column
    key: Keys


@dataclass(frozen=True, eq=False)
class PoolOrders:
    """A row for each worker and firm where the worker says which pools to try, and in what order."""

    place: Place
    worker: Column
    firm: Column
    names: list[list[str]]


@dataclass(frozen=True, eq=False)
class PoolRows:
    """A row for each pool, in each firm's order. A firm without pools has no row, or one with a blank name."""

    firm: Column
    name: Column
    seats: NDArray[np.int64]
    """-1 where the files give none."""
    orders: PoolOrders | None = None


@dataclass(frozen=True, eq=False)
class SupervisorRows:
    ids: list[str]
    capacity: NDArray[np.int64]
    place: Place
    firm: Column
    supervisor: Column
    """By row of `place`, as is `firm`. A firm has one row."""
    entries: Entries | None = None


@dataclass(frozen=True, eq=False)
class MinimumRows:
    """A firm may have several rows, if they agree. A blank is no minimum."""

    place: Place
    firm: Column
    written: Column


@dataclass(frozen=True, eq=False)
class CoupleRows:
    """A row for each entry of a couple's list. A couple with an empty list has one row that places neither."""

    place: Place
    members: tuple[Column, Column]
    firms: tuple[Column, Column]
    """Blank for a member who is unplaced."""
    key: Keys


@dataclass(eq=False)
class Draft:
    source: str
    firms: list[str]
    capacity: NDArray[np.int64]
    """-1 where the files give none."""
    worker_entries: Entries
    firm_entries: Entries | None
    workers: list[str] = field(default_factory=list)
    """Besides the owners of `worker_entries`."""
    names_every_worker: bool = True
    """If not, a worker that only firms mention has an empty list."""
    expects_more_firms: bool = False
    """Whether `firms` are just those that handed in a list, so that the workers may well name many others."""
    common_order: CommonOrder | None = None
    """Breaks the ties of `firm_entries`, or stands in for them."""
    pools: PoolRows | None = None
    supervisors: SupervisorRows | None = None
    minimums: MinimumRows | None = None
    couples: CoupleRows | None = None
    ranked_firms: list[str] = field(default_factory=list)
    """Those whose pools' or supervisor's lists stand even if they are empty, so that no lottery fills them."""
    details: Details = NO_DETAILS
    """Its columns and relations are filled in from the two below."""
    detail_tables: list[DetailTable] = field(default_factory=list)
    relations: Mapping[str, Column] | None = None
    """Two columns of workers, then any others."""

"""Nodes and relationships as a kind gives them to the stores."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.details import Detail
from graphkit.model.lists import Lists
from graphkit.model.types import FrozenMap

Properties: TypeAlias = Mapping[str, NDArray[Any] | Detail]
"""By name, a value for each row: numbers or truth values in an array, and anything else as a detail."""


class NodeTable(NamedTuple):
    """Under the label `Worker` or `Firm`, it gives more properties to the nodes that every market has."""

    label: str
    properties: Properties


class EdgeTable(NamedTuple):
    """Each end is a position among the market's nodes of that label."""

    source_label: str
    type: str
    target_label: str
    source: NDArray[Any]
    target: NDArray[Any]
    properties: Properties = FrozenMap()

    @classmethod
    def of_lists(cls, owner_label: str, partner_label: str, lists: Lists) -> "EdgeTable":
        return cls(owner_label, "RANKS", partner_label, lists.owners(), lists.partner, {"rank": lists.rank})


def texts(values: Sequence[str | None], codes: NDArray[Any] | None = None) -> Detail:
    """A property of text. Row `i` has `values[codes[i]]`, or without codes `values[i]`."""
    return Detail("text", values, np.arange(len(values), dtype=np.int32) if codes is None else codes)

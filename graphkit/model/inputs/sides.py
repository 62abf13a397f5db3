"""The checked ids, capacities and lists from which a market is made."""

from typing import NamedTuple

from graphkit.model.lists import Lists
from graphkit.model.types import Ints


class Sides(NamedTuple):
    """The first fields of a `Market`, in their order."""

    workers: tuple[str, ...]
    firms: tuple[str, ...]
    capacity: Ints
    worker_lists: Lists
    firm_lists: Lists

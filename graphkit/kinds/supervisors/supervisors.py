"""Supervisors, each with one list and one capacity across several firms (projects)."""

from dataclasses import dataclass

import numpy as np

from graphkit.model.lists import Lists, sort_with_order
from graphkit.model.seats import Quotas
from graphkit.model.types import NOBODY, Ints, frozen


@dataclass(frozen=True, eq=False)
class Supervisors(Quotas):
    """Each supervisor is a quota."""

    def firm_lists(self, worker_lists: Lists, own_lists: Lists) -> Lists:
        """A supervised firm lists its applicants as its supervisor does."""
        worker, firm = worker_lists.owners(), worker_lists.partner
        entry = self.entries(worker, firm)
        listed, own = entry != NOBODY, (self.of_firm == NOBODY)[own_lists.owners()]
        return Lists.from_rows(
            len(self.of_firm),
            np.concatenate((firm[listed], own_lists.owners()[own])),
            np.concatenate((worker[listed], own_lists.partner[own])),
            np.concatenate((self.lists.rank[entry[listed]], own_lists.rank[own])),
        )

    def entries(self, worker: Ints, firm: Ints) -> Ints:
        """For each pair, the worker's entry on the list of the firm's supervisor, or NOBODY."""
        if not len(self.lists.partner):
            return frozen(np.full(len(worker), NOBODY))
        # A worker and a supervisor make one number. The 1 that is added gives NOBODY a number that is on no list.
        stride = np.int64(len(self.ids) + 1)
        listed, at = sort_with_order(self.lists.partner * stride + self.lists.owners() + 1)
        asked = worker * stride + self.of_firm[firm] + 1
        nearest = np.minimum(np.searchsorted(listed, asked), len(listed) - 1)
        return frozen(np.where(listed[nearest] == asked, at[nearest], NOBODY))

"""Supervisors as the holders of lists."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.draft import Draft, Entries, SupervisorRows
from graphkit.files.assembly.holders import Holders
from graphkit.files.assembly.lookup import Ids
from graphkit.files.reading import Reading
from graphkit.kinds.supervisors.building import SupervisorBuilder
from graphkit.kinds.supervisors.kind import with_supervisors
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.types import NOBODY, Ints


class SupervisorHolders(Holders):
    """The firms come first among the holders, and then the supervisors."""

    def __init__(self, firms: Ids, reading: Reading, draft: Draft, seats: NDArray[Any]) -> None:
        super().__init__(firms, reading)
        assert draft.supervisors is not None
        rows: SupervisorRows = draft.supervisors
        self._builder = SupervisorBuilder(len(firms.ids), rows.ids)
        self._ids, self._own = Ids("supervisor", self._builder.ids), rows.entries
        self._capacity = rows.capacity[np.argsort(self._ids.positions(rows.ids))]
        self.count = len(firms.ids) + len(rows.ids)
        self._assign(rows)
        self._of_firm = np.append(self._builder.of_firm, NOBODY)
        """The last entry is for a firm that is unknown."""
        if draft.firm_entries is not None and rows.entries is None:
            # A capacity that the firms' seats cannot reach decides nothing, so those firms keep their own lists.
            offered = np.bincount(self._of_firm[:-1] + 1, seats, len(rows.ids) + 1)[1:]
            self._of_firm[np.append(offered <= self._capacity, False)[self._of_firm]] = NOBODY

    def _assign(self, rows: SupervisorRows) -> None:
        firm = self.firms.resolve(self.reading, rows.place, rows.firm)
        supervisor = self._ids.resolve(self.reading, rows.place, rows.supervisor)
        earlier, noun = {}, self.reading.noun("firm")
        for row in np.flatnonzero((firm != NOBODY) & (supervisor != NOBODY)).tolist():
            if other := self._builder.assign(int(firm[row]), int(supervisor[row])):
                earlier[row] = other
        self.reading.reject(
            rows.place,
            list(earlier),
            lambda row: f"{noun} {rows.firm[row]!r:.200} is already under {earlier[row]!r:.200}",
        )

    def of_entries(self, entries: Entries) -> tuple[Entries, Ints]:
        first = len(self.firms.ids)
        if entries is self._own:
            supervisor = self._ids.resolve(self.reading, entries.place, entries.owner)
            return entries, np.where(supervisor == NOBODY, NOBODY, supervisor + first)
        firm = super().of_entries(entries)[1]
        holder, is_supervised = self._holder(firm), self._of_firm[firm] != NOBODY
        if self._own is not None:
            self.reading.warn_rows(
                entries.place,
                np.flatnonzero(is_supervised),
                lambda row: f"the list of {entries.owner[row]!r:.200} is not used, since its supervisor's decides",
            )
            kept = np.flatnonzero(~is_supervised)
        else:
            kept = self._merged(entries, holder, is_supervised)
        return entries.take(kept), holder[kept]

    def _merged(self, entries: Entries, holder: Ints, is_supervised: NDArray[np.bool_]) -> NDArray[np.intp]:
        """The lists of one supervisor's firms stand for the supervisor's, if they agree."""
        pairs = holder * np.int64(len(entries.partner.values)) + entries.partner.codes
        _, first, of_row, times = np.unique(pairs, return_index=True, return_inverse=True, return_counts=True)
        differs = entries.key != entries.key[first[of_row]]
        if not entries.are_comparable:
            firms = np.bincount(self._holder(np.arange(len(self.firms.ids), dtype=np.int32)), minlength=self.count)
            differs |= times[of_row] < firms[holder]
        rows = np.flatnonzero(differs & is_supervised)
        without = option("a --loader file with `columns: {supervisor: []}`", 'loader={"columns": {"supervisor": []}}')
        self.reading.reject(
            entries.place,
            rows[:1],
            lambda row: (
                f"the {self.reading.nouns('firm')} of {self._ids.ids[holder[row] - len(self.firms.ids)]!r:.200} "
                "share a capacity but have different lists; give the supervisor one list, in a table with the columns "
                f"supervisor, {self.reading.noun('worker')} and rank, or drop that capacity with {without}"
            ),
        )
        return np.flatnonzero(~is_supervised | (first[of_row] == np.arange(len(pairs))))

    def _holder(self, firm: Ints) -> Ints:
        supervisor = self._of_firm[firm]
        return np.where(supervisor == NOBODY, firm, supervisor + len(self.firms.ids))

    def applicants(self, firm: Ints, worker: Ints) -> tuple[Ints, Ints]:
        holder, worker = np.unique(np.stack((self._holder(firm), worker)), axis=1)
        return holder, worker

    def given_to(self, market: Market, lists: Lists) -> Market:
        first = len(self.firms.ids)
        split = lists.start[first]
        market = replace(market, firm_lists=Lists(lists.start[: first + 1], lists.partner[:split], lists.rank[:split]))
        if self._own is None and (self._of_firm == NOBODY).all():
            self.reading.notes.append("No supervisor's capacity is below the seats on offer, so none applies.")
            return market
        own = Lists(lists.start[first:] - split, lists.partner[split:], lists.rank[split:])
        self._builder.of_firm[:] = self._of_firm[:-1]
        return with_supervisors(market, self._builder.supervisors(self._capacity.tolist(), own))

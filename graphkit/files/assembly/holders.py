"""Who holds the lists on the firms' side: the firms themselves, their pools, or their supervisors."""

from dataclasses import replace

from graphkit.files.assembly.draft import Entries
from graphkit.files.assembly.lookup import Ids
from graphkit.files.reading import Reading
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.types import Ints


class Holders:
    """The plain case. A holder is a number below `count`."""

    def __init__(self, firms: Ids, reading: Reading) -> None:
        self.firms, self.reading, self.count = firms, reading, len(firms.ids)

    def of_entries(self, entries: Entries) -> tuple[Entries, Ints]:
        """The entries, repeated or merged so that each has one holder, and that holder."""
        if entries.pool is not None and any(entries.pool.values):
            cause = f"these lists name pools, but the {self.reading.nouns('firm')}' seats have no pool column"
            self.reading.warn(cause, entries.place.file)
        return entries, self.firms.resolve(self.reading, entries.place, entries.owner)

    def applicants(self, firm: Ints, worker: Ints) -> tuple[Ints, Ints]:
        """Each holder with each worker who applies to it, from the same for the firms."""
        return firm, worker

    def given_to(self, market: Market, lists: Lists) -> Market:
        """`lists` has a list for each holder."""
        return replace(market, firm_lists=lists)

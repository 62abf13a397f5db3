"""What the report calls each worker, and the order in which it lists them."""

import unicodedata
from dataclasses import replace

import numpy as np

from graphkit.model.description import ordinal
from graphkit.model.details import Details
from graphkit.model.market import Market
from graphkit.model.moves import Move


class Names:
    """Real names and ids, or aliases. Every worker reaches the page through here."""

    def __init__(self, market: Market, anonymous: bool) -> None:
        self.anonymous = anonymous
        self._market = market
        size = len(market.workers)
        # Unseeded on purpose: from a seed or a hash, anyone with the list of ids could undo the aliases.
        self.position = np.random.default_rng().permutation(size) if anonymous else np.arange(size)
        """By worker: where it stands in any list that has no order of its own."""
        self._prefix = f"{market.words.Worker} "
        while anonymous and any(worker.startswith(self._prefix) for worker in market.workers):
            self._prefix = "Anon-" + self._prefix.removeprefix(f"{market.words.Worker} ")

    def __call__(self, worker: str) -> str:
        if not self.anonymous:
            return self._market.worker_label(worker)
        return f"{self._prefix}{self.order(worker) + 1:0{len(str(len(self.position)))}}"

    def order(self, worker: str) -> int:
        return int(self.position[self._market.worker_index(worker)])

    def place(self, firm: str | None, rank: int | None) -> str:
        if firm is None:
            return "no place"
        return f"{self._market.firm_label(firm)}, {f'{ordinal(rank)} choice' if rank else 'not on their list'}"

    def move(self, move: Move) -> tuple[str, str, str]:
        return self(move.worker), self.place(move.before, move.rank_before), self.place(move.after, move.rank_after)

    def shown(self, market: Market) -> Market:
        """On an anonymous page, a market has no details but its firms' names."""
        if not self.anonymous:
            return market
        details = market.details
        others = set(details.firms).difference(details.firm_name)
        bare = Details(firms=details.firms.without(others), firm_name=details.firm_name)
        return market.with_details(replace(bare, words=details.words))

    def unless_revealing(self, text: str, placeholder: str) -> str:
        """A file's name may hold a worker's id or name."""
        if not self.anonymous:
            return text
        market, folded = self._market, unicodedata.normalize("NFC", text).casefold()
        names = [market.worker_roster.name(w) for w in range(len(market.workers))]
        known = (*market.workers, *(part for name in names for part in name.split()))
        return placeholder if any(word.casefold() in folded for word in known) else text

"""What the report calls each worker, and the order in which it lists them."""

import unicodedata

import numpy as np

from graphkit.model.market import Market


class Names:
    """Real ids, or aliases. Every worker id reaches the page through here."""

    def __init__(self, market: Market, anonymous: bool) -> None:
        self.anonymous = anonymous
        self._market = market
        size = len(market.workers)
        # Unseeded on purpose: from a seed or a hash, anyone with the list of ids could undo the aliases.
        self.position = np.random.default_rng().permutation(size) if anonymous else np.arange(size)
        """By worker: where it stands in any list that has no order of its own."""
        self._prefix = "Worker "
        while anonymous and any(worker.startswith(self._prefix) for worker in market.workers):
            self._prefix = "Anon-" + self._prefix.replace("Worker ", "")

    def __call__(self, worker: str) -> str:
        if not self.anonymous:
            return worker
        return f"{self._prefix}{self.order(worker) + 1:0{len(str(len(self.position)))}}"

    def order(self, worker: str) -> int:
        return int(self.position[self._market.worker_index(worker)])

    def unless_revealing(self, text: str, placeholder: str) -> str:
        """A file's name may hold a worker's id."""
        folded = unicodedata.normalize("NFC", text).casefold()
        revealing = self.anonymous and any(worker.casefold() in folded for worker in self._market.workers)
        return placeholder if revealing else text

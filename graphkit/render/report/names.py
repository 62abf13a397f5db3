"""What the report calls each worker, and the order in which it lists them."""

import numpy as np

from graphkit.model.market import Market
from graphkit.model.moves import Move
from graphkit.model.text.description import ordinal
from graphkit.wording.moves import is_fallback_place


class Names:
    """Shows each worker by `Market.worker_label`, or on an anonymous page by an alias.

    Every worker reaches the page through here, and a public page has no such object.
    """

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
        """What the page calls the worker with this id."""
        if not self.anonymous:
            return self._market.worker_label(worker)
        digits = len(str(len(self.position)))
        return f"{self._prefix}{self.order(worker) + 1:0{digits}}"

    def order(self, worker: str) -> int:
        """Where the worker with this id stands in a list that has no order of its own."""
        return int(self.position[self._market.worker_index(worker)])

    def place(self, market: Market, worker: str, firm: str | None, rank: int | None) -> str:
        """A firm, and which of the worker's choices it is. `market` is the outcome's, which has its fallback offers."""
        if firm is None:
            return "no place"
        choice = f"{ordinal(rank)} choice" if rank else "not on their list"
        if is_fallback_place(market, worker, firm):
            choice = "as a fallback"
        return f"{self._market.firm_label(firm)}, {choice}"

    def move(self, market: Market, move: Move) -> tuple[str, str, str]:
        """The worker, the place left and the place taken."""
        return (
            self(move.worker),
            self.place(market, move.worker, move.before, move.rank_before),
            self.place(market, move.worker, move.after, move.rank_after),
        )

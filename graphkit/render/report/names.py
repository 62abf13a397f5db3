"""What the report calls each worker, and the order in which it lists them."""

import unicodedata
from dataclasses import replace

import numpy as np

from graphkit.model.caveats import CUT_HEADING
from graphkit.model.details import Details
from graphkit.model.market import Market
from graphkit.model.moves import Move
from graphkit.model.text.description import ordinal


class Names:
    """Shows each worker by `Market.worker_label`, or on an anonymous page by an alias.

    Every worker reaches the page through here.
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

    def place(self, firm: str | None, rank: int | None) -> str:
        """A firm, and which of the worker's choices it is."""
        if firm is None:
            return "no place"
        choice = f"{ordinal(rank)} choice" if rank else "not on their list"
        return f"{self._market.firm_label(firm)}, {choice}"

    def move(self, move: Move) -> tuple[str, str, str]:
        """The worker, the place left and the place taken."""
        return self(move.worker), self.place(move.before, move.rank_before), self.place(move.after, move.rank_after)

    def shown(self, market: Market) -> Market:
        """On an anonymous page, a market has no details but its firms' names, and what its caveats need."""
        if not self.anonymous:
            return market
        details = market.details
        others = set(details.firms).difference(details.firm_name)
        bare = Details(firms=details.firms.without(others), firm_name=details.firm_name)
        cut_marks = details.workers.without(set(details.workers) - {CUT_HEADING})
        note = details.caveats.audit_note
        caveats = replace(details.caveats, audit_note=note and self.unless_revealing(note, ""))
        return market.with_details(replace(bare, workers=cut_marks, words=details.words, caveats=caveats))

    def unless_revealing(self, text: str, placeholder: str) -> str:
        """The text, or the placeholder if the page is anonymous and the text holds a worker's id or name.

        The name of a file may do so.
        """
        if not self.anonymous:
            return text
        roster = self._market.worker_roster
        revealing = list(roster.ids)
        for position in range(len(roster.ids)):
            revealing += roster.name(position).split()
        folded = unicodedata.normalize("NFC", text).casefold()
        return placeholder if any(word.casefold() in folded for word in revealing) else text

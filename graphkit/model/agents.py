"""Who is in a market: their ids, names and details."""

from functools import cached_property

from graphkit.model.details import Details, Value
from graphkit.model.ids import Roster
from graphkit.model.text.words import Words


class Agents:
    """The part of `Market` that knows nothing of lists or seats."""

    workers: tuple[str, ...]
    firms: tuple[str, ...]
    details: Details

    @property
    def words(self) -> Words:
        """What the market calls its two sides."""
        return self.details.words

    def worker_details(self, worker: str) -> dict[str, Value]:
        """What the market's files say about a worker beside its list.

        Args:
            worker: An id, or a name that only one worker has.

        Returns:
            The value of each column, by heading. A blank is None.

        Raises:
            InputError: If there is no such worker.
        """
        w = self.worker_index(worker)
        return {heading: detail[w] for heading, detail in self.details.workers.items()}

    def firm_details(self, firm: str) -> dict[str, Value]:
        """What the market's files say about a firm beside its list and seats.

        Args:
            firm: An id, or a name that only one firm has.

        Returns:
            The value of each column, by heading. A blank is None.

        Raises:
            InputError: If there is no such firm.
        """
        f = self.firm_index(firm)
        return {heading: detail[f] for heading, detail in self.details.firms.items()}

    def has_agents_of(self, other: "Agents") -> bool:
        """Internal: whether positions mean the same in both."""
        return self.workers == other.workers and self.firms == other.firms

    def worker_index(self, worker: str) -> int:
        """Internal: the position in `workers` of an id, or of a name that only one worker has."""
        return self.worker_roster.position(worker, self.firm_roster)

    def firm_index(self, firm: str) -> int:
        """Internal: the same in `firms`."""
        return self.firm_roster.position(firm, self.worker_roster)

    def worker_label(self, worker: str) -> str:
        """Internal: an id as people are shown it, after the name if there is one."""
        return self.worker_roster.label(worker)

    def firm_label(self, firm: str) -> str:
        """Internal."""
        return self.firm_roster.label(firm)

    @cached_property
    def worker_roster(self) -> Roster:
        """Internal."""
        details = self.details
        name_of = details.name_of_worker if details.worker_name else None
        return Roster(details.words.worker, self.workers, name_of, "leave_out" in details.rules)

    @cached_property
    def firm_roster(self) -> Roster:
        """Internal."""
        details = self.details
        return Roster(details.words.firm, self.firms, details.name_of_firm if details.firm_name else None)

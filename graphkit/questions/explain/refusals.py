"""How a worker fared at one firm, and in each of its pools."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from graphkit.model.checks.firm_errors import Effect
from graphkit.model.types import FrozenMap
from graphkit.wording.causes import Cause
from graphkit.wording.changed_seats import PoolChanges, pool_changes_json
from graphkit.wording.standing import Standing, standing_json


class Contest(NamedTuple):
    """A worker's standing in one pool, or at a firm that has none, beside that of the last one taken."""

    seats: int
    """The pool's seats."""
    load: int
    """How many it holds."""
    standing: Standing
    """Where the worker stands on its list."""
    last_taken: Standing | None
    """Where the last one that it took stands. It is None if there is no such standing."""

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON values."""
        return self._asdict() | {"standing": self.standing.to_dict(), "last_taken": standing_json(self.last_taken)}


class Refusal(NamedTuple):
    """Why a worker is not at one firm. At one with pools, the numbers are those of the pool that decided."""

    firm: str
    """The firm's id."""
    choice: int | None
    """The worker's rank of the firm. For a member of a couple, the best choice with it that they would rather have."""
    cause: Cause
    """Why the worker is not there, as one word."""
    priority: int | None = None
    """The firm's rank of the worker."""
    cutoff: int | None = None
    """The firm's rank of the last worker that it took."""
    places_past_cutoff: int | None = None
    """How far the worker's rank is below the cutoff."""
    waiting_ahead: int | None = None
    """How many who also want the firm stand ahead of the worker. Ties go by lottery, unless admitted together."""
    changes: Mapping[str, int] | None = None
    """The fewest seats under which some stable matching has the pair, under the lottery.

    None if no seats would do, or if the market has no reduction."""
    waiting_above: int | None = None
    """How many who also want it rank strictly higher. No lottery bears on this, or on `waiting_tied`."""
    waiting_tied: int | None = None
    """How many who also want it have the same rank."""
    guaranteed_ahead: int = 0
    """How many who are there by a guarantee, above capacity, would take a new seat first."""
    pool: str | None = None
    """The pool that decided, if the firm has pools."""
    pool_changes: PoolChanges = FrozenMap()
    """The same as `changes` by pool, for the firms that have pools."""
    supervisor: str | None = None
    """The supervisor whose list decided, if the firm has one."""
    contests: tuple[Contest, ...] = ()
    """How the worker fared in each pool, in the order in which they try them."""
    worker_proposing: bool | None = None
    """Whether the usual match gives the pair after `changes`. If not, it gives the worker a better choice."""
    effect: Effect | None = None
    """What an error there did to the worker: `denied` them the seat, `maybe_denied` it as a lottery would decide, or
    only `passed_over` them. None if no error bears on them."""
    place_in_line: tuple[int, int] | None = None
    """With an `effect`: their best and worst place among those waiting, which differ if they are tied."""
    minimum: int | None = None
    """If the firm is closed: the fewest with whom it could open."""
    wanted_by: int | None = None
    """If the firm is closed: how many on its list would rather be there."""

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON values."""
        return self._asdict() | {
            "changes": None if self.changes is None else dict(self.changes),
            "pool_changes": pool_changes_json(self.pool_changes),
            "contests": [contest.to_dict() for contest in self.contests],
            "place_in_line": None if self.place_in_line is None else list(self.place_in_line),
        }

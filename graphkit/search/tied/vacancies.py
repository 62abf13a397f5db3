"""What added seats gain, found by following the vacancies that they leave and not by solving again."""

import numpy as np

from graphkit.model.lists import opens_run, starts_of
from graphkit.model.types import NOBODY
from graphkit.search.seat_limits import Changes, changed
from graphkit.search.tied.goal import TiedGoal


class Vacancies:
    """A pool with a free seat takes the whole of the next tie in its line, and each of those frees a seat in turn.

    That keeps the matching stable. It may not stay the workers' best, so the true gain is at least the one given.
    """

    def __init__(self, goal: TiedGoal, changes: Changes) -> None:
        """It starts from the worker-optimal matching after these changes."""
        claims, place = goal.rows.claims, goal.places(changes)
        seats = changed(goal.market.seat_table.capacity, changes)
        waiting = claims.where(claims.claim < place[claims.worker])
        waiting = waiting.where(np.lexsort((waiting.rank, waiting.pool)))
        opens_tie = opens_run(waiting.pool, waiting.rank)
        line_start = starts_of(np.bincount(waiting.pool, minlength=len(seats)))
        is_matched = place < goal.rows.start[1:]
        pool_of = np.full(len(place), NOBODY)
        pool_of[is_matched] = claims.pool[place[is_matched]]

        # By entry in the pools' lines:
        self._worker: list[int] = waiting.worker.tolist()
        self._row: list[int] = waiting.claim.tolist()
        self._loss_there: list[int] = goal.loss_at[waiting.claim].tolist()
        self._tie_end: list[int] = np.append(np.flatnonzero(opens_tie), len(opens_tie))[np.cumsum(opens_tie)].tolist()
        # By pool. Room is negative where a tie was admitted above the seats.
        self._head: list[int] = line_start[:-1].tolist()
        self._line_end: list[int] = line_start[1:].tolist()
        self._room: list[int] = (seats - np.bincount(pool_of[is_matched], minlength=len(seats))).tolist()
        # By worker:
        self._place: list[int] = place.tolist()
        self._pool_of: list[int] = pool_of.tolist()
        self._loss: list[int] = goal.losses(place).tolist()
        self._overwritten: list[tuple[list[int], int, int]] = []

    def seats_for_next_tie(self, pool: int) -> int | None:
        """How many more seats the pool needs to take anybody. None if its line is at an end."""
        return 1 - self._room[pool] if self._head[pool] < self._line_end[pool] else None

    def gains_of_one_seat(self) -> list[int]:
        """By pool, each alone."""
        gains = []
        for pool in range(len(self._room)):
            gains.append(self.add(pool, 1))
            self.undo()
        return gains

    def add(self, pool: int, seats: int) -> int:
        """Add seats until the next `keep` or `undo`. Returns the fall in loss."""
        self._set(self._room, pool, self._room[pool] + seats)
        gain, with_room = 0, [pool]
        while with_room:
            pool = with_room.pop()
            while self._room[pool] > 0 and self._head[pool] < self._line_end[pool]:
                tie = range(self._head[pool], self._tie_end[self._head[pool]])
                self._set(self._head, pool, tie.stop)
                for entry in tie:
                    if self._row[entry] < self._place[self._worker[entry]]:
                        gain += self._move(entry, pool, with_room)
        return gain

    def keep(self) -> None:
        self._overwritten.clear()

    def undo(self) -> None:
        """Take back what was added since the last `keep`."""
        while self._overwritten:
            values, at, value = self._overwritten.pop()
            values[at] = value

    def _move(self, entry: int, pool: int, with_room: list[int]) -> int:
        w = self._worker[entry]
        gain, left = self._loss[w] - self._loss_there[entry], self._pool_of[w]
        self._set(self._place, w, self._row[entry])
        self._set(self._pool_of, w, pool)
        self._set(self._loss, w, self._loss_there[entry])
        self._set(self._room, pool, self._room[pool] - 1)
        if left != NOBODY:
            self._set(self._room, left, self._room[left] + 1)
            with_room.append(left)
        return gain

    def _set(self, values: list[int], at: int, value: int) -> None:
        self._overwritten.append((values, at, values[at]))
        values[at] = value

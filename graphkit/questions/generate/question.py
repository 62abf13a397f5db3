"""Seeded synthetic markets."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import InputError, TooLargeError, require_choice
from graphkit.model.lists import Lists
from graphkit.model.market import Market

Distribution = Literal["uniform", "correlated", "master-list"]
MAX_APPLICATIONS = 100_000_000
MAX_AGENTS = 10_000_000
_SEATS_PER_WORKER = 0.95
_POPULARITY_SPREAD = 0.7


def generate(
    kind: Distribution = "correlated",
    *,
    workers: int,
    firms: int,
    list_length: int = 10,
    seats: int | None = None,
    seed: int = 0,
) -> Market:
    """A random market in which each firm ranks just its applicants, strictly.

    Args:
        kind: How the lists are drawn. With `uniform`, every list is equally likely and firms are the same size. With
            `correlated`, firms differ in popularity and size, and rank by a common score plus their own noise.
            `master-list` is the same, but every firm ranks by the common score alone.
        workers: How many workers there are.
        firms: How many firms there are.
        list_length: How many firms each worker lists, or all of them if there are fewer.
        seats: The exact total of seats. By default there are seats for about 95% of the workers.
        seed: The same seed gives the same market.

    Returns:
        The market, with workers `w0`, `w1`... and firms `f0`, `f1`...

    Raises:
        InputError: If `kind` is unknown, or a number is too small.
        TooLargeError: Past 100 million applications, 10 million workers or firms, or a billion seats.

    >>> generate("uniform", workers=100, firms=5, seats=90)
    <Market: 100 workers, 5 firms, 90 seats, 500 applications>
    """
    require_choice("the kind", kind, ("uniform", "correlated", "master-list"))
    if min(workers, firms, list_length) < 1 or min(seats or 0, seed) < 0:
        raise InputError("workers, firms and the list length must be 1 or more; seats and the seed 0 or more")
    length = min(list_length, firms)
    if workers * length > MAX_APPLICATIONS or max(workers, firms) > MAX_AGENTS or (seats or 0) > MAX_CAPACITY:
        raise TooLargeError(
            f"the limits are {MAX_APPLICATIONS:,} applications, {MAX_AGENTS:,} workers or firms, "
            f"and {MAX_CAPACITY:,} seats"
        )
    rng = np.random.default_rng(seed)
    popularity = np.ones(firms) if kind == "uniform" else rng.lognormal(0, _POPULARITY_SPREAD, firms)
    choices = _draw_lists(rng, popularity / popularity.sum(), workers, length)
    size = np.ones(firms) if kind == "uniform" else np.sqrt(popularity) * rng.uniform(0.5, 1.5, firms)
    score = _draw_scores(rng, kind, workers, length)

    worker_ids, worker_index = _numbered("w", workers)
    firm_ids, firm_index = _numbered("f", firms)
    capacity = np.empty(firms, dtype=np.int32)
    capacity[firm_index] = _share_seats(size / size.sum(), workers, seats)
    worker, firm = np.repeat(worker_index, length), firm_index[choices.ravel()]
    return Market(
        worker_ids,
        firm_ids,
        capacity,
        Lists.from_rows(workers, worker, firm, np.tile(np.arange(length, dtype=np.int32), workers)),
        Lists.from_rows(firms, firm, worker, -score.ravel()),
    )


def _draw_lists(rng: np.random.Generator, odds: NDArray[Any], workers: int, length: int) -> NDArray[Any]:
    """Each worker's firms, drawn one after another by their odds, without replacement."""
    if length > 30 or 2 * length > len(odds):
        # Redrawing would seldom find an unused firm. Racing exponential clocks has the same law.
        rows = max(1, 1_000_000 // len(odds))
        races = (rng.exponential(size=(min(rows, workers - w), len(odds))) / odds for w in range(0, workers, rows))
        return np.concatenate([race.argsort(axis=1)[:, :length].copy() for race in races])
    choices = np.empty((length, workers), dtype=np.int32)
    for position, drawn in enumerate(choices):
        clashing = np.ones(workers, dtype=bool)
        while clashing.any():
            drawn[clashing] = rng.choice(len(odds), np.count_nonzero(clashing), p=odds)
            clashing[clashing] = (choices[:position, clashing] == drawn[clashing]).any(axis=0)
    return choices.T


def _draw_scores(rng: np.random.Generator, distribution: Distribution, workers: int, length: int) -> NDArray[Any]:
    """By worker and choice: what that firm thinks of the worker. Higher is better."""
    merit = rng.normal(size=(workers, 1))
    taste = rng.normal(size=(workers, length))
    if distribution == "uniform":
        return taste
    if distribution == "master-list":
        return np.repeat(merit, length, axis=1)
    return merit + taste


def _share_seats(shares: NDArray[Any], workers: int, seats: int | None) -> NDArray[Any]:
    if seats is None:
        return np.asarray(np.round(shares * _SEATS_PER_WORKER * workers).clip(min=1))
    return np.asarray(np.diff(np.round(np.cumsum(shares) * seats), prepend=0))


def _numbered(prefix: str, size: int) -> tuple[tuple[str, ...], NDArray[np.int32]]:
    """Ids in sorted order, and where each number stands among them."""
    numbers = sorted(range(size), key=str)
    index = np.empty(size, dtype=np.int32)
    index[numbers] = np.arange(size)
    return tuple(f"{prefix}{number}" for number in numbers), index

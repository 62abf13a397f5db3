"""Work on a Dask cluster. Every machine in it needs the same graphkit."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

from graphkit.model.errors import GraphkitError
from graphkit.model.market import Market

try:
    import distributed
except ImportError as missing:
    raise GraphkitError("a scheduler needs Dask: install graphkit with its `cluster` extra") from missing

_CONNECT_SECONDS = 10


class _MarketOnWorker(distributed.WorkerPlugin):  # type: ignore[misc]
    """As a plugin the market reaches each worker once, even one that joins or restarts later."""

    def __init__(self, market: Market) -> None:
        self.market = market


@contextmanager
def on_cluster(market: Market, address: str) -> Iterator[tuple[Callable[..., Any], int]]:
    shown, name = re.sub(r"//.*@", "//", address), f"graphkit-{uuid4().hex}"
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GraphkitError(f"cannot reach a Dask scheduler at {shown}") from error
    try:
        threads = sum(client.nthreads().values())
        if not threads:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        client.register_plugin(_MarketOnWorker(market), name=name)
        yield (
            (lambda task, piece: client.submit(_run, name, task, _Opaque(piece), pure=False)),
            max(threads, 2),
        )
    except (distributed.KilledWorker, distributed.CancelledError, OSError, ImportError) as error:
        raise GraphkitError(f"the Dask cluster at {shown} could not finish the work: {error}") from error
    finally:
        with suppress(Exception):  # the scheduler may be what failed
            client.unregister_worker_plugin(name)
        client.close()


class _Opaque:
    """Keeps Dask from searching a piece's lists and tuples for tasks and keys."""

    def __init__(self, piece: Any) -> None:
        self.piece = piece


def _run(name: str, task: Callable[[Market, Any], Any], wrapped: _Opaque) -> Any:
    return task(distributed.get_worker().plugins[name].market, wrapped.piece)

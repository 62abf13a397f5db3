"""Work on a Dask cluster. Every machine in it needs the same graphkit."""

import asyncio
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
_SECONDS_WITHOUT_WORKERS = 15


class _MarketOnWorker(distributed.WorkerPlugin):  # type: ignore[misc]
    """As a plugin the market reaches each worker once, even one that joins or restarts later."""

    def __init__(self, market: Market) -> None:
        self.market = market


class _ForgetOnDeparture(distributed.SchedulerPlugin):  # type: ignore[misc]
    """Takes the applicants' data off the cluster when the client goes, however it was ended."""

    def __init__(self, client: str, market_plugin: str) -> None:
        self.client, self.market_plugin, self.name = client, market_plugin, f"{market_plugin}-watch"

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            self._forgetting = asyncio.ensure_future(self._forget(scheduler))

    async def _forget(self, scheduler: Any) -> None:
        scheduler.remove_plugin(self.name)
        if self.market_plugin in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self.market_plugin)


class _Watched:
    """A future that does not wait for ever on a cluster whose workers have all gone."""

    def __init__(self, future: Any) -> None:
        self._future = future

    def result(self) -> Any:
        while True:
            try:
                # Waiting in `result` would leave a task behind at each timeout, to be logged at the end.
                self._future.exception(timeout=_SECONDS_WITHOUT_WORKERS)
                return self._future.result(timeout=_SECONDS_WITHOUT_WORKERS)
            except TimeoutError:
                if not self._future.client.nthreads():
                    raise OSError("it has no workers left") from None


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
        client.register_plugin(_ForgetOnDeparture(client.id, name))
        client.register_plugin(_MarketOnWorker(market), name=name)
        yield (
            (lambda task, piece: _Watched(client.submit(_run, name, task, _Opaque(piece), pure=False))),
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

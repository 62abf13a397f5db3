"""What is left on a real cluster, and what the user hears, when things go wrong."""

import subprocess
import sys
import time

import pytest

import graphkit as gk
from graphkit.engine import dask_cluster as cluster

ENDLESS = """
import itertools, sys, graphkit as gk
market = gk.generate("uniform", workers=20, firms=4, list_length=2)
for answer in gk.batch(market, itertools.repeat({"command": "peak"}), scheduler=sys.argv[1]):
    print("answering", flush=True)
"""


def test_a_killed_client_leaves_no_market_and_dead_workers_end_the_wait(dask_cluster, monkeypatch):
    address, client, workers = dask_cluster

    def markets_held():
        on_workers = client.run(lambda dask_worker: sum(name.startswith("graphkit") for name in dask_worker.plugins))
        kept = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.worker_plugins))
        return sum(on_workers.values()) + sum(name.startswith("graphkit") for name in kept)

    with subprocess.Popen([sys.executable, "-c", ENDLESS, address], stdout=subprocess.PIPE) as asking:
        try:
            assert asking.stdout.readline()
            assert markets_held() == 3
        finally:
            asking.terminate()
    deadline = time.monotonic() + 60
    while markets_held():
        assert time.monotonic() < deadline
        time.sleep(0.1)

    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 1)
    market = gk.generate("uniform", workers=20, firms=4, list_length=2)
    answers = gk.batch(market, [{"command": "peak"}] * 5000, scheduler=address)
    next(answers)
    for worker in workers:
        worker.kill()
    with pytest.raises(gk.GraphkitError, match="could not finish the work"):
        list(answers)

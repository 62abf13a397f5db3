"""A real Dask cluster."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

from distributed import Client


@contextmanager
def running_cluster(folder):
    """A scheduler and two worker processes, on this machine alone. Yields its address, a client and the workers."""
    contact, dask = folder / "scheduler.json", [sys.executable, "-m", "dask"]
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        contact,
    ]
    worker = [*dask, "worker", *local, "--no-nanny", "--nthreads", "1", "--local-directory", folder]
    with open(folder / "log", "w") as log:
        processes = [subprocess.Popen([*dask, "scheduler", *local, "--port", "0"], stdout=log, stderr=log)]
        try:
            deadline = time.monotonic() + 120
            while not (contact.exists() and contact.read_text().endswith("}")):
                assert time.monotonic() < deadline, (folder / "log").read_text()
                time.sleep(0.1)
            processes += [subprocess.Popen(worker, stdout=log, stderr=log) for _ in range(2)]
            address = json.loads(contact.read_text())["address"]
            with Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
                yield address, client, processes[1:]
        finally:
            for process in processes:
                process.kill()
                process.wait()

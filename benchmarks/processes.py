"""Time a whole process, and read its peak memory."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from typing import NamedTuple

GRAPHKIT = (sys.executable, "-m", "graphkit")

# A child starts with its parent's peak memory on record, so a small launcher stands in between.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - started, usage.ru_maxrss, usage.ru_utime + usage.ru_stime, file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Finished(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str
    processor_seconds: float
    """Of all its threads and children. A busy machine disturbs this less."""

    @property
    def memory(self) -> str:
        return f"{self.peak_bytes / 2**20:,.0f} MB" if self.peak_bytes < 2**30 else f"{self.peak_bytes / 2**30:.2f} GB"


def run_process(command: Sequence[object], timeout: float = 3_600) -> Finished:
    """Raises `TimeoutError` after ending the process."""
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(launch, stdout=output, stderr=subprocess.PIPE, text=True, process_group=0)
        try:
            errors = process.communicate(timeout=timeout)[1]
        except subprocess.TimeoutExpired as late:
            raise TimeoutError from late
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        if process.returncode:
            raise RuntimeError(f"{command} failed:\n{errors}")
        elapsed, peak, processor = errors.split()[-3:]
        peak_bytes = int(peak) * (1 if sys.platform == "darwin" else 1024)
        output.seek(0)
        return Finished(float(elapsed), peak_bytes, output.read(), float(processor))


def best_run(command: Sequence[object], repeats: int = 5) -> Finished:
    return min(run_process(command) for _ in range(repeats))

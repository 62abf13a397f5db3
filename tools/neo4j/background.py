"""A throwaway Neo4j for tests and benchmarks, run by serve.py on a free port."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path
from typing import Self

LAUNCHER = Path(__file__).with_name("serve.py")


def missing_tools() -> list[str]:
    return [tool for tool in ("java", "javac", "mvn") if not shutil.which(tool)]


class BackgroundNeo4j:
    def __init__(self, folder: Path, *, small_work: bool = False) -> None:
        """For `small_work`, Java's optimising compiler would cost more time than it saves."""
        self._settings = {"JDK_JAVA_OPTIONS": "-XX:TieredStopAtLevel=1"} if small_work else {}
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port: int = probe.getsockname()[1]
        self.address = f"bolt://127.0.0.1:{self.port}"
        self.password = secrets.token_hex(12)
        self._folder = folder
        self._process: subprocess.Popen[str] | None = None

    def start(self) -> None:
        """Return once the server answers."""
        settings = {**self._settings, "NEO4J_PORT": str(self.port), "NEO4J_PASSWORD": self.password}
        self._process = subprocess.Popen(
            [sys.executable, LAUNCHER, "--data", self._folder],
            env={**os.environ, **settings},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert self._process.stdout is not None
        output = ""
        try:
            for line in self._process.stdout:
                if "is ready" in line:
                    return
                output += line
            raise RuntimeError(f"Neo4j did not start:\n{output}")
        except BaseException:
            self.stop(signal.SIGKILL)
            raise

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int | None:
        """The server's exit code, if it was running."""
        process, self._process = self._process, None
        if process is None:
            return None
        process.send_signal(how)
        process.communicate()
        return process.returncode

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop(signal.SIGKILL)  # its data is thrown away, so there is nothing to wait for

import json
import os

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from graphkit.cli.main import cli

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_configure(config):
    """Compiled kernels are shared by all tests, and kept for the next run."""
    os.environ.setdefault("NUMBA_CACHE_DIR", str(config.rootpath / ".pytest_cache" / "compiled"))


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """No test touches the user's own store or cache."""
    monkeypatch.setenv("GRAPHKIT_STORE", str(tmp_path / "default-store"))
    monkeypatch.setenv("GRAPHKIT_CACHE", str(tmp_path / "cache"))


@pytest.fixture(params=["python", "compiled"])
def both_kernels(request, monkeypatch):
    monkeypatch.setenv("GRAPHKIT_KERNELS", request.param)


@pytest.fixture
def run():
    """Run a command, require its exit code, and return click's result."""

    def invoke(*args, code=0, input=None):
        result = CliRunner().invoke(cli, list(map(str, args)), input=input, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return invoke


@pytest.fixture
def ask(run):
    """Run a command with --json and return what it printed."""
    return lambda *args, **options: json.loads(run(*args, "--json", **options).stdout)

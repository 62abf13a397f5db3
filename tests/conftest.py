import json
import os

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from graphkit.cli.main import cli

# A test gets the marker of each of these fixtures that it uses, directly or through another fixture.
# `town` is a market too large for kernels that run as plain Python.
MARKER_OF_FIXTURE = {"neo4j_server": "server", "dask_cluster": "server", "browser": "browser", "town": "compiler"}
# These fixtures earn their marker with one of their parameters only.
MARKER_OF_PARAMETER = {("inside", "neo4j"): "server", ("both_kernels", "compiled"): "compiler"}

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Compiled kernels are shared by all tests, and kept for the next run."""
    os.environ.setdefault("NUMBA_CACHE_DIR", str(config.rootpath / ".pytest_cache" / "compiled"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark each test with what it needs, before `-m` chooses among them."""
    for item in items:
        for fixture, marker in MARKER_OF_FIXTURE.items():
            if fixture in item.fixturenames:
                item.add_marker(marker)
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        for (fixture, parameter), marker in MARKER_OF_PARAMETER.items():
            if parameters.get(fixture) == parameter:
                item.add_marker(marker)


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """No test touches the user's own store or cache."""
    monkeypatch.setenv("GRAPHKIT_STORE", str(tmp_path / "default-store"))
    monkeypatch.setenv("GRAPHKIT_CACHE", str(tmp_path / "cache"))


@pytest.fixture(params=["python", "compiled"])
def both_kernels(request, monkeypatch):
    monkeypatch.setenv("GRAPHKIT_KERNELS", request.param)


@pytest.fixture
def dask_cluster(tmp_path):
    from tests.cluster import running_cluster  # Dask is slow to import, and few tests need it.

    with running_cluster(tmp_path) as cluster:
        yield cluster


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

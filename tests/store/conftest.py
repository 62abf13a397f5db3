"""A real store of each kind. One Neo4j server serves the whole run."""

import shutil
from pathlib import Path

import pytest

from graphkit.store.opening import open_store
from tests.needs import unavailable
from tests.store.inside import InsideEmbedded, InsideNeo4j
from tools.neo4j.background import BackgroundNeo4j, missing_tools


@pytest.fixture(scope="session")
def neo4j_server(tmp_path_factory):
    if missing := missing_tools():
        unavailable(f"the Neo4j tests need {' and '.join(missing)}")
    folder = tmp_path_factory.mktemp("neo4j")
    with BackgroundNeo4j(folder, small_work=True) as server:
        yield server
        assert server.stop() == 0, "the launcher must stop cleanly on SIGTERM"
    shutil.rmtree(folder)


@pytest.fixture
def neo4j(neo4j_server, monkeypatch):
    """The server's database, empty, and the way in behind graphkit's back."""
    monkeypatch.setenv("NEO4J_USERNAME", "neo4j")
    monkeypatch.setenv("NEO4J_PASSWORD", neo4j_server.password)
    monkeypatch.delenv("NEO4J_DATABASE", raising=False)
    inside = InsideNeo4j(neo4j_server)
    inside.execute("MATCH (n) DETACH DELETE n")
    return inside


@pytest.fixture
def embedded(tmp_path):
    try:
        import ladybug  # noqa: F401
    except ImportError:
        unavailable("ladybug does not import here")
    return InsideEmbedded(Path(tmp_path, "store"))


@pytest.fixture(params=["embedded", "neo4j"])
def inside(request, monkeypatch):
    """Each kind of store in turn, as the default store of commands too."""
    inside = request.getfixturevalue(request.param)
    monkeypatch.setenv("GRAPHKIT_STORE", inside.location)
    return inside


@pytest.fixture
def store(inside):
    with open_store(inside.location) as store:
        yield store


@pytest.fixture
def clear_cache(tmp_path):
    return lambda: shutil.rmtree(tmp_path / "cache", ignore_errors=True)

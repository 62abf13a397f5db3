"""Who can read what a store writes, and that no cached copy outlasts its market."""

import os
import stat
from contextlib import contextmanager

import pytest

from graphkit.atomic import replacing
from graphkit.model.details import Columns, Details
from graphkit.model.errors import StoreError
from graphkit.store.ladybug import writing
from graphkit.store.opening import open_store
from tests.store.freeze_format import NAME, restore
from tests.store.inside import InsideEmbedded
from tests.store.samples import CYCLE, SCHOOLS, column

SECRET = "needs-a-ramp"
NOTED = SCHOOLS.with_details(Details(workers=Columns({"note": column("text", *[SECRET] * len(SCHOOLS.workers))})))


@pytest.fixture
def traces(tmp_path):
    """The files in the cache that hold the secret."""
    return lambda: [
        file for file in tmp_path.glob("cache/**/*") if file.is_file() and SECRET.encode() in file.read_bytes()
    ]


@pytest.fixture
def another_user(tmp_path, monkeypatch):
    @contextmanager
    def with_their_cache():
        with monkeypatch.context() as patch:
            patch.setenv("GRAPHKIT_CACHE", str(tmp_path / "their-cache"))
            yield

    return with_their_cache


@pytest.fixture
def cached(store, traces):
    """Market `m` is cached, alone and in a graph with another market."""
    store.put("m", NOTED)
    store.put("other", CYCLE)
    store.query("m", "one-sided")
    store.query(["other", "m"], "MATCH (w:Worker) RETURN count(w)")
    assert traces()


@pytest.mark.usefixtures("cached")
class TestCachedCopies:
    @pytest.mark.parametrize("edit", [{"digest": None}, {"digest": "0" * 64}, {"workers": "many"}])
    def test_dropping_a_damaged_market_forgets_it_and_no_other(self, store, inside, traces, tmp_path, edit):
        store.drop("other")
        inside.set_on_market(**edit)
        store.put("other", CYCLE)
        store.drop("m")
        assert (traces(), len(list(tmp_path.glob("cache/*.market")))) == ([], 1)

    @pytest.mark.parametrize("look", [lambda s: s.get("m"), lambda s: s.allocations("m"), lambda s: s.markets()])
    def test_what_another_user_replaced_is_forgotten_at_the_next_look(self, store, traces, another_user, look):
        with another_user():
            store.put("m", NOTED, replace=True, leave_out=["note"])
        look(store)
        assert traces() == []

    @pytest.mark.parametrize("look", [lambda s: "m" in s, lambda s: s.markets(), lambda s: s.put("m", CYCLE)])
    def test_what_another_user_dropped_is_forgotten_at_the_next_look(self, store, traces, another_user, look):
        with another_user():
            store.drop("m")
        look(store)
        assert traces() == []

    def test_a_drop_that_comes_too_late_still_forgets(self, store, traces, another_user):
        with another_user():
            store.drop("m")
        with pytest.raises(StoreError, match="is not in"):
            store.drop("m")
        assert traces() == []

    def test_leaving_a_detail_out_of_a_replacement_forgets_it(self, store, traces):
        store.put("m", NOTED, replace=True, leave_out=["note"])
        assert traces() == []


@pytest.mark.parametrize("cached_by", ["this release", "a release without claims", "another address"])
def test_dropping_a_truncated_record_forgets_it(embedded, traces, tmp_path, cached_by):
    store = open_store(embedded.location)
    store.put("m", NOTED)
    store.query("m", "one-sided")
    (tmp_path / "cache" / "mine.market").write_text("not graphkit's")
    embedded.file.write_bytes(embedded.file.read_bytes()[:-5])
    if cached_by == "a release without claims":
        (claim,) = tmp_path.glob("cache/*.claim")
        claim.unlink()
    if cached_by == "another address":
        store = open_store(embedded.folder.rename(tmp_path / "moved"))
    assert len(traces()) == 2
    store.drop("m")
    assert (traces(), (tmp_path / "cache" / "mine.market").exists()) == ([], True)


@pytest.fixture
def lax_umask():
    before = os.umask(0)
    yield
    os.umask(before)


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def existing_folder(path, folder_mode):
    path.mkdir()
    path.chmod(folder_mode)
    return InsideEmbedded(path)


@pytest.mark.usefixtures("embedded", "lax_umask")
class TestModes:
    @pytest.mark.parametrize(
        ("folder_mode", "file_mode", "scratch_mode"),
        [(0o755, 0o600, 0o700), (0o777, 0o600, 0o700), (0o2775, 0o660, 0o2770), (0o2750, 0o640, 0o2750)],
    )
    def test_only_a_folder_shared_on_purpose_lets_its_group_in(self, tmp_path, folder_mode, file_mode, scratch_mode):
        inside, while_writing = existing_folder(tmp_path / "store", folder_mode), set()

        def look(label, done, total):
            while_writing.update(mode(path) for path in inside.folder.glob(".graphkit-scratch*"))
            while_writing.update(mode(path) for path in inside.folder.glob(".graphkit-scratch/*"))

        store = open_store(inside.location)
        store.put("m", NOTED, progress=look)
        store.put_allocation("m", "a", {})
        assert while_writing == {scratch_mode, 0o600}
        assert ({mode(path) for path in inside.folder.iterdir()}, mode(inside.folder)) == ({file_mode}, folder_mode)

    @pytest.mark.parametrize(("before", "after"), [(0o644, 0o600), (0o640, 0o640), (0o400, 0o400)])
    def test_a_rewritten_file_keeps_its_mode_unless_everybody_could_read_it(self, tmp_path, before, after):
        inside = existing_folder(tmp_path / "store", 0o755)
        restore(1, inside)
        store = open_store(inside.location)
        for change in (
            lambda: store.put_allocation(NAME, "in format 1", {}),
            lambda: store.upgrade(NAME),
            lambda: store.put_allocation(NAME, "in format 2", {}),
        ):
            inside.file.chmod(before)
            change()
            assert mode(inside.file) == after

    def test_the_cache_is_private_in_a_folder_that_is_not(self, tmp_path, monkeypatch):
        cache, seen = existing_folder(tmp_path / "cache", 0o2777).folder, set()
        write_graph = writing.write_graph

        def write_and_look(connection, contents):
            write_graph(connection, contents)
            connection.execute("CREATE NODE TABLE Logged(id INT64 PRIMARY KEY)")
            seen.update(mode(path) & 0o077 for path in cache.iterdir())

        monkeypatch.setattr(writing, "write_graph", write_and_look)
        store = open_store(tmp_path / "store")
        store.put("m", NOTED)
        store.query("m", "one-sided")
        assert (seen, {mode(path) for path in cache.iterdir()}) == ({0}, {0o600})

    def test_what_will_replace_a_private_file_is_private_while_it_is_written(self, tmp_path):
        file = tmp_path / "placements.csv"
        file.touch(mode=0o640)
        with replacing(file) as scratch:
            scratch.write_text(SECRET)
            assert mode(scratch) == 0o600
        assert (mode(file), file.read_text()) == (0o640, SECRET)

"""Killed processes, races and lost servers never expose half a market or lose a whole one."""

import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest

from graphkit.files.markets import write_market
from graphkit.model.errors import InputError, StoreError
from graphkit.questions.rotations import rotation_poset
from graphkit.store import neo4j_server
from graphkit.store.opening import open_store
from tests.store.samples import BIGGER_SCHOOLS, CYCLE, SCHOOLS

# Replaces market `m`, and waits to be killed at the first report of this label with something done.
STALLED_LOAD = """
import sys, time
from graphkit.store.opening import open_store
from tests.store.samples import BIGGER_SCHOOLS

def stall(label, done, total):
    if label == sys.argv[1] and done >= int(sys.argv[2]):
        print("stalled", flush=True)
        time.sleep(600)

open_store().put("m", BIGGER_SCHOOLS, replace=True, progress=stall)
"""


@contextmanager
def stalled_load(request, label, done):
    command = [sys.executable, "-c", STALLED_LOAD, label, str(done)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=request.config.rootpath) as process:
        try:
            assert process.stdout.readline() == "stalled\n"
            yield
        finally:
            process.kill()


def halfway(action):
    """A `Progress` that does something once, when part of a market has been written."""
    pending = [action]

    def progress(label, done, total):
        if label.startswith("Storing") and done and pending:
            pending.pop()()

    return progress


def at_once(location, jobs):
    """Each job's result or StoreError, each with a store of its own."""
    barrier = threading.Barrier(len(jobs))

    def attempt(job):
        with open_store(location) as store:
            barrier.wait()
            try:
                return job(store)
            except StoreError as error:
                return error

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(attempt, jobs))


@pytest.mark.parametrize("rows", [5, 22], ids=["early", "all rows written"])
def test_a_killed_load_leaves_the_old_market_and_is_cleared_away(store, inside, request, rows):
    store.put("m", SCHOOLS)
    store.put_allocation("m", "a", {"Ada": "North"})
    before = inside.contents()
    with stalled_load(request, "Storing m", rows):
        assert store.verify("m").intact
    assert inside.contents() != before
    assert (store.get("m"), len(store.markets())) == (SCHOOLS, 1)
    store.put("other", CYCLE)
    store.drop("other")
    assert inside.contents() == before
    assert store.verify("m").intact


def test_a_failed_load_leaves_nothing(store, inside):
    store.put("m", SCHOOLS)
    before = inside.contents()

    def interrupt():
        raise KeyboardInterrupt

    for name in ("m", "new"):
        with pytest.raises(KeyboardInterrupt):
            store.put(name, CYCLE, replace=True, progress=halfway(interrupt))
    assert (store.get("m"), inside.contents()) == (SCHOOLS, before)


def test_a_full_disk_changes_nothing(embedded, tmp_path):
    store = open_store(embedded.location)
    store.put("m", SCHOOLS)
    write_market(CYCLE, tmp_path / "cycle.json")
    command = ["--store", embedded.location, "load", tmp_path / "cycle.json", "--name", "m", "--replace"]
    limited = ["sh", "-c", 'ulimit -f 300 && exec "$@"', "sh", sys.executable, "-m", "graphkit", *command]
    done = subprocess.run(limited, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, "nothing was changed" in line, "disk full" in line) == (1, True, True)
    assert (store.get("m"), store.verify("m").intact, len(embedded.contents())) == (SCHOOLS, True, 1)


def test_of_loads_racing_for_a_name_exactly_one_wins(store, inside):
    markets = [SCHOOLS.with_changes({"West": n}) for n in range(4)]
    results = at_once(inside.location, [lambda s, m=m: s.put("m", m) for m in markets])
    (winner,) = [m for m, result in zip(markets, results, strict=True) if not isinstance(result, StoreError)]
    assert sum("already in" in str(result) for result in results) == 3
    assert store.get("m") == winner
    assert store.verify("m").intact
    store.drop("m")
    assert inside.contents() == []


def test_readers_beside_racing_replacements_see_whole_markets(store, inside):
    store.put("m", SCHOOLS)
    store.put_allocation("m", "a", {"Ada": "North"})
    before, writers = inside.contents(), [SCHOOLS, BIGGER_SCHOOLS]

    def replace(own, market):
        try:
            return [own.put("m", market, replace=True).replaced for _ in range(4)]
        finally:
            writers.remove(market)

    def read(own):
        seen = set()
        while writers:
            seen.add(
                (
                    own.verify("m").intact,
                    len(own.query("m", "demand-per-seat")),
                    len(own.get_allocation("m", "a")),
                )
            )
        return seen

    results = at_once(inside.location, [lambda s: replace(s, SCHOOLS), lambda s: replace(s, BIGGER_SCHOOLS), read])
    assert results == [[True] * 4, [True] * 4, {(True, 3, 1)}]
    assert inside.contents() == before


def test_a_market_being_replaced_is_never_missing_or_damaged(store, inside):
    store.put("m", SCHOOLS)
    finished = []

    def replace(own):
        try:
            return all(own.put("m", SCHOOLS, replace=True).replaced for _ in range(20))
        finally:
            finished.append(True)

    def look(own):
        seen = set()
        while not finished:
            seen.add(("m" in own, own.get("m") == SCHOOLS, len(own.markets().markets)))
        return seen

    assert at_once(inside.location, [replace, look, look]) == [True, {(True, True, 1)}, {(True, True, 1)}]


def test_allocations_saved_at_once_are_all_kept(store, inside):
    store.put("m", SCHOOLS)
    jobs = [lambda s, w=w: s.put_allocation("m", w, {w: "North"}) for w in (*SCHOOLS.workers, "Ada")]
    assert sum(isinstance(result, StoreError) for result in at_once(inside.location, jobs)) == 1
    assert [store.get_allocation("m", w) for w in SCHOOLS.workers] == [{w: "North"} for w in SCHOOLS.workers]


@pytest.mark.parametrize("inside", ["neo4j"], indirect=True)
class TestNeo4j:
    def test_a_load_killed_while_removing_the_old_market_has_happened(self, store, inside, request):
        store.put("m", SCHOOLS)
        with stalled_load(request, "Removing old data", 1):
            pass
        assert store.get("m") == BIGGER_SCHOOLS
        assert store.verify("m").intact
        store.drop("m")
        assert inside.contents() == []

    def test_a_load_in_progress_is_not_taken_for_a_leftover(self, store):
        store.put("m", SCHOOLS, progress=halfway(lambda: store.put("other", CYCLE)))
        assert store.verify("m").intact

    def test_a_load_wrongly_taken_for_a_leftover_fails_whole(self, store, inside):
        def cleared_away():
            inside.execute("MATCH (d:GraphkitDraft) SET d.owner = 'gone'")
            store.put("other", CYCLE)

        with pytest.raises(StoreError, match="cleared away"):
            store.put("m", SCHOOLS, progress=halfway(cleared_away))
        store.drop("other")
        assert inside.contents() == []

    def test_an_allocation_saved_during_a_replacement_is_not_lost(self, store):
        store.put("m", SCHOOLS)
        save = halfway(lambda: store.put_allocation("m", "late", {"Ada": "North"}))
        with pytest.raises(StoreError, match="nothing was replaced"):
            store.put("m", BIGGER_SCHOOLS, replace=True, progress=save)
        assert store.get_allocation("m", "late").market == SCHOOLS

    def test_nothing_is_written_twice_when_replies_to_commits_are_lost(self, store, inside):
        with losing_replies(inside.server.port) as (address, lost), open_store(address) as flaky:
            flaky.put("m", CYCLE)
            flaky.put_allocation("m", "kept", {"a": "X"})
            flaky.put_allocation("m", "dropped", {"a": "Y"})
            flaky.drop_allocation("m", "dropped")
            flaky.put_rotations("m", rotation_poset(CYCLE))
            flaky.put("m", CYCLE, replace=True)
        assert len(lost) > 30
        assert store.verify("m").intact
        assert ([a.name for a in store.allocations("m")], store.summary("m").rotations) == (["kept"], 2)
        store.drop("m")
        assert inside.contents() == []

    def test_when_the_server_dies_a_load_fails_whole_or_goes_on_after_the_restart(
        self, store, inside, monkeypatch, run
    ):
        store.put("m", SCHOOLS)
        before = inside.contents()

        def outage():
            monkeypatch.setattr(neo4j_server, "RETRY_SECONDS", 0)
            kill = halfway(lambda: inside.server.stop(signal.SIGKILL))
            try:
                with open_store() as impatient, pytest.raises(StoreError, match="lost the connection"):
                    impatient.put("m", CYCLE, replace=True, progress=kill)
                assert "cannot reach" in run("list", code=1).stderr
            finally:
                inside.server.stop()
                inside.server.start()

        store.put("survivor", BIGGER_SCHOOLS, progress=halfway(outage))
        assert (store.get("m"), store.get("survivor")) == (SCHOOLS, BIGGER_SCHOOLS)
        assert store.verify("m").intact
        assert store.verify("survivor").intact
        store.drop("survivor")
        assert inside.contents() == before

    def test_other_data_in_the_database_is_left_alone(self, store, inside):
        inside.execute(
            """CREATE (:Market {name: 'm'}), (:Market {name: 'm'}), (:Allocation {name: 'a'}),
            (:Worker {id: 'a', market: 'EU'})-[:RANKS {rank: 1}]->(:Firm {id: 'X'}),
            (:Worker {id: 'a', market: 'EU'}), (:Rotation {id: 1})"""
        )
        before = inside.contents()
        store.put("m", CYCLE)
        store.put_rotations("m", rotation_poset(CYCLE))
        assert store.verify("m").intact
        assert store.query("m", "MATCH (w:Worker) RETURN w.id").unscoped
        assert not store.query("m", "one-sided").unscoped
        store.drop("m")
        assert (len(store.markets()), inside.contents()) == (0, before)

    @pytest.mark.parametrize("value", ["1.5", "1.0", "'1'", "true"])
    def test_a_rank_of_the_wrong_type_is_noticed(self, store, inside, value):
        store.put("m", CYCLE)
        inside.execute(f"MATCH (:Worker {{id: 'a'}})-[r:RANKS {{rank: 1}}]->() SET r.rank = {value}")
        assert not store.verify("m").intact

    def test_wrong_settings_get_one_clear_message(self, inside, run, monkeypatch):
        for variable, value, message in [
            ("NEO4J_PASSWORD", "not-the-password", "refused the password"),
            ("NEO4J_PASSWORD", "", "set NEO4J_PASSWORD"),
            ("NEO4J_DATABASE", "elsewhere", "no database named 'elsewhere'"),
        ]:
            with monkeypatch.context() as wrong:
                wrong.setenv(variable, value)
                (line,) = run("list", code=1).output.splitlines()
            assert message in line
            assert "not-the-password" not in line
        with open_store(inside.location.replace("bolt", "neo4j"), database="neo4j") as routed:
            routed.put("m", CYCLE)
            assert routed.verify("m").intact


def test_an_unreachable_server_gets_one_clear_message(run):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        for scheme in ("bolt", "neo4j+s"):
            address = f"{scheme}://127.0.0.1:{reserved.getsockname()[1]}"
            (line,) = run("--store", address, "list", code=1).output.splitlines()
            assert f"cannot reach Neo4j at {address}" in line


@pytest.mark.parametrize("scheme", ["bolt", "http"])
def test_a_password_in_the_address_is_refused_unseen(scheme):
    with pytest.raises(InputError) as refusal:
        open_store(f"{scheme}://neo4j:hunter22@127.0.0.1")
    assert "hunter22" not in str(refusal.value)


@contextmanager
def losing_replies(port):
    """A relay to our server that passes every commit on, but hangs up in place of every other reply."""
    commit_message, commits, lost = b"\x00\x02\xb0\x12\x00\x00", [], []

    def requests(client, server, cut):
        with suppress(OSError):
            while data := client.recv(65536):
                if commit_message in data:
                    commits.append(data)
                    if len(commits) % 2:
                        cut.set()
                server.sendall(data)
            server.shutdown(socket.SHUT_RDWR)

    def relay(client):
        cut = threading.Event()
        with client, socket.create_connection(("127.0.0.1", port)) as server, suppress(OSError):
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=requests, args=(client, server, cut), daemon=True).start()
            while (data := server.recv(65536)) and not cut.is_set():
                client.sendall(data)
            if cut.is_set():
                lost.append(data)
            client.shutdown(socket.SHUT_RDWR)

    def accept(listener):
        with suppress(OSError):
            while True:
                threading.Thread(target=relay, args=(listener.accept()[0],), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, args=(listener,), daemon=True).start()
        try:
            yield f"bolt://127.0.0.1:{listener.getsockname()[1]}", lost
        finally:
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)

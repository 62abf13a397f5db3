"""Killed processes, races and lost servers never expose half a market or lose a whole one."""

import os
import re
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from graphkit.files.market_writing import write_market
from graphkit.model.errors import InputError, StoreError
from graphkit.questions.rotations.question import rotation_poset
from graphkit.store import names
from graphkit.store.neo4j import server as neo4j_server
from graphkit.store.opening import open_store
from tests.store.samples import BIGGER_SCHOOLS, CYCLE, SCHOOLS
from tests.store.servers import losing_replies, self_signed_server

# Replaces market `m`, and waits to be killed at the first report of this label with something done.
STALLED_LOAD = """
import sys, time
from graphkit.store.opening import open_store
from tests.store.samples import BIGGER_SCHOOLS

def stall(label, done, total):
    if label == sys.argv[1] and done and (sys.argv[2] == "early" or done == total):
        print("stalled", flush=True)
        time.sleep(600)

open_store().put("m", BIGGER_SCHOOLS, replace=True, progress=stall)
"""


@contextmanager
def stalled_load(request, label, when="early"):
    command = [sys.executable, "-c", STALLED_LOAD, label, when]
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


@pytest.mark.parametrize("when", ["early", "all rows written"])
def test_a_killed_load_leaves_the_old_market_and_is_cleared_away(store, inside, request, when):
    store.put("m", SCHOOLS)
    store.put_allocation("m", "a", {"Ada": "North"})
    before = inside.contents()
    with stalled_load(request, "Storing m", when):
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
    limited = ["sh", "-c", 'ulimit -f 2 && exec "$@"', "sh", sys.executable, "-m", "graphkit", *command]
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
        with stalled_load(request, "Removing old data"):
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

    def test_an_expired_password_is_named_with_all_that_the_server_said(self, inside, run, monkeypatch):
        inside.execute("CREATE OR REPLACE USER newcomer SET PASSWORD 'first-password' CHANGE REQUIRED")
        monkeypatch.setenv("NEO4J_USERNAME", "newcomer")
        monkeypatch.setenv("NEO4J_PASSWORD", "first-password")
        (line,) = run("list", code=1).output.splitlines()
        assert "'newcomer' has expired" in line
        assert "ALTER CURRENT USER SET PASSWORD" in line

    def test_asking_for_tls_where_there_is_none_says_so(self, inside, run):
        assert "not with TLS" in run("--store", inside.location.replace("bolt", "bolt+s"), "list", code=1).stderr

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


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_untrusted_certificate_is_named(run, tmp_path, scheme):
    with self_signed_server(tmp_path) as port:
        (line,) = run("--store", f"{scheme}+s://127.0.0.1:{port}", "list", code=1).output.splitlines()
    assert re.search(rf"certificate is not trusted \(self.signed certificate\).*{scheme}\+ssc://", line)
    assert "running" not in line


@pytest.mark.parametrize("address", ["127.0.0.1:7687", "localhost:7687/", "[::1]:7687", "me:hunter22@localhost:7687"])
def test_an_address_without_its_scheme_makes_no_folder(run, tmp_path, monkeypatch, address):
    write_market(CYCLE, tmp_path / "cycle.json")
    monkeypatch.chdir(tmp_path)
    said = run("--store", address, "load", "cycle.json", "--name", "m", code=1).stderr
    assert ("bolt://HOST:PORT" in said, "hunter22" in said, os.path.exists(address)) == (True, False, False)
    run("--store", f"./{address}", "load", "cycle.json", "--name", "m")
    assert "1 market" in run("--store", address, "list").stdout


def test_completion_neither_waits_for_a_silent_server_nor_complains(tmp_path, capfd, monkeypatch):
    monkeypatch.setattr(names, "PATIENCE_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert names.market_names(f"bolt://127.0.0.1:{silent.getsockname()[1]}") == []
    monkeypatch.setattr(names, "PATIENCE_SECONDS", 60)
    store = open_store(tmp_path / "store")
    store.put("m", SCHOOLS)
    store.put_allocation("m", "a", {})
    assert names.market_names(store.location) == ["m"]
    assert [names.allocation_names(store.location, market) for market in ("m", "other")] == [["a"], []]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("scheme", ["bolt", "http"])
def test_a_password_in_the_address_is_refused_unseen(scheme):
    with pytest.raises(InputError) as refusal:
        open_store(f"{scheme}://neo4j:hunter22@127.0.0.1")
    assert "hunter22" not in str(refusal.value)

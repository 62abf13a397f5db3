"""Storing, replacing and verifying markets: the same on both stores."""

import random
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from graphkit.model.errors import InputError, StoreError
from graphkit.model.market import Market
from graphkit.questions.rotations.question import rotation_poset
from graphkit.questions.solve.question import solve
from graphkit.store import packing
from graphkit.store.backend import FORMAT_VERSION
from graphkit.store.graph_schema import market_relationships
from graphkit.store.neo4j import drafts as neo4j_drafts
from graphkit.store.neo4j import graph as neo4j_graph
from graphkit.store.opening import open_store
from graphkit.store.statements import statements
from tests.store.samples import BIGGER_SCHOOLS, CYCLE, NAMED, ODD, RULED, SCHOOLS, SUPERVISED, everything_in
from tests.strategies import random_market


def test_markets_side_by_side_come_back_as_they_went_in(store, clear_cache):
    markets = {f"random {seed}": random_market(random.Random(seed), ties=True).market for seed in range(6)}
    markets |= {
        "schools": SCHOOLS,
        "Schools": BIGGER_SCHOOLS,
        'it\'s `odd`: "李" *?': ODD,
        "学" * 100: Market.from_dicts({"Ada": []}, {"North": []}, {"North": 0}),
        "no workers": Market.from_dicts({}, {"North": []}, {"North": 3}),
    }
    for name, market in markets.items():
        store.put(name, market)
    clear_cache()
    assert [stored.name for stored in store.markets()] == sorted(markets)
    for _ in ("from the store", "from the cache"):
        assert {name: store.get(name) for name in markets} == markets
    assert store.get("schools").firm_ranking("North") == ("Cy", ("Ada", "Ben"))


@pytest.mark.parametrize("market", [NAMED, RULED, SUPERVISED], ids=["details", "rules", "supervisors"])
def test_everything_that_a_market_holds_comes_back(store, inside, clear_cache, market):
    store.put("m", market)
    clear_cache()
    for _ in ("from the store", "from the cache"):
        assert everything_in(store.get("m")) == everything_in(market)
    assert store.verify("m").intact
    store.drop("m")
    assert inside.contents() == []


def test_a_market_of_many_batches_is_written_whole_by_lanes_that_share_no_node(neo4j, monkeypatch):
    monkeypatch.setattr(neo4j_graph, "_BATCH_ROWS", 2)
    monkeypatch.setattr(neo4j_drafts, "PIECE_BYTES", 1000)
    with open_store(neo4j.location) as store:
        for market in (NAMED, RULED):
            store.put("m", market, replace=True)
            assert store.verify("m").intact
    for links in market_relationships(ODD):
        for first, second in neo4j_graph._turns(links, 2) if len(links) else ():
            assert all(set(end[first]).isdisjoint(end[second]) for end in (links.source, links.target))


def test_markets_that_differ_only_in_details_are_kept_apart(store):
    store.put("plain", SCHOOLS)
    store.put("named", NAMED)
    assert (store.get("plain").worker_label("Ada"), store.get("named").worker_label("Ada")) == (
        "Ada",
        "Ada Byron (Ada)",
    )


def test_details_are_decoded_only_when_shown_even_after_the_market_is_gone(embedded, monkeypatch):
    decoded, decode = [], packing._detail
    monkeypatch.setattr(packing, "_detail", lambda kind, *parts: decoded.append(kind) or decode(kind, *parts))
    with open_store(embedded.location) as store:
        store.put("m", NAMED)
        market = store.get("m")
        store.drop("m")
    assert (len(solve(market).matching), market.details_fingerprint, decoded) == (2, NAMED.details_fingerprint, [])
    assert (market.firm_details("North"), decoded) == ({"name": "North Road", "km": 1.5}, ["text", "number"])


@pytest.mark.parametrize("name", ["", " ", "..", "a/b", "a\\b", "-x", "a\nb", "\udcff", "x" * 101])
def test_a_name_that_commands_could_not_use_is_refused(embedded, name):
    store = open_store(embedded.location)
    with pytest.raises(InputError, match="name"):
        store.put(name, SCHOOLS)
    assert name not in store
    assert not embedded.folder.exists()


def test_an_unknown_name_gets_the_nearest(store):
    store.put("schools", SCHOOLS)
    with pytest.raises(StoreError, match=r"did you mean 'schools'.*no such file"):
        store.get("school")
    for action in (store.drop, store.verify, store.summary, store.allocations):
        with pytest.raises(StoreError, match="unknown market 'school'"):
            action("school")


def test_replacing_takes_a_flag_and_leaves_nothing_of_the_old_market(store, inside, tmp_path):
    store.put("m", SCHOOLS)
    alone = inside.contents()
    with pytest.raises(StoreError, match="replace=True"):
        store.put("m", BIGGER_SCHOOLS)
    assert store.get("m") == SCHOOLS
    assert store.put("m", BIGGER_SCHOOLS, replace=True).replaced
    assert store.get("m") == BIGGER_SCHOOLS
    assert inside.contents() == alone
    assert len(list(tmp_path.glob("cache/*.market"))) == 1


def test_drop_removes_everything_even_from_the_cache(store, inside, tmp_path):
    store.put("m", CYCLE)
    store.put_allocation("m", "first", {"a": "X"})
    store.put_rotations("m", rotation_poset(CYCLE))
    store.query("m", "rotations")
    store.drop("m")
    assert (len(store.markets()), inside.contents(), list(tmp_path.glob("cache/[!.]*"))) == (0, [], [])


def test_a_load_does_not_depend_on_the_order_of_unwind(neo4j, monkeypatch):
    texts = statements("neo4j")
    for name, text in list(texts.items()):
        monkeypatch.setitem(texts, name, re.sub(r"UNWIND (.+?) AS ", r"UNWIND reverse(\1) AS ", text))
    assert "reverse" in texts["rows_of_relationships"]
    with open_store(neo4j.location) as store:
        for name, market in {"named": NAMED, "ruled": RULED, "cycle": CYCLE}.items():
            store.put(name, market)
            store.put_allocation(name, "a", solve(market).matching)
        store.put_rotations("cycle", rotation_poset(CYCLE))
        assert [store.verify(stored.name).problems for stored in store.markets()] == [(), (), ()]


def test_a_newer_format_is_neither_read_nor_changed(store, inside):
    store.put("m", SCHOOLS)
    inside.set_on_market(format=FORMAT_VERSION + 1)
    before = inside.contents()
    for action in (store.get, store.drop, store.verify, lambda name: store.put(name, CYCLE, replace=True)):
        with pytest.raises(StoreError, match=rf"format {FORMAT_VERSION + 1}.*upgrade graphkit"):
            action("m")
    assert inside.contents() == before
    store.put("other", CYCLE)
    assert [stored.name for stored in store.markets()] == ["other"]
    assert f"format {FORMAT_VERSION + 1}" in store.markets().unreadable[0]


def test_a_damaged_cache_never_gives_a_wrong_market(embedded, tmp_path):
    store = open_store(embedded.location)
    store.put("m", SCHOOLS)
    rng = random.Random(0)
    for file in tmp_path.glob("cache/*"):
        assert file.stat().st_mode & 0o077 == 0
        whole = file.read_bytes()
        damaged = [b"", whole[:-1], whole + b"x\0", b"\xff" * len(whole)]
        for at in rng.sample(range(len(whole)), 12):
            damaged.append(whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :])
        for content in damaged:
            file.write_bytes(content)
            market = store.get("m")
            assert (market, market.workers, market.firms) == (SCHOOLS, SCHOOLS.workers, SCHOOLS.firms)
            assert file.read_bytes() == whole


def test_a_cache_that_cannot_be_written_is_no_obstacle(embedded, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    store = open_store(embedded.location)
    store.put("m", SCHOOLS)
    assert store.get("m") == SCHOOLS
    assert len(store.query("m", "demand-per-seat")) == 3


def test_another_users_replacement_is_seen_despite_the_cache(store, tmp_path, monkeypatch):
    store.put("m", SCHOOLS)
    with monkeypatch.context() as another_user:
        another_user.setenv("GRAPHKIT_CACHE", str(tmp_path / "their-cache"))
        store.put("m", BIGGER_SCHOOLS, replace=True)
    assert store.get("m") == BIGGER_SCHOOLS


def test_a_cached_market_needs_neither_ladybug_nor_arrow(embedded):
    open_store(embedded.location).put("m", SCHOOLS)
    script = (
        "import sys; from graphkit.store.opening import open_store;"
        "market = open_store(sys.argv[1]).get('m');"
        "print(market.fingerprint, {'ladybug', 'pyarrow', 'neo4j'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, embedded.location], text=True)
    assert printed.split() == [SCHOOLS.fingerprint, "set()"]


@pytest.mark.parametrize("kept", [0, 100, 0.5, 0.999])
def test_a_truncated_file_is_reported_and_can_be_dropped(embedded, kept):
    store = open_store(embedded.location)
    store.put("m", SCHOOLS)
    file = embedded.file
    store.put("other", CYCLE)
    whole = file.read_bytes()
    file.write_bytes(whole[: int(kept * len(whole)) if isinstance(kept, float) else kept])
    with pytest.raises(StoreError, match="damaged"):
        store.get("m")
    assert not store.verify("m").intact
    assert ([stored.name for stored in store.markets()], len(store.markets().unreadable)) == (["other"], 1)
    store.drop("m")
    assert not file.exists()


def test_a_flipped_bit_anywhere_in_a_record_never_gives_a_wrong_answer(embedded, clear_cache):
    store = open_store(embedded.location)
    store.put("m", NAMED)
    store.put_allocation("m", "a", {"Ada": "North"}, note="a note")
    file, rng, noticed = embedded.file, random.Random(0), 0
    whole, entries = file.read_bytes(), store.allocations("m")
    for at in rng.sample(range(len(whole)), 150):
        file.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :])
        clear_cache()
        with suppress(StoreError):
            assert everything_in(store.get("m")) == everything_in(NAMED)
            assert store.get_allocation("m", "a") == {"Ada": "North"}
        with suppress(StoreError):
            if store.verify("m").intact:
                assert store.allocations("m") == entries
                continue
        noticed += 1
    assert noticed > 75


def test_a_reader_that_windows_will_not_replace_a_file_under_is_waited_for(embedded, monkeypatch):
    store = open_store(embedded.location)
    store.put("m", SCHOOLS)
    replace, refusals = Path.replace, [PermissionError(13, "Access is denied")]

    def as_on_windows(source, target):
        if target == embedded.file and refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    store.put("m", BIGGER_SCHOOLS, replace=True)
    assert (store.get("m"), refusals) == (BIGGER_SCHOOLS, [])


@pytest.mark.parametrize("folder", ['it\'s "here"', "李 [1] *?", "a=b;c"])
def test_any_folder_can_hold_a_store(embedded, tmp_path, folder):
    store = open_store(tmp_path / folder)
    store.put("m", SCHOOLS)
    store.put_allocation("m", "a", {"Ada": "North"})
    assert store.verify("m").intact
    assert len(store.query("m", "demand-per-seat")) == 3


def test_a_path_is_not_said_to_be_missing_when_only_the_store_lacks_it(tmp_path):
    with open_store(tmp_path / "store") as store, pytest.raises(StoreError, match="of that name, load it"):
        store.get(str(tmp_path))

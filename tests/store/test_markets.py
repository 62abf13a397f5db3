"""Storing, replacing and verifying markets: the same on both stores."""

import random
import subprocess
import sys

import pytest

from graphkit.model.errors import InputError, StoreError
from graphkit.model.market import Market
from graphkit.questions.rotations import rotation_poset
from graphkit.store.opening import open_store
from tests.store.samples import BIGGER_SCHOOLS, CYCLE, ODD, SCHOOLS
from tests.strategies import random_market


def test_markets_side_by_side_come_back_from_the_graph_as_they_went_in(store, clear_cache):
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
    for _ in ("from the graph", "from the cache"):
        assert {name: store.get(name) for name in markets} == markets
    assert store.get("schools").firm_ranking("North") == ("Cy", ("Ada", "Ben"))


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
    with pytest.raises(StoreError, match="--replace"):
        store.put("m", BIGGER_SCHOOLS)
    assert store.get("m") == SCHOOLS
    assert store.put("m", BIGGER_SCHOOLS, replace=True).replaced
    assert store.get("m") == BIGGER_SCHOOLS
    assert inside.contents() == alone
    assert [file.stem for file in tmp_path.glob("cache/*.market")] == [BIGGER_SCHOOLS.fingerprint]


def test_drop_removes_everything_even_from_the_cache(store, inside, tmp_path):
    store.put("m", CYCLE)
    store.put_allocation("m", "first", {"a": "X"})
    store.put_rotations("m", rotation_poset(CYCLE))
    store.drop("m")
    assert (len(store.markets()), inside.contents(), list(tmp_path.glob("cache/*"))) == (0, [], [])


EDITS = {
    "a capacity": "MATCH (f:Firm {id: 'X'}) SET f.capacity = 2",
    "a capacity past 32 bits": "MATCH (f:Firm {id: 'X'}) SET f.capacity = 4294967297",
    "a tie": "MATCH (:Worker {id: 'a'})-[r:RANKS]->(:Firm {id: 'Z'}) SET r.rank = 2",
    "a rank that keeps the order": "MATCH (:Firm {id: 'X'})-[r:RANKS]->(:Worker {id: 'a'}) SET r.rank = 4",
    "a missing rank": "MATCH (:Worker {id: 'a'})-[r:RANKS]->(:Firm {id: 'X'}) SET r.rank = NULL",
    "a deleted entry": "MATCH (:Firm {id: 'X'})-[r:RANKS]->(:Worker {id: 'a'}) DELETE r",
    "a doubled entry": "MATCH (w:Worker {id: 'a'}), (f:Firm {id: 'X'}) CREATE (f)-[:RANKS {rank: 4}]->(w)",
    "a new worker": "MATCH (m:Market) CREATE (:Worker {id: 'd', market_key: m.market_key})",
    "a stranger on a list": "MATCH (f:Firm {id: 'X'}) CREATE (f)-[:RANKS {rank: 4}]->(:Worker {id: 'd'})",
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_by_hand_is_noticed_and_never_answered_from(store, inside, clear_cache, edit):
    store.put("m", CYCLE)
    assert store.verify("m").intact
    inside.execute(EDITS[edit])
    assert not store.verify("m").intact
    assert store.get("m") == CYCLE
    clear_cache()
    with pytest.raises(StoreError, match="has changed since it was stored"):
        store.get("m")


def test_loading_again_repairs_an_edited_market(store, inside):
    store.put("m", CYCLE)
    inside.execute(EDITS["a tie"])
    store.put("m", CYCLE, replace=True)
    assert store.verify("m").intact


def test_a_newer_format_is_neither_read_nor_changed(store, inside):
    store.put("m", SCHOOLS)
    inside.execute("MATCH (m:Market) SET m.format = 2")
    before = inside.contents()
    for action in (store.get, store.drop, store.verify, lambda name: store.put(name, CYCLE, replace=True)):
        with pytest.raises(StoreError, match=r"format 2.*upgrade graphkit"):
            action("m")
    assert inside.contents() == before
    store.put("other", CYCLE)
    assert [stored.name for stored in store.markets()] == ["other"]
    assert "format 2" in store.markets().unreadable[0]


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


def test_without_ladybug_the_embedded_store_says_so(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ladybug", None)
    with pytest.raises(StoreError, match="needs the ladybug package"):
        open_store(tmp_path / "store").put("m", SCHOOLS)


@pytest.mark.parametrize("kept", [0, 100, 5000, 0.5])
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


def test_a_file_with_garbled_text_is_reported(embedded):
    store = open_store(embedded.location)
    store.put("m", SCHOOLS)
    whole = embedded.file.read_bytes()
    for text in (b"North", SCHOOLS.fingerprint.encode()):
        embedded.file.write_bytes(whole.replace(text, b"\xff" * len(text)))
        (problem,) = store.verify("m").problems
        assert "damaged" in problem


@pytest.mark.parametrize("folder", ['it\'s "here"', "李 [1] *?", "a=b;c"])
def test_any_folder_can_hold_a_store(embedded, tmp_path, folder):
    store = open_store(tmp_path / folder)
    store.put("m", SCHOOLS)
    store.put_allocation("m", "a", {"Ada": "North"})
    assert store.verify("m").intact

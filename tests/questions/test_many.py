"""Batches and simulations: alone, on local processes, and on a real Dask cluster."""

import json
import os
import random
import signal
import socket
from collections import Counter

import pytest

from graphkit import (
    GraphkitError,
    Limits,
    Market,
    TieBreak,
    batch,
    generate,
    match_pair,
    read_market,
    scan_manipulation,
    simulate,
    solve,
)
from graphkit.engine import dask_cluster as cluster
from graphkit.resources import data_folder
from tests.strategies import random_market

RIVERSIDE = data_folder("examples") / "riverside.yaml"
TIED = random_market(random.Random(5), workers=30, firms=6, seats=4, ties=True).market


def questions(market, number):
    rng = random.Random(1)
    for i in range(number):
        worker = rng.choice(market.workers)
        firm = rng.choice(market.worker_ranking(worker))
        yield {
            "command": "match-pair",
            "worker": worker,
            "firm": firm,
            "action": rng.choice(["add", "delete", "both"]),
        }
        if i % 50 == 0:
            yield {"command": "match-pair", "worker": "nobody", "firm": firm}


def test_each_answer_equals_asking_a_fresh_market():
    def fresh():
        return generate("correlated", workers=200, firms=12)

    asked = [q for q in questions(fresh(), 80) if q["worker"] != "nobody"]
    answers, costs = list(batch(fresh(), asked)), list(batch(fresh(), asked, costs_only=True))
    for question, answer, cost in zip(asked, answers, costs, strict=True):
        assert answer == match_pair(fresh(), question["worker"], question["firm"], action=question["action"]).to_dict()
        assert cost == {k: v for k, v in answer.items() if k not in ("moves", "worker_proposing", "firm_proposing")}


def test_limits_and_other_commands_can_be_asked():
    market, pair = read_market(RIVERSIDE), {"command": "match-pair", "worker": "Ada", "firm": "Hilltop"}
    limited, grouped, peak, why, moved = batch(
        market,
        [
            pair | {"firm_budgets": {"Hilltop": 1.0}, "budget": 9.0, "id": 0},
            pair | {"groups": [{"name": "all", "firms": list(market.firms), "budget": 1}]},
            {"command": "peak", "firm": "Hilltop"},
            {"command": "explain", "worker": "Ada"},
            {"command": "what-if", "seats": {"Hilltop": 2}},
        ],
    )
    assert (
        limited
        == {"id": 0} | match_pair(market, "Ada", "Hilltop", limits=Limits(firm_budgets={"Hilltop": 1})).to_dict()
    )
    assert (grouped["status"], peak["peaks"]) == ("infeasible", {"Hilltop": 7})
    assert (why["placed_at"], moved["moves"]["Ada"]) == ("Station", "Hilltop")


def test_answers_stream_before_the_questions_end():
    def endless():
        while True:
            yield {"command": "peak", "firm": "Hilltop"}

    assert next(batch(read_market(RIVERSIDE), endless()))["peaks"] == {"Hilltop": 7}


GOOD = '{"command": "match-pair", "worker": "Ada", "firm": "Hilltop"'


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("{nope", "not JSON"),
        ("[1]", "a question is an object"),
        ("[" * 100_000, "nested too deeply"),
        ("x" * 2_500_000, "past the limit"),
        ('{"command": ["solve"]}', "must be one of"),
        ('{"command": "match-pair", "worker": "Ada"}', 'needs "firm"'),
        (GOOD + ', "worker": "Ben"}', "given twice"),
        (GOOD + ', "actoin": "add"}', "not 'actoin'"),
        (GOOD + ', "action": "remove"}', "must be one of"),
        (GOOD + ', "budget": true}', "cannot be True"),
        (GOOD + ', "budget": -1}', "0 or more"),
        (GOOD + ', "time_limit": NaN}', "time limit"),
        (GOOD + ', "groups": [3]}', "a group is"),
        (GOOD + ', "seat_costs": {"Hiltop": 2}}', "did you mean 'Hilltop'"),
        ('{"command": "what-if", "seats": {"Hilltop": "1"}}', "whole number"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_line_gets_an_error_line_and_the_rest_go_on(run, line, cause):
    printed = run("batch", RIVERSIDE, "-", input=f"{GOOD}}}\n\n{line}\n{GOOD}}}").stdout
    before, error, after = map(json.loads, printed.splitlines())
    assert before == after
    assert (before["cost"], error["line"]) == (2, 3)
    assert cause in error["error"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_questions_saved_on_windows(run, tmp_path, encoding):
    (tmp_path / "q.jsonl").write_bytes(f"{GOOD}}}\r\n{GOOD}}}\r\n".encode(encoding))
    assert [json.loads(x)["cost"] for x in run("batch", RIVERSIDE, tmp_path / "q.jsonl").stdout.splitlines()] == [2, 2]


@pytest.mark.parametrize("side", ["workers", "firms"])
def test_a_simulation_counts_what_solving_with_each_seed_gives(side):
    answer = simulate(TIED, lotteries=25, optimal=side, tie_break=TieBreak(7, per_firm=True))
    solved = (solve(TIED, optimal=side, tie_break=TieBreak(7 + i, per_firm=True)) for i in range(25))
    wins = Counter(pair for solution in solved for pair in solution.matching.items())
    assert {(w, f): chance for w in TIED.workers for f, chance in answer.chances(w).items()} == {
        pair: n / 25 for pair, n in wins.items()
    }


def test_chances_approach_those_of_all_lotteries():
    market = Market.from_dicts({w: ["f"] for w in "abcd"}, {"f": ["a", list("bcd")]}, {"f": 2})
    low, high = simulate(market, "b", "f", lotteries=2000).to_dict()["interval"]
    assert low < 1 / 3 < high < low + 0.05
    assert simulate(read_market(RIVERSIDE), "Ada", "Station").to_dict()["interval"] == [1, 1]


def everything(market, **where):
    return (
        list(batch(market, questions(market, 700), **where)),
        simulate(TIED, lotteries=45, **where).to_dict(),
        scan_manipulation(market, time_limit=600, **where),
    )


def test_local_jobs_give_the_serial_answers():
    market = generate("correlated", workers=150, firms=25)
    assert everything(market, jobs=2) == everything(market)


def test_a_cluster_gives_the_serial_answers_though_a_worker_is_killed(dask_cluster):
    address, client, workers = dask_cluster
    market = generate("correlated", workers=150, firms=25)
    assert everything(market, scheduler=address) == everything(market)

    def markets_held(dask_worker):
        return sum(name.startswith("graphkit") for name in dask_worker.plugins)

    answers = []
    for answer in batch(market, questions(market, 5000), costs_only=True, scheduler=address):
        answers.append(answer)
        if len(answers) == 500:
            assert list(client.run(markets_held).values()) == [1, 1]
            os.kill(workers[0].pid, signal.SIGKILL)
    assert answers == list(batch(market, questions(market, 5000), costs_only=True))
    assert list(client.run(markets_held).values()) == [0]


def test_an_unreachable_scheduler_gets_one_message(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved, pytest.raises(GraphkitError, match="cannot reach a Dask scheduler"):
        reserved.bind(("127.0.0.1", 0))
        simulate(TIED, scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")

"""Explanations under lotteries, pools and supervisors."""

from hypothesis import given, settings

from graphkit.files.rules_file import apply_rules
from graphkit.model.market import Market
from graphkit.model.text.words import Words
from graphkit.model.ties import TieBreak
from graphkit.questions.explain.question import explain
from graphkit.questions.solve.question import solve
from tests.oracle import LAST, rank
from tests.rules_oracle import every_matching, held_by, random_pooled, random_supervised
from tests.strategies import random_allocation, random_market, rngs


def test_a_lost_tie_decides_nothing_if_winning_it_would_not_help():
    # If Ada wins, Ben takes Cy's seat at South, and Cy takes Ada's.
    market = Market.from_dicts(
        {"Ada": ["North"], "Ben": ["North", "South"], "Cy": ["South", "North"]},
        {"North": ["Cy", ["Ada", "Ben"]], "South": ["Ben", "Cy"]},
        1,
    )
    answers = [explain(market, "Ada", tie_break=TieBreak(seed)) for seed in range(6)]
    assert {answer.firms[0].cause for answer in answers} == {"tie", "past_cutoff"}
    assert not any("lottery decided" in str(answer) for answer in answers)


def test_the_lottery_decides_a_tie_for_the_last_seat():
    market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": [["Ada", "Ben"]]}, 1)
    (loser,) = solve(market).matching.unmatched
    assert explain(market, loser).firms[0].cause == "lottery"
    assert "with the best ticket would have had the seat" in str(explain(market, loser))


def test_the_best_ticket_wins_ties_in_pools_and_with_supervisors():
    workers, tie = {w: ["North"] for w in "abc"}, [list("abc")]
    pooled = Market.from_dicts(workers, {"North": {"x": tie, "y": tie}}, {"North": {"x": 1, "y": 0}})
    head = {"capacity": 1, "firms": ["North"], "ranks": tie}
    for market in (pooled, Market.from_dicts(workers, {}, 2, supervisors={"Fenn": head})):
        assert [list(solve(market.kind.with_best_ticket(market, w)).matching) for w in range(3)] == [
            ["a"],
            ["b"],
            ["c"],
        ]
        assert {explain(market, w).firms[0].cause for w in solve(market).matching.unmatched} == {"lottery"}


@settings(max_examples=settings().max_examples // 3)
@given(rng=rngs)
def test_an_allocation_is_explained_alike_under_every_seed(rng):
    small = random_market(rng, workers=6, ties=True)
    market, allocation, worker = small.market, random_allocation(rng, small), rng.choice(list(small.workers))
    answers = [explain(market, worker, allocation=allocation, tie_break=TieBreak(seed)) for seed in range(3)]
    assert len(set(map(str, answers))) == 1
    announced = answers[0].to_dict()["from_our_lottery"]
    firms = [[row | dict.fromkeys(announced) for row in answer.to_dict()["firms"]] for answer in answers]
    assert firms[0] == firms[1] == firms[2]
    for refusal in answers[0].firms:
        if refusal.waiting_above is not None:
            f = refusal.firm
            queue = [w for w in small.workers if small.worker_rank(w, f) < small.worker_rank(w, allocation.get(w))]
            ranks = [small.firm_rank(f, w) for w in queue if w != worker]
            assert refusal.waiting_above == sum(r < refusal.priority for r in ranks)
            assert refusal.waiting_tied == ranks.count(refusal.priority)


@settings(max_examples=settings().max_examples // 3)
@given(rng=rngs)
def test_with_pools_the_cause_and_price_follow_the_definitions(rng):
    pooled = random_pooled(rng, workers=4)
    market, worker = pooled.market, rng.choice(list(pooled.workers))
    allocation = rng.choice([None, rng.choice(list(every_matching(pooled.workers)))])
    outcome = dict(solve(market).matching) if allocation is None else allocation
    answer, ranking = explain(market, worker, allocation=allocation), pooled.workers[worker]
    assert [refusal.firm for refusal in answer.firms] == ranking[: min(rank(ranking, outcome.get(worker)) - 1, 9)]
    assert str(answer).startswith(worker)
    assert all(len(row) == len(answer.whole_table(None).columns) for row in answer.whole_table(None).rows())
    for refusal in answer.firms:
        f = refusal.firm
        tried = [p for p in pooled.orders.get(worker, {}).get(f, pooled.pools[f]) if worker in pooled.pools[f][p][1]]
        assert [contest.standing.pool or "" for contest in refusal.contests] == tried
        kept = worker in pooled.seated(f, [worker, *held_by(outcome, f)])
        causes = ("envy", "vacancy") if kept else ("past_cutoff", "no_seats") if tried else ("not_listed",)
        assert refusal.cause in causes
        if tried:
            changes = {(g, ""): seats for g, seats in refusal.changes.items() if g not in refusal.pool_changes}
            changes |= {(g, p): seats for g, pools in refusal.pool_changes.items() for p, seats in pools.items()}
            assert any(matching.get(worker) == f for matching in pooled.changed(changes).stable_matchings())


@settings(max_examples=settings().max_examples // 3)
@given(rng=rngs)
def test_with_supervisors_the_cause_follows_the_definitions(rng):
    supervised = random_supervised(rng)
    market, allocation = supervised.market, rng.choice(list(every_matching(supervised.workers)))
    blocking = set(supervised.blocking_pairs(allocation))
    for worker in supervised.workers:
        answer = explain(market, worker, allocation=allocation)
        assert "What it would take" not in str(answer)
        for refusal in answer.firms:
            head = supervised.supervisors[refusal.supervisor]
            has_room = len(held_by(allocation, refusal.firm)) < supervised.capacities[refusal.firm]
            causes = ("supervisor_full" if has_room else "past_cutoff", "no_seats")
            if rank(head["ranks"], worker) == LAST:
                causes = ("not_listed",)
            assert refusal.firm in head["firms"]
            assert refusal.cause in (("envy", "vacancy") if (worker, refusal.firm) in blocking else causes)


def test_those_kept_by_a_guarantee_take_a_new_seat_first():
    market = Market.from_dicts({w: ["North"] for w in ("Ada", "Ben", "Cy")}, {"North": ["Ada", "Ben", "Cy"]}, 1)
    said = str(explain(apply_rules(market, {"guarantee": {"worker": "Ben", "firm": "North"}}), "Cy"))
    assert "1 worker there by a guarantee would take a new seat first. What it would take: add 2 seats" in said
    assert "can differ from the queue" not in said


def test_a_full_supervisor_is_named_in_the_markets_words():
    head = {"capacity": 1, "firms": ["Kiln", "Loom"], "ranks": ["Ada", "Ben"]}
    market = Market.from_dicts({"Ada": ["Kiln"], "Ben": ["Loom"], "Cy": []}, {}, 1, supervisors={"Fenn": head})
    market = market.with_words(Words("student", "project"))
    assert "It has a free seat, but its supervisor Fenn is full. Fenn ranks Ben 2nd" in str(explain(market, "Ben"))
    assert str(explain(market, "Cy")) == "Cy has no place, and listed no project."


def test_nobody_waits_ahead_by_lottery_where_ties_are_admitted_together():
    tied = ["Ben", "Cy", "Di"]
    market = Market.from_dicts({w: ["North"] for w in ("Ada", *tied)}, {"North": ["Ada", tied]}, 1)
    for worker in tied:
        answer = explain(market.with_ties("admit"), worker)
        assert (answer.firms[0].waiting_ahead, answer.firms[0].waiting_tied) == (0, 2)
        assert "; 2 others are waiting with the same priority." in " ".join(str(answer).split())

"""match-pair under pools, guarantees and stages."""

from hypothesis import given

import graphkit as gk
from graphkit.model.ties import DEFAULT_TIE_BREAK
from graphkit.questions.seats.prices import pair_price
from tests.rulebook.years import random_year
from tests.rules_oracle import every_matching, random_pooled
from tests.seats_oracle import SeatOracle, by_pool, fewer_examples, random_pool_limits
from tests.strategies import rngs

ACTIONS = ("add", "delete", "both")


def small_market(rng):
    if rng.random() < 0.6:
        pooled = random_pooled(rng, workers=4)
        return pooled, pooled.market
    year = random_year(rng, workers=4, grades=1)
    return year.pooled({}), year.market


@fewer_examples
@given(rng=rngs)
def test_the_least_change_over_all_pools(rng):
    pooled, market = small_market(rng)
    limits = rng.choice([gk.Limits(), random_pool_limits(rng, market), random_pool_limits(rng, market)])
    action, fair = rng.choice(ACTIONS), rng.random() < 0.3
    exhaustive, every = SeatOracle(pooled, action, limits), list(every_matching(pooled.workers))
    for w, worker in enumerate(market.workers):
        for f, firm in enumerate(market.firms):
            together = [matching for matching in every if matching.get(worker) == firm]
            answer = gk.match_pair(market, worker, firm, action=action, limits=limits, fair=fair)
            exhaustive.require_least(answer, together, fair)
            if action == "both" and limits == gk.Limits() and not fair:
                price = pair_price(market, w, f, DEFAULT_TIE_BREAK)
                assert answer.cost == (None if price is None else price.added + price.removed)


@fewer_examples
@given(rng=rngs)
def test_the_proof_is_the_best_for_workers_and_says_which_side_gives_the_pair(rng, both_kernels):
    pooled, market = small_market(rng)
    for worker, firms in pooled.workers.items():
        for firm in firms:
            answer = gk.match_pair(market, worker, firm, action="both")
            if answer.cost is None:
                continue
            changed = pooled.changed(by_pool(answer))
            stable = sorted(
                changed.stable_matchings(), key=lambda m: sum(pooled.workers[w].index(f) for w, f in m.items())
            )
            assert dict(answer.matching) == next(m for m in stable if m.get(worker) == firm)
            assert answer.worker_proposing == (stable[0].get(worker) == firm)
            assert answer.firm_proposing == (stable[-1].get(worker) == firm)
            assert answer.matching.market == market.with_changes({**answer.changes, **answer.pool_changes})


@fewer_examples
@given(rng=rngs)
def test_later_stages_are_run_again(rng):
    year = random_year(rng, workers=12, sites=3, grades=3)
    before = {w: f for w, (f, _) in year.solve().items()}
    for worker, rows in year.rows.items():
        for firm in rows:
            answer = gk.match_pair(year.market, worker, firm, action="both")
            if answer.cost:
                changed, after = year.changed(by_pool(answer)), dict(answer.matching)
                assert after[worker] == firm
                assert changed.is_stable(after)
                assert {m.worker for m in answer.moves} == {w for w in year.rows if before.get(w) != after.get(w)}
                assert ("own stage" in str(answer)) == ("stages" in year.market.rules)
                if answer.worker_proposing:
                    assert after == {w: f for w, (f, _) in changed.solve().items()}


@fewer_examples
@given(rng=rngs)
def test_a_lower_choice_is_in_the_way_only_by_a_family_application(rng):
    year = random_year(rng, workers=12, sites=3, grades=2)
    lists = year.pooled({w: f for w, (f, _) in year.solve().items()}).workers
    for worker, firms in lists.items():
        for position, firm in enumerate(firms):
            answer, submitted = gk.match_pair(year.market, worker, firm), list(year.rows[worker])
            assert set(answer.firms_in_the_way) <= set(firms[:position])
            lifted = any(submitted.index(f) > submitted.index(firm) for f in answer.firms_in_the_way)
            assert ("family application" in str(answer)) == lifted


def reserved():
    lists = {"North": {"local": ["Cy", "Di"], "open": ["Ada", "Ben", "Eve", "Cy", "Di"]}}
    workers = {worker: ["North"] for worker in lists["North"]["open"]}
    return gk.Market.from_dicts(workers, lists, {"North": {"local": 1, "open": 1}}).with_words(
        gk.Words("pupil", "school")
    )


def test_the_pool_is_named_and_can_be_chosen():
    answer = gk.match_pair(reserved(), "Di", "North")
    assert str(answer).startswith("To place Di at North, add 1 seat at North (local pool).")
    assert "pupil-optimal" in str(answer)
    assert (answer.pool, answer.to_dict()["pool_changes"]) == ("local", {"North": {"local": 1}})
    assert list(answer.whole_table("changes").rows()) == [("North", "local", 1, 1, 2)]
    answer = gk.match_pair(reserved(), "Di", "North", limits=gk.Limits(pools=["open"]))
    assert (answer.pool, answer.pool_changes) == ("open", {"North": {"open": 3}})


def test_pools_can_be_limited_by_flag_file_and_batch(tmp_path, ask, run):
    market, limits = tmp_path / "market.yaml", tmp_path / "limits.yaml"
    gk.write_market(reserved(), market)
    limits.write_text("pools: [open]\n")
    question = {"command": "match-pair", "worker": "Di", "firm": "North", "pools": ["open"]}
    assert ask("match-pair", market, "Di", "North", "--pool", "open")["cost"] == 3
    assert ask("match-pair", market, "Di", "North", "--limits", limits)["cost"] == 3
    assert next(gk.batch(reserved(), [question]))["cost"] == 3
    limits.write_text("budget: 3\npools: [opne]\n")
    assert "line 2" in run("match-pair", market, "Di", "North", "--limits", limits, code=1).stderr

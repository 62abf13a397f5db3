from hypothesis import given

from graphkit.questions.distractors.question import distractors
from tests import oracle
from tests.strategies import random_market, rngs


def truncated(small, worker, firm, rivals, better):
    """The pair and its seat removed, and the lists of those who could block with it cut."""

    def cut(ranking, last):
        return ranking[: ranking.index(last) + 1]

    workers = {w: cut(r, firm) if w in rivals else r for w, r in small.workers.items() if w != worker}
    firms = {f: [w for w in (cut(r, worker) if f in better else r) if w != worker] for f, r in small.firms.items()}
    return oracle.Small(workers, firms, small.capacities | {firm: max(0, small.capacities[firm] - 1)})


@given(rng=rngs)
def test_distractors_and_their_standing_follow_the_definitions(rng):
    small = random_market(rng)
    worker, firm = rng.choice(list(small.workers)), rng.choice(list(small.firms))
    found = distractors(small.market, worker, firm)
    graph = found.to_networkx()
    if not small.acceptable(worker, firm):
        assert "does not list" in found.reason
        assert (found.workers, found.firms, len(graph.edges)) == ((), (), 0)
        return
    by_firm, by_worker = small.firms[firm], small.workers[worker]
    rivals = [w for w in by_firm[: by_firm.index(worker)] if small.acceptable(w, firm)]
    better = [f for f in by_worker[: by_worker.index(firm)] if small.acceptable(worker, f)]
    assert [found.to_dict()[f"distracting_{side}"] for side in ("workers", "firms")] == [rivals, better]
    assert set(graph[f"firm:{firm}"]) == {f"worker:{w}" for w in (worker, *rivals)}
    assert set(graph[f"worker:{worker}"]) == {f"firm:{f}" for f in (firm, *better)}

    rest = oracle.optimal(truncated(small, worker, firm, rivals, better), "workers")
    for rival in found.workers:
        assert (rival.standing == "in_the_way") == (rival.worker not in rest)
        assert rival[1:3] == (small.firm_rank(firm, rival.worker), small.worker_rank(rival.worker, firm))
        if rival.standing == "content":
            assert small.worker_rank(rival.worker, rival.content_at) < rival.worker_rank
    for other in found.firms:
        assert other.open_seats == small.capacities[other.firm] - list(rest.values()).count(other.firm)
        assert graph.nodes[f"firm:{other.firm}"]["role"] == "distracting"
    stable_pair = any(matching.get(worker) == firm for matching in oracle.stable_matchings(small))
    assert ("some stable matching has the pair" in str(found)) == stable_pair

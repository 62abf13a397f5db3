from hypothesis import given

import graphkit as gk
from tests.oracle import deferred_acceptance
from tests.strategies import markets


@given(markets())
def test_explain_says_whether_running_the_match_again_gives_the_place(small):
    for worker in small.workers:
        answer = gk.explain(small.market, worker)
        priced = [refusal for refusal in answer.firms if refusal.changes]
        gets = [deferred_acceptance(small.changed(refusal.changes), "workers").get(worker) for refusal in priced]
        for refusal, firm in zip(priced, gets, strict=True):
            assert refusal.worker_proposing == (firm == refusal.firm)
            assert small.worker_rank(worker, firm) <= small.worker_rank(worker, refusal.firm)
        assert str(answer).count("give them a better choice") == sum(not r.worker_proposing for r in priced)

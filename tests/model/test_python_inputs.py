"""Arrays, frames and dictionaries, as a researcher has them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphkit as gk
from tests.oracle import LAST
from tests.strategies import flattened, markets

NAN = float("nan")
TWO = gk.Market.from_dicts({1: [10], 2: [10]}, {10: [1, 2]}, 1).with_words(gk.Words("pupil", "school"))


@given(markets(ties=True), st.sampled_from(["workers", "firms"]), st.sampled_from([0, 1]))
def test_matrices_give_the_market_of_their_lists(small, rows, base):
    workers, firms = list(small.workers)[::-1], list(small.firms)[::-1]
    by_worker = np.array([[small.worker_rank(w, f) for f in firms] for w in workers], dtype=float)
    by_firm = np.array([[small.firm_rank(f, w) for f in firms] for w in workers], dtype=float)
    ranks = [np.where(m == LAST, NAN, m - 1 + base) for m in (by_worker, by_firm)]
    ranks = ranks if rows == "workers" else [m.T for m in ranks]
    rest = {"capacities": [small.capacities[f] for f in firms], "rows": rows, "workers": workers, "firms": firms}
    assert gk.Market.from_arrays(*ranks, holds="ranks", base=base, **rest) == small.market
    assert gk.Market.from_arrays(*(-m for m in ranks), holds="scores", **rest) == small.market


@given(markets(), st.sampled_from([0, 1]))
def test_padded_lists_give_their_market(small, base):
    def padded(side, partners):
        lists = [[partners.index(p) + base for p in flattened(ranking)] for ranking in side.values()]
        return [[*ranking, *[NAN] * (len(partners) - len(ranking))] for ranking in lists]

    workers, firms = list(small.workers), list(small.firms)
    arrays = padded(small.workers, firms), padded(small.firms, workers), list(small.capacities.values())
    stated = {"holds": "lists", "rows": ("workers", "firms"), "base": base}
    assert gk.Market.from_arrays(*arrays, **stated, workers=workers, firms=firms) == small.market


@pytest.mark.parametrize(
    ("arrays", "stated", "message"),
    [
        (([[0]], [[0]]), {"holds": "lists"}, "give base=0 or base=1"),
        (([[0]], [[1]]), {"holds": "lists", "base": 1}, "an entry is 1 to 1"),
        (([[0, 0]], [[0]]), {"holds": "lists", "base": 0}, "listed twice"),
        (([[0]], [[1]]), {"holds": "ranks", "base": 1}, "the best rank is 1"),
        (([[1, 2]], [[1, 2]]), {"holds": "scores"}, "check rows"),
        (([[1, 2], [1]], [[1]]), {"holds": "scores"}, "pad short rows"),
    ],
)
def test_arrays_are_never_guessed_at(arrays, stated, message):
    with pytest.raises(gk.InputError, match=message):
        gk.Market.from_arrays(*arrays, 1, rows=("workers", "firms"), **stated)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"worker": [1, 2], "firm": [NAN, 10]}),
        pd.DataFrame({"School": [None, "10"], "Pupil ID": ["1", "2"]}),
        pd.DataFrame({"note": "x", "pupil": [1, 2], "school": pd.array([None, 10])}),
        pd.DataFrame({"placed at": [10]}, index=[2]),
        pd.Series({1: NAN, 2: 10}),
    ],
)
def test_a_frame_is_an_allocation(frame):
    assert gk.audit(TWO, frame).allocation == {"2": "10"}


def test_an_answers_own_frame_is_an_allocation():
    solution = gk.solve(TWO)
    for frame in (solution.to_frame(), solution.matching.to_frame()):
        assert gk.audit(TWO, frame).allocation == solution.matching


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame({"worker": [1], "firm": [10], "rank": [1]}), "just the two columns"),
        (pd.DataFrame({"worker": [1, 1], "firm": [10, None]}), "pupil '1' is placed twice"),
    ],
)
def test_a_frame_that_is_no_allocation_is_refused(frame, message):
    with pytest.raises(gk.InputError, match=message):
        gk.audit(TWO, frame)


def test_firms_that_rank_nobody_get_a_warning_and_the_offer_of_a_lottery():
    wishes = {"Ada": ["North"], "Ben": ["North"]}
    with pytest.warns(gk.InputWarning, match="nobody is ranked by 'North'.*lottery=True"):
        assert gk.solve(gk.Market.from_dicts(wishes, {}, 1)).matching == {}
    assert gk.Market.from_dicts(wishes, {}, 1, lottery=True).firm_ranking("North") == (("Ada", "Ben"),)


def test_labels_are_the_ids_and_must_agree():
    scores = pd.DataFrame([[2, 1], [1, 2]], index=["b", "a"], columns=["Y", "X"])
    stated = {"holds": "scores", "rows": "workers"}
    market = gk.Market.from_arrays(scores, scores, pd.Series({"Y": 5, "X": 1}), **stated)
    assert (market.worker_ranking("a"), market.capacities) == (("X", "Y"), {"X": 1, "Y": 5})
    for others in ((scores.sort_index(), 1), (scores, pd.Series({"X": 1, "Y": 5}))):
        with pytest.raises(gk.InputError, match="another order"):
            gk.Market.from_arrays(scores, *others, **stated)

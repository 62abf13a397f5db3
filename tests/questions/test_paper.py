"""The worked examples of Gokhale, Narang, Singla and Vaish, with the true value where the paper errs."""

import pytest

from graphkit import canonical, manipulate, peaks, read_market, solve, what_if
from graphkit.resources import data_folder

FOLDER = data_folder("examples") / "paper"

# Example, proposing side: f1's peak, then its workers when truthful and by Add, Delete and Pref.
BEST_REPORTS = {
    ("add-wins", "workers"): (5, "12", "12345", None, None),
    ("add-wins", "firms"): (5, "12", "12345", None, None),
    ("peak-is-not-proposals", "workers"): (2, "1", "12", None, None),
    ("workers-propose-pref-wins", "workers"): (2, "1", None, None, "4"),
    ("workers-propose-delete-wins", "workers"): (3, "23", "234", "1", None),
    ("firms-propose-pref-wins", "firms"): (3, "45", "456", "1", "12"),
    ("firms-propose-delete-wins", "firms"): (3, "23", "234", "1", None),
    ("firms-propose-pref-at-peak", "firms"): (2, "23", None, "1", "14"),
    ("firms-propose-delete-above-peak", "firms"): (2, "13", None, "12", None),
    # The paper has f1 holding w2 and w3 and gaining by Delete. It already holds its two favourites.
    ("firms-propose-delete-beats-add", "firms"): (3, "12", None, None, None),
}


def example(name, **changes):
    return read_market(FOLDER / f"{name}.yaml").with_changes(changes)


def digits(workers):
    return "".join(worker[1:] for worker in workers)


@pytest.mark.parametrize(("name", "side"), BEST_REPORTS)
def test_the_best_reports(name, side):
    answer = manipulate(example(name), "f1", optimal=side)
    gains = [gain and digits(gain.workers) for gain in (answer.add, answer.delete, answer.pref)]
    assert (answer.peak, digits(answer.truthful), *gains) == BEST_REPORTS[name, side]


@pytest.mark.parametrize(
    ("name", "side", "action", "workers"),
    [
        ("add-wins", "workers", "add", "12345"),
        ("firms-propose-delete-above-peak", "firms", "delete", "12"),
        ("workers-propose-pref-wins", "workers", "pref", "4"),
        ("firms-propose-pref-wins", "firms", "pref", "12"),
        ("firms-propose-pref-at-peak", "firms", "pref", "14"),
    ],
)
def test_the_gains_of_a_strongly_monotone_firm(name, side, action, workers):
    answer = manipulate(example(name), "f1", optimal=side, order="strongly-monotone")
    assert digits(answer.gains[action].workers) == workers


def test_one_seat_can_help_everyone():
    answer = what_if(example("everyone-gains"), {"f1": 1})
    assert answer.matching == {"w1": "f1", "w2": "f2"}
    assert [move.gain for move in answer.moves] == [1, 1]


def test_a_seat_can_hurt_its_own_firm():
    assert solve(example("a-seat-hurts-its-firm")).matching == {"w1": "f1", "w3": "f2"}
    assert what_if(example("a-seat-hurts-its-firm"), {"f1": 1}).matching == {
        "w1": "f2",
        "w2": "f1",
        "w3": "f1",
    }
    assert what_if(example("a-seat-hurts-when-firms-propose"), {"f2": 1}, optimal="firms").firms["f2"] == "worse"


def test_delete_above_peak_needs_the_rival_at_one_seat():
    as_printed, corrected = (
        example("a-seat-hurts-its-firm", f1=2, f2=1),
        example("a-seat-hurts-its-firm", f1=2),
    )
    assert peaks(as_printed).regimes["f1"] == peaks(corrected).regimes["f1"] == "above"
    assert manipulate(as_printed, "f1").delete is None
    assert manipulate(corrected, "f1").delete.workers == ("w1",)


def test_the_printed_firm_optimal_matching_is_wrong_with_either_capacity():
    printed = {"w1": "f2", "w2": "f1", "w3": "f1", "w4": "f3", "w5": "f3", "w6": "f3"}
    for extra in (0, 1):
        found = solve(example("firms-propose-delete-beats-add", f3=extra), optimal="firms").matching
        assert found != printed
        assert found.workers_at("f1") == ("w1", "w2")


def test_the_canonical_reduction():
    seats = canonical(example("canonical")).market
    assert seats.worker_ranking("w2") == ("f2#1", "f2#2", "f1#1", "f1#2")
    assert solve(seats).matching == {"w1": "f1#1", "w2": "f2#2", "w3": "f2#1"}

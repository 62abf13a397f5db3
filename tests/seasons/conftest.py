import warnings

import pytest

import graphkit as gk


@pytest.fixture
def one_school(tmp_path):
    """North, with a pupil for each letter of `eligible`, drawn in that order. A space is one who has yet to apply."""

    def read(seats, eligible, rules):
        rows = [f"P{n},North,{mark},{n},{'North' * (n == 1)}" for n, mark in enumerate(eligible, 1) if mark != " "]
        (tmp_path / "north").mkdir(exist_ok=True)
        (tmp_path / "north/schools.csv").write_text(f"school,seats\nNorth,{seats}\n")
        (tmp_path / "north/pupils.csv").write_text("\n".join(["pupil,choice 1,eligible,lottery,attends", *rows]))
        with warnings.catch_warnings(action="ignore", category=gk.InputWarning):
            return gk.read_market(tmp_path / "north", rules=rules)

    return read

"""The same commands give the JSON values that a release gave. Keys may be added.

Each file in released_answers/ maps commands to what that release printed for them, in the `examples` folder.
"""

import json
from pathlib import Path

import pytest

from graphkit.resources import data_folder

RELEASES = sorted(Path(__file__).with_name("released_answers").glob("*.json"))
RELEASED = {command: answer for path in RELEASES for command, answer in json.loads(path.read_text()).items()}
# 0.1.0 spent a second seat here that placed nobody more.
CORRECTED = {"plan riverside.yaml --budget 2 --goal placed": {"cost", "changes", "moves"}}


def as_released(now, then):
    """`now` without the keys that came later. A mapping by id has none such."""
    if isinstance(now, dict) and isinstance(then, dict) and then and all(map(str.islower, then)):
        return {key: as_released(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_released, now, then))
    return now


@pytest.mark.parametrize("command", RELEASED)
def test_a_released_command_gives_the_same_values(command, ask, monkeypatch):
    monkeypatch.chdir(data_folder("examples"))
    released = {key: value for key, value in RELEASED[command].items() if key not in CORRECTED.get(command, ())}
    assert as_released(ask(*command.split()), released) == released

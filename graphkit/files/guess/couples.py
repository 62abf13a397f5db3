"""Recognise a table of couples' pairs by its headings."""

from typing import Any

from graphkit.files.guess.headers import Header
from graphkit.files.vocabulary import OTHER, Agent, name_key, words

_FILLERS = ("id", "code", "name")


def couples_keys(header: Header) -> dict[str, Any] | None:
    """The keys of its plan. Two of these must confirm its columns: its name, a rank, and that it has no others.

    `Student 1, Student 2, Project 1, Project 2` alone may as well be two who work together, with two choices.
    """
    paired = _paired_columns(header)
    if paired is None:
        return None
    ranks = sorted(header.candidates("rank", "worker_rank").difference(*paired.values()))
    signs = (header.is_named("couple"), bool(ranks), len(header.labels) == 4 + len(ranks))
    if len(ranks) > 1 or sum(signs) < 2:
        return None
    columns = {"couple": paired["worker"], "couple_firms": paired["firm"], "couple_rank": ranks}
    return {role: list(map(header.reference, positions)) for role, positions in columns.items() if positions}


def may_hold_couples(header: Header) -> bool:
    return header.is_named("couple") or _paired_columns(header) is not None


def _paired_columns(header: Header) -> dict[Agent, list[int]] | None:
    """Two columns of workers, and a column of firms for each. The rest of a heading, such as `2`, says whose."""
    loader = header.loader
    by_mark: dict[Agent, dict[str, int]] = {"worker": {}, "firm": {}}
    for position, heading in header.labels.items():
        roles = loader.roles_in(heading)
        if "firm" in roles or "worker" in roles or loader.hinted(heading, "relative"):
            rest = [word for word in words(heading) if loader.role(word) not in OTHER and word not in _FILLERS]
            by_mark["firm" if "firm" in roles else "worker"][name_key(" ".join(rest))] = position
    marks = list(by_mark["worker"])
    if len(marks) != 2 or by_mark["firm"].keys() != set(marks):
        return None
    return {side: [positions[mark] for mark in marks] for side, positions in by_mark.items()}

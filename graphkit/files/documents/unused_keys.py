"""Point out the keys of a document that have no effect, though their writer may have expected one.

These are warnings and not faults, because documents carry titles, dates and anchors that do no harm.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from graphkit.files.documents.details import DETAIL_SECTIONS
from graphkit.files.documents.sections import Member, Section
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import ORDERING, Agent, Loader, name_key
from graphkit.model.errors import FAULTS_SHOWN, Fault
from graphkit.model.text.audience import option
from graphkit.textfiles.trees import Trail, Tree, is_nothing

_SECTIONS = ("firms", "workers", "supervisors", "couples", "ties", *DETAIL_SECTIONS)
_OWN_KEYS = {"worker": ("ranks", "pool_order", "applications"), "firm": ("ranks", "capacity", "minimum", "pools")}
_OTHER_SIDES_KEYS = {"worker": "pools", "firm": "pool_order"}
_DECISIVE_HINTS = {"worker": ("priority", "higher", "lower", "status"), "firm": ("priority", "least", "status")}
_ALIKE = 0.8

_Finding = tuple[Trail, str]
"""Where a key is, and what to say about it."""


def warn_of_unused_sections(tree: Tree, keys: Sequence[str], reading: Reading) -> None:
    """For keys at the top of a document that name no part of a market."""
    if not keys:
        return
    shown = keys[:FAULTS_SHOWN]
    for key, line in zip(shown, tree.lines([(key,) for key in shown]), strict=True):
        reading.warn(f"{key!r:.60} is not used{_advice_on_section(key, reading.loader)}", tree.file, line)
    if len(keys) > len(shown):
        reading.warn(f"{len(keys) - len(shown):,} more keys at the top are not used", tree.file)


def _advice_on_section(key: str, loader: Loader) -> str:
    if key in ("lottery", "rules"):
        return f"; give {option(f'--{key}', f'the argument {key}')} instead"
    if loader.names_minimum(key):
        return "; write `minimum: N` beside each firm's capacity"
    return _suggestion(key, _SECTIONS)


def warn_of_unused_keys(
    workers: list[Member], firms: list[Member], sections: Mapping[str, Section], reading: Reading
) -> None:
    """For the keys of workers, firms and supervisors. Each is mentioned once, at its first line."""
    _report(sections["worker"].tree, [*_workers_seats(workers), *_misplaced(workers, "worker")], reading)
    if "firm" in sections:
        _report(sections["firm"].tree, list(_misplaced(firms, "firm")), reading)
    if "supervisor" in sections:
        _report(sections["supervisor"].tree, list(_supervisors_extras(sections["supervisor"], reading)), reading)
    sides: dict[Agent, list[Member]] = {"worker": workers, "firm": firms}
    for kind, side in sides.items():
        if kind in sections:
            # Whoever wrote rules has chosen among the details, and needs only a reminder.
            details = list(_decisive_details(side, kind, reading))
            _report(sections[kind].tree, details, reading, as_notes=reading.rules is not None)


def _workers_seats(workers: list[Member]) -> Iterator[_Finding]:
    for _, trail, seats in filter(None, (worker.capacity for worker in workers)):
        if seats != "1":
            yield trail, f"{trail[-1]!r:.60} is not used: a worker takes one seat"


def _misplaced(side: list[Member], kind: Agent) -> Iterator[_Finding]:
    key = _OTHER_SIDES_KEYS[kind]
    for rest in (member.others for member in side):
        if key in rest.value:
            yield (*rest.trail, key), f"{key!r} is not used: a firm has pools, and a worker a pool_order"
        applications = rest.value.get("applications")
        if kind == "worker" and not (isinstance(applications, dict) or is_nothing(applications)):
            yield (*rest.trail, "applications"), "'applications' is not used: it maps firms to details"


def _supervisors_extras(section: Section, reading: Reading) -> Iterator[_Finding]:
    """A supervisor has no details. A stray list is a fault where the supervisors are read."""
    for name, facts in section.value.items() if isinstance(section.value, dict) else ():
        for key, value in facts.items() if isinstance(facts, dict) else ():
            is_seats = key == "capacity" or ("capacity" not in facts and reading.loader.role(key) == "capacity")
            if not (is_seats or key == "ranks" or isinstance(value, list | dict)):
                yield (*section.trail, name, key), f"{key!r:.60} is not used: a supervisor has no details"


def _decisive_details(side: list[Member], kind: Agent, reading: Reading) -> Iterator[_Finding]:
    """What is written under `details` is meant as a detail, so only keys beside the list are looked at."""
    loader = reading.loader

    @cache
    def cause(key: str) -> str | None:
        if key in (*_OWN_KEYS[kind], _OTHER_SIDES_KEYS[kind]) or reading.is_in_rules(key):
            return None
        suggestion = _suggestion(key, _OWN_KEYS[kind])
        if suggestion or loader.hinted(key, *_DECISIVE_HINTS[kind]) or loader.role(key) in (*ORDERING, "capacity"):
            return f"{key!r:.60} is only a detail, and does not count towards who is placed{suggestion}"
        return None

    for rest in (member.others for member in side):
        for key, value in rest.value.items():
            if not isinstance(value, list | dict) and not is_nothing(value) and (said := cause(key)):
                yield (*rest.trail, key), said


def _suggestion(key: str, known: Sequence[str]) -> str:
    from difflib import get_close_matches

    nearest = get_close_matches(name_key(key), known, n=1, cutoff=_ALIKE)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


def _report(tree: Tree, findings: Sequence[_Finding], reading: Reading, *, as_notes: bool = False) -> None:
    trails_of: dict[str, list[Trail]] = defaultdict(list)
    for trail, cause in findings:
        trails_of[cause].append(trail)
    if not trails_of:
        return
    lines = tree.lines([trails[0] for trails in trails_of.values()])
    for (cause, trails), line in zip(trails_of.items(), lines, strict=True):
        more = f" ({len(trails) - 1:,} more like it)" if len(trails) > 1 else ""
        if as_notes:
            reading.notes.append(str(Fault(cause + more, tree.file, line)))
        else:
            reading.warn(cause + more, tree.file, line)

"""Whether a text is in a Glasgow format, and whether its firms' lines hold their seats."""

import re

from graphkit.files.documents.glasgow import TOKEN, counted_lines
from graphkit.files.documents.glasgow_couples import Lines
from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.guess.proposal import Proposal
from graphkit.files.reading import Reading
from graphkit.model.errors import Fault, InputError
from graphkit.model.text.audience import option
from graphkit.textfiles.text import Text

_OPENING = re.compile(rb"\s*(?:#[^\r\n]*[\r\n]\s*)*\d+(?:(?:\s+\d+){1,2}\s*(?:[\r\n#]|\Z)|[ \t]*[\r\n]\s*\d)")


def looks_like_glasgow(text: Text) -> bool:
    return _OPENING.match(text.utf8[:4096].replace(b"\xc2\xa0", b" ")) is not None


def glasgow_plan(name: str, text: Text, reading: Reading) -> Proposal:
    (workers, firms, *supervisors), lines, couples = counted_lines(text, FaultLog())
    has_seats = bool(supervisors or couples) or _has_seats(
        lines[:workers], lines[workers : workers + firms], text.file, reading
    )
    return Proposal({"document": name, "format": "glasgow" if has_seats else "glasgow without seats"}, reading.doubts)


def _has_seats(by_worker: Lines, by_firm: Lines, file: str, reading: Reading) -> bool:
    """The number after a firm's id is its capacity, or in a one-to-one market its first choice.

    The reading under which the two sides list each other is the right one.
    """
    if not by_firm or any(line.count(":") > 1 for _, line in by_firm):
        return True
    workers, firms = ([_names(line) for _, line in lines] for lines in (by_worker, by_firm))
    known = {names[0] for names in workers}
    if len(workers) == len(firms) > 1 and all(sorted(names) == sorted(known) for names in (*workers, *firms)):
        raise InputError(Fault("each line needs an id before its list", file, by_worker[0][0]))
    seconds = ["".join(TOKEN.findall(line)[1:2]) for _, line in by_firm]
    if any(not second.isdecimal() and (second in known or second in ("(", "[")) for second in seconds):
        return False
    if not all(known.issuperset(names[1:]) and len(set(names[1:])) == len(names) - 1 for names in firms):
        return True
    applied = {(names[0], firm) for names in workers for firm in names[1:]}
    without, with_seats = (len(applied ^ {(w, names[0]) for names in firms for w in names[start:]}) for start in (1, 2))
    if with_seats == 0 or reading.capacity is not None:
        return with_seats == 0 and all(seconds)
    if with_seats <= without or reading.loader.shape == "glasgow":
        return True
    is_square = len(workers) == len(firms)
    if without == 0 and (len(firms) > 2 or (is_square and len(firms) > 1)):
        return False
    doubt = "the number after a firm's id could be its first choice, not its capacity"
    if is_square and len(firms) > 2:
        flags = option("--capacity 1 if so, or else --loader glasgow", "capacity=1 if so, or else loader='glasgow'")
        reading.doubt(f"{doubt}; pass {flags}", file, by_firm[0][0])
    else:
        reading.warn(f"{doubt}; if so, pass {option('--capacity 1', 'capacity=1')}", file, by_firm[0][0])
    return True


def _names(line: str) -> list[str]:
    return [token for token in TOKEN.findall(line) if token not in "()[]"] or [""]

"""PrefLib's files of orders (`.soc`, `.soi`, `.toc`, `.toi`), as tables. Voters are workers, numbered from 1."""

import re

from graphkit.files.formats.columns import RowsSheet, Sheet
from graphkit.files.formats.plain_lists import numbered_lines
from graphkit.files.formats.ranking_cells import tiers
from graphkit.files.formats.sources import PREFLIB
from graphkit.model.errors import Fault, InputError
from graphkit.textfiles.size_limits import require_within
from graphkit.textfiles.text import Text

_MOST_ENTRIES = 5_000_000
_NAME = re.compile(r"#\s*ALTERNATIVE NAME (\d+):\s*(.*)")
_FACT = re.compile(r"#\s*(DATA TYPE|NUMBER VOTERS):\s*(\S+)")
_ORDER = re.compile(r"(\d{1,9})\s*[:,](.*)")


def preflib_sheets(text: Text) -> list[Sheet]:
    lines = numbered_lines(text.utf8.decode())
    facts = {match[1]: match[2] for _, line in lines if (match := _FACT.match(line))}
    if f".{facts.get('DATA TYPE', 'soi')}" not in PREFLIB:
        raise InputError(Fault(f"PrefLib's {facts['DATA TYPE']:.20} files hold no rankings", text.file))
    names = {match[1]: match[2] for _, line in lines if (match := _NAME.match(line))}
    lines = [(number, line) for number, line in lines if line[0] != "#"]
    if not names and lines and lines[0][1].isdecimal() and len(lines[0][1]) < 9:
        # The layout before 2022: a count, a line for each alternative, and a line of totals.
        end = int(lines[0][1]) + 1
        names = {line.partition(",")[0].strip(): line.partition(",")[2].strip() for _, line in lines[1:end]}
        facts["NUMBER VOTERS"] = "".join(line.partition(",")[0].strip() for _, line in lines[end : end + 1])
        lines = lines[end + 1 :]
    if len(set(filter(None, names.values()))) < len(names):
        names = {number: number for number in names}

    rows: list[tuple[object, ...]] = [("worker", "firm", "rank")]
    origins, voters = [1], 0
    for number, line in lines:
        match = _ORDER.fullmatch(line)
        order = tiers(match[2].strip(), ",") if match else []
        entries = [(names.get(name), rank) for rank, tie in enumerate(order, 1) for name in tie]
        if match is None or any(name is None for name, _ in entries):
            raise InputError(Fault("expected a count, then the numbers of named alternatives", text.file, number))
        require_within(len(rows) + int(match[1]) * max(1, len(entries)), _MOST_ENTRIES, "entries", text.file, number)
        for voter in range(voters + 1, (voters := voters + int(match[1])) + 1):
            rows += [(voter, *entry) for entry in entries] or [(voter, "", "")]
        origins += [number] * (len(rows) - len(origins))
    if facts.get("NUMBER VOTERS", str(voters)) != str(voters):
        raise InputError(Fault(f"the file says {facts['NUMBER VOTERS']:.20} voters, but holds {voters:,}", text.file))
    alternatives = RowsSheet("alternatives", text.file, [("firm",), *zip(names.values())], has_lines=False)
    alternatives.assumption = text.assumption
    return [RowsSheet("worker_prefs", text.file, rows, lines=origins), alternatives]

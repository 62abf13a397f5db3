"""Point out columns that look as if they should bear on who is placed, and do not."""

import json
import re
from collections.abc import Collection, Mapping

from graphkit.files.layouts.evidence.cells import Known, are_numbers
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.tables.headers import Header
from graphkit.files.layouts.vocabulary import words
from graphkit.model.audience import option
from graphkit.model.cell_words import NO, PLACEHOLDERS, YES
from graphkit.model.description import listed
from graphkit.model.errors import Fault

_PLAIN = re.compile(r"[^\W\d][\w ]*")


def warn_of_decisive_columns(
    reading: Reading, header: Header, used: Collection[int], firms: Known, firm_columns: Mapping[str, Known]
) -> None:
    """For a table of workers or applications. `firm_columns` are those of the firms' table, beside their ids."""
    lines: dict[str, list[str]] = {"leave_out": [], "priority": [], "order": []}
    headings, caveats = [], []
    for position, heading in header.labels.items():
        if position in used or reading.is_in_rules(heading):
            continue
        found = _rule(header, position, heading in firm_columns, is_alone=reading.rules is None)
        if found and found[0] == "priority" and heading not in firm_columns:
            rule, caveat = _at_own_firm(reading, header, position, firms, firm_columns)
            found = "priority", rule or found[1]
            caveats += [caveat] if caveat else []
        if found:
            headings.append(repr(heading))
            lines[found[0]].append(found[1])
    if headings:
        rules = (
            f"`{key}: {{{', '.join(parts)}}}`" if key == "order" else f"`{key}: [{', '.join(parts)}]`"
            for key, parts in lines.items()
            if parts
        )
        it, does = ("it", "does") if len(headings) == 1 else ("them", "do")
        cause = f"{listed(headings, shown=8)} {does} not count towards who is placed"
        advice = f"to use {it}, put {listed(list(rules))} in {_rules_name(reading)}"
        _point_out(reading, "; ".join([cause, advice, *caveats]), header)


def _at_own_firm(
    reading: Reading, header: Header, position: int, firms: Known, firm_columns: Mapping[str, Known]
) -> tuple[str | None, str | None]:
    """A sibling or a zone gives priority at some firms only. Returns the condition for that, and any caveat."""
    loader, heading, cells = header.loader, header.labels[position], _cells(header, position)
    is_local = loader.hinted(heading, "relative", "area") or loader.side_in(heading) == "firm"
    is_yes_or_no = bool(cells) and {cell.lower() for cell in cells} <= YES | NO

    def same_as(other: str) -> str:
        return f"{{{_quoted(heading)}: {{same_as: {_quoted(other)}}}}}"

    for other, known in {"firm": firms, **{f"firm.{label}": known for label, known in firm_columns.items()}}.items():
        if known.are_named_in(cells) and (other == "firm" or not is_yes_or_no):
            return same_as(other), None
    if not is_local or _varies_by_application(header, position):
        return None, None
    if is_yes_or_no:
        return None, f"{heading!r} names no {reading.noun('firm')}, so would count at every one"
    if not cells or (firms.share(cells) == 1 and not loader.hinted(heading, "area")):
        return same_as("firm"), None
    return same_as("firm.COLUMN"), f"COLUMN is what each {reading.noun('firm')} has to match {heading!r}"


def _varies_by_application(header: Header, position: int) -> bool:
    if not header.has("worker", "firm"):
        return False
    ids = header.best("worker")[0]
    with_it, without = ({tuple(row) for row in header.sample_rows(columns)} for columns in ([*ids, position], ids))
    return len(with_it) > len(without)


def _cells(header: Header, position: int) -> list[str]:
    """Few have a sibling, so the first rows may all be blank."""
    cells = header.sample([position])
    if not cells and header.loader.hinted(header.cells[position], "relative"):
        cells = list(filter(None, header.whole([position])[0].values[:200]))
    return [cell for cell in cells if cell.lower() not in PLACEHOLDERS]


def warn_of_firms_columns(reading: Reading, header: Header, used: Collection[int]) -> None:
    loader = header.loader
    for position, heading in header.labels.items():
        if position in used or reading.is_in_rules(heading) or not header.has_headings:
            continue
        numbers = are_numbers(header.sample([position])) and set(header.sample([position])) != {"0"}
        if numbers and loader.hinted(heading, "least"):
            cause = f"{heading!r} does not count: no least number of {reading.nouns('worker')} can be kept to"
        elif numbers and loader.hinted(heading, "supervisor") and loader.hinted(heading, "seats"):
            cause = f"{heading!r} does not count: a supervisor's capacity needs a supervisor column beside it"
        elif numbers and loader.hinted(heading, "priority"):
            rule = f"reserves: {{NAME: {{for: COLUMN, seats: {_quoted(heading)}}}}}"
            cause = f"{heading!r} reserves no seats; to use it, put `{rule}` in {_rules_name(reading)}"
        elif gone := _gone(header, position):
            rule = f"leave_out: [{{{_quoted(f'firm.{heading}')}: [{', '.join(map(_quoted, gone))}]}}]"
            cause = f"{heading!r} does not count; to use it, put `{rule}` in {_rules_name(reading)}"
        else:
            continue
        _point_out(reading, cause, header)


def advice_on_words(header: Header, position: int) -> str:
    """For a priority that is no number."""
    _, rule = _rule(header, position, False, True) or ("", _quoted(header.labels[position]))
    where = option("a --rules file", "the rules")
    return f"{header.labels[position]!r} holds words, not numbers; put `priority: [{rule}]` in {where}, best first"


def _rules_name(reading: Reading) -> str:
    return "the rules" if reading.rules else option("a --rules file", "the rules")


def _point_out(reading: Reading, cause: str, header: Header) -> None:
    """Whoever wrote rules has chosen among the columns, and needs only a reminder."""
    if reading.rules is None:
        reading.warn(cause, header.sheet.file)
    else:
        reading.notes.append(str(Fault(cause, header.sheet.file)))


def _rule(header: Header, position: int, firms_have_it: bool, is_alone: bool) -> tuple[str, str] | None:
    """A key of a rules file, and its entry for this column. Beside rules, a yes or no alone is no sign."""
    loader, heading = header.loader, header.labels[position]
    name, cells = _quoted(heading), _cells(header, position)
    answers = {cell.lower() for cell in cells}
    is_yes_or_no = answers <= YES | NO
    if gone := _gone(header, position):
        return "leave_out", f"{{{name}: [{', '.join(map(_quoted, gone))}]}}"
    if loader.hinted(heading, "gone") and is_yes_or_no:
        return "leave_out", name
    if loader.hinted(heading, "status") and is_yes_or_no and answers & NO:
        return "leave_out", f"{{{name}: no}}"
    roles = {"priority", "score", "lottery"}.intersection(loader.roles_in(heading))
    if loader.hinted(heading, "priority") or roles or loader.hinted(heading, "higher", "lower"):
        if is_yes_or_no and not loader.hinted(heading, "higher", "lower"):
            return "priority", name
        if firms_have_it:
            return "priority", f"{{{name}: {{same_as: {_quoted(f'firm.{heading}')}}}}}"
        if are_numbers(cells) and not loader.hinted(heading, "relative", "area"):
            return "order", f"{name}: {'higher' if loader.hinted(heading, 'higher') else 'lower'}"
        return (
            ("priority", f"{{{name}: [{', '.join(map(_quoted, list(dict.fromkeys(cells))[:3]))}]}}") if cells else None
        )
    if firms_have_it and loader.hinted(heading, "grade") and len(answers) > 1:
        return "leave_out", f"{{not: {{{name}: {{same_as: {_quoted(f'firm.{heading}')}}}}}}}"
    is_mixed = bool(answers & YES) and (bool(answers & NO) or len(cells) < len(header.body))
    return (
        ("priority", name) if is_alone and is_yes_or_no and is_mixed and not loader.hinted(heading, "aside") else None
    )


def _gone(header: Header, position: int) -> list[str]:
    """Values such as `Withdrawn`. Only under a heading such as `Status` is the whole column worth reading."""
    loader = header.loader
    is_status = loader.hinted(header.cells[position], "status")
    cells = header.whole([position])[0].values if is_status else dict.fromkeys(header.sample([position]))
    return [c for c in list(cells)[:200] if 0 < len(words(c)) <= (4 if is_status else 1) and loader.hinted(c, "gone")]


def _quoted(text: str) -> str:
    return text if _PLAIN.fullmatch(text.replace(".", "")) else json.dumps(text, ensure_ascii=False)

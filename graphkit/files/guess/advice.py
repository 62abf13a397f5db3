"""Point out what a reading leaves aside though it looks as if it should bear on who is placed.

This is for every plan, guessed or stated. It changes nothing in the market.
"""

import json
import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from graphkit.files.guess.evidence.cells import Known, are_numbers
from graphkit.files.guess.evidence.margins import is_sum_label
from graphkit.files.plan.details import chosen_details, placing_columns
from graphkit.files.plan.language import ListOwner
from graphkit.files.plan.parts import Parts
from graphkit.files.plan.references import find
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import Loader, words
from graphkit.model.errors import Fault
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.text.cell_words import NO, PLACEHOLDERS, YES
from graphkit.model.text.description import count, listed

_PLAIN = re.compile(r"[^\W\d][\w ]*")
_VALUES_SEARCHED = 200


def advise(market: Market, parts: Parts, reading: Reading) -> None:
    firms = Known(lambda: parts.firms.column("firm").values if parts.firms else market.firms)
    of_firms = _values_by_heading(parts.firms) if parts.firms and not parts.firms.has("worker") else {}
    for side, table in parts.lists.items():
        if table.has("worker") and not table.plan.has_pairs:
            _warn_of_second_forms(table, reading)
        if table.has("choices"):
            _warn_of_stray_choices(table, side, firms if side == "worker" else Known(lambda: market.workers), reading)
        if table.plan.between_choices and _share_one_order(
            market.worker_lists if side == "worker" else market.firm_lists
        ):
            cause = "every list is in the same order, as ticked boxes are, so they may be no rankings"
            reading.warn(cause, table.place.file)
    for table in parts.tables:
        # Whoever lists a table's details has chosen to leave its other columns out.
        chosen = chosen_details(table)
        wanted = table.labels if chosen is None else chosen
        unused = {p: label for p, label in unused_columns(table, parts, reading).items() if p in wanted}
        if not table.plan.header or table.plan.transpose:
            if unused and table.has("worker"):
                reading.warn(
                    f"{listed(list(unused.values()))} is not used; a plan can say what it holds", table.place.file
                )
        elif table.has("worker") and not table.has("supervisor"):
            _warn_of_workers_columns(table, unused, firms, of_firms, reading)
        elif table.has("firm"):
            _warn_of_firms_columns(table, unused, reading)
    if parts.firms and parts.firms.has("capacity"):
        _warn_of_total(parts.firms, reading)
    if parts.firms is None or parts.firms.plan.has_pairs:
        _warn_of_firms_spelt_twice(market, reading)
    _warn_of_firms_without_lists(market, reading)


def unused_columns(table: Table, parts: Parts, reading: Reading) -> dict[int, str]:
    """The labels of the columns that bear on nothing, in this table or in another reading of the same one."""
    same = [other for other in parts.tables if other.place.file == table.place.file]
    used = {other.headings[position] for other in same for position in placing_columns(other)}
    in_steps = {name for other in same for step in other.plan.steps for name in step.texts()}
    used |= {*table.helpers, *in_steps}
    if not table.plan.steps:  # It has the headings that the others' steps started from.
        used |= {table.headings[position] for name in in_steps for position in find(table.headings, name)}
    unused = {position: label for position, label in table.labels.items() if table.headings[position] not in used}
    return {position: label for position, label in unused.items() if not reading.is_in_rules(label)}


def _values_by_heading(table: Table) -> dict[str, Known]:
    """For each column but those of the ids."""

    def values(position: int) -> Sequence[str]:
        return table.at(position).values

    ids = table.positions("firm") + table.positions("grade")
    return {label: Known(partial(values, p)) for p, label in table.labels.items() if p not in ids}


def _cells(table: Table, position: int) -> list[str]:
    return [cell for cell in table.samples[position] if cell and cell.lower() not in PLACEHOLDERS]


def _warn_of_stray_choices(table: Table, side: ListOwner, partners: Known, reading: Reading) -> None:
    """Numbers may be ids by chance, so they count only next to the choices."""
    choices, loader, placing = table.positions("choices"), reading.loader, placing_columns(table)
    for position, heading in enumerate(table.headings):
        cells = _cells(table, position)
        is_aside = loader.hinted(heading, "aside", "refusal", "result") or loader.role(heading)
        if position in placing or is_aside or reading.is_in_rules(heading) or partners.share(cells) <= 0.9:
            continue
        rows = zip(table.samples[position], *(table.samples[choice] for choice in choices), strict=False)
        adds_something = 2 * sum(cell in chosen for cell, *chosen in rows if cell) <= len(cells)
        if not are_numbers(cells) or (adds_something and {position - 1, position + 1} & set(choices)):
            name, others = heading or f"column {position + 1}", reading.nouns("firm" if side == "worker" else "worker")
            reading.warn(f"{name!r:.60} names {others}, but is not read as a choice", table.place.file)


def _warn_of_second_forms(table: Table, reading: Reading) -> None:
    """Where the id only numbers the responses, a form that was sent twice shows in its address and name."""
    telling = [p for p, label in table.labels.items() if reading.loader.role(label) == "id"]
    telling = [position for position in telling if position not in table.positions("worker")]
    addresses = [position for position in telling if any("@" in cell for cell in table.samples[position])]
    if not addresses:
        return
    columns = [table.at(position).mapped(str.casefold) for position in telling]
    _, first, same = np.unique([column.codes for column in columns], axis=1, return_index=True, return_inverse=True)
    earlier, worker = first[same.ravel()], table.column("worker")
    is_address = table.at(addresses[0]).rows_where(["@" in text for text in table.at(addresses[0]).values])
    rows = is_address[worker.codes[is_address] != worker.codes[earlier[is_address]]]
    shared, nouns = listed([table.labels[position] for position in telling]), reading.nouns("worker")
    reading.warn_rows(
        table.place,
        rows,
        lambda row: (
            f"this row has the same {shared} as the one {table.place.mention(earlier[row])}, but they are read as two "
            f"{nouns}; if the form was sent twice, a plan's step `latest` keeps the later one"
        ),
    )


def _share_one_order(lists: Lists) -> bool:
    """Whether many different lists never disagree about two neighbours."""
    owner = lists.owners()
    follows = (owner[1:] == owner[:-1]) & (lists.rank[1:] > lists.rank[:-1])
    pairs = set(zip(lists.partner[:-1][follows][:10_000].tolist(), lists.partner[1:][follows].tolist(), strict=False))
    is_recurring = int(np.count_nonzero(follows)) >= max(10, 2 * len(pairs))
    return is_recurring and len(pairs) > 2 and not any((b, a) in pairs for a, b in pairs)


def _warn_of_total(table: Table, reading: Reading) -> None:
    firm = table.column("firm")
    if table.size > 2 and is_sum_label(last := firm[table.size - 1]):
        cause = f"{last!r:.60} looks like a total, but is read as one more {reading.noun('firm')}"
        reading.warn_rows(table.place, [table.size - 1], lambda row: cause)


def _warn_of_firms_spelt_twice(market: Market, reading: Reading) -> None:
    """Where no table has a row for each firm, `NORTH` and `North.` would each be one more."""
    first: dict[tuple[str, ...], str] = {}
    for firm in market.firms:
        if (other := first.setdefault(tuple(words(firm)) or (firm,), firm)) != firm:
            reading.warn(f"{other!r:.60} and {firm!r:.60} look alike, but are read as two {reading.nouns('firm')}")
            return


def _warn_of_firms_without_lists(market: Market, reading: Reading) -> None:
    """If no firm has a list, assembling the market has said so."""
    if reading.rules_order or not len(market.firm_lists.partner):
        return
    is_wanted = np.bincount(market.worker_lists.partner, minlength=len(market.firms)) > 0
    idle = np.flatnonzero(is_wanted & (np.diff(market.firm_lists.start) == 0) & (market.capacity > 0))
    if len(idle):
        names, lottery = listed([f"{market.firms[f]!r:.60}" for f in idle]), option("--lottery", "lottery=True")
        cause = (
            "has applicants but ranks nobody, so takes"
            if len(idle) == 1
            else "have applicants but rank nobody, so take"
        )
        reading.warn(f"{names} {cause} nobody; if that is not meant, {lottery} orders the applicants by lot")


def _warn_of_workers_columns(
    table: Table, unused: Mapping[int, str], firms: Known, of_firms: Mapping[str, Known], reading: Reading
) -> None:
    """For a table of workers or applications. `of_firms` are the columns of the firms' table."""
    lines: dict[str, list[str]] = {"leave_out": [], "priority": [], "order": []}
    headings, caveats = [], []
    for position, heading in unused.items():
        if _asks_for_several_seats(table, position, reading.loader):
            cause = f"{heading!r} does not count: {reading.a_worker} is placed at one {reading.noun('firm')} at most"
            reading.warn(cause, table.place.file)
            continue
        found = _rule(table, position, heading in of_firms, reading)
        if found and found[0] == "priority" and heading not in of_firms:
            rule, caveat = _at_own_firm(table, position, firms, of_firms, reading)
            found = "priority", rule or found[1]
            caveats += [caveat] if caveat else []
        if found:
            headings.append(repr(heading))
            lines[found[0]].append(found[1])
    if headings:
        rules = [
            f"`{key}: {{{', '.join(parts)}}}`" if key == "order" else f"`{key}: [{', '.join(parts)}]`"
            for key, parts in lines.items()
            if parts
        ]
        it, does = ("it", "does") if len(headings) == 1 else ("them", "do")
        cause = f"{listed(headings, shown=8)} {does} not count towards who is placed"
        advice = f"to use {it}, put {listed(rules)} in {_rules_name(reading)}"
        _point_out("; ".join([cause, advice, *caveats]), table, reading)


def _asks_for_several_seats(table: Table, position: int, loader: Loader) -> bool:
    heading, cells = table.headings[position], _cells(table, position)
    speaks_of_seats = loader.role(heading) == "capacity" or loader.hinted(heading, "several")
    return (
        speaks_of_seats and not table.has("firm") and all(map(str.isdecimal, cells)) and bool(set(cells) - {"0", "1"})
    )


def _at_own_firm(
    table: Table, position: int, firms: Known, of_firms: Mapping[str, Known], reading: Reading
) -> tuple[str | None, str | None]:
    """A sibling or a zone gives priority at some firms only. Returns the condition for that, and any caveat."""
    loader, heading, cells = reading.loader, table.labels[position], _telling_cells(table, position, reading.loader)
    is_local = loader.hinted(heading, "relative", "area") or loader.side_in(heading) == "firm"
    is_yes_or_no = bool(cells) and {cell.lower() for cell in cells} <= YES | NO

    def same_as(other: str) -> str:
        return f"{{{_quoted(heading)}: {{same_as: {_quoted(other)}}}}}"

    for other, known in {"firm": firms, **{f"firm.{label}": known for label, known in of_firms.items()}}.items():
        if known.are_named_in(cells) and (other == "firm" or not is_yes_or_no):
            return same_as(other), None
    if not is_local or _varies_by_application(table, position):
        return None, None
    if is_yes_or_no:
        return None, f"{heading!r} names no {reading.noun('firm')}, so would count at every one"
    if not cells or (firms.share(cells) == 1 and not loader.hinted(heading, "area")):
        return same_as("firm"), None
    return same_as("firm.COLUMN"), f"COLUMN is what each {reading.noun('firm')} has to match {heading!r}"


def _varies_by_application(table: Table, position: int) -> bool:
    ids = table.samples[table.positions("worker")[0]]
    return table.has("firm") and len(set(zip(ids, table.samples[position], strict=False))) > len(set(ids))


def _telling_cells(table: Table, position: int, loader: Loader) -> list[str]:
    """Few have a sibling, so the first rows may all be blank."""
    if any(table.samples[position]) or not loader.hinted(table.headings[position], "relative"):
        return _cells(table, position)
    return [cell for cell in table.at(position).values[:_VALUES_SEARCHED] if cell and cell.lower() not in PLACEHOLDERS]


def _warn_of_firms_columns(table: Table, unused: Mapping[int, str], reading: Reading) -> None:
    loader = reading.loader
    for position, heading in unused.items():
        numbers = are_numbers(_cells(table, position)) and set(_cells(table, position)) != {"0"}
        if numbers and loader.hinted(heading, "least"):
            cause = f"{heading!r} does not count: no least number of {reading.nouns('worker')} can be kept to"
        elif numbers and loader.hinted(heading, "supervisor") and loader.hinted(heading, "seats"):
            cause = f"{heading!r} does not count: a supervisor's capacity needs a supervisor column beside it"
        elif numbers and loader.hinted(heading, "priority"):
            rule = f"reserves: {{NAME: {{for: COLUMN, seats: {_quoted(heading)}}}}}"
            cause = f"{heading!r} reserves no seats; to use it, put `{rule}` in {_rules_name(reading)}"
        elif gone := _gone(table, position, loader):
            rule = f"leave_out: [{{{_quoted(f'firm.{heading}')}: [{', '.join(map(_quoted, gone))}]}}]"
            cause = f"{heading!r} does not count; to use it, put `{rule}` in {_rules_name(reading)}"
        else:
            continue
        _point_out(cause, table, reading)


def advice_on_words(heading: str, cells: Sequence[str]) -> str:
    """For a priority that is no number."""
    is_yes_or_no = {cell.lower() for cell in cells} <= YES | NO
    rule = _quoted(heading) if is_yes_or_no else _among(heading, list(dict.fromkeys(cells))[:3])
    where = option("a --rules file", "the rules")
    return f"{heading!r} holds words, not numbers; put `priority: [{rule}]` in {where}, best first"


def _rules_name(reading: Reading) -> str:
    return "the rules" if reading.rules else option("a --rules file", "the rules")


def _point_out(cause: str, table: Table, reading: Reading) -> None:
    """Whoever wrote rules has chosen among the columns, and needs only a reminder."""
    if reading.rules is None:
        reading.warn(cause, table.place.file)
    else:
        reading.notes.append(str(Fault(cause, table.place.file)))


def _rule(table: Table, position: int, firms_have_it: bool, reading: Reading) -> tuple[str, str] | None:
    """A key of a rules file, and its entry for this column. Beside rules, a yes or no alone is no sign."""
    loader, heading = reading.loader, table.labels[position]
    name, cells = _quoted(heading), _telling_cells(table, position, loader)
    answers = {cell.lower() for cell in cells}
    is_yes_or_no, same_as_firms = answers <= YES | NO, f"{{{name}: {{same_as: {_quoted(f'firm.{heading}')}}}}}"
    if gone := _gone(table, position, loader):
        return "leave_out", _among(heading, gone)
    if loader.hinted(heading, "gone") and is_yes_or_no:
        return "leave_out", name
    if loader.hinted(heading, "status") and is_yes_or_no and answers & NO:
        return "leave_out", f"{{{name}: no}}"
    roles = {"priority", "score", "lottery"}.intersection(loader.roles_in(heading))
    if roles or loader.hinted(heading, "priority", "higher", "lower"):
        if is_yes_or_no and not loader.hinted(heading, "higher", "lower"):
            return "priority", name
        if firms_have_it:
            return "priority", same_as_firms
        if are_numbers(cells) and not loader.hinted(heading, "relative", "area"):
            return "order", f"{name}: {'higher' if loader.hinted(heading, 'higher') else 'lower'}"
        return ("priority", _among(heading, list(dict.fromkeys(cells))[:3])) if cells else None
    if firms_have_it and loader.hinted(heading, "grade") and len(answers) > 1:
        return "leave_out", f"{{not: {same_as_firms}}}"
    is_mixed = bool(answers & YES) and (bool(answers & NO) or len(cells) < len(table.samples[position]))
    is_flag = reading.rules is None and is_yes_or_no and is_mixed and not loader.hinted(heading, "aside")
    return ("priority", name) if is_flag else None


def _gone(table: Table, position: int, loader: Loader) -> list[str]:
    """Values such as `Withdrawn`. Only under a heading such as `Status` is the whole column worth reading."""
    is_status = loader.hinted(table.headings[position], "status")
    cells = table.at(position).values if is_status else list(dict.fromkeys(table.samples[position]))
    longest = 4 if is_status else 1
    return [c for c in cells[:_VALUES_SEARCHED] if 0 < len(words(c)) <= longest and loader.hinted(c, "gone")]


def _among(heading: str, values: Sequence[str]) -> str:
    return f"{{{_quoted(heading)}: [{', '.join(map(_quoted, values))}]}}"


def _quoted(text: str) -> str:
    return text if _PLAIN.fullmatch(text.replace(".", "")) else json.dumps(text, ensure_ascii=False)


def left_aside(parts: Parts, reading: Reading) -> list[str]:
    """The columns that place nobody, and the rows that steps left out."""
    lines = []
    for table in parts.tables:
        labels = [f"{label:.40}" for label in unused_columns(table, parts, reading).values()]
        if labels:
            lines.append(f"Not used to place anyone, in {table.name}: {listed(labels, shown=8)}.")
        if table.rows_left_out:
            lines.append(f"Left out of {table.name}: {count(table.rows_left_out, 'row')}.")
    return list(dict.fromkeys(lines))

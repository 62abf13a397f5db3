"""Point out what a reading leaves aside though it looks as if it should bear on who is placed.

This is for every plan, guessed or stated. It changes nothing in the market.
"""

import json
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from graphkit.files.guess.evidence.cells import Known, are_numbers
from graphkit.files.guess.evidence.margins import is_sum_label
from graphkit.files.plan.details import chosen_details, placing_columns
from graphkit.files.plan.language import ListOwner
from graphkit.files.plan.parts import Parts
from graphkit.files.plan.references import find
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading
from graphkit.files.vocabulary import words
from graphkit.model.errors import Fault
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.text.cell_words import NO, PLACEHOLDERS, YES
from graphkit.model.text.description import count, listed

_PLAIN = re.compile(r"[^\W\d][\w ]*")
_VALUES_SEARCHED = 200
_LINES = {
    "partners": "`partners: {}`",
    "leave_out": "`leave_out: [{}]`",
    "priority": "`priority: [{}]`",
    "order": "`order: {{{}}}`",
    "reserves": "`reserves: {{{}}}`",
}


def advise(market: Market, parts: Parts, reading: Reading) -> None:
    firms = Known(lambda: parts.firms.column("firm").values if parts.firms else market.firms)
    of_firms = {"firm": firms} | _firms_columns(parts.firms)
    for side, table in parts.lists.items():
        if table.has("worker") and not table.plan.has_pairs:
            _warn_of_second_forms(table, reading)
        if table.has("choices"):
            _warn_of_stray_choices(table, side, firms if side == "worker" else Known(lambda: market.workers), reading)
        lists = market.worker_lists if side == "worker" else market.firm_lists
        if table.plan.between_choices and _share_one_order(lists):
            cause = "every list is in the same order, as ticked boxes are, so they may be no rankings"
            reading.warn(cause, table.place.file)
    for table in parts.tables:
        # Whoever lists a table's details has chosen to leave its other columns out.
        chosen = chosen_details(table)
        wanted = table.labels if chosen is None else chosen
        unused = [_Column(table, p, reading) for p in unused_columns(table, parts, reading) if p in wanted]
        if table.plan.header and not table.plan.transpose:
            _warn_of_decisive_columns(table, unused, of_firms, reading)
        elif unused and table.has("worker"):
            labels = listed([column.heading for column in unused])
            reading.warn(f"{labels} is not used; a plan can say what it holds", table.place.file)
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


def _firms_columns(table: Table | None) -> dict[str, Known]:
    """The values of each but those of the ids, by what rules call it."""
    if table is None or table.has("worker"):
        return {}
    ids = table.positions("firm") + table.positions("grade")
    others = {position: label for position, label in table.labels.items() if position not in ids}
    return {f"firm.{label}": Known(partial(lambda p: table.at(p).values, p)) for p, label in others.items()}


def _said(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell and cell.lower() not in PLACEHOLDERS]


def _warn_of_stray_choices(table: Table, side: ListOwner, partners: Known, reading: Reading) -> None:
    """Numbers may be ids by chance, so they count only next to the choices."""
    choices, loader, placing = table.positions("choices"), reading.loader, placing_columns(table)
    for position, heading in enumerate(table.headings):
        cells = _said(table.samples[position])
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
        cause = "has applicants but ranks nobody" if len(idle) == 1 else "have applicants but rank nobody"
        advice = f"if that is not meant, {lottery} orders them by lot"
        reading.warn(f"{names} {cause}, so none is placed there; {advice}", basis="own_order")


class _Column:
    """One that places nobody, as its heading and its first cells show it."""

    def __init__(self, table: Table, position: int, reading: Reading) -> None:
        self.table, self.position, self.heading = table, position, table.labels[position]
        self.loader, self.name = reading.loader, _quoted(self.heading)
        self.cells = _said(table.samples[position])
        if not any(table.samples[position]) and self.says("relative"):  # Few have a sibling.
            self.cells = _said(table.at(position).values[:_VALUES_SEARCHED])
        self.answers = {cell.lower() for cell in self.cells}
        self.is_yes_or_no = self.answers <= YES | NO
        self.holds_amounts = are_numbers(self.cells) and self.answers != {"0"}

    def says(self, *hints: str) -> bool:
        return self.loader.hinted(self.heading, *hints)

    def names_workers(self) -> bool:
        """Whether some cell is an id from the table's own column of workers."""
        return not set(self.cells).isdisjoint(self.table.at(self.table.positions("worker")[0]).values)

    def same_as(self, other: str) -> str:
        return f"{{{self.name}: {{same_as: {_quoted(other)}}}}}"

    def gone(self) -> list[str]:
        """Values such as `Withdrawn`. Only under a heading such as `Status` is the whole column worth reading."""
        cells, longest = list(dict.fromkeys(self.table.samples[self.position])), 1
        if self.says("status"):
            cells, longest = self.table.at(self.position).values[:_VALUES_SEARCHED], 4
        return [cell for cell in cells if 0 < len(words(cell)) <= longest and self.loader.hinted(cell, "gone")]


class _Rule(NamedTuple):
    """What would make a column count."""

    key: str
    entry: str
    caveat: str = ""


def _warn_of_decisive_columns(
    table: Table, unused: Sequence[_Column], of_firms: Mapping[str, Known], reading: Reading
) -> None:
    """One warning for the table, with the lines of a rules file. Whoever wrote rules needs only a reminder."""
    is_of_workers = table.has("worker") and not table.has("supervisor")
    rules = {}
    for column in unused if is_of_workers or table.has("firm") else ():
        if cause := _beyond_reach(column, is_of_workers, reading):
            reading.warn(f"{column.heading!r} does not count: {cause}", table.place.file)
        elif rule := _workers_rule(column, of_firms, reading) if is_of_workers else _firms_rule(column):
            rules[repr(column.heading)] = rule
    if not rules:
        return
    entries = {key: ", ".join(rule.entry for rule in rules.values() if rule.key == key) for key in _LINES}
    lines = listed([_LINES[key].format(entry) for key, entry in entries.items() if entry])
    it, does = ("it", "does") if len(rules) == 1 else ("them", "do")
    where = "the rules" if reading.rules else option("a --rules file", "the rules")
    cause = (
        f"{listed(list(rules), shown=8)} {does} not count towards who is placed; to use {it}, put {lines} in {where}"
    )
    cause = "; ".join([cause, *(rule.caveat for rule in rules.values() if rule.caveat)])
    if reading.rules is None:
        reading.warn(cause, table.place.file, basis="no_rules")
    else:
        reading.notes.append(str(Fault(cause, table.place.file)))


def _beyond_reach(column: _Column, is_of_workers: bool, reading: Reading) -> str | None:
    """Why no rule could honour the column."""
    if is_of_workers:
        says_seats = column.loader.role(column.heading) == "capacity" or column.says("several")
        are_several = all(map(str.isdecimal, column.cells)) and column.answers - {"0", "1"}
        if says_seats and are_several and not column.table.has("firm"):
            return f"{reading.a_worker} is placed at one {reading.noun('firm')} at most"
    elif column.holds_amounts and column.says("least"):
        return f"if it is a least number of {reading.nouns('worker')}, name it as `minimum` in a plan or a loader"
    elif column.holds_amounts and column.says("supervisor") and column.says("seats"):
        return "a supervisor's capacity needs a supervisor column beside it"
    return None


def _firms_rule(column: _Column) -> _Rule | None:
    if column.holds_amounts and column.says("priority"):
        return _Rule("reserves", f"{column.name}: {{for: COLUMN, seats: {column.name}}}")
    return _Rule("leave_out", _among(f"firm.{column.heading}", gone)) if (gone := column.gone()) else None


def _workers_rule(column: _Column, of_firms: Mapping[str, Known], reading: Reading) -> _Rule | None:
    name, cells, answers, twin = column.name, column.cells, column.answers, f"firm.{column.heading}"
    roles = {"priority", "score", "lottery"}.intersection(column.loader.roles_in(column.heading))
    is_priority = roles or column.says("priority", "higher", "lower")
    is_mixed = answers & YES and (answers & NO or len(cells) < len(column.table.samples[column.position]))
    # Beside rules, a yes or no alone is no sign.
    is_flag = column.is_yes_or_no and is_mixed and not column.says("aside") and reading.rules is None
    is_amount, gone = are_numbers(cells) and not column.says("relative", "area"), column.gone()
    first_that_holds = (
        (gone, "leave_out", _among(column.heading, gone)),
        (column.says("partner") and column.names_workers(), "partners", name),
        (column.is_yes_or_no and column.says("gone"), "leave_out", name),
        (column.is_yes_or_no and column.says("status") and answers & NO, "leave_out", f"{{{name}: no}}"),
        (is_priority and column.is_yes_or_no and not column.says("higher", "lower"), "priority", name),
        (is_priority and twin in of_firms, "priority", column.same_as(twin)),
        (is_priority and is_amount, "order", f"{name}: {'higher' if column.says('higher') else 'lower'}"),
        (is_priority and cells, "priority", _among(column.heading, list(dict.fromkeys(cells))[:3])),
        (
            twin in of_firms and column.says("grade") and len(answers) > 1,
            "leave_out",
            f"{{not: {column.same_as(twin)}}}",
        ),
        (is_flag, "priority", name),
    )
    rule = next((_Rule(key, entry) for holds, key, entry in first_that_holds if holds), None)
    if rule and rule.key == "priority" and twin not in of_firms:
        return _at_own_firm(column, rule, of_firms, reading.noun("firm"))
    return rule


def _at_own_firm(column: _Column, rule: _Rule, of_firms: Mapping[str, Known], firm: str) -> _Rule:
    """A sibling or a zone gives priority at some firms only."""
    table, heading, cells = column.table, column.heading, column.cells
    for other, known in of_firms.items():
        if known.are_named_in(cells) and (other == "firm" or not column.is_yes_or_no):
            return _Rule("priority", column.same_as(other))
    ids = table.samples[table.positions("worker")[0]]
    varies = table.has("firm") and len(set(zip(ids, table.samples[column.position], strict=False))) > len(set(ids))
    if varies or not (column.says("relative", "area") or column.loader.side_in(heading) == "firm"):
        return rule
    if cells and column.is_yes_or_no:
        return rule._replace(caveat=f"{heading!r} names no {firm}, so would count at every one")
    if not cells or (of_firms["firm"].share(cells) == 1 and not column.says("area")):
        return _Rule("priority", column.same_as("firm"))
    return _Rule("priority", column.same_as("firm.COLUMN"), f"COLUMN is what each {firm} has to match {heading!r}")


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

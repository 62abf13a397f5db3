"""The two rules that change a market's rows: leaving some out, and listing a guaranteed firm that was not."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.details import Columns, Details, Relations
from graphkit.model.lists import Lists, mirror_entries
from graphkit.model.market import Market
from graphkit.model.text.description import count, listed
from graphkit.model.types import NOBODY, Flags, frozen
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.conditions import meets
from graphkit.rulebook.applying.matching import column_finder, in_words
from graphkit.rulebook.applying.records import Records, Remarks, TableName
from graphkit.rulebook.book import AnyOf, Condition, Guarantee, Rulebook, Term, parts_of


def without_rows(market: Market, remarks: Remarks, conditions: Sequence[Condition]) -> Market:
    """A condition on workers' columns alone leaves out workers, on firms' alone firms, and any other applications."""
    workers, firms, applications = _kept_rows(market, remarks, conditions)
    words, wishes, rankings = market.words, market.worker_lists, market.firm_lists
    left_out = []
    if not workers.all():
        left_out.append(words.count_workers(int(np.count_nonzero(~workers))))
    if not firms.all():
        left_out.append(words.count_firms(int(np.count_nonzero(~firms))))
    if not applications.all():
        left_out.append(count(int(np.count_nonzero(~applications)), "application"))
    if not left_out:
        return market
    remarks.note(f"The rules leave out {listed(left_out)}.")
    applicant = wishes.owners()
    applications = applications & workers[applicant] & firms[wishes.partner]
    is_emptied = workers & (np.diff(wishes.start) > 0)
    is_emptied[applicant[applications]] = False
    if is_emptied.any():
        remarks.note(f"That leaves {words.count_workers(int(is_emptied.sum()))} in the market with no application.")
    return Market(
        tuple(compress(market.workers, workers.tolist())),
        tuple(compress(market.firms, firms.tolist())),
        market.capacity[firms],
        _narrowed(wishes, workers, firms, applications),
        _narrowed(rankings, firms, workers, firms[rankings.owners()] & workers[rankings.partner]),
        _narrowed_details(market.details, workers, firms, applications),
    )


def _kept_rows(market: Market, remarks: Remarks, conditions: Sequence[Condition]) -> tuple[Flags, Flags, Flags]:
    """Which workers, firms and applications meet none of the conditions that are about them."""
    tables: tuple[TableName, ...] = ("worker", "firm", "application")
    records = {table: Records.of(market, remarks, table) for table in tables}
    kept = {table: np.ones(len(records[table]), dtype=bool) for table in tables}
    for condition in conditions:
        table = _table_of(records["application"], condition)
        rows = records[table]
        if condition in remarks.book.met_while_reading:
            rows = replace(rows, remarks=remarks.quiet())
        kept[table] &= ~meets(rows, condition)
    return kept["worker"], kept["firm"], kept["application"]


def _narrowed_details(details: Details, workers: Flags, firms: Flags, applications: Flags) -> Details:
    related = details.relations
    if related:
        both = workers[related.first] & workers[related.second]
        position = np.cumsum(workers) - 1
        first = frozen(position[related.first[both]])
        second = frozen(position[related.second[both]])
        related = Relations(related.headings, first, second, related.columns.take(np.flatnonzero(both)))
    return replace(
        details,
        workers=details.workers.take(np.flatnonzero(workers)),
        firms=details.firms.take(np.flatnonzero(firms)),
        applications=details.applications.take(np.flatnonzero(applications)),
        relations=related,
    )


def marked_rows(book: Rulebook, workers: Sequence[str], columns: Columns) -> tuple[Flags, list[Condition]]:
    """Of some rows of a table, each with its worker's id: which are left out, and the conditions that say so."""
    nobody = np.zeros(0, dtype=np.int32)
    # Conditions are read from a market, so the rows are made the workers of one that has no firms.
    market = Market(
        workers=tuple(workers),
        firms=(),
        capacity=nobody,
        worker_lists=Lists.from_rows(len(workers), nobody, nobody, nobody),
        firm_lists=Lists.from_rows(0, nobody, nobody, nobody),
        details=Details(workers=columns),
    )
    rows = Records.of(market, Remarks(book), "worker")

    def is_column(term: Term) -> bool:
        return any(heading for _, heading in rows.homes(term))

    readable = (condition for condition in book.leave_out if all(map(is_column, parts_of(condition, Term))))
    met = [condition for condition in readable if meets(rows, condition).any()]
    return meets(rows, AnyOf(tuple(met))), met


def _table_of(applications: Records, condition: Condition) -> TableName:
    """A heading that several tables have is left to the applications, which see whether they agree."""
    homes = {table for term in parts_of(condition, Term) for table, _ in applications.homes(term)}
    return homes.pop() if len(homes) == 1 else "application"


def _narrowed(lists: Lists, owners: Flags, partners: Flags, entries: Flags) -> Lists:
    """The lists with just these entries, and with the owners and partners that are kept numbered again from 0."""
    new_owner = np.cumsum(owners) - 1
    new_partner = np.cumsum(partners) - 1
    owner = new_owner[lists.owners()[entries]]
    return Lists.from_rows(int(owners.sum()), owner, new_partner[lists.partner[entries]], lists.rank[entries])


def guaranteed_firms(market: Market, remarks: Remarks, guarantee: Guarantee) -> NDArray[np.int32]:
    """By worker, the firm that the guarantee's column names if its condition holds, or else NOBODY."""
    term = guarantee.at
    assert term is not None
    workers = Records.of(market, remarks, "worker")
    column = workers.find(term)
    texts = column.texts
    called = column_finder(market.firm_roster, column.present(), partial(remarks.warn, term.where))
    firms_by_code = {code: called(texts[code]) for code in column.used}
    for code, firms in firms_by_code.items():
        if len(firms) > 1:
            raise remarks.error(term.where, f"in {column.heading}, {market.firm_roster.unknown(texts[code])}")
    if strangers := [
        texts[code] for code, firms in firms_by_code.items() if not firms and not cells.is_blank(texts[code])
    ]:
        remarks.warn(term.where, f"{column.heading} holds {in_words(strangers)}, which is no {market.words.firm} here")
    firm = np.full(len(texts), NOBODY, dtype=np.int32)
    firm[list(firms_by_code)] = [firms[0] if firms else NOBODY for firms in firms_by_code.values()]
    return np.where(meets(workers, guarantee.condition), firm.take(column.codes), np.int32(NOBODY))


def with_guaranteed_listed(market: Market, remarks: Remarks, guarantee: Guarantee) -> Market:
    """A worker who left the guaranteed firm off its list has it last, and stands last in that firm's own list."""
    wishes, rankings = market.worker_lists, market.firm_lists
    home = guaranteed_firms(market, remarks, guarantee)
    applicant = wishes.owners()
    lists_it_already = applicant[wishes.partner == home[applicant]]
    home[lists_it_already] = NOBODY
    worker = np.flatnonzero(home != NOBODY)
    if not len(worker):
        return market
    words = market.words
    whose = words.count_workers(len(worker))
    remarks.note(f"The guaranteed {words.firm} is put last on the lists of {whose}. It then counts as a choice.")
    longer = _extended(wishes, worker, home[worker])
    source = np.insert(np.arange(market.entries), wishes.start[worker + 1], NOBODY)
    unlisted = worker[mirror_entries(longer, rankings)[source == NOBODY] == NOBODY]
    by_application = _lowered(market, remarks) | market.details.applications
    details = replace(market.details, applications=by_application.take(source))
    return replace(
        market, worker_lists=longer, firm_lists=_extended(rankings, home[unlisted], unlisted), details=details
    )


def _lowered(market: Market, remarks: Remarks) -> Columns:
    """The lifted columns by application again, so that an application that nobody wrote can be blank in them."""
    details, wishes, book = market.details, market.worker_lists, remarks.book
    read_by_application = tuple(
        (each.only, each.classes, each.order, each.pool_orders, *((r.eligible, r.order) for r in each.reserves))
        for each in book.every_policy
    )
    Records.of(market, remarks, "application").warn_of_lifted(read_by_application, "an unlisted guaranteed place")
    lowered = Columns()
    for columns, agent in ((details.workers, wishes.owners()), (details.firms, wishes.partner)):
        lowered |= columns.without(set(columns) - columns.lifted).take(agent).with_lifted(())
    return lowered


def _extended(lists: Lists, owner: NDArray[Any], partner: NDArray[Any]) -> Lists:
    """The lists with each of these partners added at the end of its owner's."""
    last = np.full(len(owner), int(lists.rank.max(initial=0)) + 1)
    return Lists.from_rows(
        len(lists.start) - 1,
        np.concatenate((lists.owners(), owner)),
        np.concatenate((lists.partner, partner)),
        np.concatenate((lists.rank, last)),
    )

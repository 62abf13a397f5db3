"""The two rules that change a market's rows: leaving some out, and listing a guaranteed firm that was not."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.description import count, listed
from graphkit.model.details import Columns, Details, Relations
from graphkit.model.lists import Lists, mirror_entries
from graphkit.model.market import Market
from graphkit.model.rulebook import AnyOf, Condition, Guarantee, Rulebook, Term, parts_of
from graphkit.model.types import NOBODY, frozen
from graphkit.rules.applying import cells
from graphkit.rules.applying.conditions import finder, meets, values_in_words
from graphkit.rules.applying.records import Mask, Records, Remarks, Table


def without_rows(market: Market, remarks: Remarks, conditions: Sequence[Condition]) -> Market:
    """A condition on workers' columns alone leaves out workers, on firms' alone firms, and any other applications."""
    tables: tuple[Table, ...] = ("worker", "firm", "application")
    records = {table: Records.of(market, remarks, table) for table in tables}
    kept = {table: np.ones(len(records[table]), dtype=bool) for table in tables}
    for condition in conditions:
        table = _table_of(records["application"], condition)
        quiet = condition in remarks.book.met_while_reading
        kept[table] &= ~meets(
            replace(records[table], remarks=Remarks(remarks.book)) if quiet else records[table], condition
        )
    words = market.words
    nouns: list[Callable[[int], str]] = [words.count_workers, words.count_firms, partial(count, noun="application")]
    gone = [noun(int((~mask).sum())) for noun, mask in zip(nouns, kept.values(), strict=True) if not mask.all()]
    if not gone:
        return market
    remarks.note(f"The rules leave out {listed(gone)}.")
    workers, firms, applications = kept.values()
    wishes, details = market.worker_lists, market.details
    applications = applications & workers[wishes.owners()] & firms[wishes.partner]
    related = details.relations
    if related:
        both, position = workers[related.first] & workers[related.second], np.cumsum(workers) - 1
        ends = (frozen(position[end[both]]) for end in (related.first, related.second))
        related = Relations(related.headings, next(ends), next(ends), related.columns.take(np.flatnonzero(both)))
    details = replace(
        details,
        workers=details.workers.take(np.flatnonzero(workers)),
        firms=details.firms.take(np.flatnonzero(firms)),
        applications=details.applications.take(np.flatnonzero(applications)),
        relations=related,
    )
    return Market(
        tuple(compress(market.workers, workers.tolist())),
        tuple(compress(market.firms, firms.tolist())),
        market.capacity[firms],
        _narrowed(wishes, workers, firms, applications),
        _narrowed(
            market.firm_lists, firms, workers, firms[market.firm_lists.owners()] & workers[market.firm_lists.partner]
        ),
        details,
    )


def marked_rows(book: Rulebook, workers: Sequence[str], columns: Columns) -> tuple[Mask, list[Condition]]:
    """Of some rows of a table, each with its worker's id: which are left out, and the conditions that say so."""
    nobody = np.zeros(0, dtype=np.int32)
    lists = [Lists.from_rows(agents, nobody, nobody, nobody) for agents in (len(workers), 0)]
    rows = Records.of(
        Market(tuple(workers), (), nobody, lists[0], lists[1], Details(workers=columns)), Remarks(book), "worker"
    )
    readable = (c for c in book.leave_out if all(any(h for _, h in rows.homes(term)) for term in parts_of(c, Term)))
    met = [condition for condition in readable if meets(rows, condition).any()]
    return meets(rows, AnyOf(tuple(met))), met


def _table_of(applications: Records, condition: Condition) -> Table:
    """A heading that several tables have is left to the applications, which see whether they agree."""
    homes = {table for term in parts_of(condition, Term) for table, _ in applications.homes(term)}
    return homes.pop() if len(homes) == 1 else "application"


def _narrowed(lists: Lists, owners: Mask, partners: Mask, entries: Mask) -> Lists:
    owner, partner = (np.cumsum(owners) - 1)[lists.owners()[entries]], (np.cumsum(partners) - 1)[lists.partner[entries]]
    return Lists.from_rows(int(owners.sum()), owner, partner, lists.rank[entries])


def guaranteed_firms(market: Market, remarks: Remarks, term: Term) -> NDArray[np.int32]:
    """By worker, the firm that this column names, or NOBODY."""
    workers = Records.of(market, remarks, "worker")
    column = workers.find(term)
    texts = workers.read(column, cells.written)
    called = finder(market.firm_roster)
    found = {code: called(text) for code, text in texts.items() if text}
    for code in (code for code, firms in found.items() if len(firms) > 1):
        raise remarks.error(term.where, f"in {column.heading}, {market.firm_roster.unknown(texts[code])}")
    if strangers := [code for code, firms in found.items() if not firms]:
        names = values_in_words(column, strangers)
        remarks.warn(term.where, f"{column.heading} holds {names}, which is no {market.words.firm} here")
    firm = np.full(len(column.values), NOBODY, dtype=np.int32)
    firm[list(found)] = [firms[0] if firms else NOBODY for firms in found.values()]
    return firm.take(column.codes)


def with_guaranteed_listed(market: Market, remarks: Remarks, guarantee: Guarantee) -> Market:
    """A worker who left the guaranteed firm off its list has it last, and stands last in that firm's own list."""
    assert guarantee.at is not None
    wishes, rankings = market.worker_lists, market.firm_lists
    home = guaranteed_firms(market, remarks, guarantee.at)
    home[~meets(Records.of(market, remarks, "worker"), guarantee.condition)] = NOBODY
    home[wishes.owners()[wishes.partner == home[wishes.owners()]]] = NOBODY
    worker = np.flatnonzero(home != NOBODY)
    if not len(worker):
        return market
    words = market.words
    remarks.note(f"The guaranteed {words.firm} is put last on the lists of {words.count_workers(len(worker))}.")
    longer = _extended(wishes, worker, home[worker])
    source = np.insert(np.arange(market.applications), wishes.start[worker + 1], NOBODY)
    unlisted = worker[mirror_entries(longer, rankings)[source == NOBODY] == NOBODY]
    details = replace(market.details, applications=market.details.applications.take(source))
    return replace(
        market, worker_lists=longer, firm_lists=_extended(rankings, home[unlisted], unlisted), details=details
    )


def _extended(lists: Lists, owner: NDArray[Any], partner: NDArray[Any]) -> Lists:
    last = np.full(len(owner), int(lists.rank.max(initial=0)) + 1)
    rows = (np.concatenate(pair) for pair in ((lists.owners(), owner), (lists.partner, partner), (lists.rank, last)))
    return Lists.from_rows(len(lists.start) - 1, *rows)

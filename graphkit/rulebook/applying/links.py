"""Stages, and the links by which a sibling's place bears on a later stage."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.pools.pools import Stages
from graphkit.model.description import count
from graphkit.model.lists import runs, starts_of
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, frozen
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.conditions import meets
from graphkit.rulebook.applying.priorities import places
from graphkit.rulebook.applying.records import Found, Records, Remarks
from graphkit.rulebook.book import SIBLING_PLACED, Siblings, Sort, Term, parts_of

MAX_FAMILY = 30
MAX_STAGES = 100


def stages_of(market: Market, remarks: Remarks) -> Stages | None:
    """None without siblings: stages that share no firm and no link come out as they would together."""
    book = remarks.book
    if book.stages is None:
        return None
    names, of_worker = _stage_of_each(market, remarks, book.stages)
    if book.siblings is None:
        return None
    siblings = book.siblings
    if siblings.family:
        first, second, relation = *_families(Records.of(market, remarks, "worker"), siblings.family), None
    else:
        first, second, relation = _related(market, remarks, siblings)
    if siblings.elder is None:
        swapped = of_worker[first] > of_worker[second]
        first, second = np.where(swapped, second, first), np.where(swapped, first, second)
    links = Records(
        market, remarks, {"worker": second} if relation is None else {"relation": relation, "worker": second}
    )
    links.require(parts_of((siblings.priority, siblings.together), Term))
    is_used = any(term.text == SIBLING_PLACED for term in parts_of(book, Term))
    priority, together = meets(links, siblings.priority) & is_used, meets(links, siblings.together)
    counts = (priority | together) & (np.diff(market.worker_lists.start) > 0)[second]
    kept = counts & (of_worker[first] < of_worker[second])
    if unused := int(counts.sum() - kept.sum()):
        remarks.note(f"Not used: {count(unused, 'family link')} in which the elder is not in an earlier stage.")
    if not kept.any():
        remarks.warn(("siblings",), f"no two {market.words.workers} in different stages are linked")
    sites = Records.of(market, remarks, "firm").find(siblings.site)
    if sites.roster:
        cause = f"{siblings.site.text} is the {market.words.firm}'s own id; site is a column that several share"
        raise remarks.error(siblings.site.where, cause)
    site = _groups(sites)
    site = np.where(site == NOBODY, site.max(initial=0) + np.cumsum(site == NOBODY), site)
    arrays = np.unique(np.column_stack((first, second, priority, together))[kept], axis=0).T
    return Stages(names, frozen(of_worker), frozen(site), *map(frozen, arrays))


def _stage_of_each(market: Market, remarks: Remarks, sort: Sort) -> tuple[tuple[str, ...], NDArray[Any]]:
    applications, records = Records.of(market, remarks, "application"), Records.of(market, remarks, "worker")
    worker, firm = applications.rows["worker"], applications.rows["firm"]
    records = records if records.homes(sort.term) else applications
    column, stage = records.find(sort.term), places(records, sort, np.arange(len(records)))
    if (stages := int(stage.max(initial=0)) + 1) > MAX_STAGES:
        raise remarks.error(sort.term.where, f"{column.heading} makes {stages:,} stages; the limit is {MAX_STAGES}")
    code_of_stage = np.zeros(stages, dtype=np.int64)
    code_of_stage[stage] = column.codes
    values = [cells.plain(column.texts[code]) for code in code_of_stage.tolist()] if len(stage) else [""]
    names = tuple(f"{column.heading} {value}".strip() for value in values)
    of_worker = np.full(len(market.workers), stages - 1, dtype=np.int32)
    of_worker[records.rows["worker"]] = stage
    of_application = stage if records is applications else of_worker[worker]
    of_firm = np.zeros(len(market.firms), dtype=np.int32)
    of_firm[firm] = of_application
    for table, of_agent in (("worker", of_worker[worker]), ("firm", of_firm[firm])):
        for row in np.flatnonzero(of_agent != of_application)[:1].tolist():
            whose = applications.whose("worker" if table == "worker" else "firm", row)
            both = f"{names[of_application[row]]} and {names[of_agent[row]]}"
            raise remarks.error(sort.term.where, f"{whose} has applications in two stages, {both}")
    return names, of_worker


def _related(market: Market, remarks: Remarks, siblings: Siblings) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The two workers of each row of the relations, the elder first if the rules say which that is, and the row."""
    related, elder = market.details.relations, siblings.elder
    if related is None:
        cause = f"there is no table of related {market.words.workers}; add one, or name a shared column as `family`"
        raise remarks.error(("siblings",), cause)
    headings = list(map(cells.word, related.headings))
    if elder and cells.word(elder.text) not in headings:
        raise remarks.error(elder.where, f"elder must be {' or '.join(related.headings)}, not {elder.text!r:.60}")
    pair = (related.first, related.second)[:: -1 if elder and headings.index(cells.word(elder.text)) else 1]
    return pair[0], pair[1], np.arange(len(related.first))


def _families(workers: Records, term: Term) -> tuple[NDArray[Any], NDArray[Any]]:
    """Every two workers who share a value."""
    column = workers.find(term)
    family = _groups(column)
    members = np.flatnonzero(family != NOBODY)
    members = members[np.argsort(family[members], kind="stable")]
    sizes = np.bincount(family[members], minlength=1)
    if sizes.max() > MAX_FAMILY:
        value = column.texts[column.codes[np.argmax(family == sizes.argmax())]]
        cause = f"{workers.market.words.count_workers(int(sizes.max()))} have {value!r:.60} in {column.heading}"
        raise workers.remarks.error(term.where, f"{cause}; a family has at most {MAX_FAMILY}, and a blank is none")
    _warn_of_doubtful_families(workers, column)
    position = np.arange(len(members))
    after = starts_of(sizes)[family[members] + 1] - position - 1
    return np.repeat(members, after), members[runs(position + 1, after)]


def _warn_of_doubtful_families(workers: Records, column: Found) -> None:
    """Exports write 0 or -1 for no family, but either may be a real one's number."""
    sharing = np.bincount(column.codes, minlength=len(column.texts))
    for code in column.used:
        if sharing[code] > 1 and cells.unpadded_code(column.texts[code]) in ("0", "-1"):
            who = workers.market.words.count_workers(int(sharing[code]))
            cause = f"the {who} with {column.texts[code]!r} in {column.heading} are one family; a blank is none"
            workers.remarks.warn(column.term.where, cause)


def _groups(column: Found) -> NDArray[np.int32]:
    """By row, a number shared by the rows with the same cell; NOBODY for a blank or the like."""
    numbers: dict[str, int] = {}
    for text in sorted(map(cells.plain, column.present())):
        if not cells.names_no_group(text):
            numbers.setdefault(cells.code(text), len(numbers))
    by_code = [numbers.get(cells.code(text), NOBODY) for text in column.texts]
    return np.array(by_code, dtype=np.int32).take(column.codes)

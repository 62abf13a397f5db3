"""Stages, and the links by which a sibling's place bears on a later stage."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.pools.pools import Stages
from graphkit.model.lists import runs, starts_of
from graphkit.model.market import Market
from graphkit.model.text.description import count
from graphkit.model.types import NOBODY, Flags, Ints, frozen
from graphkit.rulebook.applying import cells
from graphkit.rulebook.applying.conditions import meets
from graphkit.rulebook.applying.matching import in_words
from graphkit.rulebook.applying.priorities import places
from graphkit.rulebook.applying.records import Records, Remarks, RuleColumn, TableName
from graphkit.rulebook.book import SIBLING_PLACED, Siblings, Sort, Term, parts_of

MAX_FAMILY = 30
MAX_STAGES = 100
_LARGEST_USUAL_FAMILY = 6
_TIMES_THE_MEDIAN_FAMILY = 3
_DOUBTS_SHOWN = 5


class _SiblingPairs(NamedTuple):
    """Pairs of related workers, each with the one whose place is settled first as the elder."""

    elder: NDArray[Any]
    younger: NDArray[Any]
    records: Records
    """A row for each pair, with the columns of the younger and of the relation."""


def stages_of(market: Market, remarks: Remarks) -> Stages | None:
    """The stages, with the family links between them.

    None without siblings, since stages that share no firm and no link come out as they would together.
    """
    book = remarks.book
    if book.stages is None:
        return None
    names, stage_of = _stage_of_each(market, remarks, book.stages)
    if book.siblings is None:
        return None
    pairs = _sibling_pairs(market, remarks, book.siblings, stage_of)
    gives_priority, moves_up = _effects(pairs, book.siblings)
    is_link = _usable(pairs, gives_priority | moves_up, stage_of)
    links = np.column_stack((pairs.elder, pairs.younger, gives_priority, moves_up))[is_link]
    earlier, later, link_gives_priority, link_moves_up = np.unique(links, axis=0).T
    return Stages(
        names=names,
        of_worker=frozen(stage_of),
        site=sites_of(market, remarks, book.siblings.site),
        earlier=frozen(earlier),
        later=frozen(later),
        gives_priority=frozen(link_gives_priority),
        moves_up=frozen(link_moves_up),
    )


def _sibling_pairs(market: Market, remarks: Remarks, siblings: Siblings, stage_of: NDArray[Any]) -> _SiblingPairs:
    relation = None
    if siblings.family:
        elder, younger = _families(Records.of(market, remarks, "worker"), siblings.family)
    else:
        elder, younger, relation = _related(market, remarks, siblings)
    if siblings.elder is None:  # Nothing says which is the elder, so their stages do.
        swapped = stage_of[elder] > stage_of[younger]
        elder, younger = np.where(swapped, younger, elder), np.where(swapped, elder, younger)
    if relation is None:
        return _SiblingPairs(elder, younger, Records(market, remarks, {"worker": younger}))
    return _SiblingPairs(elder, younger, Records(market, remarks, {"relation": relation, "worker": younger}))


def _effects(pairs: _SiblingPairs, siblings: Siblings) -> tuple[Flags, Flags]:
    """By pair: whether the elder's place gives the younger priority there, and whether it lifts that site's firms."""
    records = pairs.records
    records.require(parts_of((siblings.priority, siblings.together), Term))
    gives_priority = meets(records, siblings.priority)
    if not any(term.text == SIBLING_PLACED for term in parts_of(records.remarks.book, Term)):
        gives_priority = np.zeros(len(records), dtype=bool)  # No rule would read it.
    return gives_priority, meets(records, siblings.together)


def _usable(pairs: _SiblingPairs, has_effect: Flags, stage_of: NDArray[Any]) -> Flags:
    """By pair: whether it has an effect on a younger who applies, and the elder is settled first. Others are noted."""
    market, remarks = pairs.records.market, pairs.records.remarks
    has_list = np.diff(market.worker_lists.start) > 0
    matters = has_effect & has_list[pairs.younger]
    is_usable: Flags = matters & (stage_of[pairs.elder] < stage_of[pairs.younger])
    if unused := int(matters.sum() - is_usable.sum()):
        remarks.note(f"Not used: {count(unused, 'family link')} in which the elder is not in an earlier stage.")
    if not is_usable.any():
        remarks.warn(("siblings",), f"no two {market.words.workers} in different stages are linked")
    return is_usable


def sites_of(market: Market, remarks: Remarks, term: Term) -> Ints:
    """By firm: the number of its site. A firm whose cell is blank is a site by itself."""
    column = Records.of(market, remarks, "firm").find(term)
    if column.roster:
        cause = f"{term.text} is the {market.words.firm}'s own id; site is a column that several share"
        raise remarks.error(term.where, cause)
    site = _groups(column)
    is_alone = site == NOBODY
    return frozen(np.where(is_alone, site.max(initial=0) + np.cumsum(is_alone), site))


def _stage_of_each(market: Market, remarks: Remarks, sort: Sort) -> tuple[tuple[str, ...], NDArray[Any]]:
    """The stages' names in order, and each worker's stage. The column may be the workers' or the applications'."""
    applications = Records.of(market, remarks, "application")
    workers = Records.of(market, remarks, "worker")
    records = workers if workers.homes(sort.term) else applications
    column = records.find(sort.term)
    stage_of_row = places(records, sort, np.arange(len(records)))
    stages = int(stage_of_row.max(initial=0)) + 1
    if stages > MAX_STAGES:
        raise remarks.error(sort.term.where, f"{column.heading} makes {stages:,} stages; the limit is {MAX_STAGES}")
    code_of_stage = np.zeros(stages, dtype=np.int64)
    code_of_stage[stage_of_row] = column.codes
    values = [cells.plain(column.texts[code]) for code in code_of_stage.tolist()] if len(records) else [""]
    names = tuple(f"{column.heading} {value}".strip() for value in values)

    of_worker = np.full(len(market.workers), stages - 1, dtype=np.int32)
    of_worker[records.rows["worker"]] = stage_of_row
    of_application = stage_of_row if records is applications else of_worker[applications.rows["worker"]]
    of_firm = np.zeros(len(market.firms), dtype=np.int32)
    of_firm[applications.rows["firm"]] = of_application

    def require_one_stage_each(side: TableName, of_agent: NDArray[Any]) -> None:
        expected = of_agent[applications.rows[side]]
        strays = np.flatnonzero(expected != of_application)
        if len(strays):
            row = int(strays[0])
            both = f"{names[of_application[row]]} and {names[expected[row]]}"
            cause = f"{applications.whose(side, row)} has applications in two stages, {both}"
            raise remarks.error(sort.term.where, cause)

    require_one_stage_each("worker", of_worker)
    require_one_stage_each("firm", of_firm)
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
    rows = np.arange(len(related.first))
    if elder and cells.word(elder.text) != headings[0]:
        return related.second, related.first, rows
    return related.first, related.second, rows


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
    _warn_of_doubtful_families(workers, column, family, sizes)
    # Each member is paired with those of its family who stand after it.
    position = np.arange(len(members))
    after = starts_of(sizes)[family[members] + 1] - position - 1
    return np.repeat(members, after), members[runs(position + 1, after)]


def _warn_of_doubtful_families(workers: Records, column: RuleColumn, family: Ints, sizes: NDArray[Any]) -> None:
    """Warn of a shared value that may stand for no family. It is still read as one, since it may be real.

    No list of such words is complete, so a value is also doubted if it is unlike most of the others in having no
    digit, or if far more workers share it than share most.
    """
    numbers, first_member = np.unique(family, return_index=True)
    ids = [column.texts[code] for code in column.codes[first_member[numbers != NOBODY]].tolist()]
    if not ids:
        return
    has_digit = [any(map(str.isdigit, text)) for text in ids]
    most_have_digits = 2 * sum(has_digit) >= len(ids)
    largest_usual = max(_LARGEST_USUAL_FAMILY, _TIMES_THE_MEDIAN_FAMILY * float(np.median(sizes)))

    doubtful = []
    for number in np.flatnonzero(sizes > 1).tolist():
        is_code_for_none = cells.unpadded_code(ids[number]) in ("0", "-1")
        is_unlike_the_rest = most_have_digits and not has_digit[number]
        if is_code_for_none or is_unlike_the_rest or sizes[number] > largest_usual:
            doubtful.append(number)
    doubtful.sort(key=lambda number: -sizes[number])
    for number in doubtful[:_DOUBTS_SHOWN]:
        who = workers.market.words.count_workers(int(sizes[number]))
        cause = f"the {who} with {ids[number]!r:.60} in {column.heading} are one family; a blank is none"
        workers.remarks.warn(column.term.where, cause)
    if rest := [ids[number] for number in doubtful[_DOUBTS_SHOWN:]]:
        workers.remarks.warn(column.term.where, f"{in_words(rest)} in {column.heading} are also read as families")


def _groups(column: RuleColumn) -> NDArray[np.int32]:
    """By row, a number shared by the rows with the same cell; NOBODY for a blank or the like."""
    numbers: dict[str, int] = {}
    for text in sorted(map(cells.plain, column.present())):
        if not cells.names_no_group(text):
            numbers.setdefault(cells.code(text), len(numbers))
    by_code = [numbers.get(cells.code(text), NOBODY) for text in column.texts]
    return np.array(by_code, dtype=np.int32).take(column.codes)

"""The stated pools and criteria, checked, with their JSON, sentences and table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from graphkit.model.checks.stability import StabilityCheck, check_stability
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.description import Block, Cell, Note, Table, WholeTable, count, listed
from graphkit.questions.audit.stated.criteria import CriteriaChecked, check_stated_criteria
from graphkit.questions.audit.stated.places import Unsupported
from graphkit.questions.audit.stated.pools import OverfullPool, PoolsChecked, check_stated_pools
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns

TITLE = "Stated, but not in the records"
_WORDS_SHOWN = 8
_FIRMS_NAMED = 3


@dataclass(frozen=True)
class StatedAccount:
    """At least one of `pools` and `criteria` is given."""

    market: Market
    pools: PoolsChecked | None
    criteria: CriteriaChecked | None

    @property
    def unsupported(self) -> list[tuple[str, Unsupported]]:
        """Each with what was stated: "pool" or "criterion"."""
        checks = (("pool", self.pools), ("criterion", self.criteria))
        return [(role, each) for role, checked in checks if checked for each in checked.unsupported]

    @property
    def overfull(self) -> tuple[OverfullPool, ...]:
        return self.pools.overfull if self.pools else ()

    @property
    def size(self) -> int:
        """How many statements the records do not support."""
        return len(self.unsupported) + len(self.overfull)

    def to_dict(self) -> dict[str, Any]:
        """The JSON key `stated`."""
        stated: dict[str, Any] = {"pools": None, "criteria": None}
        if pools := self.pools:
            stated["pools"] = {
                "column": pools.column,
                "checked": pools.checked,
                "unsupported": list(map(_json, pools.unsupported)),
                "overfull": [each._asdict() for each in pools.overfull],
                "worked_out": list(pools.worked_out),
            }
        if criteria := self.criteria:
            stated["criteria"] = {
                "column": criteria.column,
                "checked": criteria.checked,
                "unsupported": list(map(_json, criteria.unsupported)),
                "known": list(criteria.known),
                "unknown": dict(criteria.unknown),
            }
        return {"stated": stated}

    def blocks(self) -> list[Block]:
        """For the terminal."""
        table = Table.cut(TITLE, self.columns, self.rows(self.market.worker_label), self.size)
        return [" ".join(self.sentences()), table, Note(self.about_unknown())]

    @property
    def columns(self) -> tuple[str, ...]:
        """The headings of `rows`."""
        return self.market.words.Worker, self.market.words.Firm, "Stated", "The records"

    def rows(self, name: Callable[[str], str]) -> Iterator[list[Cell]]:
        """The overfull pools, and then the places. `name` says what to call a worker."""
        label = self.market.firm_label
        for pool in self.overfull:
            yield ["", label(pool.firm), f"{pool.stated:,} in the pool {pool.pool}", _seats(pool)]
        for role, each in self.unsupported:
            yield [name(each.worker), label(each.firm), f"{role} {each.stated}", _in_the_records(each)]

    def whole_table(self) -> WholeTable:
        market, unsupported, overfull = self.market, self.unsupported, self.overfull
        places = [each for _, each in unsupported]
        stated = [each.pool for each in overfull] + [each.stated for each in places]
        records = [f"{_seats(each)}, not {each.stated:,}" for each in overfull] + list(map(_in_the_records, places))
        columns: list[TableColumn] = [
            *worker_columns(market, [*[None] * len(overfull), *(each.worker for each in places)]),
            *firm_columns(market, [each.firm for each in overfull] + [each.firm for each in places]),
            ("About", lambda: ["pool"] * len(overfull) + [role for role, _ in unsupported]),
            ("Stated", lambda: stated),
            ("Reason", lambda: ["overfull"] * len(overfull) + [each.reason for each in places]),
            ("The records", lambda: records),
        ]
        return table_of("Stated", self.size, columns)

    def sentences(self) -> list[str]:
        """They quote no cell and name no worker."""
        sentences = [*self._about_pools(), *self._about_criteria()]
        if self.size:
            sentences.append("What is stated does not bear on whether the allocation is stable.")
        return sentences

    def _about_pools(self) -> Iterator[str]:
        if (pools := self.pools) is None:
            return
        source = "The allocation" if pools.column is None else f"The column {pools.column!r}"
        if not self.market.seat_table.is_divided:
            yield f"{source} gives pools, but this market has none, so they are not checked."
            return
        faults = [f"the records do not support {len(pools.unsupported):,}"] if pools.unsupported else []
        if pools.overfull:
            faults.append(f"{count(len(pools.overfull), 'pool is', 'pools are')} overfull as stated")
        finding = listed(faults) or ("each is open to its holder" if pools.worked_out else "the records support them")
        yield f"{source} gives the pool of {count(pools.checked, 'place')}{f': {finding}' if pools.checked else ''}."
        if pools.worked_out:
            firms = listed(list(map(self.market.firm_label, pools.worked_out)))
            if len(pools.worked_out) > _FIRMS_NAMED:
                firms = self.market.words.count_firms(len(pools.worked_out))
            yield f"At {firms}, the seats and rules given would fill the pools in another way, which the audit goes by."

    def _about_criteria(self) -> Iterator[str]:
        if (criteria := self.criteria) is None:
            return
        source = f"The column {criteria.column!r}"
        if not criteria.known:
            yield f"{source} gives criteria, but this market has no classes of priority to check them against."
            yield "A rules file names them."
            return
        unknown = sum(criteria.unknown.values())
        given = f"{source} gives the criterion of {count(criteria.checked + unknown, 'place')}"
        if unknown:
            given += f", of which {criteria.checked:,} can be checked"
        if criteria.unsupported:
            yield f"{given}: the records do not support {len(criteria.unsupported):,}."
        else:
            yield f"{given}: the records support {'those' if unknown else 'them'}." if criteria.checked else f"{given}."

    def about_unknown(self) -> str:
        """The stated words that are no class. It quotes cells."""
        if not (self.criteria and self.criteria.unknown):
            return ""
        unknown = [f"{word!r:.60} ({count(places, 'place')})" for word, places in self.criteria.unknown.items()]
        known = listed(list(map(repr, self.criteria.known)), 2 * _WORDS_SHOWN)
        return (
            f"What names no class or pool is not checked, and is no finding: {listed(unknown, _WORDS_SHOWN)}. "
            f"A plan's `replace` step can map other words to this market's: {known}."
        )


def stated_account(allocation: Matching, check: StabilityCheck, *, is_later_round: bool) -> StatedAccount | None:
    """None if the allocation states nothing to report on. `check` is the audit's."""
    has_columns = allocation.stated.pool is not None or allocation.stated.criterion is not None
    if not has_columns and (allocation.pool_of is None or is_later_round):
        return None
    if is_later_round:  # The round's own market has other pools and classes, for those who hold a place.
        check = check_stability(allocation)
    pools = check_stated_pools(allocation, check, is_later_round=is_later_round)
    criteria = check_stated_criteria(allocation, check, is_later_round=is_later_round)
    return StatedAccount(allocation.market, pools, criteria) if pools or criteria else None


def _json(each: Unsupported) -> dict[str, Any]:
    return each._asdict() | {"supported": list(each.supported)}


def _seats(pool: OverfullPool) -> str:
    return f"give it {count(pool.seats, 'seat')}"


def _in_the_records(each: Unsupported) -> str:
    """It completes "The records"."""
    if each.reason == "not_listed":
        return "have no such application, or do not let them be taken there"
    supported = f"give {'; '.join(each.supported)}" if each.supported else "give none"
    if each.reason == "no_such_pool":
        return f"have no such pool there, and {supported}" if each.supported else "have no such pool there"
    return f"do not make them eligible, and {supported}" if each.reason == "not_eligible" else supported

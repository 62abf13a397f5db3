"""What a rules file says, checked for form but not yet against any market."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from fractions import Fraction
from typing import Any, Literal, TypeAlias, TypeVar

from graphkit.model.details import DISTANCE
from graphkit.model.errors import Fault
from graphkit.model.ties import Ties

T = TypeVar("T")
Where: TypeAlias = tuple[str | int, ...]
"""The keys and positions that lead to a value in the file."""

MAX_RESERVES = 30
MAX_CLASSES = 200
SIBLING_PLACED = "sibling placed"
"""The yes/no column that links fill in between stages."""
METRES_IN = {"metres": 1.0, "km": 1000.0, "miles": 1609.344, "feet": 0.3048}
COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "at_least": operator.ge,
    "at_most": operator.le,
    "above": operator.gt,
    "below": operator.lt,
}


@dataclass(frozen=True)
class Term:
    """A column as the file names it: a heading, perhaps after its table, as in `firm.zone`."""

    text: str
    where: Where = field(compare=False)


@dataclass(frozen=True)
class IsYes:
    term: Term


@dataclass(frozen=True)
class IsBlank:
    term: Term


@dataclass(frozen=True)
class OneOf:
    term: Term
    values: tuple[str, ...]


@dataclass(frozen=True)
class Compares:
    term: Term
    comparison: str
    bound: str


@dataclass(frozen=True)
class SameAs:
    term: Term
    other: Term
    among: bool = False
    """Whether a cell of either may hold several values, of which one in common is enough."""


@dataclass(frozen=True)
class Not:
    part: "Condition"


@dataclass(frozen=True)
class AllOf:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple["Condition", ...]


Condition: TypeAlias = IsYes | IsBlank | OneOf | Compares | SameAs | Not | AllOf | AnyOf
ALWAYS = AllOf(())
NEVER = AnyOf(())


@dataclass(frozen=True)
class Sort:
    term: Term
    first: Literal["lower", "higher", "alphabetical"] | tuple[str, ...]
    """Which end comes first, or every value in order."""
    blanks_last: bool = False


@dataclass(frozen=True)
class SortOrder:
    """Each sort breaks the ties of those before it, and the seeded lottery any that are left."""

    sorts: tuple[Sort, ...]


@dataclass(frozen=True)
class ClassRule:
    name: str
    condition: Condition
    order: SortOrder | None = None
    pools: tuple[str, ...] = ()
    """The only pools that have this class. Empty for all."""


@dataclass(frozen=True)
class Reserve:
    name: str
    seats: int | Fraction | tuple[Term, ...]
    """A number, a share of the firm's capacity, or columns of the firms to add up."""
    eligible: Condition | None
    hard: bool
    at: Condition
    rounding: str
    order: SortOrder | None
    """What alone orders the eligible. None leaves that to the classes."""
    where: Where = field(compare=False)


@dataclass(frozen=True)
class PoolOrder:
    condition: Condition
    pools: tuple[str, ...]


@dataclass(frozen=True)
class Guarantee:
    condition: Condition
    at: Term | None = None
    """The workers' column that names the firm, which is then guaranteed even if it was not listed."""


@dataclass(frozen=True)
class Siblings:
    site: Term
    family: Term | None
    """None if a table of relations pairs them."""
    elder: Term | None
    """The id column of the relations that holds the elder. None if a row works both ways."""
    priority: Condition
    together: Condition


@dataclass(frozen=True)
class Distance:
    axes: tuple[str, str]
    """East and north, or latitude and longitude."""
    of_workers: tuple[Term, ...]
    """The column for each axis."""
    of_firms: tuple[Term, ...]
    unit: str


@dataclass(frozen=True, kw_only=True)
class Policy:
    """The rules that may differ from firm to firm. It has the file's wherever it gives none of its own."""

    at: Condition = ALWAYS
    where: Where = field(default=(), compare=False)
    only: Condition = ALWAYS
    classes: tuple[ClassRule, ...] = ()
    order: SortOrder | None = None
    """None keeps the order of the firms' own lists."""
    reserves: tuple[Reserve, ...] = ()
    open_name: str = "open"
    open_seats: tuple[Term, ...] = ()
    """Empty for whatever the reserves leave."""
    pool_orders: tuple[PoolOrder, ...] = ()

    @property
    def pool_names(self) -> tuple[str, ...]:
        """The reserves, then the open seats, which need a name only beside a reserve."""
        return (*(reserve.name for reserve in self.reserves), self.open_name if self.reserves else "")


@dataclass(frozen=True)
class Name:
    """A worker or a firm as the file names it: an id, or a name that only one has."""

    text: str
    where: Where = field(compare=False)


@dataclass(frozen=True)
class Partners:
    partner: Term
    site: Term | None
    """None if they must go to the same firm."""


@dataclass(frozen=True)
class PlacingRules:
    """The rules about particular workers. A `Term` is a column of the workers that names the others, or the firms."""

    partners: Partners | None = None
    fixed: Term | tuple[tuple[Name, Name], ...] = ()
    apart: Term | tuple[tuple[Name, ...], ...] = ()
    fills_spare_seats: bool = False

    @property
    def are_for_assignments(self) -> bool:
        """Whether only the best assignments can honour them, so that the firms need not rank."""
        return bool(self.fixed or self.apart or self.fills_spare_seats)


NO_PLACING_RULES = PlacingRules()


@dataclass(frozen=True, kw_only=True)
class Rulebook(Policy):
    """A whole file. It is itself the policy of the firms that are under none of its `policies`."""

    text: str = field(compare=False)
    file: str = field(compare=False)
    fault: Callable[[Where, str], Fault] = field(compare=False)
    policies: tuple[Policy, ...] = ()
    leave_out: tuple[Condition, ...] = ()
    distance: Distance | None = None
    fallback: SortOrder | None = None
    guarantee: Guarantee | None = None
    stages: Sort | None = None
    siblings: Siblings | None = None
    placing: PlacingRules = NO_PLACING_RULES
    """They change no list or seat, and are put on after the rules that do, by whoever applies those."""
    ties: Ties | None = None
    """None leaves that to the market's files. It is settled after all the other rules, by whoever applies them."""
    met_while_reading: tuple[Condition, ...] = field(default=(), compare=False)
    """Those of `leave_out` that have removed rows already, so that it is no surprise if they find no more."""

    @property
    def every_policy(self) -> tuple[Policy, ...]:
        """In the order in which they are tried."""
        return (*self.policies, self)

    @property
    def orders_applicants(self) -> bool:
        return any(
            policy.classes or policy.order or any(reserve.order for reserve in policy.reserves)
            for policy in self.every_policy
        )

    @property
    def bars_some(self) -> bool:
        """Whether any policy has an `only`."""
        return any(policy.only != ALWAYS for policy in self.every_policy)

    @property
    def has_reserves(self) -> bool:
        return any(policy.reserves for policy in self.every_policy)

    @property
    def gives_open_seats(self) -> bool:
        return any(policy.open_seats for policy in self.every_policy)

    @property
    def every_class(self) -> tuple[ClassRule, ...]:
        return tuple(dict.fromkeys(rule for policy in self.every_policy for rule in policy.classes))

    def is_distance(self, term: Term) -> bool:
        """Whether the term is the column that `distance` makes."""
        return self.distance is not None and term.text.casefold() in (DISTANCE, f"application.{DISTANCE}")

    def names(self, heading: str) -> bool:
        """Whether the rules read this column as classes or a reserve's seats, so that it has no other role."""
        tests: list[IsYes | OneOf] = [*parts_of(self, IsYes), *parts_of(self.every_class, OneOf)]
        seats = tuple(reserve.seats for reserve in parts_of(self, Reserve))
        terms = [*(test.term for test in tests), *parts_of(seats, Term)]
        spellings = (text for term in terms for text in (term.text, term.text.partition(".")[2]))
        return any(text and text.casefold() == heading.casefold() for text in spellings)


def parts_of(rule: object, wanted: type[T]) -> Iterator[T]:
    """Everything of the `wanted` type within a rule, or within a tuple of rules."""
    if isinstance(rule, wanted):
        yield rule
    elif isinstance(rule, tuple):
        for part in rule:
            yield from parts_of(part, wanted)
    elif is_dataclass(rule):
        yield from parts_of(tuple(getattr(rule, part.name) for part in fields(rule)), wanted)

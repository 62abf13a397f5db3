"""What a change of seats may cost, and where it may fall."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral

from graphkit.model.errors import InputError, TooLargeError
from graphkit.model.ids import clean_id
from graphkit.model.types import FrozenMap

MAX_BUDGET = 10**15
MAX_SEAT_COST = 10**7
DEFAULT_TIME_LIMIT = 60.0


@dataclass(frozen=True)
class Group:
    """Firms, such as a district, whose seat changes share a budget.

    Args:
        name: What answers call the group.
        firms: The ids of its firms.
        budget: The most that the changes at those firms may cost together.

    Raises:
        InputError: If `firms` is one text, or `budget` is no whole number from 0.
    """

    name: str
    firms: Iterable[str]
    budget: int

    def __post_init__(self) -> None:
        if isinstance(self.firms, str):
            raise InputError(f"group {self.name!r} needs a list of firms, not one text")
        object.__setattr__(self, "firms", tuple(dict.fromkeys(map(clean_id, self.firms))))
        object.__setattr__(self, "budget", _amount(f"the budget of group {self.name!r}", self.budget))


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Limits on a change of seats. The default is none, with every seat costing 1.

    Args:
        budget: The most that all changes together may cost.
        firm_budgets: By firm, the most seats that may change there.
        default_firm_budget: The same, for the firms that are not named.
        seat_costs: By firm, what adding or removing one seat costs there.
        groups: Sets of firms that each have a budget of their own.
        pools: The names of the pools that may change. None is all. A firm without pools may always change.

    Raises:
        InputError: If an amount is no whole number from 0, or `groups` holds anything but a `Group`.
        TooLargeError: If a budget is past 10**15, or a seat cost past 10**7.
    """

    budget: int | None = None
    firm_budgets: Mapping[str, int] = field(default_factory=FrozenMap)
    default_firm_budget: int | None = None
    seat_costs: Mapping[str, int] = field(default_factory=FrozenMap)
    groups: Sequence[Group] = ()
    pools: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.budget is not None:
            self._set("budget", _amount("the budget", self.budget))
        if self.default_firm_budget is not None:
            self._set("default_firm_budget", _amount("the default firm budget", self.default_firm_budget))
        self._set("firm_budgets", _amounts_by_firm("budget", self.firm_budgets, MAX_BUDGET))
        self._set("seat_costs", _amounts_by_firm("seat cost", self.seat_costs, MAX_SEAT_COST))
        if self.pools is not None:
            is_one_name = isinstance(self.pools, str) or not isinstance(self.pools, Iterable)
            names = [self.pools] if is_one_name else self.pools
            self._set("pools", tuple(dict.fromkeys(map(clean_id, names))))
        self._set("groups", tuple(self.groups))
        if not all(isinstance(group, Group) for group in self.groups):
            raise InputError("groups must be a list of Group(name, firms, budget)")

    def _set(self, name: str, value: object) -> None:
        """Put a field's checked value in place of the one given, although the class is frozen."""
        object.__setattr__(self, name, value)


def _amounts_by_firm(what: str, given: Mapping[str, int], most: int) -> FrozenMap[str, int]:
    return FrozenMap((clean_id(firm), _amount(f"the {what} of {firm!r}", n, most)) for firm, n in given.items())


def _amount(what: str, value: object, most: int = MAX_BUDGET) -> int:
    if isinstance(value, float) and value.is_integer():  # as a column of pandas holds it
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{what} must be a whole number, 0 or more, not {value!r:.60}")
    if int(value) > most:
        raise TooLargeError(f"{what} is past the limit of {most:,}")
    return int(value)


NO_LIMITS = Limits()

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
    """Firms, such as a district, whose seat changes together may cost at most `budget`."""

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
    """Limits on a change of seats. The default is none, with every seat costing 1."""

    budget: int | None = None
    """The most that all changes together may cost."""
    firm_budgets: Mapping[str, int] = field(default_factory=FrozenMap)
    """The most seats that may change at a firm."""
    default_firm_budget: int | None = None
    """The same, for the firms not named."""
    seat_costs: Mapping[str, int] = field(default_factory=FrozenMap)
    """What adding or removing one seat costs at a firm."""
    groups: Sequence[Group] = ()
    pools: Sequence[str] | None = None
    """The names of the pools that may change. None is all. A firm without pools may always change."""

    def __post_init__(self) -> None:
        for name in ("budget", "default_firm_budget"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _amount(f"the {name.replace('_', ' ')}", getattr(self, name)))
        for name, what, most in (
            ("firm_budgets", "budget", MAX_BUDGET),
            ("seat_costs", "seat cost", MAX_SEAT_COST),
        ):
            given = getattr(self, name).items()
            amounts = ((clean_id(firm), _amount(f"the {what} of {firm!r}", n, most)) for firm, n in given)
            object.__setattr__(self, name, FrozenMap(amounts))
        if self.pools is not None:
            names = self.pools if isinstance(self.pools, Iterable) and not isinstance(self.pools, str) else [self.pools]
            object.__setattr__(self, "pools", tuple(dict.fromkeys(map(clean_id, names))))
        object.__setattr__(self, "groups", tuple(self.groups))
        if not all(isinstance(group, Group) for group in self.groups):
            raise InputError("groups must be a list of Group(name, firms, budget)")


def _amount(what: str, value: object, most: int = MAX_BUDGET) -> int:
    if isinstance(value, float) and value.is_integer():  # as a column of pandas holds it
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{what} must be a whole number, 0 or more, not {value!r:.60}")
    if int(value) > most:
        raise TooLargeError(f"{what} is past the limit of {most:,}")
    return int(value)


NO_LIMITS = Limits()

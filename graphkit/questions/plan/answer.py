"""The answers to `plan` and `place_everyone`."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.moves import Move
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Note, Table, WholeTable, listed, possessive
from graphkit.model.ties import TieBreak
from graphkit.model.types import FrozenMap
from graphkit.questions.plan.intake import intake_json, intake_sentence
from graphkit.wording.answer import Answer, Groupable, WithMatching
from graphkit.wording.breakdown import Breakdown, breakdown
from graphkit.wording.changed_seats import ChangedSeats, PoolChanges
from graphkit.wording.columns import firm_columns, table_of, worker_columns
from graphkit.wording.cut_lists import runs_off_a_cut_list
from graphkit.wording.held_shares import WithHeldShares
from graphkit.wording.moves import gains_sentence, moves_json, whole_moves
from graphkit.wording.results import placements_table
from graphkit.wording.seat_change import SeatChange

PlanGoal: TypeAlias = Literal["ranks", "placed"]
_ROWS = 6
_LINKS_FIXED = "With sibling priorities and family applications held as they are now"
_SEAT_VALUES_UNDER_LINKS = (
    "A single seat is valued with family links held as they are. If it moves a sibling, it may gain less or do harm."
)
_SEAT_VALUES_UNDER_TIES = "With ties admitted together, a single seat gains at least this much, and may gain more."


@dataclass(frozen=True, kw_only=True)
class Plan(Answer, WithMatching, WithHeldShares, Groupable):
    """Seats to add within a budget, and what they achieve."""

    status: Literal["optimal", "feasible"]
    """`optimal` if no plan within the limits does better, and `feasible` if that is not proved."""
    goal: PlanGoal
    """What was sought: the least sum of `ranks`, or the most `placed`."""
    budget: int
    """The most that the plan could cost."""
    cost: int
    """What it does cost."""
    changes: Mapping[str, int]
    """The seats to add, by firm."""
    pool_changes: PoolChanges = field(default_factory=FrozenMap)
    """`{firm: {pool: seats}}`, for the firms that have pools."""
    value: int
    """The rank sum, or the number placed."""
    value_before: int
    """The same without the plan."""
    bound: int
    """Proved: no plan has a better value."""
    matching: Matching = field(repr=False)
    """The worker-optimal matching once the seats are added."""
    moves: tuple[Move, ...] = field(repr=False)
    """How that differs from the matching without them."""
    seat_values: Mapping[str, int] = field(repr=False)
    """What one more seat at each firm, alone and in its best pool, would gain; best first. Where ties are admitted
    together, it would gain at least that."""
    curve: tuple[tuple[int, int], ...] = field(repr=False)
    """The best value found at each cost up to the budget. Each is attainable."""
    bound_curve: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    """Costs, each with a value that no plan betters at any cost before the next."""
    links_fixed: Mapping[str, int] | None = None
    """With family links: the `value` and `bound` if they stayed as they are, as the curves and seat values assume."""
    tie_break: TieBreak | None
    """The lottery that the answer depends on, or None if there were no ties."""
    baseline: Matching | None = field(default=None, repr=False, compare=False)
    """Internal: the matching without the plan."""

    @property
    def market(self) -> Market:
        """Internal: the market without the plan's seats."""
        return self._seats.market

    @property
    def reworked_capacities(self) -> Mapping[str, int] | None:
        """By firm: capacities that also work when the rules work each reserve out again. Otherwise None."""
        return self.shares.capacities if self.shares else None

    @property
    def gap(self) -> float:
        """The share of the greatest conceivable gain that the plan may be missing; 0 when it is optimal."""
        return abs(self.value - self.bound) / max(1, abs(self.value_before - self.bound))

    def by(self, column: str) -> Breakdown:
        """Return who gains, for each value of a detail.

        Args:
            column: The heading of a detail of the workers or the firms.

        Raises:
            InputError: If there is no such detail.
        """
        return breakdown(column, self.matching, before=self.baseline)

    def gain(self, value: int) -> int:
        """Internal: how much better this value is than the one without the plan."""
        return self.value_before - value if self.goal == "ranks" else value - self.value_before

    def curve_rows(self) -> list[tuple[int, int, int]]:
        """Internal: the cost, the best value found and the bound, wherever either changes."""
        costs = {cost for cost, _ in (*self.curve, *self.bound_curve)}
        return [(cost, _value_at(self.curve, cost), self._bound_at(cost)) for cost in sorted(costs)]

    def needs_whole_lists(self) -> bool:
        """Internal: added seats move nobody down."""
        return runs_off_a_cut_list(self.baseline, self.matching)

    def own_json(self) -> dict[str, Any]:
        answer: dict[str, Any] = {
            "status": self.status,
            "goal": self.goal,
            "budget": self.budget,
            "cost": self.cost,
            "value": self.value,
            "value_before": self.value_before,
            "bound": self.bound,
            "gap": self.gap,
        }
        if self.links_fixed is not None:
            answer["links_fixed"] = dict(self.links_fixed)
        return answer | {
            **self._seats.to_dict(),
            **self.shares_json(),
            **intake_json(self.baseline, self.matching),
            "moves": moves_json(self.moves),
            "seat_values": dict(self.seat_values),
            "curve": [{"cost": cost, "value": value, "bound": self._bound_at(cost)} for cost, value in self.curve],
            "bound_curve": [{"cost": cost, "bound": bound} for cost, bound in self.bound_curve],
        }

    def own_blocks(self) -> list[Block]:
        market, words = self.matching.market, self.matching.market.words
        valued = [(firm, value) for firm, value in self.seat_values.items() if value]
        rows = ((market.firm_label(firm), value) for firm, value in valued)
        rank_sum = (
            f"The rank sum adds up which choice each {words.worker} gets: 1 for a first choice, 2 for a second, "
            "and one more than the length of the list for no place."
        )
        return [
            f"{self._verdict()} {self._proof()}",
            self._seats.table(_ROWS),
            intake_sentence(self._seats, self.baseline, self.matching),
            gains_sentence(market, self.moves),
            self.shares_sentence(),
            Table.cut("The value of a single extra seat", (words.Firm, self._unit), rows, len(valued), shown=_ROWS - 1),
            Note(_SEAT_VALUES_UNDER_LINKS if valued and self.links_fixed is not None else ""),
            Note(_SEAT_VALUES_UNDER_TIES if valued and market.kind.admits_ties else ""),
            Note(rank_sum if self.goal == "ranks" else ""),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, measure = self.matching.market, "Rank sum" if self.goal == "ranks" else "Placed"
        firms = firm_columns(market, list(self.seat_values))
        unit = f"{self._unit}, at least" if market.kind.admits_ties else self._unit
        values = [*firms, (unit, lambda: list(self.seat_values.values()))]
        curve = ("Cost", f"{measure}, best found", f"{measure}, proved bound")
        return _outcome_tables(self._seats, self.matching, self.moves) | {
            "seat_values": table_of("The value of a single seat", len(self.seat_values), values),
            "curve": WholeTable.of("Benefit against budget", curve, self.curve_rows()),
        }

    @property
    def _seats(self) -> ChangedSeats:
        if self.baseline is not None:
            return ChangedSeats(self.baseline.market, self.changes, self.pool_changes)
        before = self.matching.market.with_changes({firm: -seats for firm, seats in self.changes.items()})
        return ChangedSeats(before, self.changes)

    @property
    def _unit(self) -> str:
        return "Ranks gained" if self.goal == "ranks" else "More placed"

    def _bound_at(self, cost: int) -> int:
        return _value_at(self.bound_curve, cost) if self.bound_curve else self.bound

    def _verdict(self) -> str:
        if self.goal == "ranks":
            measure = f"the {possessive(self.matching.market.words.workers)} rank sum"
        else:
            measure = "the number placed"
        if self.value == self.value_before:
            effect = f"stays at {self.value:,}"
        else:
            effect = f"goes from {self.value_before:,} to {self.value:,}"
        return f"With a budget of {self.budget:,}, {self._seats.phrase()}: {measure} {effect}."

    def _proof(self) -> str:
        if self.status == "optimal":
            return "No plan within the limits does better."
        if self.links_fixed is not None:
            return self._proof_under_links(self.links_fixed)
        return (
            f"It is the best plan found, not proved best: it gains {self.gain(self.value):,}, and the proof so far "
            f"only rules out gains above {self.gain(self.bound):,} (a gap of {self.gap:.1%})."
        )

    def _proof_under_links(self, links_fixed: Mapping[str, int]) -> str:
        gain, most = self.gain(links_fixed["value"]), self.gain(links_fixed["bound"])
        if not self.changes and most:
            return (
                f"{_LINKS_FIXED}, new seats might gain up to {most:,}. But new seats can shift family links, and "
                "no plan was found that gains under the full rules. That none does is not proved."
            )
        limit = ", the most that any plan gains" if gain == most else f", and no plan gains over {most:,}"
        return (
            "That is under the full rules, where new seats can shift family links, and it is not proved best. "
            f"{_LINKS_FIXED} it would gain {gain:,}{limit} with them so held."
        )


@dataclass(frozen=True, kw_only=True)
class PlacingPlan(SeatChange, WithMatching, Groupable):
    """Seats to add so that nobody who could be placed is left unmatched."""

    market: Market = field(repr=False)
    """The market before the seats are added."""
    matching: Matching | None = field(default=None, repr=False)
    """The worker-optimal matching once they are added. It is None if there is no plan."""
    moves: tuple[Move, ...] = field(default=(), repr=False)
    """How that differs from the matching without them."""
    unplaceable: tuple[str, ...] = field(repr=False)
    """Workers with no acceptable firm, whom no seats can place."""
    links_fixed: Mapping[str, int] | None = None
    """With family links: the `lower_bound` and the `cost` found, if any, were they to stay as they are."""
    baseline: Matching | None = field(default=None, repr=False, compare=False)
    """Internal: the matching without the plan."""

    def by(self, column: str) -> Breakdown:
        """Return who gains, for each value of a detail.

        With no plan, it shows how things stand.

        Args:
            column: The heading of a detail of the workers or the firms.

        Raises:
            InputError: If there is no such detail.
        """
        if self.matching is not None:
            return breakdown(column, self.matching, before=self.baseline)
        if self.baseline is None:
            raise InputError("there is no matching to break down")
        return breakdown(column, self.baseline)

    def needs_whole_lists(self) -> bool:
        """Internal: added seats move nobody down."""
        return runs_off_a_cut_list(self.baseline, self.matching)

    def own_json(self) -> dict[str, Any]:
        answer = super().own_json()
        if self.matching is not None:
            answer |= {"value": len(self.matching), **intake_json(self.baseline, self.matching)}
            answer["moves"] = moves_json(self.moves)
        if self.links_fixed is not None:
            answer["links_fixed"] = dict(self.links_fixed)
        answer["unplaceable"] = list(self.unplaceable)
        return answer

    def own_blocks(self) -> list[Block]:
        market, words, seats = self.market, self.market.words, self.seats_in(self.market)
        everyone = f"everyone who has an acceptable {words.firm}" if self.unplaceable else "everyone"
        if self.status == "infeasible":
            verdict = f"Adding seats within the limits cannot place {everyone}: {self.reason}."
        elif self.status == "unknown":
            verdict = f"Not settled. {self._proof()}"
        elif self.changes:
            verdict = f"To place {everyone}, {seats.phrase()}. {self._proof()}"
        else:
            verdict = f"No seat needs to be added: {everyone} is placed already."
        names = listed([market.worker_label(worker) for worker in self.unplaceable])
        left_out = f"No {words.firm} is acceptable for {words.count_workers(len(self.unplaceable))}: {names}."
        return [
            verdict,
            seats.table(),
            intake_sentence(seats, self.baseline, self.matching),
            gains_sentence(market, self.moves) if self.changes else "",
            self.shares_sentence(),
            Note(left_out if self.unplaceable else ""),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market = self.market
        left_out = worker_columns(market, self.unplaceable)
        return _outcome_tables(self.seats_in(market), self.matching, self.moves) | {
            "unplaceable": table_of(f"With no acceptable {market.words.firm}", len(self.unplaceable), left_out)
        }

    def _proof(self) -> str:
        if self.links_fixed is None or self.status == "optimal":
            return self.proof_sentence()
        least, cost = self.links_fixed.get("lower_bound"), self.links_fixed.get("cost")
        if least is None:
            fixed = f"no seats within the limits would do, since {self.reason}"
        elif least == cost and self.fair:
            fixed = f"the fairest solution found would cost {least:,}, and none as fair would cost less"
        elif least == cost:
            fixed = f"the least cost would be {least:,}"
        else:
            longer = option("--time-limit", "time_limit")
            fixed = f"any solution would cost at least {least:,} (a longer {longer} may raise that)"
        result = "No solution was found" if self.cost is None else f"That costs {self.cost:,}, and works"
        return (
            f"{result} under the full rules, where new seats can shift family links; nothing more is proved there. "
            f"{_LINKS_FIXED}, {fixed}."
        )


def _outcome_tables(seats: ChangedSeats, matching: Matching | None, moves: Sequence[Move]) -> dict[str, WholeTable]:
    tables = {"changes": seats.whole_table(), "moves": whole_moves(seats.market, moves)}
    if matching is not None:
        tables["workers"] = placements_table(matching)
    return tables


def _value_at(curve: Sequence[tuple[int, int]], cost: int) -> int:
    """The value of the last (cost, value) step that costs no more than this."""
    affordable = bisect_right(curve, cost, key=lambda step: step[0])
    _, value = curve[affordable - 1]
    return value

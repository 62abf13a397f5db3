"""The answers to `manipulate` and `scan_manipulation`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Note, Table, WholeTable, count, listed
from graphkit.model.ties import TieBreak
from graphkit.model.types import Side
from graphkit.questions.peaks.answer import REGIMES, Regime, peak_sentence, regime_of
from graphkit.wording.answer import Answer
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns

Order: TypeAlias = Literal["lexicographic", "strongly-monotone"]
ACTIONS = {"add": "reporting more seats", "delete": "reporting fewer seats", "pref": "reordering its list"}
_RANKS_SHOWN = 8


@dataclass(frozen=True, kw_only=True)
class Misreport:
    """A report that beats the truth: a `capacity`, or `ranks`, the whole list reordered."""

    workers: tuple[str, ...]
    """Whom the firm then gets, in its true order."""
    every_responsive: bool
    """Whether that is a gain under every responsive preference, and not only the chosen one."""
    capacity: int | None = None
    """The seats to report. It is None if the list is reordered instead."""
    ranks: tuple[str, ...] | None = None
    """The list to report. It is None if the seats are misreported instead."""

    def to_dict(self) -> dict[str, Any]:
        """Return it as JSON values, with either `capacity` or `ranks`."""
        report = {"capacity": self.capacity} if self.ranks is None else {"ranks": list(self.ranks)}
        return {**report, "workers": list(self.workers), "every_responsive": self.every_responsive}


@dataclass(frozen=True, kw_only=True)
class Manipulation(Answer):
    """The best that one firm can do by misreporting its seats or its list."""

    market: Market = field(repr=False, compare=False)
    """The market that was asked about."""
    firm: str
    """The firm's id."""
    optimal: Side
    """The side that proposes."""
    order: Order
    """The preference by which the firm compares two sets of workers."""
    capacity: int
    """The firm's true seats."""
    peak: int
    """The most workers that it would get with unlimited seats."""
    truthful: tuple[str, ...]
    """Whom it gets by telling the truth."""
    add: Misreport | None
    """Its best report of more seats, or None if none beats the truth."""
    delete: Misreport | None
    """Its best report of fewer seats, or None if none beats the truth."""
    pref: Misreport | None
    """The best reordering of its list that was found, or None if none beats the truth."""
    ruled_out: Mapping[str, str]
    """The actions not searched, each with the theorem that makes it useless."""
    proved: bool
    """False if the search for `pref` was cut short, so that a better gain there is still possible."""
    tie_break: TieBreak | None
    """The lottery that the answer depends on, or None if there were no ties."""

    @property
    def regime(self) -> Regime:
        """Whether its capacity is `below`, `at` or `above` its peak."""
        return regime_of(self.capacity, self.peak)

    @property
    def gains(self) -> Mapping[str, Misreport]:
        """The actions that beat the truth."""
        return {action: gain for action in ACTIONS if (gain := getattr(self, action))}

    def own_json(self) -> dict[str, Any]:
        return {
            "firm": self.firm,
            "optimal": self.optimal,
            "order": self.order,
            "capacity": self.capacity,
            "peak": self.peak,
            "regime": self.regime,
            "truthful": list(self.truthful),
            "add": self.add.to_dict() if self.add else None,
            "delete": self.delete.to_dict() if self.delete else None,
            "pref": self.pref.to_dict() if self.pref else None,
            "ruled_out": dict(self.ruled_out),
            "proved": self.proved,
        }

    def own_blocks(self) -> list[Block]:
        firm = self.market.firm_label(self.firm)
        lottery = ", with this lottery" if self.tie_break else ""
        setting = f"when {self.market.words.side(self.optimal)} propose ({self.order} preferences{lottery})"
        if self.gains:
            verdict = f"{firm} can gain by {listed([ACTIONS[action] for action in self.gains])} {setting}."
        elif self.proved:
            verdict = f"{firm} cannot gain by misreporting its seats alone, or the order of its list alone, {setting}."
        else:
            verdict = f"Not settled: no gain was found for {firm} {setting}, but the search was cut short."
        truth = f"Truthfully it gets {listed(self._labels(self.truthful), 6) or 'nobody'}."
        return [
            verdict,
            f"{peak_sentence(firm, self.capacity, self.peak)} {truth}",
            *map(self._about, ACTIONS),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        return {"outcomes": self._outcomes_table(), "reordered_list": self._reordered_table()}

    def _outcomes_table(self) -> WholeTable:
        rows = [("truthful", self.capacity, worker) for worker in self.truthful]
        for action, gain in self.gains.items():
            seats = self.capacity if gain.capacity is None else gain.capacity
            rows += [(action, seats, worker) for worker in gain.workers]
        columns: list[TableColumn] = [
            ("Report", lambda: [report for report, _, _ in rows]),
            ("Seats reported", lambda: [reported for _, reported, _ in rows]),
            *worker_columns(self.market, [worker for _, _, worker in rows]),
        ]
        return table_of("Whom each report gets", len(rows), columns)

    def _reordered_table(self) -> WholeTable:
        ranks = self.pref.ranks if self.pref and self.pref.ranks else ()
        columns = [("Rank reported", lambda: range(1, len(ranks) + 1)), *worker_columns(self.market, ranks)]
        return table_of("Reordered list", len(ranks), columns)

    def _labels(self, workers: Iterable[str]) -> list[str]:
        return list(map(self.market.worker_label, workers))

    def _about(self, action: str) -> str:
        """The paragraph on one action."""
        is_unsettled = action == "pref" and not self.proved
        if action in self.gains:
            text = self._gain_sentences(self.gains[action])
            if is_unsettled:
                text += " A still better order is not ruled out."
        elif is_unsettled:
            text = f"not proved either way; a longer {option('--time-limit', 'time_limit')} may settle it."
        else:
            text = f"no gain; {self._why_no_gain(action)}."
        return f"{action.capitalize()}: {text}"

    def _why_no_gain(self, action: str) -> str:
        words = self.market.words
        why = self.ruled_out.get(action, "every report was considered")
        # The theorems are JSON values too, so they are kept in the usual words.
        return why.replace(" firm ", f" {words.firm} ").replace(" workers ", f" {words.workers} ")

    def _gain_sentences(self, gain: Misreport) -> str:
        if gain.ranks is None:
            report = count(gain.capacity or 0, "seat")
        else:
            report = f"the order {', '.join(self._labels(gain.ranks[:_RANKS_SHOWN]))}"
            if len(gain.ranks) > _RANKS_SHOWN:
                report += f", ... ({option('--json', 'pref.ranks')} has it all)"
        had, has = set(self.truthful), set(gain.workers)
        joined = self._labels(worker for worker in gain.workers if worker not in had)
        left = self._labels(worker for worker in self.truthful if worker not in has)
        loses = f" and loses {listed(left)}" if left else ""
        scope = "under every responsive preference" if gain.every_responsive else "under this preference, not all"
        return f"report {report}. It gains {listed(joined)}{loses}, which is better {scope}."


class FirmScan(NamedTuple):
    """One firm in a scan, with the actions that gain."""

    firm: str
    """The firm's id."""
    regime: Regime
    """Whether its capacity is `below`, `at` or `above` its peak."""
    gains: tuple[str, ...]
    """Those of `add`, `delete` and `pref` by which it can beat the truth."""
    every_responsive: tuple[str, ...]
    """Those among `gains` whose best set is better under every responsive preference."""
    proved: bool
    """False if the search for `pref` was cut short."""


@dataclass(frozen=True, kw_only=True)
class ManipulationScan(Answer):
    """Which firms of a market can gain, each misreporting alone."""

    market: Market = field(repr=False, compare=False)
    """The market that was asked about."""
    optimal: Side
    """The side that proposes."""
    order: Order
    """The preference by which a firm compares two sets of workers."""
    firms: tuple[FirmScan, ...] = field(repr=False)
    """What was found for each firm."""
    tie_break: TieBreak | None
    """The lottery that the answer depends on, or None if there were no ties."""

    @property
    def proved(self) -> bool:
        """Whether every search ran to its end. Otherwise more firms may gain than were found."""
        return all(firm.proved for firm in self.firms)

    @property
    def counts(self) -> Mapping[Regime, Mapping[str, int]]:
        """By regime: the `firms`, how many gain by `add`, `delete` and `pref`, and those `not_proved`."""
        by_regime = {regime: [firm for firm in self.firms if firm.regime == regime] for regime in REGIMES}
        return {
            regime: {
                "firms": len(firms),
                **{action: sum(action in firm.gains for firm in firms) for action in ACTIONS},
                "not_proved": sum(not firm.proved for firm in firms),
            }
            for regime, firms in by_regime.items()
        }

    def own_json(self) -> dict[str, Any]:
        return {
            "optimal": self.optimal,
            "order": self.order,
            "counts": self.counts,
            "firms": [
                firm._asdict() | {"gains": list(firm.gains), "every_responsive": list(firm.every_responsive)}
                for firm in self.firms
            ],
            "proved": self.proved,
        }

    def own_blocks(self) -> list[Block]:
        gaining = sum(bool(firm.gains) for firm in self.firms)
        not_by_adding = [firm for firm in self.firms if set(firm.gains) - {"add"}]
        tally: list[tuple[Cell, ...]] = [
            (f"{regime} peak", *numbers.values()) for regime, numbers in self.counts.items()
        ]
        rows = ((self.market.firm_label(firm.firm), firm.regime, ", ".join(firm.gains)) for firm in not_by_adding)
        words, floor = self.market.words, "" if self.proved else "at least "
        return [
            f"When {words.side(self.optimal)} propose, {floor}{gaining:,} of {words.count_firms(len(self.firms))} "
            f"can gain by misreporting ({self.order} preferences), {floor}{len(not_by_adding):,} of them by fewer "
            "seats or another order.",
            Table(
                f"{words.Firms} that can gain", ("Regime", words.Firms, "Add", "Delete", "Pref", "Not proved"), tally
            ),
            Table.cut("By fewer seats or another order", (words.Firm, "Regime", "Gains by"), rows, len(not_by_adding)),
            Note("" if self.proved else "Where not proved, the search for Pref ran out of time: its count is a floor."),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, firms = self.market, self.firms

        def gains_by(action: str) -> TableColumn:
            return action.capitalize(), lambda: [_can_gain(firm, action) for firm in firms]

        columns = [
            *firm_columns(market, [firm.firm for firm in firms]),
            ("Regime", lambda: [firm.regime for firm in firms]),
            *map(gains_by, ACTIONS),
            ("Proved", lambda: [firm.proved for firm in firms]),
        ]
        return {"firms": table_of("Who can gain", len(firms), columns)}


def _can_gain(firm: FirmScan, action: str) -> bool | None:
    """Whether the firm gains by the action. It is None if the search settled nothing."""
    if action in firm.gains:
        return True
    if action == "pref" and not firm.proved:
        return None
    return False

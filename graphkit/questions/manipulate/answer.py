"""The answers to `manipulate` and `scan_manipulation`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from graphkit.model.audience import option
from graphkit.model.description import Block, Cell, Note, Table, WholeTable, count, listed
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import Side
from graphkit.questions.peaks.answer import REGIMES, Regime, peak_sentence, regime_of
from graphkit.wording.answer import Answer
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns

Order: TypeAlias = Literal["lexicographic", "strongly-monotone"]
ACTIONS = {"add": "reporting more seats", "delete": "reporting fewer seats", "pref": "reordering its list"}


@dataclass(frozen=True, kw_only=True)
class Misreport:
    """A report that beats the truth: a `capacity`, or `ranks`, the whole list reordered."""

    workers: tuple[str, ...]
    """Whom the firm then gets, in its true order."""
    every_responsive: bool
    """Whether that is a gain under every responsive preference, and not only the chosen one."""
    capacity: int | None = None
    ranks: tuple[str, ...] | None = None

    def to_dict(self) -> dict[str, Any]:
        report = {"capacity": self.capacity} if self.ranks is None else {"ranks": list(self.ranks)}
        return {**report, "workers": list(self.workers), "every_responsive": self.every_responsive}


@dataclass(frozen=True, kw_only=True)
class Manipulation(Answer):
    """One firm's best misreports; None where nothing beats the truth."""

    market: Market = field(repr=False, compare=False)
    firm: str
    optimal: Side
    order: Order
    capacity: int
    peak: int
    truthful: tuple[str, ...]
    add: Misreport | None
    delete: Misreport | None
    pref: Misreport | None
    ruled_out: Mapping[str, str]
    """The actions not searched, each with the theorem that makes it useless."""
    proved: bool
    """False if the search for `pref` was cut short, so that a better gain there is still possible."""
    tie_break: TieBreak | None

    @property
    def regime(self) -> Regime:
        return regime_of(self.capacity, self.peak)

    @property
    def gains(self) -> Mapping[str, Misreport]:
        """The actions that beat the truth."""
        return {action: gain for action in ACTIONS if (gain := getattr(self, action))}

    def own_json(self) -> dict[str, Any]:
        plain = ("firm", "optimal", "order", "capacity", "peak", "regime")
        return {
            **{key: getattr(self, key) for key in plain},
            "truthful": list(self.truthful),
            **dict.fromkeys(ACTIONS),
            **{action: gain.to_dict() for action, gain in self.gains.items()},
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
        market = self.market

        def workers(ids: Iterable[str]) -> list[TableColumn]:
            positions = np.array([market.worker_index(worker) for worker in ids], dtype=np.int32)
            return worker_columns(market, positions)

        reports = {"truthful": (self.capacity, self.truthful)}
        reports |= {a: (self.capacity if g.capacity is None else g.capacity, g.workers) for a, g in self.gains.items()}
        rows = [(report, seats, worker) for report, (seats, held) in reports.items() for worker in held]
        outcomes: list[TableColumn] = [
            ("Report", lambda: [row[0] for row in rows]),
            ("Seats reported", lambda: [row[1] for row in rows]),
            *workers(row[2] for row in rows),
        ]
        order = (self.pref and self.pref.ranks) or ()
        reordered = [("Rank reported", lambda: range(1, len(order) + 1)), *workers(order)]
        return {
            "outcomes": table_of("Whom each report gets", len(rows), outcomes),
            "reordered_list": table_of("Reordered list", len(order), reordered),
        }

    def _labels(self, workers: Iterable[str]) -> list[str]:
        return list(map(self.market.worker_label, workers))

    def _about(self, action: str) -> str:
        label, gain, words = action.capitalize(), self.gains.get(action), self.market.words
        if gain is None:
            if action == "pref" and not self.proved:
                return f"{label}: not proved either way; a longer {option('--time-limit', 'time_limit')} may settle it."
            why = self.ruled_out.get(action, "every report was considered")
            # The theorems are JSON values too, so they are kept in the usual words.
            why = why.replace(" firm ", f" {words.firm} ").replace(" workers ", f" {words.workers} ")
            return f"{label}: no gain; {why}."
        report = count(gain.capacity or 0, "seat")
        if gain.ranks is not None:
            rest = f", ... ({option('--json', 'pref.ranks')} has it all)" * (len(gain.ranks) > 8)
            report = f"the order {', '.join(self._labels(gain.ranks[:8]))}{rest}"
        had, has = set(self.truthful), set(gain.workers)
        joined = self._labels(w for w in gain.workers if w not in had)
        left = self._labels(w for w in self.truthful if w not in has)
        scope = "under every responsive preference" if gain.every_responsive else "under this preference, not all"
        loses = f" and loses {listed(left)}" if left else ""
        doubt = " A still better order is not ruled out." * (action == "pref" and not self.proved)
        return f"{label}: report {report}. It gains {listed(joined)}{loses}, which is better {scope}.{doubt}"


class FirmScan(NamedTuple):
    """One firm in a scan, with the actions that gain."""

    firm: str
    regime: Regime
    gains: tuple[str, ...]
    every_responsive: tuple[str, ...]
    """Those among `gains` whose best set is better under every responsive preference."""
    proved: bool


@dataclass(frozen=True, kw_only=True)
class ManipulationScan(Answer):
    """Which firms of a market can gain, each misreporting alone."""

    market: Market = field(repr=False, compare=False)
    optimal: Side
    order: Order
    firms: tuple[FirmScan, ...] = field(repr=False)
    tie_break: TieBreak | None

    @property
    def proved(self) -> bool:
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
        cunning = [firm for firm in self.firms if set(firm.gains) - {"add"}]
        tally: list[tuple[Cell, ...]] = [(f"{r} peak", *numbers.values()) for r, numbers in self.counts.items()]
        rows = ((self.market.firm_label(firm.firm), firm.regime, ", ".join(firm.gains)) for firm in cunning)
        words, floor = self.market.words, "" if self.proved else "at least "
        return [
            f"When {words.side(self.optimal)} propose, {floor}{gaining:,} of {words.count_firms(len(self.firms))} "
            f"can gain by misreporting ({self.order} preferences), {floor}{len(cunning):,} of them by fewer seats "
            "or another order.",
            Table(
                f"{words.Firms} that can gain", ("Regime", words.Firms, "Add", "Delete", "Pref", "Not proved"), tally
            ),
            Table.cut("By fewer seats or another order", (words.Firm, "Regime", "Gains by"), rows, len(cunning)),
            Note("" if self.proved else "Where not proved, the search for Pref ran out of time: its count is a floor."),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, firms = self.market, self.firms

        def gains_by(action: str) -> TableColumn:
            """Blank where the search settled nothing."""
            unsettled = action == "pref"
            return action.capitalize(), lambda: [
                None if unsettled and not (firm.proved or action in firm.gains) else action in firm.gains
                for firm in firms
            ]

        positions = np.array([market.firm_index(firm.firm) for firm in firms], dtype=np.int32)
        columns = [
            *firm_columns(market, positions),
            ("Regime", lambda: [firm.regime for firm in firms]),
            *map(gains_by, ACTIONS),
            ("Proved", lambda: [firm.proved for firm in firms]),
        ]
        return {"firms": table_of("Who can gain", len(firms), columns)}

"""The agents who could break up a pair."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from graphkit.model.audience import option
from graphkit.model.description import Block, Note, Table, WholeTable, count, listed, ordinal
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY
from graphkit.wording.answer import Answer
from graphkit.wording.columns import TableColumn, firm_columns, table_of, worker_columns
from graphkit.wording.lottery import provenance

if TYPE_CHECKING:
    import networkx as nx

    from graphkit.drawing.scene import Scene

_ROWS = 6


class DistractingWorker(NamedTuple):
    """A worker whom the pair's firm prefers to the pair's worker."""

    worker: str
    firm_rank: int
    """The pair's firm's rank of this worker."""
    worker_rank: int
    """This worker's rank of the pair's firm."""
    standing: Literal["in_the_way", "seated", "content"]
    """Once the pair is placed: left wanting a seat at the firm, holding one, or somewhere better."""
    content_at: str | None

    def label(self, market: Market) -> str:
        """Internal."""
        return market.worker_label(self.worker)

    def remark(self, market: Market | None = None) -> str:
        if self.content_at is not None:
            return f"content at {market.firm_label(self.content_at) if market else self.content_at}"
        return "has a seat there" if self.standing == "seated" else "in the way: would be passed over"


class DistractingFirm(NamedTuple):
    """A firm that the pair's worker prefers to the pair's firm."""

    firm: str
    firm_rank: int
    """This firm's rank of the pair's worker."""
    worker_rank: int
    """The pair's worker's rank of this firm."""
    standing: Literal["in_the_way", "content"]
    open_seats: int
    """Once the pair is placed: its seats that no worker whom it prefers would fill."""

    def label(self, market: Market) -> str:
        """Internal."""
        return market.firm_label(self.firm)

    def remark(self, market: Market | None = None) -> str:
        worker = market.words.worker if market else "worker"
        if self.open_seats:
            return f"in the way: {count(self.open_seats, 'seat')} open to the {worker}"
        return f"content: no seat for the {worker}"


@dataclass(frozen=True, kw_only=True)
class Distractors(Answer):
    """Those who could block with `worker` or `firm` were the two matched, each side best first."""

    market: Market = field(repr=False)
    worker: str
    firm: str
    workers: tuple[DistractingWorker, ...]
    firms: tuple[DistractingFirm, ...]
    worker_rank: int | None
    """The worker's rank of the firm; None if not listed."""
    firm_rank: int | None
    tie_break: TieBreak | None

    @property
    def reason(self) -> str | None:
        """Why the two can never be matched, if one does not list the other. Nobody distracts them then."""
        if self.worker_rank is None:
            return f"{self.worker} does not list {self.firm}"
        return f"{self.firm} does not list {self.worker}" if self.firm_rank is None else None

    def scene(self) -> Scene:
        """Internal: the drawing."""
        from graphkit.questions.distractors.drawing import distractors_scene

        return distractors_scene(self)

    def to_networkx(self) -> nx.Graph[str]:
        """A bipartite graph of `worker:ID` and `firm:ID`: the pair, its distractors, and where they go."""
        import networkx as nx

        graph: nx.Graph[str] = nx.Graph(**provenance(self.market, self.tie_break))

        def node(kind: str, name: str, **facts: Any) -> str:
            graph.add_node(f"{kind}:{name}", label=name, kind=kind, bipartite=int(kind == "firm"), **facts)
            return f"{kind}:{name}"

        def ranks(agent: DistractingWorker | DistractingFirm | Distractors) -> dict[str, int | None]:
            return {"worker_rank": agent.worker_rank, "firm_rank": agent.firm_rank}

        worker, firm = node("worker", self.worker, role="pair"), node("firm", self.firm, role="pair")
        if self.reason is None:
            graph.add_edge(worker, firm, kind="pair", **ranks(self))
        for rival in self.workers:
            other = node("worker", rival.worker, role="distracting", standing=rival.standing)
            graph.add_edge(other, firm, kind="distracts", **ranks(rival))
            if rival.content_at is not None:
                graph.add_edge(other, node("firm", rival.content_at, role="other"), kind="content_at")
        for better in self.firms:
            facts = {"role": "distracting", "standing": better.standing, "open_seats": better.open_seats}
            graph.add_edge(worker, node("firm", better.firm, **facts), kind="distracts", **ranks(better))
        return graph

    def own_json(self) -> dict[str, Any]:
        return {
            "worker": self.worker,
            "firm": self.firm,
            "distracting_workers": [rival.worker for rival in self.workers],
            "distracting_firms": [better.firm for better in self.firms],
            "workers": [rival._asdict() for rival in self.workers],
            "firms": [better._asdict() for better in self.firms],
            "reason": self.reason,
        }

    @property
    def labels(self) -> tuple[str, str]:
        """Internal: the worker and the firm as people are shown them."""
        return self.market.worker_label(self.worker), self.market.firm_label(self.firm)

    def verdict(self) -> str:
        """Internal."""
        words, (worker, firm) = self.market.words, self.labels
        if self.reason is not None:
            one, other = (worker, firm) if self.worker_rank is None else (firm, worker)
            return f"{worker} and {firm} can never be matched: {one} does not list {other}."
        workers, firms = (sum(a.standing == "in_the_way" for a in side) for side in (self.workers, self.firms))
        parts = [say(n) for n, say in ((workers, words.count_workers), (firms, words.count_firms)) if n]
        if parts:
            outcome = f"{listed(parts)} {'stands' if workers + firms == 1 else 'stand'} in the way"
        elif self.market.capacities[self.firm]:
            outcome = "nobody stands in the way, so some stable matching has the pair"
        else:
            outcome = f"nobody stands in the way, but {firm} has no seats"
        return (
            f"{'With this lottery, ' if self.tie_break else ''}{worker} and {firm} have "
            f"{count(len(self.workers), f'distracting {words.worker}', f'distracting {words.workers}')} and "
            f"{count(len(self.firms), f'distracting {words.firm}', f'distracting {words.firms}')}; {outcome}."
        )

    def own_blocks(self) -> list[Block]:
        market, words, (worker, firm) = self.market, self.market.words, self.labels
        workers = ((r.label(market), ordinal(r.firm_rank), r.remark(market)) for r in sorted(self.workers, key=urgency))
        firms = ((b.label(market), ordinal(b.worker_rank), b.remark(market)) for b in sorted(self.firms, key=urgency))
        standing, ask = "With the pair placed", option("`graphkit match-pair`", "match_pair")
        return [
            self.verdict(),
            Table.cut(
                f"{words.Workers} whom {firm} prefers to {worker}",
                (words.Worker, "Priority", standing),
                workers,
                len(self.workers),
                shown=_ROWS,
            ),
            Table.cut(
                f"{words.Firms} that {worker} prefers to {firm}",
                (words.Firm, "Choice", standing),
                firms,
                len(self.firms),
                shown=_ROWS,
            ),
            Note("" if self.reason else f"{ask} gives the least change of seats for the pair."),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, words, rivals, better = self.market, self.market.words, self.workers, self.firms
        workers = np.array([market.worker_index(rival.worker) for rival in rivals], dtype=np.int32)
        content_at = np.array([market.firm_index(r.content_at) if r.content_at else NOBODY for r in rivals], np.int32)
        firms = np.array([market.firm_index(one.firm) for one in better], dtype=np.int32)

        def standings(agents: Sequence[DistractingWorker | DistractingFirm]) -> list[TableColumn]:
            return [
                ("Priority", lambda: [agent.firm_rank for agent in agents]),
                ("Choice", lambda: [agent.worker_rank for agent in agents]),
                ("With the pair placed", lambda: [agent.standing.replace("_", " ") for agent in agents]),
            ]

        by_worker = [
            *worker_columns(market, workers),
            *standings(rivals),
            *firm_columns(market, content_at, "Content at"),
        ]
        by_firm = [
            *firm_columns(market, firms),
            *standings(better),
            ("Open seats", lambda: [one.open_seats for one in better]),
        ]
        return {
            "workers": table_of(f"Distracting {words.workers}", len(rivals), by_worker),
            "firms": table_of(f"Distracting {words.firms}", len(better), by_firm),
        }


def urgency(agent: DistractingWorker | DistractingFirm) -> int:
    """Sorts those in the way first, and the seated last."""
    return ("in_the_way", "content", "seated").index(agent.standing)

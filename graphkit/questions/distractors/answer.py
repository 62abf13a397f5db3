"""The agents who could break up a pair."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Note, Table, WholeTable, count, listed, ordinal
from graphkit.model.ties import TieBreak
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
    """This worker's id."""
    firm_rank: int
    """The pair's firm's rank of this worker."""
    worker_rank: int
    """This worker's rank of the pair's firm."""
    standing: Literal["in_the_way", "seated", "content"]
    """Once the pair is placed: left wanting a seat at the firm, holding one, or somewhere better."""
    content_at: str | None
    """The firm where this worker is content, if `standing` is `content`."""

    def label(self, market: Market) -> str:
        """Internal: the worker as people are shown them."""
        return market.worker_label(self.worker)

    def remark(self, market: Market | None = None) -> str:
        """Return `standing` in words. With the `market`, a firm is shown by its name."""
        if self.content_at is not None:
            return f"content at {market.firm_label(self.content_at) if market else self.content_at}"
        return "has a seat there" if self.standing == "seated" else "in the way: would be passed over"


class DistractingFirm(NamedTuple):
    """A firm that the pair's worker prefers to the pair's firm."""

    firm: str
    """This firm's id."""
    firm_rank: int
    """This firm's rank of the pair's worker."""
    worker_rank: int
    """The pair's worker's rank of this firm."""
    standing: Literal["in_the_way", "content"]
    """Once the pair is placed: whether it would have a seat for the worker, or be content."""
    open_seats: int
    """Once the pair is placed: its seats that no worker whom it prefers would fill."""

    def label(self, market: Market) -> str:
        """Internal: the firm as people are shown it."""
        return market.firm_label(self.firm)

    def remark(self, market: Market | None = None) -> str:
        """Return `standing` in words. With the `market`, they are its own words."""
        worker = market.words.worker if market else "worker"
        if self.open_seats:
            return f"in the way: {count(self.open_seats, 'seat')} open to the {worker}"
        return f"content: no seat for the {worker}"


@dataclass(frozen=True, kw_only=True)
class Distractors(Answer):
    """The agents who could block with `worker` or `firm` were the two matched."""

    market: Market = field(repr=False)
    """The market that was asked about."""
    worker: str
    """The id of the pair's worker."""
    firm: str
    """The id of the pair's firm."""
    workers: tuple[DistractingWorker, ...]
    """The distracting workers, in the firm's order."""
    firms: tuple[DistractingFirm, ...]
    """The distracting firms, in the worker's order."""
    worker_rank: int | None
    """The worker's rank of the firm; None if not listed."""
    firm_rank: int | None
    """The firm's rank of the worker; None if not listed."""
    tie_break: TieBreak | None
    """The lottery that the answer depends on, or None if there were no ties."""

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
        """Return a bipartite graph of `worker:ID` and `firm:ID`: the pair, its distractors, and where they go."""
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
        """Internal: how many distract the pair, and how many of them stand in its way."""
        words = self.market.words
        worker, firm = self.labels
        if self.reason is not None:
            one, other = (worker, firm) if self.worker_rank is None else (firm, worker)
            return f"{worker} and {firm} can never be matched: {one} does not list {other}."
        lottery = "With this lottery, " if self.tie_break else ""
        workers = count(len(self.workers), f"distracting {words.worker}", f"distracting {words.workers}")
        firms = count(len(self.firms), f"distracting {words.firm}", f"distracting {words.firms}")
        return f"{lottery}{worker} and {firm} have {workers} and {firms}; {self._in_the_way()}."

    def _in_the_way(self) -> str:
        workers = sum(rival.standing == "in_the_way" for rival in self.workers)
        firms = sum(better.standing == "in_the_way" for better in self.firms)
        parts = []
        if workers:
            parts.append(self.market.words.count_workers(workers))
        if firms:
            parts.append(self.market.words.count_firms(firms))
        if parts:
            return f"{listed(parts)} {'stands' if workers + firms == 1 else 'stand'} in the way"
        if self.market.capacities[self.firm]:
            return "nobody stands in the way, so some stable matching has the pair"
        return f"nobody stands in the way, but {self.market.firm_label(self.firm)} has no seats"

    def own_blocks(self) -> list[Block]:
        market, words = self.market, self.market.words
        worker, firm = self.labels
        workers = (
            (rival.label(market), ordinal(rival.firm_rank), rival.remark(market))
            for rival in sorted(self.workers, key=urgency)
        )
        firms = (
            (better.label(market), ordinal(better.worker_rank), better.remark(market))
            for better in sorted(self.firms, key=urgency)
        )
        ask = option("`graphkit match-pair`", "match_pair")
        return [
            self.verdict(),
            Table.cut(
                f"{words.Workers} whom {firm} prefers to {worker}",
                (words.Worker, "Priority", "With the pair placed"),
                workers,
                len(self.workers),
                shown=_ROWS,
            ),
            Table.cut(
                f"{words.Firms} that {worker} prefers to {firm}",
                (words.Firm, "Choice", "With the pair placed"),
                firms,
                len(self.firms),
                shown=_ROWS,
            ),
            Note("" if self.reason else f"{ask} gives the least change of seats for the pair."),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, words, rivals, better = self.market, self.market.words, self.workers, self.firms

        def shared_columns(agents: Sequence[DistractingWorker | DistractingFirm]) -> list[TableColumn]:
            return [
                ("Priority", lambda: [agent.firm_rank for agent in agents]),
                ("Choice", lambda: [agent.worker_rank for agent in agents]),
                ("With the pair placed", lambda: [agent.standing.replace("_", " ") for agent in agents]),
            ]

        by_worker = [
            *worker_columns(market, [rival.worker for rival in rivals]),
            *shared_columns(rivals),
            *firm_columns(market, [rival.content_at for rival in rivals], "Content at"),
        ]
        by_firm = [
            *firm_columns(market, [one.firm for one in better]),
            *shared_columns(better),
            ("Open seats", lambda: [one.open_seats for one in better]),
        ]
        return {
            "workers": table_of(f"Distracting {words.workers}", len(rivals), by_worker),
            "firms": table_of(f"Distracting {words.firms}", len(better), by_firm),
        }


def urgency(agent: DistractingWorker | DistractingFirm) -> int:
    """A key that sorts those in the way first, and the seated last."""
    return ("in_the_way", "content", "seated").index(agent.standing)

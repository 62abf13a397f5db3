"""The agents who could break up a pair."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from graphkit.answers.rotations import provenance
from graphkit.model.description import Block, Described, Note, Table, count, listed, ordinal
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak, tie_break_json, tie_break_note

if TYPE_CHECKING:
    import networkx as nx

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

    def remark(self) -> str:
        if self.standing == "content":
            return f"content at {self.content_at}"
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

    def remark(self) -> str:
        if self.open_seats:
            return f"in the way: {count(self.open_seats, 'seat')} open to the worker"
        return "content: no seat for the worker"


@dataclass(frozen=True, kw_only=True)
class Distractors(Described):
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

    def to_dict(self) -> dict[str, Any]:
        return {
            "worker": self.worker,
            "firm": self.firm,
            "distracting_workers": [rival.worker for rival in self.workers],
            "distracting_firms": [better.firm for better in self.firms],
            "workers": [rival._asdict() for rival in self.workers],
            "firms": [better._asdict() for better in self.firms],
            "reason": self.reason,
            "tie_break": tie_break_json(self.tie_break),
        }

    def verdict(self) -> str:
        """Internal."""
        pair = f"{self.worker} and {self.firm}"
        if self.reason is not None:
            return f"{pair} can never be matched: {self.reason}."
        workers, firms = (sum(a.standing == "in_the_way" for a in side) for side in (self.workers, self.firms))
        parts = [count(n, noun) for n, noun in ((workers, "worker"), (firms, "firm")) if n]
        if parts:
            outcome = f"{listed(parts)} {'stands' if workers + firms == 1 else 'stand'} in the way"
        elif self.market.capacities[self.firm]:
            outcome = "nobody stands in the way, so some stable matching has the pair"
        else:
            outcome = f"nobody stands in the way, but {self.firm} has no seats"
        return (
            f"{pair} have {count(len(self.workers), 'distracting worker')} and "
            f"{count(len(self.firms), 'distracting firm')}; {outcome}."
        )

    def describe(self) -> list[Block]:
        workers = ((r.worker, ordinal(r.firm_rank), r.remark()) for r in sorted(self.workers, key=urgency))
        firms = ((b.firm, ordinal(b.worker_rank), b.remark()) for b in sorted(self.firms, key=urgency))
        standing = "With the pair placed"
        return [
            self.verdict(),
            Table.cut(
                f"Workers whom {self.firm} prefers to {self.worker}",
                ("Worker", "Priority", standing),
                workers,
                len(self.workers),
                shown=_ROWS,
            ),
            Table.cut(
                f"Firms that {self.worker} prefers to {self.firm}",
                ("Firm", "Choice", standing),
                firms,
                len(self.firms),
                shown=_ROWS,
            ),
            Note("" if self.reason else "`graphkit match-pair` gives the least change of seats for the pair."),
            tie_break_note(self.tie_break),
        ]


def urgency(agent: DistractingWorker | DistractingFirm) -> int:
    """Sorts those in the way first, and the seated last."""
    return ("in_the_way", "content", "seated").index(agent.standing)

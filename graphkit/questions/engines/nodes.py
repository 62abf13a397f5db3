"""Between a market and the nodes of its graph."""

from collections.abc import Mapping

import numpy as np

from graphkit.graphs.pairs import Node, Placed
from graphkit.graphs.refusals import refusal
from graphkit.model.abilities import Ability
from graphkit.model.market import Market
from graphkit.model.market_graph import agent_nodes
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY


class AgentNodes:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.workers, self.firms = agent_nodes(market)
        self.position = {node: i for side in (self.workers, self.firms) for i, node in enumerate(side)}

    def id(self, node: Node) -> str:
        return str(node).partition(":")[2]

    def label(self, node: Node) -> str:
        if node.startswith("worker:"):
            return self.market.worker_label(self.id(node))
        return self.market.firm_label(self.id(node))

    def by_position(self, seats: Mapping[Node, int]) -> dict[int, int]:
        return dict(sorted((self.position[f], number) for f, number in seats.items()))

    def matching(self, placed: Placed) -> Matching:
        firm_of = [self.position[placed[w]] if w in placed else NOBODY for w in self.workers]
        return Matching(self.market, np.array(firm_of, dtype=np.int32))


def require_ability(market: Market, ability: Ability, question: str) -> None:
    market.require(ability, question, refusal=str(refusal("{question} in a market with {name}")))

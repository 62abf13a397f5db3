"""What `validate` says about sound files: the counts against which to check that they were read as meant."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkit.model.limits import Limits
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.description import Block, Described, Note, Table, count, listed
from graphkit.model.types import NOBODY
from graphkit.wording.lottery import admitted_ties_sentence, lists_have_ties

_ODDITIES = {
    "workers_with_empty_lists": "{0.Workers} who list nobody",
    "firms_with_empty_lists": "{0.Firms} that list nobody",
    "firms_without_seats": "{0.Firms} with no seats",
    "listed_by_worker_only": "Pairs that only the {0.worker} lists",
    "listed_by_firm_only": "Pairs that only the {0.firm} lists",
}


@dataclass(frozen=True)
class Inventory(Described):
    market: Market
    allocation: Matching | None
    limits: Limits | None
    warnings: tuple[str, ...]
    preview: tuple[str, ...] = ()
    """Sentences that show a sample of the lists, and what was not used."""

    def to_dict(self) -> dict[str, Any]:
        market = self.market.submitted
        mutual = int(np.count_nonzero(market.mirror != NOBODY))
        return {
            "valid": True,
            "workers": len(market.workers),
            "firms": len(market.firms),
            "seats": market.seats,
            "applications": market.applications,
            "ties": lists_have_ties(market),
            "admits_ties": market.kind.admits_ties,
            "workers_with_empty_lists": int(np.count_nonzero(np.diff(market.worker_lists.start) == 0)),
            "firms_with_empty_lists": int(np.count_nonzero(np.diff(market.firm_lists.start) == 0)),
            "firms_without_seats": int(np.count_nonzero(market.capacity == 0)),
            "listed_by_worker_only": market.applications - mutual,
            "listed_by_firm_only": len(market.firm_lists.partner) - mutual,
            "warnings": list(self.warnings),
            "preview": list(self.preview),
        }

    def describe(self) -> list[Block]:
        facts, limits, words = self.to_dict(), self.limits, self.market.words
        agents = words.count_workers(facts["workers"]), words.count_firms(facts["firms"])
        sizes = ", ".join((*agents, count(facts["seats"], "seat"), count(facts["applications"], "application")))
        caveat = f", with {count(len(self.warnings), 'warning')}" if self.warnings else ""
        blocks: list[Block]
        if facts["admits_ties"]:
            blocks = [f"No faults{caveat}: {sizes}.", admitted_ties_sentence(words)]
        else:
            blocks = [f"No faults{caveat}: {sizes}, {'with' if facts['ties'] else 'no'} ties."]
        # Admitted ties have their own sentence above.
        by_lottery = self.market.with_ties("lottery")
        if features := by_lottery.kind.summary(by_lottery):
            blocks.append(f"The market has {listed(features, shown=len(features))}.")
        if self.allocation is not None:
            blocks.append(f"The allocation places {words.count_workers(len(self.allocation))}.")
        if limits is not None:
            blocks.append(
                f"The limits hold {count(len(limits.firm_budgets), f'{words.firm} budget')}, "
                f"{count(len(limits.seat_costs), 'seat cost')} and {count(len(limits.groups), 'group')}."
            )
        blocks += self.preview
        oddities = [(label.format(words), facts[key]) for key, label in _ODDITIES.items() if facts[key]]
        blocks.append(Table("", ("Allowed, but worth a look", "Count"), oddities))
        if facts["listed_by_worker_only"] or facts["listed_by_firm_only"]:
            blocks.append(Note("A pair can be matched only if each lists the other."))
        return blocks

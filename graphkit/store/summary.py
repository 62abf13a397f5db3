"""One stored market at a glance."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from graphkit.model.kept_warnings import warning_texts
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.text.description import (
    Block,
    Described,
    Note,
    Table,
    WholeTable,
    count,
    listed,
)
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY
from graphkit.store.answers import DETAILS_SHOWN, StoredAllocation, StoredMarket, allocation_table
from graphkit.wording.columns import TableColumn, cells_at, table_of
from graphkit.wording.lottery import admitted_ties_sentence, lists_have_ties, tie_break_json

_FIRMS_SHOWN = 5


@dataclass(frozen=True, kw_only=True)
class MarketSummary(Described):
    """A stored market at a glance, and what is stored with it."""

    stored: StoredMarket
    """The market's entry."""
    market: Market
    """The market itself."""
    allocations: tuple[StoredAllocation, ...]
    """The entries of the allocations that are stored with it."""
    rotations: int | None
    """How many rotations are saved; None if the poset is not."""
    rotations_tie_break: TieBreak | None
    """The lottery under which the saved rotations were found, if there was one."""

    @property
    def one_sided(self) -> int:
        """How many applications are to a firm that does not list the worker."""
        return int(np.count_nonzero(self.market.mirror == NOBODY))

    def to_dict(self) -> dict[str, Any]:
        saved = {"count": self.rotations, "tie_break": tie_break_json(self.rotations_tie_break)}
        return {
            **asdict(self.stored),
            "ties": lists_have_ties(self.market),
            "admits_ties": self.market.kind.admits_ties,
            "one_sided_applications": self.one_sided,
            "allocations": [allocation.to_dict() for allocation in self.allocations],
            "rotations": None if self.rotations is None else saved,
            "details": self._details(),
            "rules": list(self.market.rules),
            "rules_text": self.market.details.rules or None,
            "warnings": warning_texts(self.market.details.warnings),
        }

    def whole_tables(self) -> dict[str, WholeTable]:
        owners = {"workers": self.market.words.Workers, "firms": self.market.words.Firms}
        details = [
            (owners.get(owner, owner.title()), heading)
            for owner, headings in self._details().items()
            for heading in headings
        ]
        return {
            "firms": self._most_wanted(),
            "details": WholeTable.of("Details", ("Of", "Heading"), details),
            "allocations": allocation_table("Allocations", self.allocations),
        }

    def describe(self) -> list[Block]:
        stored, tables = self.stored, self.whole_tables()
        most_wanted = tables["firms"]
        fingerprints = f"Fingerprint {stored.fingerprint[:16]}; of the details, {stored.details_fingerprint[:16]}."
        return [
            f"{stored.name} has {stored.size()}.",
            stored.year_sentence(),
            self._facts(),
            self._rules(),
            *self._details_sentences(),
            *(f"Warning: {text}" for text in warning_texts(self.market.details.warnings)),
            Table(most_wanted.title, most_wanted.columns, most_wanted.cut(_FIRMS_SHOWN).rows),
            tables["allocations"].cut(_FIRMS_SHOWN),
            Note(f"Loaded {stored.loaded}, in format {stored.format}. {fingerprints}"),
        ]

    def _facts(self) -> str:
        words = self.market.words
        if self.market.kind.admits_ties:
            facts = [admitted_ties_sentence(words)]
        else:
            facts = ["Some lists have ties." if self.market.has_ties else "No list has ties."]
        if self.one_sided:
            one_sided = count(self.one_sided, "application")
            facts.append(f"In {one_sided} the {words.firm} does not list the {words.worker}.")
        if self.rotations is not None:
            lottery = f", with seed {self.rotations_tie_break.seed}" if self.rotations_tie_break else ""
            facts.append(f"Its poset of {count(self.rotations, 'rotation')} is saved{lottery}.")
        return " ".join(facts)

    def _details_sentences(self) -> list[str]:
        nouns = {"workers": self.market.words.workers, "firms": self.market.words.firms}
        return [
            f"Details of {nouns.get(owner, owner)}: {listed(headings, DETAILS_SHOWN)}."
            for owner, headings in self._details().items()
            if headings
        ]

    def _details(self) -> dict[str, list[str]]:
        details = self.market.details
        return {
            "workers": list(details.workers),
            "firms": list(details.firms),
            "applications": list(details.applications),
            "relations": list(details.relations.columns) if details.relations else [],
        }

    def _rules(self) -> str:
        market = self.market.with_ties("lottery")  # The rule for ties has a sentence of its own.
        features = market.kind.summary(market)
        sentences = [f"It has {listed(features)}."] if features else []
        if market.details.rules:
            sentences.append(f"It was made under a rules file, whose text is in {option('--json', 'to_dict()')}.")
        return " ".join(sentences)

    def _most_wanted(self) -> WholeTable:
        market, lists, roster = self.market, self.market.submitted.worker_lists, self.market.firm_roster
        applications = np.bincount(lists.partner, minlength=len(market.firms))
        first_choices = np.bincount(lists.partner[lists.rank == 1], minlength=len(market.firms))
        firms = np.argsort(-applications, kind="stable")
        columns: list[TableColumn] = [(market.words.Firm, lambda: cells_at(market.firms, firms))]
        if roster.has_names:
            columns.append(("Name", lambda: [roster.name(f) for f in firms.tolist()]))
        columns += [
            ("Seats", market.capacity[firms].tolist),
            ("Applications", applications[firms].tolist),
            ("First choices", first_choices[firms].tolist),
        ]
        return table_of(f"Most wanted {market.words.firms}", len(firms), columns)

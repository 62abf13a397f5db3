"""What a page may tell of individuals. Every page is made through a `Disclosure`, which by default tells nothing.

A section cannot leak by forgetting. A public page has no `names`. It drops each table and widget that is not marked
`public`. And the markets that its sections see call every worker by a mark, which stops the page from being written.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from graphkit.model.caveats import CUT_HEADING
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.details import Columns, Detail, Details, Value
from graphkit.model.errors import SelfCheckError
from graphkit.model.kept_warnings import warning_texts, withheld
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.stated import NOTHING_STATED
from graphkit.model.text.description import Cell
from graphkit.render.report.names import Names
from graphkit.render.report.parts import Listing, Section, Widget
from graphkit.render.report.small_groups import publishable_cutoffs
from graphkit.wording.standing import Cutoff, Standing, cutoffs

_MARK = "UNDISCLOSEDWORKER"
_HIDDEN = "(name withheld)"
_MOST_WORDS_IN_A_NAME = 6
# In a sentence, a year or a count is not an id, and nor is a word as short as "a".
_ORDINARY_WORD = re.compile(r"\d{1,4}|\D{1,2}")
_LONGEST_CHANCE_MATCH = 3


class Disclosure:
    """Public, unless it is given `names`. `markets` are all those that the page is about."""

    def __init__(self, markets: Sequence[Market], names: Names | None = None) -> None:
        self.names = names
        """The only way to mention a worker."""
        self.is_public = names is None
        self.shows_identities = names is not None and not names.anonymous
        """Whether real ids may be shown, and so also the texts that could hold them: rules, warnings and paths."""
        self._markets = markets

    def market(self, market: Market) -> Market:
        """The market as the sections may see it."""
        if self.shows_identities:
            return market
        details = market.details if self.is_public else _for_aliases(market.details)
        mark = Detail("text", [_MARK], np.zeros(len(market.workers), dtype=np.int32))
        workers = details.workers.without(details.worker_name) | Columns({_MARK: mark})
        caveats = replace(details.caveats, audit_note=self.sentence(details.caveats.audit_note, ""))
        details = replace(details, workers=workers, worker_name=(_MARK,), caveats=caveats)
        return market.with_details(replace(details, warnings=withheld(details.warnings)))

    def allocation(self, allocation: Matching) -> Matching:
        """The allocation as the sections may see it."""
        if self.names is not None and self.names.anonymous:
            allocation = allocation.stating(NOTHING_STATED)
        return allocation.in_market(self.market(allocation.market))

    def check(self, check: StabilityCheck) -> StabilityCheck:
        """The check of an allocation as the sections may see it."""
        return replace(check, allocation=self.allocation(check.allocation))

    def cutoffs(self, check: StabilityCheck) -> list[Cutoff]:
        """On a public page, one that would single somebody out has `WITHHELD` as its `last`."""
        shown = publishable_cutoffs(check) if self.is_public else cutoffs(check)
        return [cutoff._replace(last=self.standing(cutoff.last)) if cutoff.last else cutoff for cutoff in shown]

    def standing(self, standing: Standing) -> Standing:
        """A class that the rules do not name is called after its condition, and that can be about one worker.

        Without pools, the class is one of the terms.
        """
        if self.shows_identities:
            return standing
        if self._names_a_worker(standing.priority_class):
            standing = standing._replace(priority_class=_HIDDEN)
        if hidden := {heading: _HIDDEN for heading, value in standing.terms.items() if self._names_a_worker(value)}:
            standing = standing._replace(terms={**standing.terms, **hidden})
        return standing

    def warnings(self) -> list[str]:
        """Those that the markets have kept, or else only how many there are."""
        kept = list(self._markets[0].details.warnings)
        for other in self._markets[1:]:
            kept += [warning for warning in other.details.warnings if warning not in kept]
        return warning_texts(kept if self.shows_identities else withheld(kept))

    def section(self, section: Section) -> Section:
        """Without the parts that the page may not hold."""
        if not self.is_public:
            return section
        kept = [part for part in section.parts if not isinstance(part, Listing | Widget) or part.public]
        return replace(section, parts=kept)

    def require_kept(self, page: str) -> None:
        """Raises `SelfCheckError` if a section has asked a market for a worker's name."""
        if _MARK in page:
            raise SelfCheckError("the page would have named somebody, so it was not written")

    def sentence(self, text: str, placeholder: str) -> str:
        """A user's own words, or the placeholder if they hold an id or a whole name that may not be shown."""
        if self.shows_identities or not text:
            return text
        found = (word for word in _held(text, self._identities) if not _ORDINARY_WORD.fullmatch(word))
        return placeholder if any(_stands_alone(word, text) for word in found) else text

    def argument(self, text: str, placeholder: str) -> str:
        """The same for a path or a flag's value, where part of a name is enough. It hides the machine's folders."""
        if self.shows_identities:
            return text
        if Path(text).is_absolute():
            text = Path(text).name
        for word in _held(text, self._identities | self._parts_of_names):
            if _stands_alone(word, text) or (len(word) > _LONGEST_CHANCE_MATCH and not word.isdigit()):
                return placeholder
        return text

    def names_somebody(self, heading: str, value: Cell) -> bool:
        """Whether this value of a workers' detail is an id, or a name or part of one."""
        if any(heading in market.details.worker_name for market in self._markets):
            return True
        return isinstance(value, str) and _folded(value) in self._identities

    def _names_a_worker(self, value: Value) -> bool:
        """Whether a class's name holds an id or a whole name. There are too many to search as `sentence` does."""
        if not isinstance(value, str):
            return False
        words = [word.strip("()") for word in _folded(value).split()]
        phrases = {
            " ".join(words[first : first + length])
            for first in range(len(words))
            for length in range(1, _MOST_WORDS_IN_A_NAME + 1)
        }
        suspects = {phrase for phrase in phrases if not _ORDINARY_WORD.fullmatch(phrase)}
        # The rules spell a short id as "pupil 12", and one of three characters or more alone, after any reserve.
        nouns = {"worker", *(_folded(market.words.worker) for market in self._markets)}
        suspects.update(word for before, word in pairwise(words) if before in nouns)
        _, _, alone = _folded(value).rpartition(", ")
        if len(alone) >= 3:
            suspects.add(alone)
        return not self._identities.isdisjoint(suspects)

    @cached_property
    def _identities(self) -> set[str]:
        return {_folded(worker) for market in self._markets for worker in market.workers} | self._names

    @cached_property
    def _names(self) -> set[str]:
        rosters = [market.worker_roster for market in self._markets if market.worker_roster.has_names]
        return {_folded(roster.name(w)) for roster in rosters for w in range(len(roster.ids))} - {""}

    @cached_property
    def _parts_of_names(self) -> set[str]:
        """An id with a space in it is somebody's name too."""
        return {part for name in self._identities if " " in name for part in name.split() if not part.isdigit()}


def _for_aliases(details: Details) -> Details:
    """Beside an alias, any detail could tell who it is. The firms' names stay, and what the caveats need."""
    return Details(
        workers=details.workers.without(set(details.workers) - {CUT_HEADING}),
        firms=details.firms.without(set(details.firms) - set(details.firm_name)),
        firm_name=details.firm_name,
        words=details.words,
        caveats=details.caveats,
    )


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()


def _held(text: str, words: set[str]) -> list[str]:
    folded = _folded(text)
    return [word for word in words if word in folded]


def _stands_alone(word: str, text: str) -> bool:
    """Whether it is more than a piece of a longer word or number there."""
    before, after = (r"\d" if end.isdigit() else r"[^\W\d_]" for end in (word[0], word[-1]))
    return re.search(f"(?<!{before}){re.escape(word)}(?!{after})", _folded(text)) is not None

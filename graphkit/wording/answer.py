"""What the answers to all questions share.

A new answer is a frozen dataclass that derives from `Answer`. It declares its fields, among them `market` and
`tie_break`, and writes `own_blocks`, `own_json` and `whole_tables`. It gets from here its text, its JSON, its notebook
form, its frames and the sheet that says how it was made. If it only ever moves workers up their lists, it
overrides `needs_whole_lists` too.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from graphkit.model.text.description import Block, Cell, Described, Note
from graphkit.wording.cut_lists import cut_lists_sentence
from graphkit.wording.lottery import tie_break_json, tie_break_note
from graphkit.wording.results import market_origin

if TYPE_CHECKING:
    from graphkit.model.market import Market
    from graphkit.model.matching import Matching
    from graphkit.model.ties import TieBreak
    from graphkit.wording.breakdown import Breakdown


class Answer(Described):
    """The answer to a question about one market, which says what lottery it depends on."""

    if TYPE_CHECKING:  # Each answer gives these two, as fields or as properties.

        @property
        def market(self) -> Market:
            """The market that the question was asked of."""

        @property
        def tie_break(self) -> TieBreak | None:
            """The lottery that the answer depends on. It is None if there were no ties to break."""

    @abstractmethod
    def own_blocks(self) -> list[Block]:
        """Internal: the verdict as a sentence, then short paragraphs and tables. The lottery's note follows them."""

    @abstractmethod
    def own_json(self) -> dict[str, Any]:
        """Internal: the answer's own JSON keys. `tie_break` follows them, unless `lottery_json` is put among them."""

    def lottery_note(self) -> Note:
        """Internal: the small print on how ties were broken."""
        return tie_break_note(self.tie_break)

    def lottery_json(self) -> dict[str, Any]:
        """Internal: the `tie_break` key of the JSON."""
        return {"tie_break": tie_break_json(self.tie_break)}

    def needs_whole_lists(self) -> bool:
        """Internal: whether choices after a worker's official place could change the answer.

        An answer that never moves anyone down a list overrides this.
        """
        return True

    def part_needing_whole_lists(self) -> str:
        """Internal: what those choices could change, as a sentence names it."""
        return "this answer"

    def judges_an_allocation(self) -> bool:
        """Internal: whether the answer may find fault with a published allocation."""
        return False

    def caveats_json(self) -> dict[str, str]:
        """Internal: the sentences on what the market's files do not show, by their JSON keys. Mostly there are none."""
        caveats, said = self.market.details.caveats, {}
        if caveats.audit_note and self.judges_an_allocation():
            said["audit_note"] = caveats.audit_note
        if caveats.cut_lists and self.needs_whole_lists():
            said["cut_lists"] = cut_lists_sentence(self.market, self.part_needing_whole_lists())
        return said

    def caveat_notes(self) -> list[Note]:
        """Internal: the same as small print."""
        return [Note(sentence) for sentence in self.caveats_json().values()]

    def describe(self) -> list[Block]:
        return [*self.own_blocks(), *self.caveat_notes(), self.lottery_note()]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints, as plain dictionaries, lists and values."""
        return self.own_json() | self.caveats_json() | self.lottery_json()

    def origin(self) -> list[tuple[str, Cell]]:
        return market_origin(self.market, self.tie_break)


class WithMatching:
    """Marks an answer whose result is a matching. `--output` writes that, unless tables are asked for."""

    if TYPE_CHECKING:

        @property
        def matching(self) -> Matching | None:
            """It is None if the question has no solution."""

    def matching_caveat(self) -> str:
        """Internal: a phrase for whoever writes or saves the matching, if it was meant to be stable and is not."""
        return ""


class Groupable(ABC):
    """An answer whose outcomes can be shown for each group of workers or firms, as `--by` does."""

    @abstractmethod
    def by(self, column: str) -> Breakdown:
        """Return the outcomes for each value of a detail.

        Args:
            column: The heading of a detail of the workers or the firms.

        Raises:
            InputError: If there is no such detail.
        """

"""One act of reading: its options, and what it has to report."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, TypeAlias

from graphkit.files.formats.fault_log import FaultLog
from graphkit.files.loaders import LoaderSource, open_loader
from graphkit.files.ties import StatedTies, ties_in_rules, with_stated_ties
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import Fault, InputError, require_choice
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.text.words import PLAIN_WORDS, Words
from graphkit.model.ties import TIES, Ties
from graphkit.textfiles.place import DecimalMark

if TYPE_CHECKING:
    from graphkit.rulebook.book import Rulebook
    from graphkit.rulebook.reading.sources import RulesSource

WordsSource: TypeAlias = Words | str | Sequence[str] | None


def as_words(given: Words | str | Sequence[str]) -> Words:
    """
    >>> as_words("alumno/alumnos, liceo").workers, as_words(("child", "nursery")).firms
    ('alumnos', 'nurseries')
    """
    if isinstance(given, Words):
        return given
    sides = given.split(",") if isinstance(given, str) else given
    if not isinstance(sides, Sequence) or len(sides) != 2 or not all(isinstance(side, str) for side in sides):
        raise InputError(f"give a word for each side, such as pupil,school or alumno/alumnos,liceo; not {given!r:.60}")
    (worker, _, workers), (firm, _, firms) = (map(str.strip, side.partition("/")) for side in sides)
    return Words(worker, firm, workers, firms)


class Reading(FaultLog):
    def __init__(
        self,
        *,
        loader: LoaderSource = None,
        encoding: str | None = None,
        decimal: DecimalMark | None = None,
        lottery: bool = False,
        capacity: int | None = None,
        words: WordsSource = None,
        rules: "RulesSource | None" = None,
        ties: Ties | None = None,
        ignore_departed: bool = False,
        for_assignment: bool = False,
    ) -> None:
        super().__init__(encoding=encoding, decimal=decimal)
        is_whole = isinstance(capacity, Integral) and not isinstance(capacity, bool)
        if capacity is not None and not (is_whole and 0 <= capacity <= MAX_CAPACITY):
            name = option("--capacity", "capacity")
            raise InputError(f"{name} must be a whole number from 0 to {MAX_CAPACITY:,}, not {capacity!r:.60}")
        self.lottery, self.capacity, self.ignore_departed = lottery, capacity, ignore_departed
        self._for_assignment = for_assignment
        if ties is not None:
            require_choice(option("--ties", "ties"), ties, TIES)
        self.ties_given = ties
        self.ties_in_files: StatedTies | None = None
        """What the plan says, or else the document or the exported folder."""
        self.words = None if words is None else as_words(words)
        """Those that the user gave, or else the files' own once they are known."""
        self.loader = open_loader(loader)
        self.sheets_named = [name for names in self.loader.own_files.values() for name in names]
        self.doubts: list[InputError] = []
        """What the guesser could not settle. Later ones may follow from the first."""
        self.rules: Rulebook | None = None
        if rules is not None:
            self.use_rules(rules)

    def start_again(self, words: Words | None) -> None:
        """Forget what a guess has left here. `words` are those from before it."""
        self.words, self.doubts, self._warnings = words, [], {}

    def doubt(self, cause: str, file: str, line: int | None = None) -> None:
        if not any(doubt.faults == (Fault(cause, file, line),) for doubt in self.doubts):
            self.doubts.append(InputError(Fault(cause, file, line)))

    @contextmanager
    def doubting(self) -> Iterator[None]:
        """An error that stops a part of the guessing becomes a doubt."""
        try:
            yield
        except InputError as error:
            self.doubts.append(error)

    def use_rules(self, rules: "RulesSource") -> None:
        from graphkit.rulebook.reading.sources import read_rules

        self.rules = read_rules(rules, self.encoding)

    @property
    def ties(self) -> StatedTies | None:
        """The statement that counts: the caller's, or else the rules', or else the files'."""
        if self.ties_given is not None:
            return StatedTies(self.ties_given)
        return ties_in_rules(self.rules) or self.ties_in_files

    @property
    def rules_order(self) -> bool:
        """Whether rules order the applicants, so that firms need no lists."""
        return self.rules is not None and self.rules.orders_applicants

    @property
    def for_assignment(self) -> bool:
        """Whether the mechanism or the rules are those of a best assignment, so that no firm need rank anyone."""
        return self._for_assignment or (self.rules is not None and self.rules.placing.are_for_assignments)

    @property
    def needs_rankings(self) -> bool:
        """Whether the files must say how the firms order their applicants."""
        return not (self.lottery or self.rules_order or self.for_assignment)

    def is_ruled(self, heading: str) -> bool:
        """Whether the rules give this column a meaning in place of its heading's."""
        return self.rules is not None and self.rules.names(heading)

    def is_in_rules(self, heading: str) -> bool:
        """Whether the rules mention this column at all."""
        return self.rules is not None and heading.casefold() in self._mentioned

    @cached_property
    def _mentioned(self) -> set[str]:
        from graphkit.rulebook.book import Term, parts_of

        texts = [term.text.casefold() for term in parts_of(self.rules, Term)]
        return {*texts, *(text.partition(".")[2] for text in texts)} - {""}

    @property
    def a_worker(self) -> str:
        return (self.words or PLAIN_WORDS).a_worker

    def noun(self, side: str) -> str:
        words = self.words or PLAIN_WORDS
        return words.worker if side == "worker" else words.firm if side == "firm" else side

    def nouns(self, side: str) -> str:
        return (self.words or PLAIN_WORDS).side(f"{side}s")


def with_rules_and_ties(market: Market, reading: Reading) -> Market:
    """A market that was read or stored, under the rules and the ties that this reading has, if any."""
    if reading.rules is None:
        return with_stated_ties(market, reading.ties, reading)
    from graphkit.files.rules_file import under_rules

    return under_rules(market, reading.rules, reading.ties, reading)

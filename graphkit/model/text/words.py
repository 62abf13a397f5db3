"""What a market calls its two sides."""

from dataclasses import dataclass

from graphkit.model.errors import InputError
from graphkit.model.text.description import count

_LONGEST = 40
_IRREGULAR = {"child": "children", "person": "people", "man": "men", "woman": "women", "staff": "staff"}


@dataclass(frozen=True)
class Words:
    """The nouns for workers and firms in every sentence, table and drawing.

    Args:
        worker: The noun for one worker, such as "pupil".
        firm: The noun for one firm, such as "school".
        workers: The plural of `worker`. The default follows English.
        firms: The plural of `firm`, with the same default.

    Raises:
        InputError: If a word is not printable text of 1 to 40 characters.

    >>> words = Words("child", "university")
    >>> words.count_workers(2), words.Firms, words.a_firm
    ('2 children', 'Universities', 'a university')
    """

    worker: str = "worker"
    firm: str = "firm"
    workers: str = ""
    firms: str = ""

    def __post_init__(self) -> None:
        for word in (self.worker, self.firm, self.workers or self.worker, self.firms or self.firm):
            if not isinstance(word, str) or not word.strip() or len(word) > _LONGEST or not word.isprintable():
                raise InputError(f"a word for a side is text of 1 to {_LONGEST} characters, not {word!r:.60}")
        object.__setattr__(self, "workers", self.workers or _plural(self.worker))
        object.__setattr__(self, "firms", self.firms or _plural(self.firm))

    @property
    def Worker(self) -> str:
        """Internal."""
        return _capital(self.worker)

    @property
    def Workers(self) -> str:
        """Internal."""
        return _capital(self.workers)

    @property
    def Firm(self) -> str:
        """Internal."""
        return _capital(self.firm)

    @property
    def Firms(self) -> str:
        """Internal."""
        return _capital(self.firms)

    @property
    def a_worker(self) -> str:
        """Internal."""
        return _with_article(self.worker)

    @property
    def a_firm(self) -> str:
        """Internal."""
        return _with_article(self.firm)

    def count_workers(self, number: int) -> str:
        """Internal."""
        return count(number, self.worker, self.workers)

    def count_firms(self, number: int) -> str:
        """Internal."""
        return count(number, self.firm, self.firms)

    def written(self, side: str) -> str:
        """Internal: the word for "worker" or "firm" as a plan has it, with its plural if that is irregular."""
        word, plural = (self.worker, self.workers) if side == "worker" else (self.firm, self.firms)
        return word if plural == _plural(word) else f"{word}/{plural}"

    def side(self, side: str) -> str:
        """Internal: the plural for "workers" or "firms"."""
        return self.workers if side == "workers" else self.firms


def _plural(noun: str) -> str:
    if noun in _IRREGULAR:
        return _IRREGULAR[noun]
    if noun.endswith("y") and noun[-2:-1] not in "aeiou":
        return noun[:-1] + "ies"
    if noun.endswith("sis"):
        return noun[:-2] + "es"
    return noun + ("es" if noun.endswith(("s", "x", "z", "ch", "sh")) else "s")


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _with_article(noun: str) -> str:
    vowel = noun[0].lower() in "aeiou" and not noun.lower().startswith(("uni", "use", "eu"))
    return f"{'an' if vowel else 'a'} {noun}"


PLAIN_WORDS = Words()

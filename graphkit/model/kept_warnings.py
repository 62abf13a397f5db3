"""The warnings that stay with a market, since they bear on every answer about it. No algorithm reads them."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias

from graphkit.model.text.description import count

Basis: TypeAlias = Literal["files", "no_rules", "own_order", "left_out", "placing", "rules", "ties"]
"""What a warning rests on: the files, the want of rules, the firms' own order, the rules that leave out rows, those
about particular workers, the other rules, or the rule for ties."""


class KeptWarning(NamedTuple):
    basis: Basis
    """The warning goes when this changes."""
    text: str
    """It can quote any cell. It is empty once it has been withheld."""


def withheld(warnings: Iterable[KeptWarning]) -> tuple[KeptWarning, ...]:
    """Without their texts, so that only their number is known."""
    return tuple(warning._replace(text="") for warning in warnings)


def warning_texts(warnings: Sequence[KeptWarning]) -> list[str]:
    """As they are shown. One sentence stands for all that were withheld."""
    texts = [warning.text for warning in warnings if warning.text]
    if hidden := len(warnings) - len(texts):
        texts.append(
            f"Reading the files and rules gave {count(hidden, 'warning')} that may bear on the answers. "
            "The text is left out, since it can name people; graphkit validate on the files gives it."
        )
    return texts

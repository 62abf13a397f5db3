"""How near an allocation is to the matchings that could have been computed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from graphkit.model.text.description import Block, WholeTable, count, listed
from graphkit.model.text.words import Words


class Distances(NamedTuple):
    """How many workers each side's optimal matching places differently."""

    workers: int
    """With workers proposing."""
    firms: int
    """With firms proposing."""


class Agreement(NamedTuple):
    """How many workers a mechanism treats as the allocation does, counting those that both leave out."""

    mechanism: str
    """Its name, as `solve` takes it."""
    agrees: int
    """How many it treats alike under the lottery."""
    agrees_ties_favoured: int | None
    """The same when the allocation's own pairs win their ties. None if there are no ties."""

    @property
    def best(self) -> int:
        """The greater of the two counts."""
        return max(self.agrees, self.agrees_ties_favoured or 0)


def position_sentence(
    words: Words, solved: Distances, favoured: Distances | None, applied: int | None, rotations: int | None, tied: bool
) -> str:
    """Say where an allocation stands between the two optimal matchings.

    `solved` is its distance from them under the lottery, and `favoured`, if given, with ties broken its way. `applied`
    of the market's `rotations` lead to it. `tied` says whether a lottery was drawn.
    """
    if rotations == 0 and favoured is None:
        return "It is the only stable matching" + (" under this lottery." if tied else ".")
    steps = "" if applied is None else f"{applied:,} of the {count(rotations or 0, 'rotation')} between them"
    plain = _from_solve(words, solved)
    if favoured is None:
        return plain + (f". It applies {steps}." if steps else ".")
    if rotations == 0:
        return f"{plain}. With the ties broken in its favour, it is the only stable matching."
    return (
        f"{plain}. With the ties broken in its favour instead, it differs from the {words.worker}-optimal matching for "
        f"{favoured.workers:,} and from the {words.firm}-optimal one for {favoured.firms:,}"
    ) + (f", and applies {steps}." if steps else ".")


def _from_solve(words: Words, solved: Distances) -> str:
    ours, theirs = f"{words.worker}-optimal", f"{words.firm}-optimal"
    if solved.workers == 0 and solved.firms == 0:
        return f"It is both the {ours} and the {theirs} matching"
    if solved.workers == 0 or solved.firms == 0:
        same, other = (theirs, ours) if solved.workers else (ours, theirs)
        return f"It is the {same} matching, and differs from the {other} one for {words.count_workers(max(solved))}"
    apart = words.count_workers(solved.workers)
    return f"It differs from the {ours} matching for {apart} and from the {theirs} one for {solved.firms:,}"


def closest(agreements: Sequence[Agreement]) -> list[Agreement]:
    """The mechanisms that agree most. There are several if the allocation cannot tell them apart."""
    return [each for each in agreements if each.best == max(other.best for other in agreements)]


def mechanisms_json(agreements: Sequence[Agreement]) -> dict[str, Any]:
    """The keys that `--mechanisms` adds to an audit's JSON."""
    return {
        "mechanisms": [each._asdict() for each in agreements],
        "closest_mechanisms": [each.mechanism for each in closest(agreements)],
    }


def mechanisms_table(agreements: Sequence[Agreement]) -> WholeTable:
    """A row for each mechanism."""
    if agreements[0].agrees_ties_favoured is None:
        rows = [(agreement.mechanism, agreement.agrees) for agreement in agreements]
        return WholeTable.of("Mechanisms", ["Mechanism", "Agrees"], rows)
    headings = ["Mechanism", "Agrees under the lottery", "With ties its way"]
    return WholeTable.of("Mechanisms", headings, [tuple(agreement) for agreement in agreements])


def mechanisms_blocks(agreements: Sequence[Agreement], words: Words, workers: int) -> list[Block]:
    """Say which mechanism comes closest for the market's `workers`, and show them all."""
    nearest = closest(agreements)
    names, best = listed([each.mechanism for each in nearest]), nearest[0].best
    verdict = f"The closest mechanism is {names}: it" if len(nearest) == 1 else f"Equally close are {names}: each"
    everyone = words.count_workers(workers)
    share = f"all {everyone}" if best == workers else f"{best:,} of {everyone}"
    favour = ", if ties went the allocation's way" if any(each.agrees < best for each in nearest) else ""
    caveat = "Agreement does not prove that it was the one used."
    return [f"{verdict} agrees for {share}{favour}. {caveat}", mechanisms_table(agreements).cut()]

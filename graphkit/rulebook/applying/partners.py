"""Two who must go to the same firm or site are a couple, whose joint list is made from their own."""

from collections.abc import Sequence

from graphkit.model.couples import Couples
from graphkit.model.market import Market
from graphkit.rulebook.applying.links import sites_of
from graphkit.rulebook.applying.records import Remarks
from graphkit.rulebook.book import Partners


def partners_sites(market: Market, remarks: Remarks, partners: Partners) -> list[int]:
    """By firm: a number that two partners' firms must share."""
    if partners.site is None:
        return list(range(len(market.firms)))
    sites: list[int] = sites_of(market, remarks, partners.site).tolist()
    return sites


def joint_lists(market: Market, remarks: Remarks, pairs: Sequence[tuple[int, int]], partners: Partners) -> Couples:
    """Each pair of their choices at one firm or site: by the sum of the two ranks, then the worse, then the first's."""
    lists = market.worker_lists
    site_of = partners_sites(market, remarks, partners)

    def choices(w: int) -> list[tuple[int, int]]:
        own = slice(lists.start[w], lists.start[w + 1])
        return list(zip(lists.partner[own].tolist(), lists.rank[own].tolist(), strict=True))

    joint = []
    for first, second in pairs:
        ranked = sorted(
            (rank + other_rank, max(rank, other_rank), rank, f, g)
            for f, rank in choices(first)
            for g, other_rank in choices(second)
            if site_of[f] == site_of[g]
        )
        if not ranked:
            both = " and ".join(market.worker_label(market.workers[w]) for w in (first, second))
            shared = market.words.firm if partners.site is None else "site"
            remarks.warn(("partners",), f"the partners {both} list no {shared} in common, so neither gets a choice")
        joint.append(((first, second), [(f, g) for *_, f, g in ranked]))
    return Couples.of_lists(joint)

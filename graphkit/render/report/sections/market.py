"""The outcome as a whole: who got which choice, where demand is, and each cutoff."""

from graphkit.model.abilities import Ability
from graphkit.model.checks.stability import StabilityCheck
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.outcome import Outcome
from graphkit.model.text.description import Table, count
from graphkit.render.report.charts import Scatter, demand_chart, rank_chart
from graphkit.render.report.disclosure import Disclosure
from graphkit.render.report.parts import Chart, Charts, Figures, Listing, Section, share
from graphkit.render.report.small_groups import FEWEST, WITHHELD
from graphkit.wording.blocking import closed_sentence, none_stable_sentence
from graphkit.wording.couples import JOINT_CHOICES, couples_sentence
from graphkit.wording.lottery import TIES_NOT_BY_LOT
from graphkit.wording.standing import cutoff_texts, has_own_terms

MOST_FIRMS = 20_000


def market_section(
    check: StabilityCheck, solved: Outcome | None, computed: Matching | None, disclosure: Disclosure
) -> Section:
    """`check` is of what was `solved`, or else of an allocation. That is set beside any worker-optimal matching."""
    shown, market = check.allocation, check.allocation.market
    words, workers = market.words, shown.taking_part
    subject = "The allocation" if solved is None else "The match"
    relation, matchings = "These are the places of", {subject: shown}
    if computed is not None:
        relation = "The first chart sets it beside"
        matchings = {"Allocation": shown, f"{words.Worker}-optimal matching": computed}
    first = shown.rank_counts().get(1, 0)
    verdict = (
        f"{subject} places {len(shown):,} of {words.count_workers(workers)}, "
        f"and {first:,} {'gets' if first == 1 else 'get'} their first choice."
    )
    basis = (
        f"{relation} the {words.worker}-optimal matching: "
        f"of the results in which nobody is passed over, the best for every {words.worker}."
    )
    if not market.allows(Ability.PROPOSING):
        basis = _about_couples_and_minimums(shown, solved)
    if solved is not None and solved.blocks:
        verdict = f"{none_stable_sentence(solved)} {verdict}"
    figures = {
        words.Workers: f"{workers:,}",
        words.Firms: f"{len(market.firms):,}",
        "Seats": f"{market.seats:,}",
        "Placed": share(len(shown), workers),
        "First choice": share(first, workers),
    }
    if market.kind.fallback:
        by_fallback = int(shown.by_fallback.sum())
        verdict += (
            f" {by_fallback:,} {'gets' if by_fallback == 1 else 'get'} no choice of theirs, but a fallback offer."
        )
        figures["Fallback offer"] = share(by_fallback, workers)
    charts = Charts([_ranks(market, matchings, workers), _demand(check)])
    return Section(
        "market", "Outcome", "The outcome", verdict, [basis, Figures(figures), charts, _firms(check, disclosure)]
    )


def _about_couples_and_minimums(shown: Matching, solved: Outcome | None) -> str:
    sentences = [closed_sentence(shown), couples_sentence(shown)]
    if solved is not None and solved.blocks:
        sentences.append("graphkit solve says who blocks, and which seats would give a stable matching.")
    elif solved is not None:
        sentences.append(
            f"The match is stable. Others may be too, and none need be best for every {shown.market.words.worker}."
        )
    if solved is not None and not solved.follows_lottery:
        sentences.append(TIES_NOT_BY_LOT)
    return " ".join(filter(None, sentences))


def _ranks(market: Market, matchings: dict[str, Matching], taking_part: int) -> Chart:
    words = market.words
    title = f"Which choice {words.workers} got"
    caption = f"By each {words.worker}'s own list."
    bars = rank_chart(matchings, [taking_part] * len(matchings))
    return Chart("ranks", title, f"{caption} {JOINT_CHOICES}" if market.couples else caption, bars)


def _demand(check: StabilityCheck) -> Chart:
    market, firms = check.allocation.market, check.firm_rows()
    demand = demand_chart(market, firms)
    crowded = sum(row.first_choices > row.capacity for row in firms)
    caption = f"{crowded:,} of {market.words.count_firms(len(firms))} had more first choices than seats."
    if isinstance(demand, Scatter):
        caption += f" On the dashed line the two are equal. {market.words.Firms} alike in both share a dot."
    return Chart("demand", "Demand against seats", caption, demand)


def _firms(check: StabilityCheck, disclosure: Disclosure) -> Listing:
    market, words = check.allocation.market, check.allocation.market.words
    cutoffs = disclosure.cutoffs(check)
    by_waiting = sorted(
        zip(check.firm_rows(), cutoff_texts(check, cutoffs), strict=True), key=lambda pair: -pair[0].waiting
    )
    rows = (
        (market.firm_label(row.firm), row.capacity, row.load, row.first_choices, row.waiting, cutoff or "none")
        for row, cutoff in by_waiting
    )
    columns = (words.Firm, "Seats", "Placed", "First choices", "Waiting", "Cutoff")
    rest = "graphkit solve or audit --output FILE.xlsx writes them all"
    last = "the standing of" if has_own_terms(market) else "the position on its list of"
    caption = (
        f"Waiting: {words.workers} who would rather be there, and could be taken. Cutoff: {last} the last "
        f"{words.worker} taken; there is none where nobody was refused."
    )
    if market.couples:
        caption += " A member of a couple may wait at one that has room, for want of a place for their partner."
    if market.minimums.any():
        caption += " One that has a minimum and holds nobody is closed, and may have some waiting."
    if market.seat_table.beyond_capacity.any():
        caption += " A guaranteed place can take it past its seats."
    if withheld := sum(cutoff.last is WITHHELD for cutoff in cutoffs):
        caption += (
            f" {count(withheld, 'cutoff is', 'cutoffs are')} withheld, as telling of one {words.worker}: under "
            f"{FEWEST} of those placed are like the last one taken, or that one was wrongly admitted."
        )
    table = Table.cut(f"{words.Firms} and their cutoffs", columns, rows, len(by_waiting), shown=MOST_FIRMS, rest=rest)
    return Listing("firms", table, caption, public=True)

"""The outcome as a whole: who got which choice, where demand is, and each cutoff."""

from graphkit.model.description import Table
from graphkit.model.matching import Matching
from graphkit.model.stability import StabilityCheck
from graphkit.render.report.charts import Scatter, demand_chart, rank_chart
from graphkit.render.report.parts import Chart, Charts, Figures, Listing, Section, share
from graphkit.wording.standing import cutoff_texts, has_own_terms

MOST_FIRMS = 20_000


def market_section(found: StabilityCheck, computed: Matching | None) -> Section:
    """`computed` is the worker-optimal matching, if `found` surveys some other allocation."""
    shown, market = found.allocation, found.allocation.market
    words, workers, firms = market.words, shown.taking_part, found.firm_rows()
    optimal = f"{words.worker}-optimal"
    matchings = {"Allocation": shown, f"{words.Worker}-optimal matching": computed} if computed is not None else {}
    first = shown.rank_counts().get(1, 0)
    verdict = (
        f"{'The match' if computed is None else 'The allocation'} places {len(shown):,} of "
        f"{words.count_workers(workers)}, and {first:,} {'gets' if first == 1 else 'get'} their first choice."
    )
    basis = (
        f"{'These are the places of' if computed is None else 'The first chart sets it beside'} the {optimal} "
        f"matching: of the results in which nobody is passed over, the best for every {words.worker}."
    )
    figures = {
        words.Workers: f"{workers:,}",
        words.Firms: f"{len(firms):,}",
        "Seats": f"{market.seats:,}",
        "Placed": share(len(shown), workers),
        "First choice": share(first, workers),
    }
    demand = demand_chart(market, firms)
    crowded = sum(row.first_choices > row.capacity for row in firms)
    about_demand = f"{crowded:,} of {words.count_firms(len(firms))} had more first choices than seats."
    if isinstance(demand, Scatter):
        about_demand += f" On the dashed line the two are equal. {words.Firms} alike in both share a dot."
    charts = [
        Chart(
            "ranks",
            f"Which choice {words.workers} got",
            f"By each {words.worker}'s own list.",
            rank_chart(matchings or {"The match": shown}),
        ),
        Chart("demand", "Demand against seats", about_demand, demand),
    ]
    return Section(
        "market", "Outcome", "The outcome", verdict, [basis, Figures(figures), Charts(charts), _firms(found)]
    )


def _firms(found: StabilityCheck) -> Listing:
    market, words = found.allocation.market, found.allocation.market.words
    by_waiting = sorted(zip(found.firm_rows(), cutoff_texts(found), strict=True), key=lambda pair: -pair[0].waiting)
    rows = (
        (market.firm_label(row.firm), row.capacity, row.load, row.first_choices, row.waiting, cutoff or "none")
        for row, cutoff in by_waiting
    )
    columns = (words.Firm, "Seats", "Placed", "First choices", "Waiting", "Cutoff")
    rest = "graphkit solve or audit --output FILE.xlsx writes them all"
    last = "the standing of" if has_own_terms(market) else "the position on its list of"
    return Listing(
        "firms",
        Table.cut(f"{words.Firms} and their cutoffs", columns, rows, len(by_waiting), shown=MOST_FIRMS, rest=rest),
        f"Waiting: {words.workers} who would rather be there, and could be taken. Cutoff: {last} the last "
        f"{words.worker} taken; there is none where nobody was refused."
        + " A guaranteed place can take it past its seats."
        * bool(market.seat_table.beyond_capacity.any()),
    )

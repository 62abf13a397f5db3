"""The part of `graphkit compare` that is about several years."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from graphkit.cli.reading import read_stored
from graphkit.cli.sources import current_store, open_allocation, open_market, stored_allocation

if TYPE_CHECKING:
    from graphkit.questions.compare.years.answer import Years
    from graphkit.store.protocol import Store


def years_given(pairs: Sequence[tuple[str, str]]) -> Years:
    """From `--year MARKET ALLOCATION`. A year is called by its market, or by both if a market is given twice."""
    from graphkit.questions.compare.question import compare_years

    is_distinct = len({source for source, _ in pairs}) == len(pairs)
    sources = {pair[0] if is_distinct else " ".join(pair): pair for pair in pairs}
    given = {
        label: open_allocation(allocation, *open_market(market)) for label, (market, allocation) in sources.items()
    }
    answer = compare_years({label: (allocation.market, allocation) for label, allocation in given.items()})
    return replace(answer, sources=tuple(sources.values()))


def years_of_series(series: str, allocations: Sequence[str]) -> Years:
    """These names come from the store, so a file that happens to have one of them is not read."""
    from graphkit.questions.compare.question import compare_years

    store = current_store()
    sources = store.series(series, allocations)
    _warn_of_missing_years(store, list(sources))
    years = {}
    for year, (name, allocation) in sources.items():
        given = stored_allocation(allocation, read_stored(name, store.get), name)
        years[str(year)] = given.market, given
    return replace(compare_years(years), sources=tuple(sources.values()))


def _warn_of_missing_years(store: Store, years: Sequence[int]) -> None:
    from graphkit.model.text.description import listed
    from graphkit.render.terminal import print_notice

    if gaps := [str(year) for year in range(years[0], years[-1]) if year not in years]:
        print_notice(f"Note: the series has no market for {listed(gaps)}.")
    for reason in store.markets().unreadable:
        print_notice(f"Warning: a market that cannot be read may be a year of this series: {reason}")


def plot_years(answer: Years, series: str | None, path: Path, bare: bool) -> None:
    from graphkit.render.plots import plot_trends
    from graphkit.render.terminal import print_notice

    subject = series if answer.firm is None else answer.histories[answer.firm].label
    title = f"{subject}, year by year" if subject else "Year by year"
    plot_trends(path, title="" if bare else title, labels=answer.briefly.labels, trends=answer.trends())
    print_notice(f"Wrote {path}.")


def report_years(answer: Years, series: str | None, title: str | None, path: Path) -> None:
    from graphkit.cli.answering import grouped_by
    from graphkit.render.report.years import write_years_page
    from graphkit.render.terminal import print_notice

    write_years_page(answer, path, by=grouped_by(), title=title, series=series)
    print_notice(f"Wrote {path}. It names no {answer.words.worker}, and needs no network.")

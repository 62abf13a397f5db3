"""The page on several years. It is always public: it has totals and firms, and no row about a worker."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from graphkit.model.errors import InputError
from graphkit.model.text.description import cell_text, count, listed, printable
from graphkit.questions.compare.years.answer import Years
from graphkit.questions.compare.years.histories import History, histories
from graphkit.questions.compare.years.tables import changes_table
from graphkit.questions.compare.years.trends import Trend, firm_trends
from graphkit.render.report.disclosure import Disclosure
from graphkit.render.report.page import render_page, save_page
from graphkit.render.report.parts import Listing, Part, Section, Widget, listing
from graphkit.render.report.sections.groups import about_hiding, disclosed, group_listings
from graphkit.render.report.sections.market import MOST_FIRMS
from graphkit.render.report.small_groups import FEWEST
from graphkit.wording.breakdown import Breakdown


def write_years_report(
    years: Years, path: str | os.PathLike[str], *, by: str | None = None, title: str | None = None
) -> None:
    """Write a self-contained page about several years. It names no worker, and hides small groups.

    Args:
        years: What `compare_years` returned.
        path: The file, whose name ends in `.html`.
        by: The heading of a detail by which to break each year's outcome down.
        title: The page's heading.

    Raises:
        InputError: The path has another suffix, the file cannot be written, or a year has no such detail.
    """
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html")
    if not isinstance(years, Years):
        raise InputError("years must be what compare_years returned")
    write_years_page(years, Path(path), by=by, title=title, series=None)


def write_years_page(whole: Years, path: Path, *, by: str | None, title: str | None, series: str | None) -> None:
    """The page opens on the firm that the answer is about, if there is one."""
    disclosure = Disclosure(whole.markets)
    years = _as_disclosed(whole, disclosure)
    firms = histories(years.checks_by_label, years.changes, disclosure.cutoffs)
    series = disclosure.argument(series, "SERIES") if series else None
    title = disclosure.sentence(title or "", "")
    sections = [_totals_section(years), _firm_section(years, firms), _changes_section(years, firms)]
    if by:
        sections.append(
            _groups_section(dict(zip(years.labels, whole.breakdowns(by).values(), strict=True)), by, disclosure)
        )
    flags = {"--firm": whole.firm, "--by": by, "--title": title, "--report": disclosure.argument(path.name, "FILE")}
    page = render_page(
        disclosure,
        sections,
        template="years.html",
        scripts=("trends.js",),
        title=title or (f"{series}, year by year" if series else "Year by year"),
        words=years.words,
        verdicts=sections[:1],
        fingerprints={label: market.fingerprint for label, market in zip(years.labels, years.markets, strict=True)},
        rules=any(market.details.rules for market in years.markets),
        command=_command(years, series, flags),
        version=version("graphkit-markets"),
    )
    save_page(page, path)


def _as_disclosed(years: Years, disclosure: Disclosure) -> Years:
    """A label, or the name of a market or an allocation, may be a path that names somebody."""
    labels: list[str] = []
    for number, label in enumerate(years.briefly.labels, 1):
        hidden = f"Year {number}"
        shown = disclosure.sentence(label, hidden) if label.isdigit() else disclosure.argument(label, hidden)
        labels.append(hidden if shown in labels else shown)
    return replace(
        years,
        years=tuple(replace(year, label=label) for year, label in zip(years.years, labels, strict=True)),
        checks=tuple(map(disclosure.check, years.checks)),
        sources=tuple(
            (disclosure.argument(market, "MARKET"), disclosure.argument(allocation, "ALLOCATION"))
            for market, allocation in years.sources
        ),
    )


def _totals_section(years: Years) -> Section:
    words, outcomes = years.words, years.outcomes_table()
    about_errors = (
        f"Denied: the seat would have been theirs. Next in line: the seat is empty, and the files do not say why, so "
        f"that alone puts no {words.firm} at fault."
    )
    parts: list[Part] = [
        years.audit_note(),
        Widget("trends.html", {"labels": _texts(years.labels), "trends": _charts(years.overall_trends())}, public=True),
        Listing("outcomes", replace(outcomes, note=""), outcomes.note, public=True),
        Listing("errors", years.errors_table(), about_errors, public=True),
    ]
    adverse = any(errors.firms_at_fault for errors in years.errors)
    return Section("totals-by-year", "The years", "The years", years.verdict(), parts, adverse)


def _firm_section(years: Years, firms: Mapping[str, History]) -> Section:
    words, labels = years.words, years.labels
    held = sorted(firms, key=lambda firm: firm != years.firm)[:MOST_FIRMS]
    about_cutoffs = (
        f"A cutoff is the standing of the last {words.worker} taken. Numbers in different classes cannot be compared, "
        f"so each class has its own line. A cutoff is withheld if under {FEWEST} of those placed are like the last one "
        "taken, or if that one was wrongly admitted; the table then says so."
    )
    if len(firms) > len(held):
        about_cutoffs += f" The page holds {len(held):,} of {words.count_firms(len(firms))}."
    picker = {"firms": [_firm_facts(firms[firm], labels) for firm in held], "help": about_cutoffs}
    parts: list[Part] = [
        Widget("picker.html", picker, public=True),
        _wrong_cutoffs(years, firms),
        _demand(years, firms),
    ]
    return Section("by-firm", words.Firms, f"Each {words.firm}", "", parts)


def _firm_facts(history: History, labels: Sequence[str]) -> dict[str, Any]:
    """What the page's script shows of one firm."""
    table = history.table()
    wrong = [year.year for year in history.years if year.has_wrong_cutoff]
    missing = [label for label in labels if label not in (year.year for year in history.years)]
    notes = [
        f"Its cutoff rests on a wrong admission in {listed(wrong, len(wrong))}." if wrong else "",
        f"It is not in the files for {listed(missing, len(missing))}." if missing else "",
        table.note,
    ]
    return {
        "names": _texts(list(dict.fromkeys(year.label for year in reversed(history.years)))),
        "columns": _texts(table.columns),
        "rows": [[cell_text(cell) for cell in row] for row in table.rows],
        "note": printable(" ".join(filter(None, notes))),
        "trends": _charts(firm_trends(history, labels)),
    }


def _charts(trends: Sequence[Trend]) -> list[dict[str, Any]]:
    return [
        {
            "title": printable(trend.title),
            "fromZero": trend.from_zero,
            "lines": [(printable(name), points) for name, points in trend.lines.items()],
        }
        for trend in trends
    ]


def _texts(texts: Sequence[str]) -> list[str]:
    return list(map(printable, texts))


def _wrong_cutoffs(years: Years, firms: Mapping[str, History]) -> Listing:
    rows = [(year.label, year.year) for history in firms.values() for year in history.years if year.has_wrong_cutoff]
    title, columns = "Cutoffs that rest on a wrong admission", (years.words.Firm, "Year")
    about = "The rule would have given another cutoff, so these are no guide to a later year."
    return listing("wrong-cutoffs", title, columns, rows, len(rows), "compare", about, public=True)


def _demand(years: Years, firms: Mapping[str, History]) -> Listing:
    followed = [history for history in firms.values() if len(history.joined) > 1]
    followed.sort(key=lambda history: -abs(history.change_in_demand))
    rows = (
        (
            each.label,
            f"{first.year}\N{EN DASH}{last.year}",
            first.row.applicants,
            last.row.applicants,
            each.change_in_demand,
        )
        for each in followed
        for first, last in [(each.joined[0], each.joined[-1])]
    )
    columns = (years.words.Firm, "Years", "First year", "Last year", "Change")
    return listing(
        "demand", "Applicants, by the size of the change", columns, rows, len(followed), "compare", public=True
    )


def _changes_section(years: Years, firms: Mapping[str, History]) -> Section:
    # Each firm's own table has its seats.
    notable = [change for change in years.changes if change.change not in ("seats", "respelled")]
    # A detail may be a person, such as a head teacher, so the page says only which one changed.
    notable = [change._replace(before=None, after=None) if change.change == "detail" else change for change in notable]
    whole = changes_table(notable, firms, years.words)
    counted = years.changes_counted()
    parts: list[Part] = [
        years.matching_sentences() or f"There is only {count(len(years.years), 'year')}.",
        Listing("changes-counted", counted, public=True),
        listing("firm-changes", "Which they are", whole.columns, whole.rows(), whole.size, "compare", public=True),
    ]
    return Section("changes-by-year", "Changes", f"{years.words.Firms} that appear, vanish or change", "", parts)


def _groups_section(breakdowns: Mapping[str, Breakdown], column: str, disclosure: Disclosure) -> Section:
    by_year = {label: disclosed(each, disclosure) for label, each in breakdowns.items()}
    tables = group_listings(Breakdown.of_years(by_year), "", "compare --by", 0)
    return Section("groups", "Groups", f"Outcomes by {column}", "", [*tables, about_hiding(disclosure)])


def _command(years: Years, series: str | None, flags: Mapping[str, str | None]) -> list[str]:
    """Built from its parts, never copied from the command line, which may hold a store's password."""
    words = ["graphkit", "compare"]
    if series:
        words += ["--series", series]
        for allocation in dict.fromkeys(allocation for _, allocation in years.sources):
            words += ["--allocation", allocation]
    else:
        for source in years.sources or [("MARKET", "ALLOCATION")] * len(years.years):
            words += ["--year", *source]
    for flag, value in flags.items():
        if value:
            words += [flag, value]
    return [shlex.quote(word) for word in words]

"""The HTML report: one file that works offline. What was asked about comes first."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from graphkit.atomic import replacing
from graphkit.model.allocations import market_with_stated_details, resolve_allocation
from graphkit.model.calls.arguments import checked
from graphkit.model.checks.stability import StabilityCheck, check_stability
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.stated import NOTHING_STATED
from graphkit.model.text.audience import option
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.questions.audit.question import audit
from graphkit.questions.compare.question import compare_outcomes
from graphkit.questions.match_pair.question import match_pair
from graphkit.questions.plan.answer import PlacingPlan, Plan
from graphkit.render.report.names import Names
from graphkit.render.report.page import render_page
from graphkit.render.report.parts import Section
from graphkit.render.report.sections.alternatives import alternatives_section
from graphkit.render.report.sections.audit import audit_section
from graphkit.render.report.sections.changes import comparison_section, pair_section, plan_section
from graphkit.render.report.sections.groups import groups_section
from graphkit.render.report.sections.lookup import lookup_section, require_small_enough
from graphkit.render.report.sections.market import market_section
from graphkit.render.report.sections.stated import stated_sections
from graphkit.wording.answer import Answer
from graphkit.wording.breakdown import Breakdown, breakdown


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a page is to show."""

    allocation: Matching | None
    pair: tuple[str, str] | None
    plan: Plan | PlacingPlan | None
    compare: Matching | Market | None
    by: Sequence[str]
    lookup: bool
    anonymize: bool
    title: str | None
    source: str | None
    tie_break: TieBreak
    labels: tuple[str | None, str | None] = (None, None)
    """What the user calls the two outcomes compared."""


class _Change(NamedTuple):
    """An outcome that the page sets beside an earlier one."""

    title_ending: str
    before: Matching | None
    after: Matching


@checked
def write_report(
    market: Market,
    path: str | os.PathLike[str],
    *,
    allocation: Mapping[str, str] | None = None,
    pair: tuple[str, str] | None = None,
    plan: Plan | PlacingPlan | None = None,
    compare: Mapping[str, str] | Market | None = None,
    by: str | Sequence[str] = (),
    lookup: bool = False,
    anonymize: bool = False,
    title: str | None = None,
    source: str | None = None,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> None:
    """Write a self-contained page about a market's outcome.

    Args:
        market: The market.
        path: The file, whose name ends in `.html`.
        allocation: The outcome to show and audit. The default is the worker-optimal matching.
        pair: A worker and a firm, to show what it would take to place the one at the other.
        plan: What `plan` or `place_everyone` returned for this market.
        compare: Another allocation, or the market under other rules, to set beside the outcome.
        by: The headings of details by which to break the outcome down.
        lookup: Whether to add every applicant's personal record.
        anonymize: Whether to give the workers random aliases and leave out their details.
        title: The page's heading. The default comes from `source`.
        source: The market's stored name or path, for the command that the page shows.
        tie_break: The lottery that breaks ties.

    Raises:
        InputError: The path has another suffix, the file cannot be written, an argument does not fit the market,
            or `lookup` and `anonymize` are both given.
        TooLargeError: The market has too many applications for a look-up.
    """
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html")
    if plan is not None and not (isinstance(plan, Plan | PlacingPlan) and _is_about(plan, market)):
        raise InputError("plan must be what plan or place_everyone returned for this market")
    request = Request(
        allocation=None if allocation is None else resolve_allocation(market, allocation),
        pair=pair,
        plan=plan,
        compare=compare if compare is None or isinstance(compare, Market) else resolve_allocation(market, compare),
        by=[by] if isinstance(by, str) else by,
        lookup=lookup,
        anonymize=anonymize,
        title=title,
        source=source,
        tie_break=tie_break,
    )
    given = {"--allocation": allocation, "--compare": compare, "--plan": plan}
    flags = [(flag, flag[2:].upper()) for flag, value in given.items() if value is not None]
    write_page(market, Path(path), request, [*flags, *(("--by", column) for column in request.by)])


def check_request(market: Market, lookup: bool, anonymize: bool) -> None:
    """Before any long work."""
    if lookup and anonymize:
        both = option("--lookup and --anonymize", "lookup and anonymize")
        raise InputError(f"{both} cannot go together: a whole list identifies an applicant")
    if lookup:
        require_small_enough(market)


def write_page(market: Market, path: Path, request: Request, flags: Sequence[tuple[str, str | None]]) -> None:
    """`flags` are those of the command shown that `request` cannot give, each with its value if it has one."""
    check_request(market, request.lookup, request.anonymize)
    names = Names(market, request.anonymize)
    asked, always = _sections(market, request, names)
    page = render_page(
        title=request.title or names.unless_revealing(Path(request.source or "").stem, "") or "Placements",
        words=market.words,
        verdicts=[section for section in asked if section.verdict] or always[:1],
        sections=[*asked, *always],
        fingerprint=market.fingerprint,
        rules=names.shown(market).details.rules,
        tie_break=request.tie_break if market.has_ties else None,
        admits_ties=market.kind.admits_ties,
        anonymized=request.anonymize,
        personal=request.lookup,
        command=_command(request, [*flags, ("--output", path.name)], names),
        version=version("graphkit-markets"),
    )
    with replacing(path) as scratch:
        # Bytes, since changed line ends would no longer match the script's hash.
        scratch.write_bytes(page.encode("utf-8", "backslashreplace"))


def _sections(market: Market, request: Request, names: Names) -> tuple[list[Section], list[Section]]:
    """Those asked for, and those that every page has."""
    tie_break, asked = request.tie_break, list[Section]()
    bare = names.shown(market)
    given = None if request.allocation is None else _shown(request.allocation, names)
    computed = stable_outcome(bare if given is None else given.market, "workers", tie_break)
    if given is None:
        check = check_stability(computed)
    else:
        audited = replace(audit(given.market, given, tie_break=tie_break), as_loaded=bare)
        check = audited.check
        asked.append(_with_caveats(audit_section(audited, names), audited))
        asked += stated_sections(request.allocation, audited, names)
    if request.pair is not None:
        worker = market.workers[market.worker_index(request.pair[0])]
        answer = match_pair(bare, worker, request.pair[1], action="both", tie_break=tie_break)
        asked.append(_with_caveats(pair_section(answer, names), answer))
    change_sections, changes = _change_sections(bare, given, request, names)
    asked += change_sections
    if request.by:
        if given is not None and not names.anonymous:
            market = market_with_stated_details(given)
        by_column = {column: _breakdowns(column, market, check, given is not None, changes) for column in request.by}
        asked.append(groups_section(by_column, names.anonymous))
    if request.lookup:
        asked.append(lookup_section(check, request.allocation, tie_break))
    outcome = market_section(check, None if given is None else computed)
    return asked, [outcome, alternatives_section(computed.market, names, tie_break)]


def _with_caveats(section: Section, answer: Answer) -> Section:
    """What the files do not show comes straight after the verdict that it qualifies."""
    return replace(section, parts=[*answer.caveats_json().values(), *section.parts])


def _shown(allocation: Matching, names: Names) -> Matching:
    """Without the details and the columns that the page must not show."""
    if names.anonymous:
        allocation = allocation.stating(NOTHING_STATED)
    return allocation.in_market(names.shown(allocation.market))


def _change_sections(
    bare: Market, given: Matching | None, request: Request, names: Names
) -> tuple[list[Section], list[_Change]]:
    """The sections on a plan and on a comparison, and the outcomes that they lead to."""
    sections, changes = [], []
    if plan := request.plan:
        sections.append(_with_caveats(plan_section(plan, bare, names), plan))
        if plan.matching is not None:
            changes.append(_Change(", with the plan", plan.baseline, plan.matching))
    if (other := request.compare) is not None:
        after = names.shown(other) if isinstance(other, Market) else _shown(other, names)
        compared = compare_outcomes(bare, bare if given is None else given, after, request.tie_break)
        labels = _labels(request, names)
        sections.append(_with_caveats(comparison_section(compared, labels, names), compared))
        changes.append(_Change(f", in {labels[1]}", compared.outcomes[0], compared.outcomes[1]))
    return sections, changes


def _breakdowns(
    column: str, market: Market, check: StabilityCheck, is_audited: bool, changes: Sequence[_Change]
) -> dict[str, Breakdown]:
    """The outcome and each change by one detail, under the words that end their titles."""

    def detailed(outcome: Matching) -> Matching:
        return outcome.in_market(outcome.market.with_details(market.details))

    breakdowns = {"": breakdown(column, detailed(check.allocation), check=check if is_audited else None)}
    for change in changes:
        breakdowns[change.title_ending] = breakdown(column, detailed(change.after), before=change.before)
    return breakdowns


def _is_about(plan: Plan | PlacingPlan, market: Market) -> bool:
    return plan.baseline is not None and plan.baseline.market == market


def _labels(request: Request, names: Names) -> tuple[str, str]:
    own = "the match" if request.allocation is None else "the allocation"
    usual = own, "the other rules" if isinstance(request.compare, Market) else "the other allocation"
    first = _label(request.labels[0], usual[0], names)
    second = _label(request.labels[1], usual[1], names)
    return usual if first == second else (first, second)


def _label(given: str | None, usual: str, names: Names) -> str:
    return names.unless_revealing(Path(given).stem, usual) if given else usual


def _command(request: Request, flags: Sequence[tuple[str, str | None]], names: Names) -> list[str]:
    """Built from its parts, never copied from the command line, which may hold a store's password."""
    tie_break = request.tie_break
    words = ["graphkit", "report", names.unless_revealing(request.source or "MARKET", "MARKET")]
    if request.pair is not None:
        words += ["--pair", "WORKER" if names.anonymous else str(request.pair[0]), str(request.pair[1])]
    words += ["--seed", str(tie_break.seed)]
    if tie_break.per_firm:
        words += ["--tie-break", "per-firm"]
    if names.anonymous:
        words.append("--anonymize")
    if request.lookup:
        words.append("--lookup")
    if request.title:
        words += ["--title", request.title]
    for flag, value in flags:
        words += [flag] if value is None else [flag, names.unless_revealing(value, flag[2:].upper())]
    return [shlex.quote(word) for word in words]

"""The HTML report: one file that works offline. What was asked about comes first."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from graphkit.model.abilities import Ability
from graphkit.model.allocations import market_with_stated_details, resolve_allocation
from graphkit.model.calls.arguments import checked
from graphkit.model.checks.stability import StabilityCheck, check_stability
from graphkit.model.errors import InputError
from graphkit.model.limits import DEFAULT_TIME_LIMIT
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.text.audience import option
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Progress, no_progress
from graphkit.questions.audit.question import audit
from graphkit.questions.compare.question import compare_outcomes
from graphkit.questions.fallback_lists import ready_for
from graphkit.questions.match_pair.question import match_pair
from graphkit.questions.plan.answer import PlacingPlan, Plan
from graphkit.render.report.disclosure import Disclosure
from graphkit.render.report.names import Names
from graphkit.render.report.page import render_page, save_page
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
    individuals: bool
    lookup: bool
    anonymize: bool
    title: str | None
    source: str | None
    tie_break: TieBreak
    labels: tuple[str | None, str | None] = (None, None)
    """What the user calls the two outcomes compared."""
    time_limit: float = DEFAULT_TIME_LIMIT
    """For each search that the page needs."""
    progress: Progress = no_progress

    @property
    def tells_of_individuals(self) -> bool:
        """Whether anything was asked for that a public page cannot hold."""
        return self.individuals or self.lookup or self.anonymize or self.pair is not None


class _Change(NamedTuple):
    """An outcome that the page sets beside an earlier one."""

    title_ending: str
    before: Matching | None
    after: Matching
    absent: Sequence[str] = ()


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
    individuals: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress = no_progress,
) -> None:
    """Write a self-contained page about a market's outcome.

    It can be published, since it tells of no single worker, unless `individuals`, `pair`, `lookup` or `anonymize` is
    given.

    Args:
        market: The market.
        path: The file, whose name ends in `.html`.
        allocation: The outcome to show and audit. The default is the matching that `solve` gives.
        pair: A worker and a firm, to show what it would take to place the one at the other.
        plan: What `plan` or `place_everyone` returned for this market.
        compare: Another allocation, or the market under other rules, to set beside the outcome.
        by: The headings of details by which to break the outcome down.
        lookup: Whether to add every applicant's personal record.
        anonymize: Whether to tell of single workers under random aliases, and without their details.
        title: The page's heading. The default comes from `source`.
        source: The market's stored name or path, for the command that the page shows.
        tie_break: The lottery that breaks ties.
        individuals: Whether to name the workers who were wronged or would move. The page then holds personal data.
        time_limit: The most seconds for each search: for `pair`, and with couples or minimums for a stable matching.
        progress: Called by a search with what is being done, how much is done, and how much there is if known.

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
        individuals=individuals,
        lookup=lookup,
        anonymize=anonymize,
        title=title,
        source=source,
        tie_break=tie_break,
        time_limit=time_limit,
        progress=progress,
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
    markets = [market, request.compare] if isinstance(request.compare, Market) else [market]
    disclosure = Disclosure(markets, Names(market, request.anonymize) if request.tells_of_individuals else None)
    asked, always = _sections(*_with_fallback_lists(market, request), disclosure)
    title = disclosure.sentence(request.title or "", "") or disclosure.argument(Path(request.source or "").stem, "")
    page = render_page(
        disclosure,
        [*asked, *always],
        title=title or "Placements",
        words=market.words,
        verdicts=[section for section in asked if section.verdict] or always[:1],
        fingerprint=market.fingerprint,
        rules=market.details.rules,
        tie_break=request.tie_break if market.has_ties else None,
        admits_ties=market.kind.admits_ties,
        command=_command(request, [*flags, ("--output", path.name)], disclosure),
        version=version("graphkit-markets"),
    )
    save_page(page, path)


def _with_fallback_lists(market: Market, request: Request) -> tuple[Market, Request]:
    """They are built from details that the sections may not see."""
    longer = ready_for(market, request.tie_break, allocation=request.allocation, sides=("workers", "firms"))
    if longer is market or request.allocation is None:
        return longer, request
    return longer, replace(request, allocation=resolve_allocation(longer, request.allocation))


def _sections(market: Market, request: Request, disclosure: Disclosure) -> tuple[list[Section], list[Section]]:
    """Those asked for, and those that every page has."""
    tie_break, asked = request.tie_break, list[Section]()
    bare = disclosure.market(market)
    given = None if request.allocation is None else disclosure.allocation(request.allocation)
    solved = computed = None
    if given is None:
        solved = bare.kind.outcome(bare, tie_break, request.time_limit, request.progress)
        check = check_stability(solved.matching)
    else:
        audited = replace(audit(given.market, given, tie_break=tie_break), as_loaded=bare)
        check = audited.check
        if market.allows(Ability.PROPOSING):
            computed = stable_outcome(given.market, "workers", tie_break)
        asked.append(_with_caveats(audit_section(audited, disclosure), audited))
        asked += stated_sections(request.allocation, audited, disclosure)
    if request.pair is not None and disclosure.names is not None:
        worker = market.workers[market.worker_index(request.pair[0])]
        answer = match_pair(
            bare,
            worker,
            request.pair[1],
            action="both",
            time_limit=request.time_limit,
            tie_break=tie_break,
            progress=request.progress,
        )
        asked.append(_with_caveats(pair_section(answer, disclosure.names), answer))
    change_sections, changes = _change_sections(market, request, disclosure)
    asked += change_sections
    if request.by:
        if request.allocation is not None and not request.anonymize:
            market = market_with_stated_details(request.allocation)
        by_column = {column: _breakdowns(column, market, check, given is not None, changes) for column in request.by}
        asked.append(groups_section(by_column, disclosure))
    if request.lookup:
        asked.append(lookup_section(check, request.allocation, tie_break))
    always = [market_section(check, solved, computed, disclosure)]
    if market.allows(Ability.PROPOSING):
        always.append(alternatives_section(bare if given is None else given.market, disclosure, tie_break))
    return asked, always


def _with_caveats(section: Section, answer: Answer) -> Section:
    """What the files do not show comes straight after the verdict that it qualifies."""
    return replace(section, parts=[*answer.caveats_json().values(), *section.parts])


def _change_sections(market: Market, request: Request, disclosure: Disclosure) -> tuple[list[Section], list[_Change]]:
    """The sections on a plan and on a comparison, and the outcomes that they lead to."""
    sections, changes = [], []
    if plan := request.plan:
        sections.append(_with_caveats(plan_section(plan, disclosure.market(market), disclosure), plan))
        if plan.matching is not None:
            changes.append(_Change(", with the plan", plan.baseline, plan.matching))
    if (other := request.compare) is not None:
        # It may need more fallback entries, and so the details that the section may not see.
        before = market if request.allocation is None else request.allocation
        whole = compare_outcomes(market, before, other, request.tie_break, request.time_limit, request.progress)
        checks = disclosure.check(whole.checks[0]), disclosure.check(whole.checks[1])
        compared = replace(whole, market=disclosure.market(whole.market), checks=checks)
        labels = _labels(request, disclosure)
        sections.append(_with_caveats(comparison_section(compared, labels, disclosure), compared))
        changes.append(_Change(f", in {labels[1]}", compared.outcomes[0], compared.outcomes[1], compared.absent))
    return sections, changes


def _breakdowns(
    column: str, market: Market, check: StabilityCheck, is_audited: bool, changes: Sequence[_Change]
) -> dict[str, Breakdown]:
    """The outcome and each change by one detail, under the words that end their titles."""

    def detailed(outcome: Matching) -> Matching:
        return outcome.in_market(outcome.market.with_details(market.details))

    withdrawn = set(check.allocation.edits.withdrawn).intersection(market.workers)
    own = breakdown(column, detailed(check.allocation), check=check if is_audited else None, absent=withdrawn)
    breakdowns = {"": own}
    for change in changes:
        after = detailed(change.after)
        breakdowns[change.title_ending] = breakdown(column, after, before=change.before, absent=change.absent)
    return breakdowns


def _is_about(plan: Plan | PlacingPlan, market: Market) -> bool:
    return plan.baseline is not None and plan.baseline.market == market


def _labels(request: Request, disclosure: Disclosure) -> tuple[str, str]:
    own = "the match" if request.allocation is None else "the allocation"
    usual = own, "the other rules" if isinstance(request.compare, Market) else "the other allocation"
    first = _label(request.labels[0], usual[0], disclosure)
    second = _label(request.labels[1], usual[1], disclosure)
    return usual if first == second else (first, second)


def _label(given: str | None, usual: str, disclosure: Disclosure) -> str:
    return disclosure.argument(Path(given).stem, usual) if given else usual


def _command(request: Request, flags: Sequence[tuple[str, str | None]], disclosure: Disclosure) -> list[str]:
    """Built from its parts, never copied from the command line, which may hold a store's password."""
    tie_break = request.tie_break
    words = ["graphkit", "report", disclosure.argument(request.source or "MARKET", "MARKET")]
    if request.pair is not None:
        words += ["--pair", "WORKER" if request.anonymize else str(request.pair[0]), str(request.pair[1])]
    words += ["--seed", str(tie_break.seed)]
    if tie_break.per_firm:
        words += ["--tie-break", "per-firm"]
    if request.individuals:
        words.append("--individuals")
    if request.anonymize:
        words.append("--anonymize")
    if request.lookup:
        words.append("--lookup")
    if request.title:
        words += ["--title", disclosure.sentence(request.title, "TITLE")]
    for flag, value in flags:
        words += [flag] if value is None else [flag, disclosure.argument(value, flag[2:].upper())]
    return [shlex.quote(word) for word in words]

"""The HTML report: one file that works offline. What was asked about comes first."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

from graphkit.atomic import replacing
from graphkit.model.allocations import resolve_allocation
from graphkit.model.audience import option
from graphkit.model.errors import InputError
from graphkit.model.inputs.arguments import checked
from graphkit.model.market import Market
from graphkit.model.matching import Matching, stable_outcome
from graphkit.model.stability import StabilityCheck, check_stability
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
    """Write a self-contained page about a market's outcome: `allocation`, audited, or else the worker-optimal one.

    It can also show what a (worker, firm) `pair` would take, a `plan` already made, the outcome beside
    another to `compare` (an allocation, or the market under other rules), and outcomes `by` details.
    `lookup` adds every applicant's personal record. `anonymize` gives the workers random aliases and
    leaves out their details. `source` is the market's stored name or path, for the command shown.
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
    tie_break, given, asked = request.tie_break, request.allocation, list[Section]()

    def shown(allocation: Matching) -> Matching:
        return allocation.in_market(names.shown(allocation.market))

    bare = names.shown(market)
    computed = stable_outcome(bare if given is None else shown(given).market, "workers", tie_break)
    if given is None:
        found = check_stability(computed)
    else:
        judged = shown(given)
        audited = replace(audit(judged.market, judged, tie_break=tie_break), as_loaded=bare)
        found = audited.check
        asked.append(audit_section(audited, names))
    if request.pair is not None:
        worker = market.workers[market.worker_index(request.pair[0])]
        answer = match_pair(bare, worker, request.pair[1], action="both", tie_break=tie_break)
        asked.append(pair_section(answer, names))
    changes: dict[str, tuple[Matching, Matching | None]] = {}
    if plan := request.plan:
        asked.append(plan_section(plan, bare, names))
        if plan.matching is not None:
            changes[", with the plan"] = plan.matching, plan.baseline
    if (other := request.compare) is not None:
        after = names.shown(other) if isinstance(other, Market) else shown(other)
        compared = compare_outcomes(bare, bare if given is None else shown(given), after, tie_break)
        labels = _labels(request, names)
        asked.append(comparison_section(compared, labels, names))
        changes[f", in {labels[1]}"] = compared.outcomes[1], compared.outcomes[0]

    def grouped(
        column: str, outcome: Matching, before: Matching | None = None, found: StabilityCheck | None = None
    ) -> Breakdown:
        detailed = outcome.in_market(outcome.market.with_details(market.details))
        return breakdown(column, detailed, before=before, check=found)

    if request.by:
        by_column = {
            column: {"": grouped(column, found.allocation, found=None if given is None else found)}
            | {of: grouped(column, outcome, before=before) for of, (outcome, before) in changes.items()}
            for column in request.by
        }
        asked.append(groups_section(by_column, names.anonymous))
    if request.lookup:
        asked.append(lookup_section(found, given, tie_break))
    outcome = market_section(found, None if given is None else computed)
    return asked, [outcome, alternatives_section(computed.market, names, tie_break)]


def _is_about(plan: Plan | PlacingPlan, market: Market) -> bool:
    return plan.baseline is not None and plan.baseline.market == market


def _labels(request: Request, names: Names) -> tuple[str, str]:
    own = "the match" if request.allocation is None else "the allocation"
    usual = own, "the other rules" if isinstance(request.compare, Market) else "the other allocation"
    first, second = (
        names.unless_revealing(Path(label).stem, default) if label else default
        for label, default in zip(request.labels, usual, strict=True)
    )
    return usual if first == second else (first, second)


def _command(request: Request, flags: Sequence[tuple[str, str | None]], names: Names) -> list[str]:
    """Built from its parts, never copied from the command line, which may hold a store's password."""
    tie_break = request.tie_break
    words = ["graphkit", "report", names.unless_revealing(request.source or "MARKET", "MARKET")]
    if request.pair is not None:
        words += ["--pair", "WORKER" if names.anonymous else str(request.pair[0]), str(request.pair[1])]
    words += ["--seed", str(tie_break.seed), *["--tie-break", "per-firm"] * tie_break.per_firm]
    words += ["--anonymize"] * names.anonymous + ["--lookup"] * request.lookup
    words += ["--title", request.title] if request.title else []
    for flag, value in flags:
        words += [flag] if value is None else [flag, names.unless_revealing(value, flag[2:].upper())]
    return [shlex.quote(word) for word in words]

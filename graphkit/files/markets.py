"""Read a market: by the plan that was stated for its files, or else by a guessed one that leaves no doubt."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from graphkit.files.formats.sources import Source
from graphkit.files.guess.market import guess_market
from graphkit.files.guess.proposal import Proposal
from graphkit.files.loaders import LoaderSource
from graphkit.files.plan.execute import Result, execute
from graphkit.files.plan.finding import is_plan, stated_plan
from graphkit.files.plan.language import Plan
from graphkit.files.plan.parsing import parse_plan
from graphkit.files.reading import Reading, WordsSource, with_rules_and_ties
from graphkit.files.unread_rules import warn_of_unread_rules
from graphkit.model.caveats import Caveats
from graphkit.model.errors import Fault, InputError
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.text.description import listed
from graphkit.model.text.words import PLAIN_WORDS
from graphkit.model.ties import LOTTERY_ADMITS_ALL, Ties
from graphkit.textfiles.place import DecimalMark

if TYPE_CHECKING:
    from graphkit.rulebook.reading.sources import RulesSource


@dataclass
class Trace:
    """How a market was read, as far as the reading got."""

    proposal: Proposal | None = None
    """The guess. None if a plan was stated."""
    plan: Plan | None = None
    left_aside: list[str] = field(default_factory=list)
    """Sentences about the columns and rows that were not used."""

    def preview(self, market: Market) -> list[str]:
        from graphkit.files.preview import sample_lists

        return [*sample_lists(market), *self.left_aside]


def read_market(
    source: Any,
    *,
    loader: LoaderSource = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    lottery: bool = False,
    capacity: int | None = None,
    words: WordsSource = None,
    rules: RulesSource | None = None,
    ties: Ties | None = None,
) -> Market:
    """Read a market from a file or folder, from pandas frames, or from a NetworkX graph.

    Whatever was skipped or interpreted is told in an `InputWarning`. The market keeps those that bear on an answer,
    for its workbooks and its report.

    Args:
        source: A path; frames, in a list or by name, which are read as a workbook's sheets are; or a graph whose nodes
            with a `capacity` are firms, and whose directed edges have a `rank`.
        loader: What the files are: a plan as a YAML file or a mapping, the name of a layout, or a list of these.
            Without one, a plan.yaml beside the data is used, or else a guess if nothing about it is in doubt.
        encoding: The code page of text that is not UTF-8 and has no byte-order mark.
        decimal: `point` or `comma`, where a column does not show which it uses.
        lottery: Whether the applicants of each firm that ranks nobody become one tie.
        capacity: The seats of each firm that has none in the files.
        words: What to call the sides, such as `("pupil", "school")`, in place of the headings' words.
        rules: A rules file, or a mapping of the same keys.
        ties: `admit` or `lottery`, in place of what the rules, the plan or the document say of ties for a last seat.

    Returns:
        The market, under its rules.

    Raises:
        InputError: With the file, line and cause of each fault.

    >>> import pandas as pd
    >>> applied = pd.DataFrame({"student": ["Ada", "Ben"], "school": "North", "rank": 1, "score": [7, 9]})
    >>> market = read_market([applied, pd.DataFrame({"school": ["North"], "seats": [1]})])
    >>> market.firm_ranking("North")
    ('Ben', 'Ada')
    """
    reading = Reading(
        loader=loader,
        encoding=encoding,
        decimal=decimal,
        lottery=lottery,
        capacity=capacity,
        words=words,
        rules=rules,
        ties=ties,
    )
    try:
        market = market_from(source, reading)
    except InputError as error:
        if reading.doubts:
            error.add_note("To say what the files are, pass a plan as loader=; `graphkit describe` makes one.")
        raise
    reading.issue_warnings()
    return market


def market_from(given: Any, reading: Reading, trace: Trace | None = None) -> Market:
    """The same, leaving notes and warnings in `reading`, and the plan in `trace`."""
    trace, given_words = trace or Trace(), reading.words
    with reading.gathering():
        source = _source(given, reading)
        plan = trace.plan = stated_plan(source, reading) or _guessed_plan(source, reading, trace)
        market, parts = _executed(plan, source, reading, trace)
    if hasattr(given, "is_directed"):
        from graphkit.files.formats.networkx_graphs import with_graph_details

        market = with_graph_details(market, given)
    market = _with_caveats(market, plan)
    warn_of_unread_rules(source, market, reading)
    if reading.words and (given_words or plan.path or market.words == PLAIN_WORDS):
        market = market.with_words(reading.words)
    if parts is not None and not plan.about:
        from graphkit.files.guess.advice import advise, left_aside

        advise(market, parts, reading)
        trace.left_aside = left_aside(parts, reading)
    if reading.lottery and reading.ties and reading.ties.rule == "admit":
        lottery = "the plan's `lottery`" if plan.lottery else option("--lottery", "lottery=True")
        raise InputError(reading.ties.fault(LOTTERY_ADMITS_ALL.format(lottery=lottery)))
    market = with_rules_and_ties(reading.add_warnings(market, "files", "no_rules", "own_order"), reading)
    return _remembering(market, plan) if plan.tables and not plan.about else market


def _source(given: Any, reading: Reading) -> Source:
    if isinstance(given, str | os.PathLike):
        if is_plan(Path(given)):
            raise InputError(Fault("this is a plan; give the folder or the file that it is about", str(given)))
        return Source(Path(given), reading)
    from graphkit.files.formats.frames import frame_sheets, is_frame
    from graphkit.files.formats.networkx_graphs import graph_sheets

    if hasattr(given, "is_directed"):
        return Source.of_sheets(graph_sheets(given), "the graph", reading)
    frames = given.values() if isinstance(given, Mapping) else given if isinstance(given, Sequence) else [given]
    if not frames or not all(map(is_frame, frames)):
        raise InputError(
            "a market is read from a path, pandas frames or a NetworkX graph; "
            "for dictionaries of lists use Market.from_dicts"
        )
    return Source.of_sheets(frame_sheets(given), "the frames", reading)


def _guessed_plan(source: Source, reading: Reading, trace: Trace) -> Plan:
    proposal = trace.proposal = guess_market(source, reading)
    if proposal.doubts:
        raise proposal.doubts[0]
    return parse_plan(proposal.stated, lambda trail, cause: Fault(cause, str(source)))


def _executed(plan: Plan, source: Source, reading: Reading, trace: Trace) -> Result:
    """What was left aside is said before a fault too, since it may be the cause."""
    try:
        return execute(plan, source, reading, is_guessed=trace.proposal is not None)
    finally:
        if trace.proposal and trace.proposal.spare:
            reading.notes.insert(1, f"Not used: {listed([spare.name for spare in trace.proposal.spare])}.")
        if plan.path:
            reading.notes.insert(0, f"Plan: {plan.path.name}.")


def _with_caveats(market: Market, plan: Plan) -> Market:
    """The plan's are added to any that an exported market brings."""
    if not (plan.cut_lists or plan.audit_note):
        return market
    own = market.details.caveats
    caveats = Caveats(cut_lists=bool(plan.cut_lists) or own.cut_lists, audit_note=plan.audit_note or own.audit_note)
    return market.with_details(replace(market.details, caveats=caveats))


def _remembering(market: Market, plan: Plan) -> Market:
    """The plan goes with the market, for the allocations that follow."""
    from graphkit.files.plan.writing import as_yaml

    return market.with_details(replace(market.details, plan=as_yaml(plan.stated)))

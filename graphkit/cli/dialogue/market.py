"""Go through a market's tables with the user, show what the answers give, and save them as a plan."""

from pathlib import Path
from typing import Any

import click

from graphkit.atomic import replacing
from graphkit.cli.dialogue.layout import opening_of
from graphkit.cli.dialogue.prompts import choose, confirm, say
from graphkit.cli.dialogue.roles import ask_about
from graphkit.files.drafting import warning_on_ties, with_options
from graphkit.files.formats.sources import Source
from graphkit.files.guess.market import guess_market
from graphkit.files.inventory import Inventory
from graphkit.files.markets import Trace, market_from
from graphkit.files.plan.parsing import parse_opening
from graphkit.files.plan.writing import as_yaml
from graphkit.files.reading import Reading, as_words
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.errors import InputError
from graphkit.model.text.words import PLAIN_WORDS, Words
from graphkit.render.terminal import print_blocks

_FLAGS_KEPT = ("encoding", "decimal", "rules", "ties")


def describe_market(path: Path, destination: Path, flags: dict[str, Any]) -> bool:
    """Returns whether a plan was saved. `flags` are those for reading, which the guess starts from."""
    reading = Reading(**flags)
    source = Source(path, reading)
    proposal = guess_market(source, reading)
    if "tables" not in proposal.stated or "about" in proposal.stated:
        raise InputError(f"{path} says itself what it holds, so needs no plan; `graphkit validate` checks it")
    say("Enter accepts the guess in brackets. Columns go by their numbers, as in 2 or 3-5. Ctrl-C stops.")
    if proposal.doubts:
        say(f"The guess is in doubt, so check each answer: {proposal.doubts[0].faults[0].cause.splitlines()[0]}")
    if warning := warning_on_ties(reading):
        say(f"Warning: {warning}")
    stated = with_options(proposal.stated, reading, destination)
    tables = [*stated.pop("tables"), *(spare.where for spare in proposal.spare)]
    cutoffs = stated.pop("cutoffs", [])
    words = reading.words or PLAIN_WORDS
    rest: dict[str, Any] = {}
    while True:
        words = _ask_for_words(words)
        tables = [ask_about(table, source, words) for table in tables]
        used = [table for table in tables if table != opening_of(table)]
        rest = _ask_for_the_rest(stated | rest, used, words, reading.rules_order)
        plan = stated | rest | {"words": [words.written("worker"), words.written("firm")], "tables": used}
        if cutoffs and set(cutoffs) <= {name for table in used for name in table.get("firm_order", ())}:
            plan = {"cutoffs": cutoffs} | plan
        is_sound = _preview(path, plan, flags)
        steps = {"save": f"Save the plan as {destination}", "again": "Go through the questions again", "stop": "Stop"}
        step = choose("What next?", steps, "save" if is_sound else "again")
        if step == "save":
            with replacing(destination) as scratch:
                scratch.write_text(as_yaml(plan), encoding="utf-8")
        if step != "again":
            return step == "save"


def _ask_for_words(words: Words) -> Words:
    def as_side(answer: str) -> str:
        try:
            as_words((answer, "firm"))
        except InputError as error:
            raise click.UsageError(str(error)) from None
        return answer

    worker = click.prompt("What do you call one of those who apply?", words.written("worker"), value_proc=as_side)
    firm = click.prompt("And one of the places that they apply to?", words.written("firm"), value_proc=as_side)
    return as_words((worker, firm))


def _ask_for_the_rest(
    defaults: dict[str, Any], tables: list[dict[str, Any]], words: Words, has_rules: bool
) -> dict[str, Any]:
    """Seats and rankings, where no table has them."""
    plans, answers = list(map(parse_opening, tables)), {}
    say()
    if not any(plan.has("firm", "capacity") for plan in plans):
        question, seats = f"No table has the seats. How many has each {words.firm}?", click.IntRange(0, MAX_CAPACITY)
        answers["capacity"] = click.prompt(question, defaults.get("capacity"), type=seats)
    is_ranked = any(p.holds_lists_of("firm") or p.holds_lists_of("supervisor") or p.holds_common_order for p in plans)
    if not is_ranked and not has_rules:
        question = f"No table says whom the {words.firms} prefer. Draw lots among their applicants?"
        answers["lottery"] = "yes" if confirm(question, defaults.get("lottery") == "yes") else "no"
    return answers


def _preview(path: Path, plan: dict[str, Any], flags: dict[str, Any]) -> bool:
    """Show what the plan gives. Returns whether that is a market."""
    reading, trace = Reading(loader=plan, **{flag: flags[flag] for flag in _FLAGS_KEPT}), Trace()
    say()
    try:
        market = market_from(path, reading, trace)
    except InputError as error:
        say(f"These answers give no market. {error}\n")
        return False
    say("\n".join([*reading.notes, *(f"Warning: {warning}" for warning in reading.warnings), ""]))
    print_blocks(Inventory(market, None, None, tuple(reading.warnings), tuple(trace.preview(market))).describe())
    say()
    return True

"""The flags that settle how files are read, and reading that says what it understood."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.destinations import refuse_to_overwrite
from graphkit.cli.options import Command
from graphkit.model.mechanisms import ASSIGNMENT_MECHANISMS

if TYPE_CHECKING:
    from graphkit.files.markets import Trace
    from graphkit.files.reading import Reading
    from graphkit.model.limits import Limits
    from graphkit.model.market import Market
    from graphkit.model.matching import Matching

_OPTIONS = "graphkit.reading"
_KEPT_OPEN = "graphkit.files_kept_open"
_WARNINGS = "graphkit.reading_warnings"


def reading_options(command: Command) -> Command:
    """Add the flags. The command receives none of them; the functions below find them in the context."""
    flags: dict[str, dict[str, Any]] = {
        "--loader": {
            "metavar": "NAME|FILE",
            "multiple": True,
            "help": "A plan that says what the files are, or a layout's name. Repeatable.",
        },
        "--rules": {"metavar": "FILE", "help": "Priorities, reserves and guarantees, in terms of your columns."},
        "--ties": {
            "type": click.Choice(["admit", "lottery"]),
            "help": "Admit all who tie for a last seat, or draw lots. Overrides the market and its rules.",
        },
        "--capacity": {
            "metavar": "N",
            "type": click.IntRange(min=0),
            "help": "The seats of each firm that has none in the files.",
        },
        "--encoding": {"metavar": "NAME", "help": "Of files that are not UTF-8, such as cp1251."},
        "--decimal": {
            "type": click.Choice(["point", "comma"]),
            "help": "The decimal mark, where 1,234 leaves doubt.",
        },
        "--lottery": {"is_flag": True, "help": "Tie the applicants of firms that rank nobody."},
        "--words": {
            "metavar": "WORKER,FIRM",
            "help": "What to call the sides: pupil,school or child/children,nursery.",
        },
        "--ignore-departed": {"is_flag": True, "help": "Skip an allocation's workers who are no longer in the market."},
    }
    for flag, settings in reversed(flags.items()):
        command = click.option(flag, expose_value=False, callback=_remember, **settings)(command)
    return command


def _remember(ctx: click.Context, param: click.Parameter, value: Any) -> None:
    ctx.meta.setdefault(_OPTIONS, {})[param.name] = value


def note_mechanism(ctx: click.Context, param: click.Parameter, mechanism: str | None) -> str | None:
    """The callback of `--mechanism`: for a best assignment, the files need give no rankings of the firms."""
    ctx.meta.setdefault(_OPTIONS, {})["for_assignment"] = mechanism in ASSIGNMENT_MECHANISMS
    return mechanism


def read_path(path: Path, rules: str | None = None) -> Market:
    """`rules` take the place of `--rules`. A guess that rests on cells alone is shown with a sample of its result."""
    from graphkit.files.markets import Trace, market_from

    trace = Trace()
    with announced(path, rules) as reading, advising_a_plan(path, trace):
        market = market_from(path, reading, trace)
        if trace.proposal and trace.proposal.rests_on_cells:
            reading.notes += trace.preview(market)
        return market


@contextmanager
def advising_a_plan(path: Path, trace: Trace) -> Iterator[None]:
    """A guess at tables that ends in a fault may have been wrong, so say how to do without it."""
    from graphkit.model.errors import InputError

    try:
        yield
    except InputError as error:
        if trace.proposal and (trace.proposal.doubts or trace.proposal.rests_on_cells or trace.proposal.spare):
            from shlex import quote

            from graphkit.files.plan.finding import place_for_plan

            error.add_note(
                f"To say what the files are, answer the questions of: graphkit describe {quote(str(path))}\n"
                f"or correct the plan from: graphkit validate {quote(str(path))} "
                f"--draft-loader {quote(str(place_for_plan(path)))}"
            )
        raise


def read_allocation_path(path: Path, market: Market) -> Matching:
    from graphkit.files.allocations import allocation_from

    with announced(path) as reading:
        return allocation_from(path, market, reading)


def read_limits_path(path: Path, market: Market) -> Limits:
    from graphkit.files.limits import limits_from

    with announced(path) as reading:
        return limits_from(path, market, reading)


def read_stored(name: str, get: Callable[[str], Market], rules: str | None = None) -> Market:
    """A stored market is not read again, so only `--words`, `--rules` and `--ties` can change it."""
    from shlex import quote

    from graphkit.files.reading import as_words
    from graphkit.model.text.description import count
    from graphkit.render.terminal import print_notice

    # The market is fetched before the flags are judged, since a name that is not stored may be a mistyped path.
    market, given, ctx = get(name), reading_flags(), click.get_current_context()
    if given.get("lottery") or given.get("capacity") is not None:
        flag = "--lottery" if given.get("lottery") else "--capacity"
        raise click.UsageError(f"{flag} applies when files are read; give it to `graphkit load`")

    @ctx.call_on_close
    def warn_if_unused() -> None:
        for flag in filter(given.get, ("loader", "encoding", "decimal") if _WARNINGS not in ctx.meta else ()):
            print_notice(f"Warning: --{flag} changed nothing, since no file was read")

    if given.get("words") is not None:
        market = market.with_words(as_words(given["words"]))
    ruled = stored_under_rules(market, rules)
    if kept := [each for each in market.details.warnings if each in ruled.details.warnings]:
        print_notice(f"{name} was loaded with {count(len(kept), 'warning')}: see `graphkit show {quote(name)}`.")
    return ruled


def stored_under_rules(market: Market, rules: str | None = None) -> Market:
    """Under `rules`, or else those of `--rules`, and with the ties of `--ties`."""
    if not (rules or reading_flags().get("rules") or reading_flags().get("ties")):
        return market
    from graphkit.files.reading import with_rules_and_ties

    with announced(None, rules) as reading:
        return with_rules_and_ties(market, reading)


def reading_flags() -> dict[str, Any]:
    given: dict[str, Any] = click.get_current_context().meta.get(_OPTIONS, {})
    return given


def warnings_so_far() -> list[str]:
    warnings: list[str] = click.get_current_context().meta.setdefault(_WARNINGS, [])
    return warnings


@contextmanager
def announced(path: Path | None, rules: str | None = None) -> Iterator[Reading]:
    """What was understood is said before a fault too, since a misread layout may be its cause."""
    from graphkit.files.reading import Reading
    from graphkit.render.terminal import print_notice

    given: dict[str, Any] = reading_flags() | ({"rules": rules} if rules else {})
    reading = Reading(**given)
    reading.kept_open = click.get_current_context().meta.setdefault(_KEPT_OPEN, {})
    named = [name for name in (*given.get("loader", ()), given.get("rules")) if name and Path(name).is_file()]
    try:
        yield reading
        refuse_to_overwrite([*([path] if path else []), *reading.files_used, *named])
    finally:
        warnings_so_far().extend(reading.warnings)
        for line in (*reading.notes, *(f"Warning: {warning}" for warning in reading.warnings)):
            print_notice(line)

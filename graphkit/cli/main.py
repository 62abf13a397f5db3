"""The `graphkit` command."""

import atexit
import gc
import io
import os
import sys
import warnings
from contextlib import AbstractContextManager
from importlib import import_module
from typing import Any

import click

from graphkit.engine.compiling.jit import own_the_process

# Importing Numba makes many objects and no garbage, so collecting at the default rate only costs time.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

# Each section's commands, with the module and function behind each. A module is imported when needed.
SECTIONS = {
    "Start here": {
        "demo": "demo:demo",
        "generate": "generate:generate",
        "describe": "describe:describe",
        "validate": "validate:validate",
        "policy": "policy:policy",
    },
    "Stable matchings": {
        "solve": "solve:solve",
        "mechanisms": "mechanisms:mechanisms",
        "rotations": "graphs:rotations",
        "stable-matchings": "graphs:stable_matchings",
        "canonical": "graphs:canonical",
        "distractors": "graphs:distractors",
    },
    "After the match": {"waitlists": "rounds:waitlists", "next-round": "rounds:next_round"},
    "Seats": {
        "match-pair": "match_pair:match_pair",
        "stabilize": "stabilize:stabilize",
        "plan": "plan:plan",
        "what-if": "what_if:what_if",
    },
    "Audits": {
        "audit": "audit:audit",
        "explain": "audit:explain",
        "compare": "audit:compare",
        "report": "report:report",
    },
    "Firms' incentives": {"peak": "firms:peak", "manipulate": "firms:manipulate"},
    "Many questions": {"batch": "batch:batch", "simulate": "batch:simulate"},
    "The store": {
        "load": "markets:load",
        "list": "markets:list_markets",
        "show": "markets:show",
        "export": "markets:export",
        "drop": "markets:drop",
        "copy": "markets:copy",
        "set-year": "markets:set_year",
        "upgrade": "markets:upgrade",
        "verify": "markets:verify",
        "allocation": "allocations:allocation",
        "cypher": "cypher:cypher",
    },
}
_COMMANDS = {name: target for section in SECTIONS.values() for name, target in section.items()}


def _store_first(args: list[str]) -> list[str]:
    """`--store` belongs before the command, and people write it after. The last one given counts."""
    stores: list[str] = []
    rest: list[str] = []
    position = 0
    while position < len(args) and args[position] != "--":
        word = args[position]
        if word == "--store" and position + 1 < len(args):
            stores += [word, args[position + 1]]
            position += 1
        elif word.startswith("--store="):
            stores.append(word)
        else:
            rest.append(word)
        position += 1
    return [*stores, *rest, *args[position:]]


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module, function = _COMMANDS[cmd_name].split(":")
        command: click.Command = getattr(import_module(f"graphkit.cli.commands.{module}"), function)
        if ctx is not None and ctx.resilient_parsing:
            from graphkit.cli.completion import add_completion

            add_completion(command)
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, _store_first(args))

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _COMMANDS and not ctx.resilient_parsing:
            from difflib import get_close_matches

            if nearest := get_close_matches(args[0].lower(), _COMMANDS, n=1):
                ctx.fail(f"No such command {args[0]!r}. Did you mean {nearest[0]!r}?")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _COMMANDS))
        for title, names in SECTIONS.items():
            commands = {name: self.get_command(ctx, name) for name in names}
            with formatter.section(title):
                formatter.write_dl([(n.ljust(width), c.get_short_help_str(90)) for n, c in commands.items() if c])

    def invoke(self, ctx: click.Context) -> Any:
        from graphkit.model.errors import GraphkitError
        from graphkit.model.text.audience import command_line
        from graphkit.render.terminal import print_notice, printable_lines

        try:
            with command_line():
                return super().invoke(ctx)
        except BrokenPipeError:
            # The reader, such as `head`, has what it wanted. Nothing more may be flushed to it.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except click.UsageError as error:
            # Click repeats arguments as they came, and a shell may have filled them in from the names of files.
            shown = printable_lines(error.format_message())
            if shown != error.format_message():
                raise click.UsageError(shown, error.ctx) from None
            raise
        except (GraphkitError, OSError, MemoryError) as error:
            print_notice(f"Error: {'out of memory' if isinstance(error, MemoryError) else error}")
            for advice in getattr(error, "__notes__", ()):
                print_notice(advice)
            ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option(
    "--store",
    envvar="GRAPHKIT_STORE",
    metavar="STORE",
    help="A folder, or a bolt:// or neo4j:// address. Default: GRAPHKIT_STORE, or your data folder.",
)
@click.version_option(package_name="graphkit-markets")
@click.pass_context
def cli(ctx: click.Context, store: str | None) -> None:
    """Exact answers about seats and stability in matching markets.

    Workers (applicants) and firms (schools, with seats) rank each other. MARKET is the name of a
    stored market, or a path that is read directly.

    \b
    Example:
      graphkit demo
    """
    ctx.obj = store


def _while_compiling() -> AbstractContextManager[None]:
    from graphkit.render.terminal import compiling_notice

    return compiling_notice()


def _as_warning(message: Warning | str, *_: object, **__: object) -> str:
    """A library's warning may quote an id, as Matplotlib's does of a letter that it cannot draw."""
    from graphkit.render.terminal import printable_lines

    return f"Warning: {printable_lines(str(message))}\n"


def _print_crash(_type: object, error: BaseException, _trace: object) -> None:
    from traceback import format_exception

    from graphkit.render.terminal import print_notice

    print_notice("".join(format_exception(error)).rstrip())


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # an id must not crash a legacy console
    warnings.formatwarning = _as_warning
    sys.excepthook = _print_crash
    own_the_process(_while_compiling)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Python would search every object for garbage as it exits, although the system frees it all anyway.
    atexit.register(gc.freeze)
    cli(prog_name="graphkit")

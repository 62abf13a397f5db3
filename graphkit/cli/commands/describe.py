"""`graphkit describe`."""

from pathlib import Path

import click

from graphkit.cli.reading import reading_flags, reading_options


@click.command()
@click.argument("source", type=click.Path(path_type=Path))
@click.option(
    "--output",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Where to save the plan. Default: beside the files, where every command finds it.",
)
@reading_options
def describe(source: Path, output: Path | None) -> None:
    """Say what your files are, by answering questions.

    Shows each table's first rows, asks what its columns are, previews the market and saves the answers as a plan.

    \b
    Example:
      graphkit describe responses.xlsx
    """
    from shlex import quote

    from graphkit.cli.dialogue.market import describe_market
    from graphkit.cli.dialogue.prompts import confirm, say
    from graphkit.files.plan.finding import is_plan, place_for_plan
    from graphkit.model.errors import InputError

    destination = output or place_for_plan(source)
    if destination.exists() and not is_plan(destination):
        raise InputError(f"{destination} exists already, and is no plan; give another name with --output")
    if destination.exists() and not confirm(f"{destination} is a plan already. Make a new one in its place?", False):
        return
    if describe_market(source, destination, reading_flags()):
        loader = "" if destination == place_for_plan(source) else f" --loader {quote(str(destination))}"
        say(f"Saved {destination}. Next: graphkit solve {quote(str(source))}{loader}")
    else:
        say("Nothing was saved.")

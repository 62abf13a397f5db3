"""What programs may rely on. A line of public_api.txt may be added, but never changed or removed.

Run `python -m tests.test_public_api` to print the current surface.
"""

import ast
import dataclasses
import inspect
import json
import re
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from click.testing import CliRunner

import graphkit
from graphkit import graphs
from graphkit.cli.main import cli
from graphkit.resources import data_folder
from tests.commands import COMMANDS

BUILT_BY_USERS = {"Group", "Limits", "TieBreak", "Words"}
RIVERSIDE, PUBLISHED = (str(data_folder("examples") / name) for name in ("riverside.yaml", "riverside-published.csv"))
QUESTIONS = [
    ["solve"],
    ["solve", "--optimal", "egalitarian"],
    ["solve", "--mechanism", "best-overall"],
    ["explain", "Ada", "--mechanism", "best-overall"],
    ["match-pair", "Ada", "Hilltop"],
    ["match-pair", "Ada", "Hilltop", "--budget", "0"],
    ["stabilize", PUBLISHED, "--action", "delete"],
    ["audit", PUBLISHED],
    ["explain", "Ada"],
    ["compare", PUBLISHED, PUBLISHED],
    ["rotations"],
    ["rotations", "--firm", "Hilltop"],
    ["rotations", "--worker", "Ada"],
    ["stable-matchings", "--apply", "1"],
    ["peak", "Hilltop", "--rotations"],
    ["distractors", "Ada", "Hilltop"],
    ["peak", "Hilltop", "--curve"],
    ["what-if", "--seats", "Hilltop=+1"],
    ["manipulate", "Hilltop"],
    ["manipulate"],
    ["plan", "--budget", "2"],
    ["plan", "--place-everyone"],
    ["simulate", "Ada", "Station"],
    ["validate"],
    ["solve", "--mechanism", "boston"],
    ["solve", "--optimal", "largest"],
    ["solve", "--cross-check"],
    ["mechanisms"],
    ["audit", PUBLISHED, "--mechanisms"],
    ["waitlists", "--prices"],
    ["next-round", PUBLISHED, "--withdraw", "Ada"],
]
RULES = data_folder("examples") / "rules"
DISTRICT = [str(RULES / "district"), "--rules", str(RULES / "reserve-15.yaml")]
UNDER_RULES = [
    ["solve", "--by", "low_income"],
    ["match-pair", "P23", "Hilltop"],
    ["audit", str(RULES / "published.csv")],
    ["audit", str(RULES / "offers.csv")],
    ["explain", "P23"],
    ["waitlists"],
    ["plan", "--budget", "2"],
]
EXAMPLES, YEARS = data_folder("examples"), data_folder("examples") / "years"
BOROUGH = [str(RULES / "borough"), "--rules", str(RULES / "borough.yaml")]
# Each market's arguments, and its questions. OUTCOME stands for a file with what `solve` gives it.
OF_OTHER_KINDS = [
    (BOROUGH, [["solve"], ["policy"], ["audit", "OUTCOME"], ["explain", "P08"], ["match-pair", "P08", "Abbey"]]),
    (BOROUGH, [["plan", "--budget", "1", "--goal", "placed"], ["simulate", "--lotteries", "2"]]),
    (
        [str(EXAMPLES / "couples.yaml")],
        [["solve"], ["stabilize"], ["audit", "OUTCOME"], ["explain", "Ben"], ["what-if", "--withdraw", "Ben"]],
    ),
    ([str(EXAMPLES / "minimums.yaml")], [["solve"], ["explain", "Ada"], ["solve", "--mechanism", "generous"]]),
    (
        [str(EXAMPLES / "projects"), "--rules", str(RULES / "projects.yaml")],
        [["solve", "--mechanism", "best-overall"], ["explain", "Gus", "--mechanism", "best-overall"]],
    ),
]
OVER_THE_YEARS = [
    "--rules",
    str(YEARS / "rules.yaml"),
    *(word for y in (2023, 2024) for word in ("--year", str(YEARS / str(y)), str(YEARS / f"offers-{y}.csv"))),
]


def signature(function):
    def plain(parameter):
        default = parameter.default
        shown = default if isinstance(default, str | int | float | None) or default is parameter.empty else ...
        return parameter.replace(annotation=parameter.empty, default=shown)

    parameters = [plain(p) for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...")


def members(cls):
    """Those without an underscore whose documentation does not begin "Internal"."""
    found, internal = {}, set()
    for base in (base for base in reversed(cls.__mro__) if base.__module__.startswith("graphkit")):
        internal |= set(re.findall(r'^    (\w+): .*\n    """Internal', inspect.getsource(base), re.MULTILINE))
        fields = [f.name for f in dataclasses.fields(base)] if dataclasses.is_dataclass(base) else []
        found |= dict.fromkeys([*fields, *getattr(base, "_fields", ())], "")
        for name, value in vars(base).items():
            if isinstance(value, property | cached_property | classmethod) or inspect.isfunction(value):
                found[name] = signature(getattr(cls, name)) if callable(getattr(cls, name)) else ""
                internal |= {name} if (value.__doc__ or "").startswith("Internal") else set()
    return [name + shape for name, shape in found.items() if name not in internal and not name.startswith("_")]


def json_keys(value, ids, path=""):
    if isinstance(value, list):
        for item in value:
            yield from json_keys(item, ids, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key not in ids and not key.isdigit():
                yield f"{path}.{key}"
                yield from json_keys(item, ids, f"{path}.{key}")


def surface():
    for name in graphkit.__all__:
        value = getattr(graphkit, name)
        yield f"python {name}" + (signature(value) if inspect.isfunction(value) or name in BUILT_BY_USERS else "")
        yield from (f"python {name}.{member}" for member in (members(value) if inspect.isclass(value) else ()))
    yield from (f"python graphs.{name}{signature(getattr(graphs, name))}" for name in graphs.__all__)
    for path, command in {(): cli, **COMMANDS}.items():
        for parameter in command.params:
            choices = parameter.type.choices if isinstance(parameter.type, click.Choice) else [""]
            name = parameter.opts[0] if isinstance(parameter, click.Option) else parameter.human_readable_name
            yield from (" ".join(filter(None, ("command", *path, name, choice))) for choice in choices)
    for source, questions in (([RIVERSIDE], QUESTIONS), (DISTRICT, UNDER_RULES), *OF_OTHER_KINDS):
        with TemporaryDirectory() as folder:
            outcome = str(Path(folder, "outcome.csv"))
            CliRunner().invoke(cli, ["solve", *source, "--output", outcome])
            for command, *arguments in questions:
                words = [*source, *(outcome if word == "OUTCOME" else word for word in arguments)]
                yield from answer_surface(command, words, ids_in(source[0], source[2] if source[1:] else None))
    ids = {agent for year in ("2023", "2024") for agent in ids_in(YEARS / year, YEARS / "rules.yaml")}
    yield from answer_surface("compare", [*OVER_THE_YEARS, "--by", "low_income"], ids)


def ids_in(path, rules):
    """The keys of an answer that are the market's own words."""
    market = graphkit.read_market(path, rules=rules, lottery=Path(path).name == "projects")
    terms = ["lottery", "music", "distance"] if market.details.distance_unit else ["lottery"]
    return {"low income", "open", *terms, *market.workers, *market.firms}


def answer_surface(command, words, ids):
    answer = json.loads(CliRunner().invoke(cli, [command, *words, "--json"]).stdout)
    yield from (f"json {command} {key}" for key in json_keys(answer, ids))
    refusal = CliRunner().invoke(cli, [command, *words, "--table", "?"]).stderr
    for tables in re.findall("the table must be one of (.*), not", refusal):
        yield from (f"table {command} {name}" for name in tables.split(", "))


def extends(now, pinned):
    """Whether every call that fitted the pinned signature still does: only optional arguments were added."""
    (name, _, old), (same_name, _, new) = (line.removesuffix(")").partition("(") for line in (pinned, now))
    if name != same_name or not new:
        return False
    (old_by_position, old_by_name), (by_position, by_name) = (
        [[p for p in part.split(", ") if p] for part in parameters.partition("*, ")[::2]] for parameters in (old, new)
    )
    # An argument that had to be given may become optional.
    by_position = [p.partition("=")[0] if p.partition("=")[0] in old_by_position else p for p in by_position]
    added = {*by_position, *by_name} - {*old_by_position, *old_by_name}
    kept = by_position[: len(old_by_position)] == old_by_position and set(old_by_name) <= set(by_name)
    return kept and all("=" in parameter for parameter in added)


def test_only_optional_arguments_extend_a_signature():
    assert extends("python f(a, b=1, *, c=2, d=3)", "python f(a, *, c=2)")
    assert extends("python f(a=None)", "python f(a)") and not extends("python f(a)", "python f(a=None)")
    for broken in ("python f(a, *, c=5)", "python f(a, *, c=2, d)", "python f(b=1, a, *, c=2)", "python g(a, *, c=2)"):
        assert not extends(broken, "python f(a, *, c=2)")


def test_the_public_surface_is_the_pinned_one():
    pinned = set(Path(__file__).with_name("public_api.txt").read_text().splitlines())
    current = set(surface())
    gone = [line for line in pinned - current if not any(extends(now, line) for now in current)]
    assert not gone, "a released name is gone or changed"
    assert not current - pinned, "pin what is meant to be public, and mark the rest internal"


def test_type_checkers_see_the_names_that_programs_get():
    imports = ast.parse(Path(graphkit.__file__).with_suffix(".pyi").read_text()).body
    declared = {alias.asname: line.module for line in imports for alias in line.names}
    assert declared == {name: getattr(graphkit, name).__module__ for name in graphkit.__all__}


if __name__ == "__main__":
    print("\n".join(sorted(set(surface()))))

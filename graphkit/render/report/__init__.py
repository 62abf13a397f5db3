"""The HTML report: one file that works offline."""

import base64
import hashlib
import os
import shlex
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from graphkit.atomic import replacing
from graphkit.model.arguments import checked
from graphkit.model.description import cell_text, printable
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak, tie_break_note
from graphkit.questions.audit import audit
from graphkit.questions.rotations import rotation_poset
from graphkit.questions.solve import solve
from graphkit.render.report.names import Names
from graphkit.render.report.sections import audit_section, explorer_section, market_section, pair_section

_ASSETS = Path(__file__).parent / "assets"


@checked
def write_report(
    market: Market,
    path: str | os.PathLike[str],
    *,
    allocation: Mapping[str, str] | None = None,
    pair: tuple[str, str] | None = None,
    anonymize: bool = False,
    source: str | None = None,
    tie_break: TieBreak = DEFAULT_TIE_BREAK,
) -> None:
    """Write a self-contained page about a market, and about an `allocation` and a (worker, firm) `pair`.

    `source` is the market's stored name or path, for the title and the command that reproduces the
    page. `anonymize` gives the workers random aliases, new each time.
    """
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html")
    write_page(market, Path(path), allocation, pair, anonymize, source, tie_break, {})


def write_page(
    market: Market,
    path: Path,
    allocation: Mapping[str, str] | None,
    pair: tuple[str, str] | None,
    anonymize: bool,
    source: str | None,
    tie_break: TieBreak,
    flags: Mapping[str, str | None],
) -> None:
    """`flags` are those that found and read the input, with their values, for the command shown."""
    names = Names(market, anonymize)
    about_pair = None if pair is None else pair_section(market, *pair, names, tie_break)
    audited = None if allocation is None else audit(market, allocation, tie_break=tie_break)
    poset = rotation_poset(market, tie_break=tie_break)
    flags = {**({"--allocation": "ALLOCATION"} if audited else {}), **flags, "--output": path.name}
    page = _render(
        title=names.unless_revealing(Path(source or "").name, "") or "Matching market",
        summary=solve(market, tie_break=tie_break).describe()[0],
        market=market_section(poset, audited, tie_break),
        audit=audited and audit_section(audited, names),
        explorer=explorer_section(poset, names),
        pair=about_pair,
        fingerprint=market.fingerprint,
        tie_break=tie_break,
        tie_note=tie_break_note(poset.tie_break).text,
        anonymized=anonymize,
        command=_command(source, pair, flags, names, tie_break),
        version=version("graphkit-markets"),
    )
    with replacing(path) as scratch:
        # Bytes, since changed line ends would no longer match the script's hash.
        scratch.write_bytes(page.encode("utf-8", "backslashreplace"))


def _command(
    source: str | None,
    pair: tuple[str, str] | None,
    flags: Mapping[str, str | None],
    names: Names,
    tie_break: TieBreak,
) -> list[str]:
    """Built from its parts, never copied from the command line, which may hold a store's password."""
    words = ["graphkit", "report", names.unless_revealing(source or "MARKET", "MARKET")]
    if pair is not None:
        words += ["--pair", "WORKER" if names.anonymous else str(pair[0]), str(pair[1])]
    words += ["--seed", str(tie_break.seed), *["--tie-break", "per-firm"] * tie_break.per_firm]
    words += ["--anonymize"] * names.anonymous
    for flag, value in flags.items():
        words += [flag] if value is None else [flag, names.unless_revealing(value, flag[2:].upper())]
    return [shlex.quote(word) for word in words]


def _render(**parts: Any) -> str:
    import jinja2
    from markupsafe import Markup

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["cell"] = cell_text
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    style, script = ((_ASSETS / name).read_text("utf-8") for name in ("report.css", "report.js"))
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    template = environment.get_template("report.html")
    return template.render(style=Markup(style), script=Markup(script), script_hash=script_hash, **parts)

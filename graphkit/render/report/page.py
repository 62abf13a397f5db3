"""Sections to one HTML file."""

import base64
import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from graphkit.atomic import replacing
from graphkit.model.text.description import cell_text, printable
from graphkit.render.report.disclosure import Disclosure
from graphkit.render.report.parts import Section
from graphkit.render.report.small_groups import FEWEST

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("shared.js", "listing.js")
# A browser would break a line inside these, and half an id reads as another id.
_BREAKABLE = re.compile(r"(\S+[-/–—?|!]\S+)")


def render_page(
    disclosure: Disclosure,
    sections: Sequence[Section],
    *,
    template: str = "report.html",
    scripts: Sequence[str] = ("explorer.js", "lookup.js"),
    **facts: Any,
) -> str:
    """`scripts` follow those that every page has. `facts` are the template's other variables."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {"cell": cell_text, "unbroken": _unbroken, "as_css": _as_css}
    environment.filters["class_name"] = lambda value: type(value).__name__
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    script = "\n".join((_ASSETS / name).read_text("utf-8") for name in (*_SCRIPTS, *scripts))
    page = environment.get_template(template).render(
        disclosure=disclosure,
        fewest=FEWEST,
        sections=list(map(disclosure.section, sections)),
        style=Markup((_ASSETS / "report.css").read_text("utf-8")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **facts,
    )
    disclosure.require_kept(page)
    return page


def save_page(page: str, path: Path) -> None:
    with replacing(path) as scratch:
        # Bytes, since changed line ends would no longer match the script's hash.
        scratch.write_bytes(page.encode("utf-8", "backslashreplace"))


def _unbroken(text: str) -> Markup:
    pieces = enumerate(_BREAKABLE.split(printable(text)))
    return Markup().join(Markup("<span>{}</span>").format(piece) if at % 2 else escape(piece) for at, piece in pieces)


def _as_css(headings: Sequence[str]) -> str:
    """On a phone each cell shows its heading. As variables they stand once a table, not once a cell."""
    spelled = (re.sub(r"[^A-Za-z ]", lambda match: f"\\{ord(match[0]):x} ", printable(text)) for text in headings)
    return ";".join(f"--c{number}:'{text}'" for number, text in enumerate(spelled, 1))

"""How Sphinx builds the manual: `make docs`."""

import inspect
import re
from collections import defaultdict
from pathlib import Path
from pydoc import locate

from sphinx.application import Sphinx

project = "graphkit"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
html_theme = "furo"
html_title = "graphkit"
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # a browser does not let a page on disk fetch another
myst_heading_anchors = 3
smartquotes = False  # they would turn the two hyphens of a flag into a dash
suppress_warnings = ["misc.highlighting_failure"]  # Pygments loses track of a quote that spans lines
napoleon_use_rtype = False
autodoc_member_order = "groupwise"
autodoc_preserve_defaults = True
python_maximum_signature_line_length = 80
add_module_names = False

_PINNED = (Path(__file__).parents[1] / "tests" / "public_api.txt").read_text(encoding="utf-8")


def _public_directives() -> str:
    """An autodoc directive for each pinned name, so that the reference shows just what later releases keep."""
    members: defaultdict[str, list[str]] = defaultdict(list)
    for name, member in re.findall(r"^python ((?:graphs\.)?\w+)\.?(\w*)", _PINNED, re.MULTILINE):
        members[name] += [member] if member and member not in members[name] else []
    sections: dict[str, list[str]] = {"Functions": [], "Classes": [], "graphkit.graphs": []}
    for name in sorted(members, key=str.lower):
        if inspect.isclass(locate(f"graphkit.{name}")):
            shown = f"\n   :members: {', '.join(members[name])}\n   :undoc-members:" if members[name] else ""
            sections["Classes"].append(f".. autoclass:: graphkit.{name}{shown}")
        else:
            sections["graphkit.graphs" if "." in name else "Functions"].append(f".. autofunction:: graphkit.{name}")
    return "".join(
        f"\n## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(lines) + "\n```\n" for title, lines in sections.items()
    )


def _fill_reference(app: object, page: str, source: list[str]) -> None:
    if page == "reference/python":
        source[0] += _public_directives()


def _signature(
    app: object, what: str, name: str, member: object, options: object, signature: str | None, result: object
) -> tuple[str, None] | None:
    """Users build only the few classes whose arguments are pinned, so the others show none."""
    if what != "class" or not signature:
        return None
    is_pinned = f"python {name.removeprefix('graphkit.')}(" in _PINNED
    return signature.replace("<factory>", "{}") if is_pinned else "", None


def _before_napoleon(app: object, what: str, name: str, member: object, options: object, lines: list[str]) -> None:
    """Napoleon takes what stands before a first colon for a type, unless that is in double backticks."""
    if lines:
        lines[:] = re.sub(r"`([^`]+)`", r"``\1``", "\n".join(lines)).split("\n")
    if lines and what in ("attribute", "property"):
        lines[:0] = ["..", ""]  # an empty comment, so that the first line has no colon


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill_reference)
    app.connect("autodoc-process-signature", _signature)
    app.connect("autodoc-process-docstring", _before_napoleon, priority=400)

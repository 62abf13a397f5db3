"""How Sphinx builds the manual: `make docs`."""

import re
from typing import Any

project = "graphkit"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
html_theme = "furo"
html_title = "graphkit"
html_show_copyright = html_copy_source = False
myst_heading_anchors = 3
napoleon_use_rtype = False
autodoc_default_options = {"members": True, "undoc-members": True, "inherited-members": "tuple, Exception, Mapping"}
autodoc_member_order = "groupwise"
autodoc_preserve_defaults = True
python_maximum_signature_line_length = 80
add_module_names = False


def _is_internal(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool | None:
    return True if (getattr(member, "__doc__", None) or "").startswith("Internal") else None


def _before_napoleon(app: Any, what: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    """Napoleon takes what stands before a first colon for a type, unless that is in double backticks."""
    if lines:
        lines[:] = re.sub(r"`([^`]+)`", r"``\1``", "\n".join(lines)).split("\n")
    if lines and what in ("attribute", "property"):
        lines[:0] = ["..", ""]  # an empty comment, so that the first line has no colon


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", _is_internal)
    app.connect("autodoc-process-docstring", _before_napoleon, priority=400)

"""Write a graph for other tools: GraphML, DOT or node-link JSON."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from graphkit.atomic import replacing
from graphkit.drawing.figures import PICTURE_SUFFIXES
from graphkit.model.errors import InputError
from graphkit.model.market import Market

if TYPE_CHECKING:
    import networkx as nx

    from graphkit.drawing.scene import Scene

_SUFFIXES = (*PICTURE_SUFFIXES, ".graphml", ".dot", ".gv", ".json")
_DRAWABLE = "what rotation_poset, RotationPoset.lattice, canonical or distractors returns"
_LOST_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_DOT_PIECE = 2_000  # Graphviz refuses a quoted string past 16 kB, but joins pieces with +


class Drawable(Protocol):
    """An answer that is a graph. Any that has these two methods can be written."""

    def scene(self) -> Scene: ...

    def to_networkx(self) -> nx.Graph[Any]: ...


def write_graph(answer: Drawable | Market, path: str | os.PathLike[str], *, bare: bool = False) -> None:
    """Write a rotation poset, its lattice, a canonical market or a pair's distractors, in the format of the suffix.

    Args:
        answer: What `rotation_poset`, `RotationPoset.lattice`, `canonical` or `distractors` returned. A market can be
            exported too, but not drawn.
        path: The file. `.graphml`, `.dot` (or `.gv`) and `.json` (node-link) hold the whole graph. `.svg`, `.pdf` and
            `.png` are drawings, which show an excerpt of a large graph and say so in their caption.
        bare: Leave the title and the caption out of a drawing, for a paper.

    Raises:
        InputError: The answer has no graph, the suffix is none of those, GraphML cannot hold a character of an id, or
            the file cannot be written.
        TooLargeError: A lattice is too large to draw, or a canonical market to export.
    """
    suffix = graph_format(path)
    if not hasattr(answer, "to_networkx"):
        raise InputError(f"{type(answer).__name__} is not a graph of graphkit's; write_graph takes {_DRAWABLE}")
    if suffix in PICTURE_SUFFIXES:
        if isinstance(answer, Market):
            raise InputError(f"a market can be written as .graphml, .dot or .json; a drawing needs {_DRAWABLE}")
        answer.scene().write(path, bare=bare)
        return
    import networkx as nx

    graph: nx.Graph[Any] = answer.to_networkx()
    with replacing(path) as scratch:
        if suffix == ".graphml":
            nx.write_graphml(_for_graphml(graph), scratch, named_key_ids=True)
        elif suffix == ".json":
            scratch.write_text(json.dumps(nx.node_link_data(graph, edges="edges"), ensure_ascii=False), "utf-8")
        else:
            scratch.write_text("\n".join(_dot_lines(graph)) + "\n", "utf-8")


def graph_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"{path}: a graph's name must end in one of {', '.join(_SUFFIXES)}")
    return suffix


def _scalar(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value


def _for_graphml(graph: nx.Graph[Any]) -> nx.Graph[Any]:
    for _, facts in graph.nodes(data=True):
        facts.update({name: _scalar(value) for name, value in facts.items()})
        for value in (*facts, *facts.values()):
            if _LOST_IN_XML.search(str(value)):
                raise InputError(f"GraphML cannot hold the control character in {value!a:.80}; use .json")
    return graph


def _dot_lines(graph: nx.Graph[Any]) -> Iterator[str]:
    keyword, link = ("digraph", "->") if graph.is_directed() else ("graph", "--")
    yield f"{keyword} {{"
    yield f"  graph {_dot_attributes(graph.graph)};"
    yield "  node [shape=box, style=rounded];"
    for node, facts in graph.nodes(data=True):
        # Graphviz reads entities in a label, so `&` needs escaping there alone.
        shown = {**facts, "label": facts["label"].replace("&", "&amp;")}
        yield f"  {_quoted(node)} {_dot_attributes(shown)};"
    for one, other, facts in graph.edges(data=True):
        edge = f"{_quoted(one)} {link} {_quoted(other)}"
        yield f"  {edge} {_dot_attributes(facts)};" if facts else f"  {edge};"
    yield "}"


def _dot_attributes(facts: Mapping[str, Any]) -> str:
    pairs = ", ".join(f"{_dot_name(name)}={_quoted(_scalar(value))}" for name, value in facts.items())
    return f"[{pairs}]" if pairs else ""


def _dot_name(name: str) -> str:
    """A detail's name is the user's text."""
    return name if re.fullmatch("[a-z_]+", name) else _quoted(name)


def _quoted(value: object) -> str:
    text = str(value)
    pieces = (text[start : start + _DOT_PIECE] for start in range(0, len(text) or 1, _DOT_PIECE))
    return " + ".join('"' + p.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"' for p in pieces)

"""YAML and JSON as plain dictionaries, lists and text.

Every scalar stays text, so that `007`, `NO` and `null` are ids. A repeated key is a fault.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from graphkit.model.errors import FAULTS_SHOWN, Fault, InputError
from graphkit.textfiles.place import Place
from graphkit.textfiles.size_limits import MAX_ALIASED_VALUES, MAX_DOCUMENT_BYTES, MAX_NESTING, require_within
from graphkit.textfiles.text import Text, line_at

Trail: TypeAlias = tuple[str | int, ...]
"""The keys and positions that lead from the top of a document to a value."""
_Event: TypeAlias = tuple[Literal["text", "merge", "alias", "list", "map", "end"], str, str | None, int]
"""Kind, text, anchor and line."""

_JSON_TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|[\[\]{}]|\r\n?|\n|[^\s,:\[\]{}"]+')
_NOTHING = (None, "", "~", "null", "Null", "NULL")


@dataclass(frozen=True)
class Tree:
    file: str
    root: Any
    events: Callable[[], Iterator[_Event]]

    def fault(self, trail: Trail, cause: str) -> Fault:
        return Fault(cause, self.file, self.lines([trail])[0])

    def error(self, faults: Sequence[tuple[Trail, str]]) -> InputError:
        shown = faults[:FAULTS_SHOWN]
        lines = self.lines([trail for trail, _ in shown])
        return InputError([Fault(c, self.file, n) for (_, c), n in zip(shown, lines, strict=True)], len(faults))

    def place(self, trail_of: Callable[[int], Trail]) -> Place:
        return Place(self.file, lambda rows: self.lines([trail_of(row) for row in rows]))

    def lines(self, trails: Sequence[Trail]) -> list[int | None]:
        """Where each value is written, or else its nearest parent (behind an alias, say)."""
        wanted = {trail[:length] for trail in trails for length in range(1, len(trail) + 1)}
        found: dict[Trail, int] = {}
        for trail, line in _trails(self.events()):
            if trail in wanted:
                found.setdefault(trail, line)
                if len(found) == len(wanted):
                    break
        parents = ((trail[:length] for length in range(len(trail), 0, -1)) for trail in trails)
        return [next((found[parent] for parent in chain if parent in found), None) for chain in parents]


def is_nothing(value: object) -> bool:
    """Whether a value is YAML's or JSON's null. Ask only where an id could not stand."""
    return value in _NOTHING


def read_tree(text: Text) -> Tree:
    require_within(len(text.utf8), MAX_DOCUMENT_BYTES, "bytes", text.file)
    named_json = text.file.lower().removesuffix(".gz").endswith((".json", ".jsonl", ".ndjson"))
    if named_json or text.utf8[:200].lstrip().startswith(b"{"):
        try:
            return _json_tree(text)
        except json.JSONDecodeError as error:
            if named_json:
                line = line_at(before := error.doc[: error.pos].encode(), len(before))
                raise InputError(Fault(f"this is not valid JSON: {error.msg}", text.file, line)) from None
    return Tree(text.file, _built(_yaml_events(text), text.file), lambda: _yaml_events(text))


class _RepeatedKeyError(Exception):
    pass


def _json_tree(text: Text) -> Tree:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            raise _RepeatedKeyError
        return mapping

    try:
        root = json.loads(
            text.utf8.decode(), object_pairs_hook=unique, parse_int=str, parse_float=str, parse_constant=str
        )
    except (_RepeatedKeyError, RecursionError):
        _built(_json_events(text), text.file)  # the slower reader knows the line
        raise InputError(Fault("a key is repeated, or the nesting is too deep", text.file)) from None
    return Tree(text.file, root, lambda: _json_events(text))


def _json_events(text: Text) -> Iterator[_Event]:
    line = 1
    for found in _JSON_TOKEN.finditer(text.utf8.decode()):
        token = found[0]
        if token[0] in "\r\n":
            line += 1
        elif token in "[]{}":
            yield "list" if token == "[" else "map" if token == "{" else "end", "", None, line
        else:
            try:
                yield "text", json.loads(token) if token[0] == '"' else token, None, line
            except json.JSONDecodeError as error:
                raise InputError(Fault(f"this is not valid JSON: {error.msg}", text.file, line)) from None


def _yaml_events(text: Text) -> Iterator[_Event]:
    import yaml

    parser: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        for event in yaml.parse(text.utf8, parser):
            line = event.start_mark.line + 1 if event.start_mark else 0
            if isinstance(event, yaml.ScalarEvent):
                yield (
                    "merge" if event.value == "<<" and not event.style else "text",
                    event.value,
                    event.anchor,
                    line,
                )
            elif isinstance(event, yaml.CollectionStartEvent):
                yield "map" if isinstance(event, yaml.MappingStartEvent) else "list", "", event.anchor, line
            elif isinstance(event, yaml.CollectionEndEvent):
                yield "end", "", None, line
            elif isinstance(event, yaml.AliasEvent):
                yield "alias", event.anchor or "", None, line
    except yaml.MarkedYAMLError as error:
        at = error.problem_mark.line + 1 if error.problem_mark else None
        cause = f"this is not valid YAML: {error.problem}"
        if at and b"\t" in b"".join(text.utf8.splitlines()[at - 1 : at]):
            cause += " (indent with spaces, not tabs)"
        elif error.context == "while scanning an alias":
            cause = "this is not valid YAML: text that begins with * needs quotes around it"
        elif error.context_mark and error.context_mark.line + 1 != at:
            cause += f" {error.context} from line {error.context_mark.line + 1}"
        raise InputError(Fault(cause, text.file, at)) from None
    except yaml.reader.ReaderError as error:
        cause = f"this is not valid YAML: {error.reason}"
        raise InputError(Fault(cause, text.file, line_at(text.utf8, error.position))) from None


@dataclass
class _Open:
    """A list or mapping being read."""

    value: Any
    anchor: str | None = None
    size: int = 1
    """Its values, with aliases spelled out."""
    key: str | None = None
    merging: bool = False
    key_lines: dict[str, int] = field(default_factory=dict)


def _built(events: Iterator[_Event], file: str) -> Any:
    """Aliases are shared and counted, never expanded, so a bomb is refused at once."""
    stack = [_Open([])]
    anchors: dict[str, tuple[Any, int]] = {}
    repeated: list[Fault] = []
    aliased = 0
    for kind, text, anchor, line in events:
        value: Any = text
        size = 1
        if kind in ("list", "map"):
            require_within(len(stack), MAX_NESTING, "levels of nesting", file, line)
            stack.append(_Open({} if kind == "map" else [], anchor))
            continue
        if kind == "end" and len(stack) > 1:
            done = stack.pop()
            value, size, anchor = done.value, done.size, done.anchor
        elif kind == "alias":
            if text not in anchors:
                raise InputError(Fault(f"the alias *{text} has no finished anchor before it", file, line))
            value, size = anchors[text]
            aliased += size
            require_within(aliased, MAX_ALIASED_VALUES, "values repeated through aliases", file, line)
        if anchor:
            anchors[anchor] = value, size
        parent = stack[-1]
        parent.size += size
        if isinstance(parent.value, list):
            parent.value.append(value)
        elif parent.key is not None:
            _store(parent, value, file, line)
        elif not isinstance(value, str):
            raise InputError(Fault("a key must be text, not a list or a mapping", file, line))
        else:
            parent.key, parent.merging = value, kind == "merge"
            if value in parent.key_lines and not parent.merging:
                cause = f"the key {value!r:.60} is repeated; it is also on line {parent.key_lines[value]}"
                repeated.append(Fault(cause, file, line))
            parent.key_lines.setdefault(value, line)
        if len(stack) == 1 and len(parent.value) > 1 and value != "":
            raise InputError(Fault("a second document ends here; a file holds one", file, line))
    if repeated:
        raise InputError(repeated[:FAULTS_SHOWN], len(repeated))
    return stack[0].value[0] if stack[0].value else None


def _store(parent: _Open, value: Any, file: str, line: int) -> None:
    if parent.merging:
        for defaults in value if isinstance(value, list) else [value]:
            if not isinstance(defaults, dict):
                raise InputError(Fault("<< merges mappings only; as an id it needs quotes", file, line))
            for key, default in defaults.items():
                parent.value.setdefault(key, default)
    else:
        parent.value[parent.key] = value
    parent.key = None


def _trails(events: Iterator[_Event]) -> Iterator[tuple[Trail, int]]:
    """The trail and line of every key and every entry of a list."""
    steps: list[Any] = []  # a position in a list; a key in a mapping, or None while it waits for one
    for kind, text, _, line in events:
        if kind == "end":
            steps.pop()
        elif steps and steps[-1] is None:
            steps[-1] = text
            yield tuple(steps), line
            continue
        else:
            if steps and isinstance(steps[-1], int):
                steps[-1] += 1
                yield tuple(steps), line
            if kind in ("list", "map"):
                steps.append(-1 if kind == "list" else None)
                continue
        if steps and isinstance(steps[-1], str):
            steps[-1] = None

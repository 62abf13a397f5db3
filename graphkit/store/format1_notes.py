"""What an allocation was made under, kept at the end of its note so that it outlasts graphkit 0.1.0.

When 0.1.0 writes a market of format 1 again, it keeps only an allocation's key, name, date, note, placed and
fingerprint. So there the other properties are repeated in the note, as ` [graphkit KEY DATA]`, where DATA is
compressed JSON in Base64. KEY is the allocation's own, which nobody knows beforehand, so no user's note is
mistaken for such an ending. This is part of the stored format.
"""

import base64
import json
import zlib

from graphkit.store.backend import Attachment, Properties, seal_of

LONGEST_NOTE = 10_000
"""With a longer note, graphkit 0.1.0 and 0.2.0 would call the market damaged."""

_REPEATED = ("conditions", "round", "round_record")
_BROKEN_SEAL = "broken"


def fits_format_1(allocation: Attachment) -> bool:
    """Whether the allocation's note has room for what it was made under."""
    node = _with_round_record(allocation)
    return not _repeated(node) or _note_with_ending(node) is not None


def format_1_node(attachment: Attachment) -> Properties:
    """The attachment's node as format 1 stores it. There are no parts there, so it holds a round's record too."""
    node = _with_round_record(attachment)
    if not _repeated(node):
        return node
    if not _is_sealed(node):
        return node  # it was edited by hand, and `verify` must go on saying so
    note = _note_with_ending(node)
    if note is None:
        return node  # graphkit 0.2.0 saved it so
    return _changed(node, {"note": note})


def without_ending(node: Properties) -> Properties:
    """A stored node with the user's own note, and with any properties that only the note still had."""
    note = node.get("note")
    if not isinstance(note, str):
        return node
    own_note, marker, ending = note.rpartition(_marker(node))
    if not marker:
        return node
    try:
        kept = json.loads(zlib.decompress(base64.b64decode(ending.removesuffix("]"), validate=True)))
        changes = {"note": kept.get("note", own_note)}
    except (ValueError, AttributeError, zlib.error):
        return node | {"seal": _BROKEN_SEAL}
    if node["conditions"] is None and node["round"] is None:
        changes |= {name: kept[name] for name in _REPEATED if name in kept}
    return _changed(node, changes)


def without_round_record(node: Properties) -> Properties:
    """The properties that a seal covers, and the seal."""
    return {name: value for name, value in node.items() if name != "round_record"}


def _with_round_record(attachment: Attachment) -> Properties:
    return {**attachment.node, "round_record": attachment.round}


def _repeated(node: Properties) -> Properties:
    return {name: node[name] for name in _REPEATED if node.get(name) is not None}


def _note_with_ending(node: Properties) -> str | None:
    """The note to store, or None if it would be too long."""
    note: str = node["note"] or ""
    repeated = _repeated(node)
    ending = _ending(node, repeated)
    if len(note) + len(ending) > LONGEST_NOTE:
        # A long note, such as a plan's list of firms, is compressed too. Older releases show only its start.
        ending = _ending(node, repeated | {"note": note})
    room = LONGEST_NOTE - len(ending)
    if room < 0:
        return None
    return note[:room] + ending


def _ending(node: Properties, repeated: Properties) -> str:
    data = base64.b64encode(zlib.compress(json.dumps(repeated).encode(), level=9)).decode()
    return f"{_marker(node)}{data}]"


def _marker(node: Properties) -> str:
    return f" [graphkit {node['key']} "


def _is_sealed(node: Properties) -> bool:
    """Whether no seal contradicts the node. graphkit 0.1.0 writes none."""
    return node["seal"] in (None, seal_of(without_round_record(node)))


def _changed(node: Properties, changes: Properties) -> Properties:
    """The node with some properties changed. A seal that held before holds afterwards, and a broken one stays so."""
    changed = node | changes
    if node["seal"] is not None and _is_sealed(node):
        changed["seal"] = seal_of(without_round_record(changed))
    return changed

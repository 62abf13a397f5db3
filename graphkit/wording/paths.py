"""Paths as labels."""

import re
from collections.abc import Sequence


def without_shared_folder(labels: Sequence[str]) -> list[str]:
    """Each label without the folders that they all begin with. A label may be two paths with a space between.

    >>> without_shared_folder(["/data/town/2023/", "/data/town/2024/"]), without_shared_folder(["2023", "2024"])
    (['2023/', '2024/'], ['2023', '2024'])
    """
    shared = re.sub(r"[^/\\]*\Z", "", labels[0].rstrip("/\\")) if labels else ""
    while not all(label.rstrip("/\\").startswith(shared) for label in labels):
        shared = re.sub(r"[^/\\]*[/\\]\Z", "", shared)
    return [label.removeprefix(shared).replace(f" {shared}", " ") for label in labels]

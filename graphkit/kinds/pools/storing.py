"""Pools in fingerprints and stores. Every name and order here is part of the stored format, and must not change."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from graphkit.kinds.pools.pools import Pools, Stages
from graphkit.model.fallback import Fallback
from graphkit.model.seats import PriorityClass
from graphkit.model.types import Ints, frozen

_OF_POOLS = ("start", "capacity", "row_start", "pool", "tier", "in_class")
_OF_STAGES = ("of_worker", "site", "earlier", "later", "gives_priority", "moves_up")


def fingerprinted(pools: Pools, fallback: Fallback | None) -> tuple[list[Any], list[Ints]]:
    texts = ["pools", pools.names, pools.classes, pools.stages.names if pools.stages else None]
    arrays = [value for value in parts(pools).values() if isinstance(value, np.ndarray)]
    if fallback:
        return [*texts, "fallback"], [*arrays, fallback.choices]
    return texts, arrays


def fallback_parts(fallback: Fallback | None) -> dict[str, Any]:
    if fallback is None:
        return {}
    return {
        "fallback.choices": fallback.choices,
        "fallback.is_unfinished": fallback.is_unfinished,
        "fallback.names_for_workers": fallback.names_for_workers,
    }


def fallback_from_parts(part: Callable[[str], Any], names: Collection[str]) -> Fallback | None:
    if "fallback.choices" not in names:
        return None
    return Fallback(part("fallback.choices"), part("fallback.is_unfinished"), tuple(part("fallback.names_for_workers")))


def parts(pools: Pools) -> dict[str, Any]:
    classes = [{"name": each.name, "order": each.order} for each in pools.classes]
    stored: dict[str, Any] = {"pools": {"names": pools.names, "classes": classes, "has_ties": pools.has_ties}}
    stored |= {f"pools.{name}": getattr(pools, name) for name in _OF_POOLS}
    if pools.stages:
        stored["stages"] = {"names": pools.stages.names}
        stored |= {f"stages.{name}": getattr(pools.stages, name) for name in _OF_STAGES}
    return stored


def from_parts(part: Callable[[str], Any], names: Collection[str]) -> Pools:
    facts, stages = part("pools"), None
    if "stages" in names:
        stages = Stages(tuple(part("stages")["names"]), **{name: frozen(part(f"stages.{name}")) for name in _OF_STAGES})
    return Pools(
        names=tuple(facts["names"]),
        classes=tuple(PriorityClass(each["name"], tuple(each["order"])) for each in facts["classes"]),
        has_ties=facts["has_ties"],
        stages=stages,
        **{name: frozen(part(f"pools.{name}")) for name in _OF_POOLS},
    )

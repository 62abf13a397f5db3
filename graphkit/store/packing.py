"""A market as named parts, and back. Every name here is part of the stored format, and none may change its meaning."""

import datetime
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from graphkit.model.caveats import Caveats
from graphkit.model.details import Columns, Detail, Details, DetailType, Relations
from graphkit.model.errors import SelfCheckError
from graphkit.model.kept_warnings import KeptWarning
from graphkit.model.kind import Kind, kind_with_parts
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.text.words import Words
from graphkit.model.types import Ints, frozen
from graphkit.store.parts import Part, Parts

# Each array is stored as `GROUP.NAME`, and is the attribute of that name.
_LISTS = ("start", "partner", "rank")
_RELATIONS = ("first", "second")
_DETAILED = ("workers", "firms", "applications")


def pack(market: Market) -> Parts:
    details = market.details
    parts = {
        "fingerprints": Part.of_json({"market": market.fingerprint, "details": details.fingerprint}),
        "workers": Part.of_json(market.workers),
        "firms": Part.of_json(market.firms),
        "capacity": Part.of_numbers(market.capacity),
        **_arrays("worker_lists", market.worker_lists, _LISTS),
        **_arrays("firm_lists", market.firm_lists, _LISTS),
        **_pack_details(details),
    }
    for name, value in market.kind.parts().items():
        parts[name] = Part.of_numbers(value) if isinstance(value, np.ndarray) else Part.of_json(value)
    if kind_with_parts(parts) is not type(market.kind):
        raise SelfCheckError("this market would be read back as one of another kind")
    return parts


def unpack(parts: Parts) -> Market:
    """The parts must have been checked: the fingerprints in them are believed, which saves decoding the details."""
    market = Market(
        workers=tuple(parts["workers"].value()),
        firms=tuple(parts["firms"].value()),
        capacity=parts["capacity"].value(),
        worker_lists=Lists(**_unpacked(parts, "worker_lists", _LISTS)),
        firm_lists=Lists(**_unpacked(parts, "firm_lists", _LISTS)),
        details=_unpack_details(parts),
        kind=_unpack_kind(parts),
    )
    fingerprints = parts["fingerprints"].value()
    vars(market)["fingerprint"], vars(market.details)["fingerprint"] = fingerprints["market"], fingerprints["details"]
    return market


def words_json(words: Words) -> dict[str, str]:
    return {"worker": words.worker, "workers": words.workers, "firm": words.firm, "firms": words.firms}


def _arrays(group: str, holder: object, names: tuple[str, ...]) -> dict[str, Part]:
    return {f"{group}.{name}": Part.of_numbers(getattr(holder, name)) for name in names}


def _unpacked(parts: Parts, group: str, names: tuple[str, ...]) -> dict[str, Ints]:
    return {name: frozen(parts[f"{group}.{name}"].value()) for name in names}


def _unpack_kind(parts: Parts) -> Kind:
    return kind_with_parts(parts).from_parts(lambda part: parts[part].value(), parts)


def _pack_details(details: Details) -> dict[str, Part]:
    parts: dict[str, Part] = {}
    tables: dict[str, Columns] = {table: getattr(details, table) for table in _DETAILED}
    if related := details.relations:
        tables["relations"] = related.columns
        parts |= _arrays("relations", related, _RELATIONS)
    columns: dict[str, list[dict[str, str]]] = {table: [] for table in tables}
    for table, by_heading in tables.items():
        for number, (heading, given) in enumerate(by_heading.items()):
            detail = given.compact()  # so that no value is kept that belongs to nobody
            columns[table].append({"heading": heading, "kind": detail.value_type})
            parts[f"details.{table}.{number}.values"] = Part.of_json(detail.values)
            parts[f"details.{table}.{number}.codes"] = Part.of_numbers(detail.codes)
            if detail.spellings is not None:
                parts[f"details.{table}.{number}.texts"] = Part.of_json(detail.spellings)
    facts: dict[str, Any] = {
        "columns": columns,
        "relation_headings": related and related.headings,
        "worker_name": details.worker_name,
        "firm_name": details.firm_name,
        "order": details.order,
        "words": words_json(details.words),
        "rules": details.rules,
    }
    if lifted := details.lifted_headings():
        facts["lifted"] = lifted
    if details.distance_unit:
        facts["distance_unit"] = details.distance_unit
    if details.plan:
        facts["plan"] = details.plan
    if caveats := details.caveats.stated():
        facts["caveats"] = caveats
    if details.warnings:
        facts["warnings"] = [warning._asdict() for warning in details.warnings]
    return {**parts, "details": Part.of_json(facts)}


def _unpack_details(parts: Parts) -> Details:
    facts: Mapping[str, Any] = parts["details"].value()

    def columns(table: str) -> Columns:
        return Columns(
            {
                column["heading"]: partial(_detail, column["kind"], parts, f"details.{table}.{number}")
                for number, column in enumerate(facts["columns"][table])
            },
            facts.get("lifted", {}).get(table, ()),
        )

    related = None
    if headings := facts["relation_headings"]:
        related = Relations(tuple(headings), columns=columns("relations"), **_unpacked(parts, "relations", _RELATIONS))
    return Details(
        workers=columns("workers"),
        firms=columns("firms"),
        applications=columns("applications"),
        relations=related,
        worker_name=tuple(facts["worker_name"]),
        firm_name=tuple(facts["firm_name"]),
        order=tuple(facts["order"]),
        distance_unit=facts.get("distance_unit", ""),
        words=Words(**facts["words"]),
        rules=facts["rules"],
        plan=facts.get("plan", ""),
        caveats=Caveats.from_stated(facts.get("caveats", {})),
        warnings=tuple(KeptWarning(each["basis"], each["text"]) for each in facts.get("warnings", ())),
    )


def _detail(detail_type: DetailType, parts: Parts, stem: str) -> Detail:
    read = parts[f"{stem}.values"].value()
    if detail_type == "date":
        read = [text and datetime.date.fromisoformat(text) for text in read]
    texts = parts.get(f"{stem}.texts")
    return Detail(detail_type, read, parts[f"{stem}.codes"].value(), None if texts is None else texts.value())

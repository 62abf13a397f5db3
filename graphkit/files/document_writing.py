"""A market as one YAML or JSON document."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, TextIO

import numpy as np

from graphkit.files.written_forms import detail_text, rules_of_version_2
from graphkit.model.details import Columns
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.text.words import PLAIN_WORDS
from graphkit.model.types import NOBODY

# Text that every YAML reader, not just this one, takes for text.
_PLAIN_YAML = re.compile(r"(?!(?:y|n|yes|no|on|off|true|false|null)\Z)[^\W\d_][\w.-]*(?: [\w.-]+)*", re.I)
_LONGEST_YAML_KEY = 250

AgentFacts = Iterator[tuple[str, dict[str, Any]]]


def write_json(market: Market, stream: TextIO) -> None:
    spell = json.JSONEncoder(ensure_ascii=False).encode
    stream.write('{\n  "ties": "admit",' if market.kind.admits_ties else "{")
    for position, (section, agents) in enumerate(_sections(market).items()):
        stream.write(f'{"," if position else ""}\n  "{section}": {{')
        stream.writelines(f"{',' * bool(n)}\n    {spell(a)}: {spell(facts)}" for n, (a, facts) in enumerate(agents))
        stream.write("\n  }")
    if market.kind.couples:
        stream.write(',\n  "couples": [\n    ' + ",\n    ".join(map(spell, _couples(market))) + "\n  ]")
    stream.writelines(f',\n  "{key}": {spell(value)}' for key, value in _afterword(market).items())
    stream.write("\n}\n")


def write_yaml(market: Market, stream: TextIO) -> None:
    spell = cache(_yaml_text)
    if market.kind.admits_ties:
        stream.write("ties: admit\n")
    for section, agents in _sections(market).items():
        stream.write(f"{section}:\n" if section == "supervisors" or getattr(market, section) else f"{section}: {{}}\n")
        for agent, facts in agents:
            name, line = spell(agent), _flow(facts, spell)
            stream.write(f"  {name}: {line}\n" if len(name) <= _LONGEST_YAML_KEY else f"  ? {name}\n  : {line}\n")
    if market.kind.couples:
        stream.write("couples:\n")
        stream.writelines(f"  - {_flow(couple, spell)}\n" for couple in _couples(market))
    stream.writelines(f"{key}: {_flow(value, spell)}\n" for key, value in _afterword(market).items())


def _sections(market: Market) -> dict[str, AgentFacts]:
    sections = {"firms": _firms(market), "workers": _workers(market)}
    return sections | ({"supervisors": _supervisors(market)} if market.quotas else {})


def _firms(market: Market) -> AgentFacts:
    pools, minimums = market.seat_table, market.minimums
    lists = _rankings(market.kind.pool_lists(market), market.workers)
    for f, firm in enumerate(market.firms):
        facts: dict[str, Any]
        if pools.names[pools.start[f]]:
            own = {pools.names[p]: {"capacity": int(pools.capacity[p]), "ranks": next(lists)} for p in pools.of_firm(f)}
            facts = {"pools": own}
        else:
            facts = {"capacity": int(market.capacity[f]), "ranks": next(lists)}
        if minimums[f]:
            facts["minimum"] = int(minimums[f])
        if market.quotas.id_over(f) is not None:
            del facts["ranks"]
        yield firm, facts | _under("details", _row(market.details.firms, f))


def _workers(market: Market) -> AgentFacts:
    details, lists, orders = market.details, market.worker_lists, market.kind.pool_orders()
    for w, (worker, ranking) in enumerate(zip(market.workers, _rankings(lists, market.firms), strict=True)):
        facts = {"ranks": ranking} | _under("details", _row(details.workers, w))
        if orders or details.applications:
            own = {market.firms[lists.partner[a]]: a for a in range(lists.start[w], lists.start[w + 1])}
            facts |= _under("pool_order", {firm: orders[a] for firm, a in own.items() if a in orders})
            if details.applications:
                facts |= _under("applications", {firm: _row(details.applications, a) for firm, a in own.items()})
        yield worker, facts


def _supervisors(market: Market) -> AgentFacts:
    given = market.quotas
    firms: dict[int, list[str]] = {}
    for f in np.flatnonzero(given.of_firm != NOBODY).tolist():
        firms.setdefault(int(given.of_firm[f]), []).append(market.firms[f])
    for s, (name, ranking) in enumerate(zip(given.ids, _rankings(given.lists, market.workers), strict=True)):
        yield name, {"capacity": int(given.capacity[s]), "firms": firms.get(s, []), "ranks": ranking}


def _couples(market: Market) -> Iterator[dict[str, Any]]:
    couples = market.kind.couples
    # In YAML `null` would be the firm of that name.
    firms = [*market.firms, "" if "null" in market.firms else None]
    for c, members in enumerate(couples.members.tolist()):
        entries = couples.firms[couples.start[c] : couples.start[c + 1]].tolist()
        yield {"workers": [market.workers[w] for w in members], "ranks": [[firms[f], firms[g]] for f, g in entries]}


def _afterword(market: Market) -> dict[str, Any]:
    details, words, related = market.details, market.words, market.details.relations
    rest: dict[str, Any] = {}
    if words != PLAIN_WORDS:
        rest["words"] = [f"{words.worker}/{words.workers}", f"{words.firm}/{words.firms}"]
    if details.headings():
        rest["headings"] = {key: list(getattr(details, key)) for key in ("worker_name", "firm_name", "order")}
    if lifted := details.lifted_headings():
        rest["headings"]["of_applications"] = lifted
    if rules_of_version_2(market):
        # Only under `headings` does graphkit 0.2.0 refuse a key that it does not know.
        rest.setdefault("headings", {})["graphkit"] = 2
    if caveats := details.caveats.stated():
        rest["caveats"] = caveats
    if related:
        pairs = zip(related.first.tolist(), related.second.tolist(), strict=True)
        rest["relations"] = [
            {heading: market.workers[w] for heading, w in zip(related.headings, pair, strict=True)}
            | _row(related.columns, row)
            for row, pair in enumerate(pairs)
        ]
    return rest


def _row(columns: Columns, row: int) -> dict[str, Any]:
    return {
        heading: detail[row] if isinstance(detail[row], int) else detail_text(detail, int(detail.codes[row]))
        for heading, detail in columns.items()
    }


def _under(key: str, facts: dict[str, Any]) -> dict[str, Any]:
    return {key: facts} if facts else {}


def _rankings(lists: Lists, partner_ids: Sequence[str]) -> Iterator[list[str | list[str]]]:
    """Each agent's list in turn."""
    start, tied = lists.start.tolist(), lists.has_ties()
    for agent in range(len(start) - 1):
        if tied:
            yield [e if isinstance(e, str) else list(e) for e in lists.ranking(agent, partner_ids)]
        else:
            yield [partner_ids[p] for p in lists.partner[start[agent] : start[agent + 1]].tolist()]


def _flow(value: Any, spell: Callable[[str], str]) -> str:
    if isinstance(value, list):
        return f"[{', '.join(spell(item) if isinstance(item, str) else _flow(item, spell) for item in value)}]"
    if isinstance(value, dict):
        pairs = ((spell(key), _flow(item, spell)) for key, item in value.items())
        return "{" + ", ".join(f"{'? ' * (len(key) > _LONGEST_YAML_KEY)}{key}: {item}" for key, item in pairs) + "}"
    return spell(value) if isinstance(value, str) else json.dumps(value)


def _yaml_text(text: str) -> str:
    if _PLAIN_YAML.fullmatch(text):
        return text
    escaped = (f"\\{c}" if c in '"\\' else c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)
    return f'"{"".join(escaped)}"'

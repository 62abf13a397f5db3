"""A document's pools and supervisors. Each kind's code is imported only for a market of that kind."""

from typing import TYPE_CHECKING

import numpy as np

from graphkit.files.assembly.lookup import Ids
from graphkit.files.documents.sections import Section, Side, by_id, entries_of, read_side, seats_of
from graphkit.files.formats.columns import tidy
from graphkit.files.reading import Reading
from graphkit.model.ids import find, unknown_id
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.seats import GUARANTEE
from graphkit.model.text.description import listed
from graphkit.model.types import NOBODY

if TYPE_CHECKING:
    from graphkit.kinds.pools.building import PoolBuilder

_SUPERVISOR_FORM = "{capacity: 2, firms: [A, B], ranks: [...]}"


def pools_in(market: Market, workers: Side, firms: Side, reading: Reading) -> Market:
    pooled = {firm: rest.child("pools") for firm, rest in firms.others.items() if "pools" in rest.value}
    orders = {worker: rest.child("pool_order") for worker, rest in workers.others.items() if "pool_order" in rest.value}
    if not (pooled or orders):
        return market
    from graphkit.kinds.pools.building import PoolBuilder
    from graphkit.kinds.pools.kind import with_pools

    for f in sorted(set(range(len(firms.ids))).difference(firms.unranked)):
        if firms.ids[f] in pooled:
            raise pooled[firms.ids[f]].error(f"firm {firms.ids[f]!r:.200} has pools, so its lists go in them")
    known = Ids("worker", market.workers)
    firm_of_row, names_of_rows, seats, parts = [], [], [], []
    for firm in sorted(pooled):
        names, capacity, lists = _listed(pooled[firm], "pool", known, reading)
        if not names or GUARANTEE in names:
            raise pooled[firm].error(f"firm {firm!r:.200} needs at least one pool, and none called {GUARANTEE!r}")
        firm_of_row += [market.firm_index(firm)] * len(names)
        names_of_rows += names
        seats += capacity
        parts.append(lists)
    builder = PoolBuilder(market.capacity, firm_of_row, names_of_rows, seats)
    own_orders = {
        (market.worker_index(worker), f): order
        for worker, section in orders.items()
        for f, order in _pool_orders(market, section, builder, reading).items()
    }
    reading.check()
    lists = builder.with_own_lists(Lists.joined(parts), market.firm_lists)
    return with_pools(market, builder.pools(market.worker_lists, lists, own_orders))


def supervisors_in(market: Market, section: Section, firms: Side, reading: Reading) -> Market:
    from graphkit.kinds.supervisors.building import SupervisorBuilder
    from graphkit.kinds.supervisors.kind import with_supervisors

    given = sorted(by_id(section, "supervisor", reading))
    if not given:
        return market
    if market.seat_table.is_divided:
        raise section.error("a market can have pools or supervisors, but not both")
    builder = SupervisorBuilder(len(market.firms), (name for name, _, _ in given))
    with_lists = set(firms.ids).difference(firms.ids[f] for f in firms.unranked)
    for s, (name, trail, facts) in enumerate(given):
        if not isinstance(facts, dict) or not isinstance(facts.get("firms"), list):
            raise section.tree.error([(trail, f"supervisor {name!r:.200} needs the form {_SUPERVISOR_FORM}")])
        for number, firm in enumerate(facts["firms"]):
            entry, f = Section(section.tree, (*trail, "firms", number), firm), find(market.firms, firm)
            if f is None:
                raise entry.error(unknown_id("firm", firm, market.firms))
            if other := builder.assign(f, s):
                raise entry.error(f"firm {firm!r:.200} is already under {other!r:.200}")
            if market.firms[f] in with_lists:
                raise entry.error(f"firm {firm!r:.200} has ranks of its own, but its supervisor's list decides")
    in_order = section._replace(value={trail[-1]: facts for _, trail, facts in given})
    _, capacity, lists = _listed(in_order, "supervisor", Ids("worker", market.workers), reading)
    reading.check()
    return with_supervisors(market, builder.supervisors(capacity, lists))


def _listed(section: Section, kind: str, workers: Ids, reading: Reading) -> tuple[list[str], list[int], Lists]:
    """The names, seats and lists of one firm's pools, or of the supervisors."""
    side, tree = read_side(section, "firm", reading), section.tree
    faults = [(side.trails[i], f"{kind} {side.ids[i]!r:.200} has no ranks") for i in side.unranked]
    faults += [
        (rest.child(key).trail, f"unknown key {key!r:.60}; a {kind} has a capacity and ranks")
        for rest in side.others.values()
        for key in rest.value
        if (kind, key) != ("supervisor", "firms") and (kind == "pool" or isinstance(rest.value[key], list | dict))
    ]
    if faults:
        raise tree.error(faults)
    given = {name: side.capacities.get(name, (trail, None)) for name, trail in zip(side.ids, side.trails, strict=True)}
    seats, entries = seats_of(tree, kind, given, reading), entries_of(tree, side, reading)
    owner = np.array([*map({name: i for i, name in enumerate(side.ids)}.get, entries.owner.values)], dtype=np.int32)
    owner, worker = owner[entries.owner.codes], workers.resolve(reading, entries.place, entries.partner)
    first = np.unique(owner * np.int64(len(workers.ids) + 1) + worker, return_index=True)[1]
    reading.reject(
        entries.place,
        np.setdiff1d(np.flatnonzero(worker != NOBODY), first),
        lambda row: f"{kind} {entries.owner[row]!r:.200} lists {entries.partner[row]!r:.200} twice",
    )
    return side.ids, seats.tolist(), Lists.from_rows(len(side.ids), owner, np.maximum(worker, 0), entries.key)


def _pool_orders(market: Market, section: Section, builder: "PoolBuilder", reading: Reading) -> dict[int, list[int]]:
    orders = {}
    for firm, trail, names in by_id(section, "firm", reading):
        f = find(market.firms, firm)
        if f is None:
            raise section.tree.error([(trail, unknown_id("firm", firm, market.firms))])
        tried = builder.order(f, [tidy(str(name)) for name in names]) if isinstance(names, list) else None
        if tried is None:
            own = (builder.table.names[p] for p in builder.table.of_firm(f))
            pools = listed([repr(name) for name in own if name], 8) or "none"
            raise section.tree.error([(trail, f"a pool order lists pools of {firm!r:.200}, each once; it has {pools}")])
        orders[f] = tried
    return orders

"""A document's pools and supervisors, as the rows that a table of them would give."""

from graphkit.files.assembly.draft import PoolOrders, PoolRows, SupervisorRows
from graphkit.files.documents.sections import Member, Section, by_id, entries_of, members_of, seats_of
from graphkit.files.formats.columns import Column, tidy
from graphkit.files.reading import Reading
from graphkit.model.seats import GUARANTEE
from graphkit.textfiles.trees import Tree

_SUPERVISOR_FORM = "{capacity: 2, firms: [A, B], ranks: [...]}"


def pools_of(firm: Member, reading: Reading) -> list[Member]:
    """Each has the firm's id, and its own name as `pool`."""
    if "pools" not in firm.others.value:
        return []
    section = firm.others.child("pools")
    if firm.ranking is not None:
        raise section.error(f"firm {firm.id!r:.200} has pools, so its lists go in them")
    pools = _holders(section, "pool", reading)
    if not pools or any(pool.id == GUARANTEE for pool in pools):
        raise section.error(f"firm {firm.id!r:.200} needs at least one pool, and none called {GUARANTEE!r}")
    return [pool._replace(id=firm.id, pool=pool.id) for pool in pools]


def pool_rows(tree: Tree, pools: list[Member], orders: PoolOrders | None, reading: Reading) -> PoolRows:
    firm, name = Column.of(pool.id for pool in pools), Column.of(pool.pool for pool in pools)
    seats = seats_of(tree, "pool", [pool._replace(id=pool.pool) for pool in pools], reading)
    return PoolRows(firm, name, seats, orders)


def pool_orders(tree: Tree, workers: list[Member], reading: Reading) -> PoolOrders | None:
    """None if no worker has the key `pool_order`."""
    choosers = [worker for worker in workers if "pool_order" in worker.others.value]
    if not choosers:
        return None
    trails, worker_ids, firm_ids, tried = [], [], [], []
    for worker in choosers:
        for firm, trail, names in by_id(worker.others.child("pool_order"), "firm", reading):
            trails.append(trail)
            worker_ids.append(worker.id)
            firm_ids.append(firm)
            tried.append([tidy(str(name)) for name in names] if isinstance(names, list) else [])
    return PoolOrders(tree.place(trails.__getitem__), Column.of(worker_ids), Column.of(firm_ids), tried)


def supervisor_rows(section: Section, firms: list[Member], reading: Reading) -> SupervisorRows | None:
    """None if the section is empty."""
    may_all_be_unranked = reading.for_assignment and not any(firm.ranking for firm in firms)
    tree, supervisors = section.tree, _holders(section, "supervisor", reading, may_all_be_unranked)
    if not supervisors:
        return None
    offers = entries_of(tree, [_with_firms_as_list(tree, supervisor) for supervisor in supervisors], reading)
    with_lists = {firm.id for firm in firms if firm.ranking is not None}
    reading.reject(
        offers.place,
        offers.partner.rows_where([firm in with_lists for firm in offers.partner.values]),
        lambda row: f"firm {offers.partner[row]!r:.200} has ranks of its own, but its supervisor's list decides",
    )
    ids, seats = [supervisor.id for supervisor in supervisors], seats_of(tree, "supervisor", supervisors, reading)
    lists = entries_of(tree, supervisors, reading)
    return SupervisorRows(ids, seats, offers.place, offers.partner, offers.owner, lists)


def _with_firms_as_list(tree: Tree, supervisor: Member) -> Member:
    if not isinstance(supervisor.others.value.get("firms"), list):
        raise tree.error([(supervisor.trail, f"supervisor {supervisor.id!r:.200} needs the form {_SUPERVISOR_FORM}")])
    firms = supervisor.others.child("firms")
    return supervisor._replace(ranking=firms.value, trail=firms.trail)


def _holders(section: Section, kind: str, reading: Reading, may_all_be_unranked: bool = False) -> list[Member]:
    """One firm's pools, or the supervisors. Unlike a firm, each must have a list, and has no details."""
    holders, faults = members_of(section, "firm", reading), []
    needs_lists = not may_all_be_unranked or any(holder.ranking for holder in holders)
    for holder in holders:
        if holder.ranking is None and needs_lists:
            faults.append((holder.trail, f"{kind} {holder.id!r:.200} has no ranks"))
        for key, value in holder.others.value.items():
            # A supervisor's single values get a warning with the other unused keys.
            if kind == "pool" or (key != "firms" and isinstance(value, list | dict)):
                cause = f"unknown key {key!r:.60}; a {kind} has a capacity and ranks"
                faults.append((holder.others.child(key).trail, cause))
    if faults:
        raise section.tree.error(faults)
    return holders

"""What the uplinks of the chains cost, and how edits to the paths change that."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel
from hrnp.search.chains.paths import is_end, new_stamp, onward, save_label, slot_of, watch
from hrnp.search.chains.records import NOBODY, REJECTED, State, below

# Full chains could not trade sites without growing too long for a while.
MOST_EXCESS = 2
_PERCENT_EXCESS_ALLOWED = 70


@inline_kernel
def best_hubs(state: State, head: int, tail: int) -> tuple[float, int, int]:
    """The cheapest two uplinks to distinct hubs on one ring: their cost, or REJECTED, and the hubs."""
    sites, links = state.sites, state.links
    first, last = sites[head], sites[tail]
    # Required uplinks stand first. A lone site may have two of them, or one and any other.
    stop = last.uplinks_stop + (last.pinned_ends == 2)
    if head == tail and last.pinned_ends == 1:
        stop = last.first_downlink
    best, head_hub, tail_hub = REJECTED, 0, 0
    for i in range(first.first_uplink, first.uplinks_stop):
        up = links[i]
        if up.cost >= best:
            break
        ring = sites[up.site].ring
        for j in range(last.first_uplink + (head == tail), stop):
            other = links[j]
            if up.cost + other.cost >= best:
                break
            if sites[other.site].ring == ring and other.site != up.site:
                best, head_hub, tail_hub = up.cost + other.cost, up.site, other.site
    return best, head_hub, tail_hub


@inline_kernel
def chain_price(state: State, head: int, tail: int, size: int) -> tuple[float, bool]:
    """The price of a chain's uplinks with its penalties, and whether it is broken."""
    first, last = state.sites[head], state.sites[tail]
    price = best_hubs(state, head, tail)[0]
    faults = max(0, first.least - size)
    if price == REJECTED:
        price, faults = first.end_cost + last.end_cost, faults + 1
    excess = max(0, size - first.most)
    return price + (faults + state.work.excess_price * excess) * (first.penalty + last.penalty), faults + excess > 0


@inline_kernel
def fee_of(state: State, site: int) -> float:
    work = state.work
    fee: float = work.upper_fee if state.sites[site].layer < work.lowest_layer else work.lowest_fee
    return fee


@inline_kernel
def set_price(state: State, head: int, price: float, broken: bool) -> None:
    record = state.sites[head]
    record.price, record.broken = price, broken
    record.surcharge = max(0.0, price - record.end_cost - state.sites[record.tail].end_cost)


@inline_kernel
def trace_paths(state: State, mark: int) -> bool:
    """List the paths through the sites edited since the mark. At a cycle or an overlong one, name a link to cut."""
    sites, work = state.sites, state.work
    stamp = new_stamp(state)
    work.paths = 0
    for at in range(work.edits - 1, mark - 1, -1):
        start = state.edits[at].site
        if sites[start].walked == stamp:
            continue
        sites[start].walked = stamp
        size, head, tail = 1, start, start
        for slot in range(2):
            end, site = start, sites[start].mate[slot]
            while site != NOBODY and site != start:
                sites[site].walked = stamp
                size += 1
                end, site = site, onward(state, site, end)
            if site == start:
                _blame_link(state, start, end, below(work, size))
                return False
            head, tail = tail, end
        most = sites[start].most
        if size > most and (size > most + MOST_EXCESS or below(work, 100) >= _PERCENT_EXCESS_ALLOWED):
            work.culprit = NOBODY
            if size <= 2 * most:
                _blame_link(state, head, NOBODY, size - most - 1 + below(work, 2 * most - size + 1))
            return False
        path = state.paths[work.paths]
        path.head, path.tail, path.size = head, tail, size
        work.paths += 1
    return True


@inline_kernel
def _blame_link(state: State, site: int, previous: int, steps: int) -> None:
    for _ in range(steps):
        previous, site = site, onward(state, site, previous)
    state.work.culprit, state.work.culprit_slot = site, slot_of(state, site, onward(state, site, previous))


@inline_kernel
def price_paths(state: State, mark: int) -> float:
    """By how much the listed paths' prices exceed those of the chains they replace. Blames an end of the dearest."""
    sites, work = state.sites, state.work
    stamp = new_stamp(state)
    fee = fee_of(state, state.paths[0].head)
    change: float = fee * work.paths
    worst = -REJECTED
    for at in range(mark, work.edits):
        old = sites[sites[state.edits[at].site].ring]
        if old.counted != stamp:
            old.counted = stamp
            change -= old.price + fee
    for at in range(work.paths):
        path = state.paths[at]
        path.price, path.broken = chain_price(state, path.head, path.tail, path.size)
        change += path.price
        surcharge = path.price - sites[path.head].end_cost - sites[path.tail].end_cost
        if surcharge > worst:
            worst, work.culprit = surcharge, path.head if below(work, 2) else path.tail
    work.culprit_slot = slot_of(state, work.culprit, NOBODY)
    return change


@inline_kernel
def label_paths(state: State) -> float:
    """Make the listed paths chains, and return the change in the price of the chains that can hang from them."""
    sites, work = state.sites, state.work
    first_label, regrouped = work.labels, work.paths > 1
    for at in range(work.paths):
        path = state.paths[at]
        previous, site, old_ring = NOBODY, path.head, sites[path.head].ring
        while site != NOBODY:
            save_label(state, site)
            regrouped |= sites[site].ring != old_ring
            sites[site].ring = path.head
            previous, site = site, onward(state, site, previous)
        sites[path.head].tail, sites[path.head].size = path.tail, path.size
        set_price(state, path.head, path.price, path.broken)
    return _reprice_below(state, first_label) if regrouped else 0.0


@inline_kernel
def _reprice_below(state: State, first_label: int) -> float:
    sites, work = state.sites, state.work
    stamp = new_stamp(state)
    change = 0.0
    for at in range(first_label, work.labels):
        hub = sites[state.labels[at].site]
        for link in range(hub.first_downlink, hub.links_stop):
            site = state.links[link].site
            if not is_end(state, site):
                continue
            head = sites[site].ring
            chain = sites[head]
            if chain.counted != stamp:
                chain.counted = stamp
                price, broken = chain_price(state, head, chain.tail, chain.size)
                if price != chain.price or broken != chain.broken:
                    save_label(state, head)
                    change += price - chain.price
                    work.damage += max(0.0, price - chain.price)
                    set_price(state, head, price, broken)
    return change


@inline_kernel
def commit(state: State) -> None:
    """Keep the journalled changes, and watch the chains that they broke."""
    work = state.work
    for at in range(work.labels):
        watch(state, state.labels[at].site)
    work.edits = work.labels = 0

"""When a label may be dropped: if others at its site can go on in every way that it can, at no higher cost."""

from __future__ import annotations

from typing import NamedTuple

from exact.chain.bits import sum_of
from exact.chain.labels import NO_HUB, Cells, Labels
from exact.chain.prices import Prices
from hrnp.model.arrays import Ints
from hrnp.runtime.compiled import inline_kernel, inner_kernel

_FREE = -1  # a slot of the hash table
_ROUNDING = 1e-14  # sums of the same amounts in another order count as equal; the limits have far more slack
_SCRAMBLE = 0x2545F4914F6CDD1D


class Dominance(NamedTuple):
    """What the test for dominance works with. A label's rivals are those at its site that may dominate it."""

    slots: Ints  # a hash table of one cell's labels, by their states
    twin: Ints  # see `LayerGraph`
    most_rivals: int  # of other states, to try on each label. With 0, only the same state counts.


@inner_kernel
def clear_slots(slots: Ints, label_count: int) -> int:
    """Clear a power of two of the slots, of which at most half will fill up. Return how many."""
    slot_count = 1
    while slot_count < 2 * label_count:
        slot_count *= 2
    for slot in range(slot_count):
        slots[slot] = _FREE
    return slot_count


@inner_kernel
def admit(
    dominance: Dominance, slot_count: int, prices: Prices, cells: Cells, labels: Labels, label: int, level: int
) -> bool:
    """Tell whether no earlier label dominates this one. None of its own cell may be dearer."""
    slots, hub, site, cost = dominance.slots, labels.hub[label], labels.site[label], labels.cost[label]
    slot = _state_key(prices, labels, label) & (slot_count - 1)
    while slots[slot] != _FREE:
        if labels.hub[slots[slot]] == hub and _stands_in(prices, labels, slots[slot], label):
            return False
        slot = (slot + 1) & (slot_count - 1)

    tries, digest = dominance.most_rivals, labels.digest[label]
    other_hub = NO_HUB  # that of a rival which stands in for every chain but those that end at this hub
    while tries > 0 and cells.least[level, site] <= cost:
        first = cells.first[level, site]
        for rival in range(first, min(cells.stop[level, site], first + tries)):
            if labels.cost[rival] > cost:
                break
            tries -= 1
            if not labels.digest[rival] & ~digest and _stands_in(prices, labels, rival, label):
                its_hub = labels.hub[rival]
                can_end_wherever = its_hub == hub or dominance.twin[its_hub] != its_hub
                completes_a_pair = other_hub != NO_HUB and its_hub != other_hub
                if can_end_wherever or completes_a_pair:
                    return False
                other_hub = its_hub
        level -= 1
    slots[slot] = label
    return True


@inline_kernel
def _state_key(prices: Prices, labels: Labels, label: int) -> int:
    key = _mixed(0, labels.hub[label])
    for word in range(labels.memory.shape[1]):
        key = _mixed(key, labels.memory[label, word] | labels.visited[label, word] & prices.paired[word])
    for word in range(labels.flags.shape[1]):
        key = _mixed(key, labels.flags[label, word])
    return key


@inner_kernel
def _mixed(key: int, word: int) -> int:
    key = (key + word + (word >> 32)) * _SCRAMBLE
    return key ^ (key >> 32)


@inline_kernel
def _stands_in(prices: Prices, labels: Labels, rival: int, label: int) -> bool:
    """Tell whether the rival is as free to go on as the label, and ahead by all that it may come to pay more."""
    lead = labels.cost[label] - labels.cost[rival]
    if labels.hub[rival] != labels.hub[label]:
        lead -= prices.hub_handicap[labels.hub[rival]]
    for word in range(labels.flags.shape[1]):
        lead -= sum_of(prices.handicap, word, labels.flags[rival, word] & ~labels.flags[label, word])
        if lead < 0:
            return False
    for word in range(labels.memory.shape[1]):
        if labels.memory[rival, word] & ~labels.memory[label, word]:
            return False
        lacking = prices.paired[word] & labels.visited[label, word] & ~labels.visited[rival, word]
        lead -= sum_of(prices.pair_worth, word, lacking)
    for resource in range(labels.consumption.shape[1]):
        if labels.consumption[rival, resource] > labels.consumption[label, resource] * (1 + _ROUNDING):
            return False
    is_as_free = labels.pending[rival] <= labels.pending[label] and labels.size[rival] >= labels.size[label]
    return is_as_free and lead >= 0  # type: ignore[no-any-return]

"""A heap of indices with the highest key on top, for kernels that may not allocate."""

from __future__ import annotations

from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import inner_kernel


@inner_kernel
def sink(heap: Ints, keys: Floats, place: int, count: int) -> None:
    """Restore the order below this place."""
    item = heap[place]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and keys[heap[child + 1]] > keys[heap[child]]:
            child += 1
        if keys[heap[child]] <= keys[item]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = item


@inner_kernel
def make_heap(heap: Ints, keys: Floats, count: int) -> None:
    for place in range(count // 2 - 1, -1, -1):
        sink(heap, keys, place, count)


@inner_kernel
def sort_by(heap: Ints, keys: Floats, count: int) -> None:
    """Sort the indices so that the lowest key comes first."""
    make_heap(heap, keys, count)
    for last in range(count - 1, 0, -1):
        heap[0], heap[last] = heap[last], heap[0]
        sink(heap, keys, 0, last)

"""Floyd's sampling and permutation (Algorithms 3.6 and 3.7): k of n indices from exactly k random numbers."""

from collections.abc import Callable

# Gives a uniform whole number from 0 up to, but without, its argument, like `random.randrange`.
Draw = Callable[[int], int]


def sample(count: int, among: int, draw: Draw) -> set[int]:
    """Draw a uniform random subset of `range(among)`."""
    chosen: set[int] = set()
    for newest in _newest(count, among):
        drawn = draw(newest + 1)
        chosen.add(newest if drawn in chosen else drawn)
    return chosen


def permutation(count: int, among: int, draw: Draw) -> list[int]:
    """Draw a uniform random subset of `range(among)`, in uniform random order."""
    end = -1
    after = {end: end}  # a linked list, so that an insertion takes constant time
    for newest in _newest(count, among):
        drawn = draw(newest + 1)
        before, added = (drawn, newest) if drawn in after else (end, drawn)
        after[added], after[before] = after[before], added
    chosen = [end]
    for _ in range(count):
        chosen.append(after[chosen[-1]])
    return chosen[1:]


def _newest(count: int, among: int) -> range:
    if not 0 <= count <= among:
        raise ValueError(f"cannot choose {count} among {among}")
    return range(among - count, among)

"""Joining sites into paths, one link at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from hrnp.model.arrays import Floats, Ints


class PathBuilder:
    """Refuses a link that would make a fork, a cycle, or a path beyond a limit.

    `room` is how many links each site can take, at most two. Each resource is a pair: what each site adds to its
    path, and the limit for a path through that site.
    """

    def __init__(self, room: Ints, resources: Iterable[tuple[Floats, Floats]] = ()) -> None:
        self._room: list[int] = room.tolist()
        self._mates: dict[int, list[int]] = defaultdict(list)
        # These two are kept at the ends of each path.
        self._far_end = list(range(len(room)))
        self._resources = [(amounts.tolist(), limits.tolist()) for amounts, limits in resources]

    def join(self, u: int, v: int) -> bool:
        if u == v or self._room[u] <= 0 or self._room[v] <= 0 or self._far_end[u] == v:
            return False
        if any(used[u] + used[v] > limits[u] for used, limits in self._resources):
            return False
        for site, mate in ((u, v), (v, u)):
            self._mates[site].append(mate)
            self._room[site] -= 1
        first, last = self._far_end[u], self._far_end[v]
        self._far_end[first], self._far_end[last] = last, first
        for used, _ in self._resources:
            used[first] = used[last] = used[u] + used[v]
        return True

    def room_at(self, site: int) -> int:
        return self._room[site]

    def paths(self) -> list[list[int]]:
        """Every site lies on one, if only by itself."""
        paths = [[site] for site, end in enumerate(self._far_end) if len(self._mates[site]) < 2 and site <= end]
        for path in paths:
            while path[-1] != self._far_end[path[0]]:
                path.append(next(site for site in self._mates[path[-1]] if site not in path[-2:]))
        return paths

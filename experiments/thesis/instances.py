"""Instances with the sizes of Table 6.1, and the chain bounds of Table 5.1."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

import hrnp
from hrnp.generate import Planted, random_instance, tsplib_instance

RANDOM, TSPLIB = "random", "tsplib"


class Recipe(NamedTuple):
    sites: int
    first_layer: int
    second_layer: int
    links: int
    file: str | None = None  # in TSPLIB

    @property
    def family(self) -> str:
        return TSPLIB if self.file else RANDOM

    @property
    def name(self) -> str:
        return f"{self.file or f'random{self.sites}'}-{self.first_layer}-{self.second_layer}"

    @property
    def bounds(self) -> list[tuple[int, int]]:
        """List every pairing of Table 5.1's bounds, tightest first. That gives the thesis's 3,000 random runs."""
        second, third = next(bounds for below, *bounds in _TABLE_5_1 if self.sites < below)
        return list(product(second, third))

    def generate(self, tsplib: Path | None) -> Planted:
        """Plant a design that keeps the tightest bounds, so that the instance is feasible at all of them."""
        upper_layers = (self.first_layer, self.second_layer)
        if self.file is None:
            sizes = (*upper_layers, self.sites - sum(upper_layers))
            return random_instance(sizes, links=self.links, max_chain=self.bounds[0], seed=self.sites)
        assert tsplib is not None
        source = hrnp.read(tsplib / f"{self.file}.tsp", layers=upper_layers)
        return tsplib_instance(source, links=self.links, max_chain=self.bounds[0], seed=self.sites)


_TABLE_5_1 = (
    (60, (5,), (5, 7)),
    (100, (5, 8), (5, 8, 12)),
    (200, (8, 12), (8, 12, 15)),
    (500, (12, 17), (12, 17, 20)),
)
# fmt: off
_TABLE_6_1A = (
    (34, 4, 10, 143), (38, 5, 10, 169), (43, 5, 12, 183), (45, 3, 14, 193), (49, 4, 12, 210),
    (72, 6, 22, 341), (88, 6, 20, 423), (91, 6, 20, 426), (95, 5, 30, 464), (96, 7, 21, 450),
    (151, 10, 42, 768), (162, 8, 40, 816), (166, 10, 42, 834), (170, 9, 38, 854), (182, 8, 45, 914),
    (407, 14, 95, 2145), (441, 17, 89, 2301), (472, 12, 84, 2426), (493, 13, 86, 2512), (494, 16, 89, 2570),
)
_TABLE_6_1B = {
    "ulysses22": [(22, 3, 10, 67)],
    "att48": [(48, 4, 10, 167)],
    "eil51": [(51, 4, 10, 172), (51, 5, 15, 185)],
    "berlin52": [(52, 4, 10, 197), (52, 5, 15, 201)],
    "eil76": [(76, 5, 20, 281), (76, 7, 25, 299)],
    "gr96": [(96, 5, 20, 383), (96, 7, 25, 395), (96, 8, 30, 384)],
    "kroA100": [(100, 5, 20, 429), (100, 7, 25, 421), (100, 8, 30, 420)],
    "kroB100": [(100, 5, 20, 429), (100, 7, 25, 432), (100, 8, 30, 426)],
    "bier127": [(127, 8, 35, 559), (127, 10, 40, 559)],
    "ch150": [(150, 8, 35, 672), (150, 10, 40, 684), (150, 12, 45, 681)],
    "kroA200": [(200, 8, 35, 940), (200, 10, 40, 964), (200, 12, 45, 1005)],
    "kroB200": [(200, 8, 35, 952), (200, 10, 40, 964), (200, 12, 45, 1005)],
    "pr299": [(299, 12, 80, 1566)],
    "gr431": [(431, 12, 80, 2152)],
    "pr439": [(439, 12, 80, 2194)],
}
# fmt: on


def size_class(sites: int) -> str:
    """Name the size class of Table 5.1, as "60–99"."""
    limits = [below for below, *_ in _TABLE_5_1]
    least = max((limit for limit in limits if limit <= sites), default=0)
    below = min(limit for limit in limits if limit > sites)
    return f"{least}–{below - 1}" if least else f"< {below}"


def recipes(tsplib: Path | None) -> Iterator[Recipe]:
    """Yield the instances of Table 6.1, less those whose TSPLIB file is not at hand."""
    yield from (Recipe(*sizes) for sizes in _TABLE_6_1A)
    log = logging.getLogger("hrnp")
    if tsplib is None:
        log.info("no --tsplib folder given: leaving out the TSPLIB instances")
        return
    missing = [file for file in _TABLE_6_1B if not (tsplib / f"{file}.tsp").is_file()]
    if missing:
        log.warning("%s lacks %s: leaving out their instances", tsplib, ", ".join(f"{file}.tsp" for file in missing))
    yield from (Recipe(*sizes, file) for file, rows in _TABLE_6_1B.items() if file not in missing for sizes in rows)

"""The ducts that a design uses, as people count them: in runs that hold the same links from end to end."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from hrnp.io.geo import crs
from hrnp.io.tables.headers import TRENCH
from hrnp.model import geometry
from hrnp.model.design import Design
from hrnp.model.instance import Instance, SiteId, plain_id
from hrnp.model.result import Exposure
from hrnp.model.usage import RoutedLengths, lead_ins_of, routed_lengths
from hrnp.report.figures import length
from hrnp.report.rings import PickedLink, PickedRing, links_by_duct, links_in, name_of


class Trench(NamedTuple):
    """A run of ducts that hold the same links, so that a cut anywhere along it has the same effect."""

    number: int  # from 1
    nodes: tuple[int, ...]
    ducts: tuple[int, ...]
    links: tuple[PickedLink, ...]  # from the top layer down
    length: float
    is_lead_in: bool
    cut_off: tuple[int, ...]  # the sites that a cut loses

    @property
    def is_exposed(self) -> bool:
        """Whether a cut loses sites, apart from a lead-in's own."""
        return len(self.cut_off) > int(self.is_lead_in)

    @property
    def kind(self) -> str:
        return "exposed" if self.is_exposed else "lead-in" if self.is_lead_in else "protected"

    @property
    def rings(self) -> str:
        return ", ".join(map(str, dict.fromkeys(link.ring for link in self.links)))

    def attributes(self, instance: Instance) -> dict[str, int | float | str]:
        """Return what a map file says of the trench."""
        return {
            TRENCH: self.number,
            "kind": self.kind,
            "length": self.length,
            "cables": len(self.links),
            "rings": self.rings,
            "cuts_off": names_of(instance, self.cut_off),
            "via": course_of(instance, self.nodes),
        }


def trenches_of(instance: Instance, rings: Sequence[PickedRing], exposed: Sequence[Exposure]) -> list[Trench]:
    """Group the ducts in use into trenches, in the order in which the links first pass them."""
    ducts = instance.ducts
    if ducts is None:
        return []
    links, cut_off = links_in(rings), _cut_off_by_duct(instance, exposed)
    # What the ducts of one trench have in common, for each duct that has no trench yet.
    waiting = {duct: (inside, bool(ducts.is_lead_in[duct])) for duct, inside in links_by_duct(links).items()}
    trenches: list[Trench] = []
    for link in links:
        stop = 0
        for traits, steps in groupby([waiting.pop(duct, None) for duct in link.ducts]):
            start, stop = stop, stop + len(list(steps))
            if traits:
                inside, is_lead_in = traits
                rows = link.ducts[start:stop]
                trench = Trench(
                    number=len(trenches) + 1,
                    nodes=link.via[start : stop + 1],
                    ducts=rows,
                    links=tuple(links[number] for number in inside),
                    length=math.fsum(ducts.lengths[list(rows)].tolist()),
                    is_lead_in=is_lead_in,
                    cut_off=cut_off.get(rows[0], ()),
                )
                trenches.append(trench)
    return trenches


def _cut_off_by_duct(instance: Instance, exposed: Sequence[Exposure]) -> dict[int, tuple[int, ...]]:
    ducts, index = instance.ducts, instance.index
    assert ducts
    lead_ins = [((ducts.ids[ducts.site_nodes[index[site]]], node), (site,)) for site, node, _ in lead_ins_of(instance)]
    losses = [*lead_ins, *exposed]
    return {int(ducts.along(duct)[0]): tuple(index[site] for site in sites) for duct, sites in losses}


def worst_first(trenches: Sequence[Trench]) -> list[Trench]:
    """Return the exposed trenches, those whose cut loses the most sites first."""
    return sorted((trench for trench in trenches if trench.is_exposed), key=lambda trench: -len(trench.cut_off))


def total_length(pieces: Sequence[Trench] | Sequence[PickedLink]) -> float:
    return math.fsum(piece.length for piece in pieces)


def total_lengths(instance: Instance, design: Design[SiteId], trenches: Sequence[Trench]) -> dict[str, float]:
    """Return the totals under their names in map files. Lead-ins and exposed ducts are part of the trench length."""
    cable, trench, lead_ins = routed_lengths(instance, design)
    exposed = total_length(worst_first(trenches))
    return {"cable_length": cable, "trench_length": trench, "lead_in_length": lead_ins, "exposed_length": exposed}


def cable_and_trench(totals: RoutedLengths, unit: str) -> str:
    return f"{length(totals.cable, unit)}, in {length(totals.trench, unit)} of trench"


def length_unit(instance: Instance) -> str:
    """Return the unit of the lengths, or "" where it is not known, as for lengths that the input states."""
    system, ducts = crs.system_of(instance), instance.ducts
    if ducts is None:
        is_measured = instance.lengths is None and instance.positions is not None
    elif ducts.positions is None:
        is_measured = False
    else:
        distances = geometry.distances(instance.metric, *ducts.positions[ducts.ends.T])
        is_measured = math.isclose(distances.sum(), ducts.lengths.sum(), rel_tol=0.01)
    return "" if not is_measured else "km" if system.on_globe else system.unit


def names_of(instance: Instance, sites: Sequence[int]) -> str:
    return ", ".join(name_of(instance, site) for site in sites)


def node_name(instance: Instance, node: int) -> str:
    """Return the name of the site at a node of the ducts, or else the node's id."""
    assert instance.ducts
    site = instance.ducts.site_at.get(node)
    return str(plain_id(instance.ducts.ids[node])) if site is None else name_of(instance, site)


def course_of(instance: Instance, nodes: Sequence[int]) -> str:
    return " – ".join(node_name(instance, node) for node in nodes)

"""What counts against a cover or a design of the search, beside its cost."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np

from hrnp.model.design import Design
from hrnp.model.instance import Instance
from hrnp.model.words import counted, enumerated, named, shorten
from hrnp.routing.dead_ends import needlessly_exposed
from hrnp.routing.records import DeadEnds
from hrnp.search.runs.cover import Cover
from hrnp.search.state.layout import Layout
from hrnp.search.state.records import NOBODY
from hrnp.search.state.rings import EXPOSURE_CHARGE


def served_part(instance: Instance, design: Design[int]) -> Design[int]:
    """The design without the chains that do not reach the backbone, and with all sites left over as unassigned."""
    served = {*design.backbone, *instance.sites_in(1).tolist()}
    kept = []
    for chain in sorted(design.chains, key=lambda chain: chain.layer):
        if served.issuperset(chain.hubs):
            served.update(chain.nodes)
            kept.append(chain)
    return Design(
        design.backbone, tuple(kept), tuple(site for site in range(instance.site_count) if site not in served)
    )


def exposure_charge(layout: Layout, design: Design[int]) -> float:
    """What the search charges for the sites that the design's rings expose needlessly, in the user's unit of cost."""
    dead_ends = DeadEnds(layout.dead_ends.innermost, layout.dead_ends.records.copy())
    rings = [(design.backbone, len(design.backbone) > 2)]
    rings += [((chain.hubs[0], *chain.nodes, chain.hubs[1]), False) for chain in design.chains]
    exposed = sum(needlessly_exposed(dead_ends, np.array(ring), len(ring), is_cycle) for ring, is_cycle in rings)
    return EXPOSURE_CHARGE * layout.scale * exposed


def routing_fault(cover: Cover) -> str | None:
    """Why the routes of a ring are not valid, for the highest such ring of a routed cover."""
    network, instance = cover.layout.network, cover.layout.problem.instance
    assert network
    faults = []
    for kind, sites, links, is_too_long in _broken_rings(cover):
        uses = Counter(stretch for link in links for stretch in cover.course(*link))
        shared = [
            network.first_duct(stretch)
            for stretch, count in uses.items()
            if count > 1 and not network.is_bridge[stretch]
        ]
        if shared or is_too_long:
            faults.append((f"the {kind} of {named(instance, sites)}", shared))
    if not faults:
        return None
    name, ducts = faults[0]
    others = f" ({counted(len(faults), 'ring')} in all)" if len(faults) > 1 else ""
    if not ducts:
        return f"no routes within --max-length were found for {name}{others}, unless its links share a duct"
    listed = enumerated(f"{shorten(first)} – {shorten(second)}" for first, second in ducts)
    return (
        f"no disjoint routes were found for {name}{others}: its links share the duct{'s' * (len(ducts) > 1)} {listed}"
    )


def _broken_rings(cover: Cover) -> list[tuple[str, list[int], list[tuple[int, int]], bool]]:
    """The broken rings that have hubs, from the top: each one's kind, sites and links, and whether it is too long."""
    rings = []
    if cover.has_broken_backbone:
        rings.append(("backbone", sorted(cover.backbone()), list(Design(cover.backbone(), ()).links()), False))
    for head in sorted(cover.broken.tolist(), key=cover.sites["layer"].__getitem__):
        chain, path = cover.sites[head], [NOBODY, head]
        while path[-1] != NOBODY:
            path.append(int(cover.sites["mate"][path[-1]].sum()) - path[-2])
        if chain["head_hub"] != NOBODY:
            walk = [site - 1 for site in (int(chain["head_hub"]), *path[1:-1], int(chain["tail_hub"]))]
            is_too_long = chain["length"] + chain["uplinks_length"] > chain["max_length"]
            rings.append(("chain", walk[1:-1], list(pairwise(walk)), is_too_long))
    return rings

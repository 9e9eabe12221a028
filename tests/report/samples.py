"""Instances with a design, for the tests of the reports."""

from dataclasses import replace

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from hrnp.model import geometry
from hrnp.model.design import Chain, Design, Route, relabel
from hrnp.model.ducts import Ducts
from hrnp.model.result import Progress
from hrnp.report.design_json import result_of
from hrnp.routing.exposure import exposed_ducts
from tests.strategies import build_instance, planted

AWKWARD = [
    "=1+1",
    "+x",
    "-y",
    "@z",
    "'=q",
    "007",
    "NA",
    "$a^$",
    "</script>",
    "<b>&amp;",
    'a"b',
    "a,b;c",
    "Köln",
    "東京",
]
NAMES = ["North", "East", "West", "Mill", "Ford", "Hill", "Farm", "Barn"]
POSITIONS = [(2, 4), (4, 0), (0, 0), (5, 5), (8, 4), (7, 0), (9, 8), (12, 6)]
DESIGN = Design((0, 1, 2), (Chain(2, (0, 1), (3, 4, 5)), Chain(3, (3, 4), (6, 7))))


def village(**fields):
    """Three rings, small enough to follow by hand. Every link costs 1, but Ford to Hill costs 5."""
    links = [(u, v, 5.0 if {u, v} == {4, 5} else 1.0) for u, v in DESIGN.links()]
    fields = {"positions": POSITIONS, "labels": tuple(NAMES), "name": "village", "max_chain": (3,)} | fields
    instance = build_instance([1, 1, 1, 2, 2, 2, 3, 3], [*links, (2, 3, 9.0)], **fields)
    result = result_of(instance, relabel(DESIGN, instance.ids.__getitem__))
    trace = Progress(0.1, 15.0, None), Progress(0.5, 14.0, 10.5)
    return instance, replace(result, lower_bound=10.5, seconds=1.0, trace=trace)


def pacific_village():
    """The same, astride the date line."""
    return village(positions=[((x + 355) % 360 - 180, y + 56) for x, y in POSITIONS], metric=geometry.GREAT_CIRCLE)


def ruled_village():
    """Under every rule. The backbone is the core pair North and East, and West has joined the chain of layer 2."""
    design = Design((0, 1), (Chain(2, (0, 1), (2, 3, 4, 5)), Chain(3, (3, 4), (6, 7))))
    instance = build_instance(
        [1, 1, 2, 2, 2, 2, 3, 3],
        [(u, v, 1.0) for u, v in design.links()],
        positions=POSITIONS,
        labels=tuple(NAMES),
        demands=np.array([9, 9, 1, 1, 1, 1, 2, 0.5]),
        lengths=np.full(9, 2.0),
        ports=np.array([np.nan, 7, *[np.nan] * 6]),
    )
    rules = {"capacity": [8, np.inf], "max_length": 10, "ports": [2, np.inf], "chain_cost": [20, 10]}
    return instance, result_of(instance, design, **rules, site_cost=[100, 0, 3], core_pair=True)


CORNERS = {"corner": (0, 4), "moor": (0, 8), "gate": (9, 4), "lane": (9, 6)}
STREETS = "North East West corner North Mill Ford Hill East, corner moor North, Ford gate lane Farm, lane Barn"


def dug_village(place=lambda x, y: (x, y), **fields):
    """The village on ducts that are each 1 long and cost 2. Farm and Barn lie up a dead end, and Barn has a lead-in.

    The link from Mill to Farm shares a duct with layer 2, and no link passes the moor.
    """
    streets = nx.Graph()
    for street in STREETS.split(", "):
        nx.add_path(streets, [NAMES.index(name) if name in NAMES else name for name in street.split()])
    streets.edges[0, 1]["weight"] = 1.5  # so that West reaches North by the corner
    places = {node: place(*point) for node, point in (dict(enumerate(POSITIONS)) | CORNERS).items()}
    instance, _ = village(positions=[places[site] for site in range(8)], **fields)
    return on_shortest_paths(instance, DESIGN, streets, places, lead_ins=[(7, "lane")])


def on_shortest_paths(instance, design, streets, places, lead_ins=()):
    """The instance with these streets as its ducts, and the design with each link on its shortest path."""
    nodes = {node: number for number, node in enumerate(streets)}
    count = streets.number_of_edges()
    ducts = Ducts(
        ids=tuple(nodes),
        positions=np.array([places[node] for node in nodes], float),
        ends=np.array([(nodes[v], nodes[u]) if (v, u) in lead_ins else (nodes[u], nodes[v]) for u, v in streets.edges]),
        costs=np.full(count, 2.0),
        lengths=np.ones(count),
        is_lead_in=np.array([duct in lead_ins or duct[::-1] in lead_ins for duct in streets.edges]),
        site_nodes=np.array([nodes[site] for site in instance.ids]),
    )
    unlisted = {name: getattr(instance, name)[:0] for name in ("ends", "costs", "required")}
    instance = replace(instance, ducts=ducts, **unlisted)
    routes = (Route(link, tuple(nx.shortest_path(streets, *link, "weight"))) for link in design.links())
    design = replace(design, routes=tuple(routes))
    return instance, replace(result_of(instance, design), exposed=exposed_ducts(instance, design))


def dug_pacific_village():
    return dug_village(lambda x, y: ((x + 355) % 360 - 180 + 0.5, y + 56), metric=geometry.GREAT_CIRCLE)


def with_unplaced_ducts(instance, result, sites_too=True):
    positions = None if sites_too else instance.positions
    return replace(instance, positions=positions, ducts=replace(instance.ducts, positions=None)), result


def without_last_chain(result):
    *chains, last = result.design.chains
    design = Design(result.design.backbone, tuple(chains), last.nodes)
    return replace(result, status="unknown", cost=None, design=design, reason="time ran out")


@st.composite
def solved(draw):
    """Any instance with a valid design: ids as numbers or awkward text; planar, on the globe or unplaced."""
    problem, design = draw(planted())
    count, changes = problem.instance.site_count, {"max_chain": tuple(problem.rules.max_chain.values())}
    names = draw(st.permutations([*AWKWARD, *(f"site {n}" for n in range(5))]))
    if draw(st.booleans()):
        changes["ids"] = tuple(names[:count])
    if draw(st.booleans()):
        changes["labels"] = tuple(names[::-1][:count])
    if draw(st.booleans()):
        positions = np.random.default_rng(draw(st.integers(0, 99))).uniform((-180, -80), (180, 80), (count, 2))
        changes |= {"positions": positions, "metric": geometry.GREAT_CIRCLE}
    instance = replace(problem.instance, **changes)
    return instance, result_of(instance, relabel(design, instance.ids.__getitem__))

"""One small network, written out in every format, and the means to compare what is read."""

import json
import math

SITES = [  # id, x, y, layer
    ("007", 0.5, 0.25, 1),
    ("NA", 3.5, 4.25, 1),
    ("Århus", 6.5, 0.25, 1),
    ("Köln Süd", -2.5, 4.25, 2),
    ("Évora", 3.5, 8.25, 2),
    ("Nîmes", -2.5, 12.25, 3),
]
PAIRS = [(0, 1), (1, 2), (0, 2), (0, 3), (3, 4), (1, 4), (3, 5), (4, 5)]
LINKS = [(SITES[u][0], SITES[v][0], (u, v) == (3, 4)) for u, v in PAIRS]  # ends, required

EXPECTED = (
    {site: (layer, x, y) for site, x, y, layer in SITES},
    {
        frozenset((u, v)): (round(math.dist(SITES[a][1:3], SITES[b][1:3]), 9), required)
        for (a, b), (u, v, required) in zip(PAIRS, LINKS, strict=True)
    },
)

SITES_CSV = "id,x,y,layer\n" + "".join(f"{site},{x},{y},{layer}\n" for site, x, y, layer in SITES)
LINKS_CSV = "source,target,required\n" + "".join(f"{u},{v},{'yes' if r else ''}\n" for u, v, r in LINKS)
GML = (
    "graph [\n"
    + "".join(f'node [ id "{v}" graphics [ center [ x {x} y {y} ] ] layer {k - 1} ]\n' for v, x, y, k in SITES)
    + "".join(f'edge [ source "{u}" target "{v}" required {int(r)} ]\n' for u, v, r in LINKS)
    + "]\n"
)
GRAPHML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="a" for="node" attr.name="x"/><key id="b" for="node" attr.name="y"/>\n'
    '<key id="c" for="node" attr.name="layer"/>\n'
    '<key id="d" for="edge" attr.name="required"><default>false</default></key>\n<graph>\n'
    + "".join(
        f'<node id="{v}"><data key="a">{x}</data><data key="b">{y}</data><data key="c">{k}</data></node>\n'
        for v, x, y, k in SITES
    )
    + "".join(f'<edge source="{u}" target="{v}">' + '<data key="d">true</data>' * r + "</edge>\n" for u, v, r in LINKS)
    + "</graph>\n</graphml>\n"
)
NODE_LINK = json.dumps(
    {
        "nodes": [{"id": v, "pos": [x, y], "layer": k} for v, x, y, k in SITES],
        "edges": [{"source": u, "target": v, "required": r} for u, v, r in LINKS],
    },
    indent=1,
    ensure_ascii=False,
)
GEOJSON = json.dumps(
    {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}},
        "features": [
            *(
                {"geometry": {"type": "Point", "coordinates": [x, y]}, "properties": {"name": v, "layer": k}}
                for v, x, y, k in SITES
            ),
            *({"geometry": None, "properties": {"from": u, "to": v, "required": r}} for u, v, r in LINKS),
        ],
    },
    indent=1,
    ensure_ascii=False,
)
GRAPHS = {"a.gml": GML, "a.graphml": GRAPHML, "a.json": NODE_LINK, "a.geojson": GEOJSON}

TSPLIB = (
    "NAME : five\nCOMMENT : one\nCOMMENT: two\nTYPE: TSP (a remark)\nDIMENSION: 5\nEDGE_WEIGHT_TYPE : EUC_2D\n"
    "NODE_COORD_SECTION\n0001 0 0\n2 1.5e+00 2.0\n3 10 0\n4 10 0\n5 7 7.2\n EOF\n"
)
TSPLIB_MATRIX = (
    "NAME: four\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n1 2 3\n4 5\n6\n"
)
DESIGN = json.dumps(
    {"format": 1, "cost": 7.5, "backbone": [1, 2, "3"], "chains": [{"layer": 2, "hubs": [1, 2], "nodes": ["x", 5]}]},
    indent=1,
)


def contents(instance):
    """An instance's sites and links, apart from their order."""
    ids, count = instance.ids, instance.site_count
    positions = [()] * count if instance.positions is None else instance.positions.tolist()
    sites = {site: (layer, *at) for site, layer, at in zip(ids, instance.layers.tolist(), positions, strict=True)}
    links = zip(instance.ends.tolist(), instance.costs.tolist(), instance.required.tolist(), strict=True)
    return sites, {frozenset((ids[u], ids[v])): (round(cost, 9), required) for (u, v), cost, required in links}


def gml(sites, links="", head=""):
    """GML from elements parted by semicolons; without a head, the first site is on line 2."""
    elements = [f"{kind} [ {e} ]" for kind, some in (("node", sites), ("edge", links)) for e in some.split(";") if e]
    return "\n".join([f"graph [ {head}", *elements, "]\n"])

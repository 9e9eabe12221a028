"""`--method thesis` and `hrnp generate` give what the release gave, as recorded from it in seeded.json."""

import hashlib
import json
from pathlib import Path

import networkx as nx
import pytest

import hrnp
from hrnp.generate import random_instance

RECORDED = json.loads(Path(__file__).with_name("seeded.json").read_text())
INSTANCES = {
    "sample": lambda: hrnp.read("sample.gml"),
    "random80": lambda: hrnp.read("random80.gml"),
    "every pair": lambda: hrnp.read("sites.csv", layers=[3, 6]),
    "no positions": lambda: hrnp.Instance.from_networkx(without_positions()),
    "four layers": lambda: random_instance([4, 12, 30, 70], links=900, seed=1).instance,
    "long backbone": lambda: random_instance([300, 30]).instance,
    "large": lambda: random_instance([10, 80, 600], seed=2).instance,
}


def without_positions():
    graph = nx.Graph()
    layers = [1] * 4 + [2] * 8 + [3] * 14
    graph.add_nodes_from((site, {"layer": layer}) for site, layer in enumerate(layers))
    for u, v in nx.complete_graph(len(layers)).edges:
        if layers[v] - layers[u] <= 1:
            graph.add_edge(u, v, cost=1 + (7 * u + 11 * v) % 23)
    return graph


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def thesis_digest(case):
    """Of the designs for three seeds, the last with a least chain length."""
    name, clustering, variant = case.split(", ")
    instance = INSTANCES[name]()
    designs = []
    for seed, least in (0, 1), (1, 1), (2, 3):
        options = {"clustering": clustering, "variant": variant, "seed": seed, "min_chain": least}
        design = hrnp.solve(instance, method="thesis", **options).design
        chains = [(chain.layer, chain.hubs, chain.nodes) for chain in design.chains]
        designs.append((design.backbone, chains, design.unassigned))
    return digest(json.dumps(designs))


def generated_digest(run, arguments):
    printed = run(f"generate {arguments} --planted planted.json")
    planted = json.loads(Path("planted.json").read_text(encoding="utf-8"))
    chains = [(chain["layer"], chain["hubs"], chain["nodes"]) for chain in planted["chains"]]
    instance = Path("made.gml").read_text(encoding="utf-8") if "--out" in arguments else printed
    return digest(json.dumps([instance, planted["backbone"], chains]))


@pytest.mark.parametrize("case", RECORDED["thesis"])
def test_the_thesis_method(case):
    assert thesis_digest(case) == RECORDED["thesis"][case]


@pytest.mark.parametrize("arguments", RECORDED["generate"])
def test_the_generators(run, arguments):
    assert generated_digest(run, arguments) == RECORDED["generate"][arguments]

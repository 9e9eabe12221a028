"""Solve a networkx graph, and confirm with networkx that the design survives any one failure."""

import networkx as nx

import hrnp

graph = nx.Graph()
graph.add_nodes_from("ABC", layer=1)
graph.add_nodes_from("wxyz", layer=2)
for (first, second), cost in {
    "AB": 4,
    "BC": 4,
    "CA": 4,
    "Aw": 1,
    "wx": 1,
    "xB": 3,
    "xy": 1,
    "yz": 1,
    "By": 3,
    "zC": 1,
}.items():
    graph.add_edge(first, second, cost=cost)

instance = hrnp.Instance.from_networkx(graph)
result = hrnp.solve(instance, max_chain=3)
print(f"{result.status}: cost {result.cost:g}")
print("violations:", hrnp.check(instance, result.design, max_chain=3))
print("survives any one failure:", nx.is_biconnected(result.design.to_networkx()))

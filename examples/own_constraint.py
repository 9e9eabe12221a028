"""Add a constraint to the PuLP model: each site of the backbone takes at least two uplinks."""

from pulp import lpSum

import exact
import hrnp

instance = hrnp.read("instances/random22.gml")
layer = dict(zip(instance.ids, instance.layers, strict=True))
model = exact.PulpModel(instance, max_chain=5)
for hub in (site for site in instance.ids if layer[site] == 1):
    uplinks = [model.x.get((hub, site), 0) for site in instance.ids if layer[site] == 2]
    model.problem += lpSum(uplinks) >= 2
result = model.solve(time_limit=60)
print(f"{result.status}: cost {result.cost:.2f}")

"""Add a constraint to the PuLP model: no site of the backbone takes more than two uplinks."""

from pulp import lpSum

import exact
import hrnp

instance = hrnp.read("examples/sites.csv", layers=[3, 6])
layer = dict(zip(instance.ids, instance.layers, strict=True))
model = exact.PulpModel(instance, max_chain=3)
for hub in (site for site in instance.ids if layer[site] == 1):
    uplinks = [model.x[hub, site] for site in instance.ids if layer[site] == 2]
    model.problem += lpSum(uplinks) <= 2
result = model.solve(time_limit=60)
print(f"{result.status}: cost {result.cost:.2f}")

"""Design rings for a made-up island from two spreadsheets, and write a map and a link list to the current folder."""

from pathlib import Path

import hrnp
import hrnp.report

here = Path(__file__).parent
island = hrnp.read(here / "sites.csv", links=here / "fibre.csv", layers=[3, 6], new_links=2)
result = hrnp.solve(island, max_chain=4, time_limit=1)
print(f"{result.status}: cost {result.cost:.1f}")

for name in ("island.html", "island.csv"):
    hrnp.report.write(name, island, result)

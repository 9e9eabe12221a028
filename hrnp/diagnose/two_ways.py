"""The test that some sites stay joined after the loss of any one of them, as on a ring."""

from __future__ import annotations

from hrnp.diagnose.graphs import Partners, cut_site, groups
from hrnp.diagnose.obstacle import Obstacle
from hrnp.model.instance import Instance
from hrnp.model.words import named


def check_two_ways(instance: Instance, partners: Partners, peers: str, rest: str) -> None:
    """Raises `Obstacle`, which calls any of the sites `peers`, and all but those that it names the `rest`."""
    if short := [site for site in partners if len(partners[site]) < 2]:
        raise Obstacle(f"fewer than two links lead from {named(instance, short)} to {peers}")
    if len(parts := sorted(groups(partners), key=len)) > 1:
        raise Obstacle(f"no link joins {named(instance, parts[0])} to {rest}")
    if cut := cut_site(partners):
        site, beyond = cut
        side = beyond if 2 * len(beyond) < len(partners) else partners.keys() - {site, *beyond}
        raise Obstacle(f"{named(instance, side)} can reach {rest} only through {named(instance, [site])}")

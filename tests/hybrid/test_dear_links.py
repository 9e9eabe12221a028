"""A few links that cost far more than all the others."""

from dataclasses import replace

import pytest

import hrnp
from hrnp.generate import random_instance


@pytest.mark.parametrize("layer", [1, 3])
def test_a_huge_link_is_named_and_the_other_half_is_still_cheapest(layer):
    instance = random_instance((6, 10, 26), max_chain=5, seed=1).instance
    plain = hrnp.solve(instance, time_limit=600)
    link = next(link for link in plain.design.links() if instance.layers[instance.index[link[1]]] == layer)
    row = instance.listed(*(instance.index[site] for site in link))
    costs, required = instance.costs.copy(), instance.required.copy()
    costs[row], required[row] = 1e12, True

    result = hrnp.solve(replace(instance, costs=costs, required=required), time_limit=600)

    def other_half(design):
        edges = design.to_networkx().edges(data=True)
        return sum(facts["cost"] for *_, facts in edges if (facts["layer"] == 1) != (layer == 1))

    assert result.status == "optimal"
    assert other_half(result.design) == pytest.approx(other_half(plain.design), rel=2e-6)
    assert [note for note in result.notes if f"the link {min(link)} – {max(link)} dwarfs" in note]
    assert not [note for note in plain.notes if "dwarf" in note]


def test_the_field_case(shared):
    result = hrnp.solve(hrnp.read(shared / "cases/field/one-huge-cost.gml"), max_chain=5, time_limit=600)
    assert (result.status, result.cost) == ("optimal", 1_000_000_008_748)

"""Work that must not grow with the square of a design's size. The tests count steps, not seconds."""

from dataclasses import replace

import numpy as np

from hrnp import Chain, Design
from hrnp.model.checker import posed_for
from hrnp.model.layer_choice import LayerChoice
from tests.strategies import build_instance


def test_a_layer_that_is_no_plain_integer_is_not_compared_with_every_possible_one():
    """`x in range(n)` does that, also for the None of a site that the design leaves unserved."""
    comparisons = []

    class Layer(float):
        __hash__ = float.__hash__

        def __eq__(self, other):
            comparisons.append(other)
            return float(self) == other

    count = 300
    choice = LayerChoice(top=np.ones(count, np.int64), pinned=np.zeros(count, np.bool_))
    instance = replace(build_instance([2] * count), choice=choice)
    design = Design((0, 1, 2), tuple(Chain(Layer(2.5), (0, 1), (site,)) for site in range(3, count)))
    instance.with_layers_of(design)
    posed_for(design, instance)
    assert len(comparisons) <= 2 * count

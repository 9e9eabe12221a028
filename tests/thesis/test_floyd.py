from collections import Counter
from itertools import combinations, permutations, product

import pytest

from hrnp.thesis import floyd


def scripted(numbers):
    """A stand-in for the random numbers, which checks that each lies in the range asked for."""
    left = iter(numbers)

    def draw(below):
        number = next(left)
        assert number < below
        return number

    return draw


def test_the_thesis_example_gives_c_i_f():
    draws = [6 - 1, 3 - 1, 3 - 1]  # the thesis counts from 1
    assert ["ABCDEFGHI"[i] for i in floyd.permutation(3, 9, scripted(draws))] == ["C", "I", "F"]
    assert {"ABCDEFGHI"[i] for i in floyd.sample(3, 9, scripted(draws))} == {"C", "I", "F"}


@pytest.mark.parametrize(("count", "among"), [(0, 3), (1, 4), (3, 5), (4, 4)])
def test_every_outcome_is_equally_likely(count, among):
    scripts = list(product(*(range(top + 1) for top in range(among - count, among))))
    orders = [tuple(floyd.permutation(count, among, scripted(script))) for script in scripts]
    assert sorted(orders) == list(permutations(range(among), count))
    subsets = Counter(tuple(sorted(floyd.sample(count, among, scripted(script)))) for script in scripts)
    assert sorted(subsets) == list(combinations(range(among), count))
    assert len(set(subsets.values())) == 1


def test_too_large_a_sample_is_refused():
    with pytest.raises(ValueError, match="4 among 3"):
        floyd.sample(4, 3, scripted([]))

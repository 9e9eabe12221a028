import pytest

from hrnp import InputError
from hrnp.model.rules import Rules
from tests.strategies import build_instance

THREE_LAYERS = build_instance([1, 2, 3])


def test_one_number_serves_all_layers():
    assert Rules.of(THREE_LAYERS, max_chain=4) == Rules({2: 1, 3: 1}, {2: 4, 3: 4})
    assert Rules.of(THREE_LAYERS, min_chain=[2], max_chain=(4, 6)) == Rules({2: 2, 3: 2}, {2: 4, 3: 6})


def test_the_option_overrides_the_file():
    instance = build_instance([1, 2, 3], max_chain=(3, 9))
    assert Rules.of(instance) == Rules({2: 1, 3: 1}, {2: 3, 3: 9})
    assert Rules.of(instance, max_chain=5).max_chain == {2: 5, 3: 5}


@pytest.mark.parametrize(
    ("sites", "second", "deeper"), [(59, 5, 7), (60, 8, 12), (99, 8, 12), (100, 12, 15), (200, 17, 20), (900, 17, 20)]
)
def test_the_default_comes_from_the_thesis_and_says_so(sites, second, deeper):
    rules = Rules.of(build_instance([1, 2, 3] + [4] * (sites - 3)))
    assert rules.max_chain == {2: second, 3: deeper, 4: deeper}
    assert f"using {second},{deeper},{deeper}" in rules.notes[0]


@pytest.mark.parametrize(
    ("least", "most", "words"),
    [
        (0, 3, "--min-chain takes whole numbers"),
        (1, 2.5, "--max-chain takes whole numbers"),
        (1, "3", "--max-chain takes whole numbers"),
        (1, [], "has 0 numbers"),
        (1, [3, 3, 3], "has 3 numbers"),
        ([1, 4], 3, "in layer 3, --min-chain 4 is above --max-chain 3"),
    ],
)
def test_bad_bounds_are_refused(least, most, words):
    with pytest.raises(InputError, match=words):
        Rules.of(THREE_LAYERS, min_chain=least, max_chain=most)

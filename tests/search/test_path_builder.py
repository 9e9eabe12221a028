import numpy as np

from hrnp.search.path_builder import PathBuilder


def test_forks_and_cycles_are_refused():
    builder = PathBuilder(np.array([2, 2, 2, 2, 0]))
    assert [builder.join(*link) for link in [(0, 1), (1, 2), (1, 3), (2, 0), (3, 4)]] == [1, 1, 0, 0, 0]
    assert builder.paths() == [[0, 1, 2], [3], [4]]


def test_a_path_stays_within_its_limit():
    builder = PathBuilder(np.full(4, 2), [(np.array([1.0, 2.0, 3.0, 1.0]), np.full(4, 4.0))])
    assert [builder.join(*link) for link in [(0, 1), (1, 2), (3, 0)]] == [1, 0, 1]
    assert builder.paths() == [[1, 0, 3], [2]]

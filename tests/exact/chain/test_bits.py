import runpy
import sys

import numba

from exact.chain import bits


def test_a_numba_without_the_instruction_counts_alike(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba.cpython.unsafe.numbers", None)
    plain = runpy.run_path(bits.__file__)["trailing_zeros"]
    monkeypatch.undo()
    fast = bits.trailing_zeros
    assert plain is not fast

    both = numba.njit(lambda word: (plain(word), fast(word)))
    for word, zeros in {1: 0, 12: 2, 1 << 62: 62, -(1 << 63): 63, -1: 0, 0: 64}.items():
        assert both(word) == (zeros, zeros)

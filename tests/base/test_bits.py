from hypothesis import given
from hypothesis import strategies as st

from revcheck.base.bits import set_bits, transposed


@given(st.integers(0, 2**700), st.booleans())
def test_set_bits_of_sparse_and_dense_masks(mask, inverted):
    mask ^= (2**700 - 1) * inverted
    assert set_bits(mask) == [place for place in range(701) if mask >> place & 1]


@given(st.lists(st.integers(0, 31), max_size=7))
def test_transposing(rows):
    columns = [sum((row >> bit & 1) << at for at, row in enumerate(rows)) for bit in range(5)]
    assert transposed(rows, 5) == columns

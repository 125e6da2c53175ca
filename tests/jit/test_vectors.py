"""The vector layer, against NumPy."""

import numpy as np
import pytest
from helpers.oracles import noise
from helpers.processes import script
from numba import njit

from rfast._jit.compiler import intrinsics as v
from rfast._jit.runtime.memory import lanes

both_floats = pytest.mark.parametrize("dtype", ["f4", "f8"])


@njit
def arithmetic(a, b, out, bundle):
    like, n = v.zeros(bundle), len(bundle)
    x, y = v.load(a, 0, like), v.load(b, 0, like)
    v.store(out, 0, (x + y) * (2 - x) / y)
    v.store(out, n, v.where(x < y, v.sqrt(v.absolute(x)), v.rint(9 * y)))
    v.store(out, 2 * n, v.maximum(x, y) - v.minimum(x, 0.25))
    v.store(out, 3 * n, v.dot((2.0, -4.0), v.stack((x, y)), 0))
    return v.lane_bits(x < y), v.lowest_bit(v.lane_bits(x < y)), v.lane(x, 1)


@both_floats
def test_operators_work_lane_by_lane(dtype):
    bundle = lanes(dtype, 2)
    (x, y), out = noise((2, len(bundle)), dtype) - 0.3, np.empty((4, len(bundle)), dtype)
    bits, first, second = arithmetic(x, y, out.ravel(), bundle)
    expected = [
        (x + y) * (2 - x) / y,
        np.where(x < y, np.sqrt(abs(x)), np.rint(9 * y)),
        np.maximum(x, y) - np.minimum(x, 0.25),
        2 * x - 4 * y,
    ]
    np.testing.assert_array_equal(out, expected)
    assert bits == sum(1 << int(k) for k in np.flatnonzero(x < y))
    assert (first, second) == (np.argmax(x < y), x[1])


@njit
def copy_between(a, out, first, stop, count):
    v.store_first(out, 0, v.load_between(a, 0, v.zeros(a), first, stop), count)


@pytest.mark.parametrize(
    ("first", "stop", "count"),
    [(1, 3, 4), (0, 0, 1), (-(2**31) - 5, 2**32, 2**32), (-(2**32) + 2, 3, 0)],
)
def test_masks_take_counts_past_32_bits(first, stop, count):
    k = np.arange(len(lanes("f4", 1)))
    a, out = (k + 1).astype("f4"), np.full(len(k), -1, "f4")
    copy_between(a, out, first, stop, count)
    np.testing.assert_array_equal(out, np.where(k < count, a * (k >= first) * (k < stop), -1))


@njit
def transpose(a, out, rows):
    like = v.zeros(out)
    v.store_rows(out, 0, v.width(like), v.width(like), v.load_columns(a, 0, 40, rows, like))


@both_floats
def test_a_transposed_square_repeats_its_last_row(dtype):
    side = len(lanes(dtype, 1))
    a, out = (noise((3, 40)) * 255).astype("u1"), np.empty((side, side), dtype)
    transpose(a.ravel(), out.ravel(), 3)
    np.testing.assert_array_equal(out, a[np.minimum(np.arange(side), 2), :side].T)


@njit
def saturate(a, out, bundle):
    v.store(out, 0, v.storable(v.load(a, 0, v.zeros(bundle)), out))


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2"])
def test_integers_are_rounded_and_saturated(dtype):
    a, out = np.array([0.5, 1.5, 200.7, -3.2, 4e4, 1e9, -np.inf, np.nan], "f4"), np.empty(8, dtype)
    saturate(a, out, tuple(a))
    info = np.iinfo(dtype)
    np.testing.assert_array_equal(out, np.nan_to_num(np.rint(a)).clip(info.min, info.max))


def test_bounds_are_checked_on_request():
    code = """
        import numba, numpy as np
        from rfast._jit.compiler import intrinsics as v
        @numba.njit
        def touch(a, read, written, count):
            like = v.zeros((0.0,) * 4)
            v.store_first(a, written, v.load(a, read, like), count)
        for args in [(6, 8, 2), (7, 0, 4), (-1, 0, 4), (0, 8, 3)]:
            try:
                print(touch(np.zeros(10), *args))
            except IndexError:
                print("outside")
    """
    assert script(code, NUMBA_BOUNDSCHECK="1").split() == ["None"] + ["outside"] * 3

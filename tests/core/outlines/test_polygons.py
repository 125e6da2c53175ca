"""Filled polygons equal scikit-image's, also where its rounding decides."""

import numpy as np
import pytest
from helpers.twins import both
from hypothesis import given
from hypothesis import strategies as st

from rfast import draw, measure


def assert_same(vertices, shape):
    vertices = np.asarray(vertices)
    for name, *args in [
        ("polygon", *vertices.T, shape),
        ("polygon2mask", shape, vertices),
        ("grid_points_in_poly", shape, vertices),
        ("grid_points_in_poly", shape, vertices, False),
    ]:
        np.testing.assert_array_equal(*both(name, *args), strict=True)


@given(
    st.lists(st.tuples(st.integers(-40, 200), st.integers(-40, 200)), min_size=1, max_size=12),
    st.sampled_from([1, 2, 3, 10]),
    st.tuples(st.integers(0, 70), st.integers(0, 140)),
)
def test_any_shape(vertices, divisor, shape):
    assert_same(np.divide(vertices, divisor), shape)


@pytest.mark.parametrize(
    "vertices",
    [
        [(3, 4)],
        [(1, 1), (7, 7)],
        [(2, 0), (2, 9), (2, 4)],
        [(1, 1), (1, 1), (8, 2), (8, 2), (4, 9), (1, 1)],
        [(0, 0), (9, 9), (0, 9), (9, 0)],
        [(1, 1), (1, 8), (8, 8), (8, 1)] * 2,
        [(2 + 1e-13, 2 - 1e-13), (2.5, 8), (7 - 2e-12, 3)],
        [(-1e12, -1e12), (1e12, 1e12), (1e12, -1e12)],
        [(4.3, -3e11), (4.9, 3e11), (9, 5)],
        [(-9, -9), (-2, -8), (-3, -1)],
        [(-0.5, -0.5), (-0.5, 3), (-0.1, 1)],
        [(30, 30), (40, 30), (35, 50)],
    ],
)
def test_degenerate_crossing_and_distant_polygons(vertices):
    assert_same(vertices, (10, 12))


def test_edges_that_pass_pixels_within_rounding(rng):
    for _ in range(100):
        centres = rng.integers(0, 20, (4, 1, 2))
        slopes = rng.integers(-3, 4, (4, 1, 2))
        assert_same((centres + slopes * rng.normal(0, 3, (4, 2, 1))).reshape(-1, 2), (20, 20))


def test_the_counts_obey_picks_theorem():
    rows, columns = vertices = np.array([(2, 3), (40, 5), (22, 31), (50, 80), (6, 60)]).T
    area = abs(rows @ np.roll(columns, 1) - columns @ np.roll(rows, 1)) / 2
    on_outline = np.gcd(*(vertices - np.roll(vertices, 1, axis=1))).sum()
    codes = measure.grid_points_in_poly((60, 90), vertices.T, binarize=False)
    assert (codes >= 2).sum() == on_outline
    assert (codes == 1).sum() == area - on_outline / 2 + 1
    assert len(draw.polygon(rows, columns)[0]) == (codes > 0).sum()


@pytest.mark.falls_back("NaN", "underflows")
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300, 1e-320])
def test_vertices_beyond_arithmetic_go_to_the_original(value):
    vertices = np.array([(0, 0), (value, 7), (8, 3)])
    np.testing.assert_array_equal(*both("grid_points_in_poly", (9, 9), vertices, False))


@pytest.mark.falls_back("")
def test_bad_polygons_are_refused():
    with pytest.raises(ValueError):
        draw.polygon([], [])
    with pytest.raises(ValueError):
        draw.polygon2mask((-1, 4), [(0, 0), (1, 2)])
    with pytest.raises(ValueError):
        draw.polygon2mask((4, 4), np.ones((5, 3)))

"""Eigenvalues, and what the ridge filters and tensors offer beyond their originals."""

import numpy as np
import pytest
from helpers.oracles import floats, gap, noise, photograph
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from rfast import feature, filters

RIDGES = [filters.frangi, filters.sato, filters.meijering, filters.hessian]


@pytest.mark.parametrize(("dtype", "within"), [("f4", 3e-7), ("f8", 1e-14)])
@pytest.mark.parametrize("size", [1e-30, 1, 1e30])
@pytest.mark.parametrize(
    "spectrum",
    [(3, 1, -2), (1, 1, -2), (2, -1, -1), (1, 1, 1), (1, 0, 0), (0, 0, 0), (1 + 1e-7, 1, 1 - 1e-9)],
)
def test_eigenvalues_are_accurate_where_they_repeat(dtype, within, size, spectrum):
    turns = Rotation.random(500, rng=np.random.default_rng(0)).as_matrix()
    matrices = size * (turns * spectrum) @ turns.transpose(0, 2, 1)
    elements = matrices[:, *np.triu_indices(3)].T.astype(dtype)
    values = feature.hessian_matrix_eigvals(elements)
    assert values.dtype == dtype
    assert gap(values.T / size, np.tile(spectrum, (500, 1))) <= within
    assert (np.diff(values, axis=0) <= 0).all()


@given(st.integers(1, 4), st.lists(st.integers(0, 19), max_size=2), floats)
def test_eigenvalues_of_any_shape(side, shape, dtype):
    matrices = noise((*shape, side, side), dtype) - 0.5
    elements = np.moveaxis(matrices[..., *np.triu_indices(side)], -1, 0)
    expected = np.moveaxis(np.linalg.eigvalsh(matrices, "U")[..., ::-1], -1, 0)
    assert gap(feature.structure_tensor_eigenvalues(elements), expected) < 20 * np.finfo(dtype).eps


def test_a_broken_triangle_is_refused():
    for elements in ([], [np.ones(3)] * 4, [np.ones(3), np.ones(3), np.ones(4)]):
        with pytest.raises(ValueError, match="H_elems"):
            feature.hessian_matrix_eigvals(elements)


def valleys(widths=(2, 4, 8)):
    x = np.arange(360.0)
    return -np.tile(
        sum(np.exp(-((x - 60 - 120 * k) ** 2) / (2 * w**2)) for k, w in enumerate(widths)), (40, 1)
    )


def test_normalised_frangi_treats_widths_alike_in_any_order():
    sigmas = 2**0.5 * np.array([1, 2, 4, 8, 16])  # a valley answers best at sqrt(2) of its width
    response, scale = filters.frangi(valleys(), sigmas, normalize=True, return_scale=True)
    assert gap(response[20, 60::120], 1 - np.exp(-2)) < 1e-3
    assert gap(scale[20, 60::120], sigmas[1:4]) == 0
    shuffled = filters.frangi(valleys(), sigmas[[3, 0, 4, 2, 1]], normalize=True, return_scale=True)
    np.testing.assert_array_equal(shuffled, (response, scale))


@pytest.mark.parametrize("function", RIDGES[:3])
def test_the_winning_scale_gives_the_response(function):
    image, sigmas = photograph("coins", "f4"), np.array([1, 2.5, 7])
    options = {"gamma": 0.02} if function is filters.frangi else {}
    response, scale = function(image, sigmas, return_scale=True, **options)
    each = np.array([function(image, [sigma], **options) for sigma in sigmas])
    np.testing.assert_array_equal(response, each.max(axis=0))
    np.testing.assert_array_equal(scale, np.where(response > 0, sigmas[each.argmax(axis=0)], 0))


@pytest.mark.parametrize("function", RIDGES[:3])
def test_even_spacing_only_changes_the_unit(function):
    image = photograph("coins", "f8")
    assert gap(function(image, [0.5, 1.5], spacing=0.5), function(image, [1, 3])) < 1e-6


@pytest.mark.parametrize("by_derivatives", [True, False])
def test_hessian_is_in_physical_units_across_thick_slices(by_derivatives):
    spacing = 4.0, 0.5, 0.8
    z, y, x = np.mgrid[:15, :51, :41] * np.reshape(spacing, (3, 1, 1, 1))
    bowl = z * z + 2 * z * y + 3 * z * x + 4 * y * y + 5 * y * x + 6 * x * x
    elements = feature.hessian_matrix(
        bowl, 1.5, "nearest", 0, "rc", by_derivatives, spacing=spacing
    )
    assert gap([e[7, 25, 20] for e in elements], [2, 2, 3, 8, 5, 12]) < 1e-5


def test_structure_tensor_is_in_physical_units():
    y, x = np.mgrid[:30, :30] * np.reshape([2.0, 0.5], (2, 1, 1))
    elements = feature.structure_tensor((3 * y + 5 * x)[None] / 8, 1, spacing=(7, 2, 0.5))
    assert gap([e[15, 15] for e in elements], [9, 15, 25]) < 1e-9


@pytest.mark.parametrize("function", RIDGES)
@pytest.mark.parametrize("bad", [{"spacing": 0}, {"spacing": (1, 1, 1)}, {"method": "iir"}])
def test_bad_keywords_are_named(function, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        function(noise((8, 8)), **bad)

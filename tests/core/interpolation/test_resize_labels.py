"""`resize_labels` and `resize_argmax`, beside a loop that resizes each mask."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes
from numpy.testing import assert_array_equal
from scipy import ndimage

import rfast


def winners(scores, shape):
    """Rounding errors are dropped, so that the first of a tie wins."""
    resized = [
        ndimage.zoom(plane, np.divide(shape, plane.shape), order=1, mode="nearest", grid_mode=True)
        for plane in scores
    ]
    return np.argmax(resized >= np.max(resized, axis=0) - 1e-10, axis=0)


@given(
    array_shapes(max_dims=3, max_side=12),
    st.sampled_from(["u1", "i4", "f4", "?"]),
    st.sampled_from([0, 0, 0.6]),
    st.integers(0, 99),
)
def test_labels_of_any_shape(shape, dtype, sigma, seed):
    rng = np.random.default_rng(seed)
    labels = (3 * rng.integers(-1, 3, shape)).astype(dtype)
    labels.flat[0] = 99
    new = rng.choice([1, 3, 6, 12, 23], len(shape))
    names = np.unique(labels)
    masks = [ndimage.gaussian_filter(1.0 * (labels == k), sigma, mode="nearest") for k in names]
    found = rfast.resize_labels(np.asfortranarray(labels), new, sigma=2 * sigma, spacing=2)
    assert_array_equal(found, names[winners(masks, new)], strict=True)


@given(array_shapes(min_dims=2, max_dims=4, max_side=12), st.integers(0, 99))
def test_scores_of_any_shape(shape, seed):
    rng = np.random.default_rng(seed)
    scores = rng.integers(-2, 3, shape).astype("f4")
    new = rng.choice([1, 3, 6, 12, 23], len(shape) - 1)
    found = rfast.resize_argmax(np.moveaxis(scores, 0, -1), new, channel_axis=-1)
    assert_array_equal(found, winners(scores.astype(float), new))


def test_small_labels_in_a_large_image_are_smoothed_in_their_own_boxes(rng):
    labels = ndimage.label(ndimage.gaussian_filter(rng.random((70, 90)), 2) > 0.52)[0]
    masks = [
        ndimage.gaussian_filter(1.0 * (labels == k), 1.3, mode="nearest") for k in np.unique(labels)
    ]
    for shape in (150, 200), (11, 7):
        assert_array_equal(rfast.resize_labels(labels, shape, sigma=1.3), winners(masks, shape))


def test_scores_that_are_not_finite():
    scores = [[np.nan, -np.inf, 0], [1, 1, -np.inf], [2, 0, np.inf]]
    assert rfast.resize_argmax(scores, [3]).tolist() == [2, 1, 2]


@pytest.mark.parametrize(
    "call",
    [
        lambda: rfast.resize_labels([[1]], (2,)),
        lambda: rfast.resize_labels([1], (-2,)),
        lambda: rfast.resize_labels([np.nan], (2,)),
        lambda: rfast.resize_labels([1], (2,), sigma=-1),
        lambda: rfast.resize_labels([], (2,)),
        lambda: rfast.resize_argmax(np.ones((0, 3)), (2,)),
    ],
)
def test_nonsense_is_refused(call):
    with pytest.raises(ValueError):
        call()


@pytest.mark.parametrize("sigma", [0, 0.5])
@pytest.mark.parametrize("shape", [(512, 512), (64, 64, 64)])
def test_unbiased_ties_favour_no_label(shape, sigma, rng):
    field = ndimage.gaussian_filter(rng.random(shape), 1.5)
    labels = (field > np.median(field)).astype("u1")
    half = [size // 2 for size in shape]
    small = rfast.resize_labels(labels, half, sigma=sigma, ties="unbiased")
    swapped = rfast.resize_labels(1 - labels, half, sigma=sigma, ties="unbiased")
    assert small.mean() == pytest.approx(0.5, abs=0.01)
    assert (small == swapped).mean() < 1e-3
    assert (small >= rfast.resize_labels(labels, half, sigma=sigma)).mean() > 0.999
    with pytest.raises(ValueError, match="ties"):
        rfast.resize_labels(labels, half, ties="largest")

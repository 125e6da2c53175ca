"""`masked_filter`, the twins of the generic filters, and the guided filter, beside direct sums."""

import warnings

import dask.array as da
import numpy as np
import pytest
import scipy.ndimage
from helpers.twins import both
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

import rfast
from rfast import chunked

PADS = {"reflect": "symmetric", "mirror": "reflect", "nearest": "edge", "wrap": "wrap"}
MODES = st.sampled_from([*PADS, "constant"])
SHAPES = array_shapes(max_dims=3, max_side=11)
STATISTICS = ["mean", "sum", "std", "var", "min", "max", "count"]


def padded(image, margins, mode, cval):
    if mode == "constant":
        return np.pad(image, margins, constant_values=cval)
    return np.pad(image, margins, PADS[mode])


def directly(image, statistic, footprint, mode="reflect", cval=0, least=1):
    margins = [(n // 2, (n - 1) // 2) for n in footprint.shape]
    samples = sliding_window_view(padded(image, margins, mode, cval), footprint.shape)[
        ..., footprint
    ]
    counts = (~np.isnan(samples)).sum(axis=-1)
    with warnings.catch_warnings(action="ignore"):
        found = counts if statistic == "count" else getattr(np, f"nan{statistic}")(samples, axis=-1)
    return np.where(counts < least, np.nan, found)


@given(
    SHAPES, MODES, st.sampled_from([np.nan, 2.0]), st.sampled_from([0, 0.4, 1]), st.integers(0, 99)
)
def test_statistics_of_any_shape(shape, mode, cval, gaps, seed):
    rng = np.random.default_rng(seed)
    image = np.where(rng.random(shape) < gaps, np.nan, rng.normal(size=shape))
    image.flat[0] = [np.inf, -np.inf, 1, 1][seed % 4]
    footprint = rng.random(rng.integers(1, 9, len(shape))) < rng.choice([0.6, 1, 1])
    footprint.flat[0] = True
    options = {"footprint": footprint, "mode": mode, "cval": cval, "min_count": seed % 3}
    for statistic in STATISTICS:
        wanted = directly(image, statistic, footprint, mode, cval, seed % 3)
        assert_allclose(rfast.masked_filter(image, statistic, **options), wanted, 1e-12, 1e-13)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_an_offset_a_plateau_and_a_hot_pixel(dtype, rng):
    image = (1e6 + 50 * rng.random((90, 140))).astype(dtype)
    image[:40, :40] = 1e6 + 0.1
    image[rng.random(image.shape) < 0.1] = np.nan
    image[70, 70] = 1e30
    found = rfast.masked_filter(image, "std", 9)
    assert found.dtype == dtype
    assert not found[:35, :35].any()
    assert (rfast.masked_filter(image, "mean", 9)[:35, :35] == np.nanmax(image[:9, :9])).all()
    wanted = directly(image.astype(float) - 1e6, "std", np.ones((9, 9), bool))
    assert_allclose(found, wanted, 1e-6 if dtype == "f4" else 1e-9, 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("mode", [*PADS, "constant"])
@pytest.mark.parametrize("statistic", STATISTICS)
def test_a_window_far_beyond_the_image(mode, statistic):
    image = np.array([[1, np.nan, 4, 9], [np.nan] * 4, [2, 2, np.nan, 0]])
    found = rfast.masked_filter(image, statistic, (2, 70_001), mode=mode, cval=3)
    assert_allclose(found, directly(image, statistic, np.ones((2, 70_001), bool), mode, 3), 1e-9)


def test_a_window_without_samples_warns_as_in_numpy():
    image = np.pad(np.full((5, 5), np.nan), 3)
    with pytest.warns(RuntimeWarning, match="Mean of empty slice"), rfast.patch():
        found = scipy.ndimage.generic_filter(image, np.nanmean, 3)
    assert np.isnan(found).sum() == 9


@pytest.mark.parametrize("function", [np.mean, np.sum, np.median, np.ptp])
@pytest.mark.parametrize("size", [2, 9])
def test_integers_are_truncated_as_scipy_does(function, size, rng):
    image = np.repeat(rng.integers(0, 3, (30, 5), "u2"), 6, axis=1) * 7
    assert_array_equal(*both("generic_filter", image, function, size), strict=True)


def fitted(image, guide, radii, eps, mode):
    """Solve each window's ridge regression. The guide has its channels last."""
    wide = [(2 * r, 2 * r) for r in radii]
    sides = [2 * r + 1 for r in radii]
    axes = tuple(range(image.ndim))
    x = sliding_window_view(padded(guide, [*wide, (0, 0)], mode, 0.3), sides, axes)
    y = sliding_window_view(padded(image, wide, mode, 0.3), sides)
    x = x.reshape(*x.shape[: image.ndim + 1], -1)
    y = y.reshape(*y.shape[: image.ndim], -1, 1)
    centred = x - x.mean(axis=-1, keepdims=True)
    normal = centred @ centred.swapaxes(-1, -2) / x.shape[-1] + eps * np.eye(guide.shape[-1])
    slopes = np.linalg.solve(normal, centred @ y / x.shape[-1])[..., 0]
    fits = np.concatenate([slopes, y.mean(-2) - (slopes * x.mean(-1)).sum(-1, keepdims=True)], -1)
    means = (
        sliding_window_view(fits, sides, axes).reshape(*image.shape, fits.shape[-1], -1).mean(-1)
    )
    return (means[..., :-1] * guide).sum(axis=-1) + means[..., -1]


@given(SHAPES, st.sampled_from(["reflect", "mirror", "wrap", "constant"]), st.integers(0, 99))
def test_a_guided_filter_of_any_shape(shape, mode, seed):
    rng = np.random.default_rng(seed)
    image = rng.random((*shape, 2))
    guide = rng.random((*shape, seed % 4)) if seed % 4 else None
    radii = rng.integers(0, 4, len(shape)).tolist()
    options = {"guide": guide, "mode": mode, "cval": 0.3, "channel_axis": -1}
    found = rfast.guided_filter(image, radii, 0.01, **options)
    for k in range(2):
        wanted = fitted(image[..., k], image if guide is None else guide, radii, 0.01, mode)
        assert_allclose(found[..., k], wanted, atol=1e-11)


def test_a_guided_filter_in_bands_under_an_offset_and_beside_a_gap(rng):
    image = rng.random((600, 500), "f4")
    image[:50, :50] = 0.25
    image[300, 300] = np.nan
    found = rfast.guided_filter(image + 1000, 2, 0.01) - 1000
    assert_allclose(found, fitted(image, image[..., None], [2, 2], 0.01, "reflect"), atol=3e-4)
    assert (found[:45, :45] == 0.25).all()


@pytest.mark.parametrize("channel_axis", [None, 0])
def test_the_chunked_forms(channel_axis, rng):
    image = rng.random((3, 40, 50))
    guide = rng.random((3, 40, 50, 2) if channel_axis is None else (2, 40, 50))
    lazy = da.from_array(image, (1, 13, 20))
    for name, args, options in [
        ("guided_filter", (2, 0.01), {"guide": guide, "mode": "wrap"}),
        ("guided_filter", (3, 0.01), {}),
        ("masked_filter", ("std", 6), {}),
    ]:
        wanted = getattr(rfast, name)(image, *args, channel_axis=channel_axis, **options)
        found = getattr(chunked, name)(lazy, *args, channel_axis=channel_axis, **options)
        assert_allclose(found.compute(), wanted, atol=1e-12)


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda x: rfast.masked_filter(x, "mode", 3), "statistic"),
        (lambda x: rfast.masked_filter(x, "mean"), "size"),
        (lambda x: rfast.masked_filter(x, "mean", 0), "size"),
        (lambda x: rfast.masked_filter(x, "mean", 3, min_count=-1), "min_count"),
        (lambda x: rfast.guided_filter(x, -1, 0.1), "radius"),
        (lambda x: rfast.guided_filter(x, 1, 0), "eps"),
        (lambda x: rfast.guided_filter(x, 1, 0.1, guide=x[1:]), "guide"),
    ],
)
def test_nonsense_is_refused(call, word):
    with pytest.raises(ValueError, match=word):
        call(np.ones((5, 6)))

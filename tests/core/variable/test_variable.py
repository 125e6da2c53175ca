"""`variable_gaussian` against direct sums with each pixel's own sampled Gaussian."""

import numpy as np
import pytest
from helpers.oracles import MODES, extend, floats, gap, modes, noise
from hypothesis import given, settings
from hypothesis import strategies as st

import rfast
from rfast import variable_gaussian

seeds = st.integers(0, 9999)


def sampled(offsets, sigma, across=None, direction=None):
    """The normalised Gaussian at offsets whose last axis has the components."""
    squares = (offsets**2).sum(axis=-1)
    if direction is not None:
        along = (offsets @ direction) ** 2 / np.dot(direction, direction)
        squares = along + (squares - along) * (sigma / across) ** 2
    weights = np.exp(-0.5 * squares / sigma**2)
    return weights / weights.sum()


def kernel_of(pixel, shape, sigma, **options):
    """A row of the filter's matrix, which is a column of the adjoint's."""
    dot = np.zeros(shape, np.float32)
    dot[tuple(pixel)] = 1
    if "sigma_across" in options:  # the other pixels need cost nothing
        sigma, options["sigma_across"] = sigma * dot, options["sigma_across"] * dot
    return variable_gaussian(dot, sigma, adjoint=True, mode="constant", **options)


def offsets_from(pixel, shape):
    return np.moveaxis(np.indices(shape, np.float32), 0, -1) - np.float32(pixel)


def distance(kernel, truth):
    assert kernel.min() >= 0
    return np.linalg.norm(kernel - truth) / np.linalg.norm(truth)


def random_maps(rng, shape, oriented, longest=6):
    """Maps that jump from pixel to pixel."""
    maps = {"sigma": rng.uniform(0, longest, shape)}
    if oriented and len(shape) > 1:
        maps["sigma_across"] = rng.uniform(0, longest, shape)
        maps["direction"] = rng.normal(size=(*shape, len(shape)))
    return maps


@pytest.mark.parametrize(
    ("ndim", "largest", "count", "within"),
    [(1, 200, 90, 1e-3), (2, 200, 30, 1e-2), (3, 12, 16, 1e-2)],
)
def test_round_kernels(ndim, largest, count, within, rng):
    for sigma in np.geomspace(0.3, largest, count):
        shape = (int(9.6 * sigma) + 9,) * ndim
        pixel = shape[0] // 2 + rng.integers(-2, 3, ndim)
        truth = sampled(offsets_from(pixel, shape), sigma)
        assert distance(kernel_of(pixel, shape, sigma), truth) < within


def test_the_widest_round_kernel_of_a_volume():
    """It is a product over the axes, so lines through a thin volume show it whole."""
    errors = []
    for axis in range(3):
        shape, pixel = np.roll([1900, 1, 1], axis), np.roll([951, 0, 0], axis)
        kernel = variable_gaussian(np.eye(1900)[951].reshape(shape), 200, adjoint=True)
        errors.append(distance(kernel, sampled(offsets_from(pixel, shape), 200)))
    assert sum(errors) < 1e-2


@pytest.mark.parametrize("ratio", [1, 2, 5, 20, 1 / 3, 1 / 20])
@pytest.mark.parametrize(("ndim", "within"), [(2, 0.02), (3, 0.03)])
def test_oriented_kernels(ndim, within, ratio, rng):
    extreme = max(ratio, 1 / ratio)
    for short in (
        [0.5, 1.5, 1.8, 2.3, 7] if ndim == 2 else [1.5] if extreme > 5 else [0.6, 1.5, 2.1]
    ):
        sigma, across = short * max(ratio, 1), short * max(1 / ratio, 1)
        shape, direction = (int(7 * short * extreme) + 9,) * ndim, rng.normal(size=ndim)
        pixel = shape[0] // 2 + rng.integers(-2, 3, ndim)
        kernel = kernel_of(pixel, shape, sigma, direction=direction, sigma_across=across)
        truth = sampled(offsets_from(pixel, shape), sigma, across, direction.astype("f4"))
        assert distance(kernel, truth) < within


@pytest.mark.parametrize("oriented", [False, True])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("shape", [(70,), (23, 37), (7, 9, 20)])
def test_random_maps_against_direct_sums(shape, mode, oriented, rng):
    spacing, ndim = np.array([1.5, 1, 0.8][-len(shape) :]), len(shape)
    maps = {
        k: v + 0.4 * (k != "direction") for k, v in random_maps(rng, shape, oriented, 3).items()
    }
    image, options = noise(shape), {"mode": mode, "spacing": spacing, **maps}
    result = variable_gaussian(image, cval=2, **options)
    cells = extend(np.arange(image.size).reshape(shape), 20, mode, image.size)
    window = offsets_from([20] * ndim, (41,) * ndim) * spacing
    for pixel in map(tuple, rng.integers(0, shape, (8, ndim))):
        weights = sampled(window, *(values[pixel] for values in maps.values()))
        under = cells[tuple(slice(i, i + 41) for i in pixel)]
        truth = np.bincount(under.ravel(), weights.ravel(), image.size + 1)[:-1].reshape(shape)
        kernel = variable_gaussian(image == image[pixel], adjoint=True, **options)
        assert (
            distance(kernel, truth)
            < [1e-3, 0.01 + 0.01 * oriented, 0.01 + 0.02 * oriented][ndim - 1]
        )
        assert result[pixel] == pytest.approx(np.vdot(kernel, image) + 2 * (1 - kernel.sum()))


@settings(max_examples=100)
@given(st.lists(st.integers(1, 19), min_size=1, max_size=3), modes, st.booleans(), seeds)
def test_the_adjoint_on_any_shape(shape, mode, oriented, seed):
    rng = np.random.default_rng(seed)
    maps, (x, y) = random_maps(rng, shape, oriented), rng.random((2, *shape))
    spread = variable_gaussian(y, adjoint=True, mode=mode, **maps)
    forward = variable_gaussian(x, mode=mode, **maps)
    assert np.vdot(forward, y) == pytest.approx(np.vdot(x, spread), rel=1e-10)
    assert mode == "constant" or spread.sum() == pytest.approx(y.sum(), rel=1e-10)


@pytest.mark.parametrize("oriented", [False, True])
@pytest.mark.parametrize("adjoint", [False, True])
@pytest.mark.parametrize("shape", [(150_000,), (150, 170), (30, 28, 33)])
def test_bits_do_not_depend_on_threads(shape, adjoint, oriented, rng):
    image, maps = noise(shape, np.float32), random_maps(rng, shape, oriented)
    with rfast.limit_threads(1):
        expected = variable_gaussian(image, adjoint=adjoint, **maps)
    np.testing.assert_array_equal(variable_gaussian(image, adjoint=adjoint, **maps), expected)


@given(st.lists(st.integers(1, 24), min_size=1, max_size=3), floats, modes, st.booleans(), seeds)
def test_constants_and_pixels_of_sigma_0_stay(shape, dtype, mode, oriented, seed):
    rng = np.random.default_rng(seed)
    maps, flat = random_maps(rng, shape, oriented), np.full(shape, 0.3, dtype)
    np.testing.assert_array_equal(variable_gaussian(flat, mode=mode, cval=dtype(0.3), **maps), flat)
    image, sharp = noise(shape, dtype), noise(shape, seed=seed) < 0.3
    for name in maps.keys() - {"direction"}:
        maps[name][sharp] = 0
    np.testing.assert_array_equal(variable_gaussian(image, mode=mode, **maps)[sharp], image[sharp])


def test_no_seam_from_0_to_hundreds():
    """A Gaussian damps a wave by a known factor."""
    x = np.arange(6000.0)
    sigma, rate = np.linspace(0, 300, len(x)), 2 * np.pi / 1000
    wave, damping = np.cos(rate * x), np.exp(-0.5 * (rate * sigma) ** 2)
    assert gap(variable_gaussian(wave, sigma, mode="wrap"), wave * damping) < 3e-4
    assert (
        gap(variable_gaussian(wave * np.ones((3, 1)), sigma, mode="wrap")[1], wave * damping) < 5e-3
    )


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_other_axes_are_a_batch(axis):
    cube = noise((11, 20, 30))
    for sigma in (4 * noise(cube.shape), 4 * noise(30), 4 * noise((11, 1, 1))):
        lines, widths = (
            np.moveaxis(np.broadcast_to(a, cube.shape), axis, -1) for a in (cube, sigma)
        )
        expected = np.vectorize(variable_gaussian, signature="(n),(n)->(n)")(lines, widths)
        assert (
            gap(np.moveaxis(variable_gaussian(cube, sigma, axes=axis), axis, -1), expected) < 1e-9
        )


def test_gaps_and_weights():
    image, weights, sigma = noise((40, 90)), noise((40, 90), seed=1), np.linspace(1, 3, 90)
    image[5:8, 5:9], image[:, 55:] = np.inf, np.nan
    result, known = variable_gaussian(image, sigma, weights=weights), np.isfinite(image)
    sums = variable_gaussian(np.where(known, image, 0) * weights, sigma)[:, :58]
    assert gap(result[:, :58], sums / variable_gaussian(known * weights, sigma)[:, :58]) < 1e-9
    assert np.isnan(result[:, 66:]).all()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"sigma": np.ones(8)}, "sigma"),
        ({"sigma_across": 1}, "direction"),
        ({"sigma_across": 1, "direction": [0, 0]}, "direction"),
        ({"sigma_across": 1, "direction": [1, 0, 0]}, "direction"),
        ({"sigma_across": 1e4, "direction": [1, 0]}, "limit of 500"),
        ({"axes": (0, 0)}, "ax"),
        ({"axes": 0, "channel_axis": 0}, "channel_axis"),
        ({"adjoint": True, "weights": 1}, "weights"),
        ({"adjoint": True, "mode": "constant", "cval": 1}, "cval"),
        ({"adjoint": True, "image": [1, np.nan]}, "finite"),
        ({"image": np.ones((2, 2, 2, 2))}, "1 to 3 axes"),
    ],
)
def test_refusals(options, named):
    with pytest.raises((ValueError, TypeError), match=named):
        variable_gaussian(**{"image": np.ones((8, 9)), "sigma": 2} | options)


@pytest.mark.parametrize("mode", ["reflect", "mirror", "nearest", "wrap", "constant"])
@pytest.mark.parametrize("sigma", [7e3, 1e5])
def test_a_huge_sigma_on_a_long_signal(mode, sigma, rng):
    from scipy.signal import fftconvolve

    signal = np.zeros(150_001)
    signal[[0, 7, 81_234]] = 1e-4, 1, 2
    reach = int(6 * sigma)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    pad = {"reflect": "symmetric", "mirror": "reflect", "nearest": "edge"}.get(mode, mode)
    wanted = fftconvolve(np.pad(signal, reach, pad), kernel / kernel.sum(), "valid")
    sigmas = np.full(signal.shape, sigma)
    found = rfast.variable_gaussian(signal, sigmas, mode=mode)
    assert abs(found - wanted).max() < 1e-3 * wanted.max()
    other = rng.random(signal.shape)
    spread = rfast.variable_gaussian(other, sigmas, mode=mode, adjoint=True)
    assert spread @ signal == pytest.approx(other @ found, rel=1e-9)


@pytest.mark.parametrize("across", [0.5, 0.66, 0.68, 0.7, 0.9])
@pytest.mark.parametrize("ratio", [0.95, 1.02, 2])
@pytest.mark.parametrize("direction", [(1, 0, 0), (1, 1, 1), (1, 2, 3)])
def test_narrow_ellipsoids(across, ratio, direction):
    impulse = np.pad([[[1.0]]], 10)
    offsets = np.moveaxis(np.indices(impulse.shape) - 10, 0, -1)
    along = (offsets @ direction) ** 2 / np.dot(direction, direction)
    truth = np.exp(-(along / ratio**2 + (offsets**2).sum(-1) - along) / (2 * across**2))
    truth /= truth.sum()
    ours = rfast.variable_gaussian(
        impulse, ratio * across, direction=direction, sigma_across=across
    )
    assert np.linalg.norm(ours - truth) < 0.01 * np.linalg.norm(truth)


@pytest.mark.parametrize("tol", [1e-2, 1e-3, 1e-4, 1e-5])
@pytest.mark.parametrize(("ndim", "ratio"), [(1, 1), (2, 1), (3, 1), (2, 3), (3, 2), (3, 0.5)])
def test_kernels_are_within_the_tolerance(ndim, ratio, tol, rng):
    for short in np.geomspace(0.3, [40, 10, 3.5][ndim - 1], [60, 16, 8][ndim - 1]):
        sigma, across = short * max(ratio, 1), short * max(1 / ratio, 1)
        shape = (int(11.5 * max(sigma, across)) + 7,) * ndim
        pixel = shape[0] // 2 + rng.integers(-2, 3, ndim)
        maps = {}
        if ratio != 1:
            maps = {"sigma_across": across, "direction": rng.normal(size=ndim).astype("f4")}
        kernel = kernel_of(pixel, shape, sigma, tol=tol, **maps)
        truth = sampled(offsets_from(pixel, shape).astype(float), sigma, *maps.values())
        assert distance(kernel, truth) < tol


@settings(max_examples=30)
@given(st.lists(st.integers(1, 19), min_size=1, max_size=3), modes, st.booleans(), seeds)
def test_the_adjoint_under_a_tolerance_on_any_shape(shape, mode, oriented, seed):
    rng = np.random.default_rng(seed)
    options = random_maps(rng, shape, oriented) | {"mode": mode, "tol": rng.choice([1e-2, 1e-5])}
    x, y = rng.random((2, *shape))
    forward, spread = variable_gaussian(x, **options), variable_gaussian(y, adjoint=True, **options)
    assert np.vdot(forward, y) == pytest.approx(np.vdot(x, spread), rel=1e-10)


@pytest.mark.parametrize("tol", [0, 0.1, 1e-6, np.nan, "tight"])
def test_a_tolerance_out_of_range(tol):
    with pytest.raises(ValueError, match="tol must be"):
        variable_gaussian(noise((8, 9)), 2, tol=tol)


def test_smoothing_a_globe_by_kilometres(rng):
    """The manual's recipe, against sums over great-circle distances."""
    latitude, longitude = np.radians(np.mgrid[-89.5:90, 0.5:360])
    x, y = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude)
    places = np.stack([x, y, np.sin(latitude)], axis=-1)
    field = np.sin(9 * places @ [0.6, 0.5, 0.62]) + np.sin(6 * places @ [0.1, -0.8, 0.6])
    field = np.where(np.sin(5 * x) + np.cos(7 * y + 3 * latitude) > 0.6, np.nan, field / 4)
    width = np.cos(latitude[:, :1])
    sigma = 300 / 111.2
    result = variable_gaussian(
        field,
        sigma / width.clip(1 / 400),
        direction=[0, 1],
        sigma_across=sigma,
        weights=width,
        mode=("reflect", "wrap"),
        tol=1e-3,
    )
    sea = np.isfinite(field)
    for rows, within in ((30, 149), 0.004), ((10, 169), 0.02), ((0, 179), 0.03):
        for row in (*rows, *rng.integers(*rows, 3)):
            for column in np.flatnonzero(sea[row])[::25]:
                distance = 6371 * np.arccos((places[sea] @ places[row, column]).clip(-1, 1))
                weights = np.exp(-0.5 * (distance / 300) ** 2) * np.cos(latitude[sea])
                assert abs(result[row, column] - np.average(field[sea], weights=weights)) < within

"""Minima, maxima, morphology and the rolling ball against the originals: always exactly."""

import numpy as np
import pytest
from helpers.oracles import modes, noise, photograph
from helpers.twins import both, record_of
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage import morphology, restoration

import rfast

many = settings(max_examples=300)
shapes = st.lists(st.sampled_from([1, 3, 8, 21, 70]), min_size=1, max_size=3)
types = st.sampled_from([bool, "u1", "i2", "i8", "f4", "f8"])
seeds = st.integers(0, 9999)
SCIPY = ["minimum_filter", "maximum_filter", "grey_erosion", "grey_dilation"]
GREY = ["erosion", "dilation", "opening", "closing", "white_tophat", "black_tophat"]


def picture(rng, shape, dtype):
    values = rng.random(shape)
    if dtype is bool:
        return values > rng.choice([0.05, 0.95])
    return (values * 250 - 100 * (dtype != "u1")).astype(dtype)


def random_footprint(rng, shape):
    """No side passes twice the image's, beyond which SciPy reads outside a reflected image."""
    samples = rng.random([rng.integers(1, min(2 * size, 12) + 1) for size in shape])
    return samples >= min(rng.choice([0, 0.1, 0.7]), samples.max())


def assert_same(ours, theirs):
    np.testing.assert_array_equal(ours, theirs, strict=True)


@pytest.mark.falls_back("the result depends on where SciPy converts its numbers")
@many
@given(st.sampled_from(SCIPY), shapes, types, st.data(), seeds)
def test_boxes_of_any_shape(name, shape, dtype, data, seed):
    rng = np.random.default_rng(seed)
    axes = rng.permutation(len(shape))[: rng.integers(1, len(shape) + 1)].tolist()
    sizes = [data.draw(st.sampled_from([1, 2, 3, 6, 19, 200])) for _ in axes]
    origin = [int(rng.integers(-(size // 2), (size - 1) // 2 + 1)) for size in sizes]
    options = {
        "mode": [data.draw(modes) for _ in axes],
        "cval": rng.choice([0, 1, 0.5]),
        "origin": origin,
    }
    image = np.asarray(picture(rng, shape, dtype), order=rng.choice(["C", "F"]))
    assert_same(*both(name, image, sizes, axes=axes, **options))


@pytest.mark.falls_back("what SciPy makes of NaN depends on the order of its comparisons")
@many
@given(st.sampled_from(SCIPY), shapes, types, modes, seeds)
def test_footprints_of_any_shape(name, shape, dtype, mode, seed):
    rng = np.random.default_rng(seed)
    image, footprint = picture(rng, shape, dtype), random_footprint(rng, shape)
    origin = [int(rng.integers(-(n // 2), (n - 1) // 2 + 1)) for n in footprint.shape]
    if image.dtype.kind == "f" and seed % 2:
        image[rng.random(shape) < 0.05] = rng.choice([np.nan, np.inf, -np.inf])
    assert_same(*both(name, image, footprint=footprint, mode=mode, cval=1, origin=origin))


@many
@given(
    st.sampled_from(GREY), shapes, types, modes | st.sampled_from(["min", "max", "ignore"]), seeds
)
def test_morphology(name, shape, dtype, mode, seed):
    rng, dtype = np.random.default_rng(seed), "i4" if dtype == "i8" else dtype
    footprints = [random_footprint(rng, np.maximum(np.array(shape) - 1, 1)) for _ in range(2)]
    footprint = [None, footprints[0], [(footprints[0], 2), (footprints[1], 1)]][seed % 3]
    with np.errstate(invalid="ignore"):
        assert_same(*both(name, picture(rng, shape, dtype), footprint, mode=mode, cval=1))


@pytest.mark.parametrize("decomposition", [None, "crosses", "sequence"])
def test_discs_and_out(decomposition):
    image, disc = photograph("coins", "u1").copy(), morphology.disk(20, decomposition=decomposition)
    ours, theirs = both("white_tophat", image[:100], disc)
    assert_same(ours, theirs)
    part = image[:100]
    assert rfast.morphology.white_tophat(part, disc, part) is part
    assert_same(part, theirs)


@pytest.mark.falls_back(
    "the result depends on where SciPy converts its numbers", "the structure has heights"
)
def test_long_signals_other_outputs_and_structures():
    signal = noise(100_000, "f4")
    assert_same(*both("maximum_filter1d", signal, 41, origin=7, mode="wrap"))
    assert_same(*both("maximum_filter1d", (signal * 255).astype("u1").reshape(2, -1), 41))
    assert_same(*both("minimum_filter1d", signal * 100, 5, output=np.uint8))
    assert_same(*both("grey_dilation", signal, structure=[0, 0.2, 0.1]))
    assert (
        rfast.morphology.erosion(np.array([2**62 + 1, 2**62 + 3]), mode="ignore").max() == 2**62 + 1
    )


@settings(max_examples=150)
@given(shapes, st.sampled_from(["u1", "u2", "i2", "f4", "f8"]), st.booleans(), seeds)
def test_the_rolling_ball_on_any_shape(shape, dtype, nansafe, seed):
    rng, shape = np.random.default_rng(seed), np.minimum(shape, [70, 70, 21][len(shape) - 1])
    image = picture(rng, shape, "u1" if dtype == "u2" else dtype).astype(dtype)
    options = {"radius": rng.choice([0, 1, 2.5, 5 if len(shape) == 3 else 17])}
    if seed % 3 == 0:
        options = {"kernel": restoration.ellipsoid_kernel(rng.integers(1, 14, len(shape)), 37.5)}
    elif seed % 7 == 0:
        options = {"kernel": rng.random(rng.integers(1, 13, len(shape)))}
        image = image.clip(2, None)
    if image.dtype.kind == "f" and seed % 2:
        image[rng.random(shape) < 0.01] = np.nan
    assert_same(*both("rolling_ball", image, nansafe=nansafe, **options))


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_the_rolling_ball_skips_nothing_that_touches(dtype):
    assert_same(*both("rolling_ball", photograph("page", "u1").astype(dtype), radius=40, workers=1))


@pytest.mark.parametrize(
    ("name", "options", "error"),
    [
        ("minimum_filter", {}, RuntimeError),
        ("minimum_filter", {"size": 3, "origin": 2}, ValueError),
        ("maximum_filter", {"footprint": np.zeros((3, 3))}, ValueError),
        ("maximum_filter", {"footprint": np.eye(3), "mode": ["wrap"] * 2}, RuntimeError),
        ("maximum_filter1d", {"size": 0}, RuntimeError),
        ("maximum_filter1d", {"size": 3, "axis": 2}, np.exceptions.AxisError),
        ("grey_erosion", {}, ValueError),
        ("erosion", {"mode": "edge"}, ValueError),
        ("opening", {"footprint": [[1, 1]]}, ValueError),
        ("erosion", {"footprint": np.ones(3)}, RuntimeError),
    ],
)
def test_errors_have_the_originals_types(name, options, error):
    for function in (record_of(name).function, record_of(name).original):
        with pytest.raises(error):
            function(noise((8, 9)), **options)


@pytest.mark.falls_back("a window of one sample only converts")
def test_a_window_of_one_converts_as_scipy_does():
    for name in ("minimum_filter1d", "maximum_filter1d", "uniform_filter1d"):
        np.testing.assert_array_equal(*both(name, np.full(3, 0.4), 1, output=bool))


def test_the_older_name_of_workers_always_warns():
    with pytest.warns(FutureWarning, match="workers") as caught:
        rfast.restoration.rolling_ball(np.ones((4, 4)), radius=1, num_threads=None)
    assert [warning.filename for warning in caught] == [__file__]

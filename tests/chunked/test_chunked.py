"""`rfast.chunked` against the whole-array functions."""

import inspect
import pickle
import time

import dask
import dask.array as da
import distributed
import numpy as np
import pytest
from helpers.oracles import MODES, gap, modes, noise, photograph, volume
from helpers.processes import script
from helpers.stores import Stored
from hypothesis import given
from hypothesis import strategies as st

import rfast
from rfast import chunked
from rfast._host import threads

IMAGE = photograph("camera", "f4")[40:230, 60:275]
ROW, COLUMN = np.indices(IMAGE.shape)
HOLED = np.where(np.hypot(ROW - 90, COLUMN - 100) < 35, np.float32(np.nan), IMAGE)
MAPS = {"sigma": ROW / 25, "sigma_across": ROW / 50, "theta": COLUMN / 30}
SWIRL = np.stack([ROW - 90.5, COLUMN - 100.5], axis=-1)
LOPSIDED = noise((6, 9)) > 0.4
CALLS = [
    ("gaussian", {"sigma": 2}),
    ("gaussian", {"sigma": (6, 9)}),
    ("gaussian", {"sigma": 5, "method": "vyv3"}),
    ("gaussian", {"sigma": (300, 0)}),
    ("gaussian_derivative", {"sigma": 2.5, "order": (2, 1), "spacing": (0.5, 2)}),
    ("gaussian_filter", {"sigma": 5, "order": (0, 1)}),
    ("gaussian_filter1d", {"sigma": 5, "axis": 0}),
    ("gaussian_laplace", {"sigma": 3, "truncate": 5}),
    ("gaussian_gradient_magnitude", {"sigma": 5}),
    ("masked_gaussian", {"sigma": 2, "weights": (COLUMN > 50) * (ROW + 20.0)}),
    ("r_filter", {"lam": 30}),
    ("r_filter", {"sigma": 1.5, "order": 4, "iterations": 2}),
    ("elliptical_filter", {"sigma": 6, "sigma_across": 1, "theta": 0.4}),
    ("elliptical_filter", MAPS),
    ("elliptical_filter", {"sigma": ROW[:, :1] / 30, "iterations": 2}),
    ("elliptical_filter", MAPS | {"method": "gaussian"}),
    ("gaussian", {"sigma": (9, 12), "method": "pyramid"}),
    ("variable_gaussian", {"sigma": ROW / 25, "weights": (COLUMN > 50) * (ROW + 20.0)}),
    ("variable_gaussian", {"sigma": COLUMN[0] / 30, "axes": 1, "spacing": 2}),
    ("variable_gaussian", {"sigma": 6, "sigma_across": ROW / 80, "direction": SWIRL}),
    ("variable_gaussian", {"sigma": ROW / 30, "tol": 1e-5}),
    ("gaussian_derivative", {"sigma": COLUMN / 30, "order": (1, 0), "spacing": (2, 1)}),
    ("local_fit", {"sigma": (2, 5), "order": (0, 1), "weights": (COLUMN > 50) * (ROW + 20.0)}),
    ("structure_tensor", {"sigma": 5, "order": "xy"}),
    ("hessian_matrix", {"sigma": 2, "use_gaussian_derivatives": False}),
    ("hessian_matrix", {"sigma": 6, "use_gaussian_derivatives": True}),
    ("frangi", {"sigmas": (1, 3, 6)}),
    ("frangi", {"sigmas": (3, 1), "normalize": True, "return_scale": True}),
    ("sato", {"sigmas": (1, 6), "black_ridges": False}),
    ("meijering", {"sigmas": (1, 3)}),
    ("hessian", {"sigmas": (1, 2)}),
    ("uniform_filter", {"size": (9, 14), "origin": (3, -2)}),
    ("uniform_filter1d", {"size": 31, "axis": 0}),
    ("minimum_filter", {"footprint": LOPSIDED, "origin": 1}),
    ("maximum_filter", {"size": 12, "axes": 1}),
    ("minimum_filter1d", {"size": 8, "origin": -4}),
    ("maximum_filter1d", {"size": 8, "origin": 3}),
    ("grey_erosion", {"size": 6}),
    ("grey_dilation", {"footprint": LOPSIDED, "origin": -2}),
    ("threshold_local", {"block_size": 15, "offset": 0.1}),
    ("threshold_local", {"block_size": (3, 9), "method": "median"}),
    ("uniform_filter", {"size": (-5, 3)}),
    ("correlate", {"weights": (noise((5, 8)) / 20).tolist(), "origin": (1, -3)}),
    ("convolve", {"weights": (noise((6, 3)) / 9).tolist(), "origin": -1}),
    ("correlate1d", {"weights": [1, 0, -1, 0.5], "axis": 0, "origin": 1}),
    ("convolve1d", {"weights": [1, 0, -1, 0.5]}),
    ("sobel", {"axis": 0}),
    ("prewitt", {}),
    ("laplace", {"axes": 1}),
    ("gabor", {"frequency": 0.15, "theta": 1}),
    ("erosion", {"footprint": LOPSIDED}),
    ("dilation", {}),
    ("opening", {"footprint": LOPSIDED}),
    ("closing", {"footprint": [(LOPSIDED, 2), (np.ones((3, 1)), 1)]}),
    ("white_tophat", {"footprint": LOPSIDED}),
    ("black_tophat", {"footprint": LOPSIDED}),
]


def whole(name):
    if name in ("sobel", "prewitt"):  # scikit-image has these names too
        return getattr(rfast.ndimage, name)
    if name == "median":
        return rfast.filters.median
    return getattr(chunked, name).__wrapped__


def assert_agrees(name, image, chunks, **options):
    lazy = {
        k: da.from_array(v, 70) if k != "footprint" and np.ndim(v) > 1 else v
        for k, v in options.items()
    }
    source = da.from_array(image, chunks)
    results = getattr(chunked, name)(source, **lazy)
    expected = whole(name)(image, **options)
    if isinstance(expected, np.ndarray):
        results, expected = [results], [expected]
    for promised, result, wanted in zip(results, dask.compute(*results), expected, strict=True):
        assert promised.chunks == source.chunks
        assert promised.dtype == result.dtype == wanted.dtype
        np.testing.assert_array_equal(np.isnan(result), np.isnan(wanted))
        result, wanted = np.nan_to_num(result), np.nan_to_num(wanted)
        within = 1e-4 * np.ptp(wanted) if "sigmas" in options else 2e-5
        assert gap(result, wanted) <= within


@pytest.mark.parametrize(("name", "options"), CALLS)
@pytest.mark.parametrize("mode", MODES)
def test_results_do_not_depend_on_chunks(name, options, mode):
    assert_agrees(name, IMAGE, ((100, 3, 87), 20), mode=mode, cval=0.3, **options)


@given(
    st.lists(st.tuples(st.integers(1, 40), st.integers(3, 20)), min_size=1, max_size=3),
    st.sampled_from([0, 0.6, 2, 4.5]),
    modes,
)
def test_any_chunks(axes, sigma, mode):
    shape, chunks = zip(*axes, strict=True)
    assert_agrees("gaussian", noise(shape).round(), chunks, sigma=sigma, mode=mode, cval=1)


@pytest.mark.parametrize("mode", MODES)
def test_the_adjoint_does_not_depend_on_chunks(mode):
    assert_agrees("variable_gaussian", IMAGE, 60, sigma=ROW / 30, adjoint=True, mode=mode)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_natural_ends(order):
    steps = np.repeat(noise(60).round(), 25)
    assert_agrees("r_filter", steps, 100, sigma=4, order=order, mode="natural")


@pytest.mark.parametrize("sigma", [2, 5])
def test_gaps(sigma):
    assert_agrees("masked_gaussian", HOLED, 48, sigma=sigma)
    assert_agrees("masked_gaussian", np.ma.masked_less(IMAGE, 0.1), 48, sigma=sigma)
    assert_agrees("masked_gaussian", IMAGE, 48, sigma=sigma, weights=np.exp(-ROW / 20))
    assert_agrees("gaussian_derivative", HOLED, 48, sigma=sigma, order=0)
    assert_agrees("variable_gaussian", HOLED, 48, sigma=sigma)
    assert_agrees("frangi", HOLED, 48, sigmas=[sigma / 2])


@pytest.mark.parametrize("channel_axis", [0, -1])
def test_integer_channels(channel_axis):
    image = np.stack([(255 * IMAGE**k).astype("u1") for k in (1, 2, 3)], channel_axis)
    chunks = np.roll([1, 64, 64], channel_axis).tolist()
    assert_agrees("gaussian", image, chunks, sigma=5, channel_axis=channel_axis)
    assert_agrees("elliptical_filter", image, chunks, channel_axis=channel_axis, **MAPS)
    assert_agrees("variable_gaussian", image, chunks, channel_axis=channel_axis, sigma=ROW / 40)
    options = {"sigma": 2, "weights": ROW > 30, "channel_axis": channel_axis}
    assert_agrees("masked_gaussian", image, chunks, **options)


def test_filters_with_borders_of_their_own():
    assert_agrees("threshold_niblack", IMAGE.astype(float), 40, window_size=(9, 25))
    assert_agrees("threshold_sauvola", (255 * IMAGE).astype("u1"), 40, window_size=21)
    assert_agrees("rolling_ball", 255 * HOLED, 40, radius=12.5, nansafe=True)


def test_volumes_and_eigenvalues():
    assert_agrees("frangi", volume("f4"), 12, sigmas=[0.5, 1], spacing=(2, 1, 1))
    tensor = chunked.structure_tensor(da.from_array(volume("f8"), 12))
    expected = rfast.feature.structure_tensor_eigenvalues(dask.compute(*tensor))
    assert gap(chunked.structure_tensor_eigenvalues(tensor).compute(), expected) == 0
    assert chunked.gaussian(da.zeros((0, 5))).compute().shape == (0, 5)


@pytest.mark.parametrize("name", chunked.__all__)
def test_signatures_are_those_of_the_whole_array_functions(name):
    ours, theirs = (inspect.signature(f).parameters for f in (getattr(chunked, name), whole(name)))
    assert list(ours.values()) == list(theirs.values())
    assert getattr(chunked, name).__doc__.split("\n")[0] == whole(name).__doc__.split("\n")[0]
    assert pickle.loads(pickle.dumps(getattr(chunked, name))) is getattr(chunked, name)


def unreadable(block):
    raise AssertionError("the image was read")


@pytest.mark.parametrize(("name", "options"), CALLS)
def test_calls_are_lazy_and_check_their_arguments_at_once(name, options):
    image = da.from_array(IMAGE, 50).map_blocks(unreadable, meta=IMAGE[:0, :0])
    getattr(chunked, name)(image, **options)
    with pytest.raises(ValueError, match="mode"):
        getattr(chunked, name)(image, mode="periodic", **options)


def test_what_cannot_be_chunked_is_refused():
    image = da.from_array(HOLED, 50)
    for call, named in [
        (lambda: chunked.r_filter(image), "lam"),
        (lambda: chunked.r_filter(image, 1, weights=ROW), "weights"),
        (lambda: chunked.r_filter(image, 1).compute(), "missing"),
        (lambda: chunked.gaussian(image, out=np.empty(image.shape)), "out"),
        (lambda: chunked.gaussian(image[image > 0]), "chunk sizes"),
        (lambda: chunked.masked_gaussian(image, 1, -ROW), "weights"),
        (lambda: chunked.masked_gaussian(image, 1, da.ones((3, 3))), "weights"),
        (lambda: chunked.elliptical_filter(image, image), "sigma"),
        (lambda: chunked.elliptical_filter(image, 1, theta=ROW[1:]), "theta"),
    ]:
        with pytest.raises(ValueError, match=named):
            call()


def test_widened_ellipses_are_reported_once():
    theta = da.full(IMAGE.shape, np.pi / 8, chunks=50)
    with pytest.warns(UserWarning, match=f"{IMAGE.size} of {IMAGE.size}") as caught:
        chunked.elliptical_filter(da.from_array(IMAGE, 50), 4, 1, theta).compute()
    assert [warning.filename for warning in caught] == [__file__]


def test_a_block_takes_one_thread(monkeypatch):
    counts, available = [], threads.available
    blurred = chunked.gaussian(da.ones((600, 600), chunks=300), 2)
    monkeypatch.setattr(threads, "available", lambda: counts.append(available()) or counts[-1])
    blurred.compute(scheduler="threads")
    assert set(counts) == {1}


@pytest.mark.slow
@pytest.mark.parametrize("processes", [True, False])
def test_on_a_cluster(processes):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=2, processes=processes, **options
        ) as cluster,
        distributed.Client(cluster),
    ):
        for name, arguments in CALLS[1::4]:
            assert_agrees(name, IMAGE, 80, mode="wrap", **arguments)
        held = da.from_array(IMAGE, 80).persist()
        assert gap(chunked.frangi(held, [1]).compute(), rfast.filters.frangi(IMAGE, [1])) < 1e-6


TWO_PASSES = [
    ("frangi", {"sigmas": (1, 2), "normalize": True}),
    ("meijering", {"sigmas": (1, 2)}),
    ("masked_gaussian", {"sigma": 2}),
]


@pytest.mark.parametrize(("name", "options"), TWO_PASSES)
@pytest.mark.parametrize(
    "derive",
    [
        lambda x: x[10:100, 5:],
        lambda x: x.rechunk((70, 33)) - x.mean(),
        lambda x: da.stack([x, x[::-1]])[1],
        lambda x: da.concatenate([x[:40], x[100:]]).persist(),
    ],
)
def test_two_passes_take_derived_arrays(name, options, derive):
    image = derive(da.from_array(IMAGE.astype(float), 50))
    lazy = {"weights": image**2} if name == "masked_gaussian" else {}
    result = getattr(chunked, name)(image, **options, **lazy)
    assert result.name == getattr(chunked, name)(image, **options, **lazy).name
    expected = whole(name)(image.compute(), **options, **dask.compute(lazy)[0])
    assert gap(result.compute(), expected) < 1e-9


def test_weights_in_an_xarray_stay_lazy():
    xarray = pytest.importorskip("xarray")
    weights = xarray.DataArray(da.from_array(IMAGE, 50).map_blocks(unreadable, meta=IMAGE[:0, :0]))
    assert chunked.masked_gaussian(da.from_array(IMAGE, 50), 2, weights).shape == IMAGE.shape


def test_stored_arrays_are_read_by_their_chunks(tmp_path):
    huge = np.broadcast_to(np.float32(0), (4096,) * 3)
    assert chunked.gaussian(Stored(huge, (128,) * 3)).chunksize == (128,) * 3
    assert max(chunked.gaussian(Stored(huge[:2048], None)).chunksize) < 512
    result = chunked.variable_gaussian(Stored(IMAGE, (50, 60)), Stored(ROW / 90, (50, 60)))
    assert result.chunksize == (50, 60)
    assert gap(result.compute(), rfast.variable_gaussian(IMAGE, ROW / 90)) < 2e-5
    np.save(tmp_path / "image.npy", IMAGE)
    mapped = np.load(tmp_path / "image.npy", mmap_mode="r")
    with dask.config.set({"array.chunk-size": "40kB"}):
        result = chunked.gaussian(mapped)
    assert result.npartitions > 1
    assert gap(result.compute(), rfast.filters.gaussian(IMAGE)) < 2e-5


@pytest.mark.falls_back("an argument is a special kind of array")
@pytest.mark.parametrize("name", ["black_tophat", "sato"])
def test_masked_chunks_give_the_masked_result(name):
    image = np.ma.masked_less(IMAGE, 0.1)
    result, expected = (
        getattr(chunked, name)(da.from_array(image, 90)).compute(),
        whole(name)(image),
    )
    np.testing.assert_array_equal(result.mask, expected.mask)
    assert abs(result - expected).max() < 1e-4


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rescale", {"scale": 1.5, "order": 3}),
        ("rescale", {"scale": 0.5, "mode": "constant"}),
        ("zoom", {"zoom": 1.5}),
        ("masked_gaussian", {"sigma": 2}),
        ("meijering", {"sigmas": [1]}),
        ("denoise_bilateral", {}),
    ],
)
def test_an_empty_chunk(name, options):
    image = 0.5 + IMAGE[:120, :60] / 2
    lazy = getattr(chunked, name)
    result = lazy(da.from_array(image, ((50, 0, 70), 30)), **options).compute()
    assert gap(result, lazy.__wrapped__(image, **options)) < 1e-4


def test_a_block_of_a_warp_takes_one_thread(monkeypatch):
    seen = []
    run = rfast._core.interpolation.warp.warp
    monkeypatch.setattr(
        rfast._core.interpolation.warp,
        "warp",
        lambda *a, **k: seen.append(threads.available()) or run(*a, **k),
    )
    result = chunked.affine_transform(da.from_array(IMAGE, 99), np.eye(2))
    seen.clear()
    result.compute()
    assert set(seen) == {1}


def test_netcdf_variables_share_one_lock():
    inside = []

    class Variable:
        shape, dtype, ndim = IMAGE.shape, IMAGE.dtype, 2

        def __init__(self, name):
            self.name = name

        def chunking(self):
            return [50, 99]

        def __getitem__(self, place):
            inside.append(self)
            time.sleep(0.002)
            assert inside == [self]
            inside.clear()
            return IMAGE[place]

    first, second = (chunked.gaussian(Variable(name), 1) for name in "ab")
    assert not (first - second).compute(num_workers=4).any()


@pytest.mark.parametrize("view", [np.s_[:], np.s_[400:9:-2, 7:]])
def test_a_memory_map_is_sent_as_its_place(view, tmp_path):
    np.save(tmp_path / "image.npy", noise((500, 500)))
    mapped = np.load(tmp_path / "image.npy", "r")[view]
    sent = pickle.dumps(chunked.gaussian(mapped, 1))
    assert len(sent) < 20_000
    assert gap(pickle.loads(sent).compute(), rfast.filters.gaussian(mapped, 1)) < 1e-12


@pytest.mark.slow
def test_under_the_query_planner():
    code = """
        import dask
        dask.config.set({"array.query-planning": True})
        import dask.array as da, numpy as np
        from rfast import chunked
        image = np.random.default_rng(0).random((60, 50))
        lazy = da.from_array(image, 25) + 0
        for name, options in [
            ("gaussian", {}),
            ("structure_tensor", {}),
            ("meijering", {"sigmas": [1]}),
            ("masked_gaussian", {"sigma": 2, "weights": image}),
            ("variable_gaussian", {"sigma": image, "weights": image}),
            ("elliptical_filter", {"sigma": 1 + image}),
            ("smooth_to_snr", {"snr": 3, "max_sigma": 2}),
            ("rescale", {"scale": 2, "order": 3, "channel_axis": 0}),
            ("denoise_bilateral", {}),
        ]:
            form = getattr(chunked, name)
            ours, theirs = form(lazy, **options), form.__wrapped__(image, **options)
            if isinstance(ours, list | tuple):
                ours, theirs = ours[0], theirs[0]
            assert isinstance(ours, da.Array), name
            assert abs((ours + 1).compute() - 1 - theirs).max() < 1e-4, name
        print("equal")
    """
    assert script(code) == "equal"


@pytest.mark.parametrize(("name", "options"), [call for call in CALLS if hasattr(rfast, call[0])])
def test_a_mode_for_each_axis(name, options):
    mode = ("wrap",) if "axes" in options else ("constant", "wrap")
    assert_agrees(name, IMAGE, 64, mode=mode, cval=0.3, **options)
    assert_agrees(name, IMAGE, 64, mode=mode[::-1], cval=0.3, **options)


def test_a_mode_for_each_axis_of_windows():
    options = {"mode": ("wrap", "nearest"), "channel_axis": 0}
    assert_agrees("masked_median", HOLED[None], 64, size=5, **options)
    assert_agrees("masked_filter", HOLED[None], 64, statistic="mean", size=5, **options)
    assert_agrees("guided_filter", IMAGE[None], 64, radius=3, eps=0.01, **options)
    counts = 50 * IMAGE[None].astype(float)
    assert_agrees("smooth_to_snr", counts[0], 64, snr=9, max_sigma=2, mode=("wrap", "nearest"))


@pytest.mark.parametrize("sigma", [2, ROW / 40])
def test_a_list_of_orders(sigma):
    orders = [(0, 0), (1, 0), (1, 1)]
    result = chunked.gaussian_derivative(da.from_array(HOLED, 64), sigma, orders).compute()
    expected = rfast.gaussian_derivative(HOLED, sigma, orders)
    np.testing.assert_allclose(result, expected, atol=2e-5)


def test_local_fits_up_to_gaps_and_borders():
    assert_agrees("local_fit", HOLED.astype(float), 50, sigma=4, degree=2, weights=ROW + 1.0)
    signal = np.where(noise(30_000) < 0.3, np.nan, noise(30_000, seed=1))
    assert_agrees("local_fit", signal, 7001, sigma=9)
    result = chunked.local_fit(da.from_array(HOLED[None], 64), 2, [(0, 0), (1, 0)], channel_axis=0)
    expected = rfast.local_fit(HOLED[None], 2, [(0, 0), (1, 0)], channel_axis=0)
    np.testing.assert_allclose(result.compute(), expected, atol=2e-5)


def noisy_scenes():
    rng = np.random.default_rng(0)
    camera = photograph("camera", "f8", whole=True)[:390, :420]
    errors = 0.03 + 0.1 * np.linspace(0, 1, 420) * np.ones((390, 1))
    holed = np.where(noise(camera.shape) < 0.2, np.nan, rng.normal(camera, 0.1))
    colour = photograph("astronaut", "f4", whole=True)[:300, :330]
    wave = np.sin(np.arange(40_000) ** 1.3 / 3000)
    cube = camera[::3, :330:3] * np.linspace(0.5, 1, 120)[:, None, None]
    return {
        "estimated": (rng.normal(camera, 0.1).astype("f4"), 101, {}),
        "counts": (rng.poisson(60 * camera).astype("u2"), 101, {"preserve_range": True}),
        "dim": (rng.poisson(3 * camera).astype("f4"), 101, {"noise": "poisson", "fast": True}),
        "map": (rng.normal(camera, errors), 101, {"noise": errors, "fast": True}),
        "gaps": (holed, 101, {"noise": 0.1, "mode": ("constant", "mirror"), "fast": True}),
        "colour": (rng.normal(colour, 0.1), (101, 101, 1), {"channel_axis": -1, "fast": True}),
        "signal": (rng.normal(wave, 0.3), 3001, {}),
        "volume": (rng.normal(cube, 0.1).astype("f4"), 55, {"fast": True}),
    }


@pytest.mark.parametrize(
    "scene", ["estimated", "counts", "dim", "map", "gaps", "colour", "signal", "volume"]
)
def test_denoising(scene):
    image, chunks, options = noisy_scenes()[scene]
    result = chunked.denoise(da.from_array(image, chunks), **options)
    expected = rfast.denoise(image, **options)
    assert result.dtype == expected.dtype
    result = result.compute()
    np.testing.assert_array_equal(np.isnan(result), np.isnan(expected))
    removed = np.nanstd(image - expected)
    # The variance of dim counts is measured on another sample than in the whole image.
    worst, usual = (0.1, 0.005) if scene in ("counts", "dim") else (0.005, 2e-4)
    assert np.nanmax(abs(result - expected)) < worst * removed
    assert np.nanstd(result - expected) < usual * removed

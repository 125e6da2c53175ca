"""What the lazy forms read, how much they hold, and how they treat the user's graph."""

import os
import time
import tracemalloc

import dask
import dask.array as da
import distributed
import numpy as np
import pytest
import skimage
import zarr
from helpers.oracles import gap, modes, noise
from helpers.stores import Stored
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import ndimage

import rfast
from rfast import chunked
from rfast._compat.records.differences import difference

VOLUME = ndimage.gaussian_filter(noise((24, 24, 24)), 1) ** 9
NAMES = ["area", "intensity_max", "euler_number", "area_filled"]


def recipe(volume):
    mask = chunked.binary_fill_holes(volume > chunked.threshold_otsu(volume))
    labels = chunked.label(chunked.remove_small_objects(mask, max_size=5))[0]
    return chunked.regionprops_table(labels, volume, NAMES)


def whole_recipe(volume):
    mask = ndimage.binary_fill_holes(volume > skimage.filters.threshold_otsu(volume))
    labels = ndimage.label(skimage.morphology.remove_small_objects(mask, max_size=5))[0]
    return skimage.measure.regionprops_table(labels, volume, NAMES)


@pytest.mark.parametrize(
    "function",
    [
        recipe,
        lambda x: chunked.distance_transform_edt(x > 0.002),
        lambda x: chunked.frangi(x, [1]),
        lambda x: chunked.masked_gaussian(x, 1, x),
        lambda x: chunked.rescale(x, 1.5, order=3, mode="constant"),
        lambda x: chunked.remove_small_objects((x * 2000).astype(int)),
        lambda x: chunked.watershed(x, chunked.label(x > 0.004)[0], mask=x > 0.002),
        lambda x: chunked.denoise(x, fast=True),
    ],
)
def test_the_users_steps_run_once_and_not_at_the_call(function):
    reads = []

    def read(block):
        reads.append(1)
        return block

    result = function(da.from_array(VOLUME, 12).map_blocks(read, meta=VOLUME[:0]))
    assert not reads
    result.compute()
    assert len(reads) == 8


def test_an_input_that_differs_at_each_read_is_labelled_as_it_was_read():
    seen = np.empty(VOLUME.shape, bool)

    def predict(block, block_info=None):
        place = tuple(slice(*ends) for ends in block_info[None]["array-location"])
        seen[place] = np.random.default_rng().random(block.shape) < 0.2
        return seen[place].copy()

    mask = da.from_array(VOLUME, 7).map_blocks(predict, meta=seen[:0])
    assert_array_equal(chunked.label(mask)[0].compute(), ndimage.label(seen)[0])


def test_a_store_that_changes_between_two_reads():
    class Growing(Stored):
        def __getitem__(self, place):
            return super().__getitem__(place) + self.reads

    with pytest.raises(RuntimeError, match="changed between two reads"):
        chunked.threshold_otsu(Growing(VOLUME, (12,) * 3)).compute()


def test_the_recipe_blurs_a_stored_volume_three_times(monkeypatch):
    blurs, blur = [], rfast._core.gaussian.blur.separable.run_plainly
    volume = da.from_array(Stored(VOLUME, (12,) * 3), 12)
    blurred = chunked.gaussian(volume.astype("f8") * 1, 0.7)
    mask = chunked.binary_fill_holes(blurred > chunked.threshold_otsu(blurred))
    labels = chunked.label(chunked.remove_small_objects(mask, max_size=5))[0]
    table = chunked.regionprops_table(labels, volume, NAMES)
    wanted = whole_recipe(rfast.filters.gaussian(VOLUME, 0.7))["area"]
    monkeypatch.setattr(
        rfast._core.gaussian.blur.separable, "run_plainly", lambda *a: blurs.append(1) or blur(*a)
    )
    assert_array_equal(table.compute()["area"], wanted)
    assert len(blurs) == 3 * 8


def test_halos_do_not_read_each_chunk_27_times():
    store = Stored(noise((128,) * 3, "u1"), (32,) * 3)
    chunked.gaussian(store, 0.5).compute(scheduler="sync")
    assert store.reads <= 2.5 * 64


CHAINS = {
    "blur": lambda f, x, mode: f.gaussian_filter(x, 2, mode=mode),
    "blurs": lambda f, x, mode: f.sobel(f.gaussian_filter(abs(1 - x), 1, mode=mode), mode="wrap"),
    "shared": lambda f, x, mode: (
        (y := f.uniform_filter(x, 3)) - f.minimum_filter(y, 5, mode=mode) * x
    ),
    "slices": lambda f, x, mode: f.median_filter(f.sobel(x[3:, ::2])[None][0], 3, mode=mode),
    "mean": lambda f, x, mode: f.maximum_filter(x - x.mean(), (1, 9), mode=mode),
    "warp": lambda f, x, mode: f.laplace(
        f.zoom(f.sobel(x), 1.3, order=1, mode="nearest"), mode=mode
    ),
    "objects": lambda f, x, mode: f.gaussian_filter(
        f.distance_transform_edt(x > 0.1) + f.label(x > 0.7)[0], 1, mode=mode
    ),
}


@pytest.mark.parametrize("name", CHAINS)
@settings(max_examples=10)
@given(st.tuples(st.integers(3, 20), st.integers(3, 30)), modes)
def test_chains_from_a_store(name, chunks, mode):
    image = noise((41, 37))
    result = CHAINS[name](chunked, da.from_array(Stored(image, chunks), chunks), mode)
    # One more step makes our own tasks read the whole chain.
    result = chunked.uniform_filter(result, 3).compute(scheduler="sync")
    assert gap(result, ndimage.uniform_filter(CHAINS[name](ndimage, image, mode), 3)) < 1e-9


def test_a_long_loop_of_filters():
    image = noise((40, 40))
    lazy = da.from_array(Stored(image, (10, 10)), 10)
    for _ in range(30):
        lazy, image = lazy + chunked.laplace(lazy) / 9, image + ndimage.laplace(image) / 9
    assert gap(lazy.compute(), image) < 1e-12


@pytest.mark.parametrize(
    "smooth", [lambda x: chunked.gaussian(x, 12), lambda x: chunked.uniform_filter(x, 9)]
)
def test_a_maximum_ties_with_the_blur_that_it_reads_for_itself(smooth):
    blurred = smooth(Stored(noise((400, 400), "f4"), (100, 100)))
    values, maxima = dask.compute(blurred, chunked.maximum_filter(blurred, 5))
    assert_array_equal(maxima, ndimage.maximum_filter(values, 5))


@pytest.mark.parametrize(
    "function",
    [
        lambda x: chunked.gaussian(x, 2),
        lambda x: chunked.maximum_filter(chunked.sobel(chunked.gaussian(x / 2, 1)), 3),
        lambda x: chunked.meijering(x, [1.1]),
        lambda x: chunked.label(x > 2)[0],
    ],
)
def test_memory_does_not_grow_with_a_stored_volume(function):
    def peak(side):
        store = Stored(np.broadcast_to(noise(side), (side, side)), (200, 200))
        total = function(da.from_array(store, 200)).map_blocks(
            lambda x: x[:1, :1].copy(), chunks=(1, 1)
        )
        tracemalloc.start()
        try:
            total.compute(scheduler="threads", num_workers=2)
            return tracemalloc.get_traced_memory()[1] / (8 * 200**2)
        finally:
            tracemalloc.stop()

    peak(400)
    assert peak(3000) < 50  # of 225 chunks


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "resources": {"GPU": 1}}
    with distributed.Client(
        n_workers=2, threads_per_worker=2, set_as_default=False, **options
    ) as made:
        yield made


def assert_all_compute(client, lazy):
    mask = VOLUME > 0.002
    jobs = [
        recipe(lazy),
        chunked.distance_transform_edt(lazy > 0.002),
        chunked.gaussian(lazy),
        chunked.watershed(-lazy, chunked.label(lazy > 0.004)[0], mask=lazy > 0.002),
    ]
    table, distances, blurred, basins = client.gather([client.compute(job) for job in jobs])
    assert difference(table, whole_recipe(VOLUME)) == 0
    assert_array_equal(distances, ndimage.distance_transform_edt(mask))
    assert gap(blurred, skimage.filters.gaussian(VOLUME)) < 1e-12
    seeds = ndimage.label(VOLUME > 0.004)[0]
    assert_array_equal(basins, skimage.segmentation.watershed(-VOLUME, seeds, mask=mask))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning")
class TestOnACluster:
    def test_zarr(self, client, tmp_path):
        zarr.create_array(tmp_path / "volume", data=VOLUME, chunks=(12,) * 3)
        assert_all_compute(client, da.from_zarr(tmp_path / "volume"))

    def test_a_peer_to_peer_rechunk(self, client):
        assert_all_compute(client, da.from_array(VOLUME, (1, 24, 24)).rechunk(12, method="p2p"))

    def test_futures(self, client):
        one = client.scatter(np.ones(1), broadcast=True)
        lazy = da.from_array(VOLUME, 12).map_blocks(lambda x, m: x * m, one, meta=VOLUME[:0])
        assert_all_compute(client, lazy)
        assert_all_compute(client, client.persist(lazy))

    def test_resources_and_retries(self, client, tmp_path):
        def predict(block, block_id=None):
            """Fails at first, and whenever this worker is already running another."""
            (busy := tmp_path / str(os.getpid())).mkdir()
            time.sleep(0.05)
            busy.rmdir()
            with (tmp_path / str(block_id)).open("a", encoding="utf-8") as calls:
                calls.write(".")
            assert (tmp_path / str(block_id)).stat().st_size > 1
            return block > 0.002

        volume = da.from_array(VOLUME, 12)
        with dask.annotate(resources={"GPU": 1}, retries=1):
            mask = volume.map_blocks(predict, meta=np.empty(0, bool))
        with dask.config.set({"optimization.fuse.active": False}):  # as annotations need
            labels = client.compute(chunked.label(mask)[0]).result()
        assert_array_equal(labels, ndimage.label(VOLUME > 0.002)[0])
        assert [path.stat().st_size for path in tmp_path.iterdir()] == [2] * 8

    def test_a_worker_that_dies(self, client, tmp_path):
        def die_once(block, block_id=None):
            if block_id == (1, 1, 0) and not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os._exit(1)
            return block

        labels = chunked.label(da.from_array(VOLUME, 12) > 0.002)[0]
        labels = labels.map_blocks(die_once, meta=labels._meta)
        table = client.compute(chunked.regionprops_table(labels, VOLUME, NAMES)).result()
        assert (tmp_path / "died").exists()
        wanted = skimage.measure.regionprops_table(ndimage.label(VOLUME > 0.002)[0], VOLUME, NAMES)
        assert difference(table, wanted) == 0

"""Measures the nuclei in a plate of 96 fields, in a loop or in one kind of pool."""

import concurrent.futures
import multiprocessing
import sys
from functools import partial

import numpy as np
from scipy import ndimage
from skimage import feature, filters, measure, morphology, segmentation

FIELDS, SIDE, WORKERS = 96, 1024, 2


def make(path):
    """Write the fields: blurred dots on an uneven background, with the noise of photons."""
    rng = np.random.default_rng(0)
    fields = np.lib.format.open_memmap(path, "w+", "u2", (FIELDS, SIDE, SIDE))
    for field in fields:
        dots = np.zeros((SIDE, SIDE), "f4")
        dots.flat[rng.integers(0, dots.size, 400)] = 3e5
        background = np.linspace(200, 400, SIDE)
        field[...] = rng.poisson(ndimage.gaussian_filter(dots, 6).clip(0, 800) + background)


def count(path, number):
    field = np.array(np.load(path, "r")[number])
    flat = filters.gaussian(field, 2) - filters.gaussian(field, 40)
    mask = ndimage.binary_fill_holes(flat > filters.threshold_otsu(flat))
    mask = morphology.remove_small_objects(mask, max_size=30)
    distance = ndimage.distance_transform_edt(mask)
    peaks = feature.peak_local_max(distance, 7, labels=measure.label(mask))
    seeds = np.zeros(mask.shape, np.int32)
    seeds[*peaks.T] = np.arange(1, len(peaks) + 1)
    labels = segmentation.watershed(-distance, seeds, mask=mask)
    names = "area", "eccentricity", "intensity_mean"
    return int(measure.regionprops_table(labels, field, names)["area"].sum())


def in_pool(method, job, numbers):
    with multiprocessing.get_context(method).Pool(WORKERS) as pool:
        return pool.map(job, numbers)


def in_threads(job, numbers):
    with concurrent.futures.ThreadPoolExecutor(WORKERS) as pool:
        return list(pool.map(job, numbers))


def in_joblib(job, numbers):
    import joblib

    return joblib.Parallel(WORKERS)(joblib.delayed(job)(number) for number in numbers)


def in_dask(job, numbers):
    import distributed

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.Client(n_workers=WORKERS, **options) as client:
        return client.gather(client.map(job, numbers))


WAYS = {
    "a loop": lambda job, numbers: list(map(job, numbers)),
    "threads": in_threads,
    **{name: partial(in_pool, name) for name in multiprocessing.get_all_start_methods()},
    "joblib": in_joblib,
    "Dask": in_dask,
}

if __name__ == "__main__":
    path, way, fields = sys.argv[1:]
    print(sum(WAYS[way](partial(count, path), range(int(fields)))))

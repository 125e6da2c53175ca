"""Filters one large Zarr volume into another, beside dask-image, and deletes both.

Run ``python bench/zarr_volume.py``. It needs about 20 GB of disk.
"""

import argparse
import itertools
import logging
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dask
import dask.array as da
import dask_image.ndfilters
import distributed
import numpy as np
import zarr
from dask.diagnostics import ProgressBar
from harness import table

import rfast.chunked

SIDE, CHUNK, SIGMA = 1024, 128, 4
CLUSTER = {
    "processes": False,  # so that one process holds all the memory
    "n_workers": 1,
    "memory_limit": "2.3GB",  # a worker starts to spill at 60% of this
    "protocol": "tcp://",
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "silence_logs": logging.CRITICAL,
}
FILTERS = {
    "rfast": lambda volume: rfast.chunked.gaussian(volume, SIGMA),
    "dask-image": lambda volume: dask_image.ndfilters.gaussian_filter(
        volume, SIGMA, mode="nearest"
    ),
    "copy only": lambda volume: volume,
}


def save(volume, path, scheduler="threads"):
    """Noise does not compress, so no time goes to trying."""
    layout = {"shape": volume.shape, "chunks": volume.chunksize, "dtype": "f4"}
    target = zarr.create_array(path, **layout, compressors=None, overwrite=True)
    if scheduler == "threads":
        with ProgressBar(dt=1):
            return da.store(volume, target, lock=False)
    # Overlaps keep chunks waiting for their neighbours. A cluster spills those to disk.
    with (
        dask.config.set({"temporary-directory": str(path.parent)}),
        distributed.Client(**CLUSTER) as client,
    ):
        job = client.compute(da.store(volume, target, lock=False, compute=False))
        distributed.progress(job)
        return job.result()


def generate(path, planes):
    save(da.random.default_rng(0).random((planes, SIDE, SIDE), "f4", chunks=CHUNK), path)


def run(name, scheduler, folder):
    """Return the seconds, the peak memory of the whole process, and a sample of the result."""
    FILTERS[name](da.ones((64,) * 3, dtype="f4", chunks=32)).compute()
    start = time.perf_counter()
    save(FILTERS[name](da.from_zarr(folder / "in")), folder / "out", scheduler)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return seconds, peak, zarr.open_array(folder / "out")[:160, :160, :160]


def in_new_process(function, *args):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--planes", type=int, default=2048, help="of 1024² float32")
    parser.add_argument("--folder", help="where the temporary volumes go")
    parser.add_argument("--without", action="append", default=[], choices=["dask-image", "threads"])
    options = parser.parse_args()
    size, rows, samples = 4 * options.planes * SIDE**2, [], {}
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        in_new_process(generate, Path(folder) / "in", options.planes)
        for scheduler, name in itertools.product(("cluster", "threads"), FILTERS):
            if {name, scheduler} & set(options.without):
                continue
            print(f"\n{name} on {scheduler}")
            seconds, peak, samples[name] = in_new_process(run, name, scheduler, Path(folder))
            rows.append(
                [
                    name,
                    scheduler,
                    f"{seconds:.0f}",
                    f"{size / seconds / 1e6:.0f}",
                    f"{peak / 1e9:.2f}",
                ]
            )
    print(
        table(
            [f"{size / 1e9:.1f} GB, sigma {SIGMA}", "Scheduler", "Seconds", "MB/s", "Peak GB"], rows
        )
    )
    if "dask-image" in samples:
        print(
            f"The results differ by {np.abs(samples['rfast'] - samples['dask-image']).max():.1g}."
        )


if __name__ == "__main__":
    main()

"""Filters one large Zarr volume into another, beside dask-image, and deletes both.

Run ``python bench/zarr_volume.py``. It needs about 10 GB of disk.
"""

import argparse
import contextlib
import itertools
import logging
import multiprocessing
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dask
import dask.array as da
import dask_image.ndfilters
import distributed
import numpy as np
import psutil
import zarr
from harness import table

import rfast.chunked

CHUNK, SIGMA = 128, 4
CLUSTER = {
    "n_workers": 2,
    "threads_per_worker": 1,
    "memory_limit": "1GB",  # for each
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


class Meter:
    """Measures the time and the peak memory of this process and its children together."""

    def _processor_seconds(self):
        return sum(sum(process.cpu_times()[:2]) for process in self._processes)

    def _watch(self):
        while not self._is_done.wait(0.02):
            self.peak = max(self.peak, sum(p.memory_info().rss for p in self._processes))

    def __enter__(self):
        self._processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        self.peak, self._is_done = 0, threading.Event()
        self._starts = time.perf_counter(), self._processor_seconds()
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.seconds = time.perf_counter() - self._starts[0]
        self.processor_seconds = self._processor_seconds() - self._starts[1]
        self._is_done.set()


def save(volume, path):
    """Noise does not compress, so no time goes to trying."""
    layout = {"shape": volume.shape, "chunks": volume.chunksize, "dtype": "f4"}
    da.store(
        volume, zarr.create_array(path, **layout, compressors=None, overwrite=True), lock=False
    )


def generate(path, side):
    save(da.random.default_rng(0).random((side,) * 3, "f4", chunks=CHUNK), path)


def run(name, scheduler, folder):
    """Return the seconds, the peak memory, and a sample of the result."""
    with contextlib.ExitStack() as stack:
        if scheduler == "cluster":
            stack.enter_context(dask.config.set({"temporary-directory": str(folder)}))
            stack.enter_context(distributed.Client(**CLUSTER))
        FILTERS[name](da.ones((64,) * 3, dtype="f4", chunks=32)).compute()
        with Meter() as meter:
            save(FILTERS[name](da.from_zarr(folder / "in")), folder / "out")
    return meter.seconds, meter.peak, zarr.open_array(folder / "out")[:160, :160, :160]


def in_new_process(function, *args):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sides", type=int, nargs="+", default=[512, 1024])
    parser.add_argument("--folder", help="where the temporary volumes go")
    parser.add_argument("--without", action="append", default=[], choices=[*FILTERS, "cluster"])
    options = parser.parse_args()
    rows, samples = [], {}
    for side in options.sides:
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            in_new_process(generate, Path(folder) / "in", side)
            for scheduler, name in itertools.product(("threads", "cluster"), FILTERS):
                if not {name, scheduler} & set(options.without):
                    seconds, peak, samples[name] = in_new_process(
                        run, name, scheduler, Path(folder)
                    )
                    rows.append(
                        [f"{side}³", name, scheduler, f"{seconds:.3g}", f"{peak / 1e9:.2f}"]
                    )
                    print(*rows[-1], flush=True)
    print(table(["Volume of float32", f"Sigma {SIGMA}", "Scheduler", "Seconds", "Peak GB"], rows))
    if "dask-image" in samples:
        difference = np.abs(samples["rfast"] - samples["dask-image"]).max()
        print(f"The results differ by {difference:.1g}.")


if __name__ == "__main__":
    main()

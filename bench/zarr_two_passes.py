"""Peak memory of the chunked filters that read their input twice.

Run ``python bench/zarr_two_passes.py``. `sato`, which reads once, shows what overlaps alone hold.
"""

import resource
import sys
import tempfile
from pathlib import Path

import dask.array as da
from harness import table
from zarr_volume import in_new_process, save

from rfast import chunked

SHAPE, CHUNK = (16384, 16384), 1024
FILTERS = {
    "`sato`": lambda image: chunked.sato(image, [1.5]),
    "`frangi` without `gamma`": lambda image: chunked.frangi(image, [1.5]),
    "`meijering`": lambda image: chunked.meijering(image, [1.5]),
    "`masked_gaussian` with weights": lambda image: chunked.masked_gaussian(image, 2, image),
}


def generate(path):
    save(da.random.default_rng(0).random(SHAPE, "f4", chunks=CHUNK), path)


def peak():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 ** (sys.platform != "darwin")


def run(name, folder):
    """Return how far the process grows, in MB, once its kernels are loaded."""
    FILTERS[name](da.ones((64, 64), dtype="f4", chunks=32)).compute()
    before = peak()
    save(FILTERS[name](da.from_zarr(folder / "in")), folder / "out")
    return round((peak() - before) / 1e6)


def main():
    with tempfile.TemporaryDirectory() as folder:
        in_new_process(generate, Path(folder) / "in")
        rows = [[name, in_new_process(run, name, Path(folder))] for name in FILTERS]
    print(table(["1074 MB in chunks of 4 MB", "MB held at most"], rows))


if __name__ == "__main__":
    main()

"""From a Zarr volume to a table of its objects, beside dask-image. It deletes what it writes.

Run ``python bench/zarr_objects.py``. It needs about 3 GB of disk.
"""

import argparse
import contextlib
import tempfile
from pathlib import Path

import dask
import dask.array as da
import dask_image.ndmeasure
import distributed
import numpy as np
from harness import table
from zarr_volume import CHUNK, CLUSTER, Meter, in_new_process

import rfast
from rfast import chunked

PROPERTIES = "label", "area", "centroid", "bbox", "intensity_mean"
DOTS = 300  # in each chunk
COMPARED = 256  # the side on which dask-image's measurements, which grow quadratically, are timed


def cells(block, block_id=None):
    rng = np.random.default_rng(block_id)
    dots = np.zeros(block.shape, "f4")
    dots.flat[rng.integers(0, dots.size, DOTS)] = 6e4
    noise = rng.integers(0, 30, block.shape, "u1")
    return rfast.filters.gaussian(dots, 2.5).clip(0, 200).astype("u1") + noise


def generate(folder, side):
    volume = da.empty((side,) * 3, dtype="u1", chunks=CHUNK).map_blocks(cells, dtype="u1")
    volume.to_zarr(folder / "volume")
    (da.from_zarr(folder / "volume") > 90).to_zarr(folder / "mask")


def recipe(volume):
    blurred = chunked.gaussian_filter(volume, 1, output=np.float32)
    mask = blurred > chunked.threshold_otsu(blurred).compute()
    mask = chunked.remove_small_objects(chunked.binary_fill_holes(mask), max_size=20)
    labels, _ = chunked.label(mask)
    return len(chunked.regionprops_table(labels, volume, PROPERTIES).compute()["label"])


def recipe_in_memory(volume):
    volume = volume.compute()
    blurred = rfast.ndimage.gaussian_filter(volume, 1, output=np.float32)
    mask = rfast.ndimage.binary_fill_holes(blurred > rfast.filters.threshold_otsu(blurred))
    del blurred
    labels, _ = rfast.ndimage.label(rfast.morphology.remove_small_objects(mask, max_size=20))
    return len(rfast.measure.regionprops_table(labels, volume, PROPERTIES)["label"])


def splitting(mask):
    distance = chunked.distance_transform_edt(mask)
    seeds = chunked.peak_local_max(distance, 3, labels=mask).compute()
    labels = chunked.watershed(-distance, seeds, mask=mask)
    return len(chunked.regionprops_table(labels).compute()["label"])


def labelling(library, mask):
    return int(library.label(mask)[0].max().compute())


def measuring(library, volume, labels):
    index = np.arange(1, labels.max() + 1)
    args = volume, da.from_array(labels, CHUNK), index
    dask.compute(library.sum_labels(*args), library.mean(*args), library.center_of_mass(*args))
    return len(index)


def run(job, name, scheduler, folder):
    """Return the objects, the seconds, the processor's seconds, and the peak memory."""
    library = chunked if name == "rfast" else dask_image.ndmeasure
    volume, mask = (da.from_zarr(folder / name) for name in ("volume", "mask"))
    corner = (slice(COMPARED),) * 3
    labels = rfast.ndimage.label(mask[corner].compute())[0] if job == "measure" else None
    jobs = {
        "recipe": lambda part: (recipe_in_memory if scheduler == "memory" else recipe)(
            volume[part]
        ),
        "split": lambda part: splitting(mask[part]),
        "label": lambda part: labelling(library, mask[part]),
        "measure": lambda _: measuring(library, volume[corner], labels),
    }
    with contextlib.ExitStack() as stack:
        if scheduler == "cluster":
            stack.enter_context(dask.config.set({"temporary-directory": str(folder)}))
            stack.enter_context(distributed.Client(**CLUSTER))
        jobs[job](corner)  # loads the kernels, in the workers too
        with Meter() as meter:
            count = jobs[job](...)
    return count, meter.seconds, meter.processor_seconds, meter.peak


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sides", type=int, nargs="+", default=[512, 1024])
    parser.add_argument("--jobs", nargs="+", default=["recipe", "split", "label", "measure"])
    parser.add_argument("--folder", help="where the temporary volumes go")
    options = parser.parse_args()
    rows = []
    for side in options.sides:
        cases = [("recipe", "rfast", scheduler) for scheduler in ("memory", "threads", "cluster")]
        cases += [("split", "rfast", "threads")]
        for job in ("label", "measure")[: 1 + (side == options.sides[0])]:
            cases += [(job, name, "threads") for name in ("rfast", "dask-image")]
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            in_new_process(generate, Path(folder), side)
            for case in (case for case in cases if case[0] in options.jobs):
                count, *seconds, peak = in_new_process(run, *case, Path(folder))
                size = f"{COMPARED if case[0] == 'measure' else side}³"
                rows.append(
                    [size, *case, f"{count:,}", *(f"{s:.3g}" for s in seconds), f"{peak / 1e9:.2f}"]
                )
                print(*rows[-1], flush=True)
    header = [
        "Volume",
        "Job",
        "Library",
        "Scheduler",
        "Objects",
        "Seconds",
        "Processor seconds",
        "Peak GB",
    ]
    print(table(header, rows))


if __name__ == "__main__":
    main()

"""Each twin's peak memory beside its original's, on its sample call."""

import numpy as np
from harness import peak_bytes, photograph, table, verdict

from rfast._compat.records import all_records

RACES = []
SIDE, TYPES = 1536, ("uint8", "float32", "float64")
SLACK = 2**20  # bytes of tables and line buffers, whatever the image's size
TOO_SLOW = {"ndimage.generic_filter"}  # to trace, since the original calls Python at every pixel


def size_of(result):
    return (
        sum(map(size_of, result)) if isinstance(result, list | tuple) else np.asarray(result).nbytes
    )


def cell(twin, image):
    """The twin may take its result, and the original's scratch or one float32 image."""
    result = size_of(twin.sample(twin.function, image))
    ours = peak_bytes(lambda: twin.sample(twin.function, image))
    theirs = peak_bytes(lambda: twin.sample(twin.original, image), warm=False)
    is_within = ours <= max(theirs, result + 4 * image.size) + SLACK
    return f"{ours / 1e6:.0f} / {theirs / 1e6:.0f}" + f" {verdict(False)}" * (not is_within)


def report(out, names=""):
    yield f"### Peak memory\n\nMB for rfast / for the original, on {SIDE}², with the result."
    images = [(255 * photograph(SIDE)).astype(dtype) for dtype in TYPES]
    rows = [
        [f"`{key}`", *(cell(twin, image) for image in images)]
        for key, twin in all_records().items()
        if names in key and key not in TOO_SLOW
    ]
    yield table(["Function", *TYPES], rows)

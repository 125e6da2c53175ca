"""The figures of each record's `Cost`, beside those of this machine."""

import timeit
import warnings

import numpy as np
from harness import photograph, table

import rfast
from rfast._compat.records import all_records
from rfast._patch import state
from rfast._patch.router import Router

RACES = []
SIDES = 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384
MARGIN = 1.25  # by which a twin must lead


def image_of(side, dtype):
    return (255 * photograph(512)[100 : 100 + side, 100 : 100 + side]).astype(dtype)


def timed(record, image):
    """Return the work of a sample call, and the seconds of the original and of the patch."""
    found = []

    def measure(*args, **options):
        def seconds(function):
            function(*args, **options)
            return min(timeit.repeat(lambda: function(*args, **options), number=1, repeat=5))

        found.append(record.cost.work(Router(record, record.original).arguments(args, options)))
        found.append(seconds(record.original))
        with rfast.patch(), state.serving_all():
            found.append(seconds(record.original))

    record.sample(measure, image)
    return found


def measured(record):
    """Return the nanoseconds for a unit of work, and the least microseconds that always gain."""
    losses = [0]
    for dtype in ("u1", "f8"):
        for side in SIDES:
            try:
                work, theirs, ours = timed(record, image_of(side, dtype))
            except ValueError:  # the image is too small for the sample call
                continue
            if theirs > MARGIN * ours:
                break
        # An original that serves the call itself is never overtaken, and sets no limit.
        losses.append(work * (side < SIDES[-1] or dtype == "f8"))
    side = 384 if theirs / side**2 < 2e-7 else 128
    work, theirs, _ = timed(record, image_of(side, "f8"))
    nanoseconds = 1e9 * theirs / work
    return nanoseconds, max(losses) * nanoseconds / 1000


def report(out):
    yield "### The records' costs\n\nEach cell has the recorded figure, and then the measured one."
    rows = []
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        for key, record in all_records().items():
            if record.is_patched:
                pairs = zip(record.cost[:2], measured(record), strict=True)
                rows.append([f"`{key}`", *(f"{ours:g}; {found:.2g}" for ours, found in pairs)])
    yield table(["Function", "Nanoseconds for a unit of work", "Least microseconds"], rows)

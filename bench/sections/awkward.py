"""Every twin under a patch, on awkward shapes, layouts and contents. It lists those that lose."""

import timeit
import warnings
from functools import partial

import numpy as np
from harness import photograph, table

import rfast
from rfast._compat.records import all_records
from rfast._compat.records.common import has_gaps
from rfast._compat.records.sample_calls import tiled

RACES = []
MOST = 1.2
RNG = np.random.default_rng(0)


def picture(*shape, dtype="f8"):
    return np.resize(255 * photograph(512)[100:356, 100:356], shape).astype(dtype)


def with_nan(image):
    image.flat[image.size // 3] = np.nan
    return image


IMAGES = {
    "128²": photograph(512)[100:228, 200:328].copy(),
    "128² of uint8": (255 * photograph(512)[100:228, 200:328]).astype("u1"),
    "a last axis of 1": picture(256, 256, 1),
    "a last axis of 3": picture(128, 256, 3, dtype="u1"),
    "a first axis of 2": picture(2, 40_000),
    "many small planes": picture(8, 8, 1000),
    "a tall strip": picture(20_000, 4),
    "a signal": picture(100_000),
    "Fortran order": np.asfortranarray(picture(256, 256)),
    "a colour channel": picture(256, 256, 3, dtype="u1")[..., 1],
    "int64": picture(256, 256, dtype="i8"),
    "noise": RNG.integers(0, 256, (256, 256), "u1"),
    "a flat image": np.ones((256, 256)),
    "one NaN": with_nan(picture(256, 256)),
}


def special_calls():
    """Yield the calls whose other arguments are what is awkward."""
    volume = picture(200, 200, 200, dtype="f4")
    points = RNG.uniform(0, 199, (3, 100))
    labels = tiled(picture(1024, 1024))
    noise = RNG.integers(0, 9, (600, 600))
    ct = picture(1024, 1024, dtype="i2")
    yield "a mesh of 41², by 50", "ndimage.zoom", (picture(41, 41), 50), {}
    yield "5x5, one NaN", "ndimage.median_filter", (with_nan(picture(600, 600)), 5), {}
    yield "81 of a signal", "ndimage.median_filter", (picture(300_000), 81), {}
    yield "a signal", "ndimage.find_objects", (np.arange(300_000) // 9,), {}
    for label, image in ("Fortran", volume.T), ("int64", volume.astype(int)):
        for count in 1, 100:
            many = np.tile(points, count)
            yield (
                f"{100 * count} points, {label}",
                "ndimage.map_coordinates",
                (image, many),
                {"order": 1},
            )
    for label, image in ("regions", labels), ("noisy integers", noise):
        yield label, "morphology.remove_small_objects", (image,), {}
        yield label, "measure.label", (image,), {}
        yield label, "ndimage.find_objects", (image,), {}
    for order in 0, 1:
        rgb = picture(512, 512, 3, dtype="u1")
        yield f"RGB, order {order}", "ndimage.shift", (rgb, (2, 3, 0)), {"order": order}
    for name in "mean", "maximum", "sum_labels", "variance":
        yield "one label of int16", f"ndimage.{name}", (ct, labels.astype("i2"), 3), {}


def times(record, use):
    """Return the patched time and the plain one, or nothing if the original refuses the call."""

    def seconds():
        """Time a quick call again, since the first one after a change of patch is cold."""
        first = timeit.timeit(call := partial(use, record.original), number=1)
        return first if first > 3e-3 else min(timeit.repeat(call, number=1, repeat=3))

    plain = []
    patched = []
    while len(plain) < 12 and (len(plain) < 2 or min(patched) > MOST * min(plain)):
        try:
            plain.append(seconds())
        except Exception:
            return None
        with rfast.patch():
            patched.append(seconds())
        if plain[0] > 0.3 and patched[0] < plain[0]:
            break
    return min(patched), min(plain)


def races():
    records = all_records()
    for label, key, args, options in special_calls():
        yield key, label, times(records[key], lambda f: f(*args, **options))  # noqa: B023
    for key, record in records.items():
        for label, image in IMAGES.items() if record.is_patched else ():
            if label == "one NaN" and record.strategies.is_unsafe is has_gaps:
                continue  # the original would crash
            if image.ndim < 3 or record.package not in ("restoration", "registration"):
                yield key, label, times(record, partial(record.sample, image=image))


def report(out):
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        found = [row for row in races() if row[2]]
    losers = [
        [f"`{key}`", label, f"{1e6 * plain:.0f}", f"{patched / plain:.2f}"]
        for key, label, (patched, plain) in found
        if patched > MOST * plain
    ]
    yield f"### Awkward calls\n\n{len(losers)} of {len(found)} take over {MOST} times as long."
    yield table(["Function", "Image", "The original (µs)", "Time over the original's"], losers)

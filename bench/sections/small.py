"""What a patch gains and costs on small images."""

import timeit
import warnings

import numpy as np
import skimage
from harness import limit_table, photograph, table, verdict
from scipy import ndimage

import rfast
from rfast._compat.records import all_records

RACES = []
SIDES = (16, 24, 32, 48, 64, 96, 128)
AIMS = {16: 1, 32: 1.5, 64: 3}


def slowdown(twin, side, dtype, turns=2):
    image = (255 * photograph(512)[200 : 200 + side, 200 : 200 + side]).astype(dtype)

    def seconds():
        function = twin.original
        return min(timeit.repeat(lambda: twin.sample(function, image), number=1, repeat=4))

    plain, patched = [], []
    for _ in range(turns):  # in turns, so that a slow spell hits both alike
        plain.append(seconds())
        with rfast.patch():
            patched.append(seconds())
    return min(patched) / min(plain)


def worst(side):
    """The largest of many short readings is mostly noise, so the leading ones are taken again."""
    twins = all_records()
    calls = [(key, dtype) for key in twins for dtype in ("u1", "f8")]
    calls.sort(key=lambda call: slowdown(twins[call[0]], side, call[1]))
    return max((slowdown(twins[key], side, dtype, 30), key) for key, dtype in calls[-15:])


def common_calls(side):
    image = ndimage.gaussian_filter(np.random.default_rng(0).random((side, side)), 2)
    mask = image > np.median(image)
    labels = ndimage.label(mask)[0]
    return {
        "`label`": lambda: ndimage.label(mask),
        "`find_objects`": lambda: ndimage.find_objects(labels),
        "`gaussian_filter`": lambda: ndimage.gaussian_filter(image, 1.5),
        "`maximum_filter`": lambda: ndimage.maximum_filter(image, 3),
        "`binary_erosion`": lambda: ndimage.binary_erosion(mask),
        "`distance_transform_edt`": lambda: ndimage.distance_transform_edt(mask),
        "`median_filter`": lambda: ndimage.median_filter(image, 3),
        "`shift`": lambda: ndimage.shift(image, (0.3, -0.4)),
        "`center_of_mass`": lambda: ndimage.center_of_mass(image),
        "`measure.label`": lambda: skimage.measure.label(mask),
    }


def gain(call):
    with rfast.patch(check=True):  # which waits for the compiler
        call()
    plain, patched = [], []
    for _ in range(9):
        plain.append(timeit.timeit(call, number=300))
        with rfast.patch():
            patched.append(timeit.timeit(call, number=300))
    return np.median(np.divide(plain, patched))


def gains():
    found = {side: {k: gain(call) for k, call in common_calls(side).items()} for side in AIMS}
    rows = [[name, *(f"{found[side][name]:.2f}" for side in AIMS)] for name in found[16]]
    means = {side: np.exp(np.log(list(found[side].values())).mean()) for side in AIMS}
    cells = [
        f"{means[side]:.1f} ({aim}: {verdict(means[side] >= aim)})" for side, aim in AIMS.items()
    ]
    return table(["Gain", *(f"{side}²" for side in AIMS)], [*rows, ["Geometric mean", *cells]])


def report(out):
    yield "### Many small calls under a patch"
    yield gains()
    yield "### The cost of a patch\n\nTimes over the unpatched ones."
    rows = []
    with warnings.catch_warnings(action="ignore"):
        for side in SIDES:
            ratio, key = worst(side)
            rows.append((f"The worst call at {side}², `{key}`", ratio, 1.5))
    yield limit_table(rows)

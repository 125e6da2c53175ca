"""The Gaussian against its peers, across scales, shapes and types."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

import bioimage_cpp
import cv2
import diplib
import matplotlib.figure
import numpy as np
import SimpleITK
import skimage.filters
from harness import Race, limit_table, noise, peak_bytes, photograph, race_table
from scipy import ndimage
from skimage.morphology import disk

import rfast

SIDE = 2048
AIMS = {1: 2, 2: 2, 4: 2.3, 8: 4, 16: 10, 64: 12, 256: 10}


def entrants(names, shape, sigma, dtype=np.float32, mode="nearest", sparse=False):
    image = noise(shape, dtype)
    if sparse:
        image *= image > 0.99999
    options = {"mode": mode, "channel_axis": -1 if shape[-1] == 3 else None}
    ours = partial(rfast.filters.gaussian, image, sigma, **options)
    calls = {
        "rfast": ours,
        "one thread": partial(on_one_thread, ours),
        "copy": image.copy,
        "scikit-image": partial(skimage.filters.gaussian, image, sigma, **options),
        "OpenCV": partial(cv2.GaussianBlur, image, (0, 0), sigma, borderType=cv2.BORDER_REPLICATE),
        "DIPlib": partial(diplib.Gauss, image, [sigma], truncation=4),
        "bioimage-cpp": partial(
            bioimage_cpp.filters.gaussian_smoothing, image, sigma, window_size=4
        ),
    }
    if "SimpleITK" in names:
        converted = SimpleITK.GetImageFromArray(image)
        calls["SimpleITK"] = partial(SimpleITK.SmoothingRecursiveGaussian, converted, sigma)
    return {name: calls[name] for name in ("rfast", *names)}


def on_one_thread(call):
    with rfast.limit_threads(1):
        return call()


def race(name, names, shape, sigma, aim=None, rivals=("scikit-image",), **options):
    return Race(name, partial(entrants, names, shape, sigma, **options), aim, rivals)


PEERS = ("scikit-image", "OpenCV", "DIPlib", "SimpleITK", "bioimage-cpp")
VOLUME_PEERS = ("scikit-image", "DIPlib", "bioimage-cpp")
SQUARE = (SIDE, SIDE)
SCALES = {
    sigma: race(f"sigma {sigma}", PEERS, SQUARE, sigma, aim, PEERS) for sigma, aim in AIMS.items()
}
DOUBLES = [
    race(f"float64, sigma {sigma}", PEERS[:3], SQUARE, sigma, aim, PEERS[1:3], dtype=np.float64)
    for sigma, aim in {1: 2, 4: 2, 8: 3.5, 64: 4.5}.items()
]
VOLUME = race("256³, sigma 8", VOLUME_PEERS, (256,) * 3, 8, 4, VOLUME_PEERS)
SHAPES = [
    race(f"{name}, sigma {sigma}", PEERS[:peers], shape, sigma, 3, dtype=dtype)
    for name, shape, dtype, peers in [
        ("256²", (256, 256), np.float32, 2),
        ("1024² RGB", (1024, 1024, 3), np.float32, 2),
        ("2048² uint8 to float64", SQUARE, np.uint8, 1),
        ("4 x 1024²", (4, 1024, 1024), np.float32, 1),
        ("1024² x 4", (1024, 1024, 4), np.float32, 1),
        ("1-D, 4 million", (4_000_000,), np.float32, 1),
    ]
    for sigma in (1, 8)
]
FLAT = {
    "reflect 8": race("reflect 8", (), SQUARE, 8, mode="reflect"),
    "reflect 256": race("reflect 256", (), SQUARE, 256, mode="reflect"),
    "empty": race("nearly empty", (), SQUARE, 16, sparse=True),
    "16": race("flat 16", ("copy", "one thread"), SQUARE, 16),
    "large": race("ten times the pixels", (), (6476, 6476), 16),
}


def same_type(shape, dtype, sigma):
    image = (noise(shape) * (1 if dtype == "float32" else np.iinfo(dtype).max)).astype(dtype)
    ours = rfast.filters.gaussian if dtype == "float32" else rfast.ndimage.gaussian_filter
    return {
        "rfast": partial(ours, image, sigma, mode="nearest"),
        "OpenCV": partial(cv2.GaussianBlur, image, (0, 0), sigma, borderType=cv2.BORDER_REPLICATE),
    }


AGAINST_OPENCV = [
    Race(
        f"{side}² {dtype} to itself, sigma {s}",
        partial(same_type, (side, side), dtype, s),
        1,
        ("OpenCV",),
    )
    for side, dtype, sigmas in [
        (SIDE, "uint8", (1, 2, 4, 16)),
        (SIDE, "uint16", (1, 16)),
        (64, "float32", (1,)),
    ]
    for s in sigmas
]
FIRST_CALLS = {
    "filters.gaussian(x, 2)": 3,
    "filters.gaussian(x, 8)": 3,
    "feature.canny(x, 3)": 8,
    "filters.frangi(x)": 8,
    "adaptive_smooth(x)": 8,
    "denoise(x)": 8,
    "variable_gaussian(x, 9 * x)": 8,
    "transform.rescale(x, 2, 3)": 8,
}
MEDIAN_SIDES = {"rfast": 1024, "SciPy": 192}  # SciPy's cost per pixel is the same on a small image


def medians(radius):
    image = photograph(1024) + noise((1024, 1024)) / 10
    modules = {"rfast": rfast.ndimage} | ({"SciPy": ndimage} if radius <= 16 else {})
    parts = {name: image[:side, :side].copy() for name, side in MEDIAN_SIDES.items()}
    return {
        n: partial(m.median_filter, parts[n], footprint=disk(radius)) for n, m in modules.items()
    }


MEDIANS = {r: Race(f"median, radius {r}", partial(medians, r)) for r in (1, 2, 4, 8, 16, 32, 64)}
RACES = [
    *SCALES.values(),
    *MEDIANS.values(),
    VOLUME,
    *DOUBLES,
    *SHAPES,
    *AGAINST_OPENCV,
    *FLAT.values(),
]


def seconds(*args, cache):
    start, environment = (
        time.perf_counter(),
        os.environ | {"NUMBA_CACHE_DIR": cache, "_RFAST_ONE_FOLDER": "1"},
    )
    subprocess.run([sys.executable, *args], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def first_calls():
    """Rows for a whole process, imports included, that starts with an empty cache."""
    start = "import numpy, rfast; x = numpy.random.default_rng(0).random((512, 512), 'f4'); rfast."
    for call, most in FIRST_CALLS.items():
        with tempfile.TemporaryDirectory() as cache:
            yield f"`{call}`", seconds("-c", start + call, cache=cache), most
            if call == "filters.gaussian(x, 8)":
                yield "The same in a later process", seconds("-c", start + call, cache=cache), 1


def scratch(shape, sigma):
    image = noise(shape)
    return peak_bytes(partial(rfast.filters.gaussian, image, sigma)) / image.nbytes - 1


def plot(path, scales=SCALES):
    figure = matplotlib.figure.Figure((10, 4), layout="constrained")
    axes, right = figure.subplots(1, 2, sharey=True)
    for name in ("rfast", *PEERS):
        cost = [1e9 * race.time(name) / SIDE**2 for race in scales.values()]
        axes.loglog(list(scales), cost, "o-", label=name, linewidth=3 if name == "rfast" else 1.5)
    for name, side in MEDIAN_SIDES.items():
        cost = {r: 1e9 * m.time(name) / side**2 for r, m in MEDIANS.items() if name in m.seconds}
        right.loglog(
            *zip(*cost.items(), strict=True), "o-", label=name, lw=3 if name == "rfast" else 1.5
        )
    right.set(xlabel="radius", title="Median of float32 over a disc")
    axes.set(xlabel="sigma", ylabel="ns per pixel", title="Gaussian blur of 2048² float32")
    for panel, ticks in ((axes, list(scales)), (right, list(MEDIANS))):
        panel.set_xticks(ticks, ticks)
        panel.tick_params(axis="x", which="minor", bottom=False)
        panel.legend()
    figure.savefig(path, dpi=100)


def report(out):
    plot(out / "cost.png")
    t = {name: race.time() for name, race in FLAT.items()}
    yield "### Across scales\n\n2048² float32. Speed-ups are over the fastest peer."
    yield race_table([*SCALES.values(), VOLUME, *DOUBLES])
    yield "### Other shapes and types\n\nSpeed-ups are over scikit-image."
    yield race_table(SHAPES)
    yield "### Against OpenCV at its best"
    yield race_table(AGAINST_OPENCV)
    yield "### Flat cost and memory"
    yield limit_table(
        [
            ("Sigma 256 over sigma 8, with `reflect`", t["reflect 256"] / t["reflect 8"], 1.5),
            ("A nearly empty image over noise", t["empty"] / t["16"], 1.25),
            ("Time per pixel, 6476² over 2048²", t["large"] / t["16"] * (SIDE / 6476) ** 2, 1.5),
            ("Sigma 16 over `image.copy()`", t["16"] / FLAT["16"].time("copy"), 6),
            ("All threads over one", t["16"] / FLAT["16"].time("one thread"), round(1 / 1.7, 3)),
            *(
                (f"Scratch memory over the image, 256³, sigma {s}", scratch((256,) * 3, s), 0.25)
                for s in (2, 16)
            ),
        ]
    )
    yield "### The first call"
    yield "Seconds for a whole process, imports included, from an empty cache."
    yield limit_table(first_calls())

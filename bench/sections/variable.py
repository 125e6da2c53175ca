"""The pyramid, and a Gaussian of its own at every pixel."""

from functools import cache, partial
from itertools import pairwise

import cv2
import diplib
import numpy as np
from harness import Race, limit_table, noise, peak_bytes, photograph, race_table
from ppxf.ppxf_util import varsmooth

import rfast

SIDE, WIDEST = 2048, 29


def pyramid(shape, sigma):
    image = noise(shape)
    blur = partial(rfast.filters.gaussian, image, sigma)
    return {"rfast": partial(blur, method="pyramid"), "default": blur, "copy": image.copy}


@cache
def radial():
    distance = np.hypot(*np.mgrid[:SIDE, :SIDE] - SIDE / 2)
    return (WIDEST * distance / distance.max()).astype(np.float32)


def stack_of_blurs(image, sigma, layers):
    """Mix the two nearest of a series of blurs, linearly in variance."""
    variances = [0, *(np.geomspace(0.3, WIDEST, layers) ** 2).tolist()]
    wanted, result, done = sigma * sigma, image.copy(), [(0, image)]
    for low, high in pairwise(variances):
        # Each blur goes on from the last one that leaves it a well-sampled kernel.
        while len(done) > 1 and high - done[1][0] >= 0.8:
            del done[0]
        rest, lower = (high - done[0][0]) ** 0.5, done[-1][1]
        upper = cv2.GaussianBlur(done[0][1], (0, 0), rest, borderType=cv2.BORDER_REFLECT)
        result += ((wanted - low) / (high - low)).clip(0, 1) * (upper - lower)
        done.append((high, upper))
    return result


@cache
def equal_error():
    """Return rfast's rms distance from true Gaussians, and the fewest layers that match it."""
    image, sigma = photograph(SIDE), radial()
    pixels, padded = (
        np.random.default_rng(0).integers(0, SIDE, (2, 1000)),
        np.pad(image, 150, "symmetric"),
    )
    bells = np.exp(-0.5 * (np.arange(-150, 151) / sigma[*pixels, None]) ** 2)
    truth = [
        w @ padded[r : r + 301, c : c + 301] @ w / w.sum() ** 2
        for r, c, w in zip(*pixels, bells, strict=True)
    ]

    def error(result):
        return np.sqrt(np.mean((result[*pixels] - truth) ** 2))

    ours = error(rfast.variable_gaussian(image, sigma))
    return ours, next(n for n in range(8, 200, 4) if error(stack_of_blurs(image, sigma, n)) <= ours)


def both_ways(*args, **options):
    call = partial(rfast.variable_gaussian, *args, **options)
    return {"rfast": call, "adjoint": partial(call, adjoint=True)}


def round_kernels(smooth):
    image, sigma = photograph(SIDE), radial() if smooth else WIDEST * noise((SIDE, SIDE))
    calls = both_ways(image, sigma) | {
        "box splines": partial(rfast.elliptical_filter, image, sigma)
    }
    if smooth:
        calls["OpenCV stack"] = partial(stack_of_blurs, image, sigma, equal_error()[1])
    return calls


def ellipses(sigma, peer=False):
    image, theta = photograph(512), np.arctan2(*np.mgrid[:512, :512] - 256).astype(np.float32)
    direction = np.stack([np.sin(theta), np.cos(theta)], axis=-1)
    calls = both_ways(image, sigma, direction=direction, sigma_across=sigma / 2)
    if peer:
        calls["DIPlib"] = partial(diplib.AdaptiveGauss, image, [theta], [sigma, sigma / 2])
    return calls


def fibres():
    volume, (z, y, x) = noise((48,) * 3), np.indices((48,) * 3, np.float32) / 48
    phi, theta = 3 * z + y, 2 * x + 0.3
    direction = np.stack(
        [np.cos(theta), np.sin(theta) * np.sin(phi), np.sin(theta) * np.cos(phi)], -1
    )
    peer = partial(diplib.AdaptiveGauss, volume, [phi, theta], [6, 1.5, 1.5])
    return both_ways(volume, 6, direction=direction, sigma_across=1.5) | {"DIPlib": peer}


def spectra():
    cube, width, x = noise((10_000, 4000)), np.linspace(1, 8, 4000), np.arange(4000.0)
    # It takes all spectra at once, as columns.
    return both_ways(cube, width, axes=-1) | {"ppxf": partial(varsmooth, x, cube.T, width)}


PYRAMIDS = [
    Race(f"{name}, sigma {sigma}", partial(pyramid, shape, sigma), rivals=("default",))
    for name, shape, sigmas in [("2048²", (SIDE, SIDE), (16, 32, 128)), ("256³", (256,) * 3, (16,))]
    for sigma in sigmas
]
VARYING = [
    Race(
        "2048², round, smooth from 0 to 29",
        partial(round_kernels, True),
        4,
        ("box splines", "OpenCV stack"),
    ),
    Race("2048², round, at random", partial(round_kernels, False), 1, ("box splines",)),
    Race("512², an angle map, sigmas (8, 4)", partial(ellipses, 8, True), 80, ("DIPlib",)),
    Race("the same, (4, 2)", partial(ellipses, 4), rivals=()),
    Race("the same, (64, 32)", partial(ellipses, 64), rivals=()),
    Race("48³, a direction map, sigmas (6, 1.5, 1.5)", fibres, 80, ("DIPlib",)),
    Race("10,000 spectra of 4,000 samples", spectra, rivals=("ppxf",)),
]
RACES = PYRAMIDS + VARYING


def report(out):
    error, layers = equal_error()
    yield "### The pyramid"
    yield race_table(PYRAMIDS)
    yield limit_table(
        [(f"{r.name}, in copies", r.time() / r.time("copy"), 2) for r in PYRAMIDS[:3]]
    )
    yield "### A Gaussian at every pixel"
    yield race_table(VARYING)
    yield (
        f"On the smooth map rfast is {error:.1e} rms from true Gaussians, "
        f"and the stack needs {layers} blurs to do as well."
    )
    scratch = [
        peak_bytes(call) / call.args[0].nbytes - 1
        for calls in (round_kernels(True), round_kernels(False), ellipses(8))
        for call in (calls["rfast"], calls["adjoint"])
    ]
    yield limit_table(
        [
            ("Sigmas (64, 32) over (4, 2)", VARYING[4].time() / VARYING[3].time(), 1.5),
            (
                "The adjoint over the filter, at worst",
                max(r.time("adjoint") / r.time() for r in VARYING),
                2,
            ),
            ("Scratch memory in 2-D, in images, at worst", max(scratch), 4),
        ]
    )

"""Space-variant filtering against DIPlib and a stack of blurs, and the denoiser's quality."""

import os
import timeit
from functools import cache, partial

import cv2
import diplib
import numpy as np
from harness import (
    Race,
    grey,
    limit_table,
    milliseconds,
    peak_bytes,
    photograph,
    race_table,
    table,
    verdict,
)
from scipy import optimize, signal
from skimage import filters, io

import rfast

SIGMAS = (8, 4)
# The paper's table III: the input, then its Gaussian, diffusion and box-spline results, in dB.
PRINTED = {
    10: (15.38, 15.48, 15.45),
    12: (18.20, 18.31, 18.38),
    14: (20.20, 20.30, 20.57),
    16: (21.65, 21.70, 21.94),
    18: (23.10, 23.25, 23.58),
    20: (24.30, 24.35, 24.56),
}
HELD_OUT = ["camera", "chelsea", "coffee", "gravel", "moon", "immunohistochemistry"]


def swirl(side):
    return np.arctan2(*np.mgrid[:side, :side] - side / 2).astype(np.float32)


def bell(theta):
    row, column = np.mgrid[-32:33, -32:33]
    along = (row * np.sin(theta) + column * np.cos(theta)) / SIGMAS[0]
    across = (row * np.cos(theta) - column * np.sin(theta)) / SIGMAS[1]
    weights = np.exp(-(along**2 + across**2) / 2)
    return (weights / weights.sum()).astype(np.float32)


def stack_of_blurs(image, theta, layers):
    """Blur at evenly spaced angles, and interpolate between them at each pixel."""
    position, result = theta % np.pi * np.float32(layers / np.pi), np.zeros_like(image)
    for k in range(layers):
        distance = np.abs(position - k)
        weight = np.maximum(1 - np.minimum(distance, layers - distance), 0)
        result += weight * cv2.filter2D(
            image, -1, bell(k * np.pi / layers), borderType=cv2.BORDER_REFLECT
        )
    return result


@cache
def equal_error():
    """Return rfast's rms distance from true Gaussians, and the fewest layers that match it."""
    image, theta = photograph(512), swirl(512)
    padded, pixels = (
        np.pad(image, 32, "symmetric"),
        np.random.default_rng(0).integers(0, 512, (2, 3000)),
    )
    truth = [
        signal.correlate(
            padded[r : r + 65, c : c + 65], bell(theta[r, c]), "valid", "direct"
        ).item()
        for r, c in pixels.T
    ]

    def error(result):
        return np.sqrt(np.mean((result[tuple(pixels)] - truth) ** 2))

    ours = error(rfast.elliptical_filter(image, *SIGMAS, theta))
    return ours, next(n for n in range(2, 64) if error(stack_of_blurs(image, theta, n)) <= ours)


def peers():
    image, theta = photograph(512), swirl(512)
    return {
        "rfast": partial(rfast.elliptical_filter, image, *SIGMAS, theta),
        "DIPlib": partial(diplib.AdaptiveGauss, image, [theta], list(SIGMAS)),
        "OpenCV stack": partial(stack_of_blurs, image, theta, equal_error()[1]),
    }


def large(sigma):
    return {
        "rfast": partial(rfast.elliptical_filter, photograph(2048), sigma, sigma / 2, swirl(2048))
    }


def colours():
    image, theta = photograph(512), swirl(512)
    rgb = np.stack([image, image.T, image[::-1]], axis=-1)
    return {
        "rfast": partial(rfast.elliptical_filter, rgb, *SIGMAS, theta, channel_axis=-1),
        "one channel": partial(rfast.elliptical_filter, image, *SIGMAS, theta),
    }


COLOURS = Race("RGB", colours, rivals=("one channel",))
RACES = [
    Race("512², an angle map, sigmas (8, 4)", peers, None, ("DIPlib", "OpenCV stack")),
    Race("2048², sigmas (4, 2)", partial(large, 4), rivals=()),
    Race("2048², sigmas (64, 32)", partial(large, 64), rivals=()),
    COLOURS,
]


def perona_malik(image, conductance, steps=20):
    image = image.copy()
    for _ in range(steps):
        for lines in (image, image.T):
            jump = np.diff(lines, axis=0)
            flux = 0.1 * jump / (1 + (jump / conductance) ** 2)
            lines[:-1] += flux
            lines[1:] -= flux
    return image


# Each rival, and the range in which its one parameter is tuned against the clean image.
DENOISERS = {
    "Gaussian": (lambda x, s, _: filters.gaussian(x, s), (0.4, 6)),
    "Perona-Malik": (lambda x, k, _: perona_malik(x, k), (0.01, 1)),
    "Total variation": (lambda x, w, _: rfast.restoration.denoise_tv_chambolle(x, w), (0.02, 0.8)),
    "Non-local means": (
        lambda x, h, noise: rfast.restoration.denoise_nl_means(x, 7, 8, h * noise, sigma=noise),
        (0.3, 1),
    ),
}


def psnr(result, truth):
    return -10 * np.log10(np.mean((result - truth) ** 2))


def contest(truth, decibels, names):
    """Return the PSNR and the seconds of rfast with defaults, and of each tuned rival."""
    noise = 10 ** (-decibels / 20)
    noisy = np.random.default_rng(0).normal(truth, noise).astype(np.float32)
    rfast.adaptive_smooth(noisy)
    calls = {"rfast": partial(rfast.adaptive_smooth, noisy)}
    for name in names:
        rival, bounds = DENOISERS[name]
        best = optimize.minimize_scalar(
            lambda p, rival=rival: -psnr(rival(noisy, p, noise), truth),
            bounds=bounds,
            options={"xatol": bounds[0] / 10},
        )
        calls[name] = partial(rival, noisy, float(best.x), noise)
    scores = {}
    for name, call in calls.items():
        seconds = min(timeit.repeat(call, number=1, repeat=5 if name == "rfast" else 1))
        scores[name] = psnr(call(), truth), seconds
    return scores


def table_iii(path):
    truth = io.imread(path, as_gray=True)
    truth = truth / 255 if truth.max() > 1 else truth
    scores = {decibels: contest(truth, decibels, DENOISERS) for decibels in PRINTED}
    rows = [
        [name, *(f"{s[name][0]:.2f}" for s in scores.values()), milliseconds(scores[18][name][1])]
        for name in scores[18]
    ]
    for k, name in enumerate(["Gaussian", "diffusion", "box splines"]):
        rows.append([f"Printed: {name}", *(f"{row[k]:.2f}" for row in PRINTED.values()), ""])
    gain = scores[18]["rfast"][0] - scores[18]["Gaussian"][0]
    yield table(["Barbara, input dB", *PRINTED, "ms"], rows)
    yield f"At 18 dB rfast beats the Gaussian by {gain:.2f} dB (1.2: {verdict(gain >= 1.2)})."


def report(out):
    error, layers = equal_error()
    call = large(64)["rfast"]
    memory = (peak_bytes(call) - photograph(2048).nbytes) / (8 * 2048**2)
    yield "### Box splines\n\nThe times include the design of the scales."
    yield race_table(RACES[:3])
    yield (
        f"rfast is {error:.1e} rms from true Gaussians on this photograph. "
        f"The stack needs {layers} blurs to do as well, with only the angle varying."
    )
    yield limit_table(
        [
            ("Sigma 64 over sigma 4", RACES[2].time() / RACES[1].time(), 1.5),
            ("512² RGB over one channel", 1 / COLOURS.speedup, 2),
            ("Scratch memory at sigma 64, in float64 images", memory, 4),
        ]
    )
    yield "### Denoising\n\nPSNR in dB. Rivals are tuned on the clean image, and rfast is not."
    rows = []
    for decibels in (14, 20):
        scores = [
            contest(grey(name), decibels, ["Gaussian", "Non-local means"]) for name in HELD_OUT
        ]
        gains = [s["rfast"][0] - s["Gaussian"][0] for s in scores]
        aim = {14: 0.5, 20: 1.5}[decibels]
        mean = f"{np.mean(gains):.2f} ({aim}: {verdict(np.mean(gains) >= aim)})"
        rows.append([f"{decibels} dB", *(f"{gain:.2f}" for gain in gains), mean])
        gains = [s["Non-local means"][0] - s["Gaussian"][0] for s in scores]
        rows.append(["non-local means", *(f"{gain:.2f}" for gain in [*gains, np.mean(gains)])])
    for name, label in (("rfast", "rfast, ms"), ("Non-local means", "non-local means, ms")):
        times = [1e3 * s[name][1] for s in scores]
        rows.append([label, *(f"{time:.0f}" for time in [*times, np.mean(times)])])
    yield table(["Gain over the best Gaussian", *HELD_OUT, "Mean"], rows)
    if path := os.environ.get("BARBARA"):
        yield from table_iii(path)
    else:
        yield "Set `BARBARA` to the path of that test image for the paper's table III."

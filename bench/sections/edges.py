"""R-filters, edges and masks against their peers, and Azaria's tables simulated again."""

from functools import partial

import cv2
import numpy as np
import skimage.feature
from harness import Race, limit_table, photograph, race_table, table

import rfast

SNRS = (30, 20, 15, 10, 5, 0)
# Tables I (degrees) and II (percent), by planarity and mask, at each of SNRS.
PRINTED = {
    8: {
        "GRD7": ("3 5.4 8.9 16.2 35.8 61.3", "4.4 8.0 13.3 22.8 38.5 67.9"),
        "RAMP7": ("33.2 33.2 33.3 33.5 34.1 36", "48.8 48.8 48.9 49.3 50.2 53.3"),
        "Gauss 1": ("93.3 93.3 93.3 93.6 93.8 94.1", "75.9 75.9 75.9 76.1 77.8 83.8"),
        "Gauss 2": ("69.1 69.1 69.4 69.6 70.4 70.8", "66.0 65.8 66.0 66.0 66.4 68.4"),
        "Gauss 3": ("47.3 47.4 47.7 48.5 49.7 55.4", "61.4 61.4 61.4 61.6 62.1 63.6"),
        "Sobel": ("6.6 9 13.5 24.2 46.6 73.5", "11.2 14.0 21.6 36.3 60.2 111.4"),
    },
    20: {
        "GRD7": ("1.8 3.9 6.6 11.8 21.8 48.9", "2.9 5.5 9.5 16.2 28.1 48.3"),
        "RAMP7": ("12.3 12.3 12.6 12.9 13.8 16.2", "19.0 19.0 19.2 19.6 20.7 23.8"),
        "Gauss 1": ("23.6 23.7 24 24.8 26.6 32", "34.7 34.5 34.8 35.2 36.9 41.8"),
        "Gauss 2": ("17.7 17.8 18 18.4 19.3 21.5", "26.9 26.8 27.0 27.2 28.0 30.2"),
        "Gauss 3": ("15.9 16 16.2 16.5 17.3 19.2", "24.3 24.3 24.5 24.7 25.4 27.5"),
        "Sobel": ("3.3 5.8 9.9 17 35 63.3", "5.6 8.9 15.0 25.7 43.0 75.2"),
    },
    120: {
        "GRD7": ("1.3 3.6 6 10.9 19.7 42", "1.9 4.6 8.0 13.8 23.7 41.2"),
        "RAMP7": ("2.1 2.3 2.7 3.7 5.8 9.7", "3.0 3.2 3.7 4.9 7.4 12.4"),
        "Gauss 1": ("3.8 4.2 4.9 6.7 10.5 18.8", "5.5 5.9 6.7 8.7 13.2 22.1"),
        "Gauss 2": ("2.9 3.1 3.5 4.3 6.3 10.1", "4.2 4.4 4.8 5.8 8.2 13.1"),
        "Gauss 3": ("2.7 2.8 3.1 3.9 5.6 8.9", "3.8 4.0 4.3 5.2 7.4 11.8"),
        "Sobel": ("2.1 5.4 9.1 16.6 32.4 67", "2.9 7.0 12.2 21.3 36.9 63.8"),
    },
}


def smoothing(lam):
    image = photograph(2048)
    return {
        "rfast": partial(rfast.r_filter, image, lam),
        "Gaussian": partial(rfast.filters.gaussian, image, 8, mode="reflect", method="recursive"),
    }


def edges():
    image = photograph(2048)
    return {
        "rfast": partial(rfast.find_edges, image, 3),
        "scikit-image": partial(skimage.feature.canny, image, 3),
    }


def masks():
    image, pair = photograph(2048), np.float32(rfast.gradient_masks())
    return {
        "rfast": partial(rfast.mask_gradient, image),
        "OpenCV": lambda: [cv2.filter2D(image, -1, m, borderType=cv2.BORDER_REFLECT) for m in pair],
    }


SMOOTHING = [
    Race(f"`r_filter`, lambda {lam:g}", partial(smoothing, lam), 1, ("Gaussian",))
    for lam in (1, 1e4, 1e8)
]


def in_gaussians(name, *args, **options):
    image = photograph(2048)
    return {
        "rfast": partial(getattr(rfast, name), image, *args, **options),
        "Gaussian": partial(rfast.filters.gaussian, image, 8),
    }


SLOWER = [
    Race(
        "`zero_crossings`, sigma 3", partial(in_gaussians, "zero_crossings", 3), 15, ("Gaussian",)
    ),
    Race(
        "`r_filter` with natural ends",
        partial(in_gaussians, "r_filter", 100, mode="natural"),
        6,
        ("Gaussian",),
    ),
]
RACES = [
    *SLOWER,
    *SMOOTHING,
    Race("`find_edges` against `canny`, sigma 3", edges, 15),
    Race("`mask_gradient` against two `filter2D`", masks, 1, ("OpenCV",)),
]


def contenders():
    """The masks for d/dx, each scaled to be exact on a plane."""
    y, x = np.mgrid[-3:4, -3:4]
    found = {name.upper(): rfast.gradient_masks(name)[1] for name in ("grd7", "ramp7")}
    found |= {f"Gauss {s}": x * np.exp(-(x**2 + y**2) / (2 * s**2)) for s in (1, 2, 3)}
    found["Sobel"] = np.pad(np.outer([1, 2, 1], [-1, 0, 1]), 2)
    return {name: mask / (mask * x).sum() for name, mask in found.items()}


def simulate(mask, planarity, snr, trials=4000):
    """Return the rms errors of azimuth and amplitude; the SNR is of the window's mean square."""
    rng, (y, x) = np.random.default_rng(0), np.mgrid[-3:4, -3:4]
    slope = planarity * np.exp(1j * rng.uniform(-np.pi / 2, np.pi / 2, (trials, 1, 1)))
    cubic = -0.123 * x * y + 0.567 * x**2 * y - 0.789 * y**2 * x + 0.456 * x**3 + 0.678 * y**3
    surface = slope.real * x + slope.imag * y + cubic
    level = np.sqrt((surface**2).mean((1, 2), keepdims=True)) * 10 ** (-snr / 20)
    ratio = (rng.normal(surface, level) * (mask + 1j * mask.T)).sum((1, 2)) / slope.ravel()
    return [np.sqrt(np.mean(e**2)) for e in (np.angle(ratio, True), 100 * (np.abs(ratio) - 1))]


def azaria(which):
    rows = []
    for planarity, printed in PRINTED.items():
        for name, mask in contenders().items():
            pairs = zip(SNRS, printed[name][which].split(), strict=True)
            cells = [f"{simulate(mask, planarity, snr)[which]:.1f} ({p})" for snr, p in pairs]
            rows.append([planarity, name, *cells])
    return table(["kL", "Mask", *(f"{snr} dB" for snr in SNRS)], rows)


def report(out):
    times = [race.time() for race in SMOOTHING]
    yield "### Regularization and edges\n\n2048² float32. The Gaussian is rfast's recursive one."
    yield race_table(RACES[len(SLOWER) :])
    yield limit_table(
        [
            ("The slowest lambda over the fastest", max(times) / min(times), 1.5),
            *(
                (f"{race.name}, in default Gaussians of sigma 8", 1 / race.speedup, race.aim)
                for race in SLOWER
            ),
        ]
    )
    yield "### Table I: azimuth error in degrees, simulated (printed)"
    yield azaria(0)
    yield "### Table II: amplitude error in percent, simulated (printed)"
    yield azaria(1)

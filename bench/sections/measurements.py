"""Splines of uneven samples, outliers, and photon counts."""

from functools import cache, partial

import csaps
import numpy as np
import whittaker_eilers
from harness import Race, limit_table, milliseconds, table, verdict
from scipy import interpolate, ndimage

import rfast

LINES, SAMPLES = 100_000, 300
X = np.sort(np.random.default_rng(0).uniform(0, 10, SAMPLES))
# The peers take one line at a time, so they are timed on a few.
TIMED = {"rfast": LINES, "csaps": 100, "whittaker-eilers": 2000, "SciPy": 3}


@cache
def series():
    rng = np.random.default_rng(1)
    return np.where(
        rng.random((LINES, SAMPLES)) < 0.3, np.nan, rng.normal(np.sin(X), 0.1, (LINES, SAMPLES))
    )


def by_line(name, fit):
    return lambda: [fit(X[y == y], y[y == y]) for y in series()[: TIMED[name]]]


def whittaker():
    smoother, lines = whittaker_eilers.WhittakerSmoother(1, 2, SAMPLES, X.tolist()), []
    for y in series()[: TIMED["whittaker-eilers"]]:
        smoother.update_weights((1.0 * (y == y)).tolist())
        lines.append(smoother.smooth(np.where(y == y, y, 0).tolist()))
    return lines


def given_lambda():
    return {
        "rfast": lambda: rfast.fit_spline(X, series(), lam=1),
        "whittaker-eilers": whittaker,
        "csaps": by_line("csaps", partial(csaps.csaps, smooth=0.5)),
    }


def chosen_lambda():
    return {
        "rfast": lambda: rfast.fit_spline(X, series()[: LINES // 20]),
        "robust": lambda: rfast.fit_spline(X, series()[: LINES // 20], robust=True),
        "SciPy": by_line("SciPy", interpolate.make_smoothing_spline),
    }


@cache
def sky(side):
    """Faint glow and bright points, and their counts."""
    rng, points = np.random.default_rng(0), np.zeros((side, side))
    points[tuple(rng.integers(0, side, (2, side // 16)))] = rng.uniform(100, 3000, side // 16)
    glow = np.exp(-((np.hypot(*np.indices(points.shape) / side - 0.5) / 0.2) ** 2))
    truth = 0.1 + 1.5 * glow + ndimage.gaussian_filter(points, 1.2)
    return truth, rng.poisson(truth).astype(np.float32)


def counts():
    image = sky(1024)[1]
    sigma, variance = rfast.smooth_to_snr(image, 6)[1], image + 0.1
    return {
        "rfast": partial(rfast.variable_gaussian, image, sigma),
        "`smooth_to_snr` of counts": partial(rfast.smooth_to_snr, image, 6),
        "The same with a variance": partial(rfast.smooth_to_snr, image, 6, variance=variance),
        "`blurred_variance`": partial(rfast.blurred_variance, image, sigma),
    }


def spiked_image():
    rng = np.random.default_rng(0)
    image = rng.normal(sky(512)[0].clip(0, 2), 0.1) + 5 * (rng.random((512, 512)) < 0.05)
    return {"rfast": partial(rfast.r_filter, image, 5, robust=True)}


RACES = GIVEN, CHOSEN, COUNTS, SPIKES = [
    Race(entrants.__name__, entrants, rivals=())
    for entrants in (given_lambda, chosen_lambda, counts, spiked_image)
]


def spline_rows():
    ours = {"given": GIVEN.time() / LINES, "chosen": CHOSEN.time() / (LINES // 20)}
    for race, case, peer, aim in [
        (GIVEN, "given", "whittaker-eilers", 10),
        (GIVEN, "given", "csaps", 10),
        (CHOSEN, "chosen", "SciPy", 200),
    ]:
        ratio = (theirs := race.time(peer) / TIMED[peer]) / ours[case]
        times = (f"{1e6 * t:,.1f}" for t in (ours[case], theirs))
        yield [case, peer, *times, f"{ratio:.0f}x", f"{aim}x: {verdict(ratio >= aim)}"]


def error_ratio():
    truth, image = sky(512)

    def error(estimate):
        return np.linalg.norm(np.sqrt(estimate.clip(0)) - np.sqrt(truth))

    fixed = min(error(ndimage.gaussian_filter(image, s)) for s in np.geomspace(0.5, 16, 30))
    return error(rfast.smooth_to_snr(image, 6)[0]) / fixed


def report(out):
    yield "### Splines of uneven samples"
    yield (
        "Microseconds for a line of 300 samples, of which 30% are missing. rfast fits 100,000 "
        "lines at once, or 5,000 where it chooses lambda. The peers fit one at a time."
    )
    yield table(["Lambda", "Peer", "rfast", "The peer", "Speed-up", "Aim"], spline_rows())
    yield (
        f"With `robust=True`, choosing lambda takes {CHOSEN.time('robust') / CHOSEN.time():.1f} "
        f"times as long. A robust `r_filter` of 512² takes {milliseconds(SPIKES.time())} ms."
    )
    yield "### Photon counts"
    yield (
        f"Times over that of `variable_gaussian` with the same sigmas, which is "
        f"{milliseconds(COUNTS.time())} ms on 1024² float32."
    )
    rows = [(name, COUNTS.time(name) / COUNTS.time(), 4) for name in list(COUNTS.seconds)[1:]]
    quality = "The error in the square roots, over that of the best fixed Gaussian"
    yield limit_table([*rows, (quality, error_ratio(), 1)])

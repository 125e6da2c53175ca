"""Searches the constants of `adaptive_smooth`: ``python bench/tune_adaptive.py 2``, or ``3``.

The photographs here are not those on which the benchmark reports.
"""

import sys

import numpy as np
from harness import grey
from scipy import ndimage, optimize
from skimage import color, data, transform

from rfast._arrays.noise import texture_of
from rfast._core.denoise.adaptive import RULES, Rule, smooth_steered
from rfast._core.denoise.steered import Probe, Stage
from rfast._core.denoise.wiener import Wiener

PHOTOGRAPHS = ["astronaut", "coins", "brick", "grass", "text", "rocket", "hubble_deep_field"]
DECIBELS = [14, 20, 26]


def striped(image):
    """Weave curved stripes, 2.5 to 7 pixels apart, into the bright half of a photograph."""
    radius = np.hypot(*np.indices(image.shape))
    stripes = np.sin(2 * np.pi * np.log(2.5 + radius / 100) * 100)
    return image + 0.13 * stripes * (image > np.median(image))


def images():
    motorcycle = color.rgb2gray(data.stereo_motorcycle()[0])
    truths = [grey(name)[:256, 60:316] for name in PHOTOGRAPHS]
    truths += [motorcycle[:256, :256], motorcycle[240:496, 400:656], grey("astronaut")[256:, 256:]]
    truths += [
        grey("retina")[450:962:2, 100:612:2],
        transform.rescale(grey("grass")[:128, :128], 2),
    ]
    return [*truths, striped(truths[0])]


def volumes():
    """Grains, membranes, fibres, and a photograph that drifts from slice to slice."""
    fields = np.random.default_rng(1).normal(size=(2, 36, 36, 36))
    a, b = (f / f.std() for f in ndimage.gaussian_filter(fields, (0, 4, 4, 4)))
    picture = grey("astronaut")[::2, ::2]
    drifting = [ndimage.shift(picture, (z / 3, z / 2))[30:66, 90:126] for z in range(36)]
    return [np.tanh(6 * a) / 3, np.exp(-8 * a * a) / 2, np.exp(-6 * (a * a + b * b)), drifting]


def rule_from(logs):
    values = np.exp(logs).round(5).tolist()
    stages = [Stage(*values[k : k + 2]) for k in range(12, len(values) - 10, 2)]
    return Rule([Probe(*values[:6]), Probe(*values[6:12])], stages, Wiener(*values[-10:]))


def main(ndim):
    rng, truths = np.random.default_rng(0), images() if ndim == 2 else volumes()
    pairs = [(t, rng.normal(t, 10 ** (-db / 20)).astype("f4")) for t in truths for db in DECIBELS]
    cases = [(truth, noisy[None], texture_of(noisy).noise) for truth, noisy in pairs]

    def loss(logs):
        rule = rule_from(logs)
        errors = [
            smooth_steered(x, s, (1.0,) * ndim, rule, ("reflect",) * ndim, 0.0) - t
            for t, x, s in cases
        ]
        return np.mean([10 * np.log10(np.mean(error**2, dtype=float)) for error in errors])

    start = np.log(np.hstack([np.ravel(part) for part in RULES[ndim]]))
    bounds = np.transpose([start - 2, start + 2])
    best = optimize.minimize(loss, start, bounds=bounds, options={"eps": 0.01, "maxiter": 20})
    print(np.exp(best.x).round(3).tolist(), f"{-loss(start):.2f} -> {-best.fun:.2f} dB")


if __name__ == "__main__":
    main(int(sys.argv[1]))

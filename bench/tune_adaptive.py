"""Searches the constants of `adaptive_smooth`: ``python bench/tune_adaptive.py``.

The photographs here are not those on which the benchmark reports.
"""

import numpy as np
from harness import grey
from scipy import optimize

from rfast._ellipses.adaptive import Probe, Rule, denoise
from rfast._engine.noise import texture_of

PHOTOGRAPHS = ["astronaut", "coins", "brick", "grass", "text", "rocket", "cell", "clock"]
DECIBELS = [14, 20, 26]


def striped(image):
    """Weave curved stripes, 2.5 to 7 pixels apart, into the bright half of a photograph."""
    radius = np.hypot(*np.indices(image.shape))
    stripes = np.sin(2 * np.pi * np.log(2.5 + radius / 100) * 100)
    return image + 0.13 * stripes * (image > np.median(image))


def rule_from(logs):
    widest, *rest = np.exp(logs).tolist()
    return Rule(widest, Probe(*rest[:6]), Probe(*rest[6:]))


def main():
    rng = np.random.default_rng(0)
    truths = [grey(name)[:320, 60:380] for name in PHOTOGRAPHS]
    truths += [striped(truths[0]), striped(truths[5])]
    pairs = [(t, rng.normal(t, 10 ** (-db / 20))) for t in truths for db in DECIBELS]
    cases = [(truth, noisy, texture_of(noisy).noise) for truth, noisy in pairs]

    def loss(logs):
        rule = rule_from(logs)
        errors = [denoise(x, noise, rule, "reflect", 0.0, None) - t for t, x, noise in cases]
        return np.mean([10 * np.log10(np.mean(error**2)) for error in errors])

    start = np.log(np.hstack(Rule()))
    bounds = np.transpose([start - 1.2, start + 1.2])
    best = optimize.minimize(loss, start, bounds=bounds, options={"eps": 0.003, "maxiter": 14})
    print(np.exp(best.x).round(3), f"{-loss(start):.2f} -> {-best.fun:.2f} dB")


if __name__ == "__main__":
    main()

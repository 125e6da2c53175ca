"""Searches the constants of `adaptive_smooth`: ``python bench/tune_adaptive.py``.

The photographs here are not those on which the benchmark reports.
"""

import numpy as np
from harness import grey
from scipy import optimize

from rfast._noise import estimate_noise
from rfast.elliptical.adaptive import Rule, denoise

PHOTOGRAPHS = ["astronaut", "coins", "brick", "grass", "text", "rocket"]
DECIBELS = [14, 20, 28]


def main():
    rng = np.random.default_rng(0)
    truths = [grey(name)[:320, 60:380] for name in PHOTOGRAPHS]
    pairs = [(t, rng.normal(t, 10 ** (-db / 20))) for t in truths for db in DECIBELS]
    cases = [(truth, noisy, estimate_noise(noisy)) for truth, noisy in pairs]

    def loss(logs):
        rule = Rule(*np.exp(logs).tolist())
        errors = [denoise(x, noise, rule, "reflect", 0.0, None) - t for t, x, noise in cases]
        return np.mean([10 * np.log10(np.mean(error**2)) for error in errors])

    start = np.log(Rule())
    simplex = np.vstack([start, start + 0.3 * np.eye(len(start))])
    options = {"initial_simplex": simplex, "maxfev": 250}
    best = optimize.minimize(loss, start, method="Nelder-Mead", options=options)
    print(Rule(*np.exp(best.x).round(3).tolist()), f"{-loss(start):.2f} -> {-best.fun:.2f} dB")


if __name__ == "__main__":
    main()

"""Fits the constants of one of `rfast.denoise`'s cascades, and prints its part of the table.

    python bench/fit_denoise.py FOLDER [--axes 2] [--fast] [--steps 16]

The folder holds clean grey photographs, which are mixed with synthetic scenes. The search starts
from the table in `rfast/_core/denoise/stages.py`. Each step is a damped Gauss-Newton step in the
constants' logarithms, on new scenes.
"""

import argparse
from pathlib import Path

import numpy as np
import scenes
from skimage import io, util

from rfast._core.denoise import cascade
from rfast._core.denoise.stages import CASCADES, Stage, step_of

BATCHES = {1: (200, 2048), 2: (140, 88, 88), 3: (24, 28, 28, 28)}  # scenes, and their shape
GOOD_ENOUGH = 0.01  # of the noise's power; below that, a flat scene would outweigh all others
NUDGE = 0.02  # for the finite differences
DAMPINGS = 1e-5, 1e-4, 1e-3, 1e-2
LONGEST = 0.7  # step in any logarithm


def numbers_of(value):
    """List the numbers of a stage in the table's order."""
    if isinstance(value, tuple):
        return [number for item in value for number in numbers_of(item)]
    return [] if value is None else [value]


def is_fitted(number):
    """The whole numbers are sizes and shifts."""
    return isinstance(number, float)


def moved(stages, steps):
    """Multiply the constants."""
    factors = iter(np.exp(steps).tolist())
    rows = map(numbers_of, stages)
    return [step_of([x * next(factors) if is_fitted(x) else x for x in row]) for row in rows]


def bounded(stages):
    """To remove over twice the pilot would amplify it, where there is less noise than stated."""
    return [s._replace(remove=min(s.remove, 2.0)) if isinstance(s, Stage) else s for s in stages]


def residuals(noisy, residual, stages):
    """Return the residual before each stage, and after the last."""
    found = [residual]
    for stage in stages:
        found.append(np.empty_like(residual))
        cascade.run_step(
            noisy, *found[-2:], stage, [1] * (noisy.ndim - 1), ("reflect",) * (noisy.ndim - 1), None
        )
    return found


def best_step(stages, truth, noisy):
    """Return a step, and the mean gain in dB before it."""
    noise = (noisy - truth).astype(np.float32)
    axes = tuple(range(1, truth.ndim))
    first = cascade.first_residual(noisy, [1] * len(axes), ("reflect",) * len(axes))
    before = residuals(noisy, first, stages)

    def power(residual):
        return np.mean((noise - residual) ** 2, axes, keepdims=True) + GOOD_ENOUGH

    # With these weights, least squares follows the mean of the scenes' logarithms.
    weights = (power(before[-1]) * noise.size) ** -0.5
    owners = [k for k, stage in enumerate(stages) for x in numbers_of(stage) if is_fitted(x)]
    slopes = np.empty((len(owners), noise.size), np.float32)
    for row, nudge, k in zip(slopes, NUDGE * np.eye(len(owners)), owners, strict=True):
        after = residuals(noisy, before[k], moved(stages, nudge)[k:])[-1]
        row[:] = ((after - before[-1]) * (weights / NUDGE)).ravel()
    downhill = slopes @ ((noise - before[-1]) * weights).ravel()
    for k, nudge in enumerate(np.diag(NUDGE * np.sign(downhill))):
        if bounded(nudged := moved(stages, nudge)) != nudged:
            slopes[k] = downhill[k] = 0
    curvature = slopes @ slopes.T

    def loss(step):
        return np.log10(power(residuals(noisy, first, bounded(moved(stages, step)))[-1])).mean()

    steps = [np.linalg.solve(curvature + d * np.eye(len(owners)), downhill) for d in DAMPINGS]
    steps = [step.clip(-LONGEST, LONGEST) for step in steps]
    return min(steps, key=loss), -10 * np.log10(power(before[-1])).mean()


def fit(stages, photographs, ndim, count):
    rng = np.random.default_rng(count)
    scenes_in_batch, *shape = BATCHES[ndim]
    for done in range(count):
        truth = np.array(
            [scenes.any_scene(rng, shape, photographs) for _ in range(scenes_in_batch)]
        )
        levels = rng.uniform(0, 20, (len(truth), *[1] * ndim)).clip(0, 1)  # a few are overstated
        step, gain = best_step(stages, truth, rng.normal(truth, levels).astype(np.float32))
        print(f"step {done + 1}: from a gain of {gain:.2f} dB", flush=True)
        # The later steps shrink, and so average over their scenes.
        stages = bounded(moved(stages, step / max(1 + (done - count / 2) / 2, 1)))
    return stages


def lines_of(stage):
    """Format a stage as the table has it."""
    rounded = (float(f"{x:.2g}") if is_fitted(x) else x for x in numbers_of(stage))
    words = [f"{number:7g}" for number in rounded]
    yield " ".join(words[:12])
    if words[12:]:
        yield " ".join(["      +", *words[12:]])


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--axes", type=int, choices=BATCHES, default=2)
    parser.add_argument("--fast", action="store_true")
    parser.add_argument("--steps", type=int, default=16)
    options = parser.parse_args()
    paths = sorted(options.folder.glob("*.png"))
    if not paths:
        parser.error(f"{options.folder} holds no PNG files")
    photographs = [util.img_as_float(io.imread(path, as_gray=True)) for path in paths]
    fitted = fit(CASCADES[options.axes, options.fast], photographs, options.axes, options.steps)
    print(f"{options.axes}-D fast" if options.fast else f"{options.axes}-D")
    for stage in fitted:
        print(*lines_of(stage), sep="\n")


if __name__ == "__main__":
    main()
